"""Linear forms and constraints over dimensions: the language in which the engine talks to a numeric domain."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

from analyses.semantics.core.expressions import Path, Slot

Dimension = tuple[Slot, Path]
"""An integer that a numeric domain tracks. Usually it is a variable or a cell, and the path to a field in it."""
_COEFFICIENT = itemgetter(1)


class Linear(NamedTuple):
    """A sum of multiples of dimensions, and a constant."""

    terms: tuple[tuple[Dimension, int], ...] = ()
    """Sorted, and with no coefficient 0."""
    constant: int = 0

    def plus(self, other: Linear, factor: int = 1) -> Linear:
        """`self + factor * other`."""
        constant = self.constant + factor * other.constant
        if not (other.terms and factor):
            return Linear(self.terms, constant)
        sums = dict(self.terms)
        for dimension, coefficient in other.terms:
            sums[dimension] = sums.get(dimension, 0) + factor * coefficient
        return Linear(tuple(sorted(filter(_COEFFICIENT, sums.items()))), constant)

    def minus(self, other: Linear) -> Linear:
        return self.plus(other, -1)

    def times(self, factor: int) -> Linear:
        terms = [(dimension, factor * coefficient) for dimension, coefficient in self.terms] if factor else []
        return Linear(tuple(terms), factor * self.constant)

    def shifted(self, distance: int) -> Linear:
        return Linear(self.terms, self.constant + distance)

    def renamed(self, names: Mapping[Dimension, Dimension]) -> Linear:
        """No two of its dimensions may get the same name."""
        return Linear(tuple(sorted([(names.get(each, each), factor) for each, factor in self.terms])), self.constant)

    @property
    def dimensions(self) -> list[Dimension]:
        return [dimension for dimension, _ in self.terms]


class Constraint(NamedTuple):
    """`form >= 0`, or `form == 0`."""

    form: Linear
    is_equality: bool = False


@lru_cache(maxsize=1024)
def variable(dimension: Dimension) -> Linear:
    return Linear(((dimension, 1),))


def number(value: int) -> Linear:
    return Linear((), value)


def at_least(left: Linear, right: Linear, gap: int = 0) -> Constraint:
    """`left >= right + gap`."""
    return Constraint(left.minus(right).shifted(-gap))


def equal(left: Linear, right: Linear) -> Constraint:
    return Constraint(left.minus(right), is_equality=True)


def within(form: Linear, low: int | float, high: int | float) -> list[Constraint]:
    """`low <= form <= high`, where either bound may be infinite."""
    if isinstance(low, int) and low == high:
        return [Constraint(form.shifted(-low), is_equality=True)]
    lower = [Constraint(form.shifted(-low))] if isinstance(low, int) else []
    return [*lower, Constraint(form.times(-1).shifted(high))] if isinstance(high, int) else lower
