"""Solves a region context-insensitively, over one shared heap. It has no budget, and always ends.

Each function has one entry state and one result, and both are only ever widened. A call widens the callee's entry
and takes its present result. A change puts the callee, its callers or the readers of a cell back on the worklist.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from analyses.values.budget import StepBudget
from analyses.values.calls.boundaries import Boundary, EntryLimiter
from analyses.values.calls.contexts import Answer, Context, Environment, Key, Region, Results, interpret
from analyses.values.domains.entries import converted
from analyses.values.domains.heap.shared import Cutpoints, SharedCells, is_private
from analyses.values.domains.partition import Partition
from analyses.values.domains.slots import SharedCell
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.precision import CHEAP, FALLBACK


@dataclass(slots=True, eq=False)
class _Summary:
    context: Context
    entry: Partition[State]
    result: Partition[State]
    callers: dict["_Summary", None] = field(default_factory=dict)
    is_started: bool = False


class FallbackSolver:
    def __init__(self, start: Key, environment: Environment) -> None:
        self._start, self._environment = start, environment
        self._boundary = Boundary(start._replace(precision=FALLBACK), environment)
        self._entries = EntryLimiter(FALLBACK)
        self._budget = StepBudget(FALLBACK, environment.watch)
        self._summaries: dict[str, _Summary] = {}
        self._worklist: dict[_Summary, None] = {}
        self._running: list[_Summary] = []
        self._readers: defaultdict[SharedCell, dict[_Summary, None]] = defaultdict(dict)
        self._heap = SharedCells(self._note_read, lambda cell: self._worklist.update(self._readers[cell]))

    def solve(self) -> Region:
        root, cutpoints = self._enter(self._start.function, self._start.entry)
        while self._worklist:
            self._run(next(iter(self._worklist)))
        root.context.results = tuple([converted(result, CHEAP) for result in self._results(root, cutpoints)])
        return Region(root.context)

    def _note_read(self, cell: SharedCell) -> None:
        if self._running:
            self._readers[cell][self._running[-1]] = None

    def _enter(self, function: str, entry: CallState) -> tuple[_Summary, Cutpoints]:
        summary = self._summaries.get(function)
        if summary is None:
            code = self._environment.code(function)
            entries, results = [Partition(StateLattice(code, FALLBACK), FALLBACK, FALLBACK.delay) for _ in range(2)]
            summary = self._summaries[function] = _Summary(Context(code, entry), entries, results)
        state, cutpoints = self._heap.enter(entry)
        if summary.entry.add([state]):
            self._worklist[summary] = None
        if not summary.is_started:
            self._run(summary)  # Its caller would otherwise stop here, and start again for every call that it makes.
        return summary, cutpoints

    def _run(self, summary: _Summary) -> None:
        del self._worklist[summary]
        summary.is_started = True
        context = summary.context
        context.entry = CallState(summary.entry.states[None])
        self._running.append(summary)
        interpret(context, self._environment, self._call, self._budget)
        self._running.pop()
        if summary.result.add([self._heap.published(result) for result in context.results]):
            self._worklist.update(summary.callers)

    def _call(self, site: int, callee: str, entry: CallState, is_final: bool) -> Answer:
        caller = self._running[-1]
        code = caller.context.code
        if is_private(entry) and self._boundary.is_crossed(code, site, callee, entry):
            return self._boundary.cross(
                site, callee, self._entries.limited(code, site, callee, entry, FALLBACK.contexts)
            )
        summary, cutpoints = self._enter(callee, entry)
        summary.callers[caller] = None
        return self._results(summary, cutpoints), summary.context

    def _results(self, summary: _Summary, cutpoints: Cutpoints) -> Results:
        return tuple([self._heap.outcome(state, cutpoints) for state in summary.result.states.values()])
