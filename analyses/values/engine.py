"""Analyses a whole program: top-down from `main`, and then whatever `main` never reaches."""

from collections.abc import Iterable, Mapping

from analyses.semantics.program import Program, Resolved
from analyses.semantics.types.checker import Types
from analyses.syntax.tree import Expr
from analyses.values import numbers
from analyses.values.calls import Run
from analyses.values.code import Code
from analyses.values.contexts import Context
from analyses.values.effort import BRISK, COARSE, EXHAUSTIVE, SMALL_PROGRAM, THOROUGH, Effort, OutOfSteps
from analyses.values.graph import ContextGraph
from analyses.values.lowering import lower, lower_as_broken
from analyses.values.results import Values
from analyses.values.summaries import Summaries
from analyses.values.value import UNKNOWN, Value
from analyses.watch import Watch


class Engine:
    def __init__(self) -> None:
        self._codes: dict[tuple[Resolved, frozenset[Expr]], Code] = {}
        self._summaries = Summaries()

    def run(self, program: Program, types: Types, watch: Watch) -> Values:
        codes = self._lower(program, types, watch)
        self._summaries.start_version(codes, watch)
        graph = ContextGraph()
        efforts: dict[str, Effort | None] = {}
        used = _named_from(["main"], codes) if "main" in codes else {}
        if used:
            roots, efforts["main"] = self._solve(codes, used, [codes["main"]], Value(numbers.ANY))
            graph.add(roots, ())
        done = set(graph.by_function or used)
        if unreached := [lowered for name, lowered in codes.items() if name not in done]:
            involved = _named_from([lowered.name for lowered in unreached], codes)
            roots, efforts[unreached[0].name] = self._solve(codes, involved, unreached, UNKNOWN)
            graph.add(roots, done)
        self._summaries.finish_version()
        return Values(program, codes, graph, used.keys(), [name for name, e in efforts.items() if e in (COARSE, None)])

    def _lower(self, program: Program, types: Types, watch: Watch) -> dict[str, Code]:
        kept = {}
        for unit in program.functions.values():
            key = unit.resolved, types.ill_typed(unit)
            if key not in self._codes:
                watch.redo("lowering")
                self._codes[key] = _lower_safely(*key)
            kept[key] = self._codes[key]
        self._codes = kept
        return {lowered.name: lowered for lowered in kept.values()}

    def _solve(
        self, codes: Mapping[str, Code], involved: Mapping[str, Code], roots: list[Code], argument: Value
    ) -> tuple[list[Context], Effort | None]:
        """Tries each effort in turn until one fits its steps. If none does, there are no contexts."""
        size = sum([lowered.size for lowered in involved.values()])

        def attempt(effort: Effort) -> list[Context]:
            run = Run(codes, effort, effort.steps_for(size), self._summaries.get)
            try:
                return [run.start(root, argument) for root in roots]
            except OutOfSteps:
                return []

        for effort in (THOROUGH, BRISK, COARSE) if size <= SMALL_PROGRAM else (BRISK, COARSE):
            contexts = attempt(effort)
            if contexts and effort is THOROUGH and _worth_another_try(contexts):
                contexts = attempt(EXHAUSTIVE) or contexts
            if contexts:
                return contexts, effort
        return [], None


def _lower_safely(resolved: Resolved, ill_typed: frozenset[Expr]) -> Code:
    try:
        return lower(resolved, ill_typed)
    except Exception as crash:
        stand_in = lower_as_broken(resolved)
        stand_in.crash = f"{type(crash).__name__}: {crash}"
        return stand_in


def _named_from(roots: Iterable[str], codes: Mapping[str, Code]) -> dict[str, Code]:
    found = {name: codes[name] for name in roots}
    pending = list(found.values())
    for lowered in pending:
        for name in lowered.resolved.functions:
            if name not in found:
                found[name] = codes[name]
                pending.append(codes[name])
    return found


def _worth_another_try(roots: list[Context]) -> bool:
    """A program that reads no input has one run, so following it further may settle what is suspected."""
    graph = ContextGraph()
    graph.add(roots, ())
    contexts = [context for group in graph.by_function.values() for context in group]
    reads_input = any(root.entry.values for root in roots) or any(context.code.reads_input for context in contexts)
    return not reads_input and any(context.summary.seen.suspects for context in contexts)
