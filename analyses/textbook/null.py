"""Null pointer analysis: may a cell hold null? Forward, in Cells → Null, where NN is below ⊤."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from analyses.api import Chain, DataflowAnalysis, Feature, Finding, Map, MapLattice, Node, notation, tree
from analyses.api import pointers as ops
from analyses.api.pointers import NULL, UNKNOWN, AbstractCell, CellKind, variable_cell

NN, TOP = "NN", "⊤"
Nullness = Map[AbstractCell, str]


class NullAnalysis(DataflowAnalysis[Nullness]):
    name = "null"
    title = "Null pointer analysis"
    notes: ClassVar = {
        Feature.ANY: "It assumes that every variable is initialized before it is read, so one that is not shows as "
        "NN. `initialized` checks that.",
        Feature.CALLS: "Each function is analysed on its own. A parameter, a call's result and a cell that a call may "
        "write are ⊤ if Andersen's analysis finds a way for null to get there.",
        Feature.RECORDS: ops.RECORD_NOTE,
    }

    def setup(self) -> None:
        unit, sites = self.functions[self.function], self.memory.operations.sites
        self.own = [variable_cell(unit, name) for name in self.variables]
        allocated = [sites[node] for node in tree.walk(unit.tree) if isinstance(node, tree.Alloc)]
        self.lattice = MapLattice(Chain([NN, TOP]), [*self.own, *allocated], name="Cells")

    def boundary(self) -> Nullness:
        parameters = self.own[: len(self.parameters)]
        return self.lattice.bottom.updated(self.ever_null([*parameters, *self.memory.reach(parameters) - {*self.own}]))

    def transfer(self, node: Node, state: Nullness) -> Nullness:
        for operation in self.memory.operations.at(node):
            state = self.apply(state, operation)
        return self.without_temporaries(state)

    def apply(self, state: Nullness, operation: ops.Operation) -> Nullness:
        match operation:
            case ops.Allocate(x, cell):  # X = alloc P
                return state.updated({x: NN, cell: TOP})
            case ops.Address(x):  # X₁ = &X₂
                return state.updated({x: NN})
            case ops.Copy(x, y, weak):  # X₁ = X₂, and X = null
                return state.updated({x: self.either(state, x, y) if weak else value(state, y)})
            case ops.Load(x, y):  # X₁ = *X₂
                return self.load(state, x, y)
            case ops.Store(x, y):  # *X₁ = X₂
                return self.store(state, x, y)
            case ops.Invoke(x, _, arguments):
                touched = self.memory.reach([x, *arguments])
                changed = [c for c in touched if c not in self.own or c in self.memory.stored_into]
                return state.updated({x: NN} | self.ever_null([x, *changed]))

    @notation("load({state}, {x}, {y})")
    def load(self, state: Nullness, x: AbstractCell, y: AbstractCell) -> Nullness:
        """σ[X₁ ↦ ⊔ σ(α) for α ∈ pt(X₂)]"""
        cells = self.memory.cells(y)
        # In a recursion, a pointer to one of the variables may lead to another call's copy.
        outer = [c for c in cells if c in self.own and self.memory.is_recursive(self.function)]
        return state.updated({x: TOP if any(value(state, c) == TOP for c in cells) or self.ever_null(outer) else NN})

    @notation("store({state}, {x}, {y})")
    def store(self, state: Nullness, x: AbstractCell, y: AbstractCell) -> Nullness:
        """σ[α ↦ σ(α) ⊔ σ(X₂) for α ∈ pt(X₁)], a weak update"""
        return state.updated({cell: self.either(state, cell, y) for cell in self.memory.cells(x)})

    @notation("{state}({x}) ⊔ {state}({y})")
    def either(self, state: Nullness, x: AbstractCell, y: AbstractCell) -> str:
        return TOP if TOP in (state[x], value(state, y)) else NN

    @notation("{state}")
    def without_temporaries(self, state: Nullness) -> Nullness:
        return state.updated({cell: NN for cell in state if cell.kind is CellKind.TEMPORARY})

    def ever_null(self, cells: Iterable[AbstractCell]) -> dict[AbstractCell, str]:
        """What stands in for the work of other functions."""
        return {cell: TOP for cell in sorted(cells) if not {NULL, UNKNOWN}.isdisjoint(self.memory.points_to(cell))}

    def findings(self, node: Node, state: Nullness) -> Iterator[Finding]:
        """A temporary is set once, so the statement's final state tells. A variable may be read at any time before."""
        operations, seen = self.memory.operations, state
        steps = operations.at(node)
        for step in steps:
            state = self.apply(state, step)
            if step is not steps[-1] or not (node.assigned or isinstance(step, ops.Store)):
                seen = self.join(seen, state)
        for part in node.parts:
            if isinstance(part, tree.Deref):
                unsafe = value(seen, operations.holders[part.pointer]) == TOP
                verdict = "may go through null" if unsafe else "never goes through null"
                yield Finding(f"`{self.name_of(part)}` {verdict}.", part, unsafe)

    def name_of(self, thing: Any) -> str:
        is_own = isinstance(thing, AbstractCell) and thing.kind is CellKind.VARIABLE and thing.function == self.function
        return str(thing.name) if is_own else super().name_of(thing)


def value(state: Nullness, cell: AbstractCell) -> str:
    if cell.kind in (CellKind.CONSTANT, CellKind.FUNCTION):
        return TOP if cell in (NULL, UNKNOWN) else NN
    return state[cell]
