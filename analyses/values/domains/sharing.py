"""Whether two variables may lead to the same cell.

A concrete cell has one abstract cell, or lies in a segment. A segment is reached only through the cell that holds it,
or backwards from a cell that is written as pointing to that one. So disjoint abstract cells mean disjoint structures.
"""

from collections.abc import Sequence
from typing import NamedTuple

from analyses.semantics.core.expressions import LValue
from analyses.values.domains.expressions import content
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.slots import AbstractCell
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Value


class Footprint(NamedTuple):
    cells: frozenset[AbstractCell]
    is_open: bool
    """It may also have any other cell."""

    @property
    def is_empty(self) -> bool:
        return not (self.cells or self.is_open)

    def meets(self, other: "Footprint") -> bool:
        is_open = self.is_open or other.is_open
        return not (self.is_empty or other.is_empty) and (is_open or not self.cells.isdisjoint(other.cells))


def footprints(cases: Sequence[tuple[LValue, State]]) -> list[Footprint] | None:
    """None if a state has dropped the variable, as no run reads it again."""
    found = []
    for place, state in cases:
        if (value := content(place, state)) is NOTHING:
            return None
        cells = reachable(state, [value], through_shared=True)
        found.append(Footprint(frozenset(cells), any(map(_is_open, [value, *map(state.content, cells)]))))
    return found


def _is_open(value: Value) -> bool:
    variants = value.pointers.segment.variants if value.pointers.segment else ()
    return value.unknown or value.broken or any(map(_is_open, [*variants, *[x for _, x in value.fields]]))
