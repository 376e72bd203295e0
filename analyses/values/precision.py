"""The levels of precision. `docs/engine.md` says when each is used."""

from dataclasses import dataclass, replace
from functools import cached_property


class OutOfSteps(Exception):
    """An analysis has used up its budget, so a less precise one must do."""


@dataclass(frozen=True, eq=False)
class Precision:
    name: str
    states: int = 1
    """How many are kept apart at one point. With more than one, cells are materialised and chains become segments."""
    traces: int = 0
    """How many of those may be kept apart by nothing but the branches that they took."""
    relational: bool = False
    unrolling: int = 0
    """Rounds that are followed exactly, in one call, while a loop must go on."""
    recursion: int = 0
    """Recursive calls that are followed exactly, while a bounded number changes or a structure shrinks."""
    delay: int = 1
    """Joins before the first widening."""
    nesting: int = 3
    """The depth of a loop nest that is solved afresh at each visit."""
    contexts: int = 32
    """Distinct entry states at one call site, before further ones are widened."""
    depth: int = 5
    """How many pointers away from a variable a cell stays unique."""
    steps: int | None = None
    steps_per_statement: int = 0

    @cached_property
    def thrifty(self) -> "Precision":
        """For an analysis that has used up a good part of its budget."""
        return (
            replace(self, traces=min(self.traces, 2), delay=min(self.delay, 1), unrolling=0)
            if self.relational
            else self
        )

    @cached_property
    def with_heap(self) -> "Precision":
        """For a function that has cells. Their shapes already keep many states apart."""
        return replace(self, traces=0, delay=0, unrolling=0) if self.relational else self


FALLBACK = Precision("fallback", nesting=0, contexts=4, depth=1)
LOW = Precision("low", nesting=2, contexts=4, depth=2, steps=4_000, steps_per_statement=150)
MEDIUM = Precision("medium", states=8, delay=0, steps=10_000, steps_per_statement=100)
HIGH = Precision(
    "high", states=12, traces=12, relational=True, unrolling=12, delay=2, steps=22_000, steps_per_statement=100
)
UNROLLED = replace(MEDIUM, name="unrolled", unrolling=128, recursion=24, delay=2, depth=8)
EXHAUSTIVE = replace(
    UNROLLED, name="exhaustive", unrolling=5_000, recursion=500, contexts=2_000, depth=64, steps=50_000
)
LEVELS = (FALLBACK, LOW, MEDIUM, HIGH, UNROLLED, EXHAUSTIVE)
