"""What some analyses of the book show besides their solution: graphs of pointers, calls, definitions and types."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import UNKNOWN, AbstractCell, CellKind, variable_cell
from analyses.framework.results import show_set
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.types.terms import INT
from analyses.solvers.unification import Term
from analyses.syntax import tree
from analyses.textbook.andersen import Andersen
from analyses.textbook.cfa import Cfa
from analyses.textbook.reaching import Definitions
from analyses.textbook.steensgaard import Steensgaard
from analyses.textbook.types import LACKING, TypeAnalysis

_LONGEST_TEXT = 120


def draw_points_to(
    task: Task,
    sets: Iterable[tuple[AbstractCell, Iterable[AbstractCell]]],
    since: Callable[[AbstractCell, AbstractCell], int] | None = None,
) -> None:
    """If that is the view: each cell that points somewhere or is pointed to. `since` is the step that finds an edge."""
    if task.options.view != "points-to":
        return
    edges = sorted({(cell, target) for cell, targets in sets for target in targets if UNKNOWN not in (cell, target)})
    task.budget.spend(4 * len(edges))
    ids = {cell: f"n{number}" for number, cell in enumerate(sorted({cell for edge in edges for cell in edge}), 1)}
    sites = {cell: node for node, cell in task.memory.operations.sites.items()}
    diagram = task.result.diagram = Diagram("points-to", sideways=True, stepped=since is not None)
    traced = task.options.trace
    for cell, name in ids.items():
        unit = task.program.functions[cell.function or cell.name]
        node: tree.Node = unit.tree.name
        if cell.is_memory:
            node = sites[cell] if cell.kind is CellKind.HEAP else unit.resolved.variables[cell.name]
        text = task.label(cell) if cell.is_memory else f"{cell.name}()"
        diagram.boxes.append(Box(name, [text], unit.span(node), rounded=cell.kind is not CellKind.VARIABLE))
    for cell, target in edges:
        diagram.arrows.append(Arrow(ids[cell], ids[target], since=since(cell, target) if since and traced else 0))


def of_andersen(task: Task, analysis: Andersen) -> None:
    sets = ((cell, analysis.tokens(cell)) for cell in task.memory.operations.cells)
    draw_points_to(task, sets, analysis.system.arrival)


def of_steensgaard(task: Task, analysis: Steensgaard) -> None:
    def pointee(term: Term, step: int) -> Term | None:
        root, _ = analysis.unifier.find_after(term, step)
        return analysis.unifier.find_after(root.arguments[0], step)[0] if root.constructor else None

    def since(cell: AbstractCell, target: AbstractCell) -> int:
        steps, pointer, address = range(task.result.step_count), analysis.term(cell), analysis.addresses[target]
        return bisect_left(steps, True, key=lambda step: pointee(pointer, step) is pointee(address, step))

    draw_points_to(task, analysis.points_to(task.memory.operations.cells).items(), since)


def of_memory(task: Task, analysis: object) -> None:
    """Andersen's graph, for an analysis that stands on it."""
    draw_points_to(task, ((cell, task.memory.cells(cell)) for cell in task.memory.operations.cells))


def at_exits(task: Task, solution: Solution[Any]) -> None:
    graphs = [graph for node, graph in solution.joined.items() if node.kind is Kind.EXIT]
    draw_points_to(task, ((cell, [target]) for graph in graphs for cell, target in graph))


def call_graph(task: Task, cfa: Cfa) -> None:
    """The targets of each call and the call graph, from control-flow analysis."""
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


def def_use(task: Task, solution: Solution[Definitions]) -> None:
    def place(node: CfgNode) -> dict[str, object]:
        return {"line": task.line(node), "text": node.text}

    uses = []
    for node, reaching in solution.joined.items():
        reads = task.memory.reads(node)
        reaching |= {(variable, node) for variable in task.memory.written_by_calls(node.unit, node.calls)}
        uses += [(definition, variable, node) for variable, definition in reaching if variable in reads]
    task.budget.spend(20 * len(uses))
    uses.sort(key=lambda use: (use[0].span, use[2].span, use[1]))
    task.result.add_listing(
        "def_use",
        "Def-use graph",
        [f"{task.line(d)}: {d.text}  →  {task.line(u)}: {u.text}  ({x})" for d, x, u in uses],
        [{"function": d.function, "variable": x, "definition": place(d), "use": place(u)} for d, x, u in uses],
    )
    if task.options.view == "def-use":
        linked = {node for definition, _, use in uses for node in (definition, use)}
        nodes = [node for node in task.nodes if node.assigned or node in linked]
        task.result.diagram = Diagram(
            "def-use",
            [Box(task.name(node), [node.text], node.span, group=node.function) for node in nodes],
            [Arrow(task.name(definition), task.name(use), variable) for definition, variable, use in uses],
        )


def of_types(task: Task, types: TypeAnalysis) -> None:
    result = task.result
    if any(" ≠ " in remark.message for remark in result.remarks):
        # Using the value of an absent field fails too, which adds nothing.
        result.remarks = [remark for remark in result.remarks if LACKING not in remark.message]
    terms = {str(key): term for key, term in types.terms.items() if _is_name(key)}
    if not result.failed:
        _list_expressions(task, types, [terms[name] for name in result.solution or ()])
    if task.options.view == "types":
        result.diagram = _types_diagram(task, types, terms)


def _list_expressions(task: Task, types: TypeAnalysis, names: list[Term]) -> None:
    """They are shown together with the names, so that a free variable is called the same in both."""
    others = [t for key, t in types.terms.items() if not _is_name(key) and types.solved(t).constructor != INT]
    texts = types.texts([*names, *others])[len(names) :]
    if others:
        lines = dict.fromkeys(f"{term.origin} = {text}" for term, text in zip(others, texts, strict=True))
        task.result.add_listing("non_integer_expressions", "Expressions that are not int", list(lines))


def _is_name(key: object) -> bool:
    return isinstance(key, AbstractCell) and key.kind is not CellKind.TEMPORARY


def _types_diagram(task: Task, types: TypeAnalysis, terms: dict[str, Term]) -> Diagram:
    """An arrow leads from a name to its type, from the step that completes that."""
    diagram, kinds = Diagram("types", sideways=True, stepped=True), dict[str, Box]()
    for number, (name, (text,)) in enumerate((task.result.solution or {}).items()):
        history = list(_history(types, terms[name])) if task.options.trace else []
        since = history[-1][0] if history else 0
        kind = kinds.setdefault(text, Box(f"t{number}", [text], rounded=True, since=since))
        kinds[text] = kind._replace(since=min(kind.since, since))
        diagram.boxes.append(Box(f"n{number}", [name], history=history))
        diagram.arrows.append(Arrow(f"n{number}", kind.id, since=since))
    diagram.boxes += kinds.values()
    return diagram


def _history(types: TypeAnalysis, term: Term) -> Iterator[tuple[int, str]]:
    """What the term is unified with, from each step that changes that. A recursive type has … where it repeats."""

    def write(term: Term, step: int) -> str:
        root, replaced = types.unifier.find_after(term, step)
        if root not in known:
            known[root] = "…"
            later.add(replaced)
            parts = {label: write(part, step) for label, part in root.arguments.items()}
            known[root] = types.write(root.constructor, parts)[:_LONGEST_TEXT] if root.constructor else str(root.origin)
        return known[root]

    step: int | None = 0
    last = None
    while step is not None:
        known, later = dict[Term, str](), set[int | None]()
        if (text := write(term, step)) != last:
            yield step, text
        step, last = min(filter(None, later), default=None), text
