"""The cubic algorithm for conditional subset constraints, with cycle collapsing (book, "The Cubic Algorithm")."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from analyses.solvers.budget import WorkBudget
from analyses.solvers.reachability import reachable
from analyses.solvers.steps import Listener, deaf

V = TypeVar("V", bound=Hashable)
T = TypeVar("T", bound=Hashable)


class Member(NamedTuple, Generic[V, T]):
    """token ∈ x"""

    token: T
    x: V


class Subset(NamedTuple, Generic[V]):
    """x ⊆ y"""

    x: V
    y: V


class ForEach(NamedTuple, Generic[V, T]):
    """t ∈ x ⇒ the constraints `then(t)`, for every token t."""

    x: V
    then: "Callable[[T], Iterable[Constraint[V, T]]]"
    written_for: Sequence[T] | None = None
    """The tokens to write it out for, if not those that `x` has in the solution."""


Constraint = Member[V, T] | Subset[V] | ForEach[V, T]


class Await(NamedTuple, Generic[V]):
    """A conditional constraint on `x` is added."""

    x: V


class PassOn(NamedTuple, Generic[V]):
    """The tokens of `x` go along its edges, and on to its conditional constraints."""

    x: V


class Grown(NamedTuple, Generic[V, T]):
    x: V
    tokens: Iterable[T]


class Merged(NamedTuple, Generic[V]):
    x: V
    into: V


Action = Member[V, T] | Subset[V] | Await[V] | PassOn[V]
Change = Grown[V, T] | Merged[V]


@dataclass(slots=True, eq=False)
class _Condition(Generic[T]):
    action: Callable[[T], None]
    seen: int = 0


@dataclass(slots=True, eq=False)
class _Node(Generic[V, T]):
    variable: V
    bits: int = 0
    """One bit for each token."""
    edges: "dict[_Node[V, T], bool]" = field(default_factory=dict)
    """Each with whether a cycle through it was searched for."""
    conditions: list[_Condition[T]] = field(default_factory=list)
    merged_into: "_Node[V, T] | None" = None

    def find(self) -> "_Node[V, T]":
        root = self
        while root.merged_into:
            root = root.merged_into
        if root is not self:
            self.merged_into = root
        return root


class Cubic(Generic[V, T]):
    """Variables `V` stand for sets of tokens `T`. Add constraints, call `solve`, then read `solver[x]`."""

    def __init__(self, budget: WorkBudget, listener: Listener[Action[V, T], Change[V, T], V] = deaf) -> None:
        self.collapsed = 0
        """How many nodes were merged into another because they lay on a cycle."""
        self._budget, self._listener = budget, listener
        self._changes: list[Change[V, T]] = []
        self._nodes: dict[V, _Node[V, T]] = {}
        self._tokens: list[T] = []
        self._positions: dict[T, int] = {}
        self._changed: deque[_Node[V, T]] = deque()
        self._queued: set[_Node[V, T]] = set()

    def __getitem__(self, x: V) -> list[T]:
        return list(self._members(self._node(x).bits))

    def add(self, constraint: Constraint[V, T]) -> None:
        match constraint:
            case Member(token, x):
                self.member(token, x)
            case Subset(x, y):
                self.subset(x, y)
            case ForEach(x):
                self.for_each(x, self.conclusion(constraint))

    def conclusion(self, constraint: ForEach[V, T]) -> Callable[[T], None]:
        """What happens when a token meets a conditional constraint."""

        def conclude(token: T) -> None:
            for consequence in constraint.then(token):
                self.add(consequence)

        return conclude

    def member(self, token: T, x: V) -> None:
        """token ∈ x"""
        self._budget.spend(5)
        if token not in self._positions:
            self._positions[token] = len(self._tokens)
            self._tokens.append(token)
        self._include(1 << self._positions[token], self._node(x))
        self._tell(Member(token, x))

    def subset(self, x: V, y: V) -> None:
        """x ⊆ y"""
        self._budget.spend(5)
        source, target = self._node(x), self._node(y)
        if source is not target and target not in source.edges:
            source.edges[target] = False
            self._follow(source, target)
        self._tell(Subset(x, y))

    def for_each(self, x: V, action: Callable[[T], None]) -> None:
        """t ∈ x ⇒ the constraints that `action(t)` adds, for every token t."""
        node = self._node(x)
        node.conditions.append(_Condition(action))
        self._enqueue(node)
        self._tell(Await(x))

    def solve(self) -> None:
        while self._changed:
            node = self._changed.popleft()
            self._queued.remove(node)
            self._budget.spend(1 + len(node.edges) + len(node.conditions))
            for edge in list(node.edges):
                self._follow(node, edge)
            self._tell(PassOn(node.variable))
            for condition in list(node.conditions):
                new, condition.seen = node.bits & ~condition.seen, condition.seen | node.bits
                for token in self._members(new):
                    condition.action(token)

    def _tell(self, action: Action[V, T]) -> None:
        self._listener(action, self._changes, (node.variable for node in self._changed))
        self._changes.clear()

    def _node(self, x: V) -> _Node[V, T]:
        if x not in self._nodes:
            self._nodes[x] = _Node(x)
        return self._nodes[x].find()

    def _members(self, bits: int) -> Iterator[T]:
        self._budget.spend(1 + bits.bit_count())
        while bits:
            lowest = bits & -bits
            yield self._tokens[lowest.bit_length() - 1]
            bits ^= lowest

    def _include(self, bits: int, node: _Node[V, T]) -> None:
        if bits & ~node.bits:
            node.bits |= bits
            self._changes.append(Grown(node.variable, self._members(node.bits)))
            self._enqueue(node)

    def _enqueue(self, node: _Node[V, T]) -> None:
        if node not in self._queued:
            self._queued.add(node)
            self._changed.append(node)

    def _follow(self, node: _Node[V, T], edge: _Node[V, T]) -> None:
        target = edge.find()
        # Tokens that are there already hint at a cycle. A search at every new edge would take quadratic time.
        if node.bits and target.bits == node.bits and target is not node and not node.edges[edge]:
            node.edges[edge] = True
            self._collapse(node, target)
        self._include(node.bits, edge.find())

    def _collapse(self, source: _Node[V, T], target: _Node[V, T]) -> None:
        """Merges all nodes on the cycles through the edge from `source` to `target`."""
        backwards: dict[_Node[V, T], list[_Node[V, T]]] = {target: []}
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

    def _merge(self, node: _Node[V, T], into: _Node[V, T]) -> None:
        self.collapsed += 1
        self._changes.append(Merged(node.variable, into.variable))
        self._include(node.bits, into)
        into.edges |= node.edges
        into.conditions += node.conditions
        node.merged_into, node.edges, node.conditions = into, {}, []
        self._enqueue(into)
