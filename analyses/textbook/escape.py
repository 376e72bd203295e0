"""Escape analysis: can a pointer to a variable outlive the variable's call? (book, section 9.7)

It may if Andersen's points-to graph has a path from the function's result to that variable.
"""

from analyses.textbook.framework.drawing import points_to_diagram
from analyses.textbook.framework.operations import UNKNOWN, variable_cell
from analyses.textbook.framework.pointers import RECORD_NOTE, all_cells
from analyses.textbook.framework.results import Remark, Result
from analyses.textbook.framework.task import Task


def run(task: Task) -> Result:
    task.note_features(RECORD_NOTE)
    memory, result = task.memory, Result()
    result.solution = {unit.name: [] for unit in task.units}
    for unit in task.units:
        if not unit.resolved.address_taken:
            continue
        returned = memory.reach(memory.operations.results[unit.name])
        # The book looks only at what is returned, but a function can also store into its caller's cells.
        passed = memory.reach(memory.operations.parameters(unit.name))
        stored = memory.reach(passed & memory.stored_into)
        for name in sorted(unit.resolved.address_taken):
            cell = variable_cell(unit, name)
            if cell in returned:
                message = f"`{name}` may escape from `{unit.name}`: the result can reach it."
                result.remarks.append(Remark(unit.span(unit.tree.result), message))
            elif cell in stored:
                message = f"`{name}` may escape from `{unit.name}`: a cell of the caller can reach it."
                result.remarks.append(Remark(unit.span(unit.resolved.variables[name]), message))
                task.notes.append("Beyond the book, a store through a parameter also counts as a way out.")
            else:
                continue
            result.solution[unit.name].append(str(cell))
    edges = {cell: [target for target in memory.cells(cell) if target != UNKNOWN] for cell in all_cells(task)}
    result.diagram = points_to_diagram(task, edges)
    return result
