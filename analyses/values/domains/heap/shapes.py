"""Recognises lists, cycles and trees in a state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Literal, NamedTuple

from analyses.lattices.bounds import Bound
from analyses.semantics.types.links import children
from analyses.values.domains.heap.segments import end_of, is_plain_link, segment_before, sole_cell
from analyses.values.domains.linear import Linear, number, variable
from analyses.values.domains.slots import SCRATCH, AbstractCell, Location
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, NULL, Value, field, initialized, pointer_to


@dataclass(frozen=True, slots=True)
class Shape:
    """The structure that a pointer leads to, whenever it is not null."""

    kind: Literal["list", "doubly linked list", "cycle", "doubly linked cycle", "lasso", "tree"]
    fewest: int
    most: Bound
    """Numbers of cells."""
    may_be_null: bool
    links: tuple[str, ...]
    """The fields that lead on. In a doubly linked structure, the first leads on and the second back."""


class Spine(NamedTuple):
    """The cells that one link leads through."""

    cells: list[AbstractCell]
    """The unique ones."""
    length: Linear
    fewest: int
    most: Bound
    end: AbstractCell | None
    """The cell that it comes back to; None if it ends in null."""


def chain(state: State, pointer: Value, location: Location | None, link: str) -> Spine | None:
    """None unless every step is certain. A pointer with a segment needs its `location`."""
    cells: list[AbstractCell] = []
    length, fewest = number(0), 0
    most: Bound = 0
    while True:
        if segment := pointer.pointers.segment:
            onward = {name for variant in segment.variants for name, value in variant.fields if value.pointers.link}
            if (
                location is None
                or not onward <= {link}
                or not all(is_plain_link(field(v, link)) for v in segment.variants)
            ):
                return None
            length = length.plus(variable(location))
            fewest, most = fewest + int(segment.length.low), most + segment.length.high
        cell = sole_cell(pointer)
        if cell is None or cell in cells:
            return Spine(cells, length, fewest, most, cell) if cell or end_of(pointer) == NULL else None
        cells.append(cell)
        length, fewest, most = length.shifted(1), fewest + 1, most + 1
        location = cell, (link,)
        if segment_before(state, location):
            return None
        pointer = state.read(location)


def shape_of(pointers: Sequence[tuple[State, Value]], links: tuple[str, ...]) -> Shape | None:
    """What they all lead to, if that is one kind of structure."""
    shape, may_be_null = None, False
    for state, value in pointers:
        value = initialized(value)
        may_be_null |= value.pointers.null and not (
            value.pointers.segment and not value.pointers.segment.length.has_zero
        )
        if value in (NULL, NOTHING):
            continue
        found = _shape_in(
            state, value if value.pointers.segment else value.with_pointers(value.pointers._replace(null=False)), links
        )
        if found is None or (shape and (shape.kind, shape.links) != (found.kind, found.links)):
            return None
        shape = (
            replace(found, fewest=min(shape.fewest, found.fewest), most=max(shape.most, found.most)) if shape else found
        )
    return shape and replace(shape, may_be_null=may_be_null)


def _shape_in(state: State, pointer: Value, links: tuple[str, ...]) -> Shape | None:
    onward = children(links)
    if len(onward) == 1:
        return _linear(state, pointer, links)
    if (size := _tree(state, pointer, onward, set())) is not None:
        return Shape("tree", max(1, size), inf, False, onward)
    return _linear(state, pointer, links) if len(links) == 2 else None


def _linear(state: State, pointer: Value, links: tuple[str, ...]) -> Shape | None:
    found = chain(state, pointer, (SCRATCH, ()), links[0])
    if found is None:
        return None
    fewest, most = max(1, found.fewest), found.most
    is_double = len(links) == 2 and not pointer.pointers.segment and _is_linked_back(state, found, *links)
    if found.end is None:
        return Shape("doubly linked list" if is_double else "list", fewest, most, False, links[: 1 + is_double])
    if found.end != found.cells[0] or pointer.pointers.segment:
        return None if pointer.pointers.segment else Shape("lasso", fewest, most, False, links[:1])
    return Shape("doubly linked cycle" if is_double else "cycle", fewest, most, False, links[: 1 + is_double])


def _is_linked_back(state: State, found: Spine, link: str, back: str) -> bool:
    for cell in found.cells:
        onward = state.read((cell, (link,)))
        if onward.pointers.segment and onward.pointers.segment.back != back:
            return False
        if (following := sole_cell(onward)) and state.read((following, (back,))) != pointer_to(cell):
            return False
    return True


def _tree(state: State, pointer: Value, links: tuple[str, ...], met: set[AbstractCell]) -> int | None:
    """The least number of its cells; None unless each is surely met once."""
    size = 0
    if segment := pointer.pointers.segment:
        if segment.back in links:
            return None  # Its variants leave out this link, which closes a cycle.
        for variant in segment.variants:
            if not all(is_plain_link(field(variant, name)) for name in links):
                return None
            if any(value.pointers.link and name not in links for name, value in variant.fields):
                return None
        size = int(segment.length.low)
    if end_of(pointer) == NULL:
        return size
    cell = sole_cell(pointer)
    if cell is None or cell in met:
        return None
    met.add(cell)
    for name in links:
        below = _tree(state, state.read((cell, (name,))), links, met)
        if below is None:
            return None
        size += below
    return size + 1
