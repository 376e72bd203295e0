"""The rules that sign, constant and interval analysis share: only the lattice of values differs.

They are from the book's "Sign Analysis, Revisited", "Assertions" and "Interprocedural Control Flow Graphs".
"""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Generic, TypeVar

from analyses.framework.containment import checked
from analyses.framework.formulas import Verbatim, notation
from analyses.framework.results import State, show_state
from analyses.framework.shapes.analysis import RESULT, Moment
from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.lattices.constructions import Map, MapLattice
from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import CfgNode
from analyses.syntax import tree

V = TypeVar("V")
Slot = str | tree.Node
"""A variable; or a call, whose result it holds until the statement ends."""

_NEGATED = {">": "<=", "<": ">=", ">=": "<", "<=": ">", "==": "!=", "!=": "=="}
_NAMES = {">": "gt", "<": "lt", ">=": "ge", "<=": "le", "==": "eq", "!=": "ne"}
_COMPARISONS = {name: comparison for comparison, name in _NAMES.items()}


class ValueAnalysis(FlowAnalysis[Map[Slot, V]], Generic[V]):
    """An analysis in Vars → `lattice`, whose elements stand for sets of integers. It needs `abstract` and `binary`."""

    lattice: Lattice[V]

    @abstractmethod
    def abstract(self, number: int) -> V:
        """The least value that stands for `number`."""

    @abstractmethod
    def binary(self, operator: str, left: V, right: V) -> V:
        """The abstract operator, for + - * / % > < >= <= == and !=. An operand may be bottom."""

    def refine(self, comparison: str, left: V, right: V) -> V:
        """What is left of `left` where `left comparison right` holds. It is used with `--assertions`."""
        return left

    def show(self, value: V) -> str:
        return self.lattice.show(value)

    @notation("eval({state}, {expression})", lambda self, state, expression: self._spell(state, expression))
    def eval(self, state: Map[Slot, V], expression: tree.Expr) -> V:
        return self._eval(state, expression)

    def _eval(self, state: Map[Slot, V], expression: tree.Expr) -> V:
        match expression:
            case tree.Name(name=name) if name in self._variables:
                return state[name]
            case tree.Number(value=number):
                return self.value_of(number)
            case tree.Binary(operator=operator, left=left, right=right):
                return self.apply(operator, self._eval(state, left), self._eval(state, right))
            case tree.Unary(operator=operator, operand=operand):  # -E is 0 - E, and !E is 0 == E.
                return self.apply("-" if operator == "-" else "==", self.value_of(0), self._eval(state, operand))
            case tree.Call() if self._follows_calls:
                return state[expression]
        return self.lattice.top

    def boundary(self) -> Map[Slot, V]:
        return self._unknown(self.states.bottom, self.parameters)

    def transfer(self, node: CfgNode, state: Map[Slot, V]) -> Map[Slot, V]:
        if not self._follows_calls:
            state = self._after_calls(state, node.calls)
        match node.syntax:
            case tree.VarDeclaration(names=names):
                state = self._unknown(state, [name.name for name in names])
            case tree.Assign(value=value) if node.assigned:
                state = state.updated({node.assigned: self.eval(state, value)})
            case tree.Assign(target=tree.Deref(), value=value):
                stored, written = self.eval(state, value), sorted(self.memory.weakly_written(node))
                state = state.updated({name: self._either(state[name], stored) for name in written})
            case tree.Assign() | tree.BrokenStmt():
                state = self._unknown(state, sorted(self.memory.weakly_written(node)))
            case tree.Return(value=value) if self._follows_calls:
                state = state.updated({RESULT: self.eval(state, value)})
            case tree.Assert(condition=condition) if self.options.assertions:
                state = self.assume(state, condition, True)
        return self._without_results(state, node.calls) if node.call_nodes else state

    def assume(self, state: Map[Slot, V], condition: tree.Node, holds: bool) -> Map[Slot, V]:
        """Refines each variable that is compared directly. A call may have changed it since, so then none is."""
        match condition:
            case tree.Unary(operator="!", operand=operand):
                return self.assume(state, operand, not holds)
            case tree.Name(name=name) if name in self._variables:
                comparison = Verbatim("ne" if holds else "eq")
                return state.updated({name: self._refined(comparison, state[name], self._zero(state))})
            case tree.Binary(operator=operator, left=left, right=right) if operator in _NEGATED:
                if any(isinstance(part, tree.Call) for part in tree.walk(condition)):
                    return state
                operator = operator if holds else _NEGATED[operator]
                return state.updated(
                    {
                        x.name: self._refined(Verbatim(_NAMES[seen_from_x]), state[x.name], self.eval(state, other))
                        for x, seen_from_x, other in ((left, operator, right), (right, tree.MIRRORED[operator], left))
                        if isinstance(x, tree.Name) and x.name in self._variables
                    }
                )
        return state

    def enter(self, call: CfgNode, state: Map[Slot, V], callee: FlowAnalysis[Map[Slot, V]]) -> Map[Slot, V]:
        pairs = zip(callee.parameters, call.calls[-1].arguments, strict=True)
        return self._cleared(state).updated({parameter: self.eval(state, argument) for parameter, argument in pairs})

    def resume(self, call: CfgNode, state: Map[Slot, V], at_exit: Map[Slot, V]) -> Map[Slot, V]:
        shared: dict[Slot, V] = {name: at_exit[name] for name in sorted(self.memory.globals)}
        return self._after_calls(state, call.calls[-1:]).updated({call.syntax: at_exit[RESULT], **shared})

    def skip(self, call: CfgNode, state: Map[Slot, V]) -> Map[Slot, V]:
        return self._unknown(self._after_calls(state, call.calls[-1:]), [call.syntax])

    def describes(self, state: Map[Slot, V], moment: Moment) -> bool:
        numbers = {name: value for name, value in moment.variables.items() if isinstance(value, int)}
        return all(self.lattice.leq(self.value_of(number), state[name]) for name, number in numbers.items())

    def _after_calls(self, state: Map[Slot, V], calls: list[tree.Call]) -> Map[Slot, V]:
        return self._unknown(state, sorted(self.memory.written_by_calls(self.functions[self.function], calls)))

    def _unknown(self, state: Map[Slot, V], slots: Iterable[Slot]) -> Map[Slot, V]:
        return state.updated(dict.fromkeys(slots, self.lattice.top))

    @notation("{state}")
    def _without_results(self, state: Map[Slot, V], calls: list[tree.Call]) -> Map[Slot, V]:
        return state.updated(dict.fromkeys(calls, self.lattice.bottom))

    @notation("⊥")
    def _cleared(self, state: Map[Slot, V]) -> Map[Slot, V]:
        return self.states.bottom

    @notation("eval({state}, 0)", lambda self, state: self.show_entry(self.value_of(0)))
    def _zero(self, state: Map[Slot, V]) -> V:
        return self.value_of(0)

    @notation("{left} ⊔ {right}")
    def _either(self, left: V, right: V) -> V:
        return self.lattice.join(left, right)

    @notation("{name}({left}, {right})")
    def _refined(self, name: str, left: V, right: V) -> V:
        return checked(self.lattice, self.refine, _COMPARISONS[name], left, right)

    def _spell(self, state: Map[Slot, V], expression: tree.Expr) -> str:
        """The expression over abstract values. As in the book, an abstract operator has a hat."""
        if isinstance(expression, tree.Binary | tree.Unary):
            operands = [self._spell(state, part) for part in tree.children(expression)]  # type: ignore[arg-type]
            return f"{expression.operator}\u0302({', '.join(operands)})"
        return self.show_entry(self._eval(state, expression))

    @cached_property
    def _variables(self) -> frozenset[str]:
        return frozenset(self.variables)

    @property
    def _follows_calls(self) -> bool:
        return self.options.context != "intra"

    # The rest is for the solvers.

    def value_of(self, number: int) -> V:
        return checked(self.lattice, self.abstract, number)

    def apply(self, operator: str, left: V, right: V) -> V:
        return checked(self.lattice, self.binary, operator, left, right)

    @cached_property
    def states(self) -> MapLattice[Slot, V]:
        return MapLattice(self.lattice, self.variables, name="Vars")

    def show_state(self, state: Map[Slot, V]) -> State:
        slots = [*self.variables, RESULT] if RESULT in state else self.variables
        return {self.name_of(slot): self.show_entry(state[slot]) for slot in slots}

    def show_entry(self, value: Any) -> str:
        return str(self.show(value))

    def show_context(self, state: Map[Slot, V]) -> str:
        return show_state({name: self.show_entry(state[name]) for name in self.parameters})

    def widen_state(self, old: Map[Slot, V], new: Map[Slot, V]) -> Map[Slot, V]:
        return old.updated({slot: self.widened(old[slot], value) for slot, value in new.items()})

    def narrow_state(self, old: Map[Slot, V], new: Map[Slot, V]) -> Map[Slot, V]:
        return new.updated({slot: self.narrowed(old[slot], value) for slot, value in new.items()})

    def coarsen_state(self, state: Map[Slot, V]) -> Map[Slot, V]:
        return state.updated({slot: checked(self.lattice, self.coarsen, value) for slot, value in state.items()})
