"""The three levels of precision, and the constants that bound the engine's work. `docs/engine.md` explains them."""

from dataclasses import dataclass, replace
from functools import cached_property

MAX_CASES = 12
"""How many things are kept apart: states at one point, cases of one instruction, cutpoints of one call."""
FEW = 4
"""The same where each is costly: entry states of a cheap call, variants of a segment, ways into a loop."""
MAX_CELLS = 64
"""In one state: unique cells, summary cells, and bounds on differences."""
MAX_ROUNDS = 8
"""Widenings that may stop at a threshold. After twice as many, relations are given up."""
MANY_FUNCTIONS = 40
"""A function that leads to more is not analysed together with its caller."""
STEPS_PER_STATEMENT = 60


@dataclass(frozen=True, eq=False)
class Precision:
    name: str
    steps: int | None
    """The part of a region's budget that does not grow with its code. With None, there is no budget."""
    contexts: int = FEW
    """Distinct entry states at one call site, before further ones are widened."""
    depth: int = 2
    """How many pointers away from a variable a cell stays unique."""
    nesting: int = 2
    """The depth of a loop nest that is solved afresh at each visit."""
    delay: int = 1
    """Joins before the first widening."""
    states: int = 1
    """How many are kept apart at one point."""
    traces: int = 0
    """How many of those may be kept apart by nothing but the branches that they took."""
    shapes: bool = False
    """Cells are materialised, chains become segments, and loops and recursions that must go on are followed."""
    polyhedra: bool = False
    calls: bool = True
    """Without, every callee counts as unknown code."""
    input: int | None = None
    """If set, only those runs count in which every `input` yields this."""

    @cached_property
    def coarsenings(self) -> tuple["Precision", ...]:
        """What a costly loop or callee steps down through: fewer partitions, cheaper relations, and no shapes."""
        if not self.shapes:
            return (self,)
        untraced = replace(self, traces=0, delay=0)
        linear = replace(untraced, polyhedra=False)
        return self, untraced, linear, replace(CHEAP, nesting=1, delay=0)


FALLBACK = Precision("fallback", steps=None, depth=1, nesting=0)
CHEAP = Precision("cheap", steps=10_000)
PRECISE = Precision(
    "precise",
    steps=80_000,
    contexts=32,
    depth=5,
    nesting=3,
    delay=2,
    states=MAX_CASES,
    traces=MAX_CASES,
    shapes=True,
    polyhedra=True,
)
ISOLATED = replace(CHEAP, calls=False)
"""For a function that `main` never reaches, if too many others that lead to much code have come before it."""
LEVELS = (FALLBACK, CHEAP, PRECISE)
