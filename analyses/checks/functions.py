"""The findings that the engine's facts give for each function, kept across edits."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from analyses.checks import hints
from analyses.checks.explanations import Explainer
from analyses.checks.faults import faults, too_many_digits
from analyses.findings import Finding
from analyses.lattices.bounds import LARGEST
from analyses.syntax import tree
from analyses.values.code import Code
from analyses.values.contexts import Context
from analyses.values.results import Values
from analyses.watch import Watch

_COARSE = "This program has too many paths to follow in full, so its values and warnings are rougher than usual."
_GIVEN_UP = "This program has too many paths to follow, so it gets no values and no warnings about faults."


class _Entry(NamedTuple):
    summaries: list[Hashable]
    findings: tuple[Finding, ...]
    basis: tuple[Hashable, ...]
    """What its explanations drew on outside the function."""


class FunctionChecks:
    def __init__(self) -> None:
        self._entries: dict[Code, _Entry] = {}

    def findings(self, values: Values, watch: Watch) -> dict[str, tuple[Finding, ...]]:
        """By function, for those that have any."""
        explainer = Explainer(values)
        entries, findings = {}, {}
        for name, lowered in values.codes.items():
            contexts = values.contexts.get(name, ())
            summaries: list[Hashable] = [context.summary for context in contexts]
            entry = self._entries.get(lowered)
            if (
                not entry
                or entry.summaries != summaries
                or (entry.basis and entry.basis != _basis(entry.findings, contexts, values, explainer))
            ):
                watch.redo("findings")
                found = _check_safely(lowered, contexts, explainer)
                entry = self._entries[lowered] = _Entry(summaries, found, _basis(found, contexts, values, explainer))
            entries[lowered] = entry
            if entry.findings:
                findings[name] = entry.findings
        self._entries = entries
        for name in values.coarse:
            message = _COARSE if values.contexts.get(name) else _GIVEN_UP
            limit = Finding("analysis-limit", values.codes[name].resolved.tree.name.span, message)
            findings[name] = (*findings.get(name, ()), limit)
        return findings


def _basis(
    findings: Sequence[Finding], contexts: Sequence[Context], values: Values, explainer: Explainer
) -> tuple[Hashable, ...]:
    """The code of the functions that the notes lie in, and the summaries of the calls around a fault."""
    basis: list[Hashable] = [values.codes.get(note.function) for f in findings for note in f.notes if note.function]
    for context in contexts:
        if context.summary.seen.suspects:
            basis += explainer.basis(context)
    return tuple(basis)


def _check_safely(lowered: Code, contexts: Sequence[Context], explainer: Explainer) -> tuple[Finding, ...]:
    failures = [context.summary.failure for context in contexts if context.summary.failure]
    if lowered.crash:
        failures.append(("internal-error", lowered.crash))
    try:
        if not failures:
            return tuple(_check(lowered, contexts, explainer))
    except Exception as crash:
        failures.append(("internal-error", f"{type(crash).__name__}: {crash}"))
    rule, cause = failures[0]
    because = f"tip-lsp crashed on it ({cause}). This is a bug in tip-lsp" if rule == "internal-error" else cause
    message = f"The values in `{lowered.name}` are not analysed, because {because}."
    return (Finding(rule, lowered.resolved.tree.name.span, message),)


def _check(lowered: Code, contexts: Sequence[Context], explainer: Explainer) -> Iterator[Finding]:
    function = lowered.resolved.tree
    yield from hints.unused_variables(lowered.resolved)
    if any(abs(literal) > LARGEST for literal in lowered.literals):
        yield from (
            too_many_digits(n) for n in tree.walk(function) if isinstance(n, tree.Number) and abs(n.value) > LARGEST
        )
    if contexts:
        reached = set().union(*[context.summary.seen.reached for context in contexts])
        yield from hints.unreachable_code(function, reached)
        yield from hints.dead_stores(lowered, reached)
        yield from faults(contexts, explainer)
