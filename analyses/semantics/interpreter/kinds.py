"""Dynamic type checks, for runs that no type checker vouches for (book, chapter 3)."""

from collections.abc import Sequence
from typing import cast

from analyses.semantics.interpreter.display import quote
from analyses.semantics.interpreter.memory import ZERO, Array, Pointer, Value, paired_leaves
from analyses.semantics.interpreter.outcomes import Frame, Stop, fault
from analyses.semantics.program import Program, Unit
from analyses.syntax import tree
from analyses.syntax.tree import Node

_KINDS: dict[type, str] = {
    int: "an integer",
    Pointer: "a pointer",
    str: "a function",
    dict: "a record",
    Array: "an array",
}


def check_operands(node: Node, operands: list[Value], frames: Sequence[Frame], program: Program) -> None:
    """Stops the run unless they suit the operation at `node`."""
    unit, first = frames[-1].unit, operands[0]
    match node:
        case tree.Binary(operator="==" | "!="):
            _comparable(node, *operands)
        case tree.Binary() | tree.Unary():
            for part, operand in zip(tree.children(node), operands, strict=True):
                _expect(int, unit, part, operand, f"`{node.operator}` needs")
        case tree.If() | tree.While() | tree.Assert() | tree.Ternary():
            _expect(int, unit, node.condition, first, "a condition must be")
        case tree.Output() | tree.Error():
            _expect(int, unit, node.value, first, f"`{type(node).__name__.lower()}` needs")
        case tree.Return() if len(frames) == 1 and unit.name == "main":
            _expect(int, unit, node.value, first, "`main` must return")
        case tree.Call():
            _expect(str, unit, node.callee, first, "a call needs")
            if (wanted := len(program.functions[str(first)].tree.parameters)) != (passed := len(node.arguments)):
                takes = "1 argument" if wanted == 1 else f"{wanted} arguments"
                raise fault("type-mismatch", node, f"`{first}` takes {takes}, but this call passes {passed}.")
        case tree.Deref() if first is not ZERO:
            _expect(Pointer, unit, node.pointer, first, "`*` needs")
            _leads_somewhere(node, cast(Pointer, first))
        case tree.Index() | tree.Length() | tree.ForEach():
            _expect(Array, unit, node.array, first, "this needs")
            for index in operands[1:]:
                _expect(int, unit, tree.children(node)[-1], index, "an index must be")
        case tree.ArrayOf() | tree.Increment() | tree.ForRange():
            parts = tree.children(node)[len(operands) > 1 :]
            for part, operand in zip(parts, operands, strict=False):
                _expect(int, unit, part, operand, "this needs")
        case tree.FieldAccess():
            _expect(dict, unit, node.record, first, f"`.{node.field.name}` needs")
            _field(node.field, first, node.field.name)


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
    value = pointer.cell.value if pointer.cell and pointer.cell.alive else None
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
