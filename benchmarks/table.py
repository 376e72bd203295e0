"""The figures, as rows of a Markdown table."""

from typing import NamedTuple

HEADER = "| measure | result | relative | must reach | aim for | met |\n|---|---|---|---|---|---|"


class Row(NamedTuple):
    measure: str
    result: str
    relative: str = ""
    must: str = ""
    aim: str = ""
    met: str = ""

    def __str__(self) -> str:
        return f"| {' | '.join(self)} |"


def duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.2f} s"
    return f"{seconds * 1000:.{2 if seconds < 0.001 else 1 if seconds < 0.1 else 0}f} ms"


def ratio(value: float) -> str:
    return f"1/{1 / value:,.0f}" if 0 < value < 0.1 else f"{value:.3g}×" if value >= 1 else f"{value:.2g}×"


def yes_or_no(met: bool) -> str:
    return "yes" if met else "**no**"


def compared(measure: str, result: str, value: float | None, base: str, must: float, aim: float | None = None) -> Row:
    """`value` is the result divided by that of `base`, or None if `base` could not be measured."""
    goals = ratio(must), ratio(aim) if aim else ""
    if value is None:
        return Row(measure, result, "", *goals)
    met = "aim" if aim and value <= aim else yes_or_no(value <= must)
    return Row(measure, result, f"{ratio(value)} {base}", *goals, met)
