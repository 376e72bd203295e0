"""The expressions of the core language.

They change nothing and cannot fail, so they may be evaluated at any time and as often as wanted: whatever could go
wrong has been ruled out by a `Check` before them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, field

from analyses.lattices.bounds import quotient, remainder

OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": remainder,
    ">": lambda a, b: 1 if a > b else 0,
    "<": lambda a, b: 1 if a < b else 0,
    ">=": lambda a, b: 1 if a >= b else 0,
    "<=": lambda a, b: 1 if a <= b else 0,
    "==": lambda a, b: 1 if a == b else 0,
    "!=": lambda a, b: 1 if a != b else 0,
}

Path = tuple[str, ...]
"""Names of fields, outermost first."""


class Slot(str):
    """The name of something that holds a value. Each kind is a class; as text, it hashes and sorts quickly."""

    __slots__ = ()


class Local(Slot):
    """A parameter or a local whose address is never taken."""

    __slots__ = ()


class Address(Slot):
    """`&x`, which points to the cell of a variable whose address is taken. `x` is then a load through it."""

    __slots__ = ()


class Temporary(Slot):
    """The lowering made it up, and no user sees it."""

    __slots__ = ()


class Ghost(Temporary):
    """One that outlives its statement."""

    __slots__ = ()


class _Literal:
    __slots__ = ()
    size = reads = 0
    loads: tuple[Load, ...] = ()


@dataclass(slots=True)
class Constant(_Literal):
    value: int


@dataclass(slots=True)
class NullPointer(_Literal):
    pass


@dataclass(slots=True)
class FunctionValue(_Literal):
    name: str
    """Of a `poly` function, that of one instance."""


@dataclass(slots=True)
class BrokenValue(_Literal):
    """What code with an error yields."""


@dataclass(slots=True)
class _Sized:
    size: int = field(init=False, compare=False)
    """The number of operations in it."""
    reads: int = field(init=False, compare=False)
    """A bit for each of the body's `slots` that it mentions."""


@dataclass(slots=True)
class _Compound(_Sized):
    loads: tuple[Load, ...] = field(init=False, compare=False)
    """Its reads of memory, innermost first."""


@dataclass(slots=True)
class Variable:
    """What a slot holds, or a field of that."""

    slot: Slot
    reads: int
    path: Path = ()
    size = 0
    loads = ()


@dataclass(slots=True)
class Load(_Sized):
    """What a pointer leads to, or a field of that."""

    pointer: Expression
    path: Path = ()
    _inner: tuple[Load, ...] = field(init=False, compare=False)

    def __post_init__(self) -> None:
        self.size, self.reads, self._inner = self.pointer.size + 1, self.pointer.reads, self.pointer.loads

    @property
    def loads(self) -> tuple[Load, ...]:
        """Not stored, as only the garbage collector frees what refers to itself."""
        return *self._inner, self


@dataclass(slots=True)
class FieldAddress(_Compound):
    pointer: Expression
    path: Path

    def __post_init__(self) -> None:
        self.size, self.reads, self.loads = self.pointer.size + 1, self.pointer.reads, self.pointer.loads


@dataclass(slots=True)
class Length(_Compound):
    array: Expression

    def __post_init__(self) -> None:
        self.size, self.reads, self.loads = self.array.size + 1, self.array.reads, self.array.loads


@dataclass(slots=True)
class ElementAddress(_Compound):
    array: Expression
    index: Expression

    def __post_init__(self) -> None:
        self.size, self.reads = self.array.size + self.index.size + 1, self.array.reads | self.index.reads
        self.loads = self.array.loads + self.index.loads


@dataclass(slots=True)
class _Binary(_Compound):
    symbol: str
    left: Expression
    right: Expression
    has_equal_operands: bool = field(init=False, compare=False)

    def __post_init__(self) -> None:
        left, right = self.left, self.right
        self.size, self.reads = left.size + right.size + 1, left.reads | right.reads
        self.loads = left.loads + right.loads
        self.has_equal_operands = left.reads == right.reads and left == right


@dataclass(slots=True)
class Operation(_Binary):
    """Arithmetic."""


@dataclass(slots=True)
class Comparison(_Binary):
    """1 if it holds, and else 0."""


@dataclass(slots=True)
class RecordValue(_Compound):
    fields: tuple[tuple[str, Expression], ...]

    def __post_init__(self) -> None:
        self.size, self.reads = 1, 0
        for _, value in self.fields:
            self.size, self.reads = max(self.size, value.size + 1), self.reads | value.reads
        self.loads = tuple([load for _, value in self.fields for load in value.loads])


Expression = (
    Constant
    | NullPointer
    | FunctionValue
    | BrokenValue
    | Variable
    | Load
    | FieldAddress
    | Length
    | ElementAddress
    | Operation
    | Comparison
    | RecordValue
)
LValue = Variable | Load

ZERO = Constant(0)


def parts(*roots: Expression) -> list[Expression]:
    """The expressions and everything in them, outermost first."""
    found = list(roots)
    for part in found:
        if isinstance(part, _Binary):
            found += part.left, part.right
        elif isinstance(part, Load | FieldAddress):
            found.append(part.pointer)
        elif isinstance(part, Length):
            found.append(part.array)
        elif isinstance(part, ElementAddress):
            found += part.array, part.index
        elif isinstance(part, RecordValue):
            found += [value for _, value in part.fields]
    return found


def with_fields(place: LValue, path: Path) -> LValue:
    """The field at `path` of what the variable or the pointer of `place` holds."""
    return Variable(place.slot, place.reads, path) if isinstance(place, Variable) else Load(place.pointer, path)
