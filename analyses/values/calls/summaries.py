"""Solves a region by the functional approach (Sharir and Pnueli): one summary for each function and entry state.

A recursive call gets a guess at the summary, which is widened until it covers what the function then does.
"""

from dataclasses import dataclass, replace
from functools import partial

from analyses.values.budget import StepBudget
from analyses.values.calls.boundaries import Boundary, EntryLimiter
from analyses.values.calls.contexts import Answer, Context, Environment, Key, Region, Results, interpret
from analyses.values.code import Code
from analyses.values.domains.entries import abstracted, covers, has_arrays, has_cells, is_exact, may_end, without_data
from analyses.values.domains.partition import Partition
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.precision import FEW, MAX_CELLS

_SETTLED = 1 << 62


@dataclass(slots=True, eq=False)
class Progress:
    """How far the solver has got with a context."""

    context: Context
    results: Results
    """While it runs: the guess that recursive calls get."""
    rests_on: int
    """The number of the oldest unfinished context whose guess it used, as in Tarjan's algorithm."""
    start: int
    """The steps taken before it."""
    is_running: bool = True
    guess_was_used: bool = False


class SummarySolver:
    """Raises `OutOfSteps` if the region is too much for its budget."""

    def __init__(self, start: Key, environment: Environment, boundary: Boundary, detailed: bool = False) -> None:
        self._budget = StepBudget(start.precision, environment.watch, start.share)
        self._start, self._environment, self._boundary, self._detailed = start, environment, boundary, detailed
        self._level = start.precision
        self._limits = environment.code(start.function).limits if start.precision.shapes else ()
        """What the start tests is where the widening of its callees may stop."""
        self._entries = EntryLimiter(start.precision, self._limits)
        self._progress: dict[tuple[str, CallState], Progress] = {}
        self._running: dict[str, list[CallState]] = {}
        self._alarms: set[tuple[str, object]] = set()
        """Those that costly helpers have raised on entries that were not generalised."""
        self._started = 0
        self._provisional: list[Progress] = []
        self._guesses: dict[tuple[str, CallState], Partition[State]] = {}

    def solve(self) -> Region:
        root = self._solve(self._start.function, self._start.entry).context
        return Region(root, self._budget.total + self._boundary.allowance.spent)

    def _call(self, caller: Progress, site: int, callee: str, entry: CallState, is_final: bool) -> Answer:
        code, budget = caller.context.code, self._budget
        budget.spend(self._level.states // 2)
        if self._boundary.is_crossed(code, site, callee, entry):
            most = 0 if not is_final and has_arrays(entry) else budget.precision.contexts
            return self._boundary.cross(site, callee, self._entries.limited(code, site, callee, entry, most))
        only_reads = self._environment.plan(callee).callee.convention.only_reads
        if only_reads and self._level.polyhedra and not self._detailed and has_arrays(entry):
            entry = without_data(entry, self._environment.code(callee))
        progress = self._progress.get((callee, entry)) or self._covering(callee, entry, is_final)
        if progress is None and (running := self._running.get(callee)):
            progress = self._recur(caller, callee, entry, running)
        elif progress is None:
            chosen = self._entry_for(code, site, callee, entry, is_final)
            progress = self._solved(callee, chosen)
            if chosen is entry and is_final and self._is_costly(callee, entry):
                self._alarms |= Region(progress.context).alarms
        progress.guess_was_used |= progress.is_running
        caller.rests_on = min(caller.rests_on, progress.rests_on)
        return progress.results, progress.context

    def _recur(self, caller: Progress, callee: str, entry: CallState, running: list[CallState]) -> Progress:
        """Follows the recursion exactly where that may pay, and else widens its entry."""
        # A structure that is built exactly is only a burden where other values are unknown.
        may_pay = self._environment.code(callee).body.returns_integer or is_exact(self._start.entry)
        has_room = self._budget.may_follow() and len(running) < 2 * MAX_CELLS
        if self._is_costly(callee, entry) or not (may_pay and has_room and may_end(running[-1], entry)):
            return self._solved(callee, self._widened(callee, entry, running[-1]))
        self._budget.book_as_exact(caller.start)
        progress = self._solved(callee, entry)
        self._budget.book_as_exact(caller.start)
        return progress

    def _entry_for(self, code: Code, site: int, callee: str, entry: CallState, is_final: bool) -> CallState:
        plan = self._environment.plan
        if has_cells(entry) and not is_final and plan(callee).callee.is_iterative:
            # While a loop around the call is still growing, a summary for each of its rounds would be wasted.
            return self._widened(callee, entry, None)
        if self._is_costly(callee, entry) and plan(code.name).callee.convention.is_recursive:
            # So would one for each round of a recursion.
            general = self._widened(callee, entry, None)
            if self._will_do(self._solved(callee, general)):
                return general
        elif is_final and self._budget.may_follow() and is_exact(entry):
            return entry
        return self._entries.limited(code, site, callee, entry, self._budget.precision.contexts)

    def _solved(self, callee: str, entry: CallState) -> Progress:
        return self._progress.get((callee, entry)) or self._solve(callee, entry)

    def _will_do(self, general: Progress) -> bool:
        """In place of a call's own entry: if it adds no alarm, or there is no room for another try."""
        has_room = 3 * (self._budget.total + general.context.steps) <= 2 * self._budget.limit
        return not has_room or Region(general.context).alarms <= self._alarms

    def _is_costly(self, callee: str, entry: CallState) -> bool:
        """It loops or recurs over arrays, and is not followed exactly."""
        return self._environment.plan(callee).callee.is_iterative and has_arrays(entry) and not is_exact(entry)

    def _covering(self, callee: str, entry: CallState, is_final: bool) -> Progress | None:
        """A summary that is finished already, for a more general entry."""
        if not self._is_costly(callee, entry):
            return None
        for (name, general), progress in self._progress.items():
            is_fit = name == callee and progress.rests_on == _SETTLED and covers(general, entry)
            if is_fit and (not is_final or self._will_do(progress)):
                return progress
        return None

    def _widened(self, callee: str, entry: CallState, outer: CallState | None) -> CallState:
        return self._entries.widened(
            callee, self._environment.code(callee), abstracted(entry, self._budget.precision), outer
        )

    def _solve(self, function: str, entry: CallState) -> Progress:
        self._started = number = self._started + 1
        context = Context(self._environment.code(function), entry)
        self._progress[function, entry] = progress = Progress(
            context, self._guess(function, entry), number, self._budget.taken
        )
        running = self._running.setdefault(function, [])
        running.append(entry)
        first_provisional, start = len(self._provisional), self._budget.total
        while True:
            interpret(context, self._environment, partial(self._call, progress), self._budget, self._detailed)
            if not (progress.guess_was_used and self._improve_guess(context)):
                break
            progress.results, progress.guess_was_used = self._guess(function, entry), False
            for stale in self._provisional[first_provisional:]:
                del self._progress[stale.context.code.name, stale.context.entry]
            del self._provisional[first_provisional:]
        running.pop()
        context.steps = self._budget.total - start
        progress.results, progress.is_running = context.results, False
        self._settle(progress, number, first_provisional)
        return progress

    def _settle(self, progress: Progress, number: int, first_provisional: int) -> None:
        """A context is final, with all that it started, once it rests on the guess of no older one."""
        # That includes a summary which it tried and did not take: another call may yet take it.
        for started in self._provisional[first_provisional:]:
            progress.rests_on = min(progress.rests_on, started.rests_on)
        if progress.rests_on < number:
            self._provisional.append(progress)
            return
        progress.rests_on = _SETTLED
        while len(self._provisional) > first_provisional:
            self._provisional.pop().rests_on = _SETTLED

    def _guess(self, function: str, entry: CallState) -> Results:
        guess = self._guesses.get((function, entry))
        return tuple(map(CallState, guess.states.values())) if guess else ()

    def _improve_guess(self, context: Context) -> bool:
        """False if it already covers the results."""
        call, precision = (context.code.name, context.entry), self._budget.precision
        if call not in self._guesses:
            self._guesses[call] = Partition(
                StateLattice(context.code, self._level, self._limits),
                replace(precision, traces=min(FEW, precision.traces)),
                0 if has_cells(context.entry) else precision.delay,
            )
        return bool(self._guesses[call].add([abstracted(result, precision).state for result in context.results]))
