"""Andersen's points-to analysis (book, sections 9.2 and 9.4).

    X = alloc P:        &alloc-i ∈ ⟦X⟧
    X₁ = &X₂:           &X₂ ∈ ⟦X₁⟧
    X₁ = X₂:            ⟦X₂⟧ ⊆ ⟦X₁⟧
    X₁ = *X₂:           &α ∈ ⟦X₂⟧ ⇒ ⟦α⟧ ⊆ ⟦X₁⟧
    *X₁ = X₂:           &α ∈ ⟦X₁⟧ ⇒ ⟦X₂⟧ ⊆ ⟦α⟧
    X = X′(X₁, …, Xₙ):  f ∈ ⟦X′⟧ ⇒ ⟦Xᵢ⟧ ⊆ ⟦f's parameter i⟧ ∧ ⟦f's result⟧ ⊆ ⟦X⟧

Most other analyses lean on it, so `framework.inclusion` hands these rules to the solver. This module writes them out.
"""

from collections.abc import Iterator

from analyses.textbook.framework.inclusion import Inclusion
from analyses.textbook.framework.narration import cubic_listener
from analyses.textbook.framework.operations import (
    Address,
    Allocate,
    Cell,
    CellKind,
    Copy,
    Invoke,
    Load,
    Operation,
    Store,
)
from analyses.textbook.framework.pointers import note_collapsed, points_to_result
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


def constraints(task: Task, solver: Inclusion, operation: Operation) -> Iterator[str]:
    name, operations = task.label, solver.operations
    match operation:
        case Allocate(target, cell, content):
            yield f"&{name(cell)} ∈ ⟦{name(target)}⟧"
            yield from constraints(task, solver, Copy(cell, content))
        case Address(target, cell):
            yield f"&{name(cell)} ∈ ⟦{name(target)}⟧"
        case Copy(target, source) if source.kind is not CellKind.CONSTANT:
            yield f"⟦{name(source)}⟧ ⊆ ⟦{name(target)}⟧"
        case Load(target, pointer):
            yield f"&α ∈ ⟦{name(pointer)}⟧ ⇒ ⟦α⟧ ⊆ ⟦{name(target)}⟧"
        case Store(pointer, source) if source.kind is not CellKind.CONSTANT:
            yield f"&α ∈ ⟦{name(pointer)}⟧ ⇒ ⟦{name(source)}⟧ ⊆ ⟦α⟧"
        case Invoke(target, callee, arguments):
            for f in sorted(solver[callee]):  # The constraints for the other functions never apply.
                if operations.accepts(f, operation):
                    copies = [*map(Copy, operations.parameters(f.name), arguments)]
                    copies += [Copy(target, result) for result in operations.results[f.name]]
                    if parts := [text for copy in copies for text in constraints(task, solver, copy)]:
                        task.budget.spend(10 * len(parts))
                        yield f"{f} ∈ ⟦{name(callee)}⟧ ⇒ {' ∧ '.join(parts)}"


def run(task: Task) -> Result:
    operations = task.memory.operations

    def variable(cell: Cell) -> str:
        return f"⟦{task.label(cell)}⟧"

    def token(cell: Cell) -> str:
        return cell.name if cell.kind is CellKind.FUNCTION else f"&{task.label(cell)}"

    solving, listener = cubic_listener(task, variable, token)
    solver = Inclusion(operations, task.budget, listener)
    solver.solve()
    note_collapsed(task, solver.collapsed)
    named = {name for unit in task.units for name in unit.resolved.functions}
    listed = []
    for function, body in operations.in_function.items():
        listed += [f"{function} ∈ ⟦{function}⟧"] if function in named else []
        listed += [text for operation in body for text in constraints(task, solver, operation)]
    return points_to_result(task, solver.__getitem__, listed, solving)
