"""The targets of each call and the call graph, from control-flow analysis."""

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import CellKind, variable_cell
from analyses.framework.results import show_set
from analyses.framework.task import Task
from analyses.textbook.cfa import Cfa


def call_graph(task: Task, cfa: Cfa) -> None:
    if task.options.k and not task.exhausted:
        _list_contexts(task, cfa)
    graph: dict[str, dict[str, bool]] = {name: {} for name in cfa.functions}
    """For each caller and callee, whether some call is direct."""
    listed, data, since = [], [], dict[tuple[str, str], int]()
    for call, node in cfa.calls.items():
        callee, callees, count = cfa.term(call.callee), graph[node.function], len(call.arguments)
        found = cfa.functions_in(callee) if cfa.contexts[node.function] else ()
        targets = sorted(f for f in found if len(cfa.functions[f].tree.parameters) == count)
        name, text = cfa.call_names[call], cfa.name_of(call)
        line = task.subject.lines.line_of(node.unit.start + call.start) + 1
        listed.append(f"{name}: {text}, line {line} → {show_set(targets)}")
        data.append({"name": name, "function": node.function, "line": line, "text": text, "targets": targets})
        callees |= {target: callees.get(target) or callee.kind is CellKind.FUNCTION for target in targets}
        for edge in ((node.function, target) for target in targets):
            step = cfa.system.arrival(cfa.variable(callee, ()), edge[1])
            since[edge] = min(step, since.get(edge, step))
    task.result.add_listing("calls", "Calls", listed, data)
    lines = [f"{caller} → {show_set(sorted(callees))}" for caller, callees in graph.items() if callees]
    task.result.add_listing("call_graph", "Call graph", lines, {f: sorted(callees) for f, callees in graph.items()})
    if task.options.view == "calls":
        ids = {name: f"n{number}" for number, name in enumerate(graph, 1)}
        boxes = [Box(ids[name], [name], unit.span(unit.tree.name), True) for name, unit in cfa.functions.items()]
        edges = [(a, b, "solid" if direct else "dashed") for a in graph for b, direct in graph[a].items()]
        arrows = [Arrow(ids[a], ids[b], "", style, since=since[a, b]) for a, b, style in edges]
        task.result.diagram = Diagram("call graph", boxes, arrows, stepped=not task.options.k)


def _list_contexts(task: Task, cfa: Cfa) -> None:
    found = []
    for unit in task.units:
        for context in cfa.contexts[unit.name]:
            task.budget.spend(len(context))
            for cell in (variable_cell(unit, name) for name in unit.resolved.variables):
                if values := cfa.tokens(cfa.variable(cell, context)):
                    found.append((str(cell), cfa.context_name(context), sorted(values)))
    found.sort()
    task.result.add_listing(
        "contexts",
        "Sets by context, if not empty",
        [f"{cell} in {label} ↦ {show_set(values)}" for cell, label, values in found],
        [{"variable": cell, "context": label, "functions": values} for cell, label, values in found],
    )
