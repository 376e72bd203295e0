"""Polynomials with integer coefficients. A symbol is a number, and monomials are in graded lexicographic order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property
from math import gcd

from analyses.limits import MAX_CONSTANT_DIGITS, MAX_DEGREE, MAX_TERMS
from analyses.values.budget import OutOfSteps

Monomial = tuple[int, ...]
"""Its symbols in descending order, each as often as its exponent says."""

_LARGEST = 10**MAX_CONSTANT_DIGITS


class TooLarge(OutOfSteps):
    """A polynomial is past the limits on degree, terms or digits. Mostly the proof can do without it."""


class Polynomial:
    """Immutable. It is false if it is 0."""

    def __init__(self, terms: dict[Monomial, int]) -> None:
        self.terms = terms
        """With no coefficient 0."""

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __add__(self, other: Polynomial) -> Polynomial:
        return total([*self.terms.items(), *other.terms.items()])

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def __mul__(self, other: Polynomial) -> Polynomial:
        if self.degree + other.degree > MAX_DEGREE or len(self.terms) * len(other.terms) > MAX_DEGREE * MAX_TERMS:
            raise TooLarge
        return total([(times(m, n), a * b) for m, a in self.terms.items() for n, b in other.terms.items()])

    def scaled(self, factor: int, by: Monomial = ()) -> Polynomial:
        """`factor` is not 0."""
        return Polynomial({times(m, by) if by else m: a * factor for m, a in self.terms.items()})

    def divided(self, divisor: int) -> Polynomial:
        """Each coefficient is rounded down."""
        return self if divisor == 1 else Polynomial({m: q for m, a in self.terms.items() if (q := a // divisor)})

    def substituted(self, value: Callable[[int], Polynomial | None]) -> Polynomial:
        """All symbols at once. One that has no value stays."""
        values = {each: found for each in self.symbols if (found := value(each)) is not None}
        if not values:
            return self
        terms: list[tuple[Monomial, int]] = []
        for monomial, coefficient in self.terms.items():
            product = Polynomial({tuple([each for each in monomial if each not in values]): coefficient})
            for each in monomial:
                product = product * values[each] if each in values else product
            terms += product.terms.items()
        return total(terms)

    @cached_property
    def leading(self) -> Monomial:
        return max(self.terms, key=rank, default=())

    @cached_property
    def symbols(self) -> frozenset[int]:
        return frozenset().union(*self.terms)

    @property
    def common(self) -> list[int]:
        """The symbols that are in every term."""
        return [each for each in sorted(self.symbols) if all(each in monomial for monomial in self.terms)]

    @property
    def degree(self) -> int:
        return len(self.leading)

    @property
    def constant(self) -> int:
        return self.terms.get((), 0)

    @property
    def content(self) -> int:
        """The greatest common divisor of the coefficients, but for the constant. It is 0 if there are none."""
        return gcd(*[coefficient for monomial, coefficient in self.terms.items() if monomial])


def number(value: int) -> Polynomial:
    return Polynomial({(): value} if value else {})


def symbol(name: int) -> Polynomial:
    return Polynomial({(name,): 1})


ZERO, ONE = number(0), number(1)


def total(terms: Iterable[tuple[Monomial, int]]) -> Polynomial:
    sums: dict[Monomial, int] = {}
    for monomial, coefficient in terms:
        if coefficient := coefficient + sums.pop(monomial, 0):
            sums[monomial] = coefficient
    if len(sums) > MAX_TERMS or max(map(abs, sums.values()), default=0) > _LARGEST:
        raise TooLarge
    return Polynomial(sums)


def rank(monomial: Monomial) -> tuple[int, Monomial]:
    return len(monomial), monomial


def times(a: Monomial, b: Monomial) -> Monomial:
    return tuple(sorted(a + b, reverse=True))


def without(a: Monomial, b: Monomial) -> Monomial:
    """`a` divided by all that it has in common with `b`."""
    rest = list(a)
    for each in b:
        if each in rest:
            rest.remove(each)
    return tuple(rest)


def divides(a: Monomial, b: Monomial) -> bool:
    return len(a) <= len(b) and (not a or a[0] in b) and not without(a, b)


def cancelled(target: Polynomial, monomial: Monomial, rule: Polynomial) -> Polynomial:
    """A positive multiple of `target`, plus the multiple of `rule` that takes `monomial` out of it."""
    have, unit = target.terms[monomial], rule.terms[rule.leading]
    common = gcd(have, unit) * (1 if unit > 0 else -1)
    return target.scaled(unit // common) + rule.scaled(-have // common, without(monomial, rule.leading))
