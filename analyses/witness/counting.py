"""Inputs in order: 1, 2, 3, … in one place. That finds the n of `fib(n) == 610`, where a guess costs too much."""

from collections import deque
from typing import NamedTuple

from analyses.witness import budgets

_PLACES = 3
"""How many of an input's first numbers are counted up."""
_GROWTH = 3
"""How many times longer than the one before it a run may be."""


class Count(NamedTuple):
    inputs: tuple[int, ...]
    position: int
    allowance: int
    """In steps. A count whose run needs more goes no further."""


class Counts:
    def __init__(self) -> None:
        self._pending: deque[Count] = deque()
        self._seen: set[tuple[tuple[int, ...], int]] = set()

    def start(self, inputs: list[int], steps: int | None) -> None:
        """From 1 in each place; and from the input's own numbers, if its run ended after `steps`."""
        for position, number in enumerate(inputs[:_PLACES]):
            self._add(tuple(inputs), position, 1, 0)
            if steps is not None:
                self._add(tuple(inputs), position, number + 1, steps)

    def take(self) -> Count | None:
        return self._pending.popleft() if self._pending else None

    def go_on(self, count: Count, steps: int) -> None:
        self._add(count.inputs, count.position, count.inputs[count.position] + 1, steps)

    def _add(self, inputs: tuple[int, ...], position: int, number: int, steps: int) -> None:
        inputs = (*inputs[:position], number, *inputs[position + 1 :])
        if (inputs, position) not in self._seen:
            self._seen.add((inputs, position))
            self._pending.append(Count(inputs, position, min(budgets.SHORT_RUN + _GROWTH * steps, budgets.LONG_RUN)))
