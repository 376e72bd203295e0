"""Assignments to fields and through pointers."""

from analyses.values import code, memory
from analyses.values.cells import OUTSIDE, Cell
from analyses.values.code import Memo, Place
from analyses.values.evaluation import evaluate
from analyses.values.guards import forget_memory, reads_from, remember
from analyses.values.observations import Observations
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, at_path, initialized, join, with_path, within_limits


def set_field(instruction: code.SetField, state: State, seen: Observations) -> None:
    value = evaluate(instruction.value, state, seen)
    record = _updated(instruction.place, state.slots[instruction.slot], value, seen)
    state.assign(instruction.slot, within_limits(record) if value.fields else record)


def store(instruction: code.Store, state: State, seen: Observations) -> tuple[set[Cell], Value]:
    """Returns the cells aimed at, and the value stored."""
    place, memo = instruction.place, instruction.place.memo
    pointer = evaluate(place.base, state, seen)
    value = evaluate(instruction.value, state, seen)
    new = _updated(place, _overwritten(place, pointer, value, state), value, seen)

    cells = {cell for cell, _ in pointer.targets}
    if pointer.unknown or pointer.broken:
        cells.add(OUTSIDE)
    remembered = _memos_after_field_store(pointer, place.path, value, cells, state)
    if memo and not memory.sole_target(pointer) and not _address_reads_from(memo, cells, state):
        remembered[memo] = new
    forget_memory(cells, state)
    seen.wrote(memory.store(pointer, place.path, value, state), state)
    for survivor, known in remembered.items():
        remember(survivor, known, state)
    return cells, value


def _overwritten(place: Place, pointer: Value, value: Value, state: State) -> Value:
    """The old content, as far as it matters: only a write to a field needs the record to be there already."""
    if not place.path and not all(path for _, path in pointer.targets):
        into_fields = Value(targets=frozenset([address for address in pointer.targets if address[1]]))
        return value._replace(uninitialized=memory.load(into_fields, state).uninitialized)
    return state.recall(place.memo, memory.load(pointer, state))


def _updated(place: Place, old: Value, value: Value, seen: Observations) -> Value:
    """What the variable or cell at the start of `place` holds once `value` is assigned."""
    new = with_path(old, place.path, value)
    if old.uninitialized:
        seen.suspect("uninitialized-read", place.nodes[0])
        seen.record(place.nodes[0], Value(uninitialized=old.uninitialized))
        if initialized(old) == NOTHING:
            return new
    if seen.recording:
        seen.saw_place(place, new)
    return new


def _memos_after_field_store(
    pointer: Value, path: tuple[str, ...], value: Value, cells: set[Cell], state: State
) -> dict[Memo, Value]:
    """What is remembered of a record outlives a store to one field, since only that field may have changed."""
    if not path or _points_into_record(pointer):
        return {}
    return {
        memo: with_path(known, path, join(at_path(known, path), value))
        for memo, known in state.known.items()
        if known.fields
        and not _address_reads_from(memo, cells, state)
        and not _points_into_record(evaluate(memo.loads[0].address, state))
    }


def _address_reads_from(load: Memo, cells: set[Cell], state: State) -> bool:
    return any(reads_from(inner, cells, state) for inner in load.loads[1:])


def _points_into_record(pointer: Value) -> bool:
    return any(path for _, path in pointer.targets)
