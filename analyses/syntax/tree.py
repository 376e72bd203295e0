"""The syntax tree.

Offsets are relative to the text of the node's function. Nodes compare by identity, so they serve as keys.
Parentheses leave no node: a span covers those around its operands, but not those around itself.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import assert_never, cast

from analyses.text import Span

ARITHMETIC = frozenset({"+", "-", "*", "/", "%"})
COMPARISONS = frozenset({">", "<", ">=", "<=", "==", "!="})
MIRRORED = {">": "<", "<": ">", ">=": "<=", "<=": ">=", "==": "==", "!=": "!="}
"""The comparison that says the same with its operands swapped."""
CONNECTIVES = frozenset({"and", "or"})
EXTENSION_OPERATORS = frozenset({"<", "<=", ">=", "%"})
KEYWORDS = frozenset({"alloc", "else", "error", "if", "input", "null", "output", "return", "var", "while"})


@dataclass(frozen=True, slots=True, eq=False)
class Node:
    start: int
    end: int

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


@dataclass(frozen=True, slots=True, eq=False)
class Name(Node):
    """A variable or a function, where it is used or declared."""

    name: str


@dataclass(frozen=True, slots=True, eq=False)
class FieldName(Node):
    name: str


@dataclass(frozen=True, slots=True, eq=False)
class Number(Node):
    """A literal, with its minus sign if it has one."""

    value: int


@dataclass(frozen=True, slots=True, eq=False)
class Boolean(Node):
    value: bool


@dataclass(frozen=True, slots=True, eq=False)
class Input(Node):
    pass


@dataclass(frozen=True, slots=True, eq=False)
class Null(Node):
    pass


@dataclass(frozen=True, slots=True, eq=False)
class Unary(Node):
    """`-E`, `!E` or `not E`."""

    operator: str
    operand: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Binary(Node):
    operator: str
    left: Expr
    right: Expr
    operator_start: int


@dataclass(frozen=True, slots=True, eq=False)
class Deref(Node):
    pointer: Expr
    index: Expr | None = None
    """Only for the book's analyses, to which `a[i]` is `*a`."""


@dataclass(frozen=True, slots=True, eq=False)
class AddressOf(Node):
    target: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Alloc(Node):
    value: Expr
    length: Expr | None = None
    """Only for the book's analyses, to which `[n of v]` is `alloc v`."""


@dataclass(frozen=True, slots=True, eq=False)
class Call(Node):
    callee: Expr
    arguments: tuple[Expr, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Record(Node):
    fields: tuple[tuple[FieldName, Expr], ...]


@dataclass(frozen=True, slots=True, eq=False)
class FieldAccess(Node):
    record: Expr
    field: FieldName


@dataclass(frozen=True, slots=True, eq=False)
class Ternary(Node):
    condition: Expr
    then: Expr
    otherwise: Expr


@dataclass(frozen=True, slots=True, eq=False)
class ArrayLiteral(Node):
    elements: tuple[Expr, ...]


@dataclass(frozen=True, slots=True, eq=False)
class ArrayOf(Node):
    """`[length of value]`."""

    length: Expr
    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Length(Node):
    """`#array`."""

    array: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Index(Node):
    array: Expr
    index: Expr


@dataclass(frozen=True, slots=True, eq=False)
class BrokenExpr(Node):
    """Text that did not parse, or is missing: an unknown, valid value. `names` are the names in it."""

    names: tuple[Name, ...] = ()


TipExpr = (
    Name | Number | Input | Null | Unary | Binary | Deref | AddressOf | Alloc | Call | Record | FieldAccess | BrokenExpr
)
ArrayExpr = ArrayLiteral | ArrayOf | Length | Index
SipExpr = Boolean | Ternary | ArrayExpr
Expr = TipExpr | SipExpr


@dataclass(frozen=True, slots=True, eq=False)
class Assign(Node):
    """The parser takes any expression as `target`; name resolution reports one that is no place."""

    target: Expr
    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Output(Node):
    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Error(Node):
    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Assert(Node):
    condition: Expr


@dataclass(frozen=True, slots=True, eq=False)
class If(Node):
    condition: Expr
    then: Stmt
    otherwise: Stmt | None


@dataclass(frozen=True, slots=True, eq=False)
class While(Node):
    condition: Expr
    body: Stmt


@dataclass(frozen=True, slots=True, eq=False)
class Block(Node):
    statements: tuple[Stmt, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Discard(Node):
    """An expression used as a statement, such as `f(x);`. It comes with a syntax error."""

    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Return(Node):
    """The last statement of a function. One among the other statements comes with a syntax error."""

    value: Expr


@dataclass(frozen=True, slots=True, eq=False)
class BrokenStmt(Node):
    """A statement that did not parse. It may have read and written any of `names`."""

    names: tuple[Name, ...] = ()


@dataclass(frozen=True, slots=True, eq=False)
class Increment(Node):
    """`L++;` or `L--;`."""

    target: Expr
    operator: str


@dataclass(frozen=True, slots=True, eq=False)
class ForEach(Node):
    """`for (target : array) body`."""

    target: Expr
    array: Expr
    body: Stmt


@dataclass(frozen=True, slots=True, eq=False)
class ForRange(Node):
    """`for (target : low .. high by step) body`."""

    target: Expr
    low: Expr
    high: Expr
    step: Expr | None
    body: Stmt


SimpleStmt = Assign | Output | Error | Assert | Discard | Return | BrokenStmt
"""One of TIP's with no statement inside."""
TipStmt = SimpleStmt | If | While | Block
ForLoop = ForEach | ForRange
SipStmt = Increment | ForLoop
DerivedStmt = SipStmt
"""One that `derived.py` says in TIP."""
Stmt = TipStmt | DerivedStmt
WithTarget = Assign | AddressOf | Increment | ForLoop
"""Its `target` is a place."""


@dataclass(frozen=True, slots=True, eq=False)
class VarDeclaration(Node):
    names: tuple[Name, ...]


@dataclass(frozen=True, slots=True, eq=False)
class Function(Node):
    name: Name
    parameters: tuple[Name, ...]
    parameters_end: int
    """Just past the `)`."""
    poly: bool
    body_start: int
    """At the `{`."""
    declarations: tuple[VarDeclaration, ...]
    """All of them, misplaced ones too."""
    body: tuple[Stmt, ...]
    result: Return
    """When the `return` is missing, this is empty and holds a `BrokenExpr`."""
    broken_header: bool = False
    """The parameter list did not parse, so the number of parameters is a guess."""


@dataclass(frozen=True, slots=True, eq=False)
class Forall(Node):
    """`forall (variable : low .. high) body`. Only a contract has one, where an expression may stand."""

    variable: Name
    low: Expr
    high: Expr
    body: Expr


@dataclass(frozen=True, slots=True, eq=False)
class Contract(Node):
    """A `//@` comment. In it, `old` and `length` are unary operators, and `&&`, `||` and `==>` binary ones."""

    keyword: str
    parts: tuple[Expr, ...]
    """Only `decreases` may have several."""
    subject: Node
    """The function or the statement that it stands before, or with `at_end` the block that it ends."""
    at_end: bool


_AnyNode = Expr | Stmt | FieldName | VarDeclaration | Function | Forall | Contract


def children(node: Node) -> tuple[Node, ...]:
    """The nodes directly below `node`, in source order but for a misplaced `var`."""
    match node := cast(_AnyNode, node):
        case Name() | Number():
            return ()
        case Binary():
            return node.left, node.right
        case Assign():
            return node.target, node.value
        case Call():
            return node.callee, *node.arguments
        case Block():
            return node.statements
        case If():
            return (node.condition, node.then) + (() if node.otherwise is None else (node.otherwise,))
        case While():
            return node.condition, node.body
        case Return() | Output() | Error() | Discard():
            return (node.value,)
        case Deref():
            return (node.pointer,) if node.index is None else (node.pointer, node.index)
        case Alloc():
            return (node.value,) if node.length is None else (node.length, node.value)
        case FieldAccess():
            return node.record, node.field
        case VarDeclaration() | BrokenExpr() | BrokenStmt():
            return node.names
        case AddressOf() | Increment():
            return (node.target,)
        case Record():
            return tuple(part for field in node.fields for part in field)
        case Unary():
            return (node.operand,)
        case Assert():
            return (node.condition,)
        case Function():
            return node.name, *node.parameters, *node.declarations, *node.body, node.result
        case Index():
            return node.array, node.index
        case Length():
            return (node.array,)
        case ArrayLiteral():
            return node.elements
        case ArrayOf():
            return node.length, node.value
        case Ternary():
            return node.condition, node.then, node.otherwise
        case ForEach():
            return node.target, node.array, node.body
        case ForRange():
            return node.target, node.low, node.high, *filter(None, [node.step]), node.body
        case Forall():
            return node.variable, node.low, node.high, node.body
        case Contract():
            return node.parts
        case FieldName() | Input() | Null() | Boolean():
            return ()
        case _:
            assert_never(node)


def is_sip(node: Node) -> bool:
    """Whether only SIP has this construct."""
    if isinstance(node, Binary | Unary):
        return node.operator in ("and", "or", "not")
    return isinstance(node, SipExpr | SipStmt)


def statements_in(node: Node) -> list[Stmt]:
    """The branches of an `if`, the body of a loop, or the statements of a block."""
    return [child for child in children(node) if isinstance(child, Stmt)]


def walk(root: Node) -> Iterator[Node]:
    """`root` and everything below it, parents first."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        if type(node) is not Name:  # Half of all nodes are.
            pending += children(node)[::-1]


def path_to(root: Node, offset: int) -> list[Node]:
    """The nodes around a cursor, outermost first. Between two nodes it takes the one that starts there."""
    path = [root]
    while around := [child for child in _children_near(path[-1], offset) if child.start <= offset <= child.end]:
        path.append(max(around, key=lambda child: (offset < child.end, child.start - child.end)))
    return path


def _children_near(node: Node, offset: int) -> tuple[Node, ...]:
    """Leaves out most statements of a long body."""
    if not isinstance(node, Block | Function):
        return children(node)
    statements = node.statements if isinstance(node, Block) else node.body
    after = bisect_right(statements, offset, key=lambda statement: statement.start)
    near = statements[max(after - 2, 0) : after]
    return near if isinstance(node, Block) else (node.name, *node.parameters, *node.declarations, *near, node.result)


def base_of(place: Expr) -> Expr:
    """What a chain of fields starts from: `r` in `r.a.b`, `*p` in `(*p).a`, and `a[i]` in `a[i].b`."""
    while isinstance(place, FieldAccess):
        place = place.record
    return place
