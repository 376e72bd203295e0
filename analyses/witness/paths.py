"""The tree of the paths that runs have taken, and the turns in it that no run has taken yet."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Container
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from analyses.witness.tracing import Branch, Trace


class _Fork:
    """The point after a sequence of decisions."""

    __slots__ = ("following", "tried")

    def __init__(self) -> None:
        self.following: dict[bool, _Fork] = {}
        self.tried = False


class Turn(NamedTuple):
    """To go the other way at one decision of a run."""

    trace: Trace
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
        self._urgent: list[Turn] = []
        self._waiting: dict[Branch, deque[Turn]] = {}
        self._by_tries: list[tuple[int, int, Branch]] = []
        """A heap of the keys of `_waiting`, so that the many turns of a loop do not crowd out the others."""
        self._tries: Counter[Branch] = Counter()
        self._tickets = count()

    @property
    def covered(self) -> bool:
        """Whether every input makes a run end as one of those added has ended. Add one first."""
        return self._exact and not self._unsettled

    def add(self, trace: Trace, promising: bool, taken: Container[Branch]) -> None:
        """The turns of a `promising` run come before all others, first those into a branch not yet `taken`."""
        self._exact &= trace.exact
        fork = self._root
        first: dict[Branch, Turn] = {}
        last: dict[Branch, Turn] = {}
        for position, (branch, _) in enumerate(trace.decisions):
            if branch.holds not in fork.following:
                fork.following[branch.holds] = _Fork()
                if len(fork.following) == 2:
                    self._unsettled.discard(fork)
                else:
                    self._unsettled.add(fork)
                    last[branch] = turn = Turn(trace, position, fork)
                    first.setdefault(branch, turn)
                    self._enqueue(turn)
            fork = fork.following[branch.holds]
        if promising:
            turns = [*last.values(), *first.values()]
            self._urgent += sorted(turns, key=lambda turn: (turn.branch not in taken, -turn.position))

    def rule_out(self, turn: Turn) -> None:
        self._unsettled.discard(turn.fork)

    def next_turn(self, urgent_first: bool) -> Turn | None:
        while (urgent_first and self._urgent) or self._by_tries:
            turn = self._urgent.pop() if urgent_first and self._urgent else self._dequeue()
            if turn.is_open:
                turn.fork.tried = True
                self._tries[turn.branch] += 1
                return turn
        return None

    def _enqueue(self, turn: Turn) -> None:
        if turn.branch not in self._waiting:
            self._waiting[turn.branch] = deque()
            self._schedule(turn.branch)
        self._waiting[turn.branch].append(turn)

    def _dequeue(self) -> Turn:
        tries, _, branch = heappop(self._by_tries)
        turns = self._waiting[branch]
        turn = turns.pop() if tries % 2 else turns.popleft()  # Deep and broad by turns.
        if turns:
            self._schedule(branch)
        else:
            del self._waiting[branch]
        return turn

    def _schedule(self, branch: Branch) -> None:
        heappush(self._by_tries, (self._tries[branch], next(self._tickets), branch))
