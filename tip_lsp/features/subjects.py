"""What a cursor points at: a name, a field or an operator, with its type."""

import re
from dataclasses import dataclass

from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from tip_lsp.features.phrases import one_line

_MAX_LABEL_CHARACTERS = 40
_ARMS = re.compile(r"\?.*")
_RECORD_LITERAL = re.compile(r"\{.*\}|\{.*|:.*")


@dataclass(frozen=True, slots=True)
class Subject:
    unit: Unit
    path: list[Node]
    """From the function down to the node whose value is asked for."""
    span: Span
    """What to highlight, in the file."""
    label: str
    type: Type
    function: Unit | None = None
    """The function, if the subject is its name."""

    @property
    def node(self) -> Node:
        return self.path[-1]


def subject_at(snapshot: Snapshot, offset: int) -> Subject | None:
    unit = snapshot.program.unit_at(offset)
    if unit is None:
        return None
    cursor = offset - unit.start
    path = tree.path_to(unit.tree, cursor)
    # In `a+b` the cursor before `+` also touches `a`, but the mouse is on the operator.
    for depth, node in enumerate(path):
        if isinstance(node, tree.Binary) and 0 <= cursor - node.operator_start < len(node.operator):
            return _expression(snapshot, unit, path[:depth], node, unit.span(node))
        if isinstance(node, tree.Index | tree.Ternary) and _is_on_sign(unit, node, cursor):
            return _expression(snapshot, unit, path[:depth], node, unit.span(node))
    *above, node = path
    match node:
        case tree.Name():
            return _name(snapshot, unit, path, node)
        case tree.FieldName():
            return _field(snapshot, unit, above, node)
        case tree.Input() | tree.Null() | tree.Boolean():
            return _expression(snapshot, unit, above, node, unit.span(node))
        case tree.Deref() | tree.AddressOf() | tree.Unary() | tree.Record() if cursor == node.start:
            return _expression(snapshot, unit, above, node, unit.span(node))
        case tree.Length() | tree.ArrayLiteral() | tree.ArrayOf() if cursor in (node.start, node.end - 1):
            return _expression(snapshot, unit, above, node, unit.span(node))
        case tree.Alloc() if cursor <= node.start + len("alloc"):
            return _expression(snapshot, unit, above, node, unit.span(node))
        case tree.Binary() if cursor == node.operator_start + len(node.operator):
            return _expression(snapshot, unit, above, node, unit.span(node))
    return None


def _is_on_sign(unit: Unit, node: tree.Index | tree.Ternary, cursor: int) -> bool:
    is_own = not any(child.start <= cursor < child.end for child in tree.children(node))
    return is_own and cursor < node.end and unit.resolved.parsed.text[cursor] in "[]?:"


def _name(snapshot: Snapshot, unit: Unit, path: list[Node], name: tree.Name) -> Subject | None:
    if name is not unit.tree.name and name.name in unit.resolved.variables:
        return Subject(unit, path, unit.span(name), name.name, snapshot.types.of_variable(unit, name.name))
    function = unit if name is unit.tree.name else snapshot.program.functions.get(name.name)
    if function is None:
        return None
    return Subject(unit, path, unit.span(name), name.name, snapshot.types.of_function(function), function)


def _field(snapshot: Snapshot, unit: Unit, above: list[Node], field: tree.FieldName) -> Subject:
    owner = above[-1]
    if isinstance(owner, tree.FieldAccess):
        label = _label(unit, owner)
        label = label if label.endswith(field.name) else field.name
        return Subject(unit, above, unit.span(field), label, snapshot.types.of_expression(unit, owner))
    assert isinstance(owner, tree.Record)
    value = next(value for name, value in owner.fields if name is field)
    return Subject(unit, [*above, value], unit.span(field), field.name, snapshot.types.of_expression(unit, value))


def _expression(snapshot: Snapshot, unit: Unit, above: list[Node], node: tree.Expr, span: Span) -> Subject:
    return Subject(unit, [*above, node], span, _label(unit, node), snapshot.types.of_expression(unit, node))


def _label(unit: Unit, node: Node) -> str:
    """The subject's text. It has no colon, so a reader can split `label: type` at the first."""
    return _RECORD_LITERAL.sub("{…}", _ARMS.sub("? …", one_line(unit.source(node), _MAX_LABEL_CHARACTERS)))
