"""The transfer function for a contract's `length(list)`."""

from analyses.semantics.core.statements import CountCells
from analyses.values.domains import numbers
from analyses.values.domains.expressions import evaluate, location_of
from analyses.values.domains.heap.segments import segment_before
from analyses.values.domains.heap.shapes import chain
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, NULL, integer


def count(instruction: CountCells, state: State) -> None:
    pointer, target = evaluate(instruction.pointer, state), (instruction.target.slot, ())
    location, found = location_of(instruction.pointer, state), None
    if location and not segment_before(state, location):
        found = chain(state, pointer, location, instruction.link)
    if pointer is NULL:
        state.write(target, integer(numbers.ZERO))
    elif found and found.end is None:
        state.numeric = state.numeric and state.with_bounds(found.length.dimensions)
        state.write(target, integer(numbers.between(found.fewest, found.most)), {(): found.length})
    else:
        state.write(target, pointer if pointer is NOTHING else integer(numbers.between(-1, numbers.ANY.high)))
