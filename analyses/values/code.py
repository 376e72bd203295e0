"""The form in which the engine runs a function.

TIP has no jumps, so the code keeps the shape of its source and needs no graph. Calls and allocations are lifted out
of expressions, which then change nothing. A variable whose address is never taken is a numbered slot; any other is
a cell in memory. `node` is where a value is shown to the user, and None on what lowering adds.
"""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, field

from analyses.semantics.program import Resolved
from analyses.syntax.tree import Node
from analyses.values.cells import Cell
from analyses.values.value import Value


@dataclass(slots=True, eq=False)
class Memo:
    """An expression that occurs more than once, so that what one test learns about it serves the next use."""

    slots: frozenset[int]
    loads: tuple[Load, ...]
    is_copy: bool = False
    """It only says that its two slots are equal, so a test of one narrows both."""


@dataclass(slots=True, eq=False)
class Const:
    node: Node | None
    value: Value


@dataclass(slots=True, eq=False)
class Slot:
    node: Node | None
    slot: int


@dataclass(slots=True, eq=False)
class Operation:
    node: Node | None
    symbol: str
    left: Expr
    right: Expr
    same_operands: bool
    memo: Memo | None = None


@dataclass(slots=True, eq=False)
class Comparison:
    node: Node | None
    symbol: str
    left: Expr
    right: Expr
    same_operands: bool
    memo: Memo | None = None
    """It holds `left - right`, which is how the engine relates two variables."""
    mirror: Memo | None = None
    """It holds `right - left`."""


@dataclass(slots=True, eq=False)
class Follow:
    """The part of a pointer that can be followed. The rest is a fault at `deref`."""

    deref: Node | None
    pointer: Expr
    node: None = None


@dataclass(slots=True, eq=False)
class Load:
    node: Node | None
    address: Expr
    memo: Memo | None = None


@dataclass(slots=True, eq=False)
class Field:
    node: Node | None
    record: Expr
    name: str


@dataclass(slots=True, eq=False)
class Build:
    node: Node | None
    fields: tuple[tuple[str, Expr], ...]


@dataclass(slots=True, eq=False)
class Place:
    """A variable or `*E`, and a path of fields. `nodes` has one node for the start and one for each field."""

    base: Expr
    """The `Slot`, or an expression for the address."""
    path: tuple[str, ...]
    nodes: tuple[Node, ...]
    memo: Memo | None = None


@dataclass(slots=True, eq=False)
class AddressOf:
    node: Node | None
    place: Place


@dataclass(slots=True, eq=False)
class IllTyped:
    """Evaluates `inner` for its hovers, and yields a broken value."""

    inner: Expr
    node: None = None


Expr = Const | Slot | Operation | Comparison | Follow | Load | Field | Build | AddressOf | IllTyped


@dataclass(slots=True, eq=False)
class Instruction:
    source: Node
    """The statement that it is part of."""


@dataclass(slots=True, eq=False)
class Evaluate(Instruction):
    value: Expr


@dataclass(slots=True, eq=False)
class Set(Instruction):
    slot: int
    value: Expr
    target: Node | None = None
    copy: Memo | None = None


@dataclass(slots=True, eq=False)
class SetField(Instruction):
    slot: int
    place: Place
    value: Expr


@dataclass(slots=True, eq=False)
class Store(Instruction):
    place: Place
    value: Expr


@dataclass(slots=True, eq=False)
class Allocate(Instruction):
    node: Node
    slot: int
    cell: Cell
    value: Expr


@dataclass(slots=True, eq=False)
class Invoke(Instruction):
    node: Node
    slot: int
    site: int
    callee: Expr
    arguments: list[Expr]
    live: int = 0


@dataclass(slots=True, eq=False)
class Havoc(Instruction):
    """Broken code may have done anything with the variables and functions that it names."""

    site: int
    slots: list[int]
    cells: list[Cell]
    functions: list[str]


@dataclass(slots=True, eq=False)
class Merge(Instruction):
    """Ends a statement that used temporaries. Here and below, `live` has a bit for each slot that is still needed."""

    live: int = 0


@dataclass(slots=True, eq=False)
class Body:
    instructions: list[Instruction] = field(default_factory=list)
    assigned: set[int] = field(default_factory=set)
    stores: bool = False
    """It may write to memory."""
    allocates: bool = False
    loop_height: int = 0


@dataclass(slots=True, eq=False)
class Branch(Instruction):
    site: int
    condition: Expr
    then: Body
    otherwise: Body
    live: int = 0


@dataclass(slots=True, eq=False)
class Loop(Instruction):
    site: int
    prelude: Body
    """The calls in the condition."""
    condition: Expr
    body: Body
    comparisons: slice
    """Where in `Code.comparisons` those of this loop are."""
    literals: slice
    live: int = 0
    live_after: int = 0


@dataclass(slots=True, eq=False)
class Assert(Instruction):
    condition: Expr


@dataclass(slots=True, eq=False)
class Fail(Instruction):
    value: Expr


@dataclass(slots=True, eq=False)
class Finish(Instruction):
    value: Expr


@dataclass(slots=True, eq=False)
class Code:
    resolved: Resolved
    name: str
    body: Body = field(default_factory=Body)
    size: int = 0
    """The number of statements."""
    sites: list[Node] = field(default_factory=list)
    """Nodes that other functions' values may refer to. An index outlives more edits than an offset does."""
    homes: dict[str, int | Cell] = field(default_factory=dict)
    """The slot or cell of each variable."""
    start: list[Value] = field(default_factory=list)
    """What each slot holds on entry. The slots of the variables come before the temporaries."""
    variable_count: int = 0
    own_cells: dict[Cell, Value] = field(default_factory=dict)
    tested: list[int] = field(default_factory=list)
    """The positions of the parameters that the function is a test of. Callers learn from how it went."""
    comparisons: list[Comparison] = field(default_factory=list)
    literals: list[int] = field(default_factory=list)
    dead_stores: list[Node] = field(default_factory=list)
    read_slots: int = 0
    reads_input: bool = False
    crash: str | None = None
    """Set if lowering crashed and this only stands in."""
    is_helper: bool = False
    """It is short, and has no loop and no call."""

    def takes(self, arguments: Sized) -> bool:
        function = self.resolved.tree
        return len(arguments) == len(function.parameters) and not function.broken_header


def operands(expr: Expr) -> tuple[Expr, ...]:
    match expr:
        case Slot() | Const():
            return ()
        case Operation() | Comparison():
            return expr.left, expr.right
        case Load():
            return (expr.address,)
        case Follow():
            return (expr.pointer,)
        case Field():
            return (expr.record,)
        case Build():
            return tuple([value for _, value in expr.fields])
        case AddressOf():
            return (expr.place.base,)
        case IllTyped():
            return (expr.inner,)


def parts(expr: Expr) -> list[Expr]:
    """`expr` and everything in it."""
    found = [expr]
    for part in found:
        found += operands(part)
    return found
