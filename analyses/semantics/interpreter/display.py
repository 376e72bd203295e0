"""Values as users see them."""

from analyses.semantics.interpreter.memory import Array, Pointer, RecordedCell, Value
from analyses.semantics.program import Unit
from analyses.syntax.tree import Alloc, Name, Node
from analyses.text import LineIndex

_MAX_DIGITS = 40
_MAX_FIELDS = 8
_MAX_RECORD_DEPTH = 3
_QUOTED_CHARACTERS = 40


def quote(unit: Unit, node: Node) -> str:
    """An expression as the subject of a sentence."""
    source = unit.source(node)
    return f"`{source}`" if len(source) <= _QUOTED_CHARACTERS and source.isprintable() else "This expression"


def show_value(value: Value | None, unit: Unit, lines: LineIndex, depth: int = 0, *, elements: bool = True) -> str:
    """Cells have the names that a hover in `unit` gives them, but a recorded heap cell goes by its number.

    A value from earlier in a run is shown without `elements`, since those may have changed.
    """
    if value is None:
        return "uninitialized"
    if isinstance(value, str):
        return value
    if isinstance(value, int):
        return show_number(value)
    if isinstance(value, Array) and not elements:
        return f"[{len(value.cells)} of …]"
    if isinstance(value, Array):
        shown = [show_value(x.value, unit, lines, depth + 1) for x in value.cells[: _MAX_FIELDS if depth < 2 else 0]]
        return f"[{', '.join(shown if len(shown) == len(value.cells) else [*shown, '…'])}]"
    if isinstance(value, Pointer):
        return _show_pointer(value, unit, lines)
    names = sorted(value)[: _MAX_FIELDS if depth < _MAX_RECORD_DEPTH else 0]
    fields = [f"{name}: {show_value(value[name], unit, lines, depth + 1, elements=elements)}" for name in names]
    return "{" + ", ".join(fields if len(names) == len(value) else [*fields, "…"]) + "}"


def show_number(number: int) -> str:
    text = str(int(number))
    return text if len(text) <= _MAX_DIGITS else f"{text[:12]}… ({len(text.lstrip('-')):,} digits)"


def _show_pointer(pointer: Pointer, unit: Unit, lines: LineIndex) -> str:
    if pointer.cell is None:
        return "null"
    owner, site = pointer.cell.site
    if isinstance(site, Name):
        cell = f"&{site.name}" if owner.name == unit.name else f"&{owner.name}.{site.name}"
    elif isinstance(pointer.cell, RecordedCell):
        cell = f"#{pointer.cell.number or 'new'}"
    else:
        line, column = lines.position(owner.span(site).start)
        cell = f"alloc@{line + 1}:{column + 1}" if isinstance(site, Alloc) else f"array@{line + 1}:{column + 1}[]"
    place = ".".join((cell, *pointer.fields))
    return place if pointer.cell.alive else f"{place} (dangling)"
