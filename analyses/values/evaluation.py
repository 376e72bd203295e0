"""`eval`: the abstract value of an expression in a state."""

from typing import Protocol

from analyses.limits import MAX_RECORD_DEPTH
from analyses.values import arithmetic, code, numbers
from analyses.values.code import Comparison, Expr, Operation, Place
from analyses.values.comparisons import compare
from analyses.values.memory import load
from analyses.values.state import State
from analyses.values.value import (
    BROKEN,
    NOTHING,
    TooComplex,
    Value,
    field,
    initialized,
    within_limits,
)

TRUE = Value(numbers.ONE)
FALSE = Value(numbers.ZERO)
EITHER = Value(numbers.BOOLEAN)


class Observer(Protocol):
    """Is told what an evaluation meets. Without one, evaluating is only a look at the state."""

    recording: bool

    def saw(self, expr: Expr, value: Value) -> None: ...
    def saw_place(self, place: Place, content: Value) -> None: ...
    def read_unwritten(self, expr: Expr, value: Value, state: State) -> None: ...
    def followed_badly(self, expr: code.Follow, valid: Value, pointer: Value, state: State) -> None: ...
    def divided_by_zero(self, expr: Operation, state: State) -> None: ...
    def overflowed(self, expr: Operation) -> None: ...


def evaluate(expr: Expr, state: State, observer: Observer | None = None) -> Value:
    """The values of the runs that get through `expr` without a fault."""
    match expr:
        case code.Slot():
            value = state.slots[expr.slot]
        case code.Const():
            value = expr.value
        case Operation():
            value = _operate(expr, state, observer)
        case code.Load():
            value = state.recall(expr.memo, load(evaluate(expr.address, state, observer), state))
        case code.Follow():
            value = pointer = evaluate(expr.pointer, state, observer)
            if pointer.null or pointer.dangling:
                value = pointer._replace(null=(), dangling=())
                if observer:
                    observer.followed_badly(expr, value, pointer, state)
        case code.Field():
            value = field(evaluate(expr.record, state, observer), expr.name)
        case Comparison():
            left, right = evaluate(expr.left, state, observer), evaluate(expr.right, state, observer)
            holds, fails = [compare(expr, truth, left, right, state) is not None for truth in (True, False)]
            value = truth_value(holds, fails)
        case code.AddressOf():
            value = _address(expr.place, state, observer)
        case code.Build():
            fields = {name: evaluate(inner, state, observer) for name, inner in expr.fields}
            value = within_limits(Value(fields=tuple(sorted(fields.items()))))
        case code.IllTyped():
            evaluate(expr.inner, state, observer)
            value = BROKEN
    if observer and observer.recording:
        observer.saw(expr, value)
    if value.uninitialized:
        if observer:
            observer.read_unwritten(expr, value, state)
        return initialized(value)
    return value


def truth_value(holds: bool, fails: bool) -> Value:
    return EITHER if holds and fails else TRUE if holds else FALSE if fails else NOTHING


def _operate(expr: Operation, state: State, observer: Observer | None) -> Value:
    left, right = evaluate(expr.left, state, observer), evaluate(expr.right, state, observer)
    a, b = left.numbers, right.numbers
    if observer and b and b.has_zero and expr.symbol in arithmetic.DIVISIONS:
        observer.divided_by_zero(expr, state)
    result = None
    if a and b:
        result = (
            arithmetic.apply_to_itself(expr.symbol, a) if expr.same_operands else arithmetic.apply(expr.symbol, a, b)
        )
        if observer and result and result.step and not a.step and not b.step:
            observer.overflowed(expr)
    value = Value(result, broken=True) if left.broken or right.broken else Value(result)
    return state.recall(expr.memo, value) if expr.memo else value


def _address(place: Place, state: State, observer: Observer | None) -> Value:
    pointer = evaluate(place.base, state, observer)
    if observer and observer.recording:
        observer.saw_place(place, load(pointer, state))
    if not place.path:
        return pointer
    targets = frozenset([(cell, path + place.path) for cell, path in pointer.targets])
    if any(len(path) > MAX_RECORD_DEPTH for _, path in targets):
        raise TooComplex(f"it points into records more than {MAX_RECORD_DEPTH} deep")
    return pointer._replace(targets=targets)
