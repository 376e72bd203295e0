"""The constraints, the solution and the call graph of control-flow analysis."""

from collections.abc import Iterator

from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tree import Call
from analyses.textbook.cfa.rules import Cfa
from analyses.textbook.framework.diagram import Arrow, Box, Diagram
from analyses.textbook.framework.operations import Cell, CellKind, brief, variable_cell
from analyses.textbook.framework.pointers import RECORD_NOTE, all_cells, note_collapsed
from analyses.textbook.framework.results import Result, show_set
from analyses.textbook.framework.task import Feature, Task

_MOST_CANDIDATES = 20


def run(task: Task) -> Result:
    note = "A load or a store concerns each cell that Andersen's analysis finds for its pointer."
    task.note_features({Feature.POINTERS: note} | RECORD_NOTE)
    cfa = Cfa(task)
    result = Result(solving=cfa.solving)
    note_collapsed(task, cfa.solver.collapsed)
    result.solution = {name: [name] for name in cfa.functions}
    for cell in all_cells(task):
        found = {f for context in cfa.contexts[cell.function] for f in cfa.values(cell, context)}
        result.solution[str(cell)] = sorted(found)
    if task.options.k:
        _add_contexts(cfa, result)
    else:
        result.listings["constraints"] = [text for unit in task.units for text in _constraints(cfa, unit)]
    _add_calls(cfa, result)
    return result


def _direct_callee(cfa: Cfa, unit: Unit, call: Call) -> str | None:
    callee = cfa.term(unit, call.callee)
    return callee.name if isinstance(callee, Cell) and callee.kind is CellKind.FUNCTION else None


def _constraints(cfa: Cfa, unit: Unit) -> Iterator[str]:
    name = cfa.name
    yield f"{unit.name} ∈ ⟦{unit.name}⟧"
    for node in tree.walk(unit.tree):
        yield from (f"{name(x)} ⊆ {name(y)}" for x, y in cfa.subsets(unit, node))
        if isinstance(node, Call):
            candidates = sorted(cfa.targets.get(node, ()))
            if len(cfa.functions) > _MOST_CANDIDATES:
                cfa.task.notes.append(
                    "With this many functions, a conditional constraint is listed only if it applies."
                )
            elif not _direct_callee(cfa, unit, node):
                candidates = [f.name for f in cfa.functions.values() if len(f.tree.parameters) == len(node.arguments)]
            for f in candidates:
                parts = " ∧ ".join(f"{name(x)} ⊆ {name(y)}" for x, y in cfa.call_subsets(unit, node, cfa.functions[f]))
                yield f"{f} ∈ {name(cfa.term(unit, node.callee))} ⇒ {parts}"


def _add_contexts(cfa: Cfa, result: Result) -> None:
    found = []
    for unit in cfa.task.units:
        for context in cfa.contexts[unit.name]:
            label = cfa.context_name(context)
            for cell in (variable_cell(unit, name) for name in unit.resolved.variables):
                if values := cfa.values(cell, context):
                    found.append((str(cell), label, values))
    found.sort()
    result.listings["contexts"] = [f"{cell} in {label} ↦ {show_set(values)}" for cell, label, values in found]
    result.data["contexts"] = [
        {"variable": cell, "context": label, "functions": values} for cell, label, values in found
    ]


def _add_calls(cfa: Cfa, result: Result) -> None:
    graph: dict[str, dict[str, bool]] = {name: {} for name in cfa.functions}
    """For each caller and callee, whether some call is direct."""
    listed, data = result.listings.setdefault("calls", []), []
    names = cfa.call_names
    for unit, call in cfa.calls:
        targets, text = sorted(cfa.targets.get(call, ())), brief(unit, call)
        line = cfa.task.subject.lines.line_of(unit.start + call.start) + 1
        listed.append(f"{names[call]}: {text}, line {line} → {show_set(targets)}")
        data.append({"name": names[call], "function": unit.name, "line": line, "text": text, "targets": targets})
        for target in targets:
            graph[unit.name][target] = graph[unit.name].get(target, False) or bool(_direct_callee(cfa, unit, call))
    result.data |= {"calls": data, "call_graph": {caller: sorted(callees) for caller, callees in graph.items()}}
    result.listings["call_graph"] = [
        f"{caller} → {show_set(sorted(callees))}" for caller, callees in graph.items() if callees
    ]
    ids = {name: f"n{number}" for number, name in enumerate(graph, 1)}
    result.diagram = Diagram(
        "call graph",
        [Box(ids[name], [name], unit.span(unit.tree.name), rounded=True) for name, unit in cfa.functions.items()],
        [Arrow(ids[a], ids[b], style="solid" if direct else "dashed") for a in graph for b, direct in graph[a].items()],
    )
