"""Names for memory, and for the history of a bad value. Neither holds an offset, so edits leave them standing."""

from enum import IntEnum
from typing import NamedTuple

OWN = -1
INHERITED = -2
RETURNED = -3


class Cell(NamedTuple):
    """An abstract cell, named from the viewpoint of the running call."""

    function: str
    variable: str
    """Empty for a heap cell."""
    site: int
    """The declaration or the `alloc`, as an index into the function's `Code.sites`."""
    birth: int
    """`OWN` for a variable of this call, `INHERITED` from the caller, `RETURNED` to it, or else the site of the
    `alloc` or call here that made it."""
    rank: int = 0
    """Tells apart cells that agree in all of the above."""
    many: bool = False
    """It may stand for several concrete cells, so it gets no strong update and no refinement."""

    @property
    def origin(self) -> tuple[str, int]:
        return self.function, self.site


OUTSIDE = Cell("", "", 0, INHERITED, many=True)
"""All memory behind unknown pointers. It points to each cell whose address got there."""

Address = tuple[Cell, tuple[str, ...]]
"""A cell, and the path to a field inside it."""


class Event(IntEnum):
    NULL_WRITTEN = 0
    DECLARED = 1
    SKIPPED_WHEN_TRUE = 2
    SKIPPED_WHEN_FALSE = 3
    SKIPPED_BY_LOOP = 4
    DIED = 5
    CAME_BACK = 6


class Step(NamedTuple):
    event: Event
    function: str
    site: int


Trail = tuple[Step, ...]
"""One way in which a value came to be null, dangling or uninitialised; empty if it cannot be."""

_LONGEST_TRAIL = 6


def extended(trail: Trail, step: Step) -> Trail:
    return (*trail, step) if 0 < len(trail) < _LONGEST_TRAIL and step not in trail else trail


def shorter(a: Trail, b: Trail) -> Trail:
    return (a if (len(a), a) <= (len(b), b) else b) if a and b else a or b


def longer(a: Trail, b: Trail) -> Trail:
    return a if (len(a), a) >= (len(b), b) else b
