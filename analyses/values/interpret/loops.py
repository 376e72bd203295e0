"""Loops: unrolled while they must go on, then solved by widening and narrowing."""

import sys
from collections import Counter
from collections.abc import Hashable

from analyses.semantics.core.statements import Loop
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains.partition import Partition, path_of
from analyses.values.domains.protocol import COARSEST, Domain, S
from analyses.values.interpret.blocks import BlockIterator
from analyses.values.precision import FALLBACK, FEW, MAX_CASES


class FunctionIterator(BlockIterator[S]):
    """Runs one call."""

    def __init__(self, code: Code, domain: Domain[S], budget: StepBudget) -> None:
        super().__init__(code, domain, budget)
        self._unrolled = 0
        self._depth = 0
        self._invariants: dict[int, Partition[S]] = {}
        self._ascents: dict[Hashable, list[S]] = {}

    def loop(self, loop: Loop, states: list[S]) -> list[S]:
        before = _copies(states) if self.budget.precision.polyhedra else []
        self._depth += 1
        with self.budget.part((self.code.name, loop.index)):
            nest, precision = self._depth + loop.height, self.budget.precision
            if nest > precision.nesting:
                # In a very deep nest the loops forget what they assign, so that one round solves each.
                leaving = self._resume(loop, states, forget=nest > MAX_CASES)
            elif precision.states == 1:
                leaving = self._leaving(loop, _copies(states)) + self._iterate(loop, self._at_head(loop, states), False)
            else:
                leaving = self._partition(loop, states)
        self._depth -= 1
        if before:
            self.domain.leave_loop(loop, before, leaving)
        return leaving

    def _partition(self, loop: Loop, states: list[S]) -> list[S]:
        """Keeps apart the first round, each way into the loop, and each path through its body."""
        before, unrolled = _copies(states), self._unrolled
        entering, leaving = self._unroll(loop, states)
        if entering and unrolled == self._unrolled and not self.code.is_peeled(loop):
            return leaving + self._iterate(loop, self._at_head(loop, before), False)
        ways: dict[int, list[S]] = {}
        alike: Counter[Hashable] = Counter()
        last_way = FEW - 1 if self._depth == 1 and self.budget.precision.traces else 0
        for state in entering:
            self.domain.enter_loop(loop, state, forget=False)
            signature = self.domain.signature(state, COARSEST - 1)
            ways.setdefault(min(alike[signature], last_way), []).append(state)
            alike[signature] += 1
        for way, group in ways.items():
            trace = group[0].trace
            first = self._round(loop, group)
            for index, state in enumerate(exits := self._iterate(loop, first, True)):
                state.trace = (*trace, way, index)
            leaving += exits
        return leaving

    def _unroll(self, loop: Loop, states: list[S]) -> tuple[list[S], list[S]]:
        """Follows the rounds that every run makes. Returns the states that enter the next, and those that leave."""
        budget, live = self.budget, self.live.before[loop.index]
        entering, leaving = self._test(loop, states)
        distances: list[int | None] = []
        cost = 0
        while entering and not leaving and self.recording:
            distances.append(self.domain.distance(loop.test, entering[0]))
            may_end = self.live.reads[loop.test.index] and distances[-1] is not None
            is_exact = may_end and len(entering) == 1 and budget.may_follow(cost * _rounds_left(distances))
            if not (is_exact or self._unrolled < budget.precision.traces):
                break
            self._unrolled, start = self._unrolled + 1, budget.taken
            before = [self.domain.identity(state) for state in _copies(entering)]
            entering, leaving = self._test(loop, self.merge(self.run(loop.body, entering), live))
            cost = budget.taken - start
            if is_exact:
                budget.book_as_exact(start)
            if not leaving and before == [self.domain.identity(state) for state in entering]:
                return [], []
        return entering, leaving

    def _iterate(self, loop: Loop, seeds: list[S], is_peeled: bool) -> list[S]:
        """The states that leave after one round or more. Only the last round is recorded."""
        recording, precision, narrowings = self.recording, self.budget.precision, self.domain.narrowings
        self.set_recording(False)
        # Where alarms count, the first round is taken as it is: a check that fails there is a certain fault.
        is_first = recording and not is_peeled
        starts = _copies(seeds) if is_first else self._accelerated(loop, seeds)
        if self._depth == 1:
            returning = self._ascend(loop, starts, is_first)
        else:
            # The last round of an outer loop mostly repeats the one before it.
            key = loop.index, precision, *[(self.domain.identity(state), state.trace) for state in _copies(starts)]
            if key not in self._ascents:
                self._ascents[key] = self._ascend(loop, starts, is_first)
            returning = _copies(self._ascents[key])
        self.set_recording(recording)
        if recording or is_peeled:
            # What comes back from an invariant is one too, and often a tighter one: that is narrowing.
            narrowed = Partition(self.domain, precision, None)
            self.spend(returning, 3)
            narrowed.add(_copies(seeds) + returning)
            returning = list(narrowed.states.values())
        if recording:
            narrowings = self.domain.narrowings  # What failed only while it was widened is no fault.
            returning = self._round(loop, self._entering(loop, returning)) + (seeds if is_peeled else [])
        may_end = self.live.reads[loop.test.index] & loop.written or loop.test.condition.loads
        spare = _copies(returning) if may_end and self.domain.narrowings > narrowings else []
        if leaving := self._leaving(loop, returning):
            return leaving
        # A check fails in the last round, as an index does that is off by one. The code after it is still analysed.
        for state in spare:
            self.domain.break_out(loop, state)
        return spare

    def _ascend(self, loop: Loop, starts: list[S], is_first: bool) -> list[S]:
        """Finds an invariant, and returns what comes back from a round on it."""
        precision = self.budget.precision
        invariant = Partition(self.domain, precision, precision.delay, loop)
        changed = invariant.add(starts)
        rounds: list[tuple[set[Hashable], list[S]]] = []
        while changed:
            heads = [invariant.states[key].copy() for key in changed]
            returning = self._round(loop, self._entering(loop, heads))
            rounds = [(keys, states) for old, states in rounds if (keys := old.difference(changed))]
            rounds.append((set(changed), returning))
            self.spend(returning, 4)
            if self.budget.precision is precision:
                changed = invariant.add(self._accelerated(loop, returning) if is_first else _copies(returning))
                is_first = False
            else:
                # The budget has coarsened this loop, which goes on from what it has found so far.
                precision, found = self.budget.precision, [*invariant.states.values(), *returning]
                invariant, rounds = Partition(self.domain, precision, 0, loop), []
                changed = invariant.add(self._at_head(loop, _copies(found)))
        return [state for _, states in rounds for state in states]

    def _accelerated(self, loop: Loop, states: list[S]) -> list[S]:
        for state in (copies := _copies(states)):
            self.domain.accelerate(loop, state)
        return copies

    def _resume(self, loop: Loop, states: list[S], forget: bool) -> list[S]:
        """Goes on from the invariant of the last visit, so that a deep nest does not cost a power of its depth.

        The invariant only grows, so every round may be recorded.
        """
        invariant = self._invariants.setdefault(loop.index, Partition(self.domain, FALLBACK, 0, loop))
        skipping = self._leaving(loop, _copies(states))
        for state in states:
            self.domain.enter_loop(loop, state, forget)
        invariant.add(self._at_head(loop, states))
        while True:
            returning = self._round(loop, self._entering(loop, _copies([*invariant.states.values()])))
            self.spend(returning, 4 * self.budget.precision.polyhedra)
            if not invariant.add(_copies(returning)):
                return skipping + self._leaving(loop, returning)

    def _test(self, loop: Loop, states: list[S], only: bool | None = None) -> tuple[list[S], list[S]]:
        states = self.run(loop.head, states)
        if self.recording and states:
            self.domain.reach(loop.test, states)
        return self.test(loop.test, states, only)

    def _entering(self, loop: Loop, states: list[S]) -> list[S]:
        return self._test(loop, states, only=True)[0]

    def _leaving(self, loop: Loop, states: list[S]) -> list[S]:
        return self._test(loop, states, only=False)[1]

    def _round(self, loop: Loop, entering: list[S]) -> list[S]:
        """Runs the body. The trace of each result is its path through it."""
        for index, state in enumerate(entering):
            state.trace = (index,)
        returning = self.run(loop.body, entering)
        for state in returning:
            state.trace = path_of(state.trace)
        return self._at_head(loop, returning)

    def _at_head(self, loop: Loop, states: list[S]) -> list[S]:
        if self.code.has_arrays and len(states) > 1:
            # An index that is off by one fails on some paths of every round, and each would get an invariant.
            states = [state for state in states if not self.domain.has_faulted(state)] or states
        self.spend(states)
        for state in states:
            self.domain.canonicalize(state, self.live.before[loop.index], abstract=True)
        return states


def _rounds_left(distances: list[int | None]) -> int:
    """An estimate for a loop that counts in even steps, from the distances to its limit so far. For any other, 1."""
    match distances[-3:]:
        case [int(first), int(second), int(third)] if first - second == second - third != 0:
            return third // (second - third) if third < second else sys.maxsize
    return 1


def _copies(states: list[S]) -> list[S]:
    return [state.copy() for state in states]
