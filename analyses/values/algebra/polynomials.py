"""Polynomials with integer coefficients. A symbol is a number, and monomials are in graded lexicographic order."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import compress
from math import gcd

from analyses.limits import MAX_CONSTANT_DIGITS, MAX_DEGREE, MAX_TERMS
from analyses.memo import memoized
from analyses.values.budget import OutOfSteps

Monomial = tuple[int, ...]
"""Its symbols in descending order, each as often as its exponent says."""

_LARGEST = 10**MAX_CONSTANT_DIGITS


class PolynomialTooLarge(OutOfSteps):
    """A polynomial is past the limits on degree, terms or digits. Mostly the proof can do without it."""


class Polynomial:
    """Immutable. It is false if it is 0."""

    __slots__ = ("_hash", "_leading", "_symbols", "terms")

    def __init__(self, terms: dict[Monomial, int]) -> None:
        self.terms = terms
        """With no coefficient 0."""
        self._hash = 0
        self._leading: Monomial | None = None
        self._symbols: frozenset[int] | None = None

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        self._hash = self._hash or hash(frozenset(self.terms.items()))
        return self._hash

    def __add__(self, other: Polynomial) -> Polynomial:
        return combined(self, 1, other, 1)

    def __sub__(self, other: Polynomial) -> Polynomial:
        return combined(self, 1, other, -1)

    def __neg__(self) -> Polynomial:
        return self.scaled(-1)

    def __mul__(self, other: Polynomial) -> Polynomial:
        if self.degree + other.degree > MAX_DEGREE or len(self.terms) * len(other.terms) > MAX_DEGREE * MAX_TERMS:
            raise PolynomialTooLarge
        return total([(times(m, n), a * b) for m, a in self.terms.items() for n, b in other.terms.items()])

    def scaled(self, factor: int, by: Monomial = ()) -> Polynomial:
        """`factor` is not 0."""
        if factor == 1 and not by:
            return self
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
            if values.keys().isdisjoint(monomial):
                terms.append((monomial, coefficient))
                continue
            product = Polynomial({tuple([each for each in monomial if each not in values]): coefficient})
            for each in monomial:
                product = product * values[each] if each in values else product
            terms += product.terms.items()
        return total(terms)

    @property
    def leading(self) -> Monomial:
        if self._leading is None:
            self._leading = max(self.terms, key=rank, default=())
        return self._leading

    @property
    def symbols(self) -> frozenset[int]:
        if self._symbols is None:
            self._symbols = frozenset().union(*self.terms)
        return self._symbols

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
        return gcd(*compress(self.terms.values(), self.terms))


def number(value: int) -> Polynomial:
    return Polynomial({(): value} if value else {})


def symbol(name: int) -> Polynomial:
    return Polynomial({(name,): 1})


ZERO, ONE = number(0), number(1)


def total(terms: Iterable[tuple[Monomial, int]]) -> Polynomial:
    return _limited(_summed({}, terms))


def _summed(sums: dict[Monomial, int], terms: Iterable[tuple[Monomial, int]], factor: int = 1) -> dict[Monomial, int]:
    """Adds a multiple of the terms to `sums`, in place."""
    for monomial, coefficient in terms:
        if coefficient := factor * coefficient + sums.pop(monomial, 0):
            sums[monomial] = coefficient
    return sums


def _limited(terms: dict[Monomial, int]) -> Polynomial:
    if len(terms) > MAX_TERMS or (terms and max(map(abs, terms.values())) > _LARGEST):
        raise PolynomialTooLarge
    return Polynomial(terms)


def rank(monomial: Monomial) -> tuple[int, Monomial]:
    return len(monomial), monomial


def times(a: Monomial, b: Monomial) -> Monomial:
    return tuple(sorted(a + b, reverse=True)) if a and b else a or b


def without(a: Monomial, b: Monomial) -> Monomial:
    """`a` divided by all that it has in common with `b`."""
    rest = list(a)
    for each in b:
        if each in rest:
            rest.remove(each)
    return tuple(rest)


@memoized
def divides(a: Monomial, b: Monomial) -> bool:
    return len(a) <= len(b) and (not a or a[0] in b) and not without(a, b)


def cancelled(target: Polynomial, monomial: Monomial, rule: Polynomial) -> Polynomial:
    """A positive multiple of `target`, plus the multiple of `rule` that takes `monomial` out of it."""
    have, unit = target.terms[monomial], rule.terms[rule.leading]
    common = gcd(have, unit) * (1 if unit > 0 else -1)
    return combined(target, unit // common, rule.scaled(1, without(monomial, rule.leading)), -have // common)


def combined(a: Polynomial, p: int, b: Polynomial, q: int) -> Polynomial:
    """`p * a + q * b`, where neither factor is 0."""
    return _limited(_summed(a.terms.copy() if p == 1 else a.scaled(p).terms, b.terms.items(), q))
