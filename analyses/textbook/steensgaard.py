"""Steensgaard's points-to analysis: a pointer's targets are merged into one, by unification.

X = alloc P:  ⟦X⟧ = &⟦alloc-i⟧
X₁ = &X₂:     ⟦X₁⟧ = &⟦X₂⟧
X₁ = X₂:      ⟦X₁⟧ = ⟦X₂⟧
X₁ = *X₂:     ⟦X₂⟧ = &α ∧ ⟦X₁⟧ = α
*X₁ = X₂:     ⟦X₁⟧ = &α ∧ ⟦X₂⟧ = α
"""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from analyses.api import Equal, Feature, Moment, Node, Term, UnificationAnalysis
from analyses.api import pointers as ops
from analyses.api.pointers import RECORD_NOTE, AbstractCell, CellKind, function_cell, variable_cell


class Steensgaard(UnificationAnalysis):
    """With `&` as the only constructor, unification never fails. A function value is a pointer to its code."""

    name = "steensgaard"
    title = "Steensgaard's points-to analysis"
    notes: ClassVar = {
        Feature.POINTERS: "As in the book's example, a set lists only the cells whose address is taken.",
        Feature.CALLS: "A call unifies its arguments and result with those of each function that it may reach.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def setup(self) -> None:
        self.operations = self.memory.operations
        self.addresses: dict[AbstractCell, Term] = {}
        """The term &⟦c⟧ for each cell whose address is taken."""
        self._calls: dict[ops.Invoke, Node] = {}
        for f in self.functions:
            address = Term("&", {0: Term(origin=f"code of {f}")}, origin=f"⟦{f}⟧")
            self.addresses[function_cell(f)] = self.terms[function_cell(f)] = address

    def constraints(self, node: Node) -> Iterator[Equal]:
        for operation in self.operations.at(node):
            if isinstance(operation, ops.Invoke):
                self._calls[operation] = node
            yield from self.rules(operation)

    def rules(self, operation: ops.Operation) -> Iterator[Equal]:
        term = self.term
        match operation:
            case ops.Allocate(x, cell, content):
                yield from self.rules(ops.Address(x, cell))
                yield from self.rules(ops.Copy(cell, content))
            case ops.Address(x, cell):
                yield Equal(term(x), self.addresses.setdefault(cell, self.compound("&", [term(cell)])))
            case ops.Copy(x, source) if source.kind is not CellKind.CONSTANT:
                yield Equal(term(x), term(source))
            case ops.Load(x, pointer) | ops.Store(pointer, x) if CellKind.CONSTANT not in (x.kind, pointer.kind):
                alpha = self.fresh()
                yield Equal(term(pointer), self.compound("&", [alpha])) & Equal(term(x), alpha)

    def start(self) -> None:
        """A call assigns its arguments and result for each function that it may reach, which may reveal more."""
        super().start()
        connected: set[tuple[ops.Invoke, AbstractCell]] = set()
        while True:
            sets = self.points_to([call.callee for call in self._calls])
            found = [(call, f) for call in self._calls for f in sets[call.callee] if self.operations.accepts(f, call)]
            if connected.issuperset(found):
                return
            for call, f in (pair for pair in found if pair not in connected):
                for copy in self.operations.passes(call, f):
                    self.require(self._calls[call], self.rules(copy))
            connected.update(found)

    def points_to(self, cells: list[AbstractCell]) -> dict[AbstractCell, list[AbstractCell]]:
        """For each p, {t | ⟦p⟧ = &⟦t⟧}."""
        classes: dict[Term, list[AbstractCell]] = {}
        for cell, address in self.addresses.items():
            classes.setdefault(self.solved(address.arguments[0]), []).append(cell)
        terms = {p: self.solved(self.term(p)) for p in cells}
        return {p: classes.get(self.solved(t.arguments[0]), []) if t.constructor else [] for p, t in terms.items()}

    def solution(self) -> Mapping[str, list[AbstractCell]]:
        return {str(cell): targets for cell, targets in self.points_to(self.operations.cells).items()}

    def describes(self, node: Node, moment: Moment) -> bool:
        held = {variable_cell(node.unit, name): cell for name, cell in moment.targets.items()}
        return all(held[variable] in targets for variable, targets in self.points_to([*held]).items())
