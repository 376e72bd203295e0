"""The operations on the blocks of a polyhedron. Each result is split into as many independent blocks as it can be."""

from collections.abc import Callable, Iterable, Sequence
from itertools import chain, compress, repeat
from math import gcd
from typing import NamedTuple

from analyses.memo import memoized
from analyses.values.domains import cones
from analyses.values.domains.cones import Cone, Rows, TooLarge, Vector
from analyses.values.domains.linear import Constraint, Dimension, Linear

MAX_DIMENSIONS = 20
"""In one block."""
_LARGEST_ENTRY = 1 << 96
_GENTLE_SLOPE = 2
_FEW_RAYS = 16
_COLUMN_BITS = (0, *[1 << column for column in range(1, MAX_DIMENSIONS + 1)])


class NamedCone(NamedTuple):
    dimensions: tuple[Dimension, ...]
    """Sorted. They name the columns of the cone from 1 on."""
    cone: Cone


def vector_of(block: NamedCone, form: Linear) -> Vector:
    return (form.constant, *map(dict(form.terms).get, block.dimensions, repeat(0)))


@memoized
def renamed(cone: Cone, names: tuple[Dimension, ...]) -> NamedCone:
    dimensions = tuple(sorted(names))
    if dimensions == names:
        return NamedCone(dimensions, cone)
    return NamedCone(dimensions, cones.projection(cone, (0, *[names.index(each) + 1 for each in dimensions])))


@memoized
def constraints_of(block: NamedCone) -> tuple[Constraint, ...]:
    return tuple(
        Constraint(Linear(terms, row[0]), is_equality)
        for rows, is_equality in ((block.cone.equalities, True), (block.cone.inequalities, False))
        for row in rows
        if (terms := tuple([(each, row[column]) for column, each in enumerate(block.dimensions, 1) if row[column]]))
    )


def combined(blocks: Sequence[NamedCone], more: Iterable[Dimension]) -> NamedCone:
    names = set(more)
    if len(blocks) == 1 and names.issubset(blocks[0].dimensions):
        return blocks[0]
    dimensions = tuple(sorted(names.union(*[block.dimensions for block in blocks])))
    if len(dimensions) > MAX_DIMENSIONS:
        raise TooLarge
    factors = [(block.cone, tuple([dimensions.index(each) + 1 for each in block.dimensions])) for block in blocks]
    return NamedCone(dimensions, cones.product(len(dimensions) + 1, tuple(factors)))


def parts_of(dimensions: tuple[Dimension, ...], cone: Cone) -> tuple[NamedCone, ...]:
    factors = _factors(cone)
    if factors and len(factors[0][0]) == len(dimensions):
        return (NamedCone(dimensions, factors[0][1]),)
    return tuple([NamedCone(tuple([dimensions[i - 1] for i in columns]), part) for columns, part in factors])


@memoized
def _factors(cone: Cone) -> list[tuple[Sequence[int], Cone]]:
    """The independent parts of a cone, each with its columns. Constraints with huge numbers are left out."""
    equalities, inequalities = cone.equalities, cone.inequalities
    if max(map(abs, chain([0], *equalities, *inequalities))) >= _LARGEST_ENTRY:
        equalities, inequalities = [
            tuple([row for row in rows if max(map(abs, row)) < _LARGEST_ENTRY]) for rows in (equalities, inequalities)
        ]
    groups: list[int] = []
    whole = [(1 << cone.width) - 2]
    for row in equalities + inequalities:
        if group := sum(compress(_COLUMN_BITS, row)):
            for other in groups[:]:
                if other & group:
                    group |= other
                    groups.remove(other)
            groups.append(group)
            if groups == whole and inequalities is cone.inequalities and equalities is cone.equalities:
                return [(range(1, cone.width), cone)]
    factors: list[tuple[Sequence[int], Cone]] = []
    for group in groups:
        columns = [column for column in range(cone.width) if group >> column & 1]
        if part := _from_rows(len(columns) + 1, _narrowed(equalities, columns), _narrowed(inequalities, columns)):
            factors.append((columns, part))
    return factors


def _narrowed(rows: Rows, columns: list[int]) -> Rows:
    return tuple([(row[0], *entries) for row in rows if any(entries := [row[column] for column in columns])])


def _from_rows(width: int, equalities: Rows, inequalities: Rows) -> Cone | None:
    try:
        return cones.intersection(cones.universe(width), equalities, inequalities)
    except TooLarge:
        return cones.intersection(cones.universe(width), equalities, ())


_RELAXATIONS: tuple[Callable[[Vector], bool], ...] = (
    lambda row: True,
    lambda row: row[1:].count(0) < len(row) - 2 or abs(row[0]) < 2,
    lambda row: row[1:].count(0) < len(row) - 2,
    lambda row: False,
)
"""Which inequalities to keep as an operation is tried again. Plain bounds go first: the intervals have them too."""


def _relaxed(blocks: Sequence[NamedCone], keep: Callable[[Vector], bool]) -> Sequence[NamedCone]:
    if keep is _RELAXATIONS[0]:
        return blocks
    return [
        part
        for dimensions, cone in blocks
        if (weaker := _from_rows(cone.width, cone.equalities, tuple(filter(keep, cone.inequalities))))
        for part in parts_of(dimensions, weaker)
    ]


@memoized
def intersect(blocks: tuple[NamedCone, ...], form: Linear, is_equality: bool) -> tuple[NamedCone, ...] | None:
    divisor = gcd(*[coefficient for _, coefficient in form.terms])
    if is_equality and form.constant % divisor:
        return None
    for keep in _RELAXATIONS:
        try:
            whole = combined(_relaxed(blocks, keep), form.dimensions)
            # Rounding the constant down cuts off only fractional points.
            row = vector_of(whole, form)
            rows = (row if divisor == 1 else tuple([entry // divisor for entry in row]),)
            cone = cones.intersection(whole.cone, *((rows, ()) if is_equality else ((), rows)))
        except TooLarge:
            continue
        return parts_of(whole.dimensions, cone) if cone else None
    return blocks


@memoized
def extended(blocks: tuple[NamedCone, ...], dimension: Dimension, form: Linear) -> tuple[NamedCone, ...]:
    """With a new dimension that equals `form`. Empty unless that is simple, as it is for a copy of a variable."""
    if (
        len(blocks) != 1
        or len(blocks[0].dimensions) == MAX_DIMENSIONS
        or not {*form.dimensions} <= {*blocks[0].dimensions}
    ):
        return ()
    dimensions = tuple(sorted([dimension, *blocks[0].dimensions]))
    return parts_of(
        dimensions, cones.extension(blocks[0].cone, dimensions.index(dimension) + 1, vector_of(blocks[0], form))
    )


@memoized
def projected(block: NamedCone, kept: tuple[Dimension, ...]) -> tuple[NamedCone, ...]:
    columns = (0, *[block.dimensions.index(each) + 1 for each in kept])
    try:
        return parts_of(kept, cones.projection(block.cone, columns))
    except TooLarge:
        affine = _from_rows(block.cone.width, block.cone.equalities, ())
        return parts_of(kept, cones.projection(affine, columns)) if affine else ()


@memoized
def hull(ours: tuple[NamedCone, ...], theirs: tuple[NamedCone, ...]) -> tuple[NamedCone, ...]:
    dimensions = [each for block in ours + theirs for each in block.dimensions]
    for keep in _RELAXATIONS:
        try:
            left, right = combined(_relaxed(ours, keep), dimensions), combined(_relaxed(theirs, keep), dimensions)
            return parts_of(left.dimensions, _simpler(cones.hull(left.cone, right.cone.lines, right.cone.rays)))
        except TooLarge:
            continue
    return ()


def _simpler(cone: Cone) -> Cone:
    """Hull after hull adds ever steeper faces, which cost much and seldom matter."""
    most = 2 * (cone.width - len(cone.equalities)) + 1
    if len(cone.inequalities) <= most or len(cone.rays) <= _FEW_RAYS:
        return cone
    rows = sorted(cone.inequalities, key=lambda row: sum(map(abs, row[1:])))
    return _only(cone, [row for index, row in enumerate(rows) if index < most // 2 or _is_gentle(row)])


@memoized
def gentle(block: NamedCone) -> tuple[NamedCone, ...]:
    try:
        return parts_of(block.dimensions, _only(block.cone, [*filter(_is_gentle, block.cone.inequalities)]))
    except TooLarge:
        return (block,)


def _is_gentle(row: Vector) -> bool:
    return max(map(abs, row[1:])) <= _GENTLE_SLOPE


def _only(cone: Cone, rows: list[Vector]) -> Cone:
    """With only these of its inequalities, and what the others implied about single dimensions and the order of two."""
    if len(rows) == len(cone.inequalities):
        return cone
    for first in range(1, cone.width):
        for second in range(first):
            form = [(column == first) - (column == second) for column in range(1, cone.width)]
            low, high = cones.extent(cone, (0, *form))
            rows += [(-low, *form)] if isinstance(low, int) and (low >= -1 or not second) else []
            rows += [(high, *[-entry for entry in form])] if isinstance(high, int) and (high <= 1 or not second) else []
    return cones.intersection(cones.universe(cone.width), cone.equalities, tuple(rows)) or cone
