"""How the flow-insensitive pointer analyses present their answers."""

from collections.abc import Callable, Iterable

from analyses.textbook.framework.drawing import points_to_diagram
from analyses.textbook.framework.operations import UNKNOWN, Cell, variable_cell
from analyses.textbook.framework.results import Result, Solving
from analyses.textbook.framework.task import Feature, Task

RECORD_NOTE = {Feature.RECORDS: "A record is one cell, which holds all that its fields hold."}


def all_cells(task: Task) -> list[Cell]:
    """The book's Cells."""
    variables = [variable_cell(unit, name) for unit in task.units for name in unit.resolved.variables]
    return [*variables, *task.memory.operations.sites.values()]


def note_collapsed(task: Task, count: int) -> None:
    if count:
        task.notes.append(f"By collapsing cycles, the cubic solver saved {count:,} of its variables.")


def points_to_result(
    task: Task, pt: Callable[[Cell], Iterable[Cell]], constraints: list[str], solving: Solving
) -> Result:
    task.note_features(RECORD_NOTE)
    points_to = {cell: sorted(set(pt(cell)) - {UNKNOWN}, key=str) for cell in all_cells(task)}
    task.budget.spend(4 * sum(map(len, points_to.values())))
    return Result(
        solution={str(cell): [str(target) for target in targets] for cell, targets in points_to.items()},
        listings={"constraints": constraints},
        diagram=points_to_diagram(task, points_to),
        solving=solving,
    )
