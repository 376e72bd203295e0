"""Dynamic type checks, for runs that no type checker vouches for (book, chapter 3)."""

from collections.abc import Sequence
from typing import Any

from analyses.semantics.interpreter.display import quote
from analyses.semantics.interpreter.instructions import Instruction
from analyses.semantics.interpreter.memory import NULL, ZERO, Pointer, Value, paired_leaves
from analyses.semantics.interpreter.outcomes import Frame, Stop, fault
from analyses.semantics.program import Program, Unit
from analyses.syntax import tree
from analyses.syntax.tree import Node

_KINDS: dict[type, str] = {int: "an integer", Pointer: "a pointer", str: "a function", dict: "a record"}


def check_operands(instruction: Instruction, stack: list[Any], frames: Sequence[Frame], program: Program) -> None:
    """Stops the run unless the top of the stack suits the instruction."""
    operation, node, operand = instruction
    unit = frames[-1].unit
    match operation, node:
        case "compute", tree.Binary(operator="==" | "!="):
            _comparable(node, stack[-2], stack[-1])
        case "compute", tree.Binary():
            _expect(int, unit, node.left, stack[-2], f"`{node.operator}` needs")
            _expect(int, unit, node.right, stack[-1], f"`{node.operator}` needs")
        case "compute", tree.Unary():
            _expect(int, unit, node.operand, stack[-1], f"`{node.operator}` needs")
        case _, tree.If() | tree.While() | tree.Assert():
            _expect(int, unit, node.condition, stack[-1], "a condition must be")
        case _, tree.Output() | tree.Error():
            _expect(int, unit, node.value, stack[-1], f"`{operation}` needs")
        case _, tree.Return() if len(frames) == 1:
            _expect(int, unit, node.value, stack[-1], "`main` must return")
        case _, tree.Call():
            callee = stack[-operand - 1]
            _expect(str, unit, node.callee, callee, "a call needs")
            if (wanted := len(program.functions[callee].tree.parameters)) != operand:
                takes = "1 argument" if wanted == 1 else f"{wanted} arguments"
                raise fault("type-mismatch", node, f"`{callee}` takes {takes}, but this call passes {operand}.")
        case "follow", tree.Deref():
            if stack[-1] is ZERO:
                stack[-1] = NULL
            _expect(Pointer, unit, node.pointer, stack[-1], "`*` needs")
        case "load", _:
            _leads_somewhere(node, stack[-1])
        case "store", tree.Assign():
            _leads_somewhere(node.target, stack[-2])
        case _, tree.FieldAccess():
            _expect(dict, unit, node.record, stack[-1], f"`.{operand}` needs")
            _field(node.field, stack[-1], operand)


def _kind(value: Value) -> str:
    return next(name for kind, name in _KINDS.items() if isinstance(value, kind))


def _expect(kind: type, unit: Unit, node: Node, value: Value, need: str) -> None:
    if isinstance(value, kind):
        return
    if value is ZERO:
        raise fault(
            "uninitialized-read", node, f"{quote(unit, node)} was never given a value, and {need} {_KINDS[kind]}."
        )
    raise fault("type-mismatch", node, f"{quote(unit, node)} is {_kind(value)}, but {need} {_KINDS[kind]}.")


def _comparable(node: Node, left: Value, right: Value) -> None:
    for a, b in paired_leaves(left, right):
        if isinstance(a, dict) and isinstance(b, dict):
            raise _incomparable(node, "records that have different fields")
        if _kind(a) != _kind(b) and a is not ZERO and b is not ZERO:
            raise _incomparable(node, f"{_kind(a)} with {_kind(b)}")


def _incomparable(node: Node, what: str) -> Stop:
    return fault("type-mismatch", node, f"This compares {what}.")


def _leads_somewhere(node: Node, pointer: Pointer) -> None:
    """Whether the cell still has the field. An untyped run may have stored any value in it since `&` was taken."""
    value = pointer.cell.value if pointer.cell else None
    if value is not None:
        for name in pointer.fields:
            value = _field(node, value, name)


def _field(node: Node, record: Value, name: str) -> Value:
    if not isinstance(record, dict):
        raise fault("type-mismatch", node, f"Only a record has a field `{name}`, and this is {_kind(record)}.")
    if name not in record:
        raise fault("absent-field", node, f"This record has no field `{name}`.")
    value: Value = record[name]
    return value
