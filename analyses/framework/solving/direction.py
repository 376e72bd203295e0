"""The interprocedural graph as an analysis walks it: from entries to exits, or the other way."""

from collections.abc import Iterable, Sequence

from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg


class Forward:
    def __init__(self, icfg: Icfg) -> None:
        self.icfg = icfg

    @property
    def nodes(self) -> Sequence[CfgNode]:
        return self.icfg.nodes

    def start(self, node: CfgNode) -> CfgNode:
        """Where the analysis comes into the function of `node`."""
        return self.icfg.entry_of(node)

    def end(self, node: CfgNode) -> CfgNode:
        return self.icfg.exit_of(node)

    def callers(self, node: CfgNode) -> Sequence[CfgNode]:
        return self.icfg.callers[self.icfg.entry_of(node)]

    def departure(self, call: CfgNode) -> CfgNode:
        """The node whose state goes into the callee."""
        return call

    def call_into(self, node: CfgNode) -> CfgNode | None:
        """The call whose callees' states come back to `node`."""
        return self.icfg.call_before(node)

    def sources(self, node: CfgNode) -> Sequence[CfgNode]:
        """Where a call comes back, that is its `departure`, which stands for the ends of the callees too."""
        return self.callers(node) if node.kind is Kind.ENTRY else node.predecessors

    def dependents(self, node: CfgNode) -> Iterable[CfgNode]:
        return self.icfg.dependents(node)

    def stops(self, node: CfgNode) -> bool:
        """Whether the analysis begins at `node` too, as a run ends there."""
        return False


class Backward(Forward):
    """A run also ends at `error`. Such a node depends on the exit, which has the contexts of its function."""

    @property
    def nodes(self) -> Sequence[CfgNode]:
        return self.icfg.nodes[::-1]

    def start(self, node: CfgNode) -> CfgNode:
        return self.icfg.exit_of(node)

    def end(self, node: CfgNode) -> CfgNode:
        return self.icfg.entry_of(node)

    def departure(self, call: CfgNode) -> CfgNode:
        return next(iter(call.successors))

    def call_into(self, node: CfgNode) -> CfgNode | None:
        return node if node.kind is Kind.CALL else None

    def sources(self, node: CfgNode) -> Sequence[CfgNode]:
        if node.kind is Kind.EXIT:
            return [self.departure(call) for call in self.callers(node)]
        return list(node.successors) or [self.start(node)]

    def dependents(self, node: CfgNode) -> Iterable[CfgNode]:
        yield from self.callers(node) if node.kind is Kind.ENTRY else node.predecessors
        if call := self.icfg.call_before(node):
            yield from map(self.start, self.icfg.callees(call))
        if node.kind is Kind.EXIT:
            yield from (other for other in self.icfg.cfgs[node.function].nodes if self.stops(other))

    def stops(self, node: CfgNode) -> bool:
        return not node.successors and node.kind is not Kind.EXIT
