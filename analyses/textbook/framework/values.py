"""The rules that sign, constant and interval analysis share: only the lattice of values differs.

Sections 5.1 (`eval` and assignments), 6.1 (assertions) and 7.1 (calls).
"""

from collections.abc import Callable
from typing import Generic, TypeVar

from analyses.lattices.constructions import Map, MapLattice
from analyses.lattices.lattice import ValueLattice
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node
from analyses.textbook.framework.contexts import Interprocedural, solve_program
from analyses.textbook.framework.dataflow import solve_each
from analyses.textbook.framework.results import Result, State, show_state
from analyses.textbook.framework.task import Feature, Task

V = TypeVar("V")
Slot = str | Node
"""A variable; or a call, whose result it holds until the statement ends."""
RESULT = "return"
"""The book's `result`, under a name that no variable has."""

_NEGATED = {">": "<=", "<": ">=", ">=": "<", "<=": ">", "==": "!=", "!=": "=="}
_MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "==": "==", "!=": "!="}


class ValueAnalysis(Interprocedural[Map[Slot, V]], Generic[V]):
    def __init__(self, task: Task, cfg: Cfg, values: ValueLattice[V]) -> None:
        super().__init__(task, cfg)
        self.values = values
        self.lattice: MapLattice[Slot, V] = MapLattice(values)
        self.boundary = Map({parameter.name: values.top for parameter in cfg.unit.tree.parameters})
        self.follows_calls = task.options.context != "intra"

    def eval(self, state: Map[Slot, V], expression: Expr) -> V:
        values = self.values
        match expression:
            case tree.Name(name=name) if name in self.unit.resolved.variables:
                return self.lattice.get(state, name)
            case tree.Number(value=number):
                return values.literal(number)
            case tree.Binary(operator=operator, left=left, right=right):
                return values.apply(operator, self.eval(state, left), self.eval(state, right))
            case tree.Unary(operator=operator, operand=operand):  # -E is 0 - E, and !E is 0 == E.
                return values.apply("-" if operator == "-" else "==", values.literal(0), self.eval(state, operand))
            case tree.Call() if self.follows_calls:
                return self.lattice.get(state, expression)
        return values.top

    def transfer(self, node: CfgNode, state: Map[Slot, V]) -> Map[Slot, V]:
        if node.kind is Kind.CALL:
            return state
        if node.kind is Kind.ASSUME:
            return self.assume(state, node.syntax, node.holds)
        if not self.follows_calls:
            state = self._after_calls(state, node.calls)
        changes: dict[Slot, V] = dict.fromkeys(node.calls, self.values.bottom)
        match node.syntax:
            case tree.VarDeclaration(names=names):
                changes |= {name.name: self.values.top for name in names}
            case tree.Assign(value=value) if node.assigned:
                changes[node.assigned] = self.eval(state, value)
            case tree.Assign(target=tree.Deref(), value=value):
                stored = self.eval(state, value)
                for name in self.memory.weakly_written(node):
                    changes[name] = self.values.join(self.lattice.get(state, name), stored)
            case tree.Assign() | tree.BrokenStmt():
                changes |= dict.fromkeys(self.memory.weakly_written(node), self.values.top)
            case tree.Return(value=value) if self.follows_calls:
                changes[RESULT] = self.eval(state, value)
            case tree.Assert(condition=condition) if self.task.options.assertions:
                state = self.assume(state, condition, holds=True)
        return self.lattice.update(state, changes)

    def assume(self, state: Map[Slot, V], condition: Node, holds: bool) -> Map[Slot, V]:
        """Narrows each variable that is compared directly. A call may have changed it since, so then none is."""
        match condition:
            case tree.Unary(operator="!", operand=operand):
                return self.assume(state, operand, not holds)
            case tree.Name():
                comparisons = [(condition, "!=" if holds else "==", self.values.literal(0))]
            case tree.Binary(operator=operator, left=left, right=right) if operator in _NEGATED and not _calls(
                condition
            ):
                operator = operator if holds else _NEGATED[operator]
                sides = (left, operator, right), (right, _MIRRORED[operator], left)
                comparisons = [(x, op, self.eval(state, other)) for x, op, other in sides if isinstance(x, tree.Name)]
            case _:
                return state
        for x, operator, other in comparisons:
            if x.name in self.unit.resolved.variables:
                state = self.lattice.update(state, {x.name: self.values.assume(operator, self.eval(state, x), other)})
        return state

    def enter(self, call: CfgNode, state: Map[Slot, V], callee: Cfg) -> Map[Slot, V]:
        pairs = zip(callee.unit.tree.parameters, call.calls[-1].arguments, strict=True)
        return self.lattice.update(self.lattice.bottom, {b.name: self.eval(state, argument) for b, argument in pairs})

    def resume(self, call: CfgNode, state: Map[Slot, V], at_exit: Map[Slot, V] | None) -> Map[Slot, V]:
        result = self.values.top if at_exit is None else self.lattice.get(at_exit, RESULT)
        return self.lattice.update(self._after_calls(state, call.calls[-1:]), {call.syntax: result})

    def _after_calls(self, state: Map[Slot, V], calls: list[tree.Call]) -> Map[Slot, V]:
        return self.lattice.update(
            state, dict.fromkeys(self.memory.written_by_calls(self.unit, calls), self.values.top)
        )

    def show(self, state: Map[Slot, V]) -> State:
        variables = self.unit.resolved.variables
        shown = {name: self.values.show(self.lattice.get(state, name)) for name in variables}
        if RESULT in state:
            shown[result_name(self.unit)] = self.values.show(state[RESULT])
        return shown

    def show_context(self, state: Map[Slot, V]) -> str:
        names = [parameter.name for parameter in self.unit.tree.parameters]
        return show_state({name: self.values.show(self.lattice.get(state, name)) for name in names})


def result_name(unit: Unit) -> str:
    return "result′" if "result" in unit.resolved.variables else "result"


def _calls(expression: Expr) -> bool:
    return any(isinstance(node, tree.Call) for node in tree.walk(expression))


def solve_values(task: Task, make: Callable[[Task, Cfg], ValueAnalysis[V]]) -> Result:
    options = task.options
    task.note_features(
        {
            Feature.POINTERS: "A pointer and what is read through one are ⊤. A store joins its value into each "
            "variable that Andersen's analysis says it may reach, and a call sets those that it may write to ⊤.",
            Feature.RECORDS: "A record and its fields are ⊤.",
        }
    )
    if not options.assertions:
        task.note_features({Feature.ASSERT: "`assert` has no effect without --assertions."})
    if options.context != "intra":
        return solve_program(task, make, assertions=options.assertions)
    task.note_features(
        {
            Feature.PARAMETERS: "Each function is analysed on its own, with ⊤ for its parameters.",
            Feature.CALLS: "The result of a call is ⊤. Use --context to follow calls.",
        }
    )
    return solve_each(task, make, assertions=options.assertions)
