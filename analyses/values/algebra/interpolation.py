"""Finds the polynomial equalities that some samples satisfy, by linear algebra modulo a prime."""

from collections.abc import Sequence
from math import gcd, lcm

from analyses.limits import MAX_DEGREE
from analyses.values.algebra.formulas import Effort
from analyses.values.algebra.polynomials import Monomial, Polynomial, divides
from analyses.values.algebra.samples import MOST_MONOMIALS, SHARE, Sample

_PRIME = 2**61 - 1
_LARGEST_FACTOR = 2**20
_LANE = (MOST_MONOMIALS * _PRIME**2).bit_length() // 8 + 1
"""In bytes: room for a sum of products of residues."""


def equalities(samples: Sequence[Sample], indices: Sequence[int], effort: Effort) -> list[Polynomial]:
    """The polynomials of least degree that vanish on the samples, by the algorithm of Buchberger and Möller.

    It takes the monomials in order, and finds those whose values are a combination of the values of earlier ones.
    """
    found: list[Polynomial] = []
    span, reserve = _Span(), effort.left - effort.left // SHARE
    values: dict[Monomial, list[int]] = {}
    for monomial in (pending := list[Monomial]([()])):
        if len(values) >= min(MOST_MONOMIALS, len(samples) - 2) or len(monomial) > MAX_DEGREE or effort.left < reserve:
            break
        if any(divides(each.leading, monomial) for each in found):
            continue
        column = [1] * len(samples)
        if monomial:
            column = [a * (x[monomial[-1]] or 0) % _PRIME for a, x in zip(values[monomial[:-1]], samples, strict=True)]
        effort.spend(len(samples) * (8 + len(values)) // 12)
        if (factors := span.combination(column)) is None:
            values[monomial] = column
            pending += [(*monomial, index) for index in sorted(indices) if not monomial or index <= monomial[-1]]
        elif fractions := _fractions(factors):
            scale = lcm(*[below for _, below in fractions])
            terms = {m: -above * scale // below for m, (above, below) in zip(values, fractions, strict=True) if above}
            found.append(Polynomial({monomial: scale, **terms}))
        else:
            break  # The samples are too few to say more.
    return found


class _Span:
    """Of vectors modulo a prime, by Gaussian elimination.

    A row is packed into one integer, with a lane for each entry, so that one multiplication scales all of it. After
    its entries come the factors that give it from the vectors added.
    """

    def __init__(self) -> None:
        self._rows: list[tuple[int, int]] = []
        """Each with the first bit of its pivot, which is -1."""

    def combination(self, vector: list[int]) -> list[int] | None:
        """The factors that give the vector from the earlier ones. If there are none, it is added to those."""
        packed, size, mask = _packed(vector), len(vector), (1 << 8 * _LANE) - 1
        for pivot, row in self._rows:
            packed += (packed >> pivot & mask) % _PRIME * row
        lanes = packed.to_bytes(_LANE * (size + len(self._rows)), "little")
        rest = [int.from_bytes(lanes[at : at + _LANE], "little") % _PRIME for at in range(0, len(lanes), _LANE)]
        if not (first := next(filter(None, rest[:size]), 0)):
            return [-factor % _PRIME for factor in rest[size:]]
        scale = pow(-first, -1, _PRIME)
        self._rows.append((8 * _LANE * rest.index(first), _packed([each * scale % _PRIME for each in (*rest, 1)])))
        return None


def _packed(entries: list[int]) -> int:
    return int.from_bytes(b"".join([each.to_bytes(_LANE, "little") for each in entries]), "little")


def _fractions(residues: list[int]) -> list[tuple[int, int]] | None:
    """Rational reconstruction: for each a small numerator and denominator, if all have one."""
    found = []
    for residue in residues:
        (before, above), (earlier, below) = (_PRIME, residue), (0, 1)
        while above > _LARGEST_FACTOR:
            times = before // above
            before, above, earlier, below = above, before - times * above, below, earlier - times * below
        if abs(below) > _LARGEST_FACTOR or gcd(above, below) > 1:
            return None
        found.append((above, below))
    return found
