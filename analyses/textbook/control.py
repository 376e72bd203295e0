"""Control dependence: what decides whether a statement runs.

TIP has no jumps, so that is each `if` and `while` around it, and each earlier `error` or `assert` that may end the run.
"""

from collections.abc import Iterable, Iterator

from analyses.api import Kind, Node, tree
from analyses.api.pointers import Memory

Branch = tree.If | tree.While


class ControlDependence:
    def __init__(self, memory: Memory, entries: Iterable[Node]) -> None:
        self._memory = memory
        self._around: dict[tree.Node, tuple[Branch, ...]] = {}
        self.branch_of: dict[tree.Node, Branch] = {}
        """The statement of each condition."""
        stoppers = set()
        for entry in entries:
            self._around[entry.syntax] = ()
            for part in tree.walk(entry.syntax):
                around = self._around[part]
                inside = (*around, part) if isinstance(part, Branch) else around
                self._around |= dict.fromkeys(tree.children(part), inside)
                if isinstance(part, Branch):
                    self.branch_of[part.condition] = part
                if isinstance(part, tree.If):  # A loop's condition decides if it is tested again; this one does not.
                    self._around[part.condition] = around
                if isinstance(part, tree.Error | tree.Assert):
                    stoppers.add(entry.function)
        self.stopping = memory.leading_to(frozenset(stoppers))
        """The functions that may end the run."""

    def around(self, node: Node) -> tuple[Branch, ...]:
        """The branches that decide whether, or how often, `node` runs; the outermost first."""
        return self._around[node.syntax]

    def decides_stop(self, node: Node) -> bool:
        """Whether the value that `node` tests, or the function that it calls, may decide if the run goes on."""
        if node.kind is Kind.CALL:
            return not self.stopping.isdisjoint(self._callees(node, [node.syntax]))
        if node.kind is not Kind.CONDITION:
            return isinstance(node.syntax, tree.Assert)
        parts = list(tree.walk(self.branch_of[node.syntax])) if self.stopping else []
        stops = any(isinstance(part, tree.Error | tree.Assert) for part in parts)
        return stops or not self.stopping.isdisjoint(self._callees(node, parts))

    def _callees(self, node: Node, parts: Iterable[tree.Node]) -> Iterator[str]:
        for part in parts:
            if isinstance(part, tree.Call):
                yield from self._memory.targets(node.unit, part).functions
