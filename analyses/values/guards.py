"""Refinement: narrowing a state to the runs in which an expression has certain values."""

from collections.abc import Set

from analyses.values import arithmetic, code, numbers
from analyses.values.cells import OUTSIDE, Cell
from analyses.values.code import Comparison, Expr, Memo
from analyses.values.comparisons import Narrowed, compare, is_vague
from analyses.values.evaluation import FALSE, Observer, evaluate, truth_value
from analyses.values.memory import sole_target
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, meet, with_path

NONZERO = Value(numbers.NONZERO)

_DEEPEST = 8
_MOST_MEMOS = 16


def split(condition: Expr, state: State, observer: Observer) -> tuple[State | None, State | None]:
    """The state where the condition holds and the one where it fails. It uses up `state`."""
    if isinstance(condition, Comparison):
        left, right = evaluate(condition.left, state, observer), evaluate(condition.right, state, observer)
        if_true, if_false = compare(condition, True, left, right, state), compare(condition, False, left, right, state)
        other = state.copy() if if_true and if_false else state
        holds = if_true is not None and _narrow_operands(condition, if_true, state, _DEEPEST)
        fails = if_false is not None and _narrow_operands(condition, if_false, other, _DEEPEST)
        if observer.recording:
            observer.saw(condition, truth_value(holds, fails))
    else:
        value = evaluate(condition, state, observer)
        other = state.copy()
        if is_vague(value) or not value.numbers:
            return state, other
        holds = value.numbers != numbers.ZERO and restrict(condition, NONZERO, state)
        fails = value.numbers.has_zero and restrict(condition, FALSE, other)
    return state if holds else None, other if fails else None


def restrict(expr: Expr, allowed: Value, state: State, depth: int = _DEEPEST) -> bool:
    """Narrows `state` to the runs in which `expr` is among `allowed`, and tells whether there may be any."""
    if isinstance(expr, code.Slot):
        old = state.slots[expr.slot]
        state.slots[expr.slot] = new = meet(old, allowed)
        if state.known and new != old:
            for twin in _copies_of(expr.slot, state):
                state.slots[twin] = meet(state.slots[twin], new)
        return new != NOTHING or old == NOTHING
    if depth == 0 or isinstance(expr, code.Const):
        return True
    old = evaluate(expr, state)
    new = meet(old, allowed)
    match expr:
        case code.Load():
            if address := sole_target(evaluate(expr.address, state)):
                cell, path = address
                state.memory[cell] = with_path(state.memory.get(cell, NOTHING), path, new)
            else:
                remember(expr.memo, new, state)
        case code.Field():
            restrict(expr.record, with_path(evaluate(expr.record, state), (expr.name,), new), state, depth - 1)
        case code.Operation() if new.numbers and not new.broken:
            remember(expr.memo, new, state)
            return new == old or _narrow_operation(expr, new.numbers, state, depth - 1)
        case Comparison() if new.numbers and new != old:
            left, right = evaluate(expr.left, state), evaluate(expr.right, state)
            narrowed = compare(expr, not new.numbers.has_zero, left, right, state)
            return narrowed is not None and _narrow_operands(expr, narrowed, state, depth - 1)
    return new != NOTHING or old == NOTHING


def _copies_of(slot: int, state: State) -> list[int]:
    equal = [slot]
    for member in equal:
        links = [memo.slots for memo in state.known if memo.is_copy and member in memo.slots]
        equal += [twin for slots in links for twin in slots if twin not in equal]
    return equal[1:]


def _narrow_operands(expr: Comparison, narrowed: Narrowed, state: State, depth: int) -> bool:
    if is_vague(narrowed.left) or is_vague(narrowed.right):
        return True
    if narrowed.difference:
        remember(expr.memo, Value(narrowed.difference), state)
        remember(expr.mirror, Value(arithmetic.apply("-", numbers.ZERO, narrowed.difference)), state)
    return restrict(expr.left, narrowed.left, state, depth) and restrict(expr.right, narrowed.right, state, depth)


def _narrow_operation(expr: code.Operation, result: numbers.Numbers, state: State, depth: int) -> bool:
    a, b = evaluate(expr.left, state).numbers, evaluate(expr.right, state).numbers
    if not (a and b):
        return True
    operands = arithmetic.invert(expr.symbol, a, b, result)
    if operands is None:
        return False
    return restrict(expr.left, Value(operands[0]), state, depth) and restrict(
        expr.right, Value(operands[1]), state, depth
    )


def remember(memo: Memo | None, value: Value, state: State) -> None:
    if memo:
        state.known[memo] = value
        if len(state.known) > _MOST_MEMOS:
            del state.known[next(iter(state.known))]


def reads_from(load: code.Load, cells: Set[Cell], state: State) -> bool:
    pointer = evaluate(load.address, state)
    return bool(cells) and (pointer.unknown or pointer.broken or any(cell in cells for cell, _ in pointer.targets))


def forget_memory(cells: Set[Cell], state: State) -> None:
    """Drops what is remembered about expressions that read `cells`, which are about to change."""
    if state.known and cells:
        everything = OUTSIDE in cells
        state.known = {
            memo: value
            for memo, value in state.known.items()
            if not any(everything or reads_from(load, cells, state) for load in memo.loads)
        }
