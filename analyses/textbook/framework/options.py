"""The choices that a user can make about a run."""

from dataclasses import dataclass


class Refusal(Exception):
    """The options do not fit the analysis or the program. The message says why."""


@dataclass(frozen=True, slots=True)
class Options:
    """Each field is the flag of the same name."""

    solver: str = "worklist"
    trace: bool = False
    function: str | None = None
    """Show this function alone."""
    context: str = "intra"
    """Or "insensitive", "call-string:K", "functional"."""
    assertions: bool = False
    widening: str = "standard"
    narrowing: int = 0
    k: int = 0
    flag: str = "flag"
    open: str = "open"
    close: str = "close"
