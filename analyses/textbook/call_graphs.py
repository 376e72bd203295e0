"""Class hierarchy analysis and rapid type analysis, for TIP (book, "Control Flow in Object Oriented Languages").

TIP has no classes, so a call through a variable stands for a virtual call. CHA sends it to each function of the right
type. RTA keeps those that reachable code uses as values, as it keeps the classes that reachable code instantiates.
"""

from collections.abc import Iterable
from dataclasses import replace

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.memory import direct_callee
from analyses.framework.results import Table, show_set
from analyses.framework.solving import dispatch
from analyses.framework.task import Task
from analyses.semantics.types.view import Type
from analyses.syntax import tree
from analyses.textbook.cfa import Cfa

Targets = dict[tree.Call, list[str]]


def fits(a: Type, b: Type, assumed: set[tuple[Type, Type]]) -> bool:
    """Whether two types have the same shape wherever both are known."""
    if "unknown" in (a.kind, b.kind) or (a, b) in assumed:
        return True
    assumed.add((a, b))
    if a.kind != b.kind or len(a.parameters) != len(b.parameters):
        return False
    parts = [(a.target, b.target), (a.result, b.result), *zip(a.parameters, b.parameters, strict=True)]
    parts += [(a.fields[name], b.fields[name]) for name in a.fields.keys() & b.fields.keys()]
    return all(fits(*pair, assumed) for pair in parts)


def by_type(task: Task, calls: Iterable[tree.Call]) -> Targets:
    """Where the program has type errors, only the number of arguments counts."""
    types, targets = task.subject.types, Targets()
    for call in calls:
        unit = task.unit_of[call]
        task.budget.spend(10 * (1 if direct_callee(unit, call) else len(task.units)))
        if direct_callee(unit, call):
            targets[call] = list(task.memory.targets(unit, call).functions)
        else:
            called = task.type_of(unit, call.callee)
            alike = [f for f in task.units if len(f.tree.parameters) == len(call.arguments)]
            targets[call] = sorted(
                f.name for f in alike if types.error_count or fits(called, task.type_of(f, f.tree.name), set())
            )
    return targets


def by_use(task: Task, typed: Targets) -> Targets:
    reached = {unit.name for unit in task.roots()}
    callees = {call.callee for call in typed}
    while True:
        task.budget.spend(len(task.unit_of))
        parts = [part for part, unit in task.unit_of.items() if unit.name in reached and part is not unit.tree.name]
        taken = {part.name for part in parts if isinstance(part, tree.Name) and part not in callees}
        targets = {
            call: [f for f in typed[call] if f in taken or direct_callee(task.unit_of[call], call)]
            for call in parts
            if isinstance(call, tree.Call) and call in typed
        }
        if (called := {f for functions in targets.values() for f in functions}) <= reached:
            return {call: targets.get(call, []) for call in typed}
        reached |= called


def run(task: Task) -> None:
    inner = Task(task.subject, "cfa", replace(task.options, view=None), task.budget)
    cfa = dispatch.solve(inner, Cfa)
    assert isinstance(cfa, Cfa)
    task.list_nodes()
    task.exhausted, result = inner.exhausted, task.result
    graphs = {"cha": by_type(task, cfa.calls)}
    graphs["rta"] = by_use(task, graphs["cha"])
    graphs["cfa"] = {
        call: sorted(cfa.functions_in(cfa.term(call.callee)) & {*graphs["cha"][call]}) for call in cfa.calls
    }
    own, edges = graphs[result.analysis], {name: sum(map(len, graph.values())) for name, graph in graphs.items()}
    result.solution = {cfa.call_names[call]: targets for call, targets in own.items()}
    rows = [
        (cfa.call_names[call], str(task.line(node)), cfa.name_of(call), *(show_set(g[call]) for g in graphs.values()))
        for call, node in cfa.calls.items()
    ]
    rows.append(("edges", "", "", *map(str, edges.values())))
    result.tables.append(Table("targets", "Targets of the calls", ("call", "line", "", *graphs), rows))
    result.data["edge_counts"] = edges
    task.note("`rta` leaves out the calls in functions that it does not reach; `cha` and `cfa` do not.")
    if task.options.view:
        ids = {unit.name: f"n{number}" for number, unit in enumerate(task.units, 1)}
        boxes = [Box(ids[unit.name], [unit.name], unit.span(unit.tree.name), True) for unit in task.units]
        arrows = {
            Arrow(ids[node.function], ids[target], style="solid" if direct_callee(node.unit, call) else "dashed"): None
            for call, node in cfa.calls.items()
            for target in own[call]
        }
        result.diagram = Diagram("call graph", boxes, list(arrows))
