"""The findings that the engine's facts give for each function, kept across edits."""

import re
from collections.abc import Iterator, Sequence

from analyses.checks import hints
from analyses.checks.evidence import Evidence, Queries, have_same_answers
from analyses.findings import Finding
from analyses.lattices.bounds import LARGEST
from analyses.limits import MAX_CONSTANT_DIGITS
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.values.queries import Context, Values
from analyses.watch import Watch

_LONG_NUMBER = re.compile(rf"\d(?<!\d\d)\d{{{MAX_CONSTANT_DIGITS - 1}}}")


class FunctionChecks:
    def __init__(self) -> None:
        self._findings: dict[str, tuple[Finding, ...]] = {}
        self._queries: dict[str, Queries] = {}
        """The queries of each function whose explanations depend on other functions."""
        self._stale: set[str] = set()

    def findings(self, values: Values, watch: Watch) -> dict[str, tuple[Finding, ...]]:
        """By function, for those that have any. It must see every version, even if it is cancelled at once."""
        self._stale.update(values.solved.changed)
        self._stale.update(
            [
                name
                for name, queries in self._queries.items()
                if name not in self._stale and not have_same_answers(queries, values.solved)
            ]
        )
        for name in sorted(self._stale):
            self._findings.pop(name, None)
            self._queries.pop(name, None)
            if unit := values.program.functions.get(name):
                watch.redo("findings")
                evidence = Evidence(values)
                if found := _check_safely(unit.resolved, values.solved.contexts(name), evidence):
                    self._findings[name] = found
                if evidence.queries:
                    self._queries[name] = evidence.queries
            self._stale.remove(name)
        return self._findings


def _check_safely(resolved: Resolved, contexts: Sequence[Context], evidence: Evidence) -> tuple[Finding, ...]:
    failures = [context.failure for context in contexts if context.failure]
    try:
        if not failures:
            return tuple(_check(resolved, contexts, evidence))
    except Exception as crash:
        failures.append(("internal-error", f"{type(crash).__name__}: {crash}"))
    rule, cause = min(failures)
    because = f"tip-lsp crashed on it ({cause}). This is a bug in tip-lsp" if rule == "internal-error" else cause
    message = f"The values in `{resolved.name}` are not analysed, because {because}."
    return (Finding(rule, resolved.tree.name.span, message),)


def _check(resolved: Resolved, contexts: Sequence[Context], evidence: Evidence) -> Iterator[Finding]:
    """Most functions have no alarm and no contract, so what explains those is imported when it is needed."""
    function = resolved.tree
    yield from hints.unused_variables(resolved)
    if _LONG_NUMBER.search(resolved.parsed.text):
        from analyses.checks.faults import too_many_digits

        yield from (
            too_many_digits(n) for n in tree.walk(function) if isinstance(n, tree.Number) and abs(n.value) > LARGEST
        )
    reached = evidence.solved.reached(contexts)
    yield from hints.unreachable_code(function, reached, contexts, evidence)
    yield from hints.dead_stores(evidence.solved.dead_stores(contexts[0]), reached)
    if alarming := evidence.solved.alarming(contexts):
        from analyses.checks.faults import faults

        yield from faults(alarming, evidence)
    if resolved in evidence.solved.program.contracts:
        from analyses.checks.contracts import failures

        yield from failures(contexts, evidence)
