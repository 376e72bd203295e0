"""IFDS and IDE problems (book, "Distributive Analysis Frameworks"). One instance analyses the whole program."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Set
from typing import ClassVar, Generic, NamedTuple, TypeVar

from analyses.framework.shapes.analysis import Analysis, Finding, Moment
from analyses.framework.task import Task
from analyses.lattices.lattice import EdgeFunctions, Lattice
from analyses.semantics.cfg import CfgNode
from analyses.semantics.icfg import Icfg

D = TypeVar("D", bound=Hashable)
F = TypeVar("F")
V = TypeVar("V")

ZERO = "Λ"
"""The fact that holds wherever control reaches."""


class DistributiveAnalysis(Analysis):
    """Each call has a node of its own, before its statement. A `Call` may be a fact: it stands for its result."""

    def __init__(self, task: Task, graph: Icfg) -> None:
        super().__init__(task)
        self._graph = graph
        self.entries = [cfg.entry for cfg in graph.cfgs.values()]

    def is_unknown(self, call: CfgNode) -> bool:
        """Whether a call may run code that the file does not show."""
        return call in self._graph.unknown_calls

    def parameters(self, entry: CfgNode) -> list[str]:
        return [parameter.name for parameter in entry.unit.tree.parameters]


class IfdsAnalysis(DistributiveAnalysis, ABC, Generic[D]):
    """Sets of facts, with functions that are distributive: f(a ∪ b) = f(a) ∪ f(b).

    The solver finds the edges of the exploded supergraph by applying them to ∅ and to single facts.
    """

    @abstractmethod
    def transfer(self, node: CfgNode, facts: frozenset[D]) -> Set[D]:
        """The facts after `node`. For a call node, those that go past the callee."""

    def enter(self, call: CfgNode, facts: frozenset[D], callee: CfgNode) -> Set[D]:
        """The facts at the entry node `callee`, from those before `call`."""
        return frozenset()

    def leave(self, call: CfgNode, facts: frozenset[D], callee: CfgNode) -> Set[D]:
        """The facts that come back to the caller, from those at the callee's exit."""
        return frozenset()

    def boundary(self, entry: CfgNode) -> Set[D]:
        """The facts where a run starts."""
        return frozenset()

    def findings(self, node: CfgNode, facts: frozenset[D]) -> Iterable[str | Finding]:
        """What to tell the user about `node`, given the facts before it."""
        return ()

    def describes(self, facts: frozenset[D], moment: Moment) -> bool:
        """Whether a real run is among those that `facts` stand for. With it, `verify` tests soundness."""
        return True


class Edge(NamedTuple, Generic[F]):
    """`target` gets `function` of the value of `source`. A constant is a function of `ZERO`."""

    source: Hashable
    target: Hashable
    function: F


class IdeAnalysis(DistributiveAnalysis, ABC, Generic[F, V]):
    """Maps from facts to the values of `lattice`, with one of the `edge_functions` on each edge."""

    lattice: Lattice[V]
    edge_functions: EdgeFunctions[F, V]
    needs: ClassVar = {"lattice": Lattice, "edge_functions": EdgeFunctions}

    @abstractmethod
    def transfer(self, node: CfgNode) -> Iterable[Edge[F]]:
        """The edges across `node`; for a call node, past the callee. A fact that no edge leads to keeps its value."""

    def enter(self, call: CfgNode, callee: CfgNode) -> Iterable[Edge[F]]:
        """The edges from before `call` to the entry node `callee`."""
        return ()

    def leave(self, call: CfgNode, callee: CfgNode) -> Iterable[Edge[F]]:
        """The edges from the callee's exit back to the caller."""
        return ()

    def abstract(self, number: int) -> V:
        """The least value that stands for `number`. With it, `verify` tests soundness."""
        return self.lattice.bottom

    def show(self, value: V) -> str:
        return self.lattice.show(value)

    def findings(self, node: CfgNode, values: dict[Hashable, V]) -> Iterable[str | Finding]:
        """What to tell the user about `node`, given the values before it."""
        return ()
