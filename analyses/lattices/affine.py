"""Affine subspaces of ℚⁿ, the lattice of Karr's analysis (1976).

A point x is the vector (1, x₁, …, xₙ), and a space is the span of its points. So a join is a union of generators, and
an assignment maps each generator. The generators are kept in reduced row echelon form, which is unique.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from math import lcm

from analyses.lattices.bounds import LARGEST
from analyses.lattices.lattice import Lattice

Vector = Mapping[int, Fraction]
"""Its coordinates that are not 0. As a linear form, it has the constant at 0."""
Space = tuple[tuple[tuple[int, Fraction], ...], ...]


def combination(a: Vector, factor: Fraction, b: Vector) -> dict[int, Fraction]:
    """a + factor·b"""
    summed = {**a, **{index: a.get(index, 0) + factor * value for index, value in b.items()}}
    return {index: value for index, value in summed.items() if value}


def _applied(form: Vector, vector: Vector) -> Fraction:
    return sum((factor * vector[index] for index, factor in form.items() if index in vector), Fraction(0))


def _span(vectors: Iterable[Vector]) -> Space:
    """Gaussian elimination. With no vector whose coordinate 0 is set there is no point, which gives bottom."""
    rows: dict[int, Vector] = {}
    for vector in vectors:
        for pivot in [index for index in vector if index in rows]:
            vector = combination(vector, -vector[pivot], rows[pivot])
        if vector:
            pivot = min(vector)
            vector = combination({}, 1 / vector[pivot], vector)
            rows |= {index: combination(row, -row[pivot], vector) for index, row in rows.items() if pivot in row}
            rows[pivot] = vector
    return tuple(tuple(sorted(rows[pivot].items())) for pivot in sorted(rows)) if 0 in rows else ()


class AffineSpaces(Lattice[Space]):
    """The coordinates are numbered from 1."""

    bottom: Space = ()
    order = "⊆"

    def __init__(self, dimension: int) -> None:
        self.dimension = dimension
        self.top = tuple(((index, Fraction(1)),) for index in range(dimension + 1))

    def join(self, a: Space, b: Space) -> Space:
        return _span(map(dict, a + b)) if a and b and a != b else a or b

    def forget(self, space: Space, indices: Iterable[int]) -> Space:
        free = [{index: Fraction(1)} for index in indices]
        return _span([*free, *map(dict, space)]) if free else space

    def assign(self, space: Space, index: int, form: Vector) -> Space:
        """A coordinate of very many digits is forgotten, or a long program could fill the memory."""
        rows = [{**row, index: _applied(form, row)} for row in map(dict, space)]
        if any(max(abs(row[index].numerator), row[index].denominator) > LARGEST for row in rows):
            return self.forget(space, [index])
        return _span({at: value for at, value in row.items() if value} for row in rows)

    def meet(self, space: Space, form: Vector) -> Space:
        """Where form = 0."""
        rows = [(row, _applied(form, row)) for row in map(dict, space)]
        crossing, slope = next(((row, value) for row, value in reversed(rows) if value), ({}, Fraction(1)))
        return _span(combination(row, -value / slope, crossing) for row, value in rows)

    def value(self, space: Space, form: Vector) -> Fraction | None:
        """That of `form`, if it is the same at all points."""
        point, *directions = map(dict, space)
        return None if any(_applied(form, direction) for direction in directions) else _applied(form, point)

    def equations(self, space: Space) -> Iterator[tuple[int, int, dict[int, int]]]:
        """Each (k, i, form) says k·xᵢ = form, in integers, where the form has only earlier coordinates."""
        rows = {row[0][0]: dict(row) for row in space}
        for index in sorted({*range(self.dimension + 1)} - rows.keys()):
            form = {pivot: row[index] for pivot, row in rows.items() if index in row}
            scale = lcm(*(value.denominator for value in form.values()))
            yield scale, index, {pivot: int(value * scale) for pivot, value in form.items()}

    def height(self) -> int:
        return self.dimension + 1

    def __str__(self) -> str:
        return "affine subspaces of Vars → ℚ"
