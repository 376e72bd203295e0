"""How a solver that is an algorithm of its own tells of its work, one step at a time."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Change = TypeVar("Change")
Waiting = TypeVar("Waiting")

Listener = Callable[[Item, Sequence[Change], Iterable[Waiting]], None]
"""Is called after each step with what it took up, what that changed, and the worklist, which it must read at once."""


def deaf(item: object, changes: object, worklist: object) -> None:
    """The listener of a run that nobody follows."""
