"""Polyhedral cones by the double description method (Motzkin; Chernikova; Le Verge), in exact integers.

A polyhedron in n dimensions is a cone in n + 1. Column 0 of a constraint is its constant. Column 0 of a ray is 0 for
a direction, and the common denominator for a vertex. Constraints and generators are dual to each other, so one
algorithm both intersects with constraints and takes the hull with generators.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import gcd, inf
from operator import add, itemgetter, mul, neg, sub

from analyses.lattices.bounds import Bound, Bounds
from analyses.memo import memoized
from analyses.watch import check_current_watch

Vector = tuple[int, ...]
Rows = tuple[Vector, ...]
_Description = tuple[Rows, Rows]
"""Equalities and inequalities, or lines and rays."""

MAX_ROWS = 64
"""A cube in n dimensions has 2ⁿ vertices, so an operation stops once it has more generators or constraints."""


class TooLarge(Exception):
    """The result would have more than `MAX_ROWS` generators or constraints."""


class Cone:
    """Both descriptions, each minimal and in a canonical form."""

    __slots__ = ("_hash", "_ranges", "equalities", "inequalities", "lines", "rays", "size", "width")

    def __init__(self, width: int, constraints: _Description, generators: _Description) -> None:
        self.width = width
        self.equalities, self.inequalities = constraints
        self.lines, self.rays = generators
        self.size = 3 * width * width + len(self.inequalities) * len(self.rays) * (1 + len(self.rays) // 8)
        self._hash = hash((width, constraints))
        self._ranges: dict[int, Bounds] = {}

    def range(self, column: int) -> Bounds:
        """The `extent` of one column."""
        bounds = self._ranges.get(column)
        if bounds is None:
            entry = itemgetter(column)
            is_free = any(map(entry, self.lines))
            bounds = self._ranges[column] = (-inf, inf) if is_free else _extent(self.rays, map(entry, self.rays))
        return bounds

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Cone)
            and self._hash == other._hash
            and (self.width, self.equalities, self.inequalities) == (other.width, other.equalities, other.inequalities)
        )


@memoized
def _unit(width: int, column: int) -> Vector:
    return (0,) * column + (1,) + (0,) * (width - column - 1)


@memoized
def universe(width: int) -> Cone:
    origin = (_unit(width, 0),)
    return Cone(width, ((), origin), (tuple([_unit(width, column) for column in range(1, width)]), origin))


@memoized
def intersection(cone: Cone, equalities: Rows, inequalities: Rows) -> Cone | None:
    """None if no point with integer coordinates is left, as far as each equality shows."""
    constraints, generators = _refine(
        cone.width, (cone.equalities, cone.inequalities), (cone.lines, cone.rays), equalities, inequalities
    )
    if not any(map(itemgetter(0), generators[1])):
        return None
    result = Cone(cone.width, _canonical(*constraints), _canonical(*generators))
    for row in result.equalities:
        if gcd(*row[1:]) != 1:
            return None
    return result


@memoized
def hull(cone: Cone, lines: Rows, rays: Rows) -> Cone:
    generators, constraints = _refine(
        cone.width, (cone.lines, cone.rays), (cone.equalities, cone.inequalities), lines, rays
    )
    return Cone(cone.width, _canonical(*constraints), _canonical(*generators))


@memoized
def projection(cone: Cone, kept: tuple[int, ...]) -> Cone:
    """Only the columns `kept`, in that order. The first is column 0, and there is another."""
    dropped = tuple([_unit(cone.width, column) for column in range(cone.width) if column not in kept])
    (lines, rays), (equalities, inequalities) = _refine(
        cone.width, (cone.lines, cone.rays), (cone.equalities, cone.inequalities), dropped, ()
    )
    pick = itemgetter(*kept)
    constraints = _canonical(map(pick, equalities), map(pick, inequalities))
    generators = _canonical(map(_primitive, map(pick, lines)), map(_primitive, map(pick, rays)))
    return Cone(len(kept), constraints, generators)


@memoized
def substitution(cone: Cone, column: int, form: Vector) -> Cone:
    """The image under the assignment of `form` to `column`, which the form mentions: an invertible map."""
    factor = form[column]
    sign = 1 if factor > 0 else -1
    change = (*form[:column], factor - 1, *form[column + 1 :])  # The new value less the old one.

    def generator(row: Vector) -> Vector:
        return _primitive((*row[:column], sum(map(mul, form, row)), *row[column + 1 :]))

    def constraint(row: Vector) -> Vector:
        return _combination(abs(factor), row, -sign * row[column], change) if row[column] else row

    constraints = _canonical(map(constraint, cone.equalities), map(constraint, cone.inequalities))
    return Cone(cone.width, constraints, _canonical(map(generator, cone.lines), map(generator, cone.rays)))


@memoized
def extension(cone: Cone, column: int, form: Vector) -> Cone:
    """With a new column, which is inserted at `column` and equals `form`."""
    equalities, inequalities = [
        [(*row[:column], 0, *row[column:]) for row in rows] for rows in (cone.equalities, cone.inequalities)
    ]
    lines, rays = [
        [(*row[:column], sum(map(mul, form, row)), *row[column:]) for row in rows] for rows in (cone.lines, cone.rays)
    ]
    equalities.append((*form[:column], -1, *form[column:]))
    return Cone(cone.width + 1, _canonical(equalities, inequalities), _canonical(lines, rays))


@memoized
def product(width: int, factors: tuple[tuple[Cone, tuple[int, ...]], ...]) -> Cone:
    """The Cartesian product, with each factor at the given columns. Other columns are unconstrained."""
    origin = _unit(width, 0)
    free = set(range(1, width))
    equalities: list[Vector] = []
    lines: list[Vector] = []
    directions: list[Vector] = []
    inequalities, vertices = {origin}, [origin]
    for cone, columns in factors:
        free.difference_update(columns)
        spread = _spreader(width, columns)
        equalities += spread(cone.equalities)
        inequalities.update(spread(cone.inequalities))
        lines += spread(cone.lines)
        rays = spread(cone.rays)
        directions += [ray for ray in rays if not ray[0]]
        vertices = [_vertex_sum(one, other) for one in vertices for other in rays if other[0]]
        if len(vertices) > MAX_ROWS:
            raise TooLarge
    lines += [_unit(width, column) for column in sorted(free)]
    if not all(_unit(cone.width, 0) in cone.inequalities for cone, _ in factors):
        inequalities.remove(origin)  # That column 0 is not negative follows from the other rows.
    return Cone(width, (tuple(equalities), tuple(sorted(inequalities))), (tuple(lines), (*vertices, *directions)))


@memoized
def extent(cone: Cone, form: Vector) -> Bounds:
    """The least and the greatest integer that `form` can be."""
    for line in cone.lines:
        if sum(map(mul, form, line)):
            return -inf, inf
    return _extent(cone.rays, iter([sum(map(mul, form, ray)) for ray in cone.rays]))


def _extent(rays: Rows, values: Iterator[int]) -> Bounds:
    """Of a form that has these `values` on the rays."""
    low: Bound = inf
    high: Bound = -inf
    for ray in rays:
        value, denominator = next(values), ray[0]
        if denominator:
            if (ceiling := -(-value // denominator)) < low:
                low = ceiling
            if (floor := value // denominator) > high:
                high = floor
        elif value > 0:
            high = inf
        elif value < 0:
            low = -inf
    return low, high


@memoized
def _spreader(width: int, columns: tuple[int, ...]) -> Callable[[Rows], list[Vector]]:
    """Moves the entries of each row from column 1 on to `columns`, and fills the others with 0."""
    pick = itemgetter(0, *[columns.index(each) + 1 if each in columns else -1 for each in range(1, width)])
    return lambda rows: [pick((*row, 0)) for row in rows]


def _vertex_sum(one: Vector, other: Vector) -> Vector:
    return _combination(other[0], one, one[0], (0, *other[1:]))


def _primitive(row: Vector) -> Vector:
    divisor = gcd(*row)
    return row if divisor < 2 else tuple([entry // divisor for entry in row])


def _combination(p: int, one: Vector, q: int, other: Vector) -> Vector:
    """A primitive multiple of `p * one + q * other`. Mostly that is a sum or a difference."""
    if p == 1 and (q == 1 or q == -1):
        return _primitive(tuple(map(add if q == 1 else sub, one, other)))
    return _primitive(tuple([p * a + q * other[column] for column, a in enumerate(one)]))


def _refine(
    width: int, own: _Description, dual: _Description, equalities: Rows, inequalities: Rows
) -> tuple[tuple[list[Vector], list[Vector]], ...]:
    """Adds rows to one description and updates the other, leaving neither canonical. The names suit constraints."""
    check_current_watch()  # One step of the budget may take many of these.
    fixed, rows = list(own[0]), list(own[1])
    lines, rays = list(dual[0]), list(dual[1])
    saturated: list[int] = []
    """Of each ray. It is empty until a ray is cut off, as no row can be redundant before."""
    for position, row in enumerate(equalities + inequalities):
        is_equality = position < len(equalities)
        bit = 0 if is_equality else 1 << len(rows)
        products = [sum(map(mul, row, ray)) for ray in rays]
        slopes = [sum(map(mul, row, line)) for line in lines] if lines else []
        if slope := next(filter(None, slopes), 0):
            # A line crosses the hyperplane, so every other generator can slide along it onto the hyperplane.
            pivot = lines.pop(slopes.index(slope))
            slopes.remove(slope)
            if slope < 0:
                pivot, slope = tuple(map(neg, pivot)), -slope
            _slide(lines, slopes, pivot, slope)
            _slide(rays, products, pivot, slope)
            if not is_equality:
                rays.append(pivot)
                saturated = saturated and [*[mask | bit for mask in saturated], bit - 1]
        elif any(products) and (is_equality or min(products) < 0):
            saturated = saturated or [_saturation(ray, rows) for ray in rays]
            rays, saturated = _cut(rays, saturated, products, bit, width - len(lines) - len(fixed) - 2)
        else:
            continue
        (fixed if is_equality else rows).append(row)
    implicit, facets = _irredundant(rows, saturated) if saturated or not rays else ([], rows)
    return (fixed + implicit, facets), (lines, rays)


def _slide(generators: list[Vector], products: list[int], line: Vector, slope: int) -> None:
    for index, product in enumerate(products):
        if product:
            generators[index] = _combination(slope, generators[index], -product, line)


def _saturation(ray: Vector, rows: list[Vector]) -> int:
    """A bit for each inequality that the ray saturates."""
    mask, bit = 0, 1
    for row in rows:
        if not sum(map(mul, row, ray)):
            mask |= bit
        bit <<= 1
    return mask


def _cut(
    rays: list[Vector], saturated: list[int], products: list[int], bit: int, least_shared: int
) -> tuple[list[Vector], list[int]]:
    """Chernikova's step: drops the rays on the wrong side, and adds one on each edge that crosses the hyperplane."""
    kept, masks = [], []
    inside, outside = [], []
    for ray, mask, value in zip(rays, saturated, products, strict=True):
        if value == 0 or (value > 0 and bit):
            kept.append(ray)
            masks.append(mask if value else mask | bit)
        if value > 0:
            inside.append((ray, mask, value))
        elif value < 0:
            outside.append((ray, mask, value))
    for one, one_mask, p in inside:
        for other, other_mask, q in outside:
            shared = one_mask & other_mask
            # Two rays are adjacent if no third saturates all that both do.
            if shared.bit_count() >= least_shared and [mask & shared for mask in saturated].count(shared) == 2:
                kept.append(_combination(p, other, -q, one))
                masks.append(shared | bit)
        if len(kept) > MAX_ROWS:
            raise TooLarge
    return kept, masks


def _irredundant(rows: list[Vector], saturated: list[int]) -> tuple[list[Vector], list[Vector]]:
    """The inequalities that all rays saturate, and of the others those that a maximal set of rays does."""
    everything = (1 << len(saturated)) - 1
    implicit, faces = [], {}
    for index, row in enumerate(rows):
        face = 0
        for mask in saturated:
            face = face << 1 | mask >> index & 1
        if face == everything:
            implicit.append(row)
        else:
            faces[face] = row
    return implicit, [row for face, row in faces.items() if [other & face for other in faces].count(face) == 1]


def _canonical(equalities: Iterable[Vector], inequalities: Iterable[Vector]) -> _Description:
    """Gauss-Jordan elimination from the last column, which also reduces the inequalities."""
    pivots: dict[int, Vector] = {}
    for row in equalities:
        for column, pivot in pivots.items():
            if row[column]:
                row = _combination(pivot[column], row, -row[column], pivot)
        column = len(row) - 1
        while column >= 0 and not row[column]:
            column -= 1
        if column >= 0:
            if row[column] < 0:
                row = tuple(map(neg, row))
            for other, earlier in pivots.items():
                if earlier[column]:
                    pivots[other] = _combination(row[column], earlier, -earlier[column], row)
            pivots[column] = row
    for column, pivot in pivots.items():
        inequalities = [_combination(pivot[column], a, -a[column], pivot) if a[column] else a for a in inequalities]
    return tuple(map(pivots.__getitem__, sorted(pivots))) if pivots else (), tuple(sorted({*inequalities}))
