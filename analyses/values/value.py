"""The abstract value: a product with one part for each kind of thing that a TIP expression can be."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from analyses.limits import MAX_RECORD_DEPTH, MAX_RECORD_FIELDS
from analyses.values import numbers
from analyses.values.cells import Address, Cell, Trail, longer, shorter
from analyses.values.numbers import Numbers


class Value(NamedTuple):
    numbers: Numbers | None = None
    targets: frozenset[Address] = frozenset()
    null: Trail = ()
    dangling: Trail = ()
    functions: frozenset[str] = frozenset()
    fields: tuple[tuple[str, Value], ...] = ()
    """Sorted by name."""
    uninitialized: Trail = ()
    unknown: bool = False
    """It may be anything that an unknown caller passes: also any valid pointer, function or record."""
    broken: bool = False
    """It may be anything at all, and is blamed for nothing: it comes from code that has an error."""


NOTHING = Value()
"""What an operation yields when it always fails. No run has it, so a join forgets it; until then it flows on
and lets a condition go both ways, so the lines after a fault are still analysed."""
UNKNOWN = Value(numbers.ANY, unknown=True)
BROKEN = Value(broken=True)


class TooComplex(Exception):
    """A limit stops the analysis of one function. The message completes "... is not analysed, because"."""


def join(a: Value, b: Value) -> Value:
    """Returns `a` itself when `b` adds nothing."""
    return widen(a, b, None)


def widen(a: Value, b: Value, thresholds: Collection[int] | None) -> Value:
    """A join that, given thresholds, moves each growing bound out to the next of them."""
    if a is b or a == b:
        return a
    joined = a.numbers or b.numbers
    if a.numbers and b.numbers and a.numbers != b.numbers:
        if thresholds is None:
            joined = numbers.join(a.numbers, b.numbers)
        else:
            joined = numbers.widen(a.numbers, b.numbers, thresholds)
    if a[1:] == b[1:] and not a.fields:
        return a if joined == a.numbers else Value(joined, *a[1:])
    result = Value(
        joined,
        a.targets | b.targets,
        shorter(a.null, b.null),
        shorter(a.dangling, b.dangling),
        a.functions | b.functions,
        tuple([(name, widen(x, y, thresholds)) for name, x, y in _paired_fields(a, b)]),
        longer(a.uninitialized, b.uninitialized),
        a.unknown or b.unknown,
        a.broken or b.broken,
    )
    return a if result == a else result


def join_all(values: Iterable[Value]) -> Value:
    result = NOTHING
    for value in values:
        result = value if result is NOTHING else join(result, value)
    return result


def meet(a: Value, b: Value) -> Value:
    """What is left of `a` once it is known to be among `b`."""
    if a is b or (b.broken and not a.broken) or (b.unknown and not a.unknown):
        return a
    if a.unknown:
        return b._replace(broken=True) if a.broken else b
    return Value(
        a.numbers and b.numbers and numbers.meet(a.numbers, b.numbers),
        a.targets & b.targets,
        b.null and a.null,
        b.dangling and a.dangling,
        a.functions & b.functions,
        tuple([(name, meet(x, y)) for name, x, y in _paired_fields(a, b)]) if a.fields else (),
        a.uninitialized and b.uninitialized and longer(a.uninitialized, b.uninitialized),
        broken=a.broken,
    )


def initialized(value: Value) -> Value:
    return value._replace(uninitialized=()) if value.uninitialized else value


def field(record: Value, name: str) -> Value:
    for other, value in record.fields:
        if other == name:
            return value
    if record.unknown:
        return UNKNOWN._replace(broken=True) if record.broken else UNKNOWN
    return BROKEN if record.broken else NOTHING


def at_path(value: Value, path: tuple[str, ...]) -> Value:
    """The field at `path`, which is uninitialised if the whole record is."""
    inner = value
    for name in path:
        inner = field(inner, name)
    return inner._replace(uninitialized=value.uninitialized) if path and value.uninitialized else inner


def with_path(record: Value, path: tuple[str, ...], value: Value) -> Value:
    """`record` after `value` has been written to the field at `path`."""
    if not path:
        return value
    fields = dict(record.fields)
    fields[path[0]] = with_path(field(record, path[0]), path[1:], value)
    return record._replace(fields=tuple(sorted(fields.items())), uninitialized=())


def within_limits(record: Value) -> Value:
    level, count = [record], 0
    for _ in range(MAX_RECORD_DEPTH + 1):
        level = [inner for value in level for _, inner in value.fields]
        count += len(level)
        if count > MAX_RECORD_FIELDS:
            raise TooComplex(f"it builds a record of more than {MAX_RECORD_FIELDS:,} fields in all")
        if not level:
            return record
    raise TooComplex(f"it nests records more than {MAX_RECORD_DEPTH} deep")


def cells_in(value: Value) -> list[Cell]:
    """The cells that the value or its fields point to, in a fixed order."""
    cells = [cell for cell, _ in sorted(value.targets)] if value.targets else []
    for _, inner in value.fields:
        if inner.targets or inner.fields:
            cells += cells_in(inner)
    return cells


def map_pointers(value: Value, change: Callable[[Value], Value]) -> Value:
    """Applies `change` to the value and to each field in it, where that may be a pointer."""
    if value.fields:
        fields = tuple([(name, map_pointers(inner, change)) for name, inner in value.fields])
        if fields != value.fields:
            value = value._replace(fields=fields)
    return change(value) if value.targets or value.null or value.dangling else value


def renamed(value: Value, names: Callable[[Cell], Iterable[Cell]]) -> Value:
    """Makes each pointer to a cell point to that cell's new names."""

    def rename(pointer: Value) -> Value:
        targets = frozenset([(name, path) for cell, path in pointer.targets for name in names(cell)])
        return pointer if targets == pointer.targets else pointer._replace(targets=targets)

    return map_pointers(value, rename) if value.targets or value.fields else value


def _paired_fields(a: Value, b: Value) -> list[tuple[str, Value, Value]]:
    if not (a.fields or b.fields):
        return []
    left, right = dict(a.fields), dict(b.fields)
    return [
        (name, left.get(name) or field(a, name), right.get(name) or field(b, name)) for name in sorted(left | right)
    ]
