"""The abstract value: a product with one factor for each kind of thing that a TIP expression can be.

In a well-typed program only the factor of the expression's type is ever set.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from threading import Lock
from typing import NamedTuple
from weakref import WeakValueDictionary

from analyses.limits import MAX_RECORD_DEPTH, MAX_RECORD_FIELDS
from analyses.memo import memoized
from analyses.semantics.core.expressions import Path
from analyses.semantics.core.statements import CellType, Origin
from analyses.semantics.types.links import children
from analyses.values.domains import numbers
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.slots import ELEMENT, AbstractCell
from analyses.values.precision import FEW

Target = tuple[AbstractCell, Path]
Fields = tuple[tuple[str, "Value"], ...]
"""Sorted by name."""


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
    def type(self) -> CellType:
        return min(self.origins).type

    @property
    def is_tree(self) -> bool:
        """Of a tree's size only whether it is 0 is known. More would cost many dimensions and prove little."""
        return len(self.type.links) > 2 if self.back else len(children(self.type.links)) > 1


class Pointers(NamedTuple):
    targets: frozenset[Target] = frozenset()
    null: bool = False
    dangling: bool = False
    segment: Segment | None = None
    """Only in a cell. Reading the pointer materialises the segment's first cell."""
    link: bool = False
    """Only in a variant: the field may lead on to another cell of the segment, or to its end."""


NO_POINTERS = Pointers()


class Value:
    """Values are hash-consed: equal ones are the same object, so they are quick to compare and to memoise on."""

    __slots__ = (
        "__weakref__",
        "broken",
        "cells",
        "fields",
        "functions",
        "is_plain",
        "numbers",
        "pointers",
        "uninitialized",
        "unknown",
    )
    numbers: Numbers | None
    pointers: Pointers
    functions: frozenset[str]
    fields: Fields
    uninitialized: bool
    unknown: bool
    """It may be anything that an unknown caller passes: also any valid pointer, function or record."""
    broken: bool
    """It may be anything at all, and is blamed for nothing: it comes from code that has an error."""
    cells: tuple[AbstractCell, ...]
    """Those that it, its fields and its segments point to. One that many may point to is listed twice."""
    is_plain: bool
    """Its `numbers` are all there is to it."""

    def __new__(
        cls,
        numbers: Numbers | None = None,
        pointers: Pointers = NO_POINTERS,
        functions: frozenset[str] = frozenset(),
        fields: Fields = (),
        uninitialized: bool = False,
        unknown: bool = False,
        broken: bool = False,
    ) -> Value:
        key = numbers, pointers, functions, fields, uninitialized, unknown, broken
        known = _values.get(key)
        if known is not None:
            return known
        new = super().__new__(cls)
        new.numbers, new.pointers, new.functions, new.fields, new.uninitialized, new.unknown, new.broken = key
        new.cells = _cells_in(pointers, fields) if fields or pointers is not NO_POINTERS else ()
        new.is_plain = not (functions or fields or uninitialized or unknown or broken) and pointers == NO_POINTERS
        with _values_lock:
            return _values.setdefault(key, new)

    def __repr__(self) -> str:
        """The same on every run, so that it can order values."""
        targets, null, dangling, segment, link = self.pointers
        chain = segment and (segment.length, segment.variants, sorted(segment.origins), segment.back)
        flags = null, dangling, link, self.uninitialized, self.unknown, self.broken
        return f"Value{self.numbers, sorted(targets), chain, sorted(self.functions), self.fields, flags}"

    def with_numbers(self, known: Numbers | None) -> Value:
        if self.is_plain:
            return integer(known)
        return Value(known, self.pointers, self.functions, self.fields, self.uninitialized, self.unknown, self.broken)

    def with_pointers(self, pointers: Pointers) -> Value:
        return Value(self.numbers, pointers, self.functions, self.fields, self.uninitialized, self.unknown, self.broken)

    def with_targets(self, targets: Iterable[Target]) -> Value:
        _, null, dangling, segment, link = self.pointers
        return self.with_pointers(Pointers(frozenset(targets), null, dangling, segment, link))

    def with_segment(self, segment: Segment | None) -> Value:
        targets, null, dangling, _, link = self.pointers
        return self.with_pointers(Pointers(targets, null, dangling, segment, link))

    def with_functions(self, names: frozenset[str]) -> Value:
        return Value(self.numbers, self.pointers, names, self.fields, self.uninitialized, self.unknown, self.broken)

    def with_fields(self, fields: Fields) -> Value:
        return Value(self.numbers, self.pointers, self.functions, fields, self.uninitialized, self.unknown, self.broken)

    def with_uninitialized(self, may_be: bool) -> Value:
        if may_be is self.uninitialized:
            return self
        return Value(self.numbers, self.pointers, self.functions, self.fields, may_be, self.unknown, self.broken)


_values: WeakValueDictionary[object, Value] = WeakValueDictionary()
_values_lock = Lock()


def _cells_in(pointers: Pointers, fields: Fields) -> tuple[AbstractCell, ...]:
    cells = [cell for cell, _ in sorted(pointers.targets)]
    for name, inner in fields:
        cells += 2 * inner.cells if name == ELEMENT else inner.cells
    for variant in pointers.segment.variants if pointers.segment else ():
        cells += 2 * variant.cells
    return tuple(cells)


NOTHING = Value()
"""What an operation yields when it always fails. No run has it, so a join forgets it; until then it flows on
and lets a condition go both ways, so the lines after a fault are still analysed."""
ANY_NUMBER = Value(numbers.ANY)
NULL = Value(pointers=Pointers(null=True))
UNINITIALIZED = Value(uninitialized=True)
UNKNOWN = Value(numbers.ANY, unknown=True)
BROKEN = Value(broken=True)
EMPTY_RECORD = Value(fields=(("", Value(numbers.ZERO)),))
"""`{}` gets a field that no program can name, to tell it from `NOTHING`."""


class TooComplex(Exception):
    """A limit stops the analysis of one function. The message completes "... is not analysed, because"."""


@memoized
def integer(known: Numbers | None) -> Value:
    return Value(known)


@memoized
def pointer_to(*cells: AbstractCell) -> Value:
    return Value(pointers=Pointers(frozenset([(cell, ()) for cell in cells])))


def leq(a: Value, b: Value) -> bool:
    return a is b or join(b, a) is b


@memoized
def join(a: Value, b: Value) -> Value:
    return a if a is b else _combined(a, b, None)


def widen(a: Value, b: Value, thresholds: Collection[int] | None) -> Value:
    """A join that, given thresholds, moves each growing bound out to the next of them."""
    joined = a if a is b else join(a, b)
    return joined if thresholds is None or joined is a else _combined(a, b, thresholds)


def _combined(a: Value, b: Value, thresholds: Collection[int] | None) -> Value:
    known = _widen_numbers(a.numbers, b.numbers, thresholds) if a.numbers and b.numbers else a.numbers or b.numbers
    if a.is_plain and b.is_plain:
        return integer(known)
    ours, theirs = a.pointers, b.pointers
    if ours != theirs:
        segment = _widen_segments(a, b, thresholds) if ours.segment or theirs.segment else None
        null, dangling, link = ours.null or theirs.null, ours.dangling or theirs.dangling, ours.link or theirs.link
        ours = Pointers(ours.targets | theirs.targets, null, dangling, segment, link)
    fields = a.fields
    if fields != b.fields:
        fields = tuple([(name, widen(x, y, thresholds)) for name, x, y in _paired_fields(a, b)])
    return Value(
        known,
        ours,
        a.functions | b.functions,
        fields,
        a.uninitialized or b.uninitialized,
        a.unknown or b.unknown,
        a.broken or b.broken,
    )


def join_all(values: Iterable[Value]) -> Value:
    result = NOTHING
    for value in values:
        result = value if result is NOTHING else join(result, value)
    return result


def _widen_numbers(a: Numbers, b: Numbers, thresholds: Collection[int] | None) -> Numbers:
    return a if a == b else numbers.join(a, b) if thresholds is None else numbers.widen(a, b, thresholds)


def _widen_segments(a: Value, b: Value, thresholds: Collection[int] | None) -> Segment | None:
    """A pointer with no segment has one of length 0."""
    ours, theirs = a.pointers.segment, b.pointers.segment
    if ours and theirs:
        length = _widen_numbers(ours.length, theirs.length, None if thresholds is None else numbers.SIGN_CHANGES)
        variants = with_variants(ours.variants, theirs.variants, thresholds)
        return Segment(length, variants, ours.origins | theirs.origins, ours.back)
    segment, other = (ours, b) if ours else (theirs, a)
    assert segment
    if not (other.pointers.targets or other.pointers.null or other.pointers.dangling or other.unknown or other.broken):
        return segment
    return segment._replace(length=numbers.join(segment.length, numbers.ZERO))


def with_variants(
    variants: tuple[Value, ...], more: Iterable[Value], thresholds: Collection[int] | None = None
) -> tuple[Value, ...]:
    """Cells are joined unless a tag tells them apart."""
    for variant in more:
        if not [known for known in variants if leq(variant, known)]:
            alike = [index for index, known in enumerate(variants) if not _differ_in_tag(known, variant)]
            index = alike[0] if alike else min(len(variants), FEW - 1)
            merged = widen(variants[index], variant, thresholds) if index < len(variants) else variant
            variants = tuple(sorted([merged, *[each for each in variants if not leq(each, merged)]], key=_nulls))
    return variants


def _nulls(variant: Value) -> list[tuple[bool, bool, list[str]]]:
    return [(value.pointers.null, value.pointers.link, sorted(value.functions)) for _, value in variant.fields]


def _differ_in_tag(a: Value, b: Value) -> bool:
    """Whether they are different variants of a tagged union.

    They are if they hold different functions. They also are if a field is null in just one of them, and a second such
    field or a constant tells which of the two a cell is.
    """
    constants = False
    nulls = links = pointers = 0
    for _, x, y in _paired_fields(a, b):
        if x.functions and y.functions and x.functions.isdisjoint(y.functions):
            return True
        if x.numbers and y.numbers and x.numbers.members and y.numbers.members:
            constants |= not numbers.meet(x.numbers, y.numbers)
        links += (is_link := x.pointers.link or y.pointers.link)
        pointers += x.pointers.null or y.pointers.null or is_link
        nulls += (x is NULL and is_never_null(y)) or (y is NULL and is_never_null(x))
    # A list's only pointer is null in its last cell, whatever value that cell holds.
    return nulls + constants > 1 and nulls > 0 and (pointers, links) != (1, 1)


def is_never_null(value: Value) -> bool:
    segment = value.pointers.segment
    return not value.pointers.null or bool(segment and not segment.length.has_zero)


@memoized
def meet(a: Value, b: Value) -> Value:
    """What is left of `a` once it is known to be among `b`. Neither has a segment."""
    if a is b or (b.broken and not a.broken) or (b.unknown and not a.unknown):
        return a
    if a.unknown:
        return join(b, BROKEN) if a.broken else b
    ours, theirs = a.pointers, b.pointers
    return Value(
        a.numbers and b.numbers and numbers.meet(a.numbers, b.numbers),
        Pointers(ours.targets & theirs.targets, ours.null and theirs.null, ours.dangling and theirs.dangling),
        a.functions & b.functions,
        tuple([(name, meet(x, y)) for name, x, y in _paired_fields(a, b)]) if a.fields else (),
        a.uninitialized and b.uninitialized,
        broken=a.broken,
    )


@memoized
def initialized(value: Value) -> Value:
    return value.with_uninitialized(False)


def field(record: Value, name: str) -> Value:
    for other, value in record.fields:
        if other == name:
            return value
    if record.unknown:
        return join(UNKNOWN, BROKEN) if record.broken else UNKNOWN
    return BROKEN if record.broken else NOTHING


@memoized
def at_path(value: Value, path: Path) -> Value:
    for name in path:
        value = field(value, name)
    return value


@memoized
def with_path(record: Value, path: Path, value: Value) -> Value:
    """`record` with `value` in the field at `path`."""
    if not path:
        return value
    fields = dict(record.fields)
    fields[path[0]] = with_path(field(record, path[0]), path[1:], value)
    return record.with_fields(tuple([(name, fields[name]) for name in sorted(fields)]))


@memoized
def leaves(value: Value) -> tuple[tuple[Path, Value], ...]:
    """The value, and every field in it that is not just a record."""
    is_leaf = not value.fields or value.numbers or value.pointers != NO_POINTERS
    found: list[tuple[Path, Value]] = [((), value)] if is_leaf else []
    for name, inner in value.fields:
        found += [((name, *path), leaf) for path, leaf in leaves(inner)]
    return tuple(found)


@memoized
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


def map_pointers(value: Value, change: Callable[[Value], Value]) -> Value:
    """Applies `change` to each pointer to a cell in the value, its fields and its segments."""
    if not value.cells:
        return value
    if value.fields:
        value = value.with_fields(tuple([(name, map_pointers(inner, change)) for name, inner in value.fields]))
    if segment := value.pointers.segment:
        variants = tuple([map_pointers(variant, change) for variant in segment.variants])
        value = value if variants == segment.variants else value.with_segment(segment._replace(variants=variants))
    return change(value) if value.pointers.targets else value


def _paired_fields(a: Value, b: Value) -> list[tuple[str, Value, Value]]:
    pairs = [(name, x, y) for (name, x), (other, y) in zip(a.fields, b.fields, strict=False) if name == other]
    if len(pairs) == len(a.fields) == len(b.fields):
        return pairs
    return [(name, field(a, name), field(b, name)) for name in sorted({name for name, _ in a.fields + b.fields})]
