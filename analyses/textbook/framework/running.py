"""The way in: runs an analysis of the registry."""

from importlib import import_module

from analyses.limits import MAX_FILE_CHARACTERS
from analyses.solvers.budget import Budget, OutOfBudget
from analyses.textbook.framework.options import Options
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.subject import Mistake, Subject, mistakes
from analyses.textbook.framework.task import Task
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch

MAX_WORK = 6_000_000
"""In the units of `Budget`."""


class LimitReached(Exception):
    """The message says what to try instead."""


def run_analysis(subject: Subject, name: str, options: Options, watch: Watch) -> Result:
    """Raises `Refusal` and `LimitReached`."""
    if len(subject.text) > MAX_FILE_CHARACTERS:
        raise LimitReached(f"The file has more than {MAX_FILE_CHARACTERS:,} characters.")
    errors = errors_for(subject, name, options)
    for error in errors:
        if error.code == "analysis-limit":
            raise LimitReached(error.message)
    task = Task(subject, options, Budget(MAX_WORK, watch))
    try:
        result: Result = import_module(ANALYSES[name].module).run(task)
    except OutOfBudget:
        raise LimitReached(
            f"The analysis was stopped after {MAX_WORK:,} steps of work. {_advice(name, options)}"
        ) from None
    if errors:
        task.notes.insert(0, "The file has errors. Code that does not parse, and undefined names, count as unknown.")
    result.notes = list(dict.fromkeys(task.notes))
    result.remarks = sorted(set(result.remarks))
    return result


def errors_for(subject: Subject, name: str, options: Options) -> list[Mistake]:
    """The book writes `open();` and `close();` without defining them, so `paths` lets that pass."""
    built_in = (options.open, options.close) if name == "paths" else ()
    return [m for m in mistakes(subject) if subject.text[slice(*m.span)].partition("(")[0].strip() not in built_in]


def _advice(name: str, options: Options) -> str:
    if options.context == "functional" and name != "sign":
        return "With infinitely many values, there may be no end to the contexts: try --context call-string:1."
    if options.context.startswith("call-string") or options.k:
        return "The number of contexts grows exponentially with the length of the call strings: try a shorter one."
    if options.narrowing:
        return "Narrowing need not converge: try fewer rounds."
    if options.solver not in ("worklist", "propagation"):
        return "Try the worklist solver."
    if options.trace:
        return "Try it without --trace."
    return "The program is too large for it."
