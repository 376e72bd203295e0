"""A closer look at a function, for hovers and hints: the precise analysis, run on demand and keeping dead integers.

It changes no diagnostic, and shares nothing with the cache, so any thread may ask for it at any time.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

from analyses.values.budget import OutOfSteps
from analyses.values.calls.boundaries import Boundary
from analyses.values.calls.context_graph import ContextGraph
from analyses.values.calls.contexts import Answer, Context, Key, Region, Version
from analyses.values.calls.graph import Plan
from analyses.values.calls.summaries import SummarySolver
from analyses.values.code import Code
from analyses.values.domains.entries import converted, has_cells, order, outcome_of
from analyses.values.domains.partition import Partition
from analyses.values.domains.replay import returned_at
from analyses.values.domains.state import CallState
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.domains.value import Value, join_all
from analyses.values.precision import FEW, MANY_FUNCTIONS, MAX_CASES, PRECISE, Precision
from analyses.watch import Watch, current_watch


class Inspection:
    def __init__(
        self, version: Version, reached: ContextGraph, forced: Precision | None, is_short_of_steps: bool
    ) -> None:
        self.version, self._reached = version, reached
        self.is_large_file = len(version.codes) > FEW * MANY_FUNCTIONS
        """There a hover is quick rather than thorough."""
        self.is_short_of_steps = is_short_of_steps
        """The diagnostics took most of the file's allowance."""
        self.is_main_too_hard = any(main.is_too_hard for main in reached.roots)
        self._level = forced or PRECISE.coarsenings[self.is_large_file]
        self._views: dict[str, list[Context]] = {}

    def view(self, function: str, known: tuple[Context, ...]) -> list[Context]:
        """Contexts that cover every run of the function, as the `known` ones do; none if that is too much work."""
        if function not in self._views:
            whole = self._from_main if function in self._reached.contexts else None
            view = [context for context in whole.contexts if context.code.function == function] if whole else []
            self._views[function] = view or self._alone(known)
        return self._views[function]

    @property
    def watch(self) -> Watch:
        return current_watch.get() or Watch()

    def code(self, function: str) -> Code:
        return self.version.codes[function]

    def plan(self, function: str) -> Plan:
        return self.version.plans[function]

    def region(self, key: Key) -> Region | None:
        raise OutOfSteps  # No call leaves an inspection for another region.

    @cached_property
    def _from_main(self) -> Region | None:
        """A program of ordinary size is looked at whole, so that a function knows what its callers do."""
        (main,) = self._reached.roots
        steps = sum([each.region.steps for each in (main, *main.callees.values())])
        is_too_much = self.plan("main").is_large or self.is_main_too_hard or 2 * steps > (PRECISE.steps or 0)
        return None if is_too_much else self._solve("main", main.key.entry, lambda site: None, share=2)

    def _alone(self, known: tuple[Context, ...]) -> list[Context]:
        if any(map(self._was_costly, known)) and all(each.seen.level.polyhedra for each in known):
            return list(known)  # With a fraction of the steps that the diagnostics took, it would mostly see less.
        starts: list[tuple[Code, CallState]] = []
        for code in sorted({each.code for each in known}, key=lambda code: code.name):
            entries = Partition(StateLattice(code, self._level), replace(self._level, traces=0), None)
            distinct = {converted(each.entry, self._level) for each in known if each.code is code}
            entries.add([entry.state for entry in sorted(distinct, key=order)])
            starts += [(code, CallState(state)) for state in entries.states.values()]
        view, share = [], MAX_CASES if self.is_large_file or self.is_short_of_steps else FEW * len(starts)
        for code, entry in starts if len(starts) < FEW else ():

            def returned(site: int, code: Code = code) -> Value | None:
                values = [value for each in known if each.code is code for value in returned_at(site, code, each.seen)]
                return join_all(values) if values else None

            if not (region := self._solve(code.name, entry, returned, share)):
                return []
            view.append(region.contexts[0])
        return view

    def _was_costly(self, context: Context) -> bool:
        """Recursions do not count: their steps include the nested calls, which one joined entry state spares."""
        is_recursive = self.plan(context.code.name).callee.convention.is_recursive
        return 2 * context.steps > (PRECISE.steps or 0) and not is_recursive

    def _solve(self, name: str, entry: CallState, returned: Callable[[int], Value | None], share: int) -> Region | None:
        start = Key(name, converted(entry, self._level), self._level, share)
        try:
            region = SummarySolver(start, self, _Shortcuts(start, self, returned), detailed=True).solve()
        except OutOfSteps:
            return None
        return None if region.has_failed else region


class _Shortcuts(Boundary):
    """A call into much code that passes and returns no pointer is answered by what it is known to return."""

    def __init__(self, start: Key, inspection: Inspection, returned: Callable[[int], Value | None]) -> None:
        super().__init__(start, inspection)
        self._function, self._returned, self._is_large_file = start.function, returned, inspection.is_large_file
        self._is_main_too_hard = inspection.is_main_too_hard

    def is_crossed(self, caller: Code, site: int, callee: str, entry: CallState) -> bool:
        plan = self._environment.plan(callee)
        is_own = caller.name == self._function and not self._root.callee.convention.is_recursive
        if (self._is_large_file or plan.functions > MAX_CASES) and is_own and not has_cells(entry):
            value = self._returned(site)
            if value and not value.cells:
                return True
        if plan.is_large or (self._is_main_too_hard and plan.is_tangled and plan.functions > MAX_CASES):
            raise OutOfSteps
        return False

    def cross(self, site: int, callee: str, entry: CallState) -> Answer:
        value = self._returned(site)
        assert value
        return (outcome_of(value),), None
