"""The way in: runs an analysis of the registry."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import fields, replace

from analyses.framework import global_variables
from analyses.framework.containment import PluginError, contained
from analyses.framework.memory import direct_callee
from analyses.framework.options import OPTIONS, TABULATION, Options, Refusal, flag_of
from analyses.framework.results import Problem, Result, show_state
from analyses.framework.shapes.dataflow import defines
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.solving.drawing import solved_diagram
from analyses.framework.solving.ide import IdeSolution
from analyses.framework.solving.whole_states import WholeMaps
from analyses.framework.subject import ProgramError, Subject, added_to, globals_of, mistakes
from analyses.framework.task import Task, caption
from analyses.limits import MAX_FILE_CHARACTERS
from analyses.semantics.cfg import CfgNode
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.syntax import tree
from analyses.syntax.contracts import MARKER
from analyses.textbook.registry import ANALYSES, Entry
from analyses.textbook.transforms.rewriter import drop_stale_contracts
from analyses.watch import Watch

MAX_WORK = 6_000_000
"""In the units of `WorkBudget`."""

_CHEAPER = {
    "andersen": "steensgaard",
    "points-to": "andersen",
    "gen-kill": "reaching",
    "interval": "sign",
    "sign-states": "sign",
    "uninitialized": "initialized",
    "copy-constant": "constant",
    "linear-constant": "constant",
}
_NAMING_FUNCTIONS = ("open", "close", "sources", "sinks", "checks", "secrets", "automaton")


class LimitReached(Exception):
    """There is not even a part of an answer to show. The message says what to try instead."""


class BrokenProgram(Refusal):
    """Rewriting or running a program with errors would lose the code that does not parse."""


def run_analysis(subject: Subject, name: str, options: Options, watch: Watch, *, admits: bool = False) -> Result:
    """Raises `Refusal`, `LimitReached` and `PluginError`. With `admits`, the result keeps `subject` alive."""
    entry = ANALYSES[name]
    if len(subject.text) > MAX_FILE_CHARACTERS:
        raise LimitReached(f"The file has more than {MAX_FILE_CHARACTERS:,} characters.")
    errors = errors_for(subject, name, options)
    for error in errors:
        if error.code == "analysis-limit":
            raise LimitReached(error.message)
    if errors and (options.transform or options.collecting or entry.rewrites or entry.name == "collecting"):
        verb = "transformed" if options.transform or entry.rewrites else "run"
        raise BrokenProgram(f"A program with errors cannot be {'normalized' if entry.name == 'normalize' else verb}.")
    task = Task(subject, entry.name, options, WorkBudget(MAX_WORK, watch))
    result, spent = task.result, f"The analysis was stopped after {MAX_WORK:,} steps of work."
    if errors:
        task.note("The file has errors. Code that does not parse, and undefined names, count as unknown.")
    if names := globals_of(subject):
        if not entry.takes_globals or options.transform or options.collecting:
            takers = ", ".join(each.name for each in ANALYSES.values() if each.takes_globals)
            raise Refusal(
                f"TIP has no global variables. Only these take them, with no --transform or real runs: {takers}"
            )
        global_variables.check(subject.program, subject.types, names)
        task.note("A global variable is declared in `main`, passed to each call, and taken back when the call returns.")
    if unknown := sorted({name for name in _loose_calls(subject).values() if name} - _built_in(entry, options)):
        task.note(f"These functions are not defined, so a call of one is unknown: {', '.join(unknown)}.")
    if added := added_to(subject):
        parts = ", ".join(f"`{subject.text[slice(*span)].strip()}`" for span in added[:3])
        task.note(f"To make a whole program, this was added: {parts}{', …' * (len(added) > 3)}")
    try:
        with guarded(entry, task):
            solved = entry.run(task)
            if result.program is not None and MARKER in subject.text:
                result.program = drop_stale_contracts(task, result.program)
            if options.view and result.diagram is None:
                result.diagram = solved_diagram(result)
    except OutOfBudget:
        raise LimitReached(f"{spent} {_advice(subject, entry, options, watch)}".rstrip()) from None
    if (task.exhausted and not result.paused) or result.stopped:
        if entry.path and not task.exhausted and options.rounds is None and options.widening != "none":
            result.problems.append(Problem(entry.path, entry.line, str(result.stopped), fatal=False))
        reason = result.stopped or spent
        result.stopped = f"{reason} {_advice(subject, entry, options, watch)}".rstrip()
    if entry.path and any("t_v" in equation.text for equation in result.equations):
        task.note("t_v3 is `transfer` at v3. It is not written out where it looks inside its state.")
    if admits:
        result.admits = _admission(entry, task, solved)
    result.heading = ", ".join(
        [entry.title, *_choices(entry, options), *[f"after step {options.step}"] * result.paused]
    )
    if options.step is not None and not result.paused:
        task.note(f"The solver has no state of its own to show after step {options.step}, so this is its result.")
    result.remarks = sorted(set(result.remarks))
    return result


def guarded(entry: Entry, task: Task) -> AbstractContextManager[None]:
    """Turns a fault in a user's analysis into a `PluginError` that says where the analysis was."""

    def where() -> str:
        if task.at is None:
            return ""
        node, state = task.at
        given = "" if state is None else f", with the state {show_state(state())}"
        return f"It was at `{caption(node)}`, line {task.line(node)} of the program{given}."

    return contained(entry.path, entry.line, task.budget, task.result.problems, where) if entry.path else nullcontext()


def errors_for(subject: Subject, name: str, options: Options) -> list[ProgramError]:
    """The book writes `open();` and `close();` without defining them, so an analysis may let such calls pass."""
    built_in, loose = _built_in(ANALYSES[name], options), _loose_calls(subject)
    errors = [m for m in mistakes(subject) if (m.span.start, m.code) not in loose]
    return [m for m in errors if subject.text[slice(*m.span)].partition("(")[0].strip() not in built_in]


def _built_in(entry: Entry, options: Options) -> set[str]:
    return {*entry.builtins}.union(*(options.names(each) for each in _NAMING_FUNCTIONS if each in entry.options))


def _loose_calls(subject: Subject) -> dict[tuple[int, str], str]:
    """A fragment may call a function that it does not define, and drop a call's result.

    The keys are the offsets and codes of those errors, and the values the undefined names.
    """
    loose = {}
    for unit in subject.program.units if added_to(subject) else ():
        for part in tree.walk(unit.tree):
            match part:
                case tree.Discard(value=tree.Call()):
                    loose[unit.span(part).start, "syntax-error"] = ""
                case tree.Call() if (name := direct_callee(unit, part)) and name not in subject.program.functions:
                    loose[unit.span(part.callee).start, "undefined-name"] = name
    return loose


def _choices(entry: Entry, options: Options) -> Iterator[str]:
    """The options that change the answer, in words."""
    contexts = {"intra": "no contexts", "insensitive": "context insensitive", "functional": "functional contexts"}
    widening = {"none": "no widening", "everywhere": "widening at every node"}.get(options.widening)
    words = {
        "solver": f"{options.solver} solver",
        "context": contexts.get(options.context, f"call strings of length {options.context.partition(':')[2]}"),
        "assertions": "with assertions",
        "widening": widening or f"{options.widening} widening",
        "thresholds": "a chosen B",
        "narrowing": f"narrowing × {options.narrowing}",
        "rounds": f"at most {options.rounds} rounds",
        "k": f"{options.k}-CFA",
        "collecting": "beside real runs",
        "runs": f"{options.runs} runs",
        "input": "on one input",
        "line": f"line {options.line}",
        "column": f"column {options.column}",
        "forward": "forward",
        "refine": "refined",
        "bound": f"at most {options.bound} contexts",
        "m": f"m-CFA with m = {options.m}",
        "signs": "with signs",
        "over_paths": "beside the join over paths",
        "galois": "with α and γ",
        "traces": "with traces",
    }
    for name in _changed(entry, options):
        if not OPTIONS[name].shows:
            yield words.get(name) or f"{name} `{getattr(options, name)}`"


def _changed(entry: Entry, options: Options) -> list[str]:
    return [each.name for each in fields(options) if getattr(options, each.name) != getattr(entry.defaults, each.name)]


def _advice(subject: Subject, entry: Entry, options: Options, watch: Watch) -> str:
    """Names a run like this one that finishes. It finds out by trying."""
    plain = replace(options, trace=False, equations=False, lattice=False, transform=False, view=None, rounds=None)
    milder = replace(
        plain,
        solver="worklist",
        context="intra" if plain.context in ("intra", "insensitive", "call-string:1") else "call-string:1",
        widening="standard",
        narrowing=min(plain.narrowing, 5),
        k=min(plain.k // 2, 1),
        runs=1 if plain.collecting or entry.name == "collecting" else plain.runs,
    )
    milder = replace(entry.defaults, function=plain.function) if entry.is_distributive else milder
    tried = [(entry, replace(options, view=None))]
    cheaper = [(ANALYSES[_CHEAPER[entry.name]], Options())] if entry.name in _CHEAPER else []
    doomed = options.widening == "none" or (options.context == "functional" and options.solver != TABULATION)
    for other, choice in [*([] if doomed else [(entry, plain)]), (entry, milder), *cheaper]:
        if (other, choice) not in tried and _finishes(subject, other, choice, watch):
            changed = _changed(entry, options) + _changed(other, choice)
            names = [name for name in changed if getattr(choice, name) not in (None, False)]
            flags = dict.fromkeys(flag(name, choice) for name in names if name in other.options)
            return f"`{' '.join([other.name, *flags])}` finishes."
        tried.append((other, choice))
    return "" if entry.path else "The program is too large for it."


def _finishes(subject: Subject, entry: Entry, options: Options, watch: Watch) -> bool:
    task = Task(subject, entry.name, options, WorkBudget(MAX_WORK, watch))
    try:
        with guarded(entry, task):
            entry.run(task)
    except (OutOfBudget, PluginError, Refusal):
        return False
    return not task.exhausted and not task.result.stopped


def flag(name: str, options: Options) -> str:
    value = getattr(options, name)
    if isinstance(value, tuple):
        return f"--{name}={','.join(map(str, value)) or 'none'}"
    return flag_of(name) if value is True else f"--{name} {shlex.quote(str(value))}"


def _admission(entry: Entry, task: Task, solved: object) -> Callable[[int, str, int], bool] | None:
    nodes = {number: node for node, number in task.ids.items()}

    def holds(node: CfgNode, name: str, number: int) -> bool:
        if isinstance(solved, IdeSolution):
            value = (solved.solver.before(node.first) or {}).get(name, solved.values.bottom)
            return solved.values.leq(solved.analysis.abstract(number), value)
        assert isinstance(solved, Solution)
        analysis = solved.analyses[node.function]
        if isinstance(analysis, WholeMaps):
            least = analysis.problem.analysis.abstract(number)
            return node in solved.before and analysis.problem.values.leq(least, solved.before[node][name])
        assert isinstance(analysis, ValueAnalysis)
        return node in solved.before and analysis.lattice.leq(analysis.value_of(number), solved.before[node][name])

    def admits(node: int, name: str, number: int) -> bool:
        task.at, task.budget.left = None, MAX_WORK
        with guarded(entry, task):
            return holds(nodes[node], name, number)

    return admits if entry.analysis and defines(entry.analysis, "abstract") else None
