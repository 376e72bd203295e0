"""The collecting semantics: the set of states that reach each node. Abstract interpretation starts from it.

It cannot be computed, so this takes a part of it from real runs. A value analysis is sound if, at each node, the
abstraction α of those states is below its own answer; and where it is strictly below, precision may have been lost.
"""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

from analyses.framework.results import Remark, State, StatesAround, Table, about, show_state
from analyses.framework.runs import MAX_STEPS, Run, chosen_inputs
from analyses.framework.shapes.values import ValueAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task, caption
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.interpreter.display import show_value
from analyses.semantics.interpreter.memory import Value
from analyses.semantics.interpreter.outcomes import Ending
from analyses.syntax import tree
from analyses.text import clipped

MAX_STATES = 12
"""How many are shown at one place."""
MAX_TRACE = 50
"""How many steps of one trace are shown."""

_ENDINGS = {
    Ending.RETURNED: "returned",
    Ending.FAULT: "stopped with a fault",
    Ending.OUT_OF_INPUT: "ran out of input",
    Ending.OVER_BUDGET: f"cut off after {MAX_STEPS:,} steps, or at a huge number",
}


def run(task: Task) -> None:
    task.cfgs()
    reached: dict[tuple[CfgNode, bool], dict[str, list[tuple[int, int]]]] = {}
    """The states at each place, each with what it is sorted by."""

    traces: dict[Run, list[tuple[CfgNode, str]]] = {}

    def collect(run: Run, node: CfgNode, after: bool, variables: Mapping[str, Value]) -> None:
        names = node.unit.resolved.variables
        shown = {x: show_value(variables[x], node.unit, task.subject.lines) if x in variables else "?" for x in names}
        order = [(abs(value), value) if isinstance(value := variables.get(x), int) else (-1, 0) for x in names]
        task.budget.spend(2 * len(names))
        reached.setdefault((node, after), {})[show_state(shown)] = order
        if after and task.options.traces:
            traces.setdefault(run, []).append((node, show_state(shown)))

    def states(node: CfgNode, after: bool) -> State:
        found = reached.get((node, after), {})
        listed = sorted(sorted(found, key=found.__getitem__)[:MAX_STATES], key=lambda s: [n for _, n in found[s]])
        return task.paid(listed + [f"… {len(found) - MAX_STATES:,} more"] * (len(found) > MAX_STATES))

    _make_runs(task, collect)
    task.result.points = {task.ids[node]: StatesAround(states(node, False), states(node, True)) for node in task.nodes}
    task.note("`?` is a variable that has no value yet. The book gives it all integers.")
    task.result.about = about("P(ConcreteStates)", "⊆", "infinite", kind="the states of some runs")
    if task.options.traces:
        _list_traces(task, {tuple(run.input): steps for run, steps in traces.items()})


def _list_traces(task: Task, traces: Mapping[tuple[int, ...], list[tuple[CfgNode, str]]]) -> None:
    """The trace semantics. Forgetting the order of the pairs in it gives the collecting semantics."""
    task.result.data["traces"] = [
        {
            "input": read,
            "length": len(steps),
            "steps": [{"node": task.ids[n], "state": s} for n, s in steps[:MAX_TRACE]],
        }
        for read, steps in traces.items()
    ]
    for read, steps in traces.items():
        rows = [(task.name(node), caption(node), state) for node, state in steps[:MAX_TRACE]]
        rows += [("…", f"{len(steps) - MAX_TRACE:,} more", "")] * (len(steps) > MAX_TRACE)
        title = f"The trace on {clipped('the input ' + ', '.join(map(str, read)), 60) if read else 'no input'}"
        task.result.tables.append(Table("traces", title, ("node", "", "state after"), rows))


def _make_runs(task: Task, visit: Callable[[Run, CfgNode, bool, dict[str, Value]], None]) -> None:
    endings = Counter(Run(task, visit).on(numbers).ending for numbers in chosen_inputs(task))
    how = ", ".join(f"{endings[ending]} {words}" for ending, words in _ENDINGS.items() if endings[ending])
    which = "The run on the given input" if task.options.input is not None else "The runs on seeded inputs"
    task.note(f"{which}: {how or 'none'}. Other inputs may reach more states.")


def set_beside(task: Task, solution: Solution[Any]) -> None:
    """Compares the answer of a value analysis with the abstraction of real runs."""
    alpha: dict[tuple[CfgNode, bool], Any] = {}

    def analysis_of(node: CfgNode) -> ValueAnalysis[Any]:
        analysis = solution.analyses[node.function]
        assert isinstance(analysis, ValueAnalysis)
        return analysis

    def collect(_: Run, node: CfgNode, after: bool, variables: Mapping[str, Value]) -> None:
        analysis = analysis_of(node)
        states, top = analysis.states, analysis.lattice.top
        values: dict[Any, Any] = {
            x: analysis.value_of(value) if isinstance(value, int) else top for x, value in variables.items()
        }
        declared = _declared(node, after)
        values = {x: top for x in declared if x not in values} | values
        alpha[node, after] = states.join(alpha.get((node, after), states.bottom), states.bottom.updated(values))

    task.at = None
    _make_runs(task, collect)
    rows, spans, data = [], [], []
    for node in (node for node in task.nodes if node.kind is not Kind.CALL):
        analysis, number = analysis_of(node), task.ids[node]
        before, after = (analysis.show_state(alpha[node, s]) if (node, s) in alpha else None for s in (False, True))
        task.result.observed[number] = StatesAround(before, after)
        verdict = "no run got here"
        if after is not None:
            verdict = _verdict(analysis, alpha[node, True], solution.after.get(node, analysis.states.bottom))
        if verdict.startswith("UNSOUND") and not (task.exhausted or task.result.stopped):
            task.result.remarks.append(Remark(node.span, f"After `{node.text}`, the analysis is {verdict}."))
        rows.append((task.name(node), caption(node), "" if after is None else show_state(after), verdict))
        spans.append(node.span)
        data.append({"node": number, "before": before, "after": after, "verdict": verdict})
    header = "node", "", "α(runs) after", "the analysis is"
    task.result.tables.append(Table("collecting", "Beside real runs", header, rows, spans))
    task.result.data["collecting"] = data
    task.note("As in the book, a variable that is declared and has no value yet may be any integer in α(runs).")


def _declared(node: CfgNode, after: bool) -> list[str]:
    if node.kind is Kind.ENTRY:
        return []
    lines = node.unit.tree.declarations
    done = lines[: lines.index(node.syntax) + after] if isinstance(node.syntax, tree.VarDeclaration) else lines
    return [name.name for line in done for name in line.names]


def _verdict(analysis: ValueAnalysis[Any], real: Any, computed: Any) -> str:
    """A variable that is not declared yet is ⊥ in `real`, and says nothing about precision."""
    leq, show = analysis.lattice.leq, analysis.show_entry
    names = [x for x in analysis.variables if x in real]
    if missed := [f"{x}: {show(real[x])} ⋢ {show(computed[x])}" for x in names if not leq(real[x], computed[x])]:
        return f"UNSOUND ({', '.join(missed)})"
    coarser = [f"{x}: {show(real[x])} ⊏ {show(computed[x])}" for x in names if real[x] != computed[x]]
    return f"coarser ({', '.join(coarser)})" if coarser else "exact"
