"""Finds the expressions of a function that are worth remembering: small ones that occur more than once."""

from collections import defaultdict
from collections.abc import Hashable

from analyses.values.code import Comparison, Const, Expr, Field, Follow, Load, Memo, Operation, Place, Slot, parts
from analyses.values.numbers import ZERO

_DEEPEST = 6


def key_of(expr: Expr, depth: int = _DEEPEST) -> Hashable | None:
    """Equal for expressions that have the same value in any one state; None where we cannot tell."""
    if isinstance(expr, Slot):
        return expr.slot
    if isinstance(expr, Const):
        number = expr.value.numbers
        return None if expr.value.broken or (number and number.step) else expr.value
    if depth == 0:
        return None
    match expr:
        case Operation() | Comparison():
            return _compound(expr.symbol, key_of(expr.left, depth - 1), key_of(expr.right, depth - 1))
        case Load():
            return _compound("load", key_of(expr.address, depth - 1))
        case Follow():
            return key_of(expr.pointer, depth)
        case Field():
            return _compound(".", key_of(expr.record, depth - 1), expr.name)
    return None


def _compound(*keys: Hashable | None) -> Hashable | None:
    return None if None in keys else keys


class Occurrences:
    def __init__(self) -> None:
        self._uses: defaultdict[Hashable, list[Operation | Comparison | Load | Place]] = defaultdict(list)
        self._mirrors: list[tuple[Comparison, Hashable]] = []

    def add_binary(self, expr: Operation | Comparison) -> None:
        left = key_of(expr.left)
        right = None if left is None else key_of(expr.right)
        if right is None:
            return
        expr.same_operands = left == right
        if isinstance(expr, Operation):
            self._uses[expr.symbol, left, right].append(expr)
        elif not any(isinstance(side, Const) and _interval_suffices(expr, side) for side in (expr.left, expr.right)):
            self._uses["-", left, right].append(expr)
            self._mirrors.append((expr, ("-", right, left)))

    def add_access(self, access: Load | Place, address: Expr) -> None:
        if isinstance(address, Follow) and (key := key_of(address)) is not None:
            self._uses["load", key].append(access)

    def share_memos(self) -> None:
        mirrored = {key for _, key in self._mirrors}
        memos = {key: _memo(uses[0]) for key, uses in self._uses.items() if len(uses) > 1 or key in mirrored}
        for key, memo in memos.items():
            for use in self._uses[key]:
                use.memo = memo
        for comparison, key in self._mirrors:
            comparison.mirror = memos.get(key)


def _interval_suffices(comparison: Comparison, constant: Const) -> bool:
    """A variable's own value can record a bound, and that it is not 0 or null, but no other hole."""
    return comparison.symbol not in ("==", "!=") or constant.value.numbers in (None, ZERO)


def _memo(use: Operation | Comparison | Load | Place) -> Memo:
    inside = parts(Load(None, use.base) if isinstance(use, Place) else use)
    slots = frozenset(part.slot for part in inside if isinstance(part, Slot))
    return Memo(slots, tuple(part for part in inside if isinstance(part, Load)))
