"""The instructions of the core language, and the bodies that they make up.

TIP has no jumps, so a body keeps its source's shape and needs no graph. Positions are left to the source map.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple, assert_never

from analyses.semantics.core.expressions import (
    ZERO,
    Comparison,
    ElementAddress,
    Expression,
    Length,
    Load,
    LValue,
    Slot,
    Variable,
)


class CellType(NamedTuple):
    """The type of what a cell holds."""

    name: str = ""
    """Equal types have equal names."""
    links: tuple[str, ...] = ()
    """The fields that point to more cells of this type."""


class Origin(NamedTuple):
    """Where cells come from: a variable's declaration, an `alloc` or an array expression."""

    function: str
    site: int
    """An index into the `sites` of the function's source map."""
    variable: str
    type: CellType
    has_children: bool = False
    """It is the node of a tree that may get children when it is made, as the inner nodes of an expression do."""


@dataclass(slots=True)
class Followable:
    """The pointer is not null, and does not dangle."""

    pointer: Expression


@dataclass(slots=True)
class Readable:
    """The place has a value. Its pointer, if it has one, can be followed."""

    place: LValue


@dataclass(slots=True)
class Assignable:
    """If the place is a field, the record around it is there."""

    place: LValue


@dataclass(slots=True)
class Nonzero:
    value: Expression
    fault: str
    """The code of the diagnostic."""


@dataclass(slots=True)
class InBounds:
    element: ElementAddress

    @property
    def bounds(self) -> tuple[Comparison, Comparison]:
        index = self.element.index
        return Comparison(">=", index, ZERO), Comparison("<", index, Length(self.element.array))


@dataclass(slots=True)
class Unreached:
    """No run gets here. One that does reports `value`."""

    value: Expression


@dataclass(slots=True)
class WellTyped:
    """The operands suit the operation. Only a body that no type checker vouches for has these."""

    operands: tuple[Expression, ...]


Obligation = Followable | Readable | Assignable | Nonzero | InBounds | Unreached | WellTyped


CONTRACT_FAILURE = "contract-failure"


class Standing(Enum):
    """How a check of a contract counts. A run makes them all, and stops with `CONTRACT_FAILURE` at one that fails."""

    CLAIMED = auto()
    """It is to be proved."""
    ASSUMED = auto()
    """Only the runs in which it holds count."""
    KNOWN = auto()
    """It cannot fail, as it was claimed on every way here. It only reminds the engine."""


@dataclass(slots=True)
class Point:
    """A place in a body, at which a run has a state."""

    index: int = field(init=False)
    """Its position in `Body.points`."""
    guard: tuple[int, bool] | None = field(init=False)
    """The innermost test around it, and the outcome that leads here."""
    starts_statement: bool = field(init=False)
    shown: int = field(init=False)
    """A bit for each slot that users can ask about here."""


@dataclass(slots=True)
class Check(Point):
    """Stops the run with a fault unless the obligation is met. Nothing else in the core can fail."""

    obligation: Obligation
    standing: Standing | None = None
    """None outside a contract."""


@dataclass(slots=True)
class Move(Point):
    target: Variable
    value: Expression


@dataclass(slots=True)
class Store(Point):
    target: Load
    value: Expression


@dataclass(slots=True)
class ReadInput(Point):
    target: Variable


@dataclass(slots=True)
class Allocate(Point):
    target: Variable
    origin: Origin
    value: Expression


@dataclass(slots=True)
class AllocateArray(Point):
    target: Variable
    origin: Origin
    length: Expression
    values: list[Expression]
    """One for each element, or one for all."""


@dataclass(slots=True)
class ReadElement(Point):
    """No expression reads an element, as none stands for one place in the engine's states."""

    target: Variable
    element: ElementAddress


@dataclass(slots=True)
class CountCells(Point):
    """The length of a list, or -1 if the link does not lead from cell to cell to `null`."""

    target: Variable
    pointer: Expression
    link: str


@dataclass(slots=True)
class Invoke(Point):
    target: Variable
    callee: Expression
    arguments: list[Expression]


@dataclass(slots=True)
class Print(Point):
    value: Expression


@dataclass(slots=True)
class Skip(Point):
    """Does nothing with the values, which users may still ask about."""

    values: list[Expression]


@dataclass(slots=True)
class Havoc(Point):
    """Broken code may have done anything with the values."""

    values: list[Expression]


@dataclass(slots=True)
class Leave(Point):
    value: Expression


@dataclass(slots=True)
class Test(Point):
    """It succeeds if the condition is not 0."""

    condition: Expression


@dataclass(slots=True)
class Conditional(Test):
    then: list[Instruction] = field(default_factory=list, compare=False)
    otherwise: list[Instruction] = field(default_factory=list, compare=False)


@dataclass(slots=True)
class Loop(Point):
    """Runs `head`, and then `body` and `head` again for as long as `test` succeeds."""

    head: list[Instruction] = field(init=False, compare=False)
    test: Test = field(init=False, compare=False)
    body: list[Instruction] = field(init=False, compare=False)
    end: int = field(init=False)
    """The index of the first point after it."""
    height: int = field(init=False)
    """How deep the loops inside it nest."""
    written: int = field(init=False, compare=False)
    """A bit for each slot that it assigns."""
    is_quantifier: bool = False
    """It is the `forall` of a contract, and no loop of the user's."""


Definition = Move | ReadInput | Allocate | AllocateArray | ReadElement | CountCells | Invoke
"""An instruction that writes a variable."""
Instruction = Definition | Check | Store | Print | Skip | Havoc | Leave | Conditional | Loop


@dataclass(slots=True)
class Body:
    """One function; for a `poly` function, at one type. An edit that only moves its code leaves it equal."""

    name: str
    function: str
    """Its name in the source."""
    variables: dict[str, LValue]
    """Where each is kept."""
    parameters: list[str]
    has_broken_header: bool
    integers: frozenset[str]
    """The variables of that type."""
    measured: frozenset[str]
    """Those and the arrays."""
    returns_integer: bool
    slots: list[Slot] = field(default_factory=list)
    cells: dict[Slot, Origin] = field(default_factory=dict)
    """By its `Address`, each variable whose address is taken."""
    points: list[Instruction | Test] = field(default_factory=list)
    """All of them, in source order."""
    instructions: list[Instruction] = field(default_factory=list, compare=False)
    mentions: Counter[str] = field(default_factory=Counter)
    """How often it names each function, with a name in a loop counted twice."""
    size: int = 0
    """The number of statements."""


def operands(point: Instruction | Test) -> list[Expression]:
    """What is evaluated at the point."""
    match point:
        case Move():
            return [point.value, point.target] if point.target.path else [point.value]
        case Test():
            return [point.condition]
        case Invoke():
            return [point.callee, *point.arguments]
        case Check():
            return _subjects(point.obligation)
        case Leave() | Allocate() | Print():
            return [point.value]
        case Store():
            return [point.target.pointer, point.value]
        case Skip() | Havoc():
            return point.values
        case AllocateArray():
            return [point.length, *point.values]
        case ReadElement():
            return [point.element]
        case CountCells():
            return [point.pointer]
        case ReadInput() | Loop():
            return []
    assert_never(point)


def _subjects(obligation: Obligation) -> list[Expression]:
    match obligation:
        case Readable() | Assignable():
            return [obligation.place.pointer if isinstance(obligation.place, Load) else obligation.place]
        case Followable():
            return [obligation.pointer]
        case Nonzero() | Unreached():
            return [obligation.value]
        case InBounds():
            return [obligation.element]
        case WellTyped():
            return [*obligation.operands]
    assert_never(obligation)


def written_by(block: list[Instruction]) -> int:
    """A bit for each slot that it assigns."""
    written = 0
    for each in block:
        if isinstance(each, Definition):
            written |= each.target.reads
        elif isinstance(each, Conditional):
            written |= written_by(each.then) | written_by(each.otherwise)
        elif isinstance(each, Loop):
            written |= each.written
    return written


def loop_at(body: Body, index: int) -> Loop:
    loop = body.points[index]
    assert isinstance(loop, Loop)
    return loop
