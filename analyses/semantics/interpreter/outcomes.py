"""What a run may use, what can be seen of it, and how it ends."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

from analyses.semantics.interpreter.memory import Cell, Pointer, Site, Value, Writer
from analyses.semantics.program import Unit
from analyses.syntax.tree import Call, Expr, Node
from analyses.text import Span


@dataclass(frozen=True, slots=True)
class Budget:
    """The defaults are those of `tip-lsp run`: they only keep a runaway program from filling the memory."""

    steps: int | None = None
    """A step is about one node of the tree."""
    digits: int = 1_000_000
    calls: int = 500_000
    """How many may be open at once."""
    variables: int = 6_000_000
    """How many the open calls may have together."""
    memory: int = 1_500_000
    """How many values may be reachable from those variables. Garbage does not count."""


Kind = Literal["do", "branch", "jump", "call", "return", "pause"]
Action = Callable[["Frame"], Any]


class MachineOperation(NamedTuple):
    kind: Kind
    node: Node
    action: Action
    """It gives a branch its condition, a call its callee and arguments, and a return its value."""
    steps: int
    target: int
    """Where a jump goes, and a branch whose condition is 0."""


@dataclass(frozen=True, slots=True, eq=False)
class Routine:
    unit: Unit
    variables: list[Site]
    """Parameters first."""
    temporaries: int
    operations: list[MachineOperation]


@dataclass(slots=True, eq=False)
class Frame:
    routine: Routine
    cells: list[Cell]
    call: Call | None
    """The call that opened it, in the frame below; None for the first `main`."""
    resume: int
    """Where the frame below goes on."""
    base: int
    """Where its temporaries start on the stack."""

    @property
    def unit(self) -> Unit:
        return self.routine.unit

    @property
    def variables(self) -> dict[str, Cell]:
        return dict(zip(self.unit.resolved.variables, self.cells, strict=True))


class Ending(Enum):
    RETURNED = auto()
    FAULT = auto()
    OUT_OF_INPUT = auto()
    OVER_BUDGET = auto()


@dataclass(frozen=True, slots=True)
class Outcome:
    ending: Ending
    fault: str | None
    """The code of the rule."""
    message: str
    span: Span
    """Where the run ended, in the file."""
    frames: Sequence[Frame]
    """The calls that were open, `main` first."""
    steps: int
    node: Node
    """What `span` covers."""


class Stop(Exception):
    """Ends a run before `main` returns."""

    def __init__(self, ending: Ending, node: Node, message: str, fault: str | None = None) -> None:
        self.ending, self.node, self.message, self.fault = ending, node, message, fault


def fault(code: str, node: Node, message: str) -> Stop:
    return Stop(Ending.FAULT, node, message, code)


class Observer:
    """Is told what a run does. Subclasses override the events that they care for."""

    def entered(self, frame: Frame) -> None:
        """A call begins, with its parameters set."""

    def started(self, frame: Frame, node: Node) -> None:
        """A statement, or the evaluation of its condition, begins."""

    def evaluated(self, frame: Frame, node: Expr, value: Value) -> None:
        """An expression has its value."""

    def read(self, frame: Frame, node: Expr, place: Pointer) -> None:
        """A variable, a dereference or an element has been read. The target of `++` or `for` is left out."""

    def stored(self, frame: Frame, node: Writer, place: Pointer, value: Value) -> None:
        """An assignment has been made."""
