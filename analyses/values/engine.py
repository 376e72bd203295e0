"""Analyses the versions of a program: top-down from `main`, and then whatever `main` never reaches."""

from collections.abc import Callable, Iterable

from analyses.semantics.program import Program
from analyses.semantics.types.checker import Types
from analyses.values.bodies import Bodies
from analyses.values.budget import Allowance
from analyses.values.calls import graph
from analyses.values.calls.cache import Cache, SolvedCall
from analyses.values.calls.context_graph import ContextGraph, GraphUpdater
from analyses.values.calls.contexts import Key, Region, Version
from analyses.values.calls.inspection import Inspection
from analyses.values.calls.refinement import Refiner
from analyses.values.domains.entries import entry_of
from analyses.values.domains.value import ANY_NUMBER, UNKNOWN, Value
from analyses.values.precision import CHEAP, ISOLATED, MANY_FUNCTIONS, Precision
from analyses.values.queries import Values
from analyses.values.solved import Solved
from analyses.watch import Watch


class Engine:
    def __init__(self, forced: Precision | None = None) -> None:
        """Tests may force one level of precision. Where that runs out of steps, the cheap one takes over."""
        self._forced = forced
        self._bodies = Bodies()
        self._cache = Cache(_refined)
        self._statements = 0
        self._used: frozenset[str] = frozenset()
        self._reached, self._unreached, self._previewed = GraphUpdater(), GraphUpdater(), GraphUpdater()
        self._changed: set[str] = set()

    def run(
        self, program: Program, types: Types, watch: Watch, preview: Callable[[Values], None] | None = None
    ) -> Values:
        """If `main` needs the precise analysis, `preview` first gets what the cheap one knows."""
        self._cache.watch = watch
        changed, moved = self._bodies.update(program, types, watch)
        self._changed |= moved
        self._plan(program, changed)
        main = ["main"] if "main" in program.functions else []
        rough = self._solve(Refiner(self._cache, None), main, ANY_NUMBER) if preview else []
        if preview and rough and not rough[0].is_cheap:
            self._previewed.update(rough)
            solved = Solved(program, self._bodies.maps, self._previewed.graph, ContextGraph(), ())
            preview(Values(solved, types, None, self._used))
        allowance = Allowance(self._statements)
        refiner = Refiner(self._cache, None if self._forced else allowance)
        roots = self._solve(refiner, main, ANY_NUMBER)
        self._changed |= self._reached.update(roots)
        reached, version = self._reached.graph, self._cache.version
        others = self._solve(refiner, sorted(program.functions.keys() - reached.contexts.keys()), UNKNOWN)
        self._changed |= self._unreached.update(others)
        self._cache.sweep([solution.key for solution in roots + others])
        solved = Solved(program, self._bodies.maps, reached, self._unreached.graph, self._changed)
        self._changed = set()
        return Values(solved, types, Inspection(version, reached, self._forced, allowance.is_low), self._used)

    def _solve(self, refiner: Refiner, functions: Iterable[str], argument: Value) -> list[SolvedCall]:
        solutions, tangled = [], 0
        for name in functions:
            count, plan = len(self._bodies.codes[name].body.parameters), self._cache.version.plans[name]
            tangled += plan.functions if plan.is_tangled and name != "main" else 0
            level = ISOLATED if plan.is_tangled and tangled > MANY_FUNCTIONS else self._forced or CHEAP
            if self._forced and not self._cache.get(Key(name, entry_of(count, argument, level), level), None).region:
                level = CHEAP
            solutions.append(refiner.solve(Key(name, entry_of(count, argument, level), level)))
        return solutions

    def _plan(self, program: Program, changed: list[str]) -> None:
        """Brings the cache up to date. The call graph is built again only if an edit has changed it."""
        codes, old = self._bodies.codes, self._cache.version
        pairs = [(old.codes.get(name), codes.get(name)) for name in changed]
        self._statements += sum([(b.body.size if b else 0) - (a.body.size if a else 0) for a, b in pairs])
        if all(a and b and graph.outline(a) == graph.outline(b) for a, b in pairs):
            new = {name: graph.replanned(codes[name], old.plans[name]) for name in changed}
            plans = {**old.plans, **new}
        else:
            plans = new = graph.plan(codes)
            self._used = _named_from_main(program)
        replanned = [name for name in {*new, *changed} if new.get(name) != old.plans.get(name)]
        self._cache.update(Version(codes, plans), changed, replanned)


def _refined(region: Region, share: int, watch: Watch) -> Region:
    if region.has_failed or not any(context.code.is_nonlinear for context in region.contexts):
        return region
    from analyses.values.algebra.theorems import refined  # Few programs need it, so the server starts without.

    return refined(region, share, watch)


def _named_from_main(program: Program) -> frozenset[str]:
    pending = ["main"] if "main" in program.functions else []
    found = set(pending)
    for name in pending:
        new = set(program.functions[name].resolved.functions) - found
        found |= new
        pending += new
    return frozenset(found)
