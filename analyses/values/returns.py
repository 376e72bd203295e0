"""Carries one outcome of a call back into the caller's state."""

from analyses.values import memory
from analyses.values.cells import OUTSIDE, RETURNED, Cell, Step, Trail, extended
from analyses.values.code import Invoke
from analyses.values.frames import Answer, Frame, Passed
from analyses.values.guards import forget_memory, restrict
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, join, map_pointers, meet, renamed


def resume(
    call: Invoke, step: Step, answer: Answer, outcome: Frame, passed: Passed, spare_ranks: range, state: State
) -> set[Cell] | None:
    """Returns the caller's cells that the call may have written; None if this caller cannot have this outcome."""
    made = {cell: [cell._replace(birth=call.site)] for cell, _ in outcome.memory if cell.birth == RETURNED}
    names = made | passed | {OUTSIDE: [OUTSIDE]}
    if made and (moves := memory.make_room([name for (name,) in made.values()], spare_ranks, state)):
        names |= {name: [moves.get(cell, cell) for cell in cells] for name, cells in passed.items()}

    def translated(value: Value) -> Value:
        # A cell with no name here belongs to another caller, which shares the callee's input.
        return renamed(value, lambda cell: names.get(cell, ()))

    for position, value in zip(answer.tested, outcome.values[1:], strict=True):
        if not restrict(call.arguments[position], translated(value), state) and value != NOTHING:
            return None
    written = {cell for name in answer.written for cell in names.get(name, ())}
    forget_memory(written, state)
    for name, value in outcome.memory:
        is_new = name in made or name in answer.written
        if name.many and not is_new:
            continue
        held = translated(value)
        for cell in names.get(name, ()):
            old = state.memory.get(cell, NOTHING)
            if is_new:
                new = _carried_back(held, step, old)
                state.memory[cell] = join(old, new) if cell.many else new
            elif not cell.many:  # Making room may have moved a single cell into a summary.
                state.memory[cell] = meet(old, held)
    state.assign(call.slot, _carried_back(translated(outcome.values[0]), step, NOTHING))
    return written


def _carried_back(value: Value, call: Step, before: Value) -> Value:
    """Adds the call to the history of each null and dangling pointer that was not there `before`."""
    if not (value.null or value.dangling or value.fields):
        return value
    old = _trails_in(before)

    def extend(trail: Trail) -> Trail:
        return trail if trail in old else extended(trail, call)

    return map_pointers(
        value, lambda pointer: pointer._replace(null=extend(pointer.null), dangling=extend(pointer.dangling))
    )


def _trails_in(value: Value) -> set[Trail]:
    return {value.null, value.dangling}.union(*[_trails_in(inner) for _, inner in value.fields])
