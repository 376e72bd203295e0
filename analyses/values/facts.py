"""What the engine knows about one expression, in the terms that users see."""

from collections.abc import Mapping
from dataclasses import dataclass

from analyses.text import Span
from analyses.values.domains.numbers import Numbers


@dataclass(frozen=True, slots=True, order=True)
class Place:
    """Something that a pointer may point to."""

    function: str
    """The function that declares the variable or holds the `alloc`."""
    variable: str | None
    """None for a heap cell."""
    span: Span
    """The declaration or the `alloc` expression, in the file."""
    fields: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Fact:
    """Every value that an expression may have. Variables come before heap cells in `places`."""

    numbers: Numbers | None
    places: tuple[Place, ...]
    null: bool
    dangling: bool
    functions: tuple[str, ...]
    fields: Mapping[str, "Fact"]
    uninitialized: bool
    unknown: bool
    """It may also be any other value: it comes from broken code or from an unknown caller."""
    length: Numbers | None = None
    """If it is an array."""
    elements: "Fact | None" = None
    """None also if the array is always empty."""

    @property
    def is_null(self) -> bool:
        return self.null and not (self.places or self.dangling or self.unknown)


@dataclass(frozen=True, slots=True)
class ContextFact:
    """A fact for the executions that enter the function through one call."""

    caller: str | None
    """None where the function is analysed by itself, as `main` is."""
    call: Span | None
    """The call expression, in the file."""
    fact: Fact
    outer_calls: tuple[Span, ...] = ()
    """The calls that led to `caller`, nearest first, where it takes them to tell the rows apart."""
