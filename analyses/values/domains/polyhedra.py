"""Convex polyhedra (Cousot and Halbwachs), decomposed into blocks of related dimensions (Singh, Püschel and Vechev)."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain, compress
from math import gcd, inf
from typing import NamedTuple

from analyses.lattices.bounds import Bound, Bounds
from analyses.memo import memoized
from analyses.values.domains import cones
from analyses.values.domains.cones import Cone, Rows, TooLarge, Vector
from analyses.values.domains.linear import Constraint, Dimension, Linear, equal, variable

MAX_DIMENSIONS = 20
"""In one block."""
_LARGEST_ENTRY = 1 << 96
_GENTLE_SLOPE = 2
_FEW_RAYS = 16
_COLUMN_BITS = (0, *[1 << column for column in range(1, MAX_DIMENSIONS + 1)])


class _Block(NamedTuple):
    dimensions: tuple[Dimension, ...]
    """Sorted. They name the columns of the cone from 1 on."""
    cone: Cone


class Polyhedra:
    """A non-empty polyhedron. A dimension that is in no block is unconstrained."""

    __slots__ = ("_blocks", "_size")

    def __init__(self, blocks: dict[Dimension, _Block] | None = None, size: int = 0) -> None:
        self._blocks = blocks or {}
        self._size = size

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polyhedra) and self._blocks == other._blocks

    def __hash__(self) -> int:
        return hash(frozenset(self._blocks.values()))

    def dimensions(self) -> Collection[Dimension]:
        return self._blocks.keys()

    def related(self, dimension: Dimension) -> Collection[Dimension]:
        block = self._blocks.get(dimension)
        return block.dimensions if block else ()

    def size(self) -> int:
        return self._size

    def constraints(self) -> list[Constraint]:
        return [each for block in self._around(sorted(self._blocks)) for each in _constraints(block)]

    def bounds(self, form: Linear) -> Bounds:
        if len(form.terms) == 1 and (term := form.terms[0])[1] in (1, -1):
            return self._range(*term, form.constant)
        vectors: dict[Dimension, list[int]] = {}
        for dimension, coefficient in form.terms:
            block = self._blocks.get(dimension)
            if block is None:
                return -inf, inf
            vector = vectors.setdefault(block.dimensions[0], [0] * block.cone.width)
            vector[block.dimensions.index(dimension) + 1] = coefficient
        low: Bound = form.constant
        high: Bound = form.constant
        for first, vector in vectors.items():
            least, most = cones.extent(self._blocks[first].cone, tuple(vector))
            # A huge integer cannot be added to the float infinity.
            low = -inf if -inf in (low, least) else low + least
            high = inf if inf in (high, most) else high + most
        return low, high

    def assume(self, constraints: Sequence[Constraint]) -> Polyhedra | None:
        result = self
        for form, is_equality in constraints:
            low, high = result.bounds(form)
            if high < 0 or (is_equality and low > 0):
                return None
            if low >= 0 and (high <= 0 or not is_equality):
                continue
            form, blocks = result._simplified(form)
            parts = _intersect(blocks, form, is_equality or high == 0)
            if parts is None:
                return None
            result = result._replaced(blocks, parts)
        return result

    def assign(self, dimension: Dimension, form: Linear) -> Polyhedra:
        form, blocks = self._simplified(form)
        if dimension not in form.dimensions:
            result = self.forget([dimension])
            blocks = blocks if result is self else result._around(form.dimensions)
            if parts := _extended(blocks, dimension, form):
                return result._replaced(blocks, parts)
            return result.assume([equal(variable(dimension), form)]) or result
        try:
            whole = _combined(blocks, form.dimensions)
        except TooLarge:
            return self.forget([dimension])
        cone = cones.substitution(whole.cone, whole.dimensions.index(dimension) + 1, _vector(whole, form))
        return self._replaced(blocks, _parts(whole.dimensions, cone))

    def forget(self, dimensions: Collection[Dimension]) -> Polyhedra:
        if self._blocks.keys().isdisjoint(dimensions):
            return self
        blocks = self._around(dimensions)
        parts = [
            part
            for block in blocks
            for part in _projected(block, tuple([each for each in block.dimensions if each not in dimensions]))
        ]
        return self._replaced(blocks, parts)

    def rename(self, names: Mapping[Dimension, Dimension]) -> Polyhedra:
        blocks = self._around([each for each in self._blocks if each in names]) if names else ()
        parts = [_renamed(block.cone, tuple([names.get(each, each) for each in block.dimensions])) for block in blocks]
        return self._replaced(blocks, parts) if blocks else self

    def leq(self, other: Polyhedra) -> bool:
        for block in other._apart_from(self):
            for form, is_equality in _constraints(block):
                low, high = self.bounds(form)
                if low < 0 or (is_equality and high > 0):
                    return False
        return True

    def join(self, other: Polyhedra) -> Polyhedra:
        """The convex hull. Blocks that are the same in both stay out of it."""
        left = self.forget([each for each in self._blocks if each not in other._blocks])
        right = other.forget([each for each in other._blocks if each not in self._blocks])
        ours = left._apart_from(right)
        return left._replaced(ours, _hull(ours, right._apart_from(left))) if ours else left

    def widen(self, other: Polyhedra, thresholds: Sequence[Linear] | None) -> Polyhedra:
        """Drops the constraints that the join breaks, but for the thresholds that it keeps to.

        A join that spans more dimensions is taken as it is: that can happen only so often.
        """
        joined = self.join(other)
        old, new = self._apart_from(joined), joined._apart_from(self)
        if sum([len(block.cone.equalities) for block in new]) < sum([len(block.cone.equalities) for block in old]):
            return joined
        stable = [each for block in new for each in _constraints(block) if each.is_equality]
        stable += [each for block in old for each in _constraints(block) if joined.bounds(each.form)[0] >= 0]
        candidates = [] if thresholds is None else _candidates(new, thresholds)
        for form in candidates:
            low, high = joined.bounds(form)
            stable += [Constraint(form.shifted(-int(min(low, 1))))] if low >= -1 else ()
            stable += [Constraint(form.times(-1).shifted(int(max(high, -1))))] if high <= 1 else ()
        return joined._replaced(new, ()).assume(stable) or joined

    def simplified(self) -> Polyhedra:
        blocks = self._around(self._blocks)
        return self._replaced(blocks, [part for block in blocks for part in _gentle(block)])

    def _range(self, dimension: Dimension, sign: int, constant: int) -> Bounds:
        """The bounds of `sign * dimension + constant`, which is what most questions are about."""
        block = self._blocks.get(dimension)
        if block is None:
            return -inf, inf
        low, high = block.cone.range(block.dimensions.index(dimension) + 1)
        if sign < 0:
            low, high = -high, -low
        return low if low == -inf else low + constant, high if high == inf else high + constant

    def _simplified(self, form: Linear) -> tuple[Linear, tuple[_Block, ...]]:
        """With constants filled in, so that they relate nothing, and the blocks that it then mentions."""
        terms, constant = [], form.constant
        blocks: list[_Block] = []
        for term in form.terms:
            block = self._blocks.get(term[0])
            if block and block.cone.width == 2 and block.cone.equalities and block.cone.equalities[0][1] == 1:
                constant -= term[1] * block.cone.equalities[0][0]
            else:
                terms.append(term)
                blocks += [block] if block and block not in blocks else ()
        return form if len(terms) == len(form.terms) else Linear(tuple(terms), constant), tuple(blocks)

    def _around(self, dimensions: Iterable[Dimension]) -> tuple[_Block, ...]:
        found = {}
        for dimension in dimensions:
            if block := self._blocks.get(dimension):
                found[id(block)] = block
        return tuple(found.values())

    def _apart_from(self, other: Polyhedra) -> tuple[_Block, ...]:
        theirs = other._blocks
        ours = [block for each, block in self._blocks.items() if each == block.dimensions[0]]
        return tuple(sorted([block for block in ours if theirs.get(block.dimensions[0]) != block]))

    def _replaced(self, old: Iterable[_Block], new: Iterable[_Block]) -> Polyhedra:
        blocks, size = self._blocks.copy(), self._size
        for dimensions, cone in old:
            size -= cone.size
            for dimension in dimensions:
                del blocks[dimension]
        for block in new:
            size += block.cone.size
            for dimension in block.dimensions:
                blocks[dimension] = block
        return Polyhedra(blocks, size)


def _candidates(blocks: Sequence[_Block], thresholds: Sequence[Linear]) -> list[Linear]:
    """The thresholds that concern the blocks, and `x` and `x - y` for their dimensions."""
    dimensions = {each for block in blocks for each in block.dimensions}
    candidates = [form for form in thresholds if not dimensions.isdisjoint(form.dimensions)]
    for block in blocks:
        forms = [variable(each) for each in block.dimensions]
        candidates += forms + [one.minus(other) for index, one in enumerate(forms) for other in forms[:index]]
    return candidates


def _vector(block: _Block, form: Linear) -> Vector:
    coefficients = dict(form.terms)
    return (form.constant, *[coefficients.get(each, 0) for each in block.dimensions])


@memoized
def _renamed(cone: Cone, names: tuple[Dimension, ...]) -> _Block:
    dimensions = tuple(sorted(names))
    if dimensions == names:
        return _Block(dimensions, cone)
    return _Block(dimensions, cones.projection(cone, (0, *[names.index(each) + 1 for each in dimensions])))


@memoized
def _constraints(block: _Block) -> tuple[Constraint, ...]:
    return tuple(
        Constraint(Linear(terms, row[0]), is_equality)
        for rows, is_equality in ((block.cone.equalities, True), (block.cone.inequalities, False))
        for row in rows
        if (terms := tuple([term for term in zip(block.dimensions, row[1:], strict=True) if term[1]]))
    )


def _combined(blocks: Sequence[_Block], more: Iterable[Dimension]) -> _Block:
    dimensions = tuple(sorted({*more, *[each for block in blocks for each in block.dimensions]}))
    if len(blocks) == 1 and blocks[0].dimensions == dimensions:
        return blocks[0]
    if len(dimensions) > MAX_DIMENSIONS:
        raise TooLarge
    factors = [(block.cone, tuple([dimensions.index(each) + 1 for each in block.dimensions])) for block in blocks]
    return _Block(dimensions, cones.product(len(dimensions) + 1, tuple(factors)))


def _parts(dimensions: tuple[Dimension, ...], cone: Cone) -> tuple[_Block, ...]:
    factors = _factors(cone)
    if factors and len(factors[0][0]) == len(dimensions):
        return (_Block(dimensions, factors[0][1]),)
    return tuple([_Block(tuple([dimensions[i - 1] for i in columns]), part) for columns, part in factors])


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


def _relaxed(blocks: Sequence[_Block], keep: Callable[[Vector], bool]) -> Sequence[_Block]:
    if keep is _RELAXATIONS[0]:
        return blocks
    return [
        part
        for dimensions, cone in blocks
        if (weaker := _from_rows(cone.width, cone.equalities, tuple(filter(keep, cone.inequalities))))
        for part in _parts(dimensions, weaker)
    ]


@memoized
def _intersect(blocks: tuple[_Block, ...], form: Linear, is_equality: bool) -> tuple[_Block, ...] | None:
    divisor = gcd(*[coefficient for _, coefficient in form.terms])
    if is_equality and form.constant % divisor:
        return None
    for keep in _RELAXATIONS:
        try:
            whole = _combined(_relaxed(blocks, keep), form.dimensions)
            # Rounding the constant down cuts off only fractional points.
            rows = (tuple([entry // divisor for entry in _vector(whole, form)]),)
            cone = cones.intersection(whole.cone, *((rows, ()) if is_equality else ((), rows)))
        except TooLarge:
            continue
        return _parts(whole.dimensions, cone) if cone else None
    return blocks


@memoized
def _extended(blocks: tuple[_Block, ...], dimension: Dimension, form: Linear) -> tuple[_Block, ...]:
    """With a new dimension that equals `form`. Empty unless that is simple, as it is for a copy of a variable."""
    if (
        len(blocks) != 1
        or len(blocks[0].dimensions) == MAX_DIMENSIONS
        or not {*form.dimensions} <= {*blocks[0].dimensions}
    ):
        return ()
    dimensions = tuple(sorted([dimension, *blocks[0].dimensions]))
    return _parts(
        dimensions, cones.extension(blocks[0].cone, dimensions.index(dimension) + 1, _vector(blocks[0], form))
    )


@memoized
def _projected(block: _Block, kept: tuple[Dimension, ...]) -> tuple[_Block, ...]:
    if not kept:
        return ()
    columns = (0, *[block.dimensions.index(each) + 1 for each in kept])
    try:
        return _parts(kept, cones.projection(block.cone, columns))
    except TooLarge:
        affine = _from_rows(block.cone.width, block.cone.equalities, ())
        return _parts(kept, cones.projection(affine, columns)) if affine else ()


@memoized
def _hull(ours: tuple[_Block, ...], theirs: tuple[_Block, ...]) -> tuple[_Block, ...]:
    dimensions = [each for block in ours + theirs for each in block.dimensions]
    for keep in _RELAXATIONS:
        try:
            left, right = _combined(_relaxed(ours, keep), dimensions), _combined(_relaxed(theirs, keep), dimensions)
            return _parts(left.dimensions, _simpler(cones.hull(left.cone, right.cone.lines, right.cone.rays)))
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
def _gentle(block: _Block) -> tuple[_Block, ...]:
    try:
        return _parts(block.dimensions, _only(block.cone, [*filter(_is_gentle, block.cone.inequalities)]))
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
