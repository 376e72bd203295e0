"""From trees to instructions for a stack machine, so that a deep TIP recursion is no recursion in Python.

The order in which they are emitted is TIP's order of evaluation.
"""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from analyses.findings import Finding
from analyses.semantics.interpreter.memory import NULL, Site
from analyses.semantics.program import Program, Unit
from analyses.semantics.types.checker import Types
from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node, Stmt

Operation = Literal[
    "variable", "constant", "compute", "assign", "branch", "jump", "call", "return", "load", "field", "address",
    "follow", "field-address", "store", "alloc", "record", "input", "output", "assert", "error", "observe",
    "pause", "check",
]  # fmt: skip

Instruction = tuple[Operation, Node, Any]
"""The operation decides what its operand is."""


class Extras(NamedTuple):
    """Instructions that not every run needs, and that only those runs pay for."""

    observed: bool = False
    """`observe` around statements and expressions."""
    checked: bool = False
    """`check` before each instruction that needs a certain kind of value."""
    pausing: bool = False
    """`pause` before each statement and after each call; and every assignment is a `store`."""


_PARTICULAR = frozenset(
    ("compute", "branch", "call", "return", "load", "field", "follow", "store", "output", "assert", "error")
)
"""The operations that do not take every kind of value."""


@dataclass(frozen=True, slots=True, eq=False)
class Routine:
    unit: Unit
    variables: list[Site]
    """Parameters first."""
    instructions: list[Instruction]


def obstacles(program: Program, types: Types | None) -> list[tuple[int, Finding]]:
    """The syntax, name and type errors, each with the offset that it counts from. With any, a program cannot run.

    For an untyped run, pass no `types`.
    """
    found = [(start, finding) for start, parsed in program.pieces for finding in parsed.findings]
    for unit in program.units:
        found += [(unit.start, finding) for finding in unit.resolved.findings]
        if types is not None:
            # If every type was checked, a limit only shortened how a type prints, which is no obstacle.
            errors = [each for each in types.findings(unit) if each.code != "analysis-limit" or not types.fully_checked]
            found += [(unit.start, finding) for finding in errors]
    return sorted(found, key=lambda entry: entry[0] + entry[1].span.start)


def translate(unit: Unit, extras: Extras) -> Routine:
    translator = _Translator(unit, extras)
    for statement in (*unit.tree.body, unit.tree.result):
        translator.statement(statement)
    return Routine(unit, [Site(unit, name) for name in unit.resolved.variables.values()], translator.instructions)


def translate_expression(unit: Unit, node: Expr) -> Routine:
    """Leaves the expression's value on the stack, and pauses. It may be ill-typed."""
    translator = _Translator(unit, Extras(checked=True))
    translator.value(node)
    translator.emit("pause", node)
    return Routine(unit, [], translator.instructions)


class _Translator:
    def __init__(self, unit: Unit, extras: Extras) -> None:
        self.unit = unit
        self.extras = extras
        self.slots = {name: slot for slot, name in enumerate(unit.resolved.variables)}
        self.instructions: list[Instruction] = []

    def emit(self, operation: Operation, node: Node, operand: object = None) -> int:
        if self.extras.checked and operation in _PARTICULAR:
            self.instructions.append(("check", node, None))
        self.instructions.append((operation, node, operand))
        return len(self.instructions) - 1

    def land(self, jump: int) -> None:
        """Makes an earlier jump go to the next instruction."""
        operation, node, _ = self.instructions[jump]
        self.instructions[jump] = operation, node, len(self.instructions)

    def observe(self, event: str, node: Node) -> None:
        if self.extras.observed:
            self.emit("observe", node, event)

    def pause(self, node: Stmt | tree.Call) -> None:
        if self.extras.pausing:
            self.emit("pause", node)

    def statement(self, node: Stmt) -> None:
        self.observe("start", node)
        head = len(self.instructions)
        if not isinstance(node, tree.Block):
            self.pause(node)
        match node:
            case tree.Assign(target=tree.Name() as target) if not self.extras.pausing:
                self.value(node.value)
                self.emit("assign", node, self.slots[target.name])
            case tree.Assign():
                self.address(node.target)
                self.value(node.value)
                self.emit("store", node)
            case tree.If():
                self.value(node.condition)
                skip = self.emit("branch", node)
                self.statement(node.then)
                if node.otherwise:
                    past_otherwise = self.emit("jump", node)
                    self.land(skip)
                    self.statement(node.otherwise)
                    skip = past_otherwise
                self.land(skip)
            case tree.While():
                self.value(node.condition)
                leave = self.emit("branch", node)
                self.statement(node.body)
                self.emit("jump", node, head)
                self.land(leave)
            case tree.Block():
                for statement in node.statements:
                    self.statement(statement)
            case tree.Assert():
                self.value(node.condition)
                self.emit("assert", node)
            case tree.Output():
                self.value(node.value)
                self.emit("output", node)
            case tree.Error():
                self.value(node.value)
                self.emit("error", node)
            case tree.Return():
                self.value(node.value)
                self.emit("return", node)
            case _:
                raise ValueError("A statement with a syntax error cannot run.")

    def value(self, node: Expr) -> None:
        self.observe("start", node)
        match node:
            case tree.Name() if node.name in self.slots:
                self.emit("variable", node, self.slots[node.name])
            case tree.Name():
                self.emit("constant", node, node.name)
            case tree.Number():
                self.emit("constant", node, node.value)
            case tree.Null():
                self.emit("constant", node, NULL)
            case tree.Input():
                self.emit("input", node)
            case tree.Binary():
                self.value(node.left)
                self.value(node.right)
                self.emit("compute", node, node.operator)
            case tree.Unary():  # `-E` is `0 - E`, and `!E` is `0 == E`.
                self.emit("constant", node, 0)
                self.value(node.operand)
                self.emit("compute", node, "-" if node.operator == "-" else "==")
            case tree.Deref():
                self.address(node)
                self.emit("load", node)
            case tree.AddressOf():
                self.address(node.target)
            case tree.Alloc():
                self.value(node.value)
                self.emit("alloc", node, Site(self.unit, node))
            case tree.Call():
                for part in (node.callee, *node.arguments):
                    self.value(part)
                self.emit("call", node, len(node.arguments))
                self.pause(node)
            case tree.Record():
                for _, part in node.fields:
                    self.value(part)
                self.emit("record", node, [field.name for field, _ in node.fields])
            case tree.FieldAccess():
                self.value(node.record)
                self.emit("field", node, node.field.name)
            case _:
                raise ValueError("An expression with a syntax error cannot run.")
        self.observe("value", node)

    def address(self, node: Expr) -> None:
        match node:
            case tree.Name():
                self.emit("address", node, self.slots[node.name])
            case tree.Deref():
                self.value(node.pointer)
                self.emit("follow", node)
            case tree.FieldAccess():
                self.address(node.record)
                self.emit("field-address", node, node.field.name)
            case _:
                raise ValueError("Only a place has an address.")
