"""Whether what the user is told admits a value that a run has."""

import re

from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.memory import Array, Pointer, Value
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot

_SIGNS = {"-": "-", "0": "0", "+": "+", "≤0": "-0", "≥0": "0+", "≠0": "-+", "⊤": "-0+"}


def hover_admits(text: str, value: Value | None, snapshot: Snapshot, unit: Unit) -> bool:
    """Reads the first section of a hover in `unit` as a user would. It says nothing of a record's fields."""
    section = text.split("\n---")[0]
    rows = {key: re.findall(r"`([^`]*)`", rest) for key, rest in re.findall(r"^- ([a-z ]+): (.*)$", section, re.M)}
    if "never runs" in section or (value is not None and "never has a value" in section):
        return False
    if value is None:
        return "- may be uninitialized" in section
    if isinstance(value, int) and ": bool\n" in section:
        return rows.get("constant") in (None, ["true" if value else "false"])
    if isinstance(value, Array):
        low, high = rows["length"][0].strip("[]").split(", ")
        return int(low) <= len(value.cells) and (high == "+∞" or len(value.cells) <= int(high))
    if isinstance(value, int):
        if "interval" not in rows:
            return False
        low, high = rows["interval"][0].strip("[]").split(", ")
        return (
            (low == "-∞" or int(low) <= value)
            and (high == "+∞" or value <= int(high))
            and ("-" if value < 0 else "+" if value else "0") in _SIGNS[rows["sign"][0]]
            and rows.get("constant", [str(value)]) == [str(value)]
        )
    if isinstance(value, str):
        return value in rows.get("may call", ())
    if isinstance(value, Pointer):
        name = "dangling" if value.cell and not value.cell.alive else show_value(value, unit, snapshot.lines)
        return name.removeprefix("&") in rows.get("points to", ())
    return True
