"""What the solvers and the analyses ask of a lattice (book, section 4.2). Elements are immutable and hashable."""

from collections.abc import Iterable
from functools import reduce
from typing import Protocol, TypeVar

T = TypeVar("T")


class Lattice(Protocol[T]):
    @property
    def bottom(self) -> T: ...

    def join(self, a: T, b: T, /) -> T: ...


class ValueLattice(Lattice[T], Protocol[T]):
    """A lattice whose elements stand for sets of integers."""

    @property
    def top(self) -> T: ...

    def literal(self, number: int, /) -> T: ...

    def apply(self, operator: str, a: T, b: T, /) -> T:
        """The abstract counterpart of a binary operator."""

    def assume(self, comparison: str, a: T, b: T, /) -> T:
        """What is left of `a` where the comparison of `a` with `b` holds."""

    def show(self, a: T, /) -> str: ...


def join_all(lattice: Lattice[T], elements: Iterable[T]) -> T:
    return reduce(lattice.join, elements, lattice.bottom)
