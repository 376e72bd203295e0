"""Convex polyhedra (Cousot and Halbwachs), decomposed into blocks of related dimensions (Singh, Püschel and Vechev)."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import filterfalse
from math import inf

from analyses.lattices.bounds import Bounds
from analyses.values.domains import cones
from analyses.values.domains.cones import Cone, TooLarge
from analyses.values.domains.decomposition import (
    NamedCone,
    combined,
    constraints_of,
    extended,
    gentle,
    hull,
    intersect,
    parts_of,
    projected,
    renamed,
    vector_of,
)
from analyses.values.domains.linear import Constraint, Dimension, Linear, equal, variable


class Polyhedra:
    """A non-empty polyhedron. A dimension that is in no block is unconstrained."""

    __slots__ = ("_blocks", "_size")

    def __init__(self, blocks: dict[Dimension, NamedCone] | None = None, size: int = 0) -> None:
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
        return [each for block in self._around(sorted(self._blocks)) for each in constraints_of(block)]

    def range(self, dimension: Dimension) -> Bounds:
        block = self._blocks.get(dimension)
        return block.cone.range(block.dimensions.index(dimension) + 1) if block else (-inf, inf)

    def bounds(self, form: Linear) -> Bounds:
        terms, constant = form
        if len(terms) == 1 and terms[0][1] in (1, -1):
            low, high = self.range(terms[0][0])
            if terms[0][1] < 0:
                low, high = -high, -low
            return low if low == -inf else low + constant, high if high == inf else high + constant
        vectors: dict[int, tuple[Cone, list[int]]] = {}
        for dimension, coefficient in terms:
            block = self._blocks.get(dimension)
            if block is None:
                return -inf, inf
            dimensions, cone = block
            if id(block) not in vectors:
                vectors[id(block)] = cone, [0] * cone.width
            vectors[id(block)][1][dimensions.index(dimension) + 1] = coefficient
        low = high = constant
        for cone, vector in vectors.values():
            least, most = cones.extent(cone, tuple(vector))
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
            parts = intersect(blocks, form, is_equality or high == 0)
            if parts is None:
                return None
            result = result._replaced(blocks, parts)
        return result

    def assign(self, dimension: Dimension, form: Linear) -> Polyhedra:
        form, blocks = self._simplified(form)
        if dimension not in form.dimensions:
            result = self.forget([dimension])
            blocks = blocks if result is self else result._around(form.dimensions)
            if parts := extended(blocks, dimension, form):
                return result._replaced(blocks, parts)
            return result.assume([equal(variable(dimension), form)]) or result
        try:
            whole = combined(blocks, form.dimensions)
        except TooLarge:
            return self.forget([dimension])
        cone = cones.substitution(whole.cone, whole.dimensions.index(dimension) + 1, vector_of(whole, form))
        return self._replaced(blocks, parts_of(whole.dimensions, cone))

    def forget(self, dimensions: Collection[Dimension]) -> Polyhedra:
        if self._blocks.keys().isdisjoint(dimensions):
            return self
        blocks, parts = self._around(dimensions), list[NamedCone]()
        for block in blocks:
            if kept := tuple(filterfalse(dimensions.__contains__, block.dimensions)):
                parts += projected(block, kept)
        return self._replaced(blocks, parts)

    def rename(self, names: Mapping[Dimension, Dimension]) -> Polyhedra:
        if self._blocks.keys().isdisjoint(names):
            return self
        blocks = self._around(filter(names.__contains__, self._blocks))
        return self._replaced(blocks, [renamed(cone, tuple(map(names.get, old, old))) for old, cone in blocks])

    def leq(self, other: Polyhedra) -> bool:
        for block in other._apart_from(self):
            for form, is_equality in constraints_of(block):
                low, high = self.bounds(form)
                if low < 0 or (is_equality and high > 0):
                    return False
        return True

    def join(self, other: Polyhedra) -> Polyhedra:
        """The convex hull. Blocks that are the same in both stay out of it."""
        left = self.forget([*filterfalse(other._blocks.__contains__, self._blocks)])
        right = other.forget([*filterfalse(self._blocks.__contains__, other._blocks)])
        ours = left._apart_from(right)
        return left._replaced(ours, hull(ours, right._apart_from(left))) if ours else left

    def widen(self, other: Polyhedra, thresholds: Sequence[Linear] | None) -> Polyhedra:
        """Drops the constraints that the join breaks, but for the thresholds that it keeps to.

        A join that spans more dimensions is taken as it is: that can happen only so often.
        """
        joined = self.join(other)
        old, new = self._apart_from(joined), joined._apart_from(self)
        if sum([len(block.cone.equalities) for block in new]) < sum([len(block.cone.equalities) for block in old]):
            return joined
        stable = [each for block in new for each in constraints_of(block) if each.is_equality]
        stable += [each for block in old for each in constraints_of(block) if joined.bounds(each.form)[0] >= 0]
        candidates = [] if thresholds is None else _candidates(new, thresholds)
        for form in candidates:
            low, high = joined.bounds(form)
            stable += [Constraint(form.shifted(-int(min(low, 1))))] if low >= -1 else ()
            stable += [Constraint(form.times(-1).shifted(int(max(high, -1))))] if high <= 1 else ()
        return joined._replaced(new, ()).assume(stable) or joined

    def simplified(self) -> Polyhedra:
        blocks = self._around(self._blocks)
        return self._replaced(blocks, [part for block in blocks for part in gentle(block)])

    def _simplified(self, form: Linear) -> tuple[Linear, tuple[NamedCone, ...]]:
        """With constants filled in, so that they relate nothing, and the blocks that it then mentions."""
        terms, constant, blocks = [], form.constant, {}
        for term in form.terms:
            if block := self._blocks.get(term[0]):
                cone = block.cone
                if cone.width == 2 and cone.equalities and cone.equalities[0][1] == 1:
                    constant -= term[1] * cone.equalities[0][0]
                    continue
                blocks[id(block)] = block
            terms.append(term)
        return form if len(terms) == len(form.terms) else Linear(tuple(terms), constant), tuple(blocks.values())

    def _around(self, dimensions: Iterable[Dimension]) -> tuple[NamedCone, ...]:
        found = {}
        for dimension in dimensions:
            if block := self._blocks.get(dimension):
                found[id(block)] = block
        return tuple(found.values())

    def _apart_from(self, other: Polyhedra) -> tuple[NamedCone, ...]:
        theirs = other._blocks
        return tuple(sorted([b for x, b in self._blocks.items() if x == b.dimensions[0] and theirs.get(x) != b]))

    def _replaced(self, old: Iterable[NamedCone], new: Iterable[NamedCone]) -> Polyhedra:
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


def _candidates(blocks: Sequence[NamedCone], thresholds: Sequence[Linear]) -> list[Linear]:
    """The thresholds that concern the blocks, and `x` and `x - y` for their dimensions."""
    dimensions = {each for block in blocks for each in block.dimensions}
    candidates = [form for form in thresholds if not dimensions.isdisjoint(form.dimensions)]
    for block in blocks:
        forms = [variable(each) for each in block.dimensions]
        candidates += forms + [one.minus(other) for index, one in enumerate(forms) for other in forms[:index]]
    return candidates
