"""The budget of one region. It counts steps, never seconds, so results are the same on every machine."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from math import ceil

from analyses.values.precision import MAX_CASES, PRECISE, STEPS_PER_STATEMENT, Precision
from analyses.watch import Watch

_SLICES = 10
"""A budget is spent in slices. From the fifth on, each coarsens the part of the program that took most of it."""
_NO_PART = nullcontext()


class OutOfSteps(Exception):
    """Even the coarsest analysis of a region has used up its budget."""


@dataclass(slots=True)
class _Part:
    """A loop or a function, while it is being analysed."""

    key: Hashable
    start: int
    """The steps taken before."""
    least: int
    """The coarseness that it has by its nature."""
    coarseness: int = 0
    """That which it, or a part around it, was given for its cost."""


class StepBudget:
    def __init__(self, level: Precision, watch: Watch, share: int | None = 1) -> None:
        """The fixed part of the budget is divided by `share`. With None, steps are only counted."""
        self.precision = level
        """For the code that is being analysed now."""
        self.taken = 0
        self.limit = (level.steps or 0) // (share or 1)
        self._is_limited = bool(level.steps and share)
        self.watch = watch
        self.level = level
        self._functions: set[str] = set()
        self._parts = [_Part(None, 0, 0)]
        self._coarseness: dict[Hashable, int] = {}
        self._costs: defaultdict[Hashable, int] = defaultdict(int)
        """Of the visits that have ended in this slice."""
        self._slice, self._slice_start = 4, 0
        self._exact_steps = self._floor = 0
        self._steps_between_checks = MAX_CASES if level.shapes else 100  # Coarsening must not come late.
        self._next_check = min(self.limit, self._steps_between_checks)

    def allow_for(self, function: str, statements: int) -> None:
        """The budget grows with the code that the analysis gets to."""
        if function not in self._functions:
            self._functions.add(function)
            self.limit += STEPS_PER_STATEMENT * statements

    def postpone_coarsening(self) -> None:
        """Until it cannot wait. For code about which little can be proved without polyhedra."""
        self._slice = max(self._slice, _SLICES - len(self.level.coarsenings) + 1) if self.level.shapes else self._slice

    def spend(self, steps: int) -> None:
        """Also the point at which work is cancelled."""
        self.taken += steps
        if self.taken > self._next_check:
            self._next_check = self.taken + self._steps_between_checks
            self.watch.check()
            while self._counted * _SLICES > self.limit * (self._slice + 1) and self._is_limited:
                self._end_slice()

    def may_follow(self, steps: int = 0) -> bool:
        """Whether that many steps are left for following one run exactly, through a long loop or a deep recursion."""
        return self.level.traces > 0 and 2 * (self._exact_steps + steps) + self.taken < self.limit

    @property
    def total(self) -> int:
        return self.taken + self._exact_steps

    @property
    def _counted(self) -> int:
        """Exact runs bring on no coarsening, but they leave a region that is coarsened anyway less room to finish."""
        return self.total if self._slice > _SLICES - len(self.level.coarsenings) + 1 else self.taken

    def book_as_exact(self, since: int) -> None:
        """Such steps have a budget of their own, so that a long loop leaves enough for the rest."""
        steps = max(0, min(self.taken - max(since, self._slice_start), self.limit // 2 - self._exact_steps))
        self.taken -= steps
        self._next_check -= steps
        self._exact_steps += steps

    def part(self, key: Hashable, has_shapes: bool | None = None) -> AbstractContextManager[None]:
        """Links and arrays keep many states apart already, so a function that `has_shapes` keeps no traces."""
        return self._part(key, has_shapes) if self.level.shapes else _NO_PART  # No other level can be coarsened.

    @contextmanager
    def _part(self, key: Hashable, has_shapes: bool | None) -> Iterator[None]:
        outer = self._parts[-1]
        least = outer.least if has_shapes is None else int(has_shapes)
        self._parts.append(
            part := _Part(key, self.taken, least, max(outer.coarseness, self._floor, self._coarseness.get(key, 0)))
        )
        self._choose_precision()
        try:
            yield
        finally:
            self._parts.pop()
            self._costs[key] += self.taken - max(part.start, self._slice_start)
            self._choose_precision()

    def _choose_precision(self) -> None:
        part, coarsenings = self._parts[-1], self.level.coarsenings
        self.precision = coarsenings[min(max(part.least, part.coarseness), len(coarsenings) - 1)]

    def _end_slice(self) -> None:
        self._slice += 1
        coarsest, cost = len(self.level.coarsenings) - 1, self.taken - self._slice_start
        if self._slice >= _SLICES + coarsest:
            raise OutOfSteps
        parts = self._parts[1:]
        costly = [x for x in parts if 2 * (self._costs[x.key] + self.taken - max(x.start, self._slice_start)) >= cost]
        # The region's own function is blamed only for what its loops and callees did not take.
        for part in reversed(costly[1:] or costly):
            # A coarsening gets two slices to take effect before the next.
            most = min(coarsest, part.least + 1 + (self._slice - _SLICES // 2) // 2)
            if (coarseness := max(part.least, part.coarseness) + 1) <= most:
                # No part gives up its relations while another that is under way still has all its partitions.
                is_early = coarseness > 1 and any(max(each.least, each.coarseness) == 0 for each in parts)
                self._coarseness[None if is_early else part.key] = 1 if is_early else coarseness
                break
        # The last slices coarsen all loops and callees, and one more for each coarsening is there to finish with.
        self._floor, coarseness = self._slice + coarsest + 1 - _SLICES, 0
        for depth, part in enumerate(self._parts):
            floor = self._floor if depth > 1 else 0
            part.coarseness = coarseness = max(coarseness, floor, part.coarseness, self._coarseness.get(part.key, 0))
        self._costs.clear()
        self._slice_start = self.taken
        self._choose_precision()


class Allowance:
    """What many precise regions may take together. Once it runs low each gets a smaller budget, and at last none."""

    def __init__(self, statements: int) -> None:
        self.spent = 0
        self._fixed = PRECISE.steps or 0
        self._whole = max(3 * self._fixed // 2, _SLICES * STEPS_PER_STATEMENT * statements - 3 * self._fixed)

    @property
    def share(self) -> int | None:
        """Of the next region."""
        left = self._whole - self.spent
        return min(MAX_CASES, ceil(self._fixed / left)) if left > 0 else None

    @property
    def is_low(self) -> bool:
        """Whether less than half of it is left."""
        return 2 * self.spent > self._whole

    def charge(self, steps: int | None) -> None:
        """For a region that took `steps`, or else all that it had, with its reserves for exact runs and to finish."""
        self.spent += 2 * self._fixed // (self.share or 1) if steps is None else steps
