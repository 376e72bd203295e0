"""Interprocedural reaching definitions by the functional approach of Sharir and Pnueli.

Phase 1 finds, for each node, the function φ = λS.(S − kill) ∪ gen from its function's entry. At an exit, that is the
function's summary. Phase 2 finds the definitions at each entry, and applies φ to them.
"""

from collections.abc import Iterable, Mapping

from analyses.framework.memory import Place
from analyses.framework.operations import AbstractCell, variable_cell
from analyses.framework.shapes.analysis import RESULT
from analyses.framework.task import Task
from analyses.lattices.constructions import Lift, Powerset, Product, ReversePowerset
from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import Equations
from analyses.syntax import tree

Definitions = frozenset[tuple[Place, CfgNode]]
Pair = tuple[frozenset[str], Definitions]
"""⟨kill, gen⟩. A variable in kill stands for all of its definitions."""
IDENTITY: Pair = frozenset(), frozenset()


def apply(pair: Pair, definitions: Definitions) -> Definitions:
    kill, gen = pair
    return frozenset(definition for definition in definitions if definition[0] not in kill) | gen


def extend(first: Pair, then: Pair) -> Pair:
    """⟨K₁, G₁⟩ ⊗ ⟨K₂, G₂⟩ = ⟨K₁ ∪ K₂, (G₁ − K₂) ∪ G₂⟩"""
    return first[0] | then[0], apply(then, first[1])


class Summaries(Equations[CfgNode, Pair | None]):
    """Phase 1. The join is combine: ⟨K₁, G₁⟩ ⊕ ⟨K₂, G₂⟩ = ⟨K₁ ∩ K₂, G₁ ∪ G₂⟩. None is a node that no path reaches."""

    def __init__(self, task: Task, icfg: Icfg) -> None:
        self.task, self.memory, self.icfg, self.nodes = task, task.memory, icfg, icfg.nodes
        variables = [RESULT, *(name for unit in task.units for name in unit.resolved.variables)]
        self._lattice = Lift(Product(ReversePowerset(variables), Powerset[tuple[Place, CfgNode]]()))

    def lattice(self, node: CfgNode) -> Lattice[Pair | None]:
        return self._lattice

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        return self.icfg.dependents(node) if node.kind is Kind.EXIT else node.successors

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        return node.predecessors

    def initial(self, node: CfgNode) -> Pair | None:
        return IDENTITY if node.kind is Kind.ENTRY else None

    def flow(self, source: CfgNode, target: CfgNode, x: Mapping[CfgNode, Pair | None]) -> Pair | None:
        """After a call, the merge function keeps the caller's definitions, and forgets the callee's variables."""
        call = self.icfg.call_before(target)
        if call is None or (at_call := x[call]) is None:
            return x[call or source]
        summaries = [summary for callee in self.icfg.callees(call) if (summary := x[self.icfg.exit_of(callee)])]
        written = [(cell, node) for _, gen in summaries for cell, node in gen if isinstance(cell, AbstractCell)]
        if call in self.icfg.unknown_calls:
            written += [(cell, call) for cell in self.memory.within_reach(self.icfg.calls[call])]
        elif not summaries:
            return None
        visible = self.memory.left_in_reach(call.unit, self.icfg.calls[call]) if written else frozenset()
        written = [(cell, node) for cell, node in written if cell in visible]
        gen = frozenset((place, node) for cell, node in written for place in self.memory.places(call.unit, [cell]))
        return extend(at_call, (frozenset(), gen))

    def transfer(self, node: CfgNode, state: Pair | None) -> Pair | None:
        return None if state is None else extend(state, self.effect(node))

    def effect(self, node: CfgNode) -> Pair:
        overwritten = RESULT if isinstance(node.syntax, tree.Return) else node.assigned
        kill = frozenset([overwritten] if overwritten else [])
        inner = {part for call in node.call_nodes for part in call.parts} if node.kind is not Kind.CALL else set()
        allocated = [
            self.memory.operations.sites[p] for p in node.parts if isinstance(p, tree.Alloc) and p not in inner
        ]
        return kill, frozenset((p, node) for p in (*kill, *self.memory.weak_targets(node), *allocated))


class Entries(Equations[CfgNode, Definitions | None]):
    """Phase 2, on the entries and the calls. A call defines the callee's parameters."""

    def __init__(self, task: Task, icfg: Icfg, phi: Mapping[CfgNode, Pair | None]) -> None:
        self.task, self.icfg, self.phi = task, icfg, phi
        self.nodes = [node for node in icfg.nodes if node.kind in (Kind.ENTRY, Kind.CALL)]
        self._lattice = Lift(Powerset[tuple[Place, CfgNode]]())
        self.roots = {unit.name for unit in task.roots()}

    def lattice(self, node: CfgNode) -> Lattice[Definitions | None]:
        return self._lattice

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        if node.kind is Kind.CALL:
            return self.icfg.callees(node)
        return [call for call in self.icfg.cfgs[node.unit.name].nodes if call.kind is Kind.CALL]

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        return [self.icfg.entry_of(node)] if node.kind is Kind.CALL else self.icfg.callers[node]

    def initial(self, node: CfgNode) -> Definitions | None:
        return _parameters(node, node) if node.kind is Kind.ENTRY and node.unit.name in self.roots else None

    def flow(self, source: CfgNode, target: CfgNode, x: Mapping[CfgNode, Definitions | None]) -> Definitions | None:
        definitions = x[source]
        if definitions is None or target.kind is Kind.CALL:
            return definitions
        reach = self.task.memory.within_reach(self.icfg.calls[source])
        cells = [(variable_cell(source.unit, p) if isinstance(p, str) else p, node) for p, node in definitions]
        return _parameters(target, source) | {(cell, node) for cell, node in cells if cell in reach}

    def transfer(self, node: CfgNode, state: Definitions | None) -> Definitions | None:
        pair = self.phi[node]
        return None if state is None or pair is None else apply(pair, state)


def _parameters(entry: CfgNode, at: CfgNode) -> Definitions:
    return frozenset((parameter.name, at) for parameter in entry.unit.tree.parameters)
