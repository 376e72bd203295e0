"""The engine's budgets. Running out of one loses precision, never soundness; `docs/engine.md` explains each."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, eq=False)
class Effort:
    states: int
    """How many are kept apart at a join."""
    unrolling: int
    """Loop rounds that one call may follow one by one, while their conditions can only hold."""
    delay: int
    """Rounds of a fixed point before widening starts."""
    narrowing: int
    """Further rounds that a loop's invariant is tightened for."""
    nesting: int
    """The deepest nest of loops whose inner ones are solved afresh each time."""
    contexts: int
    """Different inputs at one call site before they are joined and widened."""
    recursion: int
    """Recursive calls that are followed exactly, one inside the other."""
    cells: int
    """Cells from one `alloc` or variable that stay distinct across a call."""
    steps: int
    """Past this many, the next lower effort starts over. A step is one instruction on one state, or a look at about two
    cells or fields when states meet or cross a call."""
    steps_per_statement: int = 0

    def steps_for(self, statements: int) -> int:
        return min(self.steps + self.steps_per_statement * statements, MOST_STEPS)


EXHAUSTIVE = Effort(8, 5_000, 3, 1, 3, contexts=2_000, recursion=500, cells=64, steps=100_000)
"""A second try at a small program that reads no input, and so has one run, while some check is unproved."""
THOROUGH = Effort(8, 128, 3, 1, 3, contexts=48, recursion=24, cells=8, steps=60_000)
BRISK = Effort(4, 0, 1, 0, 2, contexts=8, recursion=20, cells=4, steps=60_000, steps_per_statement=100)
COARSE = Effort(1, 0, 0, 0, 1, contexts=1, recursion=0, cells=1, steps=60_000, steps_per_statement=100)

MOST_STEPS = 2_500_000
"""For any one effort, however large the program."""
STEPS_PER_SUMMARY = 4
"""Charged for each function and input, so that the steps bound the memory too."""
SMALL_PROGRAM = 1_000
"""The most statements for which `THOROUGH` is tried."""
LONGEST_HELPER = 30
"""Up to this many statements, a function with no loop and no call gets a summary for every input."""
MANY_VARIABLES = 200
"""A function with more keeps no states apart, since comparing two costs a look at each variable."""
AIMLESS_RECURSION = 8
"""How many recursive calls one counts for, if nothing in its input moves towards an end."""
THRESHOLD_ROUNDS = 10
"""Rounds of widening that may stop at a threshold, before it goes straight to infinity."""


class OutOfSteps(Exception):
    pass
