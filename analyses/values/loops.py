"""Loops: followed round by round while they must go on, then solved by widening and narrowing (book, chapter 5)."""

from collections.abc import Collection
from functools import cache
from typing import Protocol

from analyses.values import code
from analyses.values.cells import Event
from analyses.values.code import Body, Code, Expr, Loop
from analyses.values.effort import THRESHOLD_ROUNDS, Effort
from analyses.values.evaluation import evaluate
from analyses.values.numbers import SIGN_CHANGES
from analyses.values.observations import Observations
from analyses.values.skips import mark_skips
from analyses.values.state import IN_MEMORY, State, Thresholds, absorb, grow
from analyses.values.value import join

_MOST_LITERALS = 3


class Runner(Protocol):
    code: Code
    effort: Effort
    most_states: int
    seen: Observations

    def run(self, body: Body, states: list[State]) -> list[State]: ...
    def merge(self, states: list[State], live: int) -> list[State]: ...
    def split(self, condition: Expr, states: list[State]) -> tuple[list[State], list[State]]: ...
    def spend(self, steps: int) -> None: ...
    def limits_of_callees(self) -> set[int]: ...


class Loops:
    """The loops of one call."""

    def __init__(self) -> None:
        self.unrolling = False
        self._unrolled = 0
        self._depth = 0
        self._last_invariant: dict[Loop, State] = {}

    def solve(self, runner: Runner, loop: Loop, states: list[State]) -> list[State]:
        """The states after the loop."""
        self._depth += 1
        was_unrolling, self.unrolling = self.unrolling, True
        states, rounds = self._unroll(runner, loop, states)
        self.unrolling = False
        entering, skipping = _test(runner, loop, _copies(states))
        leaving = self._leave(runner, loop, states) if entering else []
        self.unrolling = was_unrolling
        self._depth -= 1
        if rounds == 0:
            mark_skips(skipping, loop.body, leaving, Event.SKIPPED_BY_LOOP, runner.code.name, loop.site)
        return runner.merge(skipping + leaving, loop.live_after)

    def _unroll(self, runner: Runner, loop: Loop, states: list[State]) -> tuple[list[State], int]:
        rounds = 0
        while states and runner.seen.recording and self._unrolled < runner.effort.unrolling:
            entering, leaving = _test(runner, loop, _copies(states))
            if leaving:
                break
            self._unrolled += 1
            rounds += 1
            states = runner.merge(runner.run(loop.body, entering), loop.live)
        return states, rounds

    def _leave(self, runner: Runner, loop: Loop, entry: list[State]) -> list[State]:
        """The states that leave after one round or more. Only the last round is recorded."""
        seen = runner.seen
        recording, seen.recording = seen.recording, False
        returning = self._widen(runner, loop, entry)
        if recording:
            # What covers every run still does after one more round, and is often tighter: that is narrowing.
            for _ in range(runner.effort.narrowing):
                returning = _round(runner, loop, runner.merge(_copies(entry) + returning, loop.live))
            seen.recording = True
            returning = _round(runner, loop, runner.merge(entry + returning, loop.live))
        return _test(runner, loop, returning)[1]

    def _widen(self, runner: Runner, loop: Loop, entry: list[State]) -> list[State]:
        """Finds an invariant, and returns the states that come back to the head from it."""
        invariant = runner.merge(_copies(entry), loop.live)
        deep = self._depth + loop.body.loop_height > runner.effort.nesting
        if deep and loop in self._last_invariant:
            _resume_from(self._last_invariant[loop], loop, invariant)
        rounds = 0 if deep else -runner.effort.delay
        while True:
            returning = _round(runner, loop, _copies(invariant))
            thresholds = None if rounds < 0 else _thresholds(runner, loop, returning, rounds)
            if not grow(invariant, returning, loop.live, 1 if deep else runner.most_states, thresholds):
                break
            rounds += 1
        if deep:
            self._last_invariant[loop] = last = invariant[0]
            for state in invariant[1:]:
                absorb(last, state, loop.live)
        return returning


def _copies(states: list[State]) -> list[State]:
    return [state.copy() for state in states]


def _test(runner: Runner, loop: Loop, states: list[State]) -> tuple[list[State], list[State]]:
    runner.spend(len(states))
    return runner.split(loop.condition, runner.run(loop.prelude, states))


def _round(runner: Runner, loop: Loop, states: list[State]) -> list[State]:
    return runner.merge(runner.run(loop.body, _test(runner, loop, states)[0]), loop.live)


def _resume_from(last: State, loop: Loop, invariant: list[State]) -> None:
    """Starts where the last visit ended, so that a deep nest does not cost a power of its depth."""
    for state in invariant:
        for slot in loop.body.assigned:
            state.assign(slot, join(state.slots[slot], last.slots[slot]))
        if loop.body.stores or loop.body.allocates:
            absorb(state, State(state.slots, last.memory), 0)


def _thresholds(runner: Runner, loop: Loop, states: list[State], rounds: int) -> Thresholds:
    """A variable may stop at whatever the loop compares it with; any other, at a large constant nearby."""

    @cache
    def of(slot: int) -> Collection[int]:
        if rounds >= THRESHOLD_ROUNDS:
            return ()
        limits = [
            evaluate(other, state).numbers
            for comparison in runner.code.comparisons[loop.comparisons]
            for side, other in ((comparison.left, comparison.right), (comparison.right, comparison.left))
            if _mentions(side, slot)
            for state in states
        ]
        ends = {end for limit in limits if limit for end in limit.bounds if isinstance(end, int)}
        if not ends and runner.effort.narrowing:
            literals = {*runner.code.literals[loop.literals], *runner.limits_of_callees()}
            return SIGN_CHANGES.union(sorted(literals, key=lambda literal: (abs(literal), literal))[-_MOST_LITERALS:])
        return SIGN_CHANGES.union(end + nudge for end in ends for nudge in (-1, 0, 1))

    return of


def _mentions(expr: Expr, slot: int) -> bool:
    if slot == IN_MEMORY:
        return any(isinstance(part, code.Load) for part in code.parts(expr))
    return any(isinstance(part, code.Slot) and part.slot == slot for part in code.parts(expr))
