"""What the solvers of calls need to know about a call's states, without opening them."""

from itertools import combinations, permutations

from analyses.semantics.core.statements import ReadElement
from analyses.values.code import Code
from analyses.values.domains.heap.canonical import canonicalize, is_concrete
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.lattice import leq
from analyses.values.domains.linear import Linear, at_least, variable
from analyses.values.domains.numeric import project, top
from analyses.values.domains.slots import ELEMENT, LENGTH, RESULT, Argument, argument, arguments
from analyses.values.domains.state import CallState, State
from analyses.values.domains.value import ANY_NUMBER, UNKNOWN, Value, leaves
from analyses.values.precision import MAX_CASES, Precision


def entry_of(count: int, value: Value, level: Precision) -> CallState:
    return CallState(State(dict.fromkeys(arguments(count), value), {}, top() if level.polyhedra else None))


def outcome_of(value: Value) -> CallState:
    """For a value that points to no cell."""
    return CallState(State({RESULT: value}, {}))


def converted(frame: CallState, level: Precision) -> CallState:
    """A state of one level of precision, for another."""
    state = frame.state
    if (state.numeric is not None) is level.polyhedra and not state.origins and not state.shared:
        return frame
    state = state.copy()
    if state.shared:
        state.shared.unshare(state)
    state.numeric = (state.numeric or top()) if level.polyhedra else None
    if not level.shapes:
        dissolve_all(state)
    canonicalize(state, level, abstract=False)
    return CallState(state)


def abstracted(frame: CallState, level: Precision) -> CallState:
    """With its chains folded."""
    if not (level.shapes and has_cells(frame)):
        return frame
    state = frame.state.copy()
    canonicalize(state, level, abstract=True)
    return CallState(state)


def has_cells(frame: CallState) -> bool:
    return bool(frame.state.origins)


def has_arrays(frame: CallState) -> bool:
    return any(LENGTH in path for value in frame.state.store.values() for path, _ in leaves(value))


def covers(general: CallState, entry: CallState) -> bool:
    return general.state.origins.keys() == entry.state.origins.keys() and leq(entry.state, general.state)


def without_data(entry: CallState, code: Code) -> CallState:
    """For a helper that only reads: without relations for the arguments and the elements that are faint in it."""
    if not (numeric := entry.state.numeric):
        return entry
    faint = {argument(position) for slot, position in code.constants.items() if slot in code.faint}
    reads = [each.target.slot for each in code.body.points if isinstance(each, ReadElement)]
    has_indices = code.has_calls or not code.faint.issuperset(reads)
    state = entry.state.copy()
    state.numeric = project(
        numeric, lambda x: LENGTH in x[1] or (has_indices if ELEMENT in x[1] else x[0] not in faint)
    )
    return CallState(state)


def ordered(state: State, keeps_sums: bool) -> State:
    """With no inequalities but signs and the order of two integers. There are few of those, so entries soon repeat.

    If it `keeps_sums`, a length may also bound the sum of two arguments, as in `start + count <= #a`.
    """
    if not state.numeric:
        return state
    passed = [(x, path) for x, value in state.store.items() if isinstance(x, Argument) for path, _ in leaves(value)]
    numeric, state = state.with_bounds(sorted({*state.numeric.dimensions(), *passed})), state.copy()
    kept = [each for each in numeric.constraints() if each.is_equality]
    forms = [Linear(), *map(variable, sorted(numeric.dimensions()))]
    lengths = [variable(x) for x in sorted(numeric.dimensions()) if x[1] == (LENGTH,) and keeps_sums]
    integers = [variable(x) for x in sorted(numeric.dimensions()) if not x[1]]
    sums = [(length, x.plus(y)) for length in lengths for x, y in combinations(integers[:MAX_CASES], 2)]
    for one, other in [*permutations(forms, 2), *sums]:
        if (gap := numeric.bounds(one.minus(other))[0]) >= (-1 if one.terms else 0):
            kept.append(at_least(one, other, int(min(gap, 1))))
    state.numeric = top().assume(kept)
    return state


def has_links(frame: CallState) -> bool:
    return any(cell.type.links for cell in frame.state.origins)


def says_nothing(entry: CallState) -> bool:
    """Whether its arguments are unrelated integers that may be anything."""
    state = entry.state
    is_related = state.numeric and state.numeric.dimensions()
    return not is_related and all(value in (ANY_NUMBER, UNKNOWN) for value in state.store.values())


def is_exact(entry: CallState) -> bool:
    return is_concrete(entry.state)


def may_end(outer: CallState, inner: CallState) -> bool:
    """Following a recursion exactly only pays if a constant argument changes, or a structure of known size shrinks."""
    before, after = outer.state, inner.state
    if len(after.origins) < len(before.origins) and is_concrete(after, integers=False):
        return True
    arguments = [slot for slot in after.store if isinstance(slot, Argument)]
    return any(
        leaf.numbers and leaf.numbers.members and leaf is not before.read((slot, path))
        for slot in (*arguments, *[cell for each in arguments for cell in after.store[each].cells])
        for path, leaf in leaves(after.read((slot, ())))
    )


def order(frame: CallState) -> str:
    """A key that sorts states the same way on every run."""
    state = frame.state
    return repr((sorted(state.store.items()), state.numeric and state.numeric.constraints()))
