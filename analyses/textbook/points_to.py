"""Flow-sensitive points-to analysis: a state is a graph, as the set of its edges. Forward, may."""

from collections.abc import Iterable
from typing import Any, ClassVar

from analyses.api import DataflowAnalysis, Feature, Node, Powerset, notation
from analyses.api import pointers as ops
from analyses.api.pointers import UNKNOWN, AbstractCell, CellKind

Graph = frozenset[tuple[AbstractCell, AbstractCell]]


class PointsTo(DataflowAnalysis[Graph]):
    name = "points-to"
    title = "Flow-sensitive points-to analysis"
    lattice = Powerset[tuple[AbstractCell, AbstractCell]](name="Cells × Cells")
    notes: ClassVar = {
        Feature.CALLS: "Each function is analysed on its own. "
        "Andersen's analysis stands in for its callers and callees.",
        Feature.RECORDS: ops.RECORD_NOTE,
    }

    def boundary(self) -> Graph:
        parameters = self.memory.operations.parameters(self.function)
        return self.andersen([*parameters, *(c for c in self.memory.reach(parameters) if not self.is_own(c))])

    def transfer(self, node: Node, state: Graph) -> Graph:
        operations = self.memory.operations.at(node)
        for operation in operations:
            state = self.apply(state, operation)
        return self.without_temporaries(state) if operations else state

    def apply(self, graph: Graph, operation: ops.Operation) -> Graph:
        match operation:
            case ops.Allocate(x, cell, content):  # X = alloc P
                filled = graph if content.kind is CellKind.CONSTANT else self.add(graph, cell, content)
                return self.down(filled, x) | {(x, cell)}
            case ops.Address(x, cell):  # X₁ = &X₂
                return self.down(graph, x) | {(x, cell)}
            case ops.Copy(x, y, weak) if y.kind is CellKind.CONSTANT:  # X = null
                return graph if weak else self.down(graph, x)
            case ops.Copy(x, y, weak):  # X₁ = X₂
                return self.add(graph, x, y) if weak else self.assign(graph, x, y)
            case ops.Load(x, y):  # X₁ = *X₂
                return self.load(graph, x, y)
            case ops.Store(x, y):  # *X₁ = X₂
                return self.store(graph, x, y)
            case ops.Invoke(x, _, arguments):
                touched = self.memory.reach([x, *arguments])
                changed = [c for c in touched if not self.is_own(c) or c in self.memory.stored_into]
                return self.down(graph, x) | self.andersen([x, *changed])

    @notation("{graph} ↓ {x}")
    def down(self, graph: Graph, x: AbstractCell) -> Graph:
        return frozenset(edge for edge in graph if edge[0] != x)

    @notation("assign({graph}, {x}, {y})")
    def assign(self, graph: Graph, x: AbstractCell, y: AbstractCell) -> Graph:
        return self.down(graph, x) | {(x, t) for t in pt(graph, y)}

    @notation("add({graph}, {x}, {y})")
    def add(self, graph: Graph, x: AbstractCell, y: AbstractCell) -> Graph:
        """`assign` as a weak update."""
        return graph | {(x, t) for t in pt(graph, y)}

    @notation("load({graph}, {x}, {y})")
    def load(self, graph: Graph, x: AbstractCell, y: AbstractCell) -> Graph:
        cells = pt(graph, y)
        # In a recursion, a pointer to one of the variables may lead to another call's copy.
        outer = self.andersen(c for c in cells if self.is_own(c) and self.memory.is_recursive(self.function))
        return self.down(graph, x) | {(x, t) for s, t in graph | outer if s in cells}

    @notation("store({graph}, {x}, {y})")
    def store(self, graph: Graph, x: AbstractCell, y: AbstractCell) -> Graph:
        targets = pt(graph, y)
        return graph | {(s, t) for s in pt(graph, x) if s.is_memory for t in targets}

    @notation("{graph}")
    def without_temporaries(self, graph: Graph) -> Graph:
        return frozenset(edge for edge in graph if edge[0].kind is not CellKind.TEMPORARY)

    def andersen(self, cells: Iterable[AbstractCell]) -> Graph:
        """What stands in for the work of other functions."""
        edges = [(s, t) for s in cells if s != UNKNOWN for t in self.memory.points_to(s)]
        return frozenset((s, t) for s, t in edges if t.kind is not CellKind.CONSTANT)

    def is_own(self, cell: AbstractCell) -> bool:
        return cell.kind is CellKind.VARIABLE and cell.function == self.function

    def name_of(self, thing: Any) -> str:
        if isinstance(thing, AbstractCell) and thing.kind is CellKind.VARIABLE:
            return thing.name if self.is_own(thing) else str(thing)
        return super().name_of(thing)


def pt(graph: Graph, x: AbstractCell) -> set[AbstractCell]:
    return {x} if x.kind is CellKind.FUNCTION else {t for s, t in graph if s == x}
