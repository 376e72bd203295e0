"""Andersen's points-to analysis, with control-flow analysis at the same time: ⟦c⟧ is what the cell c may point to.

Its rules are in `analyses/framework/andersen.py`, since the other analyses lean on them too.
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from analyses.api import Constraint, Feature, Kind, Member, Moment, Node, SubsetAnalysis
from analyses.api.pointers import RECORD_NOTE, AbstractCell, CellKind, andersen_rules, function_cell, variable_cell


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
            yield from andersen_rules(self.memory.operations, operation, constants=False)

    def describes(self, node: Node, moment: Moment) -> bool:
        return all(cell in self.tokens(variable_cell(node.unit, name)) for name, cell in moment.targets.items())

    def show_token(self, token: AbstractCell) -> str:
        return token.name if token.kind is CellKind.FUNCTION else f"&{self.name_of(token)}"

    def solution(self) -> Mapping[str, list[AbstractCell]]:
        return {str(cell): self.tokens(cell) for cell in self.memory.operations.cells}
