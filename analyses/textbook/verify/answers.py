"""Tests of an analysis's answer for a whole program: that there is one, that real runs fit it, and that it agrees."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from analyses.framework.results import show_state
from analyses.framework.runs import seeded_input, why_not_runnable
from analyses.framework.shapes.analysis import ConstraintAnalysis, Moment
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.solving.ide import IdeSolution
from analyses.framework.solving.ifds import Tabulation
from analyses.framework.task import Task, caption
from analyses.lattices.constructions import Map
from analyses.semantics.cfg import CfgNode, Kind
from analyses.textbook.registry import Entry
from analyses.textbook.verify.model import ModelComparison, paired_nodes
from analyses.textbook.verify.moments import moments
from analyses.textbook.verify.trial import Failure, Trial, rule_of
from analyses.textbook.verify.values import NUMBERS

RUNS = 4


def ends(entry: Entry, task: Task) -> Failure | None:
    entry.run(task)
    if task.exhausted or task.result.stopped:
        return Failure(
            task.result.stopped or "The analysis does not converge: it used up the work that a run may take."
        )
    return None


def admits_runs(entry: Entry, model: Entry | None, task: Task) -> Failure | None:
    """A `model` with `describes` decides what is sound, in place of the analysis's own."""
    if why_not_runnable(task):
        return None
    solved = entry.run(task)
    if task.result.failed or task.exhausted or task.result.stopped:  # With no solution, it says nothing about runs.
        return None
    comparison = ModelComparison(entry, model, task, solved) if model else None
    for seed in range(RUNS):
        numbers, visits = moments(task, seeded_input(task, seed))
        for node, moment in visits:
            if node.declared or node.kind is Kind.ENTRY or node.function in entry.builtins:
                continue
            task.at = node, None
            task.budget.spend(1)
            if fault := _fault(solved, node, moment, comparison):
                read = f"on the input {', '.join(map(str, numbers))}" if numbers else "with no input"
                place = f"before `{node.text}` (line {task.line(node)})"
                does = fault[1] + _goes_on(task, moment) * task.result.backward
                return Failure(f"not sound: {place}, {fault[0]}, but a run {read} {does}", rule_of(entry))
    return None


def _fault(solved: object, node: CfgNode, moment: Moment, comparison: ModelComparison | None) -> tuple[str, str] | None:
    """What the analysis says before `node`, and what the run does, if they do not fit."""
    unreached = "the analysis says that no run gets there", "does"
    describes: Callable[[Moment], bool]
    says: Callable[[], str]
    if isinstance(solved, IdeSolution):
        values = solved.solver.before(node.first)
        return unreached if values is None else _misfit(solved.analysis, Map(solved.values.bottom, values), moment)
    if isinstance(solved, ConstraintAnalysis):
        describes, says = partial(solved.describes, node), lambda: "`describes` is false of the solution"
    elif isinstance(solved, Tabulation):
        if node.first not in solved.facts:
            return unreached
        describes = partial(solved.analysis.describes, solved.before(node.first))
        says = lambda: f"the facts are {show_state(solved.state_so_far(node.first))}"  # noqa: E731
    else:
        assert isinstance(solved, Solution)
        if node not in solved.before:
            return unreached
        analysis, state = solved.analyses[node.function], solved.before[node]
        if isinstance(analysis, ValueAnalysis) and (misfit := _misfit(analysis, state, moment)):
            return misfit
        describes = partial(analysis.describes, state)
        says = lambda: f"the state is {show_state(analysis.show_state(state))}"  # noqa: E731
    fits = comparison.describes(node, moment) if comparison else None
    return None if (describes(moment) if fits is None else fits) else (says(), _arrives(moment))


def _goes_on(task: Task, moment: Moment) -> str:
    lines = [str(task.line(node)) for node in moment.future if node.kind in (Kind.STATEMENT, Kind.CONDITION)]
    needed = f", and needs {', '.join(sorted(moment.needed))}" * bool(moment.needed)
    return f"; it goes on through the lines {', '.join(lines[:8])}{', …' * (len(lines) > 8)}{needed}" * bool(lines)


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
    for node, twin in paired_nodes(task, theirs):
        points = ours.points[task.ids[node]], reference.points[theirs.ids[twin]]
        shown = [getattr(point, ours.own_side) for point in points]
        meant = _meaning(solved, node), _meaning(expected, twin)
        if (meant[0] != meant[1]) if None not in meant else shown[0] != shown[1]:
            place = f"{ours.own_side} {task.name(node)} `{caption(node)}` (line {task.line(node)})"
            states = f"it has {show_state(shown[0])}, and {other.name} has {show_state(shown[1])}"
            if ours.backward != reference.backward:
                states += f"; {other.name} runs {'backward' if reference.backward else 'forward'}, and this does not"
            return Failure(f"differs from {other.name}, first {place}: {states}", rule_of(trial.entry))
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
