"""The interval lattice, its two widenings and its assertions (book, sections 5.11, 5.12 and 6.1)."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from math import inf

from analyses.lattices import bounds
from analyses.lattices.bounds import LARGEST, Bound, Bounds

Interval = Bounds | None
"""None is ⊥."""

_ARITHMETIC = {"+": bounds.add, "-": bounds.subtract, "*": bounds.multiply, "/": bounds.divide, "%": bounds.modulo}


class IntervalLattice:
    bottom: Interval = None
    top: Interval = (-inf, inf)

    def __init__(self, constants: Iterable[int] = ()) -> None:
        self.thresholds: list[Bound] = [-inf, *sorted({c for c in constants if abs(c) <= LARGEST}), inf]
        """The book's B."""

    def join(self, a: Interval, b: Interval) -> Interval:
        if a is None or b is None:
            return a or b
        return min(a[0], b[0]), max(a[1], b[1])

    def literal(self, number: int) -> Interval:
        return bounds.limited(number, number)

    def apply(self, operator: str, a: Interval, b: Interval) -> Interval:
        if a is None or b is None:
            return None
        if operator in _ARITHMETIC:
            return _ARITHMETIC[operator](a, b)
        greater, less, equal = a[1] > b[0], a[0] < b[1], a[0] <= b[1] and b[0] <= a[1]
        may_hold, may_fail = {
            ">": (greater, less or equal),
            "<": (less, greater or equal),
            ">=": (greater or equal, less),
            "<=": (less or equal, greater),
            "==": (equal, greater or less),
            "!=": (greater or less, equal),
        }[operator]
        return int(not may_fail), int(may_hold)

    def assume(self, comparison: str, a: Interval, b: Interval) -> Interval:
        if a is None or b is None:
            return None
        low, high = a
        match comparison:
            case ">" | ">=":  # The book's gt, which does not add 1 for `>`.
                low = max(low, b[0])
            case "<":
                high = min(high, b[1] - 1)
            case "<=":
                high = min(high, b[1])
        return bounds.limited(low, high) if low <= high else None

    def coarsen(self, a: Interval) -> Interval:
        """Simple widening, ω: the best fit between two thresholds."""
        if a is None:
            return None
        thresholds = self.thresholds
        return thresholds[bisect_right(thresholds, a[0]) - 1], thresholds[bisect_left(thresholds, a[1])]

    def widen(self, old: Interval, new: Interval) -> Interval:
        """Standard widening, ∇: only a bound that moved goes out to a threshold."""
        coarse = self.coarsen(new)
        if old is None or new is None or coarse is None:
            return old or new
        return old[0] if old[0] <= new[0] else coarse[0], old[1] if new[1] <= old[1] else coarse[1]

    def show(self, a: Interval) -> str:
        return "⊥" if a is None else bounds.show(a)
