"""CSV in which a student's text stays text."""

import csv
import sys
from collections.abc import Iterable

from tip_lsp.cli.terminal import printable


def print_csv(rows: Iterable[Iterable[object]]) -> None:
    csv.writer(sys.stdout, lineterminator="\n").writerows([_cell(value) for value in row] for row in rows)


def _cell(value: object) -> object:
    """A spreadsheet runs a cell that starts like a formula. Where `;` is its separator, one may start after that."""
    if not isinstance(value, str):
        return value
    parts = printable(value).split(";")
    return ";".join(f"'{part}" if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in parts)
