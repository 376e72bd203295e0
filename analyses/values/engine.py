"""Analyses a whole program: top-down from `main`, and then whatever `main` never reaches."""

from collections.abc import Container, Iterable, Mapping

from analyses.semantics.program import Program, Resolved
from analyses.semantics.types.checker import Types
from analyses.syntax.tree import Expr
from analyses.values import numbers
from analyses.values.calls import Context, Run
from analyses.values.code import Code
from analyses.values.effort import BRISK, COARSE, EXHAUSTIVE, SMALL_PROGRAM, THOROUGH, Effort, OutOfSteps
from analyses.values.lowering import lower, lower_as_broken
from analyses.values.results import Values
from analyses.values.summaries import Summaries
from analyses.values.value import UNKNOWN, Value
from analyses.watch import Watch

_Contexts = dict[str, list[Context]]


class Engine:
    def __init__(self) -> None:
        self._codes: dict[tuple[Resolved, frozenset[Expr]], Code] = {}
        self._summaries = Summaries()

    def run(self, program: Program, types: Types, watch: Watch) -> Values:
        codes = self._lower(program, types, watch)
        self._summaries.begin(watch)
        contexts: _Contexts = {}
        coarse = []
        unreached = list(codes.values())
        used = _named_from(["main"], codes) if "main" in codes else {}
        if "main" in codes:
            found, effort = self._solve(codes, used, [codes["main"]], Value(numbers.ANY), ())
            contexts = found or {name: [] for name in used}
            coarse += ["main"] * (effort is COARSE)
            unreached = [lowered for name, lowered in codes.items() if name not in contexts]
        if unreached:
            involved = _named_from([lowered.name for lowered in unreached], codes)
            found, effort = self._solve(codes, involved, unreached, UNKNOWN, contexts)
            contexts |= found
            coarse += [unreached[0].name] * (effort is COARSE)
        self._summaries.trim()
        return Values(program, codes, contexts, used.keys(), coarse)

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
        self,
        codes: Mapping[str, Code],
        involved: Mapping[str, Code],
        roots: list[Code],
        argument: Value,
        done: Container[str],
    ) -> tuple[_Contexts, Effort]:
        """Tries each effort in turn until one fits its steps. If none does, there are no contexts."""
        size = sum(lowered.size for lowered in involved.values())

        def attempt(effort: Effort) -> tuple[Run, _Contexts]:
            run = Run(codes, effort, effort.steps + effort.steps_per_statement * size, self._summaries.get)
            try:
                return run, _gather([run.start(root, argument) for root in roots], done)
            except OutOfSteps:
                return run, {}

        for effort in (THOROUGH, BRISK, COARSE) if size <= SMALL_PROGRAM else (BRISK, COARSE):
            run, contexts = attempt(effort)
            if contexts:
                break
        if effort is THOROUGH and _worth_another_try(run, contexts):
            contexts = attempt(EXHAUSTIVE)[1] or contexts
        return contexts, effort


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


def _gather(roots: list[Context], done: Container[str]) -> _Contexts:
    """The contexts that the final states lead to, by function. Functions that are `done` keep their facts."""
    contexts: _Contexts = {}
    seen = set(roots)
    pending = list(roots)
    for context in pending:
        if context.code.name not in done:
            contexts.setdefault(context.code.name, []).append(context)
        for request in context.summary.final_calls:
            callee = context.asked[request]
            callee.callers.append((context, request.site))
            if callee not in seen:
                seen.add(callee)
                pending.append(callee)
    return contexts


def _worth_another_try(run: Run, contexts: _Contexts) -> bool:
    summaries = [context.summary for group in contexts.values() for context in group]
    unproved = any(rule in ("error-reached", "assertion-failure") for s in summaries for rule, _ in s.seen.suspects)
    return unproved and (run.constants_widened or any(summary.unrolling_ran_out for summary in summaries))
