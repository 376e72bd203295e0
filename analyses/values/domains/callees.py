"""What the domain asks about the functions that it calls."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from analyses.values.code import Code
from analyses.values.domains.heap.frames import Convention
from analyses.values.domains.state import CallState


class CalleeTraits(NamedTuple):
    convention: Convention
    arity: int | None
    """None if its header is broken."""
    is_iterative: bool
    """It has a loop, or is recursive."""


class Callees(Protocol):
    def describe(self, name: str) -> CalleeTraits: ...

    def code(self, name: str) -> Code:
        """The cheap level does not ask, and so need not run again when a callee is edited."""

    def results(self, site: int, name: str, entry: CallState | None) -> Sequence[CallState]:
        """With no entry, broken code may call it with anything."""
