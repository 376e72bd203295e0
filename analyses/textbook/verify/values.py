"""Tests of a value analysis that need no program: its operators against concrete integers, and its widening."""

from collections.abc import Callable, Iterator
from functools import cache, partial, reduce
from itertools import accumulate, product
from typing import Any

from analyses.framework.containment import MAX_CHANGES, checked
from analyses.framework.shapes.dataflow import defines
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Rules
from analyses.framework.solving.description import values_of
from analyses.framework.task import Task
from analyses.lattices.constant import OPERATORS, compute
from analyses.syntax.tree import COMPARISONS
from analyses.textbook.verify.laws import lattice_laws, narrowing_stays_between, sampled, widening_goes_up
from analyses.textbook.verify.trial import Failure

_SMALL = 12
_LARGE = (100, 101, 127, 128, 255, 256, 1000, 32767, 32768, 65535, 65536, 2**31 - 1, 2**31, 2**63, 10**20 + 1)
NUMBERS = [0, *(sign * size for size in (*range(1, _SMALL + 1), *_LARGE) for sign in (1, -1))]
"""The simplest first."""
_MOST_WIDENINGS = 200
_MEMBERS = 8


class ValueTests:
    def __init__(self, task: Task, shape: type[ValueAnalysis[Any]]) -> None:
        analysis = Rules(task, shape, task.cfgs()[0]).analysis
        assert isinstance(analysis, ValueAnalysis)
        self.analysis, self.budget, self.lattice = analysis, task.budget, analysis.lattice
        self.alpha, self.apply = cache(analysis.value_of), cache(self._apply)
        seeds = [*map(self.alpha, NUMBERS)]
        self.sample = sampled(self.lattice, seeds, analysis.show_entry, task.budget)
        self.text, self.show, self.leq = self.sample.text, self.sample.show, cache(self.sample.leq)

    def _apply(self, operator: str, a: Any, b: Any) -> Any:
        self.budget.spend(1)
        return self.analysis.apply(operator, a, b)

    def refine(self, comparison: str, a: Any, b: Any) -> Any:
        self.budget.spend(1)
        return checked(self.lattice, self.analysis.refine, comparison, a, b)

    def members(self, element: Any) -> list[int]:
        """The integers of `NUMBERS` that it stands for."""
        return [number for number in NUMBERS if self.leq(self.alpha(number), element)]

    def _gives(self, operator: str, a: Any, b: Any) -> str:
        return f"`{self.text(a)} {operator} {self.text(b)}` gives {self.show(self.apply(operator, a, b))}"

    def _leaves(self, comparison: str, a: Any, b: Any) -> str:
        return f"`{self.text(a)} {comparison} {self.text(b)}` is refined to {self.show(self.refine(comparison, a, b))}"

    def laws(self) -> Failure | None:
        return lattice_laws(self.sample)

    def narrowing(self) -> Failure | None:
        """It is also tried on a chain that goes down for long: the integers from -n to n, for ever smaller n."""
        chain = [self.alpha(0)]
        for size in range(1, _MOST_WIDENINGS + 2):
            chain.append(reduce(self.sample.join, [self.alpha(size), self.alpha(-size)], chain[-1]))
        steps = list(accumulate(reversed(chain), self.analysis.narrowed))
        if len(set(steps)) > _MOST_WIDENINGS:
            start = ", ".join(map(self.show, steps[:3]))
            return Failure(f"the narrowing does not end: it follows every step of {start}, …", self.analysis.narrow)
        return narrowing_stays_between(self.sample, self.analysis.narrow)

    def monotone(self) -> Failure | None:
        tests: list[tuple[Callable[..., Any], Callable[..., str], str, object]]
        tests = [(self.apply, self._gives, operator, self.analysis.binary) for operator in OPERATORS]
        if defines(type(self.analysis), "refine"):
            tests += [(cache(self.refine), self._leaves, each, self.analysis.refine) for each in sorted(COMPARISONS)]
        ordered = self.sample.ordered()
        for function, says, operator, culprit in tests:
            for (low, high), other in product(ordered, self.sample.elements):
                for small, large in ((low, other), (high, other)), ((other, low), (other, high)):
                    if not self.leq(function(operator, *small), function(operator, *large)):
                        both = f"{says(operator, *small)} and {says(operator, *large)}"
                        return Failure(f"not monotone: {self.show(low)} ⊑ {self.show(high)}, but {both}", culprit)
        return None

    def _cases(self) -> Iterator[tuple[int, int, Any, Any]]:
        """Two integers, and elements that stand for them. The simplest come first."""
        pairs = sorted(product(NUMBERS, repeat=2), key=lambda pair: (abs(pair[0]) + abs(pair[1]), min(pair) < 0))
        yield from ((m, n, self.alpha(m), self.alpha(n)) for m, n in pairs)
        members = {
            each: (found := self.members(each))[:_MEMBERS] + found[_MEMBERS:][-2:] for each in self.sample.elements
        }
        for a, b in product(self.sample.elements, repeat=2):
            yield from ((m, n, a, b) for m, n in product(members[a], members[b]))

    def sound(self) -> Failure | None:
        for number in NUMBERS:
            if self.alpha(number) == self.lattice.bottom:
                message = f"not sound: `abstract({number})` gives bottom, which stands for no integer"
                return Failure(message, self.analysis.abstract)
        cases, wrong = list(self._cases()), {}
        for operator in OPERATORS:
            for m, n, a, b in cases:
                result = compute(operator, m, n)
                if result is not None and not self.leq(self.alpha(result), self.apply(operator, a, b)):
                    wrong[operator] = f"{self._gives(operator, a, b)}, but {m} {operator} {_operand(n)} is {result}"
                    break
        if wrong:
            return self._of_operators("not sound", wrong)
        refine = cache(self.refine)
        for comparison in sorted(COMPARISONS) if defines(type(self.analysis), "refine") else ():
            for m, n, a, b in cases:
                if compute(comparison, m, n) and not self.leq(self.alpha(m), refine(comparison, a, b)):
                    message = f"not sound: {self._leaves(comparison, a, b)}, but {m} {comparison} {_operand(n)} holds"
                    return Failure(message, self.analysis.refine)
        return None

    def optimal(self) -> Failure | None:
        """In an infinite lattice, it judges only the elements whose integers are all small, since it has them all."""
        finite = values_of(self.analysis)
        members = {each: self.members(each) for each in finite or self.sample.elements}
        known = [
            each
            for each, numbers in members.items()
            if each == self.lattice.bottom or (numbers and (finite or abs(numbers[-1]) < _SMALL))
        ]
        loose = {}
        for operator, a, b in product(OPERATORS, known, known):
            if operator not in loose:
                results = {compute(operator, m, n) for m, n in product(members[a], members[b])}
                elements = {self.alpha(result) for result in results if result is not None}
                best = reduce(self.sample.join, elements, self.lattice.bottom)
                if best != self.apply(operator, a, b):
                    loose[operator] = f"{self._gives(operator, a, b)}, but {self.show(best)} covers every result tried"
        return self._of_operators("not optimal", loose) if loose else None

    def _of_operators(self, fault: str, examples: dict[str, str]) -> Failure:
        first, *others = examples
        also = f" (also {fault}: {' '.join(others)})" if others else ""
        return Failure(f"{fault}: {examples[first]}{also}", self.analysis.binary)

    def chains_end(self) -> Failure | None:
        """Follows what a loop does to a variable, with the widening if there is one."""
        analysis, widens = self.analysis, defines(type(self.analysis), "widen")
        if widens and (failure := widening_goes_up(self.sample, analysis.widen)):
            return failure
        loops: dict[str, Callable[[Any], Any]] = {
            f"x = x {operator} {number}": partial(lambda op, n, x: self.apply(op, x, self.alpha(n)), operator, number)
            for operator, number in (("+", 1), ("-", 1), ("*", 2), ("+", 100))
        }
        limit = _MOST_WIDENINGS if widens else MAX_CHANGES
        for statement, body in loops.items():
            chain = [self.alpha(1)]
            while len(chain) <= limit and (following := analysis.widened(chain[-1], body(chain[-1]))) != chain[-1]:
                chain.append(following)
            if len(chain) > limit:
                start = f"for `{statement}` in a loop, {', '.join(map(self.show, chain[:3]))}, … still grows"
                if widens:
                    return Failure(f"the widening does not end: {start} after {limit:,} steps", analysis.widen)
                return Failure(f"a chain does not end: {start} after {limit:,} steps, so the analysis needs `widen`")
        return None


def _operand(number: int) -> str:
    return f"({number})" if number < 0 else str(number)
