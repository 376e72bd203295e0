"""Arrays. A reference is a record of a length and a pointer to a block, so the length goes wherever it is copied.

A block has one value for all its elements, whose integers are summary dimensions (Gopan et al.). While a loop fills
it from the start, it has two instead, as in a FunArray (Cousot, Cousot and Logozzo): the prefix, and the suffix of
`REST` elements. A summary of several blocks may have all three: then either description holds of each.
"""

from collections.abc import Mapping
from functools import reduce
from math import inf
from typing import NamedTuple

from analyses.lattices.bounds import Bounds
from analyses.semantics.core.expressions import Path, Slot
from analyses.semantics.core.statements import Origin
from analyses.values.domains import arithmetic, numbers
from analyses.values.domains.heap import access
from analyses.values.domains.linear import Linear, variable
from analyses.values.domains.numeric import expand, fold
from analyses.values.domains.slots import BLOCK, ELEMENT, LENGTH, AbstractCell, UniqueCell
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Value, field, integer, join, join_all, leaves, leq, with_path

WHOLE: Path = ELEMENT, "whole"
PREFIX: Path = ELEMENT, "prefix"
SUFFIX: Path = ELEMENT, "suffix"
REST = ("#rest",)
WIDTH: Path = "#width", LENGTH
"""A ghost field of a table: the length of its first row. Where the others are as long, it says so to any helper."""
Forms = Mapping[Path, Linear]


class Subscript(NamedTuple):
    """An index into an array, which has been checked."""

    array: Value
    position: Linear | None
    length: Linear | None


def new(state: State, origin: Origin, length: Value, element: Value, forms: Forms | None) -> Value:
    """The reference to a new array. If that is empty, `element` stands for no element, and so does no harm."""
    inner = forms and {WHOLE + path: form for path, form in forms.items()}
    block = access.alloc(state, origin, with_path(NOTHING, WHOLE, element), inner)
    _note_width(state, block.cells[0], element, forms)
    return Value(fields=((LENGTH, length), (BLOCK, block)))


def read(state: State, at: Subscript, target: Slot, is_related: bool) -> None:
    cell = _sole_block(state, at.array)
    if cell is None:
        blocks = field(at.array, BLOCK)
        state.write(
            (target, ()), access.load(state, blocks.with_targets([(each, (ELEMENT,)) for each in blocks.cells]))
        )
        return
    parts = _parts_at(state, cell, at)
    state.write((target, ()), value := join_all([state.read((cell, part)) for part in parts]))
    for path, leaf in leaves(value) if state.numeric and is_related else ():
        summaries = [(cell, part + path) for part in parts]
        if leaf.numbers and leaf.numbers.step and _has_one_element(at.array) and parts == [WHOLE]:
            state.numeric = state.with_bounds(summaries).assign((target, path), variable(summaries[0]))
        elif state.numeric and any(len(state.numeric.related(each)) > 1 for each in summaries):
            numeric = state.with_bounds(summaries)
            state.numeric = reduce(lambda a, b: a.join(b), [expand(numeric, x, (target, path)) for x in summaries])


def write(state: State, at: Subscript, path: Path, value: Value, forms: Forms | None, may_start: bool) -> bool:
    """To the field at `path` of one element. False if this needs a plain weak update. It `may_start` a prefix."""
    cell = _sole_block(state, at.array)
    if cell is None or state.shared or value.unknown or value.broken:
        return False
    whole = state.read((cell, WHOLE))
    if whole is not NOTHING and has_prefix(state, cell):
        return False
    if whole is not NOTHING and _has_one_element(at.array):
        state.write((cell, WHOLE + path), value, forms)
    elif whole is not NOTHING and may_start and not path and _is_start(at, whole, value, forms):
        _start_prefix(state, cell, at, value, forms)
    elif whole is NOTHING and not path and _distance_from_prefix(state, cell, at) == (0, 0):
        _add(state, (cell, PREFIX), value, forms)
        state.write((cell, REST), _less_one(state.read((cell, REST))), {(): variable((cell, REST)).shifted(-1)})
    else:
        for part in _parts_at(state, cell, at):
            _add(state, (cell, part + path), value, forms)
    close_prefix(state, cell)
    return True


def close_prefix(state: State, cell: AbstractCell) -> None:
    """A prefix that has reached the end is the whole."""
    rest = state.read((cell, REST)).numbers if has_prefix(state, cell) else None
    if rest and rest.high <= 0 and state.read((cell, WHOLE)) is NOTHING:
        state.forget((cell, SUFFIX))
        state.forget((cell, REST))
        _rename(state, cell, PREFIX, WHOLE)
        _make_whole(state, cell, state.read((cell, PREFIX)))


def has_prefix(state: State, cell: AbstractCell) -> bool:
    fields = state.store[cell].fields
    return fields[0][0] == REST[0] if fields else False


def may_count(state: State) -> bool:
    """Whether the heap has an integer that gets strong updates, and so may keep step with the counter of a loop."""
    return any(
        leaf is integer(numbers.ONE)
        if path[-1:] == (LENGTH,)
        else isinstance(slot, UniqueCell) and ELEMENT not in path and (leaf.numbers or slot.type.links)
        for slot, value in state.store.items()
        for path, leaf in leaves(value)
    )


def give_up_prefix(state: State, cell: AbstractCell) -> None:
    """Before a join with a state in which the block is whole."""
    whole = access.elements(state.store[cell])
    paths = [path for path, leaf in leaves(whole) if leaf.numbers and state.read((cell, WHOLE)) is NOTHING]
    for path in paths if state.numeric else ():
        prefix, suffix = (cell, PREFIX + path), (cell, SUFFIX + path)
        if state.numeric and any(len(state.numeric.related(each)) > 1 for each in (prefix, suffix)):
            numeric = fold(state.with_bounds([prefix, suffix]), prefix, suffix)
            state.numeric = numeric.rename({prefix: (cell, WHOLE + path)})
    for part in (PREFIX, SUFFIX, REST, *([] if paths else [WHOLE])):
        state.forget((cell, part))
    _make_whole(state, cell, whole)


def _make_whole(state: State, cell: AbstractCell, elements: Value) -> None:
    width, block = state.read((cell, WIDTH)), with_path(NOTHING, WHOLE, elements)
    state.store[cell] = block if width is NOTHING else with_path(block, WIDTH, width)


def _note_width(state: State, cell: AbstractCell, row: Value, forms: Forms | None) -> None:
    if forms and (form := forms.get((LENGTH,))) and form.terms:
        state.write((cell, WIDTH), field(row, LENGTH), {(): form})


def _sole_block(state: State, array: Value) -> AbstractCell | None:
    target = access.sole_target(field(array, BLOCK))
    return target[0] if target and not (state.store[target[0]].unknown or state.store[target[0]].broken) else None


def _has_one_element(array: Value) -> bool:
    return field(array, LENGTH) is integer(numbers.ONE)


def _parts_at(state: State, cell: AbstractCell, at: Subscript) -> list[Path]:
    """Those that the element may be in."""
    parts = [part for part in (WHOLE, PREFIX, SUFFIX) if state.read((cell, part)) is not NOTHING]
    if parts != [PREFIX, SUFFIX]:
        return parts
    low, high = _distance_from_prefix(state, cell, at)
    return [PREFIX] if high < 0 else [SUFFIX] if low >= 0 else parts


def _distance_from_prefix(state: State, cell: AbstractCell, at: Subscript) -> Bounds:
    """0 for the first element after it."""
    if not (state.numeric and at.position and at.length and state.read((cell, REST)).numbers):
        return -inf, inf
    return state.with_bounds([(cell, REST)]).bounds(at.position.minus(at.length).plus(variable((cell, REST))))


def _is_start(at: Subscript, old: Value, new: Value, forms: Forms | None) -> bool:
    """A prefix says no more than the whole if its value covers the old one, and is related to nothing."""
    is_useless = new.numbers and new.numbers.step and leq(old, new) and not forms
    return bool(at.length and at.position == Linear() and not is_useless)


def _start_prefix(state: State, cell: AbstractCell, at: Subscript, value: Value, forms: Forms | None) -> None:
    assert at.length
    _rename(state, cell, WHOLE, SUFFIX)
    state.forget((cell, WIDTH))
    state.store[cell] = with_path(NOTHING, SUFFIX, state.read((cell, WHOLE)))
    state.write((cell, PREFIX), value, forms)
    _note_width(state, cell, value, forms)
    state.write((cell, REST), _less_one(field(at.array, LENGTH)), {(): at.length.shifted(-1)})


def _add(state: State, location: tuple[AbstractCell, Path], value: Value, forms: Forms | None) -> None:
    """A weak update. It takes one dimension at a time, as a relation between two summaries holds of all pairs."""
    cell, start = location
    for summary in state.dimensions_under(location):
        if summary[1][len(start) :] not in (forms or ()):
            state.forget(summary)
    for path, form in (forms or {}).items():
        summary = cell, start + path
        if state.numeric and (form.terms or summary in state.numeric.dimensions()):
            before = state.with_bounds([summary])
            state.numeric = before.join(before.assign(summary, form))
    state.replace(location, join(state.read(location), value))


def _rename(state: State, cell: AbstractCell, old: Path, new: Path) -> None:
    if state.numeric:
        moved = state.dimensions_under((cell, old))
        state.numeric = state.numeric.rename({each: (cell, new + each[1][len(old) :]) for each in moved})


def _less_one(count: Value) -> Value:
    return integer(arithmetic.apply("-", count.numbers or numbers.ANY, numbers.ONE))
