"""The lattice flat(ℤ) of constant propagation (book, section 5.2)."""

import operator as python
from collections.abc import Callable
from enum import Enum

from analyses.lattices.bounds import LARGEST, quotient, remainder


class Extreme(Enum):
    BOTTOM = "⊥"
    TOP = "⊤"


Constant = int | Extreme

_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": python.add,
    "-": python.sub,
    "*": python.mul,
    "/": quotient,
    "%": remainder,
    ">": python.gt,
    "<": python.lt,
    ">=": python.ge,
    "<=": python.le,
    "==": python.eq,
    "!=": python.ne,
}


class ConstantLattice:
    bottom: Constant = Extreme.BOTTOM
    top: Constant = Extreme.TOP

    def join(self, a: Constant, b: Constant) -> Constant:
        if a is Extreme.BOTTOM or a == b:
            return b
        return a if b is Extreme.BOTTOM else Extreme.TOP

    def literal(self, number: int) -> Constant:
        return number if abs(number) <= LARGEST else Extreme.TOP

    def apply(self, operator: str, a: Constant, b: Constant) -> Constant:
        if a is Extreme.BOTTOM or b is Extreme.BOTTOM:
            return Extreme.BOTTOM
        if a is Extreme.TOP or b is Extreme.TOP:
            return Extreme.TOP
        if b == 0 and operator in ("/", "%"):
            return Extreme.BOTTOM
        return self.literal(int(_OPERATIONS[operator](a, b)))

    def assume(self, comparison: str, a: Constant, b: Constant) -> Constant:
        if self.apply(comparison, a, b) in (0, Extreme.BOTTOM):
            return Extreme.BOTTOM
        return b if comparison == "==" and a is Extreme.TOP else a

    def show(self, a: Constant) -> str:
        return a.value if isinstance(a, Extreme) else str(a)
