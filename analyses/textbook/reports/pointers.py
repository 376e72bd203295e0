"""Points-to graphs as diagrams."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Any

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import UNKNOWN, AbstractCell, CellKind
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import Kind
from analyses.solvers.unification import Term
from analyses.syntax import tree
from analyses.textbook.andersen import Andersen
from analyses.textbook.steensgaard import Steensgaard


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
