"""The canonical form of a heap: no garbage, and each cell named by the shortest access path to it.

Two states of the same shape then use the same names, so they can be joined cell by cell. Cells too far from any
variable join the summary cell of their allocation site, which keeps the number of names finite.
"""

from operator import itemgetter

from analyses.values.domains.heap.folding import fold_segments
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve, segments_in, sole_cell, summary_name
from analyses.values.domains.state import OUTSIDE, State, is_summary
from analyses.values.domains.value import Value, join, leaves, map_pointers
from analyses.values.ir.instructions import Origin
from analyses.values.precision import Precision

MAX_UNIQUE_CELLS = 64
"""Besides those that variables point to."""
MAX_SUMMARY_CELLS = 64
"""With more, all cells that have the same fields share one, whatever their site."""


def canonicalize(state: State, precision: Precision, abstract: bool) -> None:
    """Where states are kept apart, chains are folded: always if `abstract`, or else to spare them a summary cell."""
    if not state.origins:
        return
    store, depth, segments = state.store, precision.depth, precision.states > 1
    roots = [name for name, value in store.items() if (value.targets or value.fields) and name not in state.origins]
    # A cell that belongs to a variable or to a caller keeps its name, whatever else points to it.
    roots.sort(key=lambda name: (name[0] not in "^&", name))
    names = _access_paths(state, roots, 1 if segments and abstract else depth)
    if len(names) < len(state.origins):
        cells = reachable(state, [store[name] for name in roots])
        if len(cells) < len(state.origins):
            state.remove(state.origins.keys() - cells)
        if segments and any(cell not in names and not is_summary(cell) for cell in cells):
            fold_segments(state, cells)
            names = _access_paths(state, roots, depth)
    if len(names) < len(state.origins):
        for location, value in [*segments_in(state)]:
            is_named = location[0] in names and (sole_cell(value) or location[0]) in names
            if value.segment and value.segment.back and not is_named:
                dissolve(state, location)
        for cell, origins in state.origins.items():
            if cell not in names:
                names[cell] = cell if is_summary(cell) else summary_name(origins, store[cell])
        if len({name for name in names.values() if is_summary(name)}) > MAX_SUMMARY_CELLS:
            names |= {cell: f"#:{name.rpartition(':')[2]}" for cell, name in names.items() if is_summary(name)}
    rename(state, {old: new for old, new in names.items() if old != new})


def _access_paths(state: State, roots: list[str], depth: int) -> dict[str, str]:
    names: dict[str, str] = {}
    level = [(f"@{root}", root) for root in roots if not root.startswith(OUTSIDE)]
    for distance in range(depth):
        found = []
        for prefix, holder in level:
            for path, value in leaves(state.store[holder]):
                if not value.targets:
                    continue
                cells = [cell for cell, _ in value.targets if cell not in names and not is_summary(cell)]
                # Beyond a variable's own target, only a pointer with a single target keeps its cell unique.
                if cells and (
                    distance == 0 or (len(value.targets) == 1 and len(names) < MAX_UNIQUE_CELLS + len(roots))
                ):
                    names[min(cells)] = name = ".".join((prefix, *path))
                    found.append((f"{name}>", min(cells)))
        if not (level := found):
            break
    return names


def rename(state: State, names: dict[str, str]) -> None:
    """Cells that get the same name are joined, and that must be the name of a summary."""
    if not names:
        return

    def renamed(pointer: Value) -> Value:
        targets = frozenset([(names.get(cell, cell), path) for cell, path in pointer.targets])
        return pointer if targets == pointer.targets else Value(pointer.numbers, targets, *pointer[2:])

    store: dict[str, Value] = {}
    for name, value in sorted(state.store.items(), key=itemgetter(0)):
        if value.targets or value.fields or value.segment:
            value = map_pointers(value, renamed)
        name = names.get(name, name)
        store[name] = join(store[name], value) if name in store else value
    origins: dict[str, frozenset[Origin]] = {}
    for cell, known in state.origins.items():
        cell = names.get(cell, cell)
        origins[cell] = origins[cell] | known if cell in origins else known
    state.store, state.origins = store, origins
    if numeric := state.numeric:
        moves = {each: (names[each[0]], each[1]) for each in numeric.dimensions() if each[0] in names}
        state.numeric = numeric.forget([old for old, new in moves.items() if is_summary(new[0])]).rename(moves)
