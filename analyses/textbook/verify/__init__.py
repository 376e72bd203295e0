"""Tests a user's analyses, as `tip-lsp verify` does. Seeded and bounded, it finds mistakes and proves nothing."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple, cast

from analyses.framework.containment import FileLine
from analyses.framework.options import OWN, Options, Refusal
from analyses.framework.shapes.analysis import Analysis, ConstraintAnalysis
from analyses.framework.shapes.dataflow import DataflowAnalysis, FlowAnalysis, defines
from analyses.framework.shapes.distributive import IdeAnalysis, IfdsAnalysis
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.subject import completed, front_end
from analyses.framework.task import Task
from analyses.syntax.parsed import Dialect
from analyses.textbook.plugins import read_plugin
from analyses.textbook.registry import ANALYSES, Entry
from analyses.textbook.verify import answers, transfers
from analyses.textbook.verify.model import counterparts, less_precise, read_model, weaker_operator
from analyses.textbook.verify.programs import FUNCTION_VALUES, generated
from analyses.textbook.verify.trial import Failure, Sample, Test, Trial
from analyses.textbook.verify.values import ValueTests
from analyses.watch import Watch

__all__ = ["CheckResult", "FileVerdict", "checks", "reference", "verify"]

Status = Literal["passed", "failed", "remark", "skipped"]


class CheckResult(NamedTuple):
    analysis: str
    """Empty for a fault in the file as a whole."""
    name: str
    status: Status
    message: str
    path: str
    """The file under test, or a neighbour that it imports."""
    line: int
    """From 1."""
    program: str | None = None
    """The counterexample, if it is a program."""


class FileVerdict(NamedTuple):
    path: str
    checks: list[CheckResult]

    @property
    def passed(self) -> bool:
        return all(check.status != "failed" for check in self.checks)

    @property
    def soundness_tested(self) -> bool:
        """Whether each of the file's analyses was held against real runs."""
        statuses = [check.status for check in self.checks if check.name == "sound"]
        return bool(statuses) and "skipped" not in statuses


def verify(path: str, source: str | bytes, **options: Any) -> FileVerdict:
    return FileVerdict(path, list(checks(path, source, **options)))


def checks(
    path: str,
    source: str | bytes,
    *,
    programs: Mapping[str, str] | None = None,
    against: str | None = None,
    model: tuple[str, bytes] | None = None,
    seed: int = 0,
    without: Collection[str] = (),
    watch: Watch | None = None,
) -> Iterator[CheckResult]:
    """`programs` are the user's own, by name. The generated ones are `without` "calls" or "pointers" on request.

    A `model` is the path and the text of a teacher's solution.
    It registers nothing. Raises `Refusal` if `against` names no analysis with states or a solution.
    """
    other = None if against is None else reference(against)
    models = read_model(*model) if model else ()
    plugin = read_plugin(path, source)
    pairs = counterparts(models, plugin.entries)
    for missing in (each for each in models if plugin.entries and each not in pairs.values()):
        yield CheckResult(
            "", "load", "failed", f"The model has the analysis `{missing.name}`, and this file has not.", path, 1
        )
    for file, line, text, fatal in plugin.problems:
        yield CheckResult("", "load", "failed" if fatal else "remark", text, file, line)
    own = [Sample(completed(text, Dialect.AUTO.for_file(name)), name) for name, text in (programs or {}).items()]
    for entry in plugin.entries:
        texts = list(generated(seed, entry.builtins, without))
        if entry.analysis and issubclass(entry.analysis, ConstraintAnalysis) and "calls" not in without:
            texts.append(FUNCTION_VALUES)
        trial = Trial(entry, [Sample(front_end(text)) for text in texts] + own, watch or Watch())
        yield from _checks(trial, other, pairs.get(entry))
        yield from (CheckResult(entry.name, "print", "remark", each.message, *at) for at, each in trial.printed.items())


def reference(name: str) -> Entry:
    comparable = [entry.name for entry in ANALYSES.values() if entry.inline and entry.name != "collecting"]
    if name not in ANALYSES or ANALYSES[name].name not in comparable:
        raise Refusal(f"there is no analysis `{name}` to compare with; choose from {', '.join(comparable)}")
    return ANALYSES[name]


class _PlannedCheck(NamedTuple):
    name: str
    passed: str
    """What to say if it finds nothing."""
    run: Callable[[], Failure | None] | None
    """None if it does not apply, and `passed` says why."""
    needs: tuple[str, ...] = ()
    """The steps without which it would only report their failure again."""


def _declined(trial: Trial, reasons: Sequence[tuple[Sample, str]], model: Entry | None) -> CheckResult:
    """No test can fail on a program that is declined. So it must take some, and all that a model takes."""
    check = partial(CheckResult, trial.entry.name, "answers")
    if owed := [each for each in reasons if model and trial.refusal(each[0].subject, model) is None]:
        (subject, _), reason = owed[0]
        return check("failed", f"it declines a program that the model takes: {reason}", *trial.place(), subject.text)
    message = f"it declines {len(reasons)} of the {len(trial.samples)} programs: {reasons[0][1]}"
    return check("failed" if len(reasons) == len(trial.samples) else "remark", message, *trial.place())


def _checks(trial: Trial, other: Entry | None, model: Entry | None) -> Iterator[CheckResult]:
    """A fault in the user's code, such as an exception, says nothing of the check that happens to meet it."""
    obstacles: dict[str, str] = {}  # For each step that did not pass, why those that need it are skipped.
    faults: set[FileLine] = set()
    analysis, home = trial.entry.name, trial.place()
    refusals = [(sample, trial.refusal(sample.subject, trial.entry)) for sample in trial.samples]
    if declined := [(sample, reason) for sample, reason in refusals if reason is not None]:
        yield (verdict := _declined(trial, declined, model or other))
        if verdict.status == "failed":
            return
        trial.samples = [sample for sample, reason in refusals if reason is None]
    for name, passed, run, needs in _steps(trial, other, model):
        check = partial(CheckResult, analysis, name)
        if reasons := [reason for step, reason in obstacles.items() if step in needs or step == "lattice"]:
            yield check("skipped", reasons[0], *home)
        elif run is None:
            yield check("skipped", passed, *home)
        elif (failure := run()) is None:
            yield check("passed", passed, *home)
        elif isinstance(failure.culprit, tuple):
            file, line = place = trial.place(failure.culprit)
            if place not in faults:
                yield CheckResult(analysis, "fault", "failed", failure.message, file, line, failure.program)
            faults.add(place)
            obstacles[name] = f"mend the fault on line {line}{f' of {file}' * (file != home[0])} first"
            yield check("skipped", obstacles[name], *home)
        else:
            if name != "optimal":
                obstacles[name] = f"it needs `{name}` to pass"
            status: Status = "remark" if name == "optimal" else "failed"
            program = None if name == "lattice" else failure.program
            yield check(status, failure.message, *trial.place(failure.culprit), program)


def _steps(trial: Trial, other: Entry | None, model: Entry | None) -> Iterator[_PlannedCheck]:
    entry, shape = trial.entry, trial.shape
    count = f"{len(trial.samples)} programs"
    # What it defines for itself is tested apart, so that a failure is blamed on the right method.
    plain = entry.defaults if entry.is_distributive else Options()
    modes = [plain]
    if issubclass(shape, ValueAnalysis):
        modes.append(Options(context="call-string:1", assertions=True))
    elif issubclass(shape, FlowAnalysis) and (defines(shape, "enter") or defines(shape, "resume")):
        modes.append(Options(context="call-string:1"))

    def in_each_mode(test: Test, first: Options = plain) -> Callable[[], Failure | None]:
        def run() -> Failure | None:
            for options in first, *modes[1:]:
                if failure := trial.search(test, options):
                    flags = f" (with --context {options.context}{' --assertions' * options.assertions})"
                    return failure._replace(message=failure.message + flags * (options != first))
            return None

        return run

    if issubclass(shape, ValueAnalysis):
        yield from _value_steps(trial, shape)
    elif issubclass(shape, FlowAnalysis):
        yield _PlannedCheck("lattice", "the laws hold", partial(trial.search, partial(transfers.state_laws, shape)))
        monotone = in_each_mode(partial(transfers.monotone_transfers, shape))
        yield _PlannedCheck("monotone", f"the transfer functions are monotone on {count}", monotone)
    elif issubclass(shape, IfdsAnalysis):
        distributive = in_each_mode(partial(transfers.distributive, shape))
        yield _PlannedCheck("distributive", f"the functions are distributive on {count}", distributive)
    elif issubclass(shape, IdeAnalysis):
        laws = in_each_mode(partial(transfers.edge_function_laws, shape))
        yield _PlannedCheck("lattice", "the laws of the values and of the edge functions hold", laws)
    ends = in_each_mode(partial(answers.ends, entry))
    yield _PlannedCheck("converges", f"it reaches a solution on {count}", ends, ("monotone", "widening"))
    yield from _own_steps(trial, count)
    own = "solver", "contexts", "narrowing"
    judge = model if model and model.analysis and _judges(model.analysis, shape) else None
    if judge or defines(shape, "abstract") or defines(shape, "describes"):
        runs = in_each_mode(partial(answers.admits_runs, entry, judge), entry.defaults)
        needs: tuple[str, ...] = ("converges", "widening", "monotone", "distributive", "operators", *own)
        yield _PlannedCheck(
            "sound", f"its answers admit {answers.RUNS} real runs of each program that can run", runs, needs
        )
    else:
        method = "abstract" if issubclass(shape, IdeAnalysis) else "describes"
        yield _PlannedCheck("sound", f"define `{method}` to hold it against real runs", None)
    if other:
        needs = ("converges", "widening", "monotone")
        yield _PlannedCheck("agrees", f"it agrees with {other.name} on {count}", partial(_compare, trial, other), needs)
    if model:
        on_programs = in_each_mode(partial(less_precise, entry, model), entry.defaults)
        precise = lambda: trial.once(partial(weaker_operator, entry, model)) or on_programs()  # noqa: E731
        yield _PlannedCheck(
            "precise", f"it is as precise as the model on {count}", precise, ("converges", "widening", "monotone", *own)
        )


def _judges(model: type[Analysis], shape: type[Analysis]) -> bool:
    """Whether the model decides what is sound. Between two analyses of values, `abstract` does."""
    return defines(model, "describes") or (issubclass(model, ValueAnalysis) and issubclass(shape, DataflowAnalysis))


def _own_steps(trial: Trial, count: str) -> Iterator[_PlannedCheck]:
    """For the solver, the contexts and the narrowing that an analysis defines."""
    entry, shape = trial.entry, cast(type[Any], trial.shape)

    def ends(method: str, options: Options) -> Failure | None:
        def test(task: Task) -> Failure | None:
            task.budget.left //= 5  # Contexts that grow for ever make each step slow.
            return answers.ends(entry, task)

        failure = trial.search(test, options)
        return failure and failure._replace(culprit=failure.culprit or getattr(shape, method))

    def narrows() -> Failure | None:
        if issubclass(shape, ValueAnalysis):
            failure = trial.once(lambda task: ValueTests(task, shape).narrowing())
        else:
            failure = trial.search(partial(transfers.narrowing_laws, shape))
        return failure or ends("narrow", Options(narrowing=entry.defaults.narrowing))

    if entry.defaults.solver == OWN:
        run = partial(ends, "solve", Options(solver=OWN))
        yield _PlannedCheck("solver", f"`solve` reaches the fixed point on {count}", run, ("converges",))
    if entry.defaults.context == OWN:
        run = partial(ends, "context", Options(context=OWN))
        yield _PlannedCheck("contexts", f"`context` gives finitely many contexts on {count}", run, ("converges",))
    if entry.defaults.narrowing:
        yield _PlannedCheck("narrowing", "the narrowing stays between its operands, and ends", narrows, ("converges",))


def _value_steps(trial: Trial, shape: type[ValueAnalysis[Any]]) -> Iterator[_PlannedCheck]:
    def step(test: Callable[[ValueTests], Failure | None]) -> Callable[[], Failure | None]:
        return partial(trial.once, lambda task: test(ValueTests(task, shape)))

    ends = "the widening ends" if defines(shape, "widen") else "chains end, so it needs no widening"
    yield _PlannedCheck("lattice", "the laws hold", step(ValueTests.laws))
    yield _PlannedCheck("monotone", "the operators are monotone", step(ValueTests.monotone))
    yield _PlannedCheck("operators", "the operators are sound for the integers tried", step(ValueTests.sound))
    yield _PlannedCheck(
        "optimal", "no operator could be more precise, for the integers tried", step(ValueTests.optimal), ("operators",)
    )
    yield _PlannedCheck("widening", ends, step(ValueTests.chains_end))


def _compare(trial: Trial, other: Entry) -> Failure | None:
    if issubclass(trial.shape, ConstraintAnalysis) == ("function" in other.options):
        return Failure(f"differs from {other.name}: one has a state at each node, and the other is flow-insensitive")
    return trial.search(partial(answers.agrees, trial, other))
