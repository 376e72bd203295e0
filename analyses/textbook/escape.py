"""Escape analysis: can a pointer to a variable outlive the variable's call?

It may if Andersen's points-to graph has a path from the function's result to that variable. The constraints here only
follow that graph: result(f) is what the result of f leads to, and caller(f) what a store into the caller's cells does.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import ClassVar

from analyses.api import Constraint, Feature, Finding, ForEach, Kind, Member, Node, Subset, SubsetAnalysis
from analyses.api.pointers import ALPHA, RECORD_NOTE, AbstractCell, CellKind, variable_cell

Variable = AbstractCell | tuple[str, str]
"""⟦c⟧, which Andersen's analysis gives; or a way out, with its function."""
Constraints = Iterator[Constraint[Variable, AbstractCell]]


class Escape(SubsetAnalysis[Variable, AbstractCell]):
    name = "escape"
    title = "Escape analysis"
    notes: ClassVar = {Feature.RECORDS: RECORD_NOTE}

    def setup(self) -> None:
        self._given: set[AbstractCell] = set()

    def constraints(self, node: Node) -> Constraints:
        if node.kind is not Kind.ENTRY or not node.unit.resolved.address_taken:
            return
        f, memory = node.function, self.memory
        results = [
            cell for cell in memory.operations.results[f] if cell.kind is not CellKind.CONSTANT or cell.is_memory
        ]
        yield from self.reach(node, results, ("result", f))
        # The book looks only at what is returned, but a function can also store into its caller's cells.
        passed = memory.reach(memory.operations.parameters(f))
        yield from self.reach(node, sorted(passed & memory.stored_into), ("caller", f))

    def reach(self, node: Node, holders: Iterable[AbstractCell], x: Variable) -> Constraints:
        """All that `holders` lead to is in x."""

        def follow(cell: AbstractCell) -> Constraints:
            if cell not in self._given and cell != ALPHA:
                self._given.add(cell)
                self.require(node, [Member(target, cell) for target in self.memory.cells(cell)])
            yield Subset(cell, x)

        for holder in holders:
            yield from follow(holder)
        yield ForEach(x, follow, [ALPHA])

    def escaping(self, function: str) -> dict[str, str]:
        """Each variable with its way out."""
        unit, ways = self.functions[function], ("caller", "result")
        reached = (
            {cell: way for way in ways for cell in self.tokens((way, function))} if unit.resolved.address_taken else {}
        )
        cells = {name: variable_cell(unit, name) for name in sorted(unit.resolved.address_taken)}
        return {name: reached[cell] for name, cell in cells.items() if cell in reached}

    def findings(self, node: Node) -> Iterator[Finding]:
        for name, way in self.escaping(node.function).items() if node.kind is Kind.ENTRY else ():
            start = f"`{name}` may escape from `{node.function}`"
            if way == "result":
                yield Finding(f"{start}: the result can reach it.", node.unit.tree.result)
            else:
                self.note("Beyond the book, a store through a parameter also counts as a way out.")
                yield Finding(f"{start}: a cell of the caller can reach it.", node.unit.resolved.variables[name])

    def solution(self) -> Mapping[str, list[AbstractCell]]:
        return {f: [variable_cell(unit, name) for name in self.escaping(f)] for f, unit in self.functions.items()}

    def show_variable(self, variable: Variable) -> str:
        return super().show_variable(variable) if isinstance(variable, AbstractCell) else "{}({})".format(*variable)

    def show_token(self, token: AbstractCell) -> str:
        return f"&{self.name_of(token)}"
