"""Conjunctions of polynomial constraints over the integers, and the search for a contradiction in one.

Equalities are rewrite rules, which Buchberger's algorithm completes. Inequalities are linear in their monomials, and
Fourier-Motzkin elimination decides those.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import chain, combinations, combinations_with_replacement, compress, product
from typing import NamedTuple

from analyses.values.algebra.polynomials import (
    ONE,
    Monomial,
    Polynomial,
    PolynomialTooLarge,
    cancelled,
    combined,
    divides,
    number,
    rank,
    symbol,
    times,
    without,
)
from analyses.values.budget import OutOfSteps
from analyses.values.precision import FEW, MAX_CASES
from analyses.watch import Watch

_STEPS_BETWEEN_CHECKS = 500
_MOST_ROWS = 120
"""Of inequalities during an elimination. Further ones are left out."""
_Sum = frozenset[tuple[Monomial, int]]
"""The terms of a row but its constant."""


class Atom(NamedTuple):
    """`polynomial symbol 0`, where the symbol is `==`, `!=` or `>=`."""

    polynomial: Polynomial
    symbol: str = "=="

    @property
    def negated(self) -> Atom:
        if self.symbol == ">=":
            return Atom(-self.polynomial - ONE, ">=")
        return Atom(self.polynomial, "!=" if self.symbol == "==" else "==")


def compared(left: Polynomial, symbol: str, right: Polynomial) -> Atom:
    if symbol in ("==", "!="):
        return Atom(left - right, symbol)
    difference = left - right if symbol[0] == ">" else right - left
    return Atom(difference if symbol[-1] == "=" else difference - ONE, ">=")


class Effort:
    """A step is about one operation on one term."""

    def __init__(self, steps: int, watch: Watch) -> None:
        self.left = self._checked = steps
        self.watch = watch

    def spend(self, steps: int) -> None:
        self.left -= steps
        if self._checked - self.left > _STEPS_BETWEEN_CHECKS:
            self._checked = self.left
            self.watch.check()
        if self.left < 0:
            raise OutOfSteps


class _Contradiction(Exception):
    pass


class Conjunction:
    """Immutable. None stands for one that has no solution."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self.parent: Conjunction | None = None
        """The one that it adds to."""
        self._solved: dict[int, Polynomial] = {}
        """Symbols that the equalities give in terms of the others. They occur nowhere else."""
        self._rules: list[Polynomial] = []
        """The other equalities. Each rewrites its leading monomial."""
        self._bounds: dict[Polynomial, Polynomial] = {}
        """Those that are at least 0, each under what it is without its constant."""
        self._nonzero: list[Polynomial] = []

    def charged_to(self, effort: Effort) -> Conjunction:
        """A copy that spends that effort."""
        other = Conjunction(effort)
        other._solved, other._rules = self._solved.copy(), self._rules.copy()
        other._bounds, other._nonzero = self._bounds.copy(), self._nonzero.copy()
        return other

    def expanded(self, polynomial: Polynomial) -> Polynomial:
        """The same value, without the symbols that are solved for."""
        result = polynomial.substituted(self._solved.get)
        self._effort.spend(1 if result is polynomial else FEW * (len(polynomial.terms) + len(result.terms)))
        return result

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """The normal form of a positive multiple of it."""
        polynomial, rules = self.expanded(polynomial), [(rule.leading, rule) for rule in self._rules]
        while rules:
            self._effort.spend(len(polynomial.terms) * (1 + len(self._rules) // 2))
            for monomial, (leading, rule) in product(sorted(polynomial.terms, key=rank, reverse=True), rules):
                if divides(leading, monomial):
                    polynomial = cancelled(polynomial, monomial, rule)
                    break
            else:
                break
        return polynomial

    def assume(self, *atoms: Atom) -> Conjunction | None:
        """It sees only plain contradictions. An atom that grows too large is left out."""
        result = self
        for atom in atoms:
            extended = result.charged_to(self._effort)
            extended.parent = result
            try:
                extended._add(atom)
                result = extended
            except PolynomialTooLarge:
                continue
            except _Contradiction:
                return None
        return result

    def branch(self, atom: Atom) -> Conjunction | None:
        """`assume`, with a look at the inequalities as a whole."""
        result = self.assume(atom)
        return None if result is None or (result._bounds != self._bounds and result._excludes()) else result

    def implies(self, atom: Atom) -> bool:
        with suppress(PolynomialTooLarge):
            if atom.symbol == "==" and not self.reduced(atom.polynomial):
                return True
        opposite = self.branch(atom.negated)
        return opposite is None or opposite.is_contradictory()

    def is_contradictory(self) -> bool:
        """Tries all that it can."""
        known = self.saturated
        if known is None or known._excludes(*known._products()):
            return True
        factors = known._nonzero + [row + ONE for row in known._bounds.values() if len(row.terms) <= FEW]
        for each in known._nonzero[-2:]:
            # A product of integers that are not 0 is not 0.
            for factor in factors if known._rules else ():
                with suppress(PolynomialTooLarge):
                    if not known.reduced(each * factor):
                        return True
            # A multiple of `b` that lies between `-b` and `b` is 0, as the sign of the other factor shows.
            cofactors = [Polynomial({without(m, (x,)): a for m, a in each.terms.items()}) for x in each.common]
            if any(map(known._fails_by_sign, [each, *cofactors[:2]] if each.degree > 1 else [each])):
                return True
        return False

    def _fails_by_sign(self, polynomial: Polynomial) -> bool:
        signs = Atom(polynomial - ONE, ">="), Atom(-polynomial - ONE, ">="), Atom(polynomial)
        return all(case is None or case._excludes(*case._products()) for case in map(self.assume, signs))

    @cached_property
    def saturated(self) -> Conjunction | None:
        """With what the inequalities imply for the equalities, and with the critical pairs of those."""
        known: Conjunction | None = self
        paired: set[tuple[Polynomial, Polynomial]] = set()
        for _ in range(FEW):
            assert known
            if known._excludes():
                return None
            rows, sides = known._bounds.values(), [side for each in known._nonzero for side in (each, -each)]
            found = [Atom(row) for row in rows if known._excludes(row - ONE)]
            found += [Atom(x - ONE, ">=") for x in sides if not known._has_bound(x - ONE) and known._excludes(-x - ONE)]
            for a, b in combinations(known._rules[:MAX_CASES], 2):
                if (rest := without(b.leading, a.leading)) != b.leading and (a, b) not in paired:
                    paired.add((a, b))
                    with suppress(PolynomialTooLarge):
                        found.append(Atom(cancelled(a.scaled(1, rest), times(a.leading, rest), b)))
            if not (found and (known := known.assume(*found))):
                break
        return known

    def _has_bound(self, row: Polynomial) -> bool:
        """Whether a single inequality says that it is at least 0."""
        known = self._bounds.get(row - number(row.constant))
        return known is not None and known.constant <= row.constant

    def _add(self, atom: Atom) -> None:
        pending = [atom]
        while pending:
            polynomial, relation = pending.pop()
            polynomial = self.reduced(polynomial)
            self._effort.spend(FEW * len(polynomial.terms))
            content, constant = polynomial.content, polynomial.constant
            if relation == ">=" and content:
                pending += self._add_bound(polynomial.divided(content))
            elif relation == ">=" or not content or constant % content:
                # It is a constant, or no integers make it 0.
                if not (constant >= 0 if relation == ">=" else bool(constant) == (relation == "!=")):
                    raise _Contradiction
            elif relation == "==":
                pending = self._add_equality(polynomial.divided(content), pending)
            else:
                pending += self._add_nonzero(polynomial.divided(content))

    def _add_bound(self, row: Polynomial) -> list[Atom]:
        """Like the next two, it returns what is then left to add."""
        if self._has_bound(row):
            return []
        self._bounds[key := row - number(row.constant)] = row
        opposite = self._bounds.get(-key)
        if (room := row.constant + opposite.constant if opposite else 1) < 0:
            raise _Contradiction
        return [Atom(row)] if room == 0 else [Atom(row - ONE, ">=") for x in (row, -row) if x in self._nonzero]

    def _add_nonzero(self, polynomial: Polynomial) -> list[Atom]:
        for side in (polynomial, -polynomial):
            if self._has_bound(side):
                return [Atom(side - ONE, ">=")]
        self._nonzero.append(polynomial)
        return []

    def _add_equality(self, polynomial: Polynomial, pending: list[Atom]) -> list[Atom]:
        uses = Counter([each for monomial in polynomial.terms for each in monomial])
        solvable = [x for x, count in uses.items() if count == 1 and abs(polynomial.terms.get((x,), 0)) == 1]
        rewritten: Monomial = (max(solvable),) if solvable else polynomial.leading

        def is_stale(other: Polynomial) -> bool:
            return rewritten[0] in other.symbols and any(divides(rewritten, each) for each in other.terms)

        stale = [Atom(each, "!=") for each in self._nonzero[::-1] if is_stale(each)]
        for key in [key for key in self._bounds if is_stale(key)]:
            stale.append(Atom(self._bounds.pop(key), ">="))
        rules = [Atom(each) for each in self._rules if is_stale(each)]
        self._nonzero = [each for each in self._nonzero if not is_stale(each)]
        self._rules = [each for each in self._rules if not is_stale(each)]
        if solvable:
            solution = {rewritten[0]: symbol(rewritten[0]) - polynomial.scaled(polynomial.terms[rewritten])}
            self._solved = {name: value.substituted(solution.get) for name, value in self._solved.items()} | solution
        else:
            self._rules.append(polynomial)
        return stale + pending + rules

    def _products(self) -> list[Polynomial]:
        """Squares and products of inequalities (Handelman), as far as they bring in no new monomial."""
        rows = self._bounds.values()
        present = {monomial for each in (*rows, *self._rules) for monomial in each.terms if len(monomial) > 1}
        small = [row for row in rows if len(row.terms) <= FEW][-2 * MAX_CASES :] if present else []
        pairs = [x for x in combinations_with_replacement(small, 2) if times(x[0].leading, x[1].leading) in present]
        for monomial in sorted(present):
            odd = [each for each in sorted(set(monomial)) if monomial.count(each) % 2]
            if all(self._excludes(-symbol(each) - ONE) for each in odd):
                pairs.append((Polynomial({monomial: 1}), ONE))
            if len(monomial) == 2:
                x, y = map(symbol, monomial)
                pairs += [(x, x + ONE), (x, x - ONE)] if x == y else [(x + y, x + y), (x - y, x - y)]
        products = []
        for a, b in pairs:
            with suppress(PolynomialTooLarge):
                row = self.reduced(a * b)
                products += [row] if all(len(each) < 2 or each in present for each in row.terms) else []
        return products

    def _excludes(self, *rows: Polynomial) -> bool:
        """Whether the inequalities have no solution in which `rows` are at least 0."""
        try:
            return _is_infeasible([*rows, *self._bounds.values()], self._effort)
        except PolynomialTooLarge:
            return False


def _is_infeasible(rows: Iterable[Polynomial], effort: Effort) -> bool:
    """Fourier-Motzkin elimination of the monomials. Each is an integer, so constants are rounded as it goes."""
    tightest: dict[_Sum, Polynomial] = {}
    while True:
        for row in rows:
            if content := row.content:
                row = row.divided(content)
                key = frozenset(compress(row.terms.items(), row.terms))
                if key not in tightest or row.constant < tightest[key].constant:
                    tightest[key] = row
            elif row.constant < 0:
                return True
        above: dict[Monomial, int] = {}
        below: dict[Monomial, int] = {}
        for monomial, coefficient in chain.from_iterable(tightest):
            counts = above if coefficient > 0 else below
            counts[monomial] = counts.get(monomial, 0) + 1
        effort.spend(sum(map(len, tightest)))
        # A monomial that is bounded on one side only can always be chosen to satisfy its rows.
        one_sided = above.keys() ^ below.keys()
        kept = [each for each in tightest.items() if one_sided.isdisjoint(each[1].terms)]
        if not kept:
            return False
        kept.sort(key=lambda each: len(each[1].terms))
        _, chosen = min([(above[monomial] * below[monomial], monomial) for monomial in above.keys() & below.keys()])
        tightest, lower, upper = {}, list[Polynomial](), list[Polynomial]()
        for key, row in kept[:_MOST_ROWS]:
            if chosen in row.terms:
                (lower if row.terms[chosen] > 0 else upper).append(row)
            else:
                tightest[key] = row
        effort.spend(FEW * len(lower) * len(upper))
        rows = [combined(a, -b.terms[chosen], b, a.terms[chosen]) for a in lower for b in upper]
