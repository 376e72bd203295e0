"""Sharir–Pnueli summaries. `rules` has the equations, and `report` writes out what they give."""

from analyses.textbook.gen_kill.report import run

__all__ = ["run"]
