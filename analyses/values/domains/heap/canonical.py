"""The canonical form of a heap: no garbage, and each cell named by its type and the shortest access path to it.

Two states of the same shape then use the same names, so they can be joined cell by cell. Cells too far from any
variable join the summary cell of their allocation site, which keeps the number of names finite.
"""

from collections.abc import Mapping

from analyses.memo import memoized
from analyses.semantics.core.expressions import Address, Slot
from analyses.semantics.core.statements import Origin
from analyses.values.domains.heap.arrays import close_prefix
from analyses.values.domains.heap.folding import fold_segments
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve, segments_in, sole_cell
from analyses.values.domains.linear import Dimension
from analyses.values.domains.slots import (
    ELEMENT,
    AbstractCell,
    Argument,
    Cutpoint,
    GroupCutpoint,
    SummaryCell,
    UniqueCell,
    summary_cell,
    unique_cell,
)
from analyses.values.domains.state import State
from analyses.values.domains.value import Value, join, leaves, map_pointers
from analyses.values.precision import MAX_CELLS, Precision

Renaming = Mapping[AbstractCell, AbstractCell]


def canonicalize(state: State, precision: Precision, abstract: bool) -> None:
    """Where there are shapes, chains are folded: always if `abstract`, or else to spare them a summary cell."""
    if not state.origins:
        return
    store, origins = state.store, state.origins
    for cell in origins if precision.shapes else ():
        close_prefix(state, cell)
    roots = _in_order(*[slot for slot, value in store.items() if value.cells and slot not in origins])
    depth = MAX_CELLS if precision.shapes and not abstract and is_concrete(state) else precision.depth
    names = _access_paths(state, roots, 1 if precision.shapes and abstract else depth)
    if len(names) < len(origins):
        cells = reachable(state, map(store.__getitem__, roots))
        if len(cells) < len(origins):
            state.remove(origins.keys() - cells)
        if precision.shapes and any(cell not in names and isinstance(cell, UniqueCell) for cell in cells):
            fold_segments(state, cells)
            names = _access_paths(state, roots, depth)
    if len(names) < len(origins):
        for location, segment in segments_in(state):
            if segment.back and not (
                location[0] in names and (sole_cell(state.read(location)) or location[0]) in names
            ):
                dissolve(state, location)
        summaries = {
            cell: cell if isinstance(cell, SummaryCell) else summary_cell(origins[cell])
            for cell in origins
            if cell not in names
        }
        if len(set(summaries.values())) > MAX_CELLS:
            summaries = {cell: SummaryCell("#", cell.type) for cell in summaries}
        names |= summaries
    rename(state, {old: new for old, new in names.items() if old != new})


@memoized
def _in_order(*roots: Slot) -> list[Slot]:
    """A cell that belongs to a variable or to a caller keeps its name, whatever else points to it."""
    return sorted(roots, key=lambda slot: (not isinstance(slot, Address | Cutpoint), slot))


def is_concrete(state: State, integers: bool = True) -> bool:
    """Whether its heap and its arguments are those of one run. Their `integers` may be left aside."""
    for slot, value in state.store.items():
        is_passed = slot in state.origins or isinstance(slot, Argument)
        if is_passed and (isinstance(slot, SummaryCell) or not _is_concrete(value, integers)):
            return False
    return True


@memoized
def _is_concrete(content: Value, integers: bool) -> bool:
    return not any(x.pointers.segment or (integers and x.numbers and x.numbers.step) for _, x in leaves(content))


@memoized
def _steps(content: Value) -> tuple[tuple[str, bool, list[UniqueCell]], ...]:
    """For each pointer in it to a unique cell: its path, whether it has just one target, and its unique cells.

    What an element of an array points to is left to a summary cell, however few they are.
    """
    return tuple(
        ("".join([f".{name}" for name in path]), len(leaf.pointers.targets) == 1, cells)
        for path, leaf in leaves(content)
        if ELEMENT not in path
        and (cells := sorted([cell for cell, _ in leaf.pointers.targets if isinstance(cell, UniqueCell)]))
    )


def _access_paths(state: State, roots: list[Slot], depth: int) -> dict[AbstractCell, AbstractCell]:
    names: dict[AbstractCell, AbstractCell] = {}
    level: list[tuple[str, Slot]] = [(root, root) for root in roots if not isinstance(root, GroupCutpoint)]
    for distance in range(depth):
        found: list[tuple[str, Slot]] = []
        for prefix, holder in level:
            for path, is_single, cells in _steps(state.store[holder]):
                # Beyond a variable's own target, only a pointer with a single target keeps its cell unique.
                if distance == 0 or (is_single and len(names) < MAX_CELLS + len(roots)):
                    for cell in cells:
                        if cell not in names:
                            names[cell] = unique_cell(prefix + path, cell.type)
                            found.append((f"{prefix}{path}>", cell))
                            break
        if not (level := found) or len(names) == len(state.origins):
            break
    return names


@memoized
def _renamed(value: Value, cells: tuple[AbstractCell, ...]) -> Value:
    """`cells` has a new name for each of the value's own."""
    names = dict(zip(value.cells, cells, strict=True))
    return map_pointers(value, lambda each: each.with_targets([(names[cell], p) for cell, p in each.pointers.targets]))


def rename(state: State, names: Renaming) -> None:
    """Cells that get the same name are joined, and that must be the name of a summary."""
    if not names:
        return
    store, moved = state.store, names.keys()
    for slot, value in store.items():
        if value.cells and not moved.isdisjoint(value.cells):
            store[slot] = _renamed(value, tuple(map(names.get, value.cells, value.cells)))
    cells = [(names[old], store.pop(old), state.origins.pop(old)) for old in sorted(names)]
    origins: dict[AbstractCell, frozenset[Origin]] = state.origins
    for cell, content, known in cells:
        if cell in origins:
            content, known = join(store[cell], content), origins[cell] | known
        store[cell], origins[cell] = content, known
    if numeric := state.numeric:
        moves: dict[Dimension, Dimension] = {
            (x, path): (names[x], path)
            for x, path in numeric.dimensions()
            if x in names and isinstance(x, AbstractCell)
        }
        if moves:
            lost = [old for old, new in moves.items() if isinstance(new[0], SummaryCell)]
            state.numeric = numeric.forget(lost).rename(moves)
