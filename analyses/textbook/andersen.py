"""Andersen's points-to analysis, with control-flow analysis at the same time: ⟦c⟧ is what the cell c may point to.

The other analyses lean on these `rules` too, wherever a program has pointers.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from analyses.api import Constraint, Feature, ForEach, Kind, Member, Moment, Node, Subset, SubsetAnalysis
from analyses.api.pointers import (
    ALPHA,
    RECORD_NOTE,
    UNKNOWN,
    AbstractCell,
    Address,
    Allocate,
    CellKind,
    Copy,
    Invoke,
    Load,
    Operation,
    Operations,
    Store,
    function_cell,
    variable_cell,
)


def rules(
    program: Operations, operation: Operation, constants: bool = True
) -> Iterator[Constraint[AbstractCell, AbstractCell]]:
    """Without `constants`, what `null` and integers would give is left out, as in the book."""

    def copy(target: AbstractCell, source: AbstractCell) -> list[Constraint[AbstractCell, AbstractCell]]:
        wanted = constants or source.kind is not CellKind.CONSTANT
        return [Subset(source, target)] if wanted else []

    def call(invoke: Invoke, f: AbstractCell) -> list[Constraint[AbstractCell, AbstractCell]]:
        if f == UNKNOWN:
            return [Subset(UNKNOWN, invoke.target), *(Subset(argument, UNKNOWN) for argument in invoke.arguments)]
        return [each for passed in program.passes(invoke, f) for each in copy(passed.target, passed.source)]

    match operation:
        case Allocate(x, cell, content):  # X = alloc P
            yield Member(cell, x)
            yield from copy(cell, content)
        case Address(x1, x2):  # X₁ = &X₂
            yield Member(x2, x1)
        case Copy(x1, x2):  # X₁ = X₂
            yield from copy(x1, x2)
        case Load(x1, x2):  # X₁ = *X₂
            yield ForEach(x2, lambda alpha: copy(x1, alpha) if alpha.is_memory else [], [ALPHA])
        case Store(x1, x2):  # *X₁ = X₂
            yield ForEach(x1, lambda alpha: copy(alpha, x2) if alpha.is_memory else [], [ALPHA])
        case Invoke(callee=callee):  # X = X′(X₁, …, Xₙ)
            yield ForEach(callee, lambda f: call(operation, f))


class Andersen(SubsetAnalysis[AbstractCell, AbstractCell]):
    name = "andersen"
    title = "Andersen's points-to analysis"
    notes: ClassVar = {Feature.RECORDS: RECORD_NOTE}

    def setup(self) -> None:
        self._named = {name for unit in self.functions.values() for name in unit.resolved.functions}

    def constraints(self, node: Node) -> Iterator[Constraint[AbstractCell, AbstractCell]]:
        if node.kind is Kind.ENTRY and node.function in self._named:
            yield Member(function_cell(node.function), function_cell(node.function))
        for operation in self.memory.operations.at(node):
            yield from rules(self.memory.operations, operation, constants=False)

    def describes(self, node: Node, moment: Moment) -> bool:
        return all(cell in self.tokens(variable_cell(node.unit, name)) for name, cell in moment.targets.items())

    def show_token(self, token: AbstractCell) -> str:
        return token.name if token.kind is CellKind.FUNCTION else f"&{self.name_of(token)}"

    def solution(self) -> Mapping[str, list[AbstractCell]]:
        return {str(cell): self.tokens(cell) for cell in self.memory.operations.cells}
