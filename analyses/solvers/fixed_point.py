"""Five ways to the least solution of an equation system, and narrowing (book, "Fixed-Point Algorithms").

A solver improves `x` in place, from ⊥ everywhere, and yields an `Evaluation` for each constraint that it evaluates.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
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

    @abstractmethod
    def lattice(self, node: N) -> Lattice[S]:
        """Where ⟦node⟧ lies."""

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
        return self.lattice(node).bottom

    def flow(self, source: N, target: N, x: Mapping[N, S]) -> S:
        """What `source` adds to JOIN(target)."""
        return x[source]

    def widen(self, node: N, old: S, new: S) -> S:
        """What ⟦node⟧ becomes when its equation gives `new`."""
        return new

    def narrow(self, node: N, old: S, new: S) -> S:
        """The same while narrowing."""
        return new

    def join(self, node: N, x: Mapping[N, S]) -> S:
        state, lattice = self.initial(node), self.lattice(node)
        for source in self.sources(node):
            state = lattice.join(state, self.flow(source, node, x))
        return state

    def bottom(self) -> dict[N, S]:
        return {node: self.lattice(node).bottom for node in self.nodes}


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


class Evaluation(NamedTuple, Generic[N, S]):
    """One evaluation of one equation. `seen` and `worklist` are the solver's own, so read them before the next step."""

    node: N
    seen: Mapping[N, S]
    """Where it read the states of the other nodes."""
    old: S
    joined: S
    output: S
    """Of the transfer function."""
    new: S
    """`output`, widened."""
    changes: Mapping[N, S]
    worklist: Worklist[N] | None = None
    round: int | None = None


class FixedPointSolver(Protocol):
    def __call__(self, system: Equations[N, S], x: dict[N, S], /) -> Iterator[Evaluation[N, S]]: ...


def naive(system: Equations[N, S], x: dict[N, S]) -> Iterator[Evaluation[N, S]]:
    for number in count(1):
        previous = dict(x)
        for node in system.nodes:
            yield evaluate(system, x, node, previous, system.widen)._replace(round=number)
        if x == previous:
            return


def round_robin(system: Equations[N, S], x: dict[N, S]) -> Iterator[Evaluation[N, S]]:
    for number in count(1):
        previous = dict(x)
        for node in system.nodes:
            yield evaluate(system, x, node, x, system.widen)._replace(round=number)
        if x == previous:
            return


def chaotic(system: Equations[N, S], x: dict[N, S]) -> Iterator[Evaluation[N, S]]:
    """Each round takes the nodes in another order, so that none starves. The seed makes a run repeatable."""
    choice = Random(0)
    for number in count(1):
        previous = dict(x)
        for node in sorted(system.nodes, key=lambda _: choice.random()):
            yield evaluate(system, x, node, x, system.widen)._replace(round=number)
        if x == previous:
            return


def worklist(system: Equations[N, S], x: dict[N, S]) -> Iterator[Evaluation[N, S]]:
    pending = Worklist(system.nodes)
    while pending:
        step = evaluate(system, x, pending.remove_next(), x, system.widen)
        if step.changes:
            for dependent in system.dep(step.node):
                pending.add(dependent)
        yield step._replace(worklist=pending)


def propagation(system: Equations[N, S], x: dict[N, S]) -> Iterator[Evaluation[N, S]]:
    """Works on the states that enter the nodes, so its steps show changes to JOIN(v), not to ⟦v⟧."""
    entering = {node: system.initial(node) for node in system.nodes}
    pending = Worklist(system.nodes)
    while pending:
        node = pending.remove_next()
        old, joined = x[node], entering[node]
        output = system.transfer(node, joined)
        x[node] = system.widen(node, old, output)
        changes: dict[N, S] = {}
        for dependent in system.dep(node):
            state = system.lattice(dependent).join(entering[dependent], system.flow(node, dependent, x))
            if state != entering[dependent]:
                changes[dependent] = entering[dependent] = state
                pending.add(dependent)
        yield Evaluation(node, x, old, joined, output, x[node], changes, pending)


def narrow(system: Equations[N, S], x: dict[N, S], rounds: int) -> Iterator[Evaluation[N, S]]:
    """Improves a widened solution: x := f(x), at most `rounds` times."""
    for number in range(1, rounds + 1):
        previous = dict(x)
        for node in system.nodes:
            yield evaluate(system, x, node, previous, system.narrow)._replace(round=number)
        if x == previous:
            return


def evaluate(
    system: Equations[N, S], x: dict[N, S], node: N, seen: Mapping[N, S], widen: Callable[[N, S, S], S]
) -> Evaluation[N, S]:
    """Sets x[node] to what its equation gives for the states in `seen`."""
    old, joined = x[node], system.join(node, seen)
    output = system.transfer(node, joined)
    x[node] = new = widen(node, old, output)
    return Evaluation(node, seen, old, joined, output, new, {} if new == old else {node: new})


SOLVERS: dict[str, FixedPointSolver] = {
    "naive": naive,
    "round-robin": round_robin,
    "chaotic": chaotic,
    "worklist": worklist,
    "propagation": propagation,
}
