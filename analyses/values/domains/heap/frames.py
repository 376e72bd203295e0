"""The split and the merge around a call. A callee sees only the cells that its arguments reach: its local heap.

Where the rest of the caller's state points into that heap, the callee gets a cutpoint, a variable of its own that it
never changes. When it returns, its heap takes the place of the old one, and the cutpoints say where those pointers
lead now. The integers that were passed stay behind as dimensions, which the callee's `OLD` ones are matched with.
"""

from dataclasses import dataclass
from typing import NamedTuple

from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.canonical import canonicalize, rename
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.segments import dissolve_doubly_linked, segments_in, sole_cell, summary_name
from analyses.values.domains.linear import Constraint, Dimension, equal, number, variable
from analyses.values.domains.numeric import NumericDomain, expand, project
from analyses.values.domains.state import (
    ELEMENT,
    OLD,
    OUTSIDE,
    RESULT,
    SHARED,
    CallState,
    State,
    is_summary,
    tracked_numbers,
)
from analyses.values.domains.value import BROKEN, NOTHING, Location, Value, cells_in, join, leaves, map_pointers
from analyses.values.ir.instructions import Origin
from analyses.values.precision import Precision

_PASSED = '"'
_KEPT = "<"
"""Prefixes of the caller's dimensions during a call: those that were passed, and those of its other cells."""


class Convention(NamedTuple):
    """How a function is called."""

    only_reads: bool
    """It returns an integer and writes through no pointer, so the caller keeps its heap."""
    has_cells: bool
    """It takes the address of a variable. Then what its arguments point to must stay in sight, to see it escape."""
    is_recursive: bool


@dataclass(slots=True)
class Suspended:
    """A caller that waits for a result."""

    rest: State
    entry: CallState
    cutpoints: dict[str, str]
    """By the caller's name for the cell."""
    origins: dict[str, frozenset[Origin]]
    only_reads: bool


def split(
    state: State, count: int, convention: Convention, precision: Precision, overwritten: Location | None
) -> Suspended:
    """The arguments are `$0` and so on. `overwritten` is about to get the result."""
    passed = [f"${index}" for index in range(count)] + ([OUTSIDE] if OUTSIDE in state.store else [])
    cells = reachable(state, [state.store[name] for name in passed]) if state.origins else []
    only_reads = convention.only_reads and OUTSIDE not in state.store
    local = State({name: state.store.pop(name) for name in passed}, {}, None)
    origins = state.origins.copy()
    for cell in cells:
        local.store[cell], local.origins[cell] = state.store[cell], origins[cell]
    cutpoints: dict[str, str] = {}
    if cells and not only_reads:
        for cell in cells:
            del state.store[cell], state.origins[cell]
        if overwritten and overwritten[0] in state.origins and sole_cell(state.read(overwritten)) in local.origins:
            state.write(overwritten, NOTHING)
        cutpoints = _add_cutpoints(local, state, cells, convention)
    if state.numeric:
        local.numeric = _mark_kept(state.numeric, state, local)
    if cells:
        _abstract(local, precision)
    if numeric := local.numeric:
        local.numeric = project(numeric, lambda each: each[0] in local.store)
        numeric = project(numeric, lambda each: each[0] not in local.store or ELEMENT not in each[1])
        names = {each: (_PASSED + each[0], each[1]) for each in numeric.dimensions() if each[0] in local.store}
        state.numeric = numeric.rename(names)
    return Suspended(state, CallState(local), cutpoints, origins, only_reads)


def _abstract(state: State, precision: Precision) -> None:
    """Where recursion is followed exactly, a heap that is known exactly stays so."""
    canonicalize(state, precision, abstract=not precision.recursion or any(segments_in(state)))


def _add_cutpoints(local: State, rest: State, cells: list[str], convention: Convention) -> dict[str, str]:
    roots = [value for name, value in rest.store.items() if name not in rest.origins]
    in_use = reachable(rest, roots, opaque=local.origins)
    rest.remove(rest.origins.keys() - in_use)
    held = set(in_use)
    if convention.has_cells:
        held.update(cell for name, value in local.store.items() if name[0] == "$" for cell in cells_in(value))
    # Recursion over a cycle would add one at every level. Those past the limit are shared, by allocation site.
    unique = [cell for cell in cells if cell in held and not is_summary(cell)]
    unique.sort(key=lambda cell: not min(local.origins[cell]).variable)
    cutpoints = {cell: f"^{index}" for index, cell in enumerate(unique[: 3 if convention.is_recursive else 12])}
    for cell in cells:
        if cell in held:
            name = cutpoints.setdefault(cell, "^" + summary_name(local.origins[cell], local.store[cell]))
            local.store[name] = join(local.store.get(name, NOTHING), Value(targets=frozenset([(cell, ())])))
    return cutpoints


def _mark_kept(numeric: NumericDomain, rest: State, local: State) -> NumericDomain:
    """A cell that both sides have needs its dimensions twice."""
    for cell in rest.origins.keys() & local.origins.keys():
        for path, value in leaves(rest.store[cell]):
            if (known := tracked_numbers(value)) and known.step and (cell, path) not in numeric.dimensions():
                numeric = numeric.assign((_KEPT + cell, path), variable((cell, path)))
    moves = {}
    for each in sorted(numeric.dimensions()):
        kept = _KEPT + each[0], each[1]
        if each[0] in local.origins and each[0] in rest.origins and kept not in numeric.dimensions():
            numeric = expand(numeric, each, kept) if ELEMENT in each[1] else numeric.assign(kept, variable(each))
        elif each[0] in rest.origins and each[0] not in local.origins:
            moves[each] = kept
    return numeric.rename(moves)


def remember_entry(state: State) -> None:
    """Gives each integer that a call starts with an `OLD` twin, so that its summary can relate the result to it."""
    for name in sorted(state.store):
        for path, value in leaves(state.store[name]) if not is_summary(name) else ():
            if known := tracked_numbers(value):
                state.bound((name, path), known)
                if state.numeric and known.step:
                    state.numeric = state.numeric.assign((OLD + name, path), variable((name, path)))


def leave(state: State, precision: Precision) -> None:
    """Reduces the state to what the caller can see: `RESULT`, the cutpoints, and the cells that they reach."""
    own = [value for name, value in state.store.items() if name[0] == "&"]
    if own:
        _bury(state, own)
    state.remove([name for name in state.store if name[0] not in ">^@#"])
    _abstract(state, precision)


def _bury(state: State, own: list[Value]) -> None:
    dissolve_doubly_linked(state)
    perhaps = {cell for pointer in own for cell, _ in pointer.targets}
    surely = {location[0] for pointer in own if (location := sole_target(pointer))}

    def dangle(pointer: Value) -> Value:
        if perhaps.isdisjoint([cell for cell, _ in pointer.targets]):
            return pointer
        targets = frozenset([target for target in pointer.targets if target[0] not in surely])
        return pointer._replace(targets=targets, dangling=True)

    state.store = {name: map_pointers(value, dangle) for name, value in state.store.items()}
    if state.shared:
        visible = [value for name, value in state.store.items() if name[0] in ">^"]
        cells = reachable(state, visible, through_shared=True)
        state.shared.change_pointers([cell for cell in cells if cell[0] == SHARED], dangle)


def merge(caller: Suspended, outcome: State, name: str) -> State | None:
    """The caller's state with the result in `name`; None if this caller cannot have this outcome."""
    state = caller.rest.copy()
    if not all(cutpoint in outcome.store for cutpoint in caller.cutpoints.values()):
        return None  # The fallback has not yet analysed the callee for this call.
    if caller.only_reads and outcome.origins:
        outcome = State({RESULT: BROKEN}, {}, None)  # Ill-typed code can return a pointer for an integer.
    if outcome.origins or len(outcome.store) > 1:
        outcome = outcome.copy()
        _attach(state, outcome, caller)
    state.store[name] = outcome.store[RESULT]
    if state.numeric is None:
        return state
    moves: dict[Dimension, Dimension] = {}
    constraints: list[Constraint] = []
    for each in sorted(outcome.numeric.dimensions()) if outcome.numeric else ():
        base, path = each
        if base[0] == OLD:
            moves[each] = _PASSED + base[1:], path
            passed = caller.entry.state.read((base[1:], path))
            if (passed.targets or passed.null) and not (passed.segment or passed.numbers):
                constraints.append(equal(variable(moves[each]), number(0)))  # It has no segment.
        elif base == RESULT:
            moves[each] = name, path
    for form, is_equality in outcome.numeric.constraints() if outcome.numeric else ():
        constraints.append(Constraint(form.renamed(moves), is_equality))
    numeric = state.numeric.assume(constraints)
    if numeric is None:
        return None
    numeric = project(numeric, lambda each: each[0][0] != _PASSED)
    state.numeric = numeric.rename(
        {each: (each[0][1:], each[1]) for each in numeric.dimensions() if each[0][0] == _KEPT}
    )
    return state if state.reduce([*state.numeric.dimensions()]) else None


def _attach(state: State, outcome: State, caller: Suspended) -> None:
    """Adds the callee's cells to the caller's, and points the caller's pointers at them."""
    names, count = {}, len(state.origins)
    for cell in sorted(outcome.origins):
        while f"@{count}" in state.origins:
            count += 1
        names[cell] = cell if is_summary(cell) else f"@{count}"
        count += 1
    rename(outcome, names)

    def redirected(pointer: Value) -> Value:
        targets = {
            (target, path)
            for cell, path in pointer.targets
            for target in (cells_in(outcome.store[caller.cutpoints[cell]]) if cell in caller.cutpoints else [cell])
        }
        return pointer._replace(targets=frozenset(targets))

    if caller.cutpoints:
        state.store = {name: map_pointers(value, redirected) for name, value in state.store.items()}
    for cell, origins in outcome.origins.items():
        state.store[cell] = join(state.store.get(cell, NOTHING), outcome.store[cell])
        state.origins[cell] = state.origins.get(cell, frozenset()) | origins
    for cell, cutpoint in caller.cutpoints.items():
        # A summary that other callers share may have mixed this cell up with theirs.
        if not cutpoint.startswith(OUTSIDE) and (location := sole_target(outcome.store[cutpoint])):
            state.origins[location[0]] = caller.origins[cell]
    if OUTSIDE in outcome.store:
        state.store[OUTSIDE] = outcome.store[OUTSIDE]
