"""In a run a boolean is 0 or 1. The types of the program tell where one is to be shown as `false` or `true`."""

from dataclasses import replace

from analyses.semantics.interpreter.memory import Array, Cell, Pointer, Value
from analyses.semantics.types.checker import Types
from analyses.semantics.types.view import Type
from analyses.syntax import tree

_SHOWN_ELEMENTS = 9
"""One more than an array's text has, so that it still ends in `…`."""
_SHOWN_DEPTH = 3


def type_at(place: Pointer, types: Types) -> Type | None:
    """None for a cell that a watch expression has made."""
    if place.cell is None or not types.has(place.cell.site.unit):
        return None
    unit, node = place.cell.site
    assert isinstance(node, tree.Expr)
    found: Type | None = types.of_expression(unit, node)
    found = found if isinstance(node, tree.Name) else found and found.target
    for name in place.fields:
        found = found and found.fields.get(name)
    return found


def in_words(value: Value | None, kind: Type | None, depth: int = 0) -> Value | None:
    """As much of `value` as its text shows, with a word for each boolean."""
    if kind is None or depth > _SHOWN_DEPTH:
        return value
    if isinstance(value, int) and kind.kind == "bool":
        return "true" if value else "false"
    if isinstance(value, dict):
        return {name: in_words(part, kind.fields.get(name), depth + 1) or part for name, part in value.items()}
    if isinstance(value, Array):
        shown = value.cells[:_SHOWN_ELEMENTS]
        return replace(value, cells=[Cell(cell.site, in_words(cell.value, kind.target, depth + 1)) for cell in shown])
    return value
