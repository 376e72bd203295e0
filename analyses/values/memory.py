"""Reading, writing and allocating abstract cells."""

from collections.abc import Collection, Container, Iterable, Mapping

from analyses.values.cells import OUTSIDE, Address, Cell
from analyses.values.state import ALL_LIVE, State
from analyses.values.value import (
    BROKEN,
    NOTHING,
    UNKNOWN,
    Value,
    at_path,
    cells_in,
    join,
    renamed,
    with_path,
    within_limits,
)


def load(pointer: Value, state: State) -> Value:
    result = UNKNOWN if pointer.unknown else NOTHING
    for cell, path in pointer.targets:
        value = at_path(state.memory.get(cell, NOTHING), path)
        result = value if result is NOTHING else join(result, value)
    return join(result, BROKEN) if pointer.broken else result


def sole_target(pointer: Value) -> Address | None:
    """The one concrete place that the pointer must lead to, if there is one."""
    if len(pointer.targets) != 1 or pointer.unknown or pointer.broken:
        return None
    (address,) = pointer.targets
    return None if address[0].many else address


def store(pointer: Value, path: tuple[str, ...], value: Value, state: State) -> set[Cell]:
    """Writes to the field at `path` of what `pointer` leads to. Returns the cells that may have changed."""
    memory = state.memory
    strong = sole_target(pointer) is not None
    for cell, start in sorted(pointer.targets):
        old = memory.get(cell, NOTHING)
        new = with_path(old, start + path, value)
        if value.fields:
            within_limits(new)
        memory[cell] = new if strong else join(old, new)
    written = {cell for cell, _ in pointer.targets}
    if pointer.unknown or pointer.broken:
        filler = BROKEN if pointer.broken else UNKNOWN
        for cell in reachable([memory.get(OUTSIDE, NOTHING)], memory):
            memory[cell] = join(memory[cell], filler)
            written.add(cell)
        _leak(cells_in(value), state)
        written.add(OUTSIDE)
    return written


def havoc(values: Iterable[Value], filler: Value, state: State) -> set[Cell]:
    """Code that we cannot see got hold of `values`. Returns the cells that it may have changed."""
    cells = reachable([*values, state.memory.get(OUTSIDE, NOTHING)], state.memory)
    for cell in cells:
        state.memory[cell] = filler
    _leak(cells, state)
    return {OUTSIDE, *cells}


def _leak(cells: Collection[Cell], state: State) -> None:
    if cells:
        leaked = Value(targets=frozenset([(cell, ()) for cell in cells]))
        state.memory[OUTSIDE] = join(state.memory.get(OUTSIDE, NOTHING), leaked)


def reachable(values: Iterable[Value], memory: Mapping[Cell, Value], opaque: Container[Cell] = ()) -> list[Cell]:
    """The cells that `values` lead to, nearest first. The search does not look into `opaque` cells."""
    found: dict[Cell, None] = {}
    pending = list(values)
    for value in pending:
        if value.targets or value.fields:
            for cell in cells_in(value):
                if cell not in found and cell in memory:
                    found[cell] = None
                    if cell not in opaque:
                        pending.append(memory[cell])
    return list(found)


def collect_garbage(state: State, live: int) -> None:
    """Drops the cells made during this call that nothing still needed leads to."""
    roots = [value for cell, value in state.memory.items() if cell.birth < 0]
    if len(roots) < len(state.memory):
        roots += [
            value for slot, value in enumerate(state.slots) if (value.targets or value.fields) and live >> slot & 1
        ]
        in_use = set(reachable(roots, state.memory))
        state.memory = {cell: value for cell, value in state.memory.items() if cell.birth < 0 or cell in in_use}


def make_room(names: Iterable[Cell], spare_ranks: range, state: State) -> dict[Cell, Cell]:
    """Frees `names` for new cells, so that the newest cell of a site always gets strong updates.

    An older cell moves to a spare rank, or else joins the site's summary. Returns the moves.
    """
    taken = [cell for cell in names if cell in state.memory and not cell.many]
    if not taken:
        return {}
    collect_garbage(state, ALL_LIVE)
    memory = state.memory
    moves = {}
    for cell in taken:
        if cell in memory:
            free = (name for rank in spare_ranks if (name := cell._replace(rank=rank)) not in memory)
            moves[cell] = name = next(free, cell._replace(rank=0, many=True))
            memory[name] = join(memory.pop(cell), memory.get(name, NOTHING))

    def moved(value: Value) -> Value:
        return renamed(value, lambda cell: (moves.get(cell, cell),))

    state.memory = {cell: moved(value) for cell, value in memory.items()}
    state.slots = [moved(value) for value in state.slots]
    state.known = {memo: moved(value) for memo, value in state.known.items()}
    return moves
