"""What a relational numeric domain must offer, and the list of those in use.

The sets of `numbers.py` live in the values themselves. The domains here relate integers to each other, and
`State` reduces each with the other.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse
from typing import Protocol, Self

from analyses.lattices.bounds import Bounds
from analyses.values.domains.linear import Constraint, Dimension, Linear, variable
from analyses.values.domains.polyhedra import Polyhedra


class NumericDomain(Protocol):
    """An immutable, hashable, non-empty set of points with integer coordinates. Any result may be too large a set."""

    def __hash__(self) -> int: ...

    def leq(self, other: Self) -> bool: ...

    def join(self, other: Self) -> Self: ...

    def widen(self, other: Self, thresholds: Sequence[Linear] | None) -> Self:
        """Above both. `thresholds` are the forms whose sign the program tests; with None, it stops at nothing."""

    def simplified(self) -> Self:
        """Without what is costly and seldom matters for an index."""

    def assign(self, dimension: Dimension, form: Linear) -> Self: ...

    def assume(self, constraints: Sequence[Constraint]) -> Self | None:
        """None if no point satisfies them."""

    def forget(self, dimensions: Collection[Dimension]) -> Self: ...

    def rename(self, names: Mapping[Dimension, Dimension]) -> Self:
        """No two of its dimensions get the same name."""

    def bounds(self, form: Linear) -> Bounds: ...

    def range(self, dimension: Dimension) -> Bounds:
        """The `bounds` of one dimension, which is what most questions are about."""

    def constraints(self) -> list[Constraint]:
        """What it knows, as far as that is linear. Hovers show these."""

    def dimensions(self) -> Collection[Dimension]:
        """Those that it knows anything about."""

    def related(self, dimension: Dimension) -> Collection[Dimension]:
        """The dimensions whose bounds may change when this one is constrained."""

    def size(self) -> int:
        """About how many vector operations it takes to work with it."""


DOMAINS: list[Callable[[], NumericDomain]] = [Polyhedra]
"""Each makes the element that knows nothing. Register a new domain here."""


def top() -> NumericDomain:
    return DOMAINS[0]() if len(DOMAINS) == 1 else DirectProduct(tuple([domain() for domain in DOMAINS]))


def project(numeric: NumericDomain, keep: Callable[[Dimension], bool]) -> NumericDomain:
    return numeric.forget({*filterfalse(keep, numeric.dimensions())})


def expand(numeric: NumericDomain, summary: Dimension, copy: Dimension) -> NumericDomain:
    """`copy` is any one of the integers that `summary` stands for (Gopan et al.)."""
    names = {summary: copy}
    about = [each for each in numeric.constraints() if summary in each.form.dimensions]
    return numeric.assume([Constraint(form.renamed(names), is_equality) for form, is_equality in about]) or numeric


def fold(numeric: NumericDomain, summary: Dimension, member: Dimension) -> NumericDomain:
    """`summary` now also stands for `member`, which is gone."""
    return numeric.forget([member]).join(numeric.forget([summary]).rename({member: summary}))


@dataclass(frozen=True, slots=True)
class DirectProduct:
    """Several domains side by side. Each is told everything, and the tightest answer counts."""

    factors: tuple[NumericDomain, ...]

    def leq(self, other: DirectProduct) -> bool:
        return all(a.leq(b) for a, b in zip(self.factors, other.factors, strict=True))

    def join(self, other: DirectProduct) -> DirectProduct:
        return DirectProduct(tuple(a.join(b) for a, b in zip(self.factors, other.factors, strict=True)))

    def widen(self, other: DirectProduct, thresholds: Sequence[Linear] | None) -> DirectProduct:
        return DirectProduct(tuple(a.widen(b, thresholds) for a, b in zip(self.factors, other.factors, strict=True)))

    def simplified(self) -> DirectProduct:
        return DirectProduct(tuple(factor.simplified() for factor in self.factors))

    def assign(self, dimension: Dimension, form: Linear) -> DirectProduct:
        return DirectProduct(tuple(factor.assign(dimension, form) for factor in self.factors))

    def assume(self, constraints: Sequence[Constraint]) -> DirectProduct | None:
        factors = tuple(result for factor in self.factors if (result := factor.assume(constraints)))
        return DirectProduct(factors) if len(factors) == len(self.factors) else None

    def forget(self, dimensions: Collection[Dimension]) -> DirectProduct:
        return DirectProduct(tuple(factor.forget(dimensions) for factor in self.factors))

    def rename(self, names: Mapping[Dimension, Dimension]) -> DirectProduct:
        return DirectProduct(tuple(factor.rename(names) for factor in self.factors))

    def bounds(self, form: Linear) -> Bounds:
        lows, highs = zip(*[factor.bounds(form) for factor in self.factors], strict=True)
        return max(lows), min(highs)

    def range(self, dimension: Dimension) -> Bounds:
        return self.bounds(variable(dimension))

    def constraints(self) -> list[Constraint]:
        return [each for factor in self.factors for each in factor.constraints()]

    def dimensions(self) -> Collection[Dimension]:
        return dict.fromkeys(each for factor in self.factors for each in factor.dimensions())

    def related(self, dimension: Dimension) -> Collection[Dimension]:
        return dict.fromkeys(each for factor in self.factors for each in factor.related(dimension))

    def size(self) -> int:
        return sum(factor.size() for factor in self.factors)
