"""The edge functions of linear constant propagation (Sagiv, Reps and Horwitz, 1996).

They map constants to constants, and are closed under composition and join.
"""

from dataclasses import dataclass

from analyses.lattices.bounds import LARGEST
from analyses.lattices.constant import Constant, Constants
from analyses.lattices.lattice import EdgeFunctions, Extreme

_CONSTANTS = Constants()


@dataclass(frozen=True, slots=True)
class Line:
    """λv. factor * v + offset"""

    factor: int
    offset: int


@dataclass(frozen=True, slots=True)
class Crossing:
    """The join of lines that agree in one point: λv. `value` if v = `at`, else ⊤."""

    at: int
    value: int


Linear = Line | Crossing | Extreme
"""The extremes are λv.⊥ and λv.⊤."""


class LinearFunctions(EdgeFunctions[Linear, Constant]):
    """λv.⊥, the lines λv.a*v + b, the joins of two lines, and λv.⊤."""

    bottom: Linear = Extreme.BOTTOM
    identity: Linear = Line(1, 0)
    top: Linear = Extreme.TOP

    def line(self, factor: int, offset: int) -> Linear:
        """λv. factor * v + offset"""
        return Line(factor, offset) if max(abs(factor), abs(offset)) <= LARGEST else Extreme.TOP

    def apply(self, f: Linear, v: Constant) -> Constant:
        if v is Extreme.BOTTOM:
            return v
        match f:
            case Line(0, offset):
                return offset
            case Line(factor, offset):
                return v if v is Extreme.TOP else _CONSTANTS.abstract(factor * v + offset)
            case Crossing(at, value):
                return value if v == at else Extreme.TOP
        return f

    def compose(self, first: Linear, then: Linear) -> Linear:
        match first, then:
            case (Extreme.BOTTOM, _) | (_, Extreme.BOTTOM):
                return Extreme.BOTTOM
            case _, Line(0, _):
                return then
            case Line(a, b), Line(c, d):
                return self.line(a * c, b * c + d)
            case Line(0, b), Crossing(at, value) if b == at:
                return Line(0, value)
            case Line(a, b), Crossing(at, value) if a and (at - b) % a == 0:
                return _crossing((at - b) // a, value)
            case Crossing(at, value), _:
                return _crossing(at, self.apply(then, value))
        return Extreme.TOP

    def join(self, f: Linear, g: Linear) -> Linear:
        match f, g:
            case _ if f == g or g is Extreme.BOTTOM:
                return f
            case Extreme.BOTTOM, _:
                return g
            case Line(a, b), Line(c, d) if a != c and (d - b) % (a - c) == 0:
                at = (d - b) // (a - c)
            case (Crossing(at, _), _) | (_, Crossing(at, _)):
                pass
            case _:
                return Extreme.TOP
        return _crossing(at, _CONSTANTS.join(self.apply(f, at), self.apply(g, at)))

    def write(self, f: Linear, argument: str) -> str:
        match f:
            case Line(0, offset):
                return str(offset)
            case Line(factor, offset):
                product = {1: argument, -1: f"-{argument}"}.get(factor, f"{factor}*{argument}")
                return f"{product} {'+' if offset > 0 else '-'} {abs(offset)}" if offset else product
            case Crossing(at, value):
                return f"{value} if {argument} = {at}, else ⊤"
        return f.value

    def height(self) -> int:
        return 3

    def __str__(self) -> str:
        return "linear functions"


def _crossing(at: int, value: Constant) -> Linear:
    return Crossing(at, value) if isinstance(value, int) and abs(at) <= LARGEST else Extreme.TOP
