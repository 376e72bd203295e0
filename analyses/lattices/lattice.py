"""What the solvers and the analyses ask of a lattice (book, "Lattices")."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import Enum
from typing import Generic, TypeVar, cast

T = TypeVar("T")
F = TypeVar("F")
V = TypeVar("V")


class Extreme(Enum):
    """The bottom and the top of a lattice that has no values of its own for them."""

    BOTTOM = "⊥"
    TOP = "⊤"

    def __repr__(self) -> str:
        return self.value

    __str__ = __repr__


class NotAnElement(ValueError):
    """The message says what the lattice's elements are."""


class Lattice(ABC, Generic[T]):
    """A subclass needs `bottom` and `join`, and `top` to be a lattice of values. Elements are hashable."""

    bottom: T
    top: T
    order = "⊑"
    symbol = "⊔"
    """Of `join`."""

    @abstractmethod
    def join(self, a: T, b: T, /) -> T:
        """The least upper bound."""

    def leq(self, a: T, b: T, /) -> bool:
        """a ⊑ b"""
        return bool(self.join(a, b) == b)

    def show(self, a: T, /) -> str:
        return str(a)

    def elements(self) -> Sequence[T] | None:
        """All of them, if they are few and known."""
        return None

    def height(self) -> float | None:
        """The length of the longest chain, which may be `math.inf`; None if it is not known."""
        elements = self.elements()
        return None if elements is None else max(levels(self, elements))

    def element(self, given: object, /) -> T:
        """What an analysis returned, as an element. Raises `NotAnElement`."""
        if given is None and self.bottom is not None and getattr(self, "top", True) is not None:
            raise NotAnElement("None is not one of its elements")
        try:
            hash(given)
        except TypeError:
            raise NotAnElement("elements must be hashable: use a tuple or a frozenset") from None
        return cast(T, given)

    def __str__(self) -> str:
        return type(self).__name__


class EdgeFunctions(Lattice[F], Generic[F, V]):
    """The micro-functions of an IDE problem: a lattice of finite height, of functions on `V`, with λv.⊥ as bottom."""

    identity: F

    @abstractmethod
    def compose(self, first: F, then: F, /) -> F: ...

    @abstractmethod
    def apply(self, function: F, value: V, /) -> V: ...

    def write(self, function: F, argument: str, /) -> str:
        """The function applied to `argument`, as text."""
        return argument if function == self.identity else f"{function}({argument})"

    def show(self, function: F, /) -> str:
        return f"λv.{self.write(function, 'v')}"


def levels(lattice: Lattice[T], elements: Sequence[T]) -> list[int]:
    """For each element, the length of the longest chain of `elements` below it."""
    below = [[i for i, a in enumerate(elements) if a != b and lattice.leq(a, b)] for b in elements]
    found = [0] * len(elements)
    for index in sorted(range(len(elements)), key=lambda index: len(below[index])):
        found[index] = max((found[lower] + 1 for lower in below[index]), default=0)
    return found
