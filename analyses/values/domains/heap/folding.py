"""Folds unshared chains and trees into segments (Distefano, O'Hearn and Yang), with lengths (Magill et al.)."""

from collections import Counter

from analyses.semantics.core.statements import CellType
from analyses.semantics.types.links import backwardness
from analyses.values.domains import arithmetic, numbers
from analyses.values.domains.heap.segments import end_of, link, links_in, segments_of, sole_cell
from analyses.values.domains.linear import Dimension, number, variable
from analyses.values.domains.numeric import fold
from analyses.values.domains.slots import ELEMENT, AbstractCell, UniqueCell
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    NOTHING,
    NULL,
    Segment,
    Target,
    Value,
    field,
    leaves,
    pointer_to,
    with_path,
    with_variants,
)

MAX_NESTING = 2
"""A list of lists has 2."""


def fold_segments(state: State, cells: list[AbstractCell]) -> None:
    """`cells` are all of the state's, nearest to a variable first."""
    folder = _Folder(state)
    while True:
        before = len(state.origins)
        for cell in reversed(cells):
            if cell in state.origins and isinstance(cell, UniqueCell):
                for path, value in leaves(state.store[cell]):
                    while value.pointers.targets and folder.absorb((cell, path)):
                        value = state.read((cell, path))
        if len(state.origins) == before:
            return


class _Folder:
    def __init__(self, state: State) -> None:
        self.state = state
        self.references: Counter[AbstractCell] = Counter()
        """A pointer that may stand for many counts twice, and so does a variable, whose cell must stay."""
        cells: list[AbstractCell] = []
        for slot, value in state.store.items():
            cells += value.cells if isinstance(slot, UniqueCell) else 2 * value.cells
        self.references.update(cells)

    def absorb(self, location: Target, with_owner: bool = False) -> bool:
        """Appends the cell at the end of `location` to the segment there, if nothing else needs that cell."""
        state = self.state
        pointer = state.read(location)
        cell = sole_cell(pointer)
        if cell is None or cell == location[0] or self.references[cell] > 2 or not (location[1] or with_owner):
            return False
        if not (with_owner or location[0].type.links or pointer.pointers.segment or ELEMENT in location[1]):
            return False  # A header's field is to its first cell what a variable is, so that cell stays too.
        content = state.store[cell]
        is_chained = location[0].type == cell.type and len(location[1]) == 1
        back = self.back_field(location, content) if is_chained else ""
        links = [name for name, value in content.fields if name != back and _leads_to(value, cell.type)]
        if not (links or is_chained or pointer.pointers.segment or with_owner):
            return False
        if not self.can_join(pointer, cell, links, back):
            return False
        for path, value in leaves(content):
            if value.pointers.targets and not (path and path[0] in (back, *links)):
                self.absorb((cell, path), with_owner=True)
        if _nesting(state.store[cell], links) >= MAX_NESTING:
            return False
        self.append(location, cell, links, back)
        return True

    def back_field(self, location: Target, content: Value) -> str:
        """The field that points back to the cell before. Either direction would do, but it must always be the same."""
        (forward,) = location[1]
        for name, value in content.fields:
            if value is pointer_to(location[0]) and backwardness(name) > backwardness(forward):
                return name
        return ""

    def can_join(self, pointer: Value, cell: UniqueCell, links: list[str], back: str) -> bool:
        content = self.state.store[cell]
        if content.uninitialized or content.unknown or content.broken or field(content, ELEMENT) is not NOTHING:
            return False
        if pointer.pointers.segment and pointer.pointers.segment.type != cell.type:
            return False
        onward = [field(content, name) for name in links]
        ends = [end_of(value) for value in onward if end_of(value) is not NULL]
        if len(ends) > 1 or any(end.unknown or end.broken or end.numbers for end in ends):
            return False
        if any(value.pointers.segment and value.pointers.segment.back != back for value in (pointer, *onward)):
            return False
        if any(segment.back and path[0] not in links for path, segment in segments_of(content)):
            return False
        if back and ends:
            following = sole_cell(ends[0])
            is_linked_back = following and self.state.read((following, (back,))) is pointer_to(cell)
            return bool(is_linked_back) and self.references[cell] == 2
        return self.references[cell] == 1

    def append(self, location: Target, cell: UniqueCell, links: list[str], back: str) -> None:
        state = self.state
        variant, end = state.store[cell], NULL
        parts = {location: before} if (before := state.read(location).pointers.segment) else {}
        for name in links:
            value = field(variant, name)
            may_be_empty = not value.pointers.segment or value.pointers.segment.length.has_zero
            may_go_on = end_of(value) is not NULL or bool(
                value.pointers.segment and value.pointers.segment.length.high > 0
            )
            variant = with_path(variant, (name,), link(value.pointers.null and may_be_empty, may_go_on))
            end = end_of(value) if end_of(value) is not NULL else end
            if value.pointers.segment:
                parts[cell, (name,)] = value.pointers.segment
        if back:
            variant = with_path(variant, (back,), NOTHING)
            if following := sole_cell(end):
                state.replace((following, (back,)), pointer_to(location[0]))
            else:
                self.references[location[0]] -= 1
        self.references.update(variant.cells)
        segment = Segment(numbers.ONE, (), state.origins[cell], back)
        for part in parts.values():
            length = numbers.certainly(arithmetic.apply("+", segment.length, part.length))
            segment = Segment(
                length, with_variants(segment.variants, part.variants), segment.origins | part.origins, back
            )
        segment = segment._replace(variants=with_variants(segment.variants, [variant]))
        if segment.is_tree:
            segment = segment._replace(length=numbers.POSITIVE)
            state.forget(location)
        elif state.numeric:
            self.fold_dimensions(location, cell, parts, segment)
        state.replace(location, end.with_segment(segment))
        state.remove([cell])

    def fold_dimensions(self, location: Target, cell: UniqueCell, parts: dict[Target, Segment], whole: Segment) -> None:
        """Adds up the lengths. A field that is related to something in every cell keeps one dimension for all."""
        state = self.state
        length = number(1)
        for part, segment in parts.items():
            state.bound(part, segment.length)
            length = length.plus(variable(part))
        numeric = state.numeric
        assert numeric
        is_list = len(links_in(*whole.variants)) < 2
        groups = [(cell, ()), *[(name, (*path, ELEMENT)) for name, path in parts]]
        kept: list[Dimension] = []
        for _, inner in state.dimensions_under((cell, ())) if is_list else ():
            members = [(name, path + inner) for name, path in groups]
            is_link = (cell, inner[:1]) in parts
            if not is_link and all(len(numeric.related(member)) > 1 for member in members):
                for member in members[1:]:
                    numeric = fold(numeric, members[0], member)
                kept.append(members[0])
        numeric = numeric.assign(location, length) if is_list else numeric.forget([location])
        numeric = numeric.forget([each for each in state.dimensions_under(location) if each != location])
        state.numeric = numeric.rename({each: (location[0], (*location[1], ELEMENT, *each[1])) for each in kept})
        state.bound(location, whole.length)


def _leads_to(pointer: Value, cell_type: CellType) -> bool:
    if pointer.pointers.segment:
        return pointer.pointers.segment.type == cell_type
    return any(not path and cell.type == cell_type for cell, path in pointer.pointers.targets)


def _nesting(content: Value, links: list[str]) -> int:
    """How deep the segments in a cell are, apart from those that go on with its own."""
    inner = [segment for path, segment in segments_of(content) if not (path and path[0] in links)]
    return max([1 + _nesting(variant, []) for segment in inner for variant in segment.variants], default=0)
