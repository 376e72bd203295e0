"""Trace partitioning (Mauborgne and Rival): a disjunction of a bounded number of states, over any lattice."""

from collections.abc import Callable, Hashable, Sequence
from functools import reduce
from typing import Generic

from analyses.semantics.core.statements import Loop
from analyses.values.domains.protocol import COARSEST, S, WideningLattice
from analyses.values.precision import Precision


def _room(limit: int, coarseness: int) -> int:
    """How many signatures there may be. The coarser they are, the more it costs to join them."""
    return limit * (coarseness + 1)


def path_of(trace: tuple[Hashable, ...]) -> tuple[Hashable, ...]:
    """Only the branches taken, each a pair of a site and a side. The other entries number the cases of one step."""
    return tuple([step for step in trace if isinstance(step, tuple)])


def joined_by(lattice: WideningLattice[S], states: Sequence[S], keys: Sequence[Hashable]) -> list[S]:
    groups: dict[Hashable, S] = {}
    for state, key in zip(states, keys, strict=True):
        groups[key] = lattice.join(groups[key], state) if key in groups else state
    return list(groups.values())


def maximal(lattice: WideningLattice[S], states: list[S]) -> list[S]:
    """Without those that another covers, as `n > 0` covers `n == 1` after `if (1 > n) n = 1;`."""
    kept: list[S] = []
    for state in states:
        if not any(lattice.leq(state, other) for other in kept):
            kept = [*[other for other in kept if not lattice.leq(other, state)], state]
    return kept


def coarsened(
    lattice: WideningLattice[S], states: list[S], precision: Precision, abstract: Callable[[S], None]
) -> list[S]:
    """Joins states until few enough are left: those that differ only in early decisions first, by signature last."""
    limit = precision.states
    if len(states) <= precision.traces:
        return states
    if limit == 1:
        return [reduce(lattice.join, states)]
    signatures = [lattice.signature(state, 0) for state in states]
    for length in range(max([len(state.trace) for state in states]), 0, -1) if precision.traces else ():
        keys: list[Hashable] = [(each, state.trace[-length:]) for each, state in zip(signatures, states, strict=True)]
        if len(set(keys)) <= precision.traces * 2 // 3:
            return joined_by(lattice, states, keys)
    if len(set(signatures)) <= limit:
        return joined_by(lattice, states, signatures)
    for state in states:
        abstract(state)
    for coarseness in range(COARSEST + 1):
        keys = [lattice.signature(state, coarseness) for state in states]
        if len(set(keys)) <= _room(limit, coarseness):
            break
    return joined_by(lattice, states, keys)


class Partition(Generic[S]):
    """A growing disjunction that stops growing: the invariant of a loop, or the entries or results of a recursion."""

    def __init__(
        self, lattice: WideningLattice[S], precision: Precision, delay: int | None, loop: Loop | None = None
    ) -> None:
        """`delay` is the number of joins in each part before the first widening; None never widens."""
        self.states: dict[Hashable, S] = {}
        self._lattice, self._delay, self._loop = lattice, delay, loop
        self._limit, self._traces = precision.states, precision.traces
        self._labels: dict[Hashable, list[Hashable]] = {}
        self._rounds: dict[Hashable, int] = {}

    def add(self, states: Sequence[S]) -> list[Hashable]:
        """Returns the keys of the parts that grew. States of one signature are kept apart by their traces."""
        news: dict[Hashable, S] = {}
        for state in states:
            key, is_covered = self.place(state)
            if not is_covered:
                news[key] = self._lattice.join(news[key], state) if key in news else state
        for key, state in news.items():
            self.grow(key, state)
        return list(news)

    def place(self, state: S) -> tuple[Hashable, bool]:
        """The part that covers the state, or else the part that it belongs in."""
        if self._limit == 1:
            return None, None in self.states and self._lattice.leq(state, self.states[None])
        for coarseness in range(COARSEST + 1):
            signature = self._lattice.signature(state, coarseness)
            if signature in self._labels or len(self._labels) < _room(self._limit, coarseness):
                break
        labels = self._labels.setdefault(signature, [])
        for label in sorted(labels, key=lambda label: label != state.trace):
            if (signature, label) in self.states and self._lattice.leq(state, self.states[signature, label]):
                return (signature, label), True
        if state.trace in labels:
            return (signature, state.trace), False
        if not labels or sum(map(len, self._labels.values())) < self._traces:
            labels.append(state.trace)
        return (signature, labels[-1]), False

    def grow(self, key: Hashable, state: S) -> None:
        old = self.states.get(key)
        self._rounds[key] = rounds = self._rounds.get(key, -2) + 1
        if old is None:
            self.states[key] = state
        elif self._delay is None or rounds < self._delay:
            self.states[key] = self._lattice.join(old, state)
        else:
            self.states[key] = self._lattice.widen(old, state, rounds - self._delay, self._loop)
