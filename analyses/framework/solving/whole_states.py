"""An IFDS or IDE problem as a plain dataflow analysis, for the five solvers and the context modes.

Its functions are applied to whole states, and not fact by fact. With functional contexts the answer is the same.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar

from analyses.framework.formulas import Formula, infix
from analyses.framework.results import State
from analyses.framework.shapes.dataflow import DataflowAnalysis, FlowAnalysis
from analyses.framework.shapes.distributive import ZERO
from analyses.framework.solving.exploded import Exploded, Fact
from analyses.framework.solving.ide import IdeSolution
from analyses.framework.solving.ifds import Tabulation
from analyses.lattices.constructions import Map, MapLattice, Powerset
from analyses.semantics.cfg import CfgNode


class WholeStates(DataflowAnalysis[Any]):
    problem: ClassVar[Any]

    @abstractmethod
    def across(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Any) -> Any:
        """`kind` is "transfer", "enter" or "leave"."""

    def transfer(self, node: CfgNode, state: Any) -> Any:
        return self.across("transfer", node, None, state)

    def skip(self, call: CfgNode, state: Any) -> Any:
        return self.transfer(call, state)

    def enter(self, call: CfgNode, state: Any, callee: FlowAnalysis[Any]) -> Any:
        return self.across("enter", call, callee.nodes[0], state)

    def resumption(self, callee: CfgNode) -> Callable[[CfgNode, Any, Any], Any]:
        def resume(call: CfgNode, state: Any, at_exit: Any) -> Any:
            parts = self.transfer(call, state), self.across("leave", call, callee, at_exit)
            if Formula in map(type, parts):
                return infix(self.lattice.symbol, self.lattice.join, *parts)
            return self.lattice.join(*parts)

        return resume

    def name_of(self, thing: Any) -> str:
        return str(self.problem.name(self.nodes[0], thing))


class _Sets(WholeStates):
    problem: ClassVar[Tabulation]
    lattice = Powerset[Fact](name="Facts")

    def across(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Any) -> Any:
        return self.problem.apply(kind, node, callee, state)

    def boundary(self) -> frozenset[Fact]:
        return frozenset(self.problem.boundary(self.nodes[0]))

    def findings(self, node: CfgNode, state: frozenset[Fact]) -> Any:
        return self.problem.analysis.findings(node, state)

    def show(self, state: frozenset[Fact]) -> State:
        return self.problem.show(self.nodes[0], state)


class WholeMaps(WholeStates):
    problem: ClassVar[IdeSolution]
    lattice: MapLattice[Fact, Any]

    def setup(self) -> None:
        self.lattice = MapLattice(self.problem.values, self.variables, name="Vars")

    def across(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Any) -> Any:
        if not isinstance(state, Formula):
            return self.lattice.element(self.problem.after(kind, node, callee, state))
        written = self.problem.formula(kind, node, callee, state)
        return Formula(self.across(kind, node, callee, state.value), "{map}", {"map": written})

    def boundary(self) -> Map[Fact, Any]:
        return self.lattice.element(self.problem.unknown_arguments(self.nodes[0]))

    def findings(self, node: CfgNode, state: Map[Fact, Any]) -> Any:
        values = {fact: state[fact] for fact in (*self.variables, *state, ZERO)}
        return self.problem.analysis.findings(node, values)

    def show(self, state: Map[Fact, Any]) -> State:
        return self.problem.show(self.nodes[0], state)

    def show_entry(self, value: Any) -> str:
        return str(self.problem.analysis.show(value))


def whole_states(problem: Exploded) -> type[WholeStates]:
    base = WholeMaps if isinstance(problem, IdeSolution) else _Sets
    return type(base.__name__, (base,), {"problem": problem, "reviews_calls": problem.analysis.reviews_calls})
