"""Control-flow graphs and points-to graphs as diagrams."""

from collections.abc import Mapping, Sequence

from analyses.semantics.cfg import CfgNode, Kind, one_line
from analyses.syntax import tree
from analyses.textbook.framework.diagram import Arrow, Box, Diagram
from analyses.textbook.framework.operations import Cell, CellKind
from analyses.textbook.framework.results import Result, State, show_state
from analyses.textbook.framework.task import Task


def caption(node: CfgNode) -> str:
    """The text of a node. Where calls have nodes of their own, ⬚ stands for a call's result, as in the book."""
    if node.kind is Kind.ENTRY:
        return f"entry {node.unit.name}({', '.join(parameter.name for parameter in node.unit.tree.parameters)})"
    if node.kind is not Kind.CALL and not node.call_nodes:
        return node.text
    source, pieces, end = node.unit.resolved.parsed.text, [], node.syntax.end
    for call in reversed(node.calls):
        if call.end <= end and (call is not node.syntax or node.kind is not Kind.CALL):
            pieces += [source[call.end : end], "⬚"]
            end = call.start
    text = one_line("".join(reversed([*pieces, source[node.syntax.start : end]])))
    return f"⬚ = {text}" if node.kind is Kind.CALL else text


def flow_edges(result: Result) -> list[tuple[CfgNode, CfgNode, str]]:
    """The edges among the nodes of `result`, each with its label."""
    nodes = dict.fromkeys(node for cfg in result.cfgs for node in cfg.nodes)
    edges = []
    for node in nodes:
        edges += [
            (node, to, "after-call" if node.kind is Kind.CALL else label) for to, label in node.successors.items()
        ]
        if result.icfg and node.kind is Kind.CALL:
            edges += [(node, callee, "call") for callee in result.icfg.callees(node) if callee in nodes]
        elif result.icfg and node.kind is Kind.EXIT:
            edges += [(node, site, "return") for site in result.icfg.dependents(node) if site in nodes]
    return edges


def own_states(result: Result) -> dict[CfgNode, State]:
    """The book's ⟦v⟧: the state after each node, or before it in a backward analysis."""
    return {node: point.before if result.backward else point.after for node, point in result.points.items()}


def flow_diagram(
    result: Result, states: Mapping[CfgNode, State], *, above: bool, marks: Mapping[CfgNode, Sequence[str]]
) -> Diagram:
    """The graphs of `result`, with each node's state `above` its text or below it."""
    numbers = result.numbering()
    ids = {node: f"v{numbers[node]}" for cfg in result.cfgs for node in cfg.nodes}
    diagram = Diagram("control flow")
    for node, name in ids.items():
        lines, classes = [caption(node)], [*marks.get(node, ())]
        if node in states:
            classes.append("state-above" if above else "state-below")
            lines.insert(0 if above else 1, show_state(states[node]))
        rounded = node.kind in (Kind.ENTRY, Kind.EXIT, Kind.ASSUME)
        diagram.boxes.append(Box(name, lines, node.span, rounded, node.unit.name, classes))
    styles = {"after-call": "dotted", "call": "dashed", "return": "dashed"}
    for source, target, label in flow_edges(result):
        diagram.arrows.append(
            Arrow(ids[source], ids[target], "" if label in styles else label, styles.get(label, "solid"))
        )
    return diagram


def diagram_of(result: Result) -> Diagram:
    return result.diagram or flow_diagram(result, own_states(result), above=result.backward, marks={})


def points_to_diagram(task: Task, points_to: Mapping[Cell, Sequence[Cell]]) -> Diagram:
    """Each cell that points somewhere or is pointed to."""
    cells = sorted({cell for source, targets in points_to.items() if targets for cell in (source, *targets)})
    ids = {cell: f"n{number}" for number, cell in enumerate(cells, 1)}
    sites = {cell: node for node, cell in task.memory.operations.sites.items()}
    diagram = Diagram("points-to", sideways=True)
    for cell, name in ids.items():
        unit = task.program.functions[cell.function or cell.name]
        node: tree.Node = unit.tree.name
        if cell.is_memory:
            node = sites[cell] if cell.kind is CellKind.HEAP else unit.resolved.variables[cell.name]
        text = task.label(cell) if cell.is_memory else f"{cell.name}()"
        diagram.boxes.append(Box(name, [text], unit.span(node), rounded=cell.kind is not CellKind.VARIABLE))
        diagram.arrows += [Arrow(name, ids[target]) for target in points_to.get(cell, ())]
    return diagram
