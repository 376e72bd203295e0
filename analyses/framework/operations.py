"""Statements as the few kinds of pointer operation that the book's pointer analyses have rules for.

A record counts as one cell that holds all that its fields hold.
"""

from dataclasses import dataclass
from enum import IntEnum, auto
from typing import NamedTuple, assert_never, cast

from analyses.framework.translation import LENGTH
from analyses.semantics.cfg import CfgNode, Kind, one_line
from analyses.semantics.program import Program, Unit
from analyses.solvers.budget import WorkBudget
from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node

RECORD_NOTE = "A record is one cell, which holds all that its fields hold."
_LONGEST_NAME = 60


class CellKind(IntEnum):
    VARIABLE = auto()
    HEAP = auto()
    FUNCTION = auto()
    TEMPORARY = auto()
    """Holds the value of a nested expression, and is named by its text."""
    CONSTANT = auto()


class AbstractCell(NamedTuple):
    kind: CellKind
    function: str
    name: str
    place: tuple[int, int] = (0, 0)
    """Tells apart the temporaries with the same text."""

    def __str__(self) -> str:
        return f"{self.function}.{self.name}" if self.kind is CellKind.VARIABLE else self.name

    @property
    def is_memory(self) -> bool:
        return self.kind <= CellKind.HEAP or self == UNKNOWN


NUMBER = AbstractCell(CellKind.CONSTANT, "", "int")
NULL = AbstractCell(CellKind.CONSTANT, "", "null")
UNKNOWN = AbstractCell(CellKind.CONSTANT, "", "?")
"""Whatever the file does not show: the value of broken code, or what an unseen caller passes."""
ALPHA = AbstractCell(CellKind.HEAP, "", "α")
"""Stands for any cell where a constraint is written out."""


def variable_cell(unit: Unit, name: str) -> AbstractCell:
    return AbstractCell(CellKind.VARIABLE, unit.name, name)


def temporary_cell(unit: Unit, expression: Node) -> AbstractCell:
    return AbstractCell(CellKind.TEMPORARY, unit.name, brief(unit, expression), expression.span)


def function_cell(name: str) -> AbstractCell:
    return AbstractCell(CellKind.FUNCTION, "", name)


@dataclass(frozen=True, slots=True)
class Allocate:
    """X = alloc P"""

    target: AbstractCell
    cell: AbstractCell
    content: AbstractCell


@dataclass(frozen=True, slots=True)
class Address:
    """X₁ = &X₂"""

    target: AbstractCell
    cell: AbstractCell


@dataclass(frozen=True, slots=True)
class Copy:
    """X₁ = X₂, and X = null"""

    target: AbstractCell
    source: AbstractCell
    weak: bool = False
    """Only one field of the target is written."""


@dataclass(frozen=True, slots=True)
class Load:
    """X₁ = *X₂"""

    target: AbstractCell
    pointer: AbstractCell


@dataclass(frozen=True, slots=True)
class Store:
    """*X₁ = X₂"""

    pointer: AbstractCell
    source: AbstractCell


@dataclass(frozen=True, slots=True)
class Invoke:
    """X = X′(X₁, …, Xₙ)"""

    target: AbstractCell
    callee: AbstractCell
    arguments: tuple[AbstractCell, ...]


Operation = Allocate | Address | Copy | Load | Store | Invoke


class Operations:
    """The whole program in that form."""

    def __init__(self, program: Program, budget: WorkBudget) -> None:
        self.program = program
        self.sites: dict[Node, AbstractCell] = {}
        """The cell of each `alloc`, numbered in source order."""
        self.holders: dict[Node, AbstractCell] = {}
        """Where the value of each operand is: pointers that are followed, callees, arguments."""
        self.results: dict[str, list[AbstractCell]] = {name: [] for name in program.functions}
        """What each function returns. Only a function with a syntax error has more than one `return`."""
        self.of: dict[Node, list[Operation]] = {}
        """Those of each statement and condition, in the order that they run."""
        self.in_function: dict[str, list[Operation]] = {}
        for unit in program.functions.values():
            budget.spend(unit.tree.end)
            for node in tree.walk(unit.tree):
                if isinstance(node, tree.Alloc):
                    self.sites[node] = AbstractCell(CellKind.HEAP, unit.name, f"alloc-{len(self.sites) + 1}")
            self._unit = unit
            self._emitted = self.in_function[unit.name] = []
            for statement in (node for node in tree.walk(unit.tree) if isinstance(node, tree.TipStmt)):
                self._statement(statement)

    @property
    def cells(self) -> list[AbstractCell]:
        """The book's Cells."""
        units = self.program.functions.values()
        return [
            *(variable_cell(unit, name) for unit in units for name in unit.resolved.variables),
            *self.sites.values(),
        ]

    def at(self, node: CfgNode) -> list[Operation]:
        return self.of.get(node.syntax, []) if node.kind in (Kind.STATEMENT, Kind.CONDITION) else []

    def parameters(self, function: str) -> list[AbstractCell]:
        unit = self.program.functions[function]
        return [variable_cell(unit, parameter.name) for parameter in unit.tree.parameters]

    def passes(self, call: Invoke, callee: AbstractCell) -> list[Copy]:
        """The assignments that a call of `callee` makes: to its parameters, and from its result."""
        if not self.accepts(callee, call):
            return []
        results = [Copy(call.target, result) for result in self.results[callee.name]]
        return [*map(Copy, self.parameters(callee.name), call.arguments), *results]

    def accepts(self, callee: AbstractCell, call: Invoke) -> bool:
        """Whether `callee` is a function with as many parameters as `call` has arguments."""
        if callee.kind is not CellKind.FUNCTION:
            return False
        return len(self.program.functions[callee.name].tree.parameters) == len(call.arguments)

    def _statement(self, node: tree.TipStmt) -> None:
        """Without the statements inside it."""
        start = len(self._emitted)
        match node:
            case tree.Assign():
                self._assign(node.target, node.value)
            case tree.Return():
                self.results[self._unit.name].append(self._operand(node.value))
            case tree.BrokenStmt():
                for cell in [self._operand(name) for name in node.names]:
                    if cell.kind is CellKind.VARIABLE:
                        self._emitted += [Store(UNKNOWN, cell), Copy(cell, UNKNOWN, weak=True)]
            case tree.Output() | tree.Error() | tree.Discard():
                self._operand(node.value)
            case tree.If() | tree.While() | tree.Assert():
                self._operand(node.condition)
            case tree.Block():
                return
            case _:
                assert_never(node)
        self.of[node.condition if isinstance(node, tree.If | tree.While) else node] = self._emitted[start:]

    def _assign(self, place: Expr, value: Expr) -> None:
        base = tree.base_of(place)
        if isinstance(base, tree.Deref):
            self._emitted.append(Store(self._pointer(base), self._operand(value)))
        elif (cell := self._operand(base)).kind is not CellKind.VARIABLE:
            self._operand(value)
        elif base is place:
            self._compute(value, cell)
        else:
            self._emitted.append(Copy(cell, self._operand(value), weak=True))

    def _operand(self, expression: Expr) -> AbstractCell:
        """The cell that holds the value of `expression`, once the operations so far have run."""
        match expression := cast(tree.TipExpr, expression):
            case tree.Name(name=name) if name in self._unit.resolved.variables:
                holder = variable_cell(self._unit, name)
            case tree.Name(name=name):
                holder = function_cell(name) if name in self.program.functions else UNKNOWN
            case tree.Null():
                holder = NULL
            case tree.BrokenExpr():
                holder = UNKNOWN
            case tree.FieldAccess():
                record = self._operand(expression.record)
                holder = NUMBER if expression.field.name == LENGTH else record
            case tree.Number() | tree.Input():
                holder = NUMBER
            case tree.Unary():
                self._operand(expression.operand)
                holder = NUMBER
            case tree.Binary():
                self._operand(expression.left)
                self._operand(expression.right)
                holder = NUMBER
            case tree.Record():
                holder = temporary_cell(self._unit, expression)
                for source in [self._operand(value) for _, value in expression.fields]:
                    self._emitted.append(Copy(holder, source, weak=True))
            case tree.Alloc() | tree.Deref() | tree.Call() | tree.AddressOf():
                holder = temporary_cell(self._unit, expression)
                self._compute(expression, holder)
            case _:
                assert_never(expression)
        self.holders[expression] = holder
        return holder

    def _pointer(self, access: tree.Deref) -> AbstractCell:
        pointer = self._operand(access.pointer)
        if access.index:
            self._operand(access.index)
        return pointer

    def _compute(self, expression: Expr, target: AbstractCell) -> None:
        match expression:
            case tree.Alloc():
                if expression.length:
                    self._operand(expression.length)
                self._emitted.append(Allocate(target, self.sites[expression], self._operand(expression.value)))
            case tree.Deref():
                self._emitted.append(Load(target, self._pointer(expression)))
            case tree.Call():
                callee, *arguments = [self._operand(part) for part in (expression.callee, *expression.arguments)]
                self._emitted.append(Invoke(target, callee, tuple(arguments)))
            case tree.AddressOf():
                base = tree.base_of(expression.target)
                if isinstance(base, tree.Deref):
                    self._emitted.append(Copy(target, self._pointer(base)))
                elif (cell := self._operand(base)).kind is CellKind.VARIABLE:
                    self._emitted.append(Address(target, cell))
                else:
                    self._emitted.append(Copy(target, UNKNOWN))
            case _:
                if (source := self._operand(expression)) != NUMBER:
                    self._emitted.append(Copy(target, source))


def brief(unit: Unit, node: Node) -> str:
    """The text of `node`, to stand between ⟦ and ⟧."""
    end = min(node.end, node.start + 4 * _LONGEST_NAME)
    text = one_line(unit.resolved.labels.get(node) or unit.resolved.parsed.text[node.start : end])
    return text if len(text) <= _LONGEST_NAME and end == node.end else f"{text[:_LONGEST_NAME]}…"
