"""The regions that outlive an edit.

Each region notes the code, the plans and the results of other regions that it asked for. An edit follows those notes
backwards from the functions that it changed, so it never looks at the rest of the environment.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from analyses.values.budget import OutOfSteps
from analyses.values.calls.boundaries import Boundary
from analyses.values.calls.contexts import Key, Region, Version
from analyses.values.calls.fallback import FallbackSolver
from analyses.values.calls.graph import Plan
from analyses.values.calls.summaries import SummarySolver
from analyses.values.code import Code
from analyses.values.precision import FALLBACK
from analyses.watch import Watch


@dataclass(slots=True, eq=False)
class SolvedCall:
    """The region that counts for a call, and the solutions of the calls that leave it."""

    key: Key
    region: Region
    callees: dict[Key, SolvedCall]
    is_too_hard: bool
    """A precise analysis was called for, and did not fit its budget."""
    is_cheap: bool
    """None was called for, here or below."""


@dataclass(slots=True, eq=False)
class CachedRegion:
    key: Key
    region: Region | None = None
    """None if it ran out of steps."""
    is_solved: bool = False
    is_current: bool = False
    """False while a region that it asked may have changed."""
    asked: dict[CachedRegion, object] = field(default_factory=dict)
    refinements: list[CachedRegion] = field(default_factory=list)
    """The others that its solution was chosen from and built on."""
    dependents: set[CachedRegion] = field(default_factory=set)
    alarms: set[tuple[str, object]] | None = None
    """Its own, and those of the callees that a precise analysis of it would take in."""
    solution: SolvedCall | None = None
    """Kept only if it is cheap. Any other depends on what the rest of the file leaves of the allowance."""


class Cache:
    def __init__(self, refine: Callable[[Region, int, Watch], Region]) -> None:
        """`refine` gets each precise region and its share, and may rule out more of its alarms."""
        self._refine = refine
        self.version = Version({}, {})
        self.watch = Watch()
        self._records: dict[Key, CachedRegion] = {}
        self.code_readers: defaultdict[str, set[CachedRegion]] = defaultdict(set)
        """By function, as are the next."""
        self.plan_readers: defaultdict[str, set[CachedRegion]] = defaultdict(set)
        self._size_after_sweep = 0

    def update(self, version: Version, codes: Iterable[str], plans: Iterable[str]) -> None:
        """`codes` and `plans` name the functions for which that has changed."""
        self.version = version
        pending = [record for name in codes for record in self.code_readers.pop(name, ())]
        pending += [record for name in plans for record in self.plan_readers.pop(name, ())]
        for record in pending:
            record.is_solved = False
        for record in pending:
            record.is_current, record.alarms, record.solution = False, None, None
            pending += record.dependents
            record.dependents = set()

    def get(self, key: Key, dependent: CachedRegion | None) -> CachedRegion:
        record = self._records.get(key)
        if record is None:
            record = self._records[key] = CachedRegion(key)
        if not record.is_current:
            if not (record.is_solved and self._gets_same_answers(record)):
                self._solve(record)
            record.is_current = True
        if dependent:
            record.dependents.add(dependent)
        return record

    def sweep(self, roots: Iterable[Key]) -> None:
        """Forgets what `roots` do not lead to, whenever enough has been added to make the look worth it."""
        self._size_after_sweep = self._size_after_sweep or len(self._records)  # The first version leaves no garbage.
        if len(self._records) <= self._size_after_sweep * 9 // 8:
            return
        pending = [self._records[key] for key in roots]
        kept = set(pending)
        for record in pending:
            found = {*record.asked, *record.refinements} - kept
            kept |= found
            pending += found
        self._size_after_sweep = len(kept)
        if len(kept) < len(self._records):
            for record in set(self._records.values()) - kept:
                record.dependents, record.refinements = set(), []  # Without cycles, it is freed at once.
            self._records = {record.key: record for record in kept}
            for users in (*self.code_readers.values(), *self.plan_readers.values(), *[x.dependents for x in kept]):
                users &= kept

    def _gets_same_answers(self, record: CachedRegion) -> bool:
        for other, answer in record.asked.items():  # noqa: SIM110 (it recurses, and must not do so in C)
            if _answer(self.get(other.key, record)) != answer:
                return False
        return True

    def _solve(self, record: CachedRegion) -> None:
        record.is_solved, record.asked = False, {}
        key, environment = record.key, _Questions(self, record)
        try:
            if key.precision is FALLBACK:
                raise OutOfSteps
            region = SummarySolver(key, environment, Boundary(key, environment)).solve()
            record.region = self._refine(region, key.share, self.watch) if key.precision.polyhedra else region
        except OutOfSteps:
            record.region = None if key.precision.shapes else FallbackSolver(key, environment).solve()
        record.is_solved = True


def _answer(record: CachedRegion) -> object:
    """All that a caller's analysis depends on. It pays for a precise region out of its own allowance."""
    region = record.region
    return region and (region.results, record.key.precision.shapes and region.steps)


class _Questions:
    """The program as one region sees it."""

    def __init__(self, cache: Cache, record: CachedRegion) -> None:
        self.watch = cache.watch
        self._cache, self._record = cache, record

    def code(self, function: str) -> Code:
        self._cache.code_readers[function].add(self._record)
        return self._cache.version.codes[function]

    def plan(self, function: str) -> Plan:
        self._cache.plan_readers[function].add(self._record)
        return self._cache.version.plans[function]

    def region(self, key: Key) -> Region | None:
        other = self._cache.get(key, self._record)
        self._record.asked[other] = _answer(other)
        return other.region
