"""Points-to graphs as diagrams."""

from collections.abc import Iterable
from typing import Any

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import UNKNOWN, AbstractCell, CellKind
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import Kind
from analyses.syntax import tree
from analyses.textbook.andersen import Andersen
from analyses.textbook.steensgaard import Steensgaard


def draw_points_to(task: Task, sets: Iterable[tuple[AbstractCell, Iterable[AbstractCell]]]) -> None:
    """If that is the view: each cell that points somewhere or is pointed to."""
    if task.options.view != "points-to":
        return
    edges = sorted({(cell, target) for cell, targets in sets for target in targets if UNKNOWN not in (cell, target)})
    task.budget.spend(4 * len(edges))
    ids = {cell: f"n{number}" for number, cell in enumerate(sorted({cell for edge in edges for cell in edge}), 1)}
    sites = {cell: node for node, cell in task.memory.operations.sites.items()}
    diagram = task.result.diagram = Diagram("points-to", sideways=True)
    for cell, name in ids.items():
        unit = task.program.functions[cell.function or cell.name]
        node: tree.Node = unit.tree.name
        if cell.is_memory:
            node = sites[cell] if cell.kind is CellKind.HEAP else unit.resolved.variables[cell.name]
        text = task.label(cell) if cell.is_memory else f"{cell.name}()"
        diagram.boxes.append(Box(name, [text], unit.span(node), rounded=cell.kind is not CellKind.VARIABLE))
    diagram.arrows = [Arrow(ids[cell], ids[target]) for cell, target in edges]


def of_andersen(task: Task, analysis: Andersen) -> None:
    draw_points_to(task, ((cell, analysis.tokens(cell)) for cell in task.memory.operations.cells))
    if task.options.view == "points-to" and task.result.diagram:
        _date_arrows(task, task.result.diagram)


def of_steensgaard(task: Task, analysis: Steensgaard) -> None:
    draw_points_to(task, analysis.points_to(task.memory.operations.cells).items())


def of_memory(task: Task, analysis: object) -> None:
    """Andersen's graph, for an analysis that stands on it."""
    draw_points_to(task, ((cell, task.memory.cells(cell)) for cell in task.memory.operations.cells))


def _date_arrows(task: Task, diagram: Diagram) -> None:
    """Gives each arrow the step that found it."""
    first: dict[tuple[str, str], int] = {}
    for number, step in enumerate(task.result.steps, 1):
        for variable, tokens in step.values.items():
            for token in tokens[1:-1].split(", "):
                first.setdefault((variable[1:-1], token.removeprefix("&")), number)
    names = {box.id: box.lines[0].removesuffix("()") for box in diagram.boxes}
    diagram.arrows = [a._replace(since=first.get((names[a.source], names[a.target]), 0)) for a in diagram.arrows]


def at_exits(task: Task, solution: Solution[Any]) -> None:
    graphs = [graph for node, graph in solution.joined.items() if node.kind is Kind.EXIT]
    draw_points_to(task, ((cell, [target]) for graph in graphs for cell, target in graph))
