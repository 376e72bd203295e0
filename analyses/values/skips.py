"""Remembers which branch left a variable uninitialised, for the explanation of a later read."""

from analyses.values.cells import Cell, Event, Step, extended
from analyses.values.code import Body
from analyses.values.state import State
from analyses.values.value import Value, initialized


def mark_skips(states: list[State], skipped: Body, others: list[State], event: Event, function: str, site: int) -> None:
    """`states` went around `skipped`, and `others` went through it."""

    def marked(value: Value) -> Value:
        return value._replace(uninitialized=extended(value.uninitialized, Step(event, function, site)))

    for state in states:
        for slot in skipped.assigned:
            if state.slots[slot].uninitialized:
                state.slots[slot] = marked(state.slots[slot])
        if skipped.stores:
            for cell, value in state.memory.items():
                if value.uninitialized and (not others or any(_is_written(cell, value, other) for other in others)):
                    state.memory[cell] = marked(value)


def _is_written(cell: Cell, unwritten: Value, state: State) -> bool:
    value = state.memory.get(cell, unwritten)
    return value is not unwritten and initialized(value) != initialized(unwritten)
