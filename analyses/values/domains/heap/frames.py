"""The split and the merge around a call. A callee sees only the cells that its arguments reach: its local heap.

Where the rest of the caller's state points into that heap, the callee gets a cutpoint, a variable of its own that it
never changes. When it returns, its heap takes the place of the old one, and the cutpoints say where those pointers
lead now. The integers that were passed stay behind as dimensions, which the callee's `Old` ones are matched with.
"""

from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from analyses.semantics.core.expressions import Address, Slot
from analyses.semantics.core.statements import Origin
from analyses.values.domains import differences
from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.canonical import canonicalize, is_concrete, rename
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve_doubly_linked, sole_cell
from analyses.values.domains.linear import Constraint, Dimension, equal, number, variable
from analyses.values.domains.numeric import NumericDomain, expand, project
from analyses.values.domains.slots import (
    ELEMENT,
    ESCAPED,
    RESULT,
    AbstractCell,
    Argument,
    Cutpoint,
    GroupCutpoint,
    Kept,
    Location,
    Old,
    Passed,
    Returned,
    SharedCell,
    SummaryCell,
    UniqueCell,
    arguments,
    cutpoint,
    summary_cell,
    twin,
)
from analyses.values.domains.state import CallState, State, has_empty_segment, tracked_numbers
from analyses.values.domains.value import BROKEN, NOTHING, Value, join, leaves, map_pointers, pointer_to
from analyses.values.precision import FEW, MAX_CASES, Precision

_VISIBLE = Returned | Cutpoint | AbstractCell


class Convention(NamedTuple):
    """How a function is called."""

    only_reads: bool
    """It returns an integer and writes through no pointer, so the caller keeps its heap."""
    has_cells: bool
    """It takes the address of a variable. Then what its arguments point to must stay in sight, to see it escape."""
    is_recursive: bool
    is_plain: bool
    """It has no loop, and can never call itself. So the cells that it gets and returns need not be folded."""


@dataclass(slots=True)
class Suspended:
    """A caller that waits for a result."""

    rest: State
    entry: CallState
    cutpoints: dict[AbstractCell, Cutpoint]
    """By the caller's name for the cell."""
    origins: dict[AbstractCell, frozenset[Origin]]
    """Of the local heap, before the call."""
    only_reads: bool
    is_folded: bool
    """Otherwise the callee may yet be analysed on a folded entry, whose cells have other names and other lengths."""


def split(
    state: State, count: int, convention: Convention, precision: Precision, overwritten: Location | None
) -> Suspended:
    """Takes `count` arguments out of the state, and uses it up. `overwritten` is about to get the result."""
    store = state.store
    local = State({slot: store.pop(slot) for slot in arguments(count)}, {})
    only_reads = convention.only_reads and ESCAPED not in store
    if ESCAPED in store:
        local.store[ESCAPED] = store.pop(ESCAPED)
    cells = reachable(state, local.store.values()) if state.origins else []
    for cell in cells:
        local.store[cell], local.origins[cell] = store[cell], state.origins[cell]
    origins = local.origins.copy()
    cutpoints: dict[AbstractCell, Cutpoint] = {}
    if cells and not only_reads:
        for cell in cells:
            del store[cell], state.origins[cell]
        if overwritten and overwritten[0] in state.origins and sole_cell(state.read(overwritten)) in local.origins:
            state.write(overwritten, NOTHING)
        cutpoints = _add_cutpoints(local, state, cells, convention)
    if state.numeric:
        local.numeric = _mark_kept(state.numeric, state, local) if state.origins else state.numeric
    is_folded = _abstract(local, convention, precision)
    if numeric := local.numeric:
        local.numeric = project(numeric, lambda each: each[0] in local.store)
        numeric = project(numeric, lambda x: x[0] not in local.origins or (is_folded and ELEMENT not in x[1]))
        names = {each: (twin(Passed, each[0]), each[1]) for each in numeric.dimensions() if each[0] in local.store}
        state.numeric = numeric.rename(names)
    return Suspended(state, CallState(local), cutpoints, origins, only_reads, is_folded)


def _abstract(state: State, convention: Convention, precision: Precision) -> bool:
    """Returns whether it is as folded as it will get, as all are but the state of one run."""
    if not state.origins:
        return True
    folds = not is_concrete(state)
    canonicalize(state, precision, abstract=folds and not convention.is_plain)
    return folds


def _add_cutpoints(
    local: State, rest: State, cells: list[AbstractCell], convention: Convention
) -> dict[AbstractCell, Cutpoint]:
    roots = [value for slot, value in rest.store.items() if slot not in rest.origins]
    in_use = reachable(rest, roots, opaque=local.origins)
    rest.remove(rest.origins.keys() - in_use)
    held = set(in_use)
    if convention.has_cells:
        held.update(cell for slot, value in local.store.items() if isinstance(slot, Argument) for cell in value.cells)
    # Recursion over a cycle would add one at every level. Those past the limit are grouped by allocation site.
    unique = [cell for cell in cells if cell in held and isinstance(cell, UniqueCell)]
    unique.sort(key=lambda cell: not min(local.origins[cell]).variable)
    named = unique[: FEW - 1 if convention.is_recursive else MAX_CASES]
    cutpoints: dict[AbstractCell, Cutpoint] = {cell: cutpoint(index, cell.type) for index, cell in enumerate(named)}
    for cell in cells:
        if cell in held:
            if cell not in cutpoints:
                cutpoints[cell] = GroupCutpoint(f"^{summary_cell(local.origins[cell])}")
            local.store[cutpoints[cell]] = join(local.store.get(cutpoints[cell], NOTHING), pointer_to(cell))
    return cutpoints


def _mark_kept(numeric: NumericDomain, rest: State, local: State) -> NumericDomain:
    """A cell that both sides have needs its dimensions twice."""
    for cell in sorted(rest.origins.keys() & local.origins.keys()):
        for path, value in leaves(rest.store[cell]) if isinstance(cell, UniqueCell) else ():
            if (
                (known := tracked_numbers(value))
                and known.step
                and (cell, path) not in numeric.dimensions()
                and ELEMENT not in path
            ):
                numeric = numeric.assign((twin(Kept, cell), path), variable((cell, path)))
    moves: dict[Dimension, Dimension] = {}
    for each in sorted([each for each in numeric.dimensions() if each[0] in rest.origins]):
        kept = twin(Kept, each[0]), each[1]
        if each[0] not in local.origins:
            moves[each] = kept
        elif kept not in numeric.dimensions():
            numeric = expand(numeric, each, kept) if ELEMENT in each[1] else numeric.assign(kept, variable(each))
    return numeric.rename(moves)


def remember_entry(state: State, unrelated: Container[Slot]) -> None:
    """Gives each integer that a call starts with an `Old` twin, so that its summary can relate the result to it."""
    for slot in sorted(state.store):
        for path, value in leaves(state.store[slot]) if not isinstance(slot, SummaryCell) else ():
            if (known := tracked_numbers(value)) and known.step and slot not in unrelated and ELEMENT not in path:
                numeric = state.with_bounds([(slot, path)])
                state.numeric = numeric.assign((twin(Old, slot), path), variable((slot, path)))


def leave(state: State, convention: Convention, precision: Precision) -> None:
    """Reduces the state to what the caller can see: `RESULT`, the cutpoints, and the cells that they reach."""
    if (state.origins or state.shared) and (own := [x for slot, x in state.store.items() if isinstance(slot, Address)]):
        _end_lifetimes(state, own)
    state.differences = differences.NONE
    state.remove([slot for slot in state.store if not isinstance(slot, _VISIBLE)])
    _abstract(state, convention, precision)


def _end_lifetimes(state: State, own: list[Value]) -> None:
    """Makes the pointers to the call's own variables dangle."""
    dissolve_doubly_linked(state)
    perhaps = {cell for pointer in own for cell in pointer.cells}
    surely = {target[0] for pointer in own if (target := sole_target(pointer))}

    def dangle(pointer: Value) -> Value:
        if perhaps.isdisjoint([cell for cell, _ in pointer.pointers.targets]):
            return pointer
        targets = frozenset([target for target in pointer.pointers.targets if target[0] not in surely])
        return pointer.with_pointers(pointer.pointers._replace(targets=targets, dangling=True))

    state.map_pointers(dangle, perhaps)
    if state.shared:
        visible = [value for slot, value in state.store.items() if isinstance(slot, Returned | Cutpoint)]
        for cell in reachable(state, visible, through_shared=True):
            if isinstance(cell, SharedCell):
                state.shared.add(cell, map_pointers(state.shared.content(cell), dangle))


def merge(caller: Suspended, outcome: State, target: Slot) -> State | None:
    """The caller's state with the result in `target`; None if this caller cannot have this outcome."""
    if not all(map(outcome.store.__contains__, caller.cutpoints.values())):
        return None  # The fallback has not yet analysed the callee for this call.
    state = caller.rest.copy()
    if caller.only_reads and outcome.origins:
        outcome = State({RESULT: BROKEN}, {})  # Ill-typed code can return a pointer for an integer.
    if outcome.origins or len(outcome.store) > 1:
        outcome = outcome.copy()
        _attach(state, outcome, caller)
    state.store[target] = outcome.store[RESULT]
    if state.numeric is None:
        return state
    moves: dict[Dimension, Dimension] = {}
    constraints: list[Constraint] = []
    for each in sorted(outcome.numeric.dimensions()) if outcome.numeric else ():
        slot, path = each
        if isinstance(slot, Old):
            moves[each] = twin(Passed, slot.of), path
            if caller.is_folded and has_empty_segment(caller.entry.state.read((slot.of, path))):
                constraints.append(equal(variable(moves[each]), number(0)))
        elif slot is RESULT:
            moves[each] = target, path
    for form, is_equality in outcome.numeric.constraints() if outcome.numeric else ():
        constraints.append(Constraint(form.renamed(moves), is_equality))
    numeric = state.numeric.assume(constraints)
    if numeric is None:
        return None
    numeric = project(numeric, lambda each: not isinstance(each[0], Passed))
    state.numeric = numeric.rename(
        {(slot, path): (slot.of, path) for slot, path in numeric.dimensions() if isinstance(slot, Kept)}
    )
    return state if state.reduce([*state.numeric.dimensions()]) else None


def _attach(state: State, outcome: State, caller: Suspended) -> None:
    """Adds the callee's cells to the caller's, and points the caller's pointers at them."""
    names: dict[AbstractCell, AbstractCell] = {}
    for cell in sorted(outcome.origins):
        if isinstance(cell, UniqueCell):
            names[cell] = state.fresh_cell(cell.type, names.values())
    rename(outcome, names)

    def redirected(pointer: Value) -> Value:
        return pointer.with_targets(
            (target, path)
            for cell, path in pointer.pointers.targets
            for target in (outcome.store[caller.cutpoints[cell]].cells if cell in caller.cutpoints else [cell])
        )

    state.map_pointers(redirected, caller.cutpoints)
    for cell, origins in outcome.origins.items():
        state.store[cell] = join(state.store.get(cell, NOTHING), outcome.store[cell])
        state.origins[cell] = state.origins.get(cell, frozenset()) | origins
    for cell, held in caller.cutpoints.items():
        # A summary that other callers share may have mixed this cell up with theirs.
        if not isinstance(held, GroupCutpoint) and (location := sole_target(outcome.store[held])):
            state.origins[location[0]] = caller.origins[cell]
    if ESCAPED in outcome.store:
        state.store[ESCAPED] = outcome.store[ESCAPED]
