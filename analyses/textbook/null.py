"""Null pointer analysis (book, section 9.5).

JOIN(v) = ⊔ ⟦w⟧ for w ∈ pred(v), in Cells → Null; σ stands for it, and pt is Andersen's
X = alloc P:  ⟦v⟧ = σ[X ↦ NN, alloc-i ↦ ⊤]
X₁ = &X₂:     ⟦v⟧ = σ[X₁ ↦ NN]
X₁ = X₂:      ⟦v⟧ = σ[X₁ ↦ σ(X₂)]
X₁ = *X₂:     ⟦v⟧ = σ[X₁ ↦ ⊔ σ(α) for α ∈ pt(X₂)]
*X₁ = X₂:     ⟦v⟧ = σ[α ↦ σ(α) ⊔ σ(X₂) for α ∈ pt(X₁)]
X = null:     ⟦v⟧ = σ[X ↦ ⊤]
"""

from collections.abc import Iterable

from analyses.lattices.constructions import Powerset
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.syntax import tree
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.operations import (
    NULL,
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
    brief,
    variable_cell,
)
from analyses.textbook.framework.pointers import RECORD_NOTE
from analyses.textbook.framework.results import Remark, Result, State
from analyses.textbook.framework.task import Feature, Task

Nullable = frozenset[Cell]
"""An element of Cells → Null, as the cells that map to ⊤. The others are NN."""


class NullAnalysis(Dataflow[Nullable]):
    lattice = Powerset[Cell]()

    def __init__(self, task: Task, cfg: Cfg) -> None:
        super().__init__(task, cfg)
        operations = self.memory.operations
        self.variables = {variable_cell(cfg.unit, name) for name in cfg.unit.resolved.variables}
        self.sites = [operations.sites[node] for node in tree.walk(cfg.unit.tree) if isinstance(node, tree.Alloc)]
        parameters = operations.parameters(cfg.unit.name)
        self.boundary = self.ever_null([*parameters, *self.memory.reach(parameters) - self.variables])

    def transfer(self, node: CfgNode, state: Nullable) -> Nullable:
        for operation in self.memory.operations.of.get(node.syntax, []):
            state = self.apply(state, operation)
        return frozenset(cell for cell in state if cell.kind is not CellKind.TEMPORARY)

    def apply(self, state: Nullable, operation: Operation) -> Nullable:
        self.task.budget.spend(3 + len(state) // 2)
        match operation:
            case Allocate(x, cell):
                return state - {x} | {cell}
            case Address(x):
                return state - {x}
            case Copy(x, y, weak):
                return state | {x} if may_be_null(state, y) else state if weak else state - {x}
            case Load(x, y):
                cells = self.memory.cells(y)
                # In a recursion, a pointer to one of the variables may lead to another call's copy.
                outer = [c for c in cells if c in self.variables and self.memory.is_recursive(self.unit.name)]
                return (
                    state | {x} if any(may_be_null(state, c) for c in cells) or self.ever_null(outer) else state - {x}
                )
            case Store(x, y):
                return state.union(self.memory.cells(x)) if may_be_null(state, y) else state
            case Invoke(x, _, arguments):
                touched = self.memory.reach([x, *arguments])
                changed = [c for c in touched if c not in self.variables or c in self.memory.stored_into]
                return state - {x} | self.ever_null([x, *changed])

    def ever_null(self, cells: Iterable[Cell]) -> Nullable:
        """What stands in for the work of other functions."""
        return frozenset(cell for cell in cells if not {NULL, UNKNOWN}.isdisjoint(self.memory.points_to(cell)))

    def show(self, state: Nullable) -> State:
        cells = [*(variable_cell(self.unit, name) for name in self.unit.resolved.variables), *self.sites]
        return {cell.name: "⊤" if cell in state else "NN" for cell in cells}

    def review(self, node: CfgNode, joined: Nullable, result: Result) -> None:
        """A temporary is set once, so the statement's final state tells. A variable may be read at any time before."""
        operations, seen = self.memory.operations, joined
        steps = operations.of.get(node.syntax, [])
        for step in steps:
            joined = self.apply(joined, step)
            if step is not steps[-1] or not (node.assigned or isinstance(step, Store)):
                seen |= joined
        for part in node.parts:
            if isinstance(part, tree.Deref):
                unsafe = may_be_null(seen, operations.holders[part.pointer])
                verdict = "may go through null" if unsafe else "never goes through null"
                result.remarks.append(Remark(self.unit.span(part), f"`{brief(self.unit, part)}` {verdict}."))


def may_be_null(state: Nullable, cell: Cell) -> bool:
    return cell in state or cell in (NULL, UNKNOWN)


def run(task: Task) -> Result:
    note = (
        "Each function is analysed on its own. A parameter, a call's result and a cell that a call may write are ⊤ "
        "if Andersen's analysis finds a way for null to get there."
    )
    task.note_features({Feature.CALLS: note} | RECORD_NOTE)
    return solve_each(task, NullAnalysis)
