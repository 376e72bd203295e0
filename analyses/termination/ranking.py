"""Finds a lexicographic ranking function for a set of transitions, one measure at a time.

A measure is a linear form that counts as 0 while it is negative. One that no remaining transition raises rules out
those that lower it; the search ends when none is left. As a measure may run out and stay at 0, the phases of a
multiphase ranking function (Leike and Heizmann) need nothing more.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from math import gcd, inf
from typing import NamedTuple

from analyses.semantics.core.expressions import Slot
from analyses.solvers.budget import WorkBudget
from analyses.values.domains.linear import Constraint, Dimension, Linear, at_least, equal, number, variable
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.quantities import Quantity, after, before
from analyses.values.probes import Transitions

_MOST_MEASURES = 10
_MOST_CASES = 80
_MOST_COMBINED = 6
_MOST_SPLITS = 2
_ZERO, _ONE = number(0), number(1)

_Cases = list[NumericDomain]


class Measure(NamedTuple):
    terms: tuple[tuple[Quantity, int], ...]
    constant: int = 0
    where: "tuple[Measure, ...]" = ()
    """It counts as 0 unless these are all positive: a piece of a piecewise ranking function (Urban)."""


_Piece = tuple[Linear, tuple[Linear, ...]]


@dataclass(frozen=True, slots=True)
class Ranking:
    """The measures, each taken as 0 if it is negative, go down in lexicographic order."""

    measures: tuple[Measure, ...]
    """With none, there is no second round, or no recursive call."""
    step: int = 0
    """If set, the one measure is positive at the start of each round, and goes down by this much or more."""
    halves: bool = False
    stride: int = 1
    """How many rounds count as one."""


def find_ranking(transitions: Transitions, budget: WorkBudget, stride: int = 1) -> Ranking | None:
    search = _Search(transitions, budget)
    named = {before(index): each for index, each in enumerate(transitions.quantities)}

    def measure(form: Linear, where: Sequence[Linear] = ()) -> Measure:
        terms = [(named[dimension], factor) for dimension, factor in form.terms]
        return Measure(tuple(terms), form.constant, tuple(map(measure, where)))

    cases = search.maximal(transitions.cases)
    if cases and stride == 1 and (form := search.bound(cases, transitions.starts)):
        fall, excess = form.minus(search.later(form)), search.later(form).times(2).minus(form)
        step = max(1, int(min([max(0, each.bounds(fall)[0]) for each in cases])))
        return Ranking((measure(form),), step, all(each.bounds(excess)[1] <= 0 for each in cases))
    pieces = search.pieces(cases, ())
    return None if pieces is None else Ranking(tuple([measure(*each) for each in pieces]), stride=stride)


def doubled(transitions: Transitions) -> Transitions:
    """Two steps as one."""
    between: list[Dimension] = [(Slot("~"), (str(index),)) for index in range(len(transitions.quantities))]
    ending, starting = [{side(index): each for index, each in enumerate(between)} for side in (after, before)]
    seconds = [case.rename(starting).constraints() for case in transitions.cases]
    pairs = [case.rename(ending).assume(second) for case in transitions.cases for second in seconds]
    return Transitions(transitions.quantities, cases=[pair.forget(between) for pair in pairs if pair])


class _Search:
    def __init__(self, transitions: Transitions, budget: WorkBudget) -> None:
        indices = range(len(transitions.quantities))
        self._later = {before(index): after(index) for index in indices if index not in transitions.fixed}
        self._earlier = {before(index) for index in indices}
        self._budget = budget

    def later(self, form: Linear) -> Linear:
        return form.renamed(self._later)

    def bound(self, cases: _Cases, starts: _Cases) -> Linear | None:
        """A ranking function that is positive in the last round too, and so limits the number of rounds."""
        for candidates in (self._guards(starts), self._combinations(cases)) if starts else ():
            found = []
            for form in sorted(set(candidates), key=_complexity):
                self._budget.spend(len(starts))
                low = min([each.bounds(form)[0] for each in starts])
                if isinstance(low, int) and self._remaining(cases, form.shifted(1 - low)) == []:
                    found.append(form.shifted(1 - low))
            if found:
                # One with more of the loop's own limits in it is the tighter: `n - i`, where `i` alone would do.
                return max(found[:_MOST_COMBINED], key=lambda form: len(form.terms) == 2)
        return None

    def pieces(self, cases: _Cases, where: tuple[Linear, ...]) -> list[_Piece] | None:
        """Where no measure is left, it splits the states by a condition that never turns true again once false."""
        forms, left = self._forms(cases)
        if not left:
            return [(form, where) for form in forms]
        for guard in sorted(set(self._guards(cases)), key=_complexity) if len(where) < _MOST_SPLITS else ():
            self._budget.spend(8 * len(cases))
            inside, outside = guard.shifted(1), guard.times(-1)
            first = self._assuming(cases, at_least(inside, _ONE), at_least(self.later(inside), _ONE))
            second = self._assuming(cases, at_least(outside, _ONE))
            if first and second and not self._assuming(second, at_least(self.later(inside), _ONE)):
                early = self.pieces(first, (*where, inside))
                late = early and self.pieces(second, (*where, outside))
                leaves = self._assuming(cases, at_least(inside, _ONE), at_least(self.later(outside), _ONE))
                if early and late:
                    return [(_ONE, (*where, inside))] * bool(leaves) + early + late
        return None

    def _assuming(self, cases: _Cases, *constraints: Constraint) -> _Cases:
        return [part for case in cases if (part := case.assume(constraints))]

    def _forms(self, cases: _Cases) -> tuple[list[Linear], _Cases]:
        """With the cases that they leave. If they leave none, they are as few and as simple as can be."""
        left, found = cases, list[Linear]()
        while left:
            if len(found) == _MOST_MEASURES or len(left) > _MOST_CASES or not (form := self._next(left)):
                return found, left
            found.append(form)
            left = self.maximal(self._remaining(left, form) or [])
        for index, form in reversed([*enumerate(found)]):
            for simpler in ([], [Linear(form.terms)]):
                if self._ranks(cases, tried := [*found[:index], *simpler, *found[index + 1 :]]):
                    found = tried
                    break
        return found, []

    def _ranks(self, cases: _Cases, forms: list[Linear]) -> bool:
        left: _Cases | None = cases
        for form in forms:
            left = left and self._remaining(left, form)
        return left == []

    def _remaining(self, cases: _Cases, form: Linear) -> _Cases | None:
        """The parts in which the measure stays as it is; None if it may go up."""
        later, left = self.later(form), []
        self._budget.spend(len(cases))
        for case in cases:
            if case.bounds(later.minus(form))[1] > 0 and case.assume([at_least(later, form, 1), at_least(later, _ONE)]):
                return None
        for case in cases:
            self._budget.spend(4)
            if case.bounds(form)[1] <= 0 or case.bounds(later.minus(form)) == (0, 0):
                left.append(case)
            else:
                parts = case.assume([at_least(_ZERO, form)]), case.assume([at_least(form, _ONE), equal(later, form)])
                left += [part for part in parts if part]
        return left

    def _next(self, cases: _Cases) -> Linear | None:
        """The measure that leaves the fewest cases, or else the first that cuts into one."""
        best, fewest, tried = None, inf, set()
        for candidates in (self._guards(cases), self._combinations(cases), self._phases(cases)):
            for form in (x for each in sorted(set(candidates), key=_complexity) for x in self._floored(each, cases)):
                if form not in tried and (left := self._remaining(cases, form)) is not None:
                    if not left:
                        return form
                    if len(left) < fewest and not all(any(old.leq(new) for new in left) for old in cases):
                        best, fewest = form, len(left)
                tried.add(form)
            if fewest < len(cases) and len(cases) > _MOST_COMBINED:
                break
        return best

    def _floored(self, form: Linear, cases: _Cases) -> Iterator[Linear]:
        """The form as a measure that runs out as late as its bounds allow, and just after `form >= 0` ends."""
        if self._later.keys().isdisjoint(form.dimensions):
            return
        fall = form.minus(self.later(form))
        lows = [case.bounds(form)[0] for case in cases if case.bounds(fall)[1] > 0]
        self._budget.spend(len(cases))
        if finite := [low for low in lows if isinstance(low, int)]:
            yield form.shifted(1 - min(finite))
        if lows:
            yield form.shifted(1)

    def _guards(self, cases: _Cases) -> Iterator[Linear]:
        """The forms that are not negative at the start of some case."""
        for case in cases:
            self._budget.spend(8)
            yield from _sides(project(case, self._earlier.__contains__).constraints())
        yield from (variable(each).times(sign) for each in self._later for sign in (1, -1))

    def _combinations(self, cases: _Cases) -> Iterator[Linear]:
        """The sums of one case's guards that no case raises: all its linear ranking functions (Colón and Sipma)."""
        for case in cases[:_MOST_COMBINED]:
            guards = sorted(_sides(project(case, self._earlier.__contains__).constraints()), key=_complexity)
            moving = [each for each in guards if self.later(each) != each]
            yield from self._never_raised(moving[:_MOST_COMBINED], cases)
        for one, other in combinations(sorted(self._earlier)[:_MOST_COMBINED], 2):
            yield from (variable(one).times(a).plus(variable(other), b) for a in (1, -1) for b in (1, -1))

    def _never_raised(self, forms: Sequence[Linear], cases: _Cases) -> Iterator[Linear]:
        """By Farkas' lemma, their factors are the faces of the cone below all changes of the `forms`."""
        changes: dict[Dimension, Linear] = {(Slot("Δ"), (str(index),)): form for index, form in enumerate(forms)}
        below = [at_least(self.later(form).minus(form), variable(change)) for change, form in changes.items()]
        self._budget.spend(8 * len(forms) * len(cases))
        origin = top().assume([at_least(_ZERO, variable(change)) for change in changes]) or top()
        parts = [project(case.assume(below) or case, changes.__contains__) for case in cases]
        for face, _ in reduce(lambda a, b: a.join(b), parts, origin).constraints():
            if face.constant == 0:
                yield _reduced(reduce(lambda total, x: total.plus(changes[x[0]], -x[1]), face.terms, _ZERO))

    def _phases(self, cases: _Cases) -> Iterator[Linear]:
        """What holds for as long as a guard does not go down (Ben-Amram, Doménech and Genaim)."""
        for case in cases[:_MOST_COMBINED]:
            for guard in sorted(_sides(project(case, self._earlier.__contains__).constraints()), key=_complexity):
                if rising := case.assume([at_least(self.later(guard), guard)]):
                    yield from self._guards([rising])

    def maximal(self, cases: _Cases) -> _Cases:
        kept: _Cases = []
        for case in dict.fromkeys(cases):
            self._budget.spend(len(kept))
            if not any(case.leq(other) for other in kept):
                kept = [*[other for other in kept if not other.leq(case)], case]
        return kept


def _sides(constraints: Iterable[Constraint]) -> list[Linear]:
    return [form.times(sign) for form, is_equality in constraints for sign in (1, -1)[: 1 + is_equality]]


def _reduced(form: Linear) -> Linear:
    divisor = gcd(*[factor for _, factor in form.terms]) or 1
    return Linear(tuple([(each, factor // divisor) for each, factor in form.terms]), form.constant // divisor)


def _complexity(form: Linear) -> tuple[int, int, Linear]:
    return sum([abs(factor) for _, factor in form.terms]), abs(form.constant), form
