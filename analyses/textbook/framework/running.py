"""The way in: runs an analysis of the registry on a snapshot."""

from importlib import import_module

from analyses.findings import Diagnostic
from analyses.limits import MAX_FILE_CHARACTERS
from analyses.snapshot import Snapshot
from analyses.solvers.budget import Budget, OutOfBudget
from analyses.textbook.framework.options import Options
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch

MAX_WORK = 6_000_000
"""In the units of `Budget`."""

_BROKEN = frozenset({"syntax-error", "undefined-name", "duplicate-name", "invalid-target"})


class LimitReached(Exception):
    """The message says what to try instead."""


def run_analysis(snapshot: Snapshot, name: str, options: Options, watch: Watch) -> Result:
    """Raises `Refusal` and `LimitReached`."""
    if len(snapshot.text) > MAX_FILE_CHARACTERS:
        raise LimitReached(f"The file has more than {MAX_FILE_CHARACTERS:,} characters.")
    for _, parsed in snapshot.program.pieces:
        for finding in parsed.findings:
            if finding.code == "analysis-limit":
                raise LimitReached(finding.message)
    task = Task(snapshot, options, Budget(MAX_WORK, watch))
    try:
        result: Result = import_module(ANALYSES[name].module).run(task)
    except OutOfBudget:
        raise LimitReached(
            f"The analysis was stopped after {MAX_WORK:,} steps of work. {_advice(name, options)}"
        ) from None
    if mistakes(snapshot, name, options):
        task.notes.insert(0, "The file has errors. Code that does not parse, and undefined names, count as unknown.")
    result.notes = list(dict.fromkeys(task.notes))
    result.remarks = sorted(set(result.remarks))
    return result


def mistakes(snapshot: Snapshot, name: str, options: Options) -> list[Diagnostic]:
    """The syntax and name errors. Types do not matter to the other analyses, and `types` finds its own errors."""
    built_in = (options.open, options.close) if name == "paths" else ()
    return [
        diagnostic
        for diagnostic in snapshot.diagnostics
        if diagnostic.code in _BROKEN
        and snapshot.text[slice(*diagnostic.span)].partition("(")[0].strip() not in built_in
    ]


def _advice(name: str, options: Options) -> str:
    if options.context == "functional" and name != "sign":
        return "With infinitely many values, there may be no end to the contexts: try --context call-string:1."
    if options.context.startswith("call-string") or options.k:
        return "The number of contexts grows exponentially with the length of the call strings: try a shorter one."
    if options.narrowing:
        return "Narrowing need not converge: try fewer rounds."
    if options.trace or options.solver not in ("worklist", "propagation"):
        return "Try the worklist solver, without a trace."
    return "The program is too large for it."
