"""All that the iterator knows of a domain."""

from collections.abc import Callable, Hashable, Sequence
from typing import Protocol, Self, TypeVar

from analyses.semantics.core import statements as st


class Traced(Protocol):
    trace: tuple[Hashable, ...]

    def copy(self) -> Self: ...


S = TypeVar("S", bound=Traced)
Merge = Callable[[list[S]], Sequence[S]]
_Computation = st.Move | st.ReadInput | st.Allocate | st.AllocateArray | st.ReadElement | st.CountCells
Simple = _Computation | st.Check | st.Store | st.Print | st.Skip
"""The instructions that run no other code."""
Control = st.Conditional | st.Leave | st.Invoke | st.Loop | st.Havoc
"""The others."""


class WideningLattice(Protocol[S]):
    def leq(self, a: S, b: S) -> bool: ...

    def join(self, a: S, b: S) -> S: ...

    def widen(self, old: S, new: S, rounds: int, loop: st.Loop | None) -> S:
        """`rounds` counts the widenings before this one, so that it can grow bolder."""

    def signature(self, state: S, coarseness: int) -> Hashable:
        """States with different signatures lose much in a join. From `COARSEST` on, all have the same."""


COARSEST = 4


class Domain(WideningLattice[S], Protocol):
    """The transfer functions for one call. Each uses up the state that it is given, and returns the cases."""

    narrowings: int
    """How often a check has dropped the cases that fail it."""

    def execute(self, instruction: Simple, state: S) -> list[S]: ...

    def test(self, test: st.Test, state: S, only: bool | None = None) -> tuple[list[S], list[S]]:
        """The cases in which the condition holds, and those in which it fails. `only` one side may be needed."""

    def distance(self, test: st.Test, state: S) -> int | None:
        """How far apart the two sides of the condition are; None if they are integers, but not constants."""

    def call(self, call: st.Invoke | st.Havoc, state: S, merge: Merge[S]) -> list[S]:
        """`merge` may be used to keep the results of many targets few."""

    def leave(self, instruction: st.Leave, state: S) -> list[S]:
        """What the caller gets to see."""

    def enter_loop(self, loop: st.Loop, state: S, forget: bool) -> None:
        """With `forget`, the integers that the loop assigns become unknown."""

    def accelerate(self, loop: st.Loop, state: S) -> None:
        """If the loop only counts, lets its counter have gone any number of steps, which spares the rounds between."""

    def leave_loop(self, loop: st.Loop, before: list[S], after: list[S]) -> None:
        """Restores what a coarsened loop gave up about the variables that it leaves alone."""

    def break_out(self, loop: st.Loop, state: S) -> None:
        """Leaves the loop though its condition holds. What it counted with has no value then."""

    def canonicalize(self, state: S, live: int, abstract: bool) -> None:
        """Prepares a state for the operations of the lattice. With `abstract`, it may lose detail to be more alike."""

    def forget_temporaries(self, state: S, live: int) -> None:
        """Between two statements."""

    def has_faulted(self, state: S) -> bool:
        """No run is in it: it only goes on from a certain fault, so that the code after that is analysed too."""

    def identity(self, state: S) -> Hashable:
        """Equal for equal states."""

    def weight(self, state: S) -> int:
        """What an operation on the state costs, in steps."""

    def reach(self, point: st.Point, states: list[S]) -> None:
        """Notes that a run may get to the point in these states."""

    def set_recording(self, recording: bool) -> None:
        """Alarms are noted only while this is on."""
