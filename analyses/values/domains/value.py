"""The abstract value: a product with one part for each kind of thing that a TIP expression can be."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from analyses.limits import MAX_RECORD_DEPTH, MAX_RECORD_FIELDS
from analyses.values.domains import numbers
from analyses.values.domains.numbers import Numbers
from analyses.values.ir.instructions import Origin

Path = tuple[str, ...]
Location = tuple[str, Path]
"""A variable or an abstract cell, and the path to a field inside it."""

MAX_VARIANTS = 4


class Segment(NamedTuple):
    """Cells that only one pointer leads to: a piece of a list, or of a tree.

    That pointer's own value is where the segment *ends*. With no cells, it is what the pointer holds. Otherwise it
    is what the last link holds; in a tree that is one link, and all other open links are null.
    """

    length: Numbers
    variants: tuple[Value, ...]
    """What each of its cells may hold."""
    origins: frozenset[Origin]
    back: str = ""
    """In a doubly linked segment, the field with which each cell points to the one before it."""

    @property
    def is_tree(self) -> bool:
        """Of a tree's size only whether it is 0 is known. More would cost many dimensions and prove little."""
        return max([origin.links > 2 if self.back else origin.is_tree for origin in self.origins])


class Value(NamedTuple):
    numbers: Numbers | None = None
    targets: frozenset[Location] = frozenset()
    null: bool = False
    dangling: bool = False
    functions: frozenset[str] = frozenset()
    fields: tuple[tuple[str, Value], ...] = ()
    """Sorted by name."""
    uninitialized: bool = False
    unknown: bool = False
    """It may be anything that an unknown caller passes: also any valid pointer, function or record."""
    broken: bool = False
    """It may be anything at all, and is blamed for nothing: it comes from code that has an error."""
    segment: Segment | None = None
    """Only in a cell. Reading the pointer materialises the segment's first cell."""
    link: bool = False
    """Only in a variant: the field may lead on to another cell of the segment, or to its end."""


NOTHING = Value()
"""What an operation yields when it always fails. No run has it, so a join forgets it; until then it flows on
and lets a condition go both ways, so the lines after a fault are still analysed."""
ANY_NUMBER = Value(numbers.ANY)
NULL = Value(null=True)
UNINITIALIZED = Value(uninitialized=True)
UNKNOWN = Value(numbers.ANY, unknown=True)
BROKEN = Value(broken=True)
EMPTY_RECORD = Value(fields=(("", Value(numbers.ZERO)),))
"""`{}` gets a field that no program can name, to tell it from `NOTHING`."""


class TooComplex(Exception):
    """A limit stops the analysis of one function. The message completes "... is not analysed, because"."""


@lru_cache(maxsize=1024)
def pointer_to(cell: str) -> Value:
    return Value(targets=frozenset([(cell, ())]))


def leq(a: Value, b: Value) -> bool:
    return a is b or widen(b, a, None) is b


def join(a: Value, b: Value) -> Value:
    """Returns `a` itself when `b` adds nothing."""
    return widen(a, b, None)


def widen(a: Value, b: Value, thresholds: Collection[int] | None) -> Value:
    """A join that, given thresholds, moves each growing bound out to the next of them."""
    if a is b or a == b:
        return a
    joined = _widen_numbers(a.numbers, b.numbers, thresholds) if a.numbers and b.numbers else a.numbers or b.numbers
    if a[1:] == b[1:]:
        return a if joined == a.numbers else Value(joined, *a[1:])
    result = Value(
        joined,
        a.targets | b.targets,
        a.null or b.null,
        a.dangling or b.dangling,
        a.functions | b.functions,
        a.fields
        if a.fields == b.fields
        else tuple([(name, widen(x, y, thresholds)) for name, x, y in _paired_fields(a, b)]),
        a.uninitialized or b.uninitialized,
        a.unknown or b.unknown,
        a.broken or b.broken,
        _widen_segments(a, b, thresholds) if a.segment or b.segment else None,
        a.link or b.link,
    )
    return a if result == a else result


def join_all(values: Iterable[Value]) -> Value:
    result = NOTHING
    for value in values:
        result = value if result is NOTHING else join(result, value)
    return result


def _widen_numbers(a: Numbers, b: Numbers, thresholds: Collection[int] | None) -> Numbers:
    return a if a == b else numbers.join(a, b) if thresholds is None else numbers.widen(a, b, thresholds)


def _widen_segments(a: Value, b: Value, thresholds: Collection[int] | None) -> Segment | None:
    """A pointer with no segment has one of length 0."""
    if a.segment and b.segment:
        length = _widen_numbers(
            a.segment.length, b.segment.length, None if thresholds is None else numbers.SIGN_CHANGES
        )
        variants = with_variants(a.segment.variants, b.segment.variants, thresholds)
        return Segment(length, variants, a.segment.origins | b.segment.origins, a.segment.back)
    segment, other = (a.segment, b) if a.segment else (b.segment, a)
    assert segment
    if not (other.targets or other.null or other.dangling or other.unknown or other.broken):
        return segment
    return segment._replace(length=numbers.join(segment.length, numbers.ZERO))


def with_variants(
    variants: tuple[Value, ...], more: Iterable[Value], thresholds: Collection[int] | None = None
) -> tuple[Value, ...]:
    """Cells are joined unless a tag tells them apart."""
    for variant in more:
        if not [known for known in variants if leq(variant, known)]:
            alike = [index for index, known in enumerate(variants) if not _differ_in_tag(known, variant)]
            index = alike[0] if alike else min(len(variants), MAX_VARIANTS - 1)
            merged = widen(variants[index], variant, thresholds) if index < len(variants) else variant
            variants = tuple(sorted([merged, *[each for each in variants if not leq(each, merged)]], key=_nulls))
    return variants


def _nulls(variant: Value) -> list[tuple[bool, bool, list[str]]]:
    return [(value.null, value.link, sorted(value.functions)) for _, value in variant.fields]


def _differ_in_tag(a: Value, b: Value) -> bool:
    """They hold different functions, or where one has null and the other not, a constant or another field says so."""
    constants = False
    nulls = links = pointers = 0
    for _, x, y in _paired_fields(a, b):
        if x.functions and y.functions and x.functions.isdisjoint(y.functions):
            return True
        if x.numbers and y.numbers and x.numbers.members and y.numbers.members:
            constants |= not numbers.meet(x.numbers, y.numbers)
        links += x.link or y.link
        pointers += x.null or y.null or x.link or y.link
        nulls += (x == NULL and _is_never_null(y)) or (y == NULL and _is_never_null(x))
    # That the last cell of a list has a value of its own is no tag.
    return nulls + constants > 1 and nulls > 0 and (pointers, links) != (1, 1)


def _is_never_null(value: Value) -> bool:
    return not value.null or bool(value.segment and not value.segment.length.has_zero)


def meet(a: Value, b: Value) -> Value:
    """What is left of `a` once it is known to be among `b`. Neither has a segment."""
    if a is b or (b.broken and not a.broken) or (b.unknown and not a.unknown):
        return a
    if a.unknown:
        return b._replace(broken=True) if a.broken else b
    return Value(
        a.numbers and b.numbers and numbers.meet(a.numbers, b.numbers),
        a.targets & b.targets,
        a.null and b.null,
        a.dangling and b.dangling,
        a.functions & b.functions,
        tuple([(name, meet(x, y)) for name, x, y in _paired_fields(a, b)]) if a.fields else (),
        a.uninitialized and b.uninitialized,
        broken=a.broken,
    )


def initialized(value: Value) -> Value:
    return value._replace(uninitialized=False) if value.uninitialized else value


def field(record: Value, name: str) -> Value:
    for other, value in record.fields:
        if other == name:
            return value
    if record.unknown:
        return UNKNOWN._replace(broken=True) if record.broken else UNKNOWN
    return BROKEN if record.broken else NOTHING


def at_path(value: Value, path: Path) -> Value:
    for name in path:
        value = field(value, name)
    return value


def with_path(record: Value, path: Path, value: Value) -> Value:
    """`record` with `value` in the field at `path`."""
    if not path:
        return value
    fields = dict(record.fields)
    fields[path[0]] = with_path(field(record, path[0]), path[1:], value)
    return Value(*record[:5], tuple(sorted(fields.items())), *record[6:])


def leaves(value: Value, path: Path = ()) -> list[tuple[Path, Value]]:
    """The value, and every field in it that is not just a record."""
    if not value.fields:
        return [(path, value)]
    found = [(path, value)] if value.numbers or value.targets or value.segment else []
    for name, inner in value.fields:
        if inner.fields:
            found += leaves(inner, (*path, name))
        else:
            found.append(((*path, name), inner))
    return found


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


def cells_in(value: Value) -> list[str]:
    """The cells that the value, its fields and its segments point to, in a fixed order and with repetitions."""
    cells = []
    for cell, _ in sorted(value.targets) if len(value.targets) > 1 else value.targets:
        cells.append(cell)
    for _, inner in value.fields:
        if inner.targets or inner.fields or inner.segment:
            cells += cells_in(inner)
    if value.segment:
        for variant in value.segment.variants:
            cells += 2 * cells_in(variant)
    return cells


def map_pointers(value: Value, change: Callable[[Value], Value]) -> Value:
    """Applies `change` to each pointer to a cell in the value, its fields and its segments."""
    if value.fields:
        fields = tuple(
            [
                (name, map_pointers(inner, change) if inner.targets or inner.fields or inner.segment else inner)
                for name, inner in value.fields
            ]
        )
        if fields != value.fields:
            value = value._replace(fields=fields)
    if value.segment:
        variants = tuple([map_pointers(variant, change) for variant in value.segment.variants])
        if variants != value.segment.variants:
            value = value._replace(segment=value.segment._replace(variants=variants))
    return change(value) if value.targets else value


def _paired_fields(a: Value, b: Value) -> list[tuple[str, Value, Value]]:
    pairs = [(name, x, y) for (name, x), (other, y) in zip(a.fields, b.fields, strict=False) if name == other]
    if len(pairs) == len(a.fields) == len(b.fields):
        return pairs
    return [(name, field(a, name), field(b, name)) for name in sorted({name for name, _ in a.fields + b.fields})]
