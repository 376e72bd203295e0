"""Loops: unrolled while they must go on, then solved by widening and narrowing."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, Generic

from analyses.values.domains.partition import Partition, path_of
from analyses.values.domains.protocol import COARSEST, S
from analyses.values.ir.instructions import Loop
from analyses.values.precision import FALLBACK, Precision

if TYPE_CHECKING:
    from analyses.values.interpret.statements import FunctionInterpreter

_DEEPEST_NEST = 24
"""In a deeper nest, the loops forget what they assign, so that one round solves each."""


class LoopSolver(Generic[S]):
    """Solves the loops of one call."""

    def __init__(self, interpreter: FunctionInterpreter[S]) -> None:
        self._interpreter = interpreter
        self._domain = interpreter.domain
        self._unrolled = 0
        self._depth = 0
        self._invariants: dict[Loop, Partition[S]] = {}

    @property
    def _precision(self) -> Precision:
        return self._interpreter.precision

    def solve(self, loop: Loop, states: list[S]) -> list[S]:
        """The states after the loop."""
        self._depth += 1
        nest = self._depth + loop.body.loop_height
        if nest > self._precision.nesting:
            leaving = self._resume(loop, states, forget=nest > _DEEPEST_NEST)
        elif self._precision.states == 1:
            leaving = self._leaving(loop, _copies(states)) + self._iterate(loop, self._at_head(loop, states), False)
        else:
            leaving = self._partition(loop, states)
        self._depth -= 1
        return leaving

    def _partition(self, loop: Loop, states: list[S]) -> list[S]:
        """Keeps apart the first round, each way into the loop, and each path through its body."""
        entering, leaving = self._unroll(loop, states)
        ways: dict[int, list[S]] = {}
        alike: Counter[Hashable] = Counter()
        last_way = self._precision.traces // 4 if self._depth == 1 else 0
        for state in entering:
            self._domain.enter_loop(loop, state, forget=False)
            signature = self._domain.signature(state, COARSEST - 1)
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
        interpreter = self._interpreter
        entering, leaving = self._test(loop, states)
        while entering and not leaving and interpreter.recording and self._unrolled < self._precision.unrolling:
            self._unrolled += 1
            before = [self._domain.identity(state) for state in _copies(entering)]
            states = interpreter.merge(interpreter.run(loop.body, entering), loop.live_at_head)
            for state in states:
                self._domain.canonicalize(state, loop.live_at_head, abstract=False)
            entering, leaving = self._test(loop, states)
            if before == [self._domain.identity(state) for state in entering] and not leaving:
                return [], []
        interpreter.steps.could_unroll |= bool(entering and not leaving and interpreter.recording)
        return entering, leaving

    def _iterate(self, loop: Loop, seeds: list[S], is_peeled: bool) -> list[S]:
        """The states that leave after one round or more. Only the last round is recorded."""
        interpreter, precision = self._interpreter, self._precision
        recording = interpreter.recording
        interpreter.set_recording(False)
        invariant = Partition(self._domain, precision, precision.delay, loop)
        changed = invariant.add(_copies(seeds))
        rounds: list[tuple[set[Hashable], list[S]]] = []
        while changed:
            heads = [invariant.states[key].copy() for key in changed]
            returning = self._round(loop, self._entering(loop, heads))
            rounds = [(keys, states) for old, states in rounds if (keys := old.difference(changed))]
            rounds.append((set(changed), returning))
            interpreter.spend(returning, 4)
            changed = invariant.add(_copies(returning))
        returning = [state for _, states in rounds for state in states]
        interpreter.set_recording(recording)
        if recording or is_peeled:
            # What comes back from an invariant is one too, and often a tighter one: that is narrowing.
            narrowed = Partition(self._domain, precision, None)
            interpreter.spend(returning, 3)
            narrowed.add(_copies(seeds) + returning)
            returning = list(narrowed.states.values())
        if recording:
            returning = self._round(loop, self._entering(loop, returning)) + (seeds if is_peeled else [])
        return self._leaving(loop, returning)

    def _resume(self, loop: Loop, states: list[S], forget: bool) -> list[S]:
        """Goes on from the invariant of the last visit, so that a deep nest does not cost a power of its depth.

        The invariant only grows, so every round may be recorded.
        """
        invariant = self._invariants.setdefault(loop, Partition(self._domain, FALLBACK, 0, loop))
        skipping = self._leaving(loop, _copies(states))
        for state in states:
            self._domain.enter_loop(loop, state, forget)
        invariant.add(self._at_head(loop, states))
        while True:
            returning = self._round(loop, self._entering(loop, _copies([*invariant.states.values()])))
            if not invariant.add(_copies(returning)):
                return skipping + self._leaving(loop, returning)

    def _test(self, loop: Loop, states: list[S], only: bool | None = None) -> tuple[list[S], list[S]]:
        return self._interpreter.test(loop, self._interpreter.run(loop.prelude, states), only)

    def _entering(self, loop: Loop, states: list[S]) -> list[S]:
        return self._test(loop, states, only=True)[0]

    def _leaving(self, loop: Loop, states: list[S]) -> list[S]:
        return self._test(loop, states, only=False)[1]

    def _round(self, loop: Loop, entering: list[S]) -> list[S]:
        """Runs the body. The trace of each result is its path through it."""
        for index, state in enumerate(entering):
            state.trace = (index,)
        returning = self._interpreter.run(loop.body, entering)
        for state in returning:
            state.trace = path_of(state.trace)
        return self._at_head(loop, returning)

    def _at_head(self, loop: Loop, states: list[S]) -> list[S]:
        self._interpreter.spend(states)
        for state in states:
            self._domain.canonicalize(state, loop.live_at_head, abstract=True)
        return states


def _copies(states: list[S]) -> list[S]:
    return [state.copy() for state in states]
