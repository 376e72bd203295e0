"""A whole file: its functions, each at its place."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from analyses.findings import Finding
from analyses.syntax.parsed import Parsed
from analyses.syntax.tree import Call, Contract, Function, Name, Node
from analyses.text import Span


@dataclass(frozen=True, slots=True, weakref_slot=True, eq=False)
class Resolved:
    """A function with its names resolved.

    It is the same object for as long as its text and the meaning of its names stand, so later stages
    key their caches by it. A name is a variable if it is in `variables`, else a function if it is in
    `functions`, else undefined.
    """

    parsed: Parsed
    tree: Function
    variables: Mapping[str, Name]
    """The first declaration of each parameter and local, in source order."""
    functions: tuple[str, ...]
    """The functions that it names, called or not, in order of first mention."""
    address_taken: frozenset[str]
    unused: tuple[Name, ...]
    """Declarations of locals that are never mentioned."""
    invalid_targets: frozenset[Node]
    """Targets of `=` and `&` that are no place: a function, an undefined name, any other expression."""
    findings: tuple[Finding, ...]
    labels: Mapping[Node, str] = field(default_factory=dict)
    """The text of the nodes that were made up to say a construct in TIP."""

    @property
    def name(self) -> str:
        return self.tree.name.name


class Unit(NamedTuple):
    """A function at its place in one version of the file."""

    start: int
    resolved: Resolved

    @property
    def name(self) -> str:
        return self.resolved.tree.name.name

    @property
    def tree(self) -> Function:
        return self.resolved.tree

    def span(self, node: Node) -> Span:
        """Where `node` lies in the file."""
        return Span(self.start + node.start, self.start + node.end)

    def source(self, node: Node) -> str:
        return self.resolved.labels.get(node) or self.resolved.parsed.text[node.start : node.end]


@dataclass(frozen=True)
class Specification:
    """The contracts that are written in and before one function, without those that are left out."""

    resolved: Resolved
    contracts: tuple[Contract, ...] = ()
    links: Mapping[Node, str] = field(default_factory=dict)
    """For each `length(list)`, the field that it follows."""
    findings: tuple[Finding, ...] = ()

    def on(self, subject: Node, *keywords: str) -> list[Contract]:
        """With no keyword, all."""
        return [each for each in self._by_subject.get(subject, ()) if not keywords or each.keyword in keywords]

    @property
    def measure(self) -> Contract | None:
        """The `decreases` of the function itself."""
        return next(iter(self.on(self.resolved.tree, "decreases")), None)

    @cached_property
    def _by_subject(self) -> dict[Node, list[Contract]]:
        found: dict[Node, list[Contract]] = {}
        for each in self.contracts:
            found.setdefault(each.subject, []).append(each)
        return found


class Callee(NamedTuple):
    specification: Specification
    is_measured: bool
    """It may call its caller again, and both have a `decreases`."""


class Contracts(NamedTuple):
    """All that bear on one function."""

    own: Specification
    callees: Mapping[Call, Sequence[Callee]]
    """For each call, the functions with a contract that it may reach."""


@dataclass(frozen=True, slots=True, eq=False)
class Program:
    pieces: Sequence[tuple[int, Parsed]]
    """Functions and stray text, each with its offset."""
    units: Sequence[Unit]
    """Every function in source order, second definitions of a name too."""
    functions: Mapping[str, Unit]
    """The first definition of each name."""
    contracts: Mapping[Resolved, Contracts] = field(default_factory=dict)
    """Filled in once the types are known."""

    def unit_at(self, offset: int) -> Unit | None:
        index = bisect_right(self.units, offset, key=lambda unit: unit.start) - 1
        if index < 0:
            return None
        unit = self.units[index]
        return unit if offset <= unit.start + len(unit.resolved.parsed.text) else None
