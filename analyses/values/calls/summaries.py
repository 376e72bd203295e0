"""Solves a region by the functional approach (Sharir and Pnueli): one summary for each function and entry state.

A recursive call gets a guess at the summary, which is widened until it covers what the function then does.
"""

from dataclasses import dataclass, replace
from math import inf

from analyses.values.calls.boundaries import Boundary, Entries
from analyses.values.calls.contexts import Context, Environment, Key, Region, Results, interpret
from analyses.values.domains.heap.canonical import canonicalize
from analyses.values.domains.partition import Partition
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.domains.value import leaves
from analyses.values.interpret.steps import Steps
from analyses.values.observations import Observations
from analyses.watch import Watch

_SETTLED = 1 << 62


@dataclass(slots=True, eq=False)
class _Progress:
    """How far the solver has got with a context."""

    context: Context
    results: Results
    """While it runs: the guess that recursive calls get."""
    rests_on: int
    """The number of the oldest unfinished context whose guess it used, as in Tarjan's algorithm."""
    is_running: bool = True
    guess_was_used: bool = False


class SummarySolver:
    """Raises `OutOfSteps` if the region is too much for its budget."""

    def __init__(
        self, start: Key, environment: Environment, boundary: Boundary, detailed: bool = False, share: int = 1
    ) -> None:
        self.steps = Steps(start.precision, environment.watch, max(share, _share(start)))
        self._start, self._environment, self._boundary, self._detailed = start, environment, boundary, detailed
        self._precision = start.precision
        self._entries = Entries(start.precision)
        self._progress: dict[tuple[str, CallState], _Progress] = {}
        self._running: dict[str, list[CallState]] = {}
        self._followed = 0
        self._started = 0
        self._provisional: list[_Progress] = []
        self._guesses: dict[tuple[str, CallState], Partition[State]] = {}

    def solve(self) -> Region:
        root = self._solve(self._start.function, self._start.entry).context
        return Region(Region.around(root), could_unroll=self.steps.could_unroll, steps=self.steps.taken)

    def _call(
        self, caller: _Progress, site: int, callee: str, entry: CallState, is_final: bool
    ) -> tuple[Results, Context | Key | None]:
        code = caller.context.code
        self.steps.spend(self._precision.states // 2)
        if self._boundary.is_crossed(code, site, callee, entry):
            return self._boundary.cross(site, callee, self._entries.limited(code, site, callee, entry))
        progress = self._progress.get((callee, entry))
        if progress is None:
            running = self._running.get(callee)
            may_end = bool(running and _may_end(running[-1], entry))
            if running and not (may_end and self._followed < self._precision.recursion):
                self.steps.could_unroll |= may_end and len(running) == 1
                entry = self._entries.widened(
                    callee, self._environment.code(callee), self._abstracted(entry), running[-1]
                )
            elif entry.state.origins and not is_final and self._environment.plan(callee).callee.is_iterative:
                # While a loop around the call is still growing, a summary for each of its rounds would be wasted.
                entry = self._entries.widened(callee, self._environment.code(callee), self._abstracted(entry))
            else:
                entry = self._entries.limited(code, site, callee, entry)
            progress = self._progress.get((callee, entry)) or self._solve(callee, entry)
        progress.guess_was_used |= progress.is_running
        caller.rests_on = min(caller.rests_on, progress.rests_on)
        return progress.results, progress.context

    def _solve(self, function: str, entry: CallState) -> _Progress:
        self._started = number = self._started + 1
        context = Context(self._environment.code(function), entry, seen=Observations(self._detailed))
        self._progress[function, entry] = progress = _Progress(context, self._guess(function, entry), number)
        running = self._running.setdefault(function, [])
        self._followed += bool(running)
        running.append(entry)
        first_provisional = len(self._provisional)
        while True:
            interpret(
                context, self._precision, self._environment, lambda *call: self._call(progress, *call), self.steps
            )
            if not (progress.guess_was_used and self._improve_guess(context)):
                break
            progress.results, progress.guess_was_used = self._guess(function, entry), False
            for stale in self._provisional[first_provisional:]:
                del self._progress[stale.context.code.name, stale.context.entry]
            del self._provisional[first_provisional:]
        running.pop()
        self._followed -= bool(running)
        progress.results, progress.is_running = context.results, False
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

    def _guess(self, function: str, entry: CallState) -> Results:
        guess = self._guesses.get((function, entry))
        return tuple([CallState(state) for state in guess.states.values()]) if guess else ()

    def _improve_guess(self, context: Context) -> bool:
        """False if it already covers the results."""
        call, precision = (context.code.name, context.entry), self._precision
        if call not in self._guesses:
            self._guesses[call] = Partition(
                StateLattice(context.code, precision),
                replace(precision, traces=min(4, precision.traces)),
                0 if context.entry.state.origins else precision.delay,
            )
        return bool(self._guesses[call].add([self._abstracted(result).state for result in context.results]))

    def _abstracted(self, frame: CallState) -> CallState:
        if self._precision.states == 1 or not frame.state.origins:
            return frame
        state = frame.state.copy()
        canonicalize(state, self._precision, abstract=True)
        return CallState(state)


def may_fit(start: Key, cheaper: Region) -> bool:
    """Whether to try a relational analysis, which takes about three times the steps of the `cheaper` one."""
    steps = Steps(start.precision, Watch(), _share(start))
    for context in cheaper.contexts:
        steps.allow_for(context.code.name, context.code.size)
    return steps.limit is None or 3 * cheaper.steps <= steps.limit


def _share(start: Key) -> int:
    """What the fixed part of a budget is divided by. A function that many regions may start at gets less for each.

    Those that start from a heap are the most numerous, and have least to gain, as its shape is lost.
    """
    if start.entry.state.origins:
        return 16
    return 4 if start.precision.relational and not start.entry.says_nothing else 1


def _may_end(outer: CallState, inner: CallState) -> bool:
    """Following a recursion exactly only pays if a bounded number changes, or a structure of known size shrinks."""
    before, after = outer.state, inner.state
    parts = [(name, path, leaf) for name, value in after.store.items() for path, leaf in leaves(value)]
    if len(after.origins) < len(before.origins) and not any(leaf.segment or name[0] == "#" for name, _, leaf in parts):
        return True
    return any(
        leaf.numbers and leaf.numbers.high - leaf.numbers.low < inf and leaf != before.read((name, path))
        for name, path, leaf in parts
        if name[0] == "$" or (name.startswith("@$") and ">" not in name)
    )
