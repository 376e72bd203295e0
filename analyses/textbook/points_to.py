"""Flow-sensitive points-to analysis: a state is a graph (book, section 9.6).

JOIN(v) = ⋃ ⟦w⟧ for w ∈ pred(v); σ stands for it
X = alloc P:  ⟦v⟧ = σ ↓ X ∪ {(X, alloc-i)}
X₁ = &X₂:     ⟦v⟧ = σ ↓ X₁ ∪ {(X₁, X₂)}
X₁ = X₂:      ⟦v⟧ = σ ↓ X₁ ∪ {(X₁, t) | (X₂, t) ∈ σ}
X₁ = *X₂:     ⟦v⟧ = σ ↓ X₁ ∪ {(X₁, t) | (X₂, s) ∈ σ, (s, t) ∈ σ}
*X₁ = X₂:     ⟦v⟧ = σ ∪ {(s, t) | (X₁, s) ∈ σ, (X₂, t) ∈ σ}
X = null:     ⟦v⟧ = σ ↓ X
"""

from collections.abc import Iterable

from analyses.lattices.constructions import Powerset
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.drawing import points_to_diagram
from analyses.textbook.framework.operations import (
    UNKNOWN,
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
from analyses.textbook.framework.pointers import RECORD_NOTE
from analyses.textbook.framework.results import Result, State
from analyses.textbook.framework.task import Feature, Task

Graph = frozenset[tuple[Cell, Cell]]


class PointsTo(Dataflow[Graph]):
    lattice = Powerset[tuple[Cell, Cell]]()

    def __init__(self, task: Task, cfg: Cfg, at_exits: set[tuple[Cell, Cell]]) -> None:
        super().__init__(task, cfg)
        self.at_exits = at_exits
        parameters = self.memory.operations.parameters(self.unit.name)
        self.boundary = self.andersen([*parameters, *(c for c in self.memory.reach(parameters) if not self.is_own(c))])

    def transfer(self, node: CfgNode, state: Graph) -> Graph:
        operations = self.memory.operations.of.get(node.syntax, [])
        for operation in operations:
            self.task.budget.spend(5 + len(state) // 2)
            state = self.apply(state, operation)
        return frozenset(edge for edge in state if edge[0].kind is not CellKind.TEMPORARY) if operations else state

    def apply(self, graph: Graph, operation: Operation) -> Graph:
        match operation:
            case Allocate(x, cell, content):
                return without(graph, x) | {(x, cell)} | {(cell, t) for t in self.pt(graph, content)}
            case Address(x, cell):
                return without(graph, x) | {(x, cell)}
            case Copy(x, y, weak):
                return (graph if weak else without(graph, x)) | {(x, t) for t in self.pt(graph, y)}
            case Load(x, y):
                cells = self.pt(graph, y)
                outer = self.andersen(c for c in cells if self.is_own(c) and self.memory.is_recursive(self.unit.name))
                return without(graph, x) | {(x, t) for s, t in graph | outer if s in cells}
            case Store(x, y):
                cells, targets = self.pt(graph, x), self.pt(graph, y)
                self.task.budget.spend(len(cells) * len(targets))
                return graph | {(s, t) for s in cells if s.is_memory for t in targets}
            case Invoke(x, _, arguments):
                touched = self.memory.reach([x, *arguments])
                changed = [c for c in touched if not self.is_own(c) or c in self.memory.stored_into]
                return without(graph, x) | self.andersen([x, *changed])

    def pt(self, graph: Graph, x: Cell) -> set[Cell]:
        if x.kind is CellKind.FUNCTION:
            return {x}
        return {t for s, t in graph if s == x}

    def andersen(self, cells: Iterable[Cell]) -> Graph:
        """What stands in for the work of other functions."""
        edges = [(s, t) for s in cells if s != UNKNOWN for t in self.memory.points_to(s)]
        return frozenset((s, t) for s, t in edges if t.kind is not CellKind.CONSTANT)

    def is_own(self, cell: Cell) -> bool:
        return cell.kind is CellKind.VARIABLE and cell.function == self.unit.name

    def show(self, state: Graph) -> State:
        self.task.budget.spend(2 * len(state))
        return sorted("({}, {})".format(*(c.name if self.is_own(c) else c for c in edge)) for edge in state)

    def review(self, node: CfgNode, joined: Graph, result: Result) -> None:
        if node is self.cfg.exit:
            self.at_exits |= joined


def without(graph: Graph, x: Cell) -> Graph:
    """The book's ↓."""
    return frozenset(edge for edge in graph if edge[0] != x)


def run(task: Task) -> Result:
    note = "Each function is analysed on its own. Andersen's analysis stands in for its callers and callees."
    task.note_features({Feature.CALLS: note} | RECORD_NOTE)
    at_exits: set[tuple[Cell, Cell]] = set()
    result = solve_each(task, lambda task, cfg: PointsTo(task, cfg, at_exits))
    edges: dict[Cell, list[Cell]] = {}
    for source, target in sorted(at_exits):
        edges.setdefault(source, []).append(target)
    result.diagram = points_to_diagram(task, edges)
    return result
