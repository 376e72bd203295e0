"""Lattices made from sets and from other lattices (book, section 4.3)."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from analyses.lattices.lattice import Lattice

K = TypeVar("K", bound=Hashable)
T = TypeVar("T")
U = TypeVar("U")


class Powerset(Generic[K]):
    """Sets ordered by ⊆, for may analyses."""

    def __init__(self) -> None:
        self.bottom: frozenset[K] = frozenset()

    def join(self, a: frozenset[K], b: frozenset[K]) -> frozenset[K]:
        return a | b if a else b


class ReversePowerset(Generic[K]):
    """The subsets of `universe` ordered by ⊇, for must analyses."""

    def __init__(self, universe: Iterable[K]) -> None:
        self.bottom = frozenset(universe)

    def join(self, a: frozenset[K], b: frozenset[K]) -> frozenset[K]:
        return b if a is self.bottom else a & b


class Product(Generic[T, U]):
    def __init__(self, first: Lattice[T], second: Lattice[U]) -> None:
        self.first, self.second = first, second
        self.bottom = first.bottom, second.bottom

    def join(self, a: tuple[T, U], b: tuple[T, U]) -> tuple[T, U]:
        return self.first.join(a[0], b[0]), self.second.join(a[1], b[1])


class Lift(Generic[T]):
    """`inner` with a new bottom, None."""

    def __init__(self, inner: Lattice[T]) -> None:
        self.inner = inner
        self.bottom: T | None = None

    def join(self, a: T | None, b: T | None) -> T | None:
        if a is None or b is None:
            return b if a is None else a
        return self.inner.join(a, b)


class Map(dict[K, T]):
    """An element of a `MapLattice`. It leaves out the keys that map to bottom, and never changes once made."""

    __slots__ = ()

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class MapLattice(Generic[K, T]):
    """Functions into `values`, ordered pointwise."""

    def __init__(self, values: Lattice[T]) -> None:
        self.values = values
        self.bottom: Map[K, T] = Map()

    def get(self, a: Map[K, T], key: K) -> T:
        return a.get(key, self.values.bottom)

    def update(self, a: Map[K, T], changes: Mapping[K, T]) -> Map[K, T]:
        """The book's a[key ↦ value, …]."""
        if not changes:
            return a
        updated = Map(a)
        for key, value in changes.items():
            if value == self.values.bottom:
                updated.pop(key, None)
            else:
                updated[key] = value
        return updated

    def join(self, a: Map[K, T], b: Map[K, T]) -> Map[K, T]:
        if not a or not b:
            return a or b
        joined = Map(a)
        for key, value in b.items():
            if key not in a:
                joined[key] = value
            elif a[key] is not value:
                joined[key] = self.values.join(a[key], value)
        return joined

    def pointwise(self, combine: Callable[[T, T], T], a: Map[K, T], b: Map[K, T]) -> Map[K, T]:
        return self.update(self.bottom, {key: combine(self.get(a, key), self.get(b, key)) for key in a | b})
