"""Calls, by the functional approach (book, section 7.4): which inputs get a summary, and recursion.

Every decision here depends only on the calls made so far. A summary from an earlier version is checked by making its
calls again, in order, so reusing it leaves this run exactly where computing it would.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import inf

from analyses.values.activation import Ask, Request
from analyses.values.code import Code
from analyses.values.contexts import Context
from analyses.values.effort import AIMLESS_RECURSION, THRESHOLD_ROUNDS, Effort, OutOfSteps
from analyses.values.frames import Answer, Frame
from analyses.values.numbers import SIGN_CHANGES, Numbers
from analyses.values.state import ALL_LIVE, absorb, grow
from analyses.values.summaries import Solved
from analyses.values.value import BROKEN, Value

_SETTLED = 1 << 62

Summarize = Callable[[Code, Frame, Effort, Ask, int], Solved]
"""Computes or reuses a summary, within a number of steps."""


@dataclass(slots=True, eq=False)
class _Progress:
    """How far this run has got with a context."""

    context: Context
    answer: Answer
    """While it runs: the guess that recursive calls get."""
    rests_on: int
    """The number of the oldest unfinished context whose guess it used, as in Tarjan's algorithm."""
    running: bool = True
    guess_used: bool = False


class Run:
    """One attempt at a program, with one effort."""

    def __init__(self, codes: Mapping[str, Code], effort: Effort, steps: int, summarize: Summarize) -> None:
        self.effort = effort
        self._codes = codes
        self._steps_left = steps
        self._summarize = summarize
        self._progress: dict[tuple[Code, Frame], _Progress] = {}
        self._inputs_at: dict[tuple[Code, int, Code], dict[Frame, None]] = {}
        self._widest_at: dict[tuple[Code, int, Code], Frame] = {}
        self._running: dict[Code, list[Frame]] = {}
        self._recursion = 0
        self._started = 0
        self._provisional: list[_Progress] = []
        self._guesses: dict[tuple[Code, Frame], tuple[Answer, int]] = {}

    def start(self, lowered: Code, argument: Value) -> Context:
        return self._enter(lowered, Frame([argument] * len(lowered.resolved.tree.parameters))).context

    def _call(self, caller: _Progress, asked: dict[Request, _Progress], request: Request) -> Answer | None:
        lowered, entry = self._codes[request.callee], request.input
        fits = entry is not None and lowered.takes(entry.values)
        if (callee := asked.get(request)) is None:
            if entry is not None and fits:
                entry = self._within_budget((caller.context.code, request.site, lowered), entry)
            else:
                entry = Frame([BROKEN] * len(lowered.resolved.tree.parameters))
            asked[request] = callee = self._enter(lowered, entry)
            caller.rests_on = min(caller.rests_on, callee.rests_on)
        return callee.answer if fits else None

    def _within_budget(self, site: tuple[Code, int, Code], entry: Frame) -> Frame:
        inputs = self._inputs_at.get(site)
        if inputs is None:
            self._inputs_at[site] = {entry: None}
        elif len(inputs) < self.effort.contexts:
            inputs[entry] = None
        elif entry not in inputs:
            widest = self._widest_at.get(site) or reduce(_joined, inputs)
            self._widest_at[site] = entry = _widened(widest, entry)
        return entry

    def _enter(self, lowered: Code, entry: Frame) -> _Progress:
        progress = self._progress.get((lowered, entry))
        if progress is None and self._recursion >= self.effort.recursion and (running := self._running.get(lowered)):
            entry = _widened(running[-1], entry)
            progress = self._progress.get((lowered, entry))
        if progress is None:
            return self._solve(lowered, entry)
        progress.guess_used |= progress.running
        return progress

    def _solve(self, lowered: Code, entry: Frame) -> _Progress:
        self._started = number = self._started + 1
        guess, rounds = self._guesses.get((lowered, entry), _NO_GUESS) if self._guesses else _NO_GUESS
        context = Context(lowered, entry)
        self._progress[lowered, entry] = progress = _Progress(context, guess, number)
        running = self._running.setdefault(lowered, [])
        depth = _recursion_cost(running[-1], entry) if running else 0
        self._recursion += depth
        running.append(entry)
        first_provisional = len(self._provisional)
        asked: dict[Request, _Progress] = {}
        while True:
            solved = self._summarize(
                lowered, entry, self.effort, lambda request: self._call(progress, asked, request), self._steps_left
            )
            self._steps_left -= solved.steps
            if self._steps_left < 0:
                raise OutOfSteps
            if not progress.guess_used or not (better := self._improve(progress, solved.summary.answer, rounds)):
                break
            progress.answer, rounds = self._guesses[lowered, entry] = better, rounds + 1
            progress.guess_used = False
            asked.clear()
            for stale in self._provisional[first_provisional:]:
                del self._progress[stale.context.code, stale.context.entry]
            del self._provisional[first_provisional:]
        running.pop()
        self._recursion -= depth
        context.summary, context.helpers = solved.summary, solved.helpers
        if solved.other_final_calls:
            context.others = [(request.site, asked[request].context) for request in solved.other_final_calls]
        progress.answer, progress.running = solved.summary.answer, False
        self._settle(progress, number, first_provisional)
        return progress

    def _settle(self, progress: _Progress, number: int, first_provisional: int) -> None:
        """A context is final, with all that it started, once it rests on the guess of no older one."""
        if progress.rests_on < number:
            self._provisional.append(progress)
            return
        progress.rests_on = _SETTLED
        while len(self._provisional) > first_provisional:
            self._provisional.pop().rests_on = _SETTLED

    def _improve(self, progress: _Progress, found: Answer, rounds: int) -> Answer | None:
        """The next guess at a recursive call's answer; None if the present one covers what was `found`."""
        guess = progress.answer
        literals = {*SIGN_CHANGES, *progress.context.code.literals} if rounds < THRESHOLD_ROUNDS else set()
        thresholds = None if rounds <= self.effort.delay else lambda _: literals
        states = [outcome.thaw() for outcome in guess.outcomes]
        grew = grow(states, [outcome.thaw() for outcome in found.outcomes], ALL_LIVE, self.effort.states, thresholds)
        if not grew and found.written <= guess.written:
            return None
        outcomes = tuple([Frame.of(state) for state in states])
        return found._replace(outcomes=outcomes, written=guess.written | found.written)


_NO_GUESS = Answer(), 0


def _recursion_cost(outer: Frame, inner: Frame) -> int:
    """Following a recursion exactly only pays if it may end: a bounded number changes, or a structure shrinks."""
    pairs = zip(_numbers_in(outer), _numbers_in(inner), strict=False)
    counts = any(old != new and new and new.high - new.low < inf for old, new in pairs)
    return 1 if counts or len(inner.memory) < len(outer.memory) else AIMLESS_RECURSION


def _numbers_in(frame: Frame) -> list[Numbers | None]:
    values = [*frame.values, *[value for _, value in frame.memory[:1]]]
    return [part.numbers for value in values for part in (value, *[inner for _, inner in value.fields])]


@lru_cache(maxsize=1024)
def _widened(old: Frame, new: Frame) -> Frame:
    state = old.thaw()
    return Frame.of(state) if absorb(state, new.thaw(), ALL_LIVE, lambda _: SIGN_CHANGES) else old


def _joined(a: Frame, b: Frame) -> Frame:
    state = a.thaw()
    absorb(state, b.thaw(), ALL_LIVE)
    return Frame.of(state)
