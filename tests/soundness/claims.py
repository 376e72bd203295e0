"""Whether a relation, an invariant or a shape holds in a run. Relations are read from their text, as a user would."""

from collections.abc import Mapping
from functools import cache

from analyses.semantics.core.expressions import OPERATORS
from analyses.semantics.interpreter.memory import Cell, Pointer, Value
from analyses.semantics.interpreter.outcomes import Frame
from analyses.snapshot import Analyzer, Dialect
from analyses.syntax import tree
from analyses.values.queries import Shape
from analyses.watch import Watch

_READER = Analyzer()


class _Undefined(Exception):
    """The condition reads what has no value, or takes the length of what is no list."""


def holds(condition: str, frame: Frame, arguments: Mapping[str, Value | None]) -> bool:
    try:
        return _evaluate(_parsed(condition), frame.variables, arguments) == 1
    except _Undefined:
        return False


def value_of(expression: str, frame: Frame) -> Value | None:
    try:
        return _evaluate(_parsed(expression), frame.variables, {})
    except _Undefined:
        return None


@cache
def _parsed(condition: str) -> tree.Expr:
    _, program, _ = _READER.read(f"f() {{ return {condition}; }}", Dialect.TIPC, Watch())
    (unit,) = program.units
    assert not unit.resolved.parsed.findings, condition
    return unit.tree.result.value


def _evaluate(expr: tree.Expr, variables: Mapping[str, Cell], arguments: Mapping[str, Value | None]) -> Value:
    def evaluate(inner):
        return _evaluate(inner, variables, arguments)

    match expr:
        case tree.Number():
            value = expr.value
        case tree.Name():
            value = variables[expr.name].value
        case tree.Binary():
            value = OPERATORS[expr.operator](evaluate(expr.left), evaluate(expr.right))
        case tree.Unary(operator="-"):
            value = -evaluate(expr.operand)
        case tree.Deref():
            value = _content(evaluate(expr.pointer))
        case tree.Length():
            value = len(evaluate(expr.array).cells)
        case tree.FieldAccess():
            value = evaluate(expr.record)[expr.field.name]
        case tree.Call(callee=tree.Name(name="old")):
            value = arguments[expr.arguments[0].name]
        case tree.Call(callee=tree.Name(name="length")):
            value = _length(evaluate(expr.arguments[0]))
    if value is None:
        raise _Undefined
    return value


def _content(pointer: Pointer) -> Value:
    if pointer.cell is None or not pointer.cell.alive or pointer.cell.value is None:
        raise _Undefined
    value = pointer.cell.value
    for field in pointer.fields:
        value = value[field]
    return value


def _length(pointer: Pointer) -> int:
    """Follows whichever field leads to another record of the same fields, but for the `head` of a list of lists."""
    met = set()
    while pointer.cell:
        if pointer in met:
            raise _Undefined
        met.add(pointer)
        record = _content(pointer)
        onward = [
            value
            for name, value in record.items()
            if name != "head"
            and isinstance(value, Pointer)
            and value.cell
            and value.cell.alive
            and _has_fields(value, record.keys())
        ]
        pointer = onward[0] if onward else Pointer(None)
    return len(met)


def _has_fields(pointer: Pointer, names) -> bool:
    content = None if pointer.cell.value is None else _content(pointer)
    return isinstance(content, dict) and content.keys() == names


def has_shape(pointer: Pointer, shape: Shape) -> bool:
    if pointer.cell is None:
        return shape.may_be_null
    try:
        count = _tree_size(pointer, shape.links) if shape.kind == "tree" else _chain_size(pointer, shape)
    except _Undefined:
        return False
    return shape.fewest <= count <= shape.most


def _chain_size(first: Pointer, shape: Shape) -> int:
    met, pointer = set(), first
    while pointer.cell and pointer not in met:
        met.add(pointer)
        following = _content(pointer)[shape.links[0]]
        if shape.kind.startswith("doubly") and following.cell and _content(following)[shape.links[1]] != pointer:
            raise _Undefined
        pointer = following
    found = "list" if pointer.cell is None else "cycle" if pointer == first else "lasso"
    if not shape.kind.endswith(found):
        raise _Undefined
    return len(met)


def _tree_size(root: Pointer, links: tuple[str, ...]) -> int:
    pointers = [root]
    met = set()
    for pointer in pointers:
        if pointer in met:
            raise _Undefined
        met.add(pointer)
        pointers += [child for link in links if (child := _content(pointer)[link]).cell]
    return len(met)
