"""The execution tree: the paths that runs have taken, and the alternatives that no run has taken yet."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Container
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from analyses.witness.tracing import Branch, RunTrace


class _Fork:
    """The point after a sequence of decisions."""

    __slots__ = ("following", "itself", "tried")

    def __init__(self) -> None:
        self.following: dict[bool, _Fork] = {}
        self.tried = False
        self.itself = self  # Forks form long chains: see `interpreter/memory.py`.


class Alternative(NamedTuple):
    """The other branch of one decision of a run."""

    trace: RunTrace
    position: int
    fork: _Fork

    @property
    def branch(self) -> Branch:
        return self.trace.decisions[self.position].branch.other

    @property
    def is_open(self) -> bool:
        return not self.fork.tried and len(self.fork.following) < 2


class Paths:
    def __init__(self) -> None:
        self._root = _Fork()
        self._exact = True
        self._unsettled: set[_Fork] = set()
        """Forks with a way that is neither taken nor proved impossible."""
        self._urgent: list[Alternative] = []
        self._waiting: dict[Branch, deque[Alternative]] = {}
        self._by_tries: list[tuple[int, int, Branch]] = []
        """A heap of the keys of `_waiting`, so that the many alternatives in a loop do not crowd out the others."""
        self._tries: Counter[Branch] = Counter()
        self._tickets = count()

    @property
    def covered(self) -> bool:
        """Whether every input makes a run end as one of those added has ended. Add one first."""
        return self._exact and not self._unsettled

    def add(self, trace: RunTrace, promising: bool, taken: Container[Branch]) -> None:
        """The alternatives of a `promising` run come before all others, first those into a branch not yet `taken`."""
        self._exact &= trace.exact
        fork = self._root
        first: dict[Branch, Alternative] = {}
        last: dict[Branch, Alternative] = {}
        for position, (branch, _) in enumerate(trace.decisions):
            if branch.holds not in fork.following:
                fork.following[branch.holds] = _Fork()
                if len(fork.following) == 2:
                    self._unsettled.discard(fork)
                else:
                    self._unsettled.add(fork)
                    last[branch] = alternative = Alternative(trace, position, fork)
                    first.setdefault(branch, alternative)
                    self._enqueue(alternative)
            fork = fork.following[branch.holds]
        if promising:
            alternatives = [*last.values(), *first.values()]
            self._urgent += sorted(
                alternatives, key=lambda alternative: (alternative.branch not in taken, -alternative.position)
            )

    def rule_out(self, alternative: Alternative) -> None:
        self._unsettled.discard(alternative.fork)

    def next_alternative(self, urgent_first: bool) -> Alternative | None:
        while (urgent_first and self._urgent) or self._by_tries:
            alternative = self._urgent.pop() if urgent_first and self._urgent else self._dequeue()
            if alternative.is_open:
                alternative.fork.tried = True
                self._tries[alternative.branch] += 1
                return alternative
        return None

    def _enqueue(self, alternative: Alternative) -> None:
        if alternative.branch not in self._waiting:
            self._waiting[alternative.branch] = deque()
            self._schedule(alternative.branch)
        self._waiting[alternative.branch].append(alternative)

    def _dequeue(self) -> Alternative:
        tries, _, branch = heappop(self._by_tries)
        alternatives = self._waiting[branch]
        alternative = (
            alternatives.pop() if tries % 2 else alternatives.popleft()
        )  # Depth first and breadth first alternate.
        if alternatives:
            self._schedule(branch)
        else:
            del self._waiting[branch]
        return alternative

    def _schedule(self, branch: Branch) -> None:
        heappush(self._by_tries, (self._tries[branch], next(self._tickets), branch))
