"""Sets of integers: the reduced product of intervals, congruences, a not-zero bit and small sets."""

from collections.abc import Collection, Iterable
from math import gcd, inf
from typing import NamedTuple

from analyses.lattices import bounds
from analyses.lattices.bounds import LARGEST, Bound, Bounds
from analyses.memo import memoized

MAX_MEMBERS = 8
_SMALL_STEP = 64
SIGN_CHANGES = frozenset((-1, 0, 1))
"""Thresholds at which widening keeps the sign."""


class Numbers(NamedTuple):
    """A non-empty set of integers. Build one with `exactly` or `between`, which keep the form canonical."""

    low: Bound
    high: Bound
    step: int
    """Each member is `offset` plus a multiple of `step`. A constant has step 0."""
    offset: int
    has_zero: bool
    members: tuple[int, ...] | None
    """All of them in order, if there are few."""

    @property
    def bounds(self) -> Bounds:
        return self.low, self.high

    @property
    def constant(self) -> int | None:
        return None if self.step else self.offset

    @property
    def sign(self) -> str:
        return _SIGNS[self.low < 0, self.has_zero, self.high > 0]

    def admits(self, number: int) -> bool:
        if self.members:
            return number in self.members
        if number == 0:
            return self.has_zero
        return self.low <= number <= self.high and number % self.step == self.offset


_SIGNS = {
    (True, False, False): "-",
    (False, True, False): "0",
    (False, False, True): "+",
    (True, True, False): "≤0",
    (False, True, True): "≥0",
    (True, False, True): "≠0",
    (True, True, True): "⊤",
}


def constant(number: int) -> Numbers:
    if -LARGEST <= number <= LARGEST:
        return Numbers(number, number, 0, number, number == 0, (number,))
    return Numbers(*bounds.limited(number, number), 1, 0, False, None)


def exactly(numbers: Iterable[int]) -> Numbers | None:
    """The least set that holds `numbers`; None if there are none."""
    members = sorted(set(numbers))
    if len(members) < 2:
        return constant(members[0]) if members else None
    low, high = members[0], members[-1]
    if low < -LARGEST or high > LARGEST:
        return between(low, high, has_zero=0 in members)
    step = gcd(*[member - low for member in members])
    return Numbers(low, high, step, low % step, 0 in members, tuple(members) if len(members) <= MAX_MEMBERS else None)


def between(low: Bound, high: Bound, step: int = 1, offset: int = 0, has_zero: bool = True) -> Numbers | None:
    """The numbers from `low` to `high` that are `offset` plus a multiple of `step`; None if there are none."""
    if step == 0:
        return constant(offset) if low <= offset <= high and (has_zero or offset) else None
    if step > LARGEST:
        step = 1
    offset %= step
    low, high = bounds.limited(low, high)
    if step > 1:
        low += (offset - low) % step if isinstance(low, int) else 0
        high -= (high - offset) % step if isinstance(high, int) else 0
    if not has_zero:
        low, high = low or step, high or -step
    if low > high:
        return None
    if step > 1 and (LARGEST < abs(low) < inf or LARGEST < abs(high) < inf):
        return between(low, high, has_zero=has_zero)
    if high - low <= MAX_MEMBERS * step and isinstance(low, int) and isinstance(high, int):
        return exactly([n for n in range(low, high + 1, step) if n or has_zero])
    return Numbers(low, high, step, offset, has_zero and offset == 0 and low <= 0 <= high, None)


def certainly(numbers: Numbers | None) -> Numbers:
    assert numbers is not None
    return numbers


ANY = certainly(between(-inf, inf))
NONZERO = certainly(between(-inf, inf, has_zero=False))
POSITIVE = certainly(between(1, inf))
ZERO = constant(0)
ONE = constant(1)
BOOLEAN = certainly(exactly((0, 1)))


@memoized
def join(a: Numbers, b: Numbers) -> Numbers:
    if a.members and b.members:
        return certainly(exactly(a.members + b.members))
    step = gcd(a.step, b.step, a.offset - b.offset)
    return certainly(between(min(a.low, b.low), max(a.high, b.high), step, a.offset, a.has_zero or b.has_zero))


@memoized
def meet(a: Numbers, b: Numbers) -> Numbers | None:
    if a.members:
        return exactly(filter(b.admits, a.members))
    if b.members:
        return exactly(filter(a.admits, b.members))
    common = gcd(a.step, b.step)
    if (a.offset - b.offset) % common:
        return None
    # The Chinese remainder theorem: how many of a's steps lead to a member of b.
    period = b.step // common
    count = (b.offset - a.offset) // common * pow(a.step // common, -1, period) % period
    low, high = max(a.low, b.low), min(a.high, b.high)
    return between(low, high, a.step * period, a.offset + count * a.step, a.has_zero and b.has_zero)


def widen(old: Numbers, new: Numbers, thresholds: Collection[int]) -> Numbers:
    """Above both, and stable after a few rounds."""
    joined = join(old, new)
    if joined == old or (joined.members and joined.bounds == old.bounds):
        return joined
    low, high = bounds.widen(old.bounds, joined.bounds, thresholds)
    # A step that keeps halving would take a round for each of its bits.
    step = joined.step if old.members or joined.step == old.step or old.step <= _SMALL_STEP else 1
    return certainly(between(low, high, step, joined.offset, joined.has_zero))
