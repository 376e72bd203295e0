"""The names in an abstract state, beyond the core language's own variables. Each kind is a class.

A name's text only keeps it apart from the others, and gives them all a fixed order.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Self

from analyses.semantics.core.expressions import Path, Slot
from analyses.semantics.core.statements import CellType, Origin

Location = tuple[Slot, Path]
"""A variable or an abstract cell, and the path to a field inside it."""

_CACHED = 4096


class Argument(Slot):
    """Holds an argument between a call and the callee's first statement."""

    __slots__ = ()


class Returned(Slot):
    __slots__ = ()


class Cutpoint(Slot):
    """A pointer that a caller holds into the callee's heap (Rinetzky et al.)."""

    __slots__ = ()


class GroupCutpoint(Cutpoint):
    """One that stands for several such pointers, and so names no cell."""

    __slots__ = ()


class AbstractCell(Slot):
    """Its name includes its type, so that cells of two types are never joined."""

    __slots__ = ("type",)
    type: CellType

    def __new__(cls, text: str, cell_type: CellType) -> Self:
        cell = super().__new__(cls, f"{text}:{cell_type.name}")
        cell.type = cell_type
        return cell


class UniqueCell(AbstractCell):
    """It stands for at most one concrete cell, so it gets strong updates."""

    __slots__ = ()


class SummaryCell(AbstractCell):
    """It stands for any number of concrete cells."""

    __slots__ = ()


class SharedCell(SummaryCell):
    """A summary cell that is in no state, but in the fallback's shared heap."""

    __slots__ = ()


class SiteCell(SummaryCell):
    """All cells of one origin. Facts name these, as other cells mean nothing outside their state."""

    __slots__ = ("origin",)
    origin: Origin


class Twin(Slot):
    """A second name for the dimensions of the slot `of`, which only the numeric domain knows."""

    __slots__ = ("of",)
    of: Slot


class Old(Twin):
    """What the slot held when the call began."""

    __slots__ = ()


class Passed(Twin):
    """While a caller waits: what it passed in the slot."""

    __slots__ = ()


class Kept(Twin):
    """While a caller waits: a cell of its own."""

    __slots__ = ()


class Nonlinear(Slot):
    """The path of such a dimension lists the operands of a product or a quotient."""

    __slots__ = ()


RESULT = Returned(">")
ESCAPED = GroupCutpoint("^#")
"""It points to each cell whose address got to unknown code."""
ARGUMENTS = Cutpoint("^$")
"""In the fallback, which has no other cutpoints, it points to all that the arguments did."""
PRODUCT, QUOTIENT = Nonlinear("*"), Nonlinear("/")
SCRATCH = Slot("~")
"""For dimensions that last for one instruction."""
ELEMENT = "*"
"""In a dimension's path, this leads from a segment to any one of its cells, and from a block to any element."""
LENGTH, BLOCK = "#", "@"
"""The fields of a reference to an array."""


@lru_cache(maxsize=_CACHED)
def argument(position: int) -> Argument:
    return Argument(f"${position}")


@lru_cache(maxsize=_CACHED)
def arguments(count: int) -> tuple[Argument, ...]:
    return tuple(map(argument, range(count)))


@lru_cache(maxsize=_CACHED)
def cutpoint(position: int, target: CellType) -> Cutpoint:
    return Cutpoint(f"^{position}:{target.name}")


@lru_cache(maxsize=_CACHED)
def unique_cell(route: str | int, cell_type: CellType) -> UniqueCell:
    """`route` is its access path or, until the state is next made canonical, a number."""
    return UniqueCell(f"@{route}", cell_type)


@lru_cache(maxsize=_CACHED)
def summary_cell(origins: frozenset[Origin]) -> SummaryCell:
    origin = min(origins)
    return SummaryCell(f"#{origin.function}:{origin.site}", origin.type)


@lru_cache(maxsize=_CACHED)
def site_cell(origin: Origin) -> SiteCell:
    cell = SiteCell(f"={origin}", origin.type)
    cell.origin = origin
    return cell


@lru_cache(maxsize=_CACHED, typed=True)
def twin(kind: type[Twin], of: Slot) -> Twin:
    name = kind(f"'{kind.__name__} {of}")
    name.of = of
    return name
