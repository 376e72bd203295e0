"""The findings that the engine's facts give for each function, kept across edits."""

from collections.abc import Iterator, Sequence

from analyses.checks import hints
from analyses.checks.faults import faults, too_many_digits
from analyses.checks.proofs import Prover
from analyses.checks.surroundings import Query, Surroundings, have_same_answers
from analyses.findings import Finding
from analyses.lattices.bounds import LARGEST
from analyses.syntax import tree
from analyses.values.queries import Code, Context, Values
from analyses.watch import Watch


class FunctionChecks:
    def __init__(self) -> None:
        self._findings: dict[str, tuple[Finding, ...]] = {}
        self._queries: dict[str, list[Query]] = {}
        """The queries of each function whose explanations depend on other functions."""
        self._stale: set[str] = set()

    def findings(self, values: Values, watch: Watch) -> dict[str, tuple[Finding, ...]]:
        """By function, for those that have any. It must see every version, even if it is cancelled at once."""
        self._stale.update(values.changed)
        self._stale.update(
            [
                name
                for name, queries in self._queries.items()
                if name not in self._stale and not have_same_answers(queries, values)
            ]
        )
        for name in sorted(self._stale):
            self._findings.pop(name, None)
            self._queries.pop(name, None)
            if name in values.codes:
                watch.redo("findings")
                around = Surroundings(values)
                if found := _check_safely(values.codes[name], values.contexts[name], around):
                    self._findings[name] = found
                if around.queries:
                    self._queries[name] = around.queries
            self._stale.remove(name)
        return self._findings


def _check_safely(lowered: Code, contexts: Sequence[Context], around: Surroundings) -> tuple[Finding, ...]:
    failures = [context.failure for context in contexts if context.failure]
    if lowered.crash:
        failures.append(("internal-error", lowered.crash))
    try:
        if not failures:
            return tuple(_check(lowered, contexts, around))
    except Exception as crash:
        failures.append(("internal-error", f"{type(crash).__name__}: {crash}"))
    rule, cause = failures[0]
    because = f"tip-lsp crashed on it ({cause}). This is a bug in tip-lsp" if rule == "internal-error" else cause
    message = f"The values in `{lowered.name}` are not analysed, because {because}."
    return (Finding(rule, lowered.resolved.tree.name.span, message),)


def _check(lowered: Code, contexts: Sequence[Context], around: Surroundings) -> Iterator[Finding]:
    function = lowered.resolved.tree
    yield from hints.unused_variables(lowered.resolved)
    if any(abs(literal) > LARGEST for literal in lowered.literals):
        yield from (
            too_many_digits(n) for n in tree.walk(function) if isinstance(n, tree.Number) and abs(n.value) > LARGEST
        )
    reached = set().union(*[context.seen.reached for context in contexts])
    yield from hints.unreachable_code(function, reached, Prover(contexts, around).prove)
    yield from hints.dead_stores(lowered, reached)
    yield from faults(contexts, around)
