"""The values of a run, and the cells that hold them.

Python frees a chain of objects by recursion in C, and a list of 700 cells overflows a browser's stack. So whatever can
be a link in a long chain refers to `itself`. That leaves it to the cycle collector, which frees one link at a time.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.syntax.tree import Assign, DerivedStmt, Node

BITS_IN_A_VALUE = 1_000
"""A longer number counts as several values."""


Writer = Assign | DerivedStmt
"""A statement that assigns to its `target`."""


class Site(NamedTuple):
    """Where cells come from: a variable's declaration, an `alloc` or an array expression."""

    unit: Unit
    node: Node


@dataclass(slots=True, eq=False)
class Cell:
    site: Site
    value: Value | None
    """None until it is written."""
    alive: bool = True
    itself: Pointer | None = field(default=None, init=False, repr=False)

    def address(self) -> Pointer:
        """The only way to make a pointer that the program may store."""
        self.itself = self.itself or Pointer(self)
        return self.itself


@dataclass(slots=True, eq=False)
class RecordedCell(Cell):
    """A cell of a run that can be stepped back. Replaying makes new objects, with the same numbers."""

    number: int = 0
    """Heap cells count up from 1, and variables down from -1. 0 is a cell that is no part of the run."""
    born: int = 0
    """The moment whose step made it."""
    written: Mapping[tuple[str, ...], int] | None = None
    """For each chain of fields that has been assigned to, the moment whose step last did so."""
    writer: Writer | None = None
    """The last assignment to any part of it."""


class Pointer(NamedTuple):
    cell: Cell | None
    fields: tuple[str, ...] = ()


NULL = Pointer(None)


@dataclass(slots=True, eq=False)
class Array:
    site: Site
    cells: list[Cell]
    length: int
    """The very number that it was made with, which a traced run may know more about."""
    itself: Array = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self.itself = self


class _Zero(int):
    """What tipc leaves in a local that nothing was assigned to. As a pointer it is `null`."""

    __hash__ = int.__hash__

    def __eq__(self, other: object) -> bool:
        return other in (0, NULL)

    def __ne__(self, other: object) -> bool:
        return not self == other


ZERO: int = _Zero()

Value = int | Pointer | Array | str | Mapping[str, "Value"]
"""A function is its name. A record is never changed in place, so sharing one is as good as copying it."""


class _NestedRecord(dict[str, Value]):
    __slots__ = ("itself",)

    def __init__(self, fields: dict[str, Value]) -> None:
        super().__init__(fields)
        self.itself = self


def new_record(fields: dict[str, Value]) -> Value:
    for value in fields.values():
        if isinstance(value, dict):
            return _NestedRecord(fields)
    return fields


def with_field(record: Value, fields: tuple[str, ...], value: Value) -> Value:
    """A copy of `record` that has `value` at the end of the chain of `fields`."""
    enclosing = []
    for name in fields:
        assert isinstance(record, dict)
        enclosing.append((record, name))
        record = record[name]
    for outer, name in reversed(enclosing):
        value = new_record({**outer, name: value})
    return value


def reachable_size(roots: Iterable[Value | None]) -> int:
    """How many values the roots lead to: one for each cell that is pointed to, and one for each field and element."""
    pending, size = list(roots), 0
    seen: set[Cell | Array | int] = set()
    while pending:
        value = pending.pop()
        if isinstance(value, Pointer):
            if value.cell and value.cell not in seen:
                seen.add(value.cell)
                pending.append(value.cell.value)
                size += 1
        elif isinstance(value, Array) and value not in seen:
            seen.add(value)
            pending += [cell.value for cell in value.cells]
            size += len(value.cells)
        elif isinstance(value, dict) and id(value) not in seen:
            seen.add(id(value))
            pending += value.values()
            size += len(value)
        elif isinstance(value, int) and value.bit_length() > BITS_IN_A_VALUE and id(value) not in seen:
            seen.add(id(value))
            size += value.bit_length() // BITS_IN_A_VALUE
    return size


def overlap(fields: tuple[str, ...], others: tuple[str, ...]) -> bool:
    """Whether two parts of one cell share anything: then one is, or holds, the other."""
    return fields[: len(others)] == others[: len(fields)]


def paired_leaves(left: Value, right: Value) -> Iterator[tuple[Value, Value]]:
    """What `==` compares. Records that share parts are visited once, or a few calls could make this exponential."""
    pending = [(left, right)]
    seen = set()
    while pending:
        left, right = pending.pop()
        if not (isinstance(left, dict) and isinstance(right, dict) and left.keys() == right.keys()):
            yield left, right
        elif (id(left), id(right)) not in seen:
            seen.add((id(left), id(right)))
            pending += [(left[name], right[name]) for name in left]
