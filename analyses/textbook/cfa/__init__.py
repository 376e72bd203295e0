"""Control-flow analysis (book, section 8.3). `rules` has the constraints, and `report` writes out what they give."""

from analyses.textbook.cfa.report import run

__all__ = ["run"]
