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
from analyses.values.domains.linear import Constraint, Linear, at_least, equal, number, variable
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.quantities import Quantity, after, before
from analyses.values.probes import Transitions

_MOST_MEASURES = 10
_MOST_CASES = 80
_MOST_COMBINED = 6
_ZERO, _ONE = number(0), number(1)

_Cases = list[NumericDomain]


class Measure(NamedTuple):
    terms: tuple[tuple[Quantity, int], ...]
    constant: int = 0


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
    forms = search.forms()
    if forms is None:
        return None
    step, halves = 0, False
    if len(forms) == 1 and stride == 1 and transitions.starts:
        least = min([each.bounds(forms[0])[0] for each in transitions.starts])
        fall = min([each.bounds(forms[0].minus(search.later(forms[0])))[0] for each in search.cases])
        if isinstance(least, int) and isinstance(fall, int) and fall > 0:
            forms, step = [forms[0].shifted(max(0, 1 - least))], fall
            excess = search.later(forms[0]).times(2).minus(forms[0])
            halves = all(each.bounds(excess)[1] <= 0 for each in search.cases)
    named = {before(index): each for index, each in enumerate(transitions.quantities)}
    measures = [Measure(tuple([(named[x], factor) for x, factor in form.terms]), form.constant) for form in forms]
    return Ranking(tuple(measures), step, halves, stride)


class _Search:
    def __init__(self, transitions: Transitions, budget: WorkBudget) -> None:
        indices = range(len(transitions.quantities))
        self._later = {before(index): after(index) for index in indices if index not in transitions.fixed}
        self._earlier = {before(index) for index in indices}
        self._budget = budget
        self.cases = self._maximal(transitions.cases)

    def later(self, form: Linear) -> Linear:
        return form.renamed(self._later)

    def forms(self) -> list[Linear] | None:
        left, found = self.cases, list[Linear]()
        while left:
            if len(found) == _MOST_MEASURES or len(left) > _MOST_CASES or not (form := self._next(left)):
                return None
            found.append(form)
            left = self._maximal(self._remaining(left, form) or [])
        for form in found[-2::-1]:
            fewer = [each for each in found if each is not form]
            found = fewer if self._ranks(fewer) else found
        return found

    def _ranks(self, forms: list[Linear]) -> bool:
        left: _Cases | None = self.cases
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
            yield from _forms(project(case, self._earlier.__contains__).constraints())
        yield from (variable(each).times(sign) for each in self._later for sign in (1, -1))

    def _combinations(self, cases: _Cases) -> Iterator[Linear]:
        """The sums of one case's guards that no case raises: all its linear ranking functions (Colón and Sipma)."""
        for case in cases[:_MOST_COMBINED]:
            guards = sorted(_forms(project(case, self._earlier.__contains__).constraints()), key=_complexity)
            moving = [each for each in guards if self.later(each) != each]
            yield from self._never_raised(moving[:_MOST_COMBINED], cases)
        for one, other in combinations(sorted(self._earlier)[:_MOST_COMBINED], 2):
            yield from (variable(one).times(a).plus(variable(other), b) for a in (1, -1) for b in (1, -1))

    def _never_raised(self, forms: Sequence[Linear], cases: _Cases) -> Iterator[Linear]:
        """By Farkas' lemma, their factors are the faces of the cone below all changes of the `forms`."""
        changes = {(Slot("Δ"), (str(index),)): form for index, form in enumerate(forms)}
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
            for guard in sorted(_forms(project(case, self._earlier.__contains__).constraints()), key=_complexity):
                if rising := case.assume([at_least(self.later(guard), guard)]):
                    yield from self._guards([rising])

    def _maximal(self, cases: _Cases) -> _Cases:
        kept: _Cases = []
        for case in dict.fromkeys(cases):
            self._budget.spend(len(kept))
            if not any(case.leq(other) for other in kept):
                kept = [*[other for other in kept if not other.leq(case)], case]
        return kept


def _forms(constraints: Iterable[Constraint]) -> list[Linear]:
    return [form.times(sign) for form, is_equality in constraints for sign in (1, -1)[: 1 + is_equality]]


def _reduced(form: Linear) -> Linear:
    divisor = gcd(*[factor for _, factor in form.terms]) or 1
    return Linear(tuple([(each, factor // divisor) for each, factor in form.terms]), form.constant // divisor)


def _complexity(form: Linear) -> tuple[int, int, Linear]:
    return sum([abs(factor) for _, factor in form.terms]), abs(form.constant), form
