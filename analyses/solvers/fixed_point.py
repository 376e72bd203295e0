"""Five ways to the least solution of an equation system, and narrowing (book, sections 4.4, 5.3, 5.10 and 5.12).

A solver improves `x` in place, from ⊥ everywhere, and yields a `Step` for each constraint that it evaluates.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count
from random import Random
from typing import Generic, NamedTuple, Protocol, TypeVar

from analyses.lattices.lattice import Lattice

N = TypeVar("N", bound=Hashable)
S = TypeVar("S")


class Equations(ABC, Generic[N, S]):
    """One equation ⟦v⟧ = transfer(v, JOIN(v)) for each node v."""

    nodes: Sequence[N]
    lattice: Lattice[S]

    @abstractmethod
    def dep(self, node: N) -> Iterable[N]:
        """The nodes whose equations read ⟦node⟧."""

    @abstractmethod
    def sources(self, node: N) -> Iterable[N]:
        """The inverse of `dep`."""

    @abstractmethod
    def transfer(self, node: N, state: S) -> S: ...

    def initial(self, node: N) -> S:
        """What enters `node` from outside the graph."""
        return self.lattice.bottom

    def flow(self, source: N, target: N, x: Mapping[N, S]) -> S:
        """What `source` adds to JOIN(target)."""
        return x[source]

    def widen(self, node: N, old: S, new: S) -> S:
        """What ⟦node⟧ becomes when its equation gives `new`."""
        return new

    def join(self, node: N, x: Mapping[N, S]) -> S:
        state = self.initial(node)
        for source in self.sources(node):
            state = self.lattice.join(state, self.flow(source, node, x))
        return state

    def evaluate(self, node: N, x: Mapping[N, S]) -> S:
        return self.widen(node, x[node], self.transfer(node, self.join(node, x)))

    def bottom(self) -> dict[N, S]:
        return dict.fromkeys(self.nodes, self.lattice.bottom)


class Worklist(Generic[N]):
    """A set that starts with all the nodes, and always gives up the earliest one."""

    def __init__(self, nodes: Sequence[N]) -> None:
        self._nodes = nodes
        self._index = {node: index for index, node in enumerate(nodes)}
        self._heap = list(range(len(nodes)))
        self._members = set(nodes)

    def __bool__(self) -> bool:
        return bool(self._heap)

    def __iter__(self) -> Iterator[N]:
        return (self._nodes[index] for index in sorted(self._heap))

    def add(self, node: N) -> None:
        if node not in self._members:
            self._members.add(node)
            heappush(self._heap, self._index[node])

    def remove_next(self) -> N:
        node = self._nodes[heappop(self._heap)]
        self._members.remove(node)
        return node


class Step(NamedTuple, Generic[N, S]):
    node: N
    changes: Mapping[N, S]
    worklist: Worklist[N] | None = None
    """The solver's own list, so read it before the next step."""
    round: int | None = None


class Solver(Protocol):
    def __call__(self, system: Equations[N, S], x: dict[N, S], /) -> Iterator[Step[N, S]]: ...


def naive(system: Equations[N, S], x: dict[N, S]) -> Iterator[Step[N, S]]:
    for number in count(1):
        previous = dict(x)
        for node in system.nodes:
            yield Step(node, _store(x, node, system.evaluate(node, previous)), round=number)
        if x == previous:
            return


def round_robin(system: Equations[N, S], x: dict[N, S]) -> Iterator[Step[N, S]]:
    for number in count(1):
        previous = dict(x)
        for node in system.nodes:
            yield Step(node, _store(x, node, system.evaluate(node, x)), round=number)
        if x == previous:
            return


def chaotic(system: Equations[N, S], x: dict[N, S]) -> Iterator[Step[N, S]]:
    """Each round takes the nodes in another order, so that none starves. The seed makes a run repeatable."""
    choice = Random(0)
    for number in count(1):
        previous = dict(x)
        for node in sorted(system.nodes, key=lambda _: choice.random()):
            yield Step(node, _store(x, node, system.evaluate(node, x)), round=number)
        if x == previous:
            return


def worklist(system: Equations[N, S], x: dict[N, S]) -> Iterator[Step[N, S]]:
    pending = Worklist(system.nodes)
    while pending:
        node = pending.remove_next()
        changes = _store(x, node, system.evaluate(node, x))
        if changes:
            for dependent in system.dep(node):
                pending.add(dependent)
        yield Step(node, changes, pending)


def propagation(system: Equations[N, S], x: dict[N, S]) -> Iterator[Step[N, S]]:
    """Works on the states that enter the nodes, so its steps show changes to JOIN(v), not to ⟦v⟧."""
    entering = {node: system.initial(node) for node in system.nodes}
    pending = Worklist(system.nodes)
    while pending:
        node = pending.remove_next()
        x[node] = system.widen(node, x[node], system.transfer(node, entering[node]))
        changes: dict[N, S] = {}
        for dependent in system.dep(node):
            changes |= _store(
                entering, dependent, system.lattice.join(entering[dependent], system.flow(node, dependent, x))
            )
        for dependent in changes:
            pending.add(dependent)
        yield Step(node, changes, pending)


def narrow(system: Equations[N, S], x: dict[N, S], rounds: int) -> Iterator[Step[N, S]]:
    """Improves a widened solution: x := f(x), at most `rounds` times."""
    for number in range(1, rounds + 1):
        previous = dict(x)
        for node in system.nodes:
            yield Step(node, _store(x, node, system.transfer(node, system.join(node, previous))), round=number)
        if x == previous:
            return


def _store(x: dict[N, S], node: N, state: S) -> dict[N, S]:
    """Sets x[node], and returns what that changed."""
    if x[node] == state:
        return {}
    x[node] = state
    return {node: state}


SOLVERS: dict[str, Solver] = {
    "naive": naive,
    "round-robin": round_robin,
    "chaotic": chaotic,
    "worklist": worklist,
    "propagation": propagation,
}
