"""Tests of an analysis's answer for a whole program: that there is one, that real runs fit it, and that it agrees."""

from collections.abc import Mapping
from typing import Any

from analyses.framework.operations import AbstractCell, function_cell, variable_cell
from analyses.framework.results import show_state
from analyses.framework.runs import Run, seeded_input, why_not_runnable
from analyses.framework.shapes.analysis import ConstraintAnalysis, Moment
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.solving.ide import Phases
from analyses.framework.solving.ifds import Tabulation
from analyses.framework.task import Task, caption
from analyses.lattices.constructions import Map
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.interpreter.memory import Pointer, Value
from analyses.syntax import tree
from analyses.textbook.registry import Entry
from analyses.textbook.verify.trial import Failure, Trial
from analyses.textbook.verify.values import NUMBERS

RUNS = 4
_STEPS = 1_500


def ends(entry: Entry, task: Task) -> Failure | None:
    entry.run(task)
    if task.exhausted or task.result.stopped:
        return Failure(
            task.result.stopped or "The analysis does not converge: it used up the work that a run may take."
        )
    return None


def admits_runs(entry: Entry, task: Task) -> Failure | None:
    if why_not_runnable(task):
        return None
    solved, failures = entry.run(task), list[Failure]()
    if task.result.failed:  # With no solution, it says nothing about runs.
        return None

    def visit(run: Run, node: CfgNode, after: bool, variables: Mapping[str, Value]) -> None:
        if failures or after or node.declared or node.kind is Kind.ENTRY or node.function in entry.builtins:
            return
        task.at = node, None
        unset = [name for name in node.unit.resolved.variables if name not in variables]
        targets = {name: cell for name, value in variables.items() if (cell := _target(task, value))}
        if fault := _fault(solved, node, Moment(variables, unset, tuple(run.calls), targets)):
            numbers = f"on the input {', '.join(map(str, run.input))}" if run.input else "with no input"
            place = f"before `{node.text}` (line {task.line(node)})"
            failures.append(Failure(f"not sound: {place}, {fault[0]}, but a run {numbers} {fault[1]}", _rule(entry)))

    for seed in range(0 if task.exhausted or task.result.stopped else RUNS):
        Run(task, visit).on(seeded_input(task, seed), _STEPS)
    return failures[0] if failures else None


def _rule(entry: Entry) -> object:
    assert entry.analysis
    return next(
        getattr(entry.analysis, name) for name in ("binary", "transfer", "constraints") if hasattr(entry.analysis, name)
    )


def _target(task: Task, value: Value) -> AbstractCell | None:
    if isinstance(value, str):
        return function_cell(value)
    if not isinstance(value, Pointer) or value.cell is None:
        return None
    unit, site = value.cell.site
    return variable_cell(unit, site.name) if isinstance(site, tree.Name) else task.memory.operations.sites[site]


def _fault(solved: object, node: CfgNode, moment: Moment) -> tuple[str, str] | None:
    """What the analysis says before `node`, and what the run does, if they do not fit."""
    unreached = "the analysis says that no run gets there", "does"
    if isinstance(solved, ConstraintAnalysis):
        return None if solved.describes(node, moment) else ("`describes` is false of the solution", _arrives(moment))
    if isinstance(solved, Phases):
        values = solved.solver.before(node.first)
        return unreached if values is None else _misfit(solved.analysis, Map(solved.values.bottom, values), moment)
    if isinstance(solved, Tabulation):
        if node.first not in solved.facts:
            return unreached
        fits, shown = solved.analysis.describes(solved.before(node.first), moment), solved.state_so_far
        return None if fits else (f"the facts are {show_state(shown(node.first))}", _arrives(moment))
    assert isinstance(solved, Solution)
    if node not in solved.before:
        return unreached
    analysis, state = solved.analyses[node.function], solved.before[node]
    if isinstance(analysis, ValueAnalysis):
        return _misfit(analysis, state, moment)
    if analysis.describes(state, moment):
        return None
    return f"the state is {show_state(analysis.show_state(state))}", _arrives(moment)


def _misfit(analysis: Any, values: Mapping[Any, Any], moment: Moment) -> tuple[str, str] | None:
    for name, number in moment.variables.items():
        if isinstance(number, int) and not analysis.lattice.leq(analysis.abstract(number), values[name]):
            return f"`{name}` is `{analysis.show(values[name])}`", f"has {name} = {number}"
    return None


def _arrives(moment: Moment) -> str:
    held: dict[str, object] = {x: value for x, value in moment.variables.items() if isinstance(value, int)}
    held |= {x: "&" * cell.is_memory + str(cell) for x, cell in moment.targets.items()}
    values = [f"{x} = {held[x]}" if x in held else f"{x} set" for x in moment.variables]
    values += [f"{name} not set" for name in moment.unset]
    calls = f", after calling {', '.join(moment.calls[-5:])}" if moment.calls else ""
    return f"gets there with {', '.join(values) or 'no variables'}{calls}"


def agrees(trial: Trial, other: Entry, task: Task) -> Failure | None:
    theirs = trial.task(task.subject, other.defaults)  # type: ignore[arg-type]
    expected, solved = other.run(theirs), trial.entry.run(task)
    ours, reference = task.result, theirs.result
    if ours.solution is not None and reference.solution is not None:
        for name in dict.fromkeys([*reference.solution, *ours.solution]):
            a, b = ours.solution.get(name, []), reference.solution.get(name, [])
            if a != b:
                return Failure(f"differs from {other.name} for `{name}`: it has {show_state(a)}, not {show_state(b)}")
        return None
    counterparts = {(node.kind, node.syntax, node.holds): node for node in theirs.nodes}
    for node in reversed(task.nodes) if ours.backward else task.nodes:
        if (twin := counterparts.get((node.kind, node.syntax, node.holds))) is None:
            continue
        a_point, b_point = ours.points[task.ids[node]], reference.points[theirs.ids[twin]]
        side = "before" if ours.backward else "after"
        shown = [getattr(point, side) for point in (a_point, b_point)]
        meant = _meaning(solved, node), _meaning(expected, twin)
        if (meant[0] != meant[1]) if None not in meant else shown[0] != shown[1]:
            place = f"{side} {task.name(node)} `{caption(node)}` (line {task.line(node)})"
            states = f"it has {show_state(shown[0])}, and {other.name} has {show_state(shown[1])}"
            if ours.backward != reference.backward:
                states += f"; {other.name} runs {'backward' if reference.backward else 'forward'}, and this does not"
            return Failure(f"differs from {other.name}, first {place}: {states}", _rule(trial.entry))
    return None


def _meaning(solved: object, node: CfgNode) -> dict[str, list[bool]] | None:
    """For a value analysis, which integers each variable may be, so that the names of its values do not matter."""
    if not isinstance(solved, Solution) or node not in solved.after:
        return None
    analysis, state = solved.analyses[node.function], solved.after[node]
    if not isinstance(analysis, ValueAnalysis):
        return None
    elements = [analysis.value_of(number) for number in (*NUMBERS, *analysis.constants)]
    meanings = {value: [analysis.lattice.leq(each, value) for each in elements] for value in {*state.values()}}
    return {name: meanings[state[name]] for name in analysis.variables if name in state}
