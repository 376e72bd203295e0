"""Signs and truth values as tokens beside the closures, and the operators on them."""

from itertools import product

from analyses.lattices.constant import compute

Datum = str
DATA = "tt", "ff", "-", "0", "+"
_SAMPLES = {"-": (-1, -2, -3), "0": (0,), "+": (1, 2, 3)}
"""Enough of each sign to give every sign that an operator can."""
_TRUTHS = {True: "tt", False: "ff"}
_ARITHMETIC = "+", "-", "*", "/", "%"


def of_constant(text: str) -> Datum:
    if text in ("true", "false"):
        return _TRUTHS[text == "true"]
    return "0" if not text.strip("-0") else "-" if text.startswith("-") else "+"


def is_true(datum: Datum) -> bool:
    """As in TIP, a condition may also be an integer."""
    return datum not in ("ff", "0")


def apply(operator: str, left: Datum, right: Datum) -> list[Datum]:
    """Operands of the wrong kind give nothing."""
    operator = "==" if operator == "=" else operator
    if operator in ("&&", "||"):
        return [_TRUTHS[(all if operator == "&&" else any)(map(is_true, (left, right)))]]
    if left not in _SAMPLES or right not in _SAMPLES:
        return [_TRUTHS[(left == right) == (operator == "==")]] if operator in ("==", "!=") else []
    results = {compute(operator, a, b) for a, b in product(_SAMPLES[left], _SAMPLES[right])} - {None}
    return sorted({of_constant(str(n)) if operator in _ARITHMETIC else _TRUTHS[bool(n)] for n in results})
