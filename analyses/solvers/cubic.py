"""The cubic algorithm for conditional subset constraints, with cycle collapsing (book, section 8.2)."""

from collections import deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from analyses.solvers.budget import Budget
from analyses.solvers.reachability import reachable

V = TypeVar("V", bound=Hashable)
T = TypeVar("T", bound=Hashable)


@dataclass(slots=True, eq=False)
class _Condition(Generic[T]):
    action: Callable[[T], None]
    seen: int = 0


@dataclass(slots=True, eq=False)
class _Node(Generic[T]):
    bits: int = 0
    """One bit for each token."""
    edges: "dict[_Node[T], bool]" = field(default_factory=dict)
    """Each with whether a cycle through it was searched for."""
    conditions: list[_Condition[T]] = field(default_factory=list)
    merged_into: "_Node[T] | None" = None

    def find(self) -> "_Node[T]":
        root = self
        while root.merged_into:
            root = root.merged_into
        if root is not self:
            self.merged_into = root
        return root


class Cubic(Generic[V, T]):
    """Variables `V` stand for sets of tokens `T`. Add constraints, call `solve`, then read `solver[x]`."""

    def __init__(self, budget: Budget) -> None:
        self.collapsed = 0
        """How many nodes were merged into another because they lay on a cycle."""
        self._budget = budget
        self._nodes: dict[V, _Node[T]] = {}
        self._tokens: list[T] = []
        self._positions: dict[T, int] = {}
        self._changed: deque[_Node[T]] = deque()
        self._queued: set[_Node[T]] = set()

    def __getitem__(self, x: V) -> list[T]:
        return list(self._members(self._node(x).bits))

    def member(self, token: T, x: V) -> None:
        """token ∈ x"""
        if token not in self._positions:
            self._positions[token] = len(self._tokens)
            self._tokens.append(token)
        self._include(1 << self._positions[token], self._node(x))

    def subset(self, x: V, y: V) -> None:
        """x ⊆ y"""
        self._budget.spend(5)
        source, target = self._node(x), self._node(y)
        if source is not target and target not in source.edges:
            source.edges[target] = False
            self._follow(source, target)

    def for_each(self, x: V, action: Callable[[T], None]) -> None:
        """t ∈ x ⇒ the constraints that `action(t)` adds, for every token t."""
        node = self._node(x)
        node.conditions.append(_Condition(action))
        self._enqueue(node)

    def solve(self) -> None:
        while self._changed:
            node = self._changed.popleft()
            self._queued.remove(node)
            self._budget.spend(1 + len(node.edges) + len(node.conditions))
            for edge in list(node.edges):
                self._follow(node, edge)
            for condition in list(node.conditions):
                new, condition.seen = node.bits & ~condition.seen, condition.seen | node.bits
                for token in self._members(new):
                    condition.action(token)

    def _node(self, x: V) -> _Node[T]:
        if x not in self._nodes:
            self._nodes[x] = _Node()
        return self._nodes[x].find()

    def _members(self, bits: int) -> Iterator[T]:
        self._budget.spend(1 + bits.bit_count())
        while bits:
            lowest = bits & -bits
            yield self._tokens[lowest.bit_length() - 1]
            bits ^= lowest

    def _include(self, bits: int, node: _Node[T]) -> None:
        if bits & ~node.bits:
            node.bits |= bits
            self._enqueue(node)

    def _enqueue(self, node: _Node[T]) -> None:
        if node not in self._queued:
            self._queued.add(node)
            self._changed.append(node)

    def _follow(self, node: _Node[T], edge: _Node[T]) -> None:
        target = edge.find()
        # Tokens that are there already hint at a cycle. A search at every new edge would take quadratic time.
        if node.bits and target.bits == node.bits and target is not node and not node.edges[edge]:
            node.edges[edge] = True
            self._collapse(node, target)
        self._include(node.bits, edge.find())

    def _collapse(self, source: _Node[T], target: _Node[T]) -> None:
        """Merges all nodes on the cycles through the edge from `source` to `target`."""
        backwards: dict[_Node[T], list[_Node[T]]] = {target: []}
        pending = [target]
        for node in pending:
            self._budget.spend(1 + len(node.edges))
            for following in map(_Node.find, node.edges):
                if following not in backwards:
                    pending.append(following)
                backwards.setdefault(following, []).append(node)
        if source in backwards:
            on_cycle = reachable([source], backwards.__getitem__)
            for node in pending:
                if node in on_cycle and node is not source:
                    self._merge(node, source)

    def _merge(self, node: _Node[T], into: _Node[T]) -> None:
        self.collapsed += 1
        into.bits |= node.bits
        into.edges |= node.edges
        into.conditions += node.conditions
        node.merged_into, node.edges, node.conditions = into, {}, []
        self._enqueue(into)
