"""A real run as the moments that `describes` is asked about, each with what its call goes on to do."""

from collections.abc import Iterable, Mapping

from analyses.framework.memory import loads, names_read
from analyses.framework.operations import AbstractCell, function_cell, variable_cell
from analyses.framework.runs import Run
from analyses.framework.shapes.analysis import Moment
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.interpreter.memory import Pointer, Value
from analyses.syntax import tree

_STEPS = 1_500


def moments(task: Task, numbers: Iterable[int]) -> tuple[list[int], list[tuple[CfgNode, Moment]]]:
    """The input that the run read, and each node that it came to."""
    visits: list[tuple[CfgNode, Moment]] = []
    calls: list[list[int]] = []
    """For each call, the indices of its visits."""
    running: list[list[int]] = []

    def visit(run: Run, node: CfgNode, after: bool, variables: Mapping[str, Value]) -> None:
        if after:
            return
        if node.kind is Kind.ENTRY:
            running.append([])
            calls.append(running[-1])
        unset = [name for name in node.unit.resolved.variables if name not in variables]
        targets = {name: cell for name, value in variables.items() if (cell := _target(task, value))}
        (running.pop() if node.kind is Kind.EXIT else running[-1]).append(len(visits))
        visits.append((node, Moment(variables, unset, tuple(run.calls), targets)))

    run = Run(task, visit)
    run.on(numbers, _STEPS)
    for indices in calls:
        nodes, needed = tuple(visits[index][0] for index in indices), frozenset[str]()
        returns = nodes[-1].kind is Kind.EXIT
        for place, index in reversed(list(enumerate(indices))):
            node, moment = visits[index]
            needed = _needed(task, node, moment, needed)
            visits[index] = node, moment._replace(future=nodes[place:], returns=returns, needed=needed)
    return run.input, visits


def _needed(task: Task, node: CfgNode, moment: Moment, later: frozenset[str]) -> frozenset[str]:
    """Where it is not clear which variable a pointer or a call touches, none counts as read."""
    written, read = task.memory.may_write(node), {name.name for name in names_read(node)}
    if not node.calls and not task.memory.is_recursive(node.function):
        cells = [moment.targets.get(load.pointer.name) for load in loads(node) if isinstance(load.pointer, tree.Name)]
        read |= {cell.name for cell in cells if cell and cell.function == node.function} & {*moment.variables}
        match node.syntax:
            case tree.Assign(target=tree.Deref(pointer=tree.Name(name=pointer))) if pointer in moment.targets:
                written &= {moment.targets[pointer].name}
    return (later - written - node.declared - {node.assigned}) | (read - written if node.calls else read)


def _target(task: Task, value: Value) -> AbstractCell | None:
    if isinstance(value, str):
        return function_cell(value)
    if not isinstance(value, Pointer) or value.cell is None:
        return None
    unit, site = value.cell.site
    return variable_cell(unit, site.name) if isinstance(site, tree.Name) else task.memory.operations.sites[site]
