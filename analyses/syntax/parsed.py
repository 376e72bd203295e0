"""What the parser hands on."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from analyses.findings import Finding
from analyses.syntax.tree import Function


class Dialect(StrEnum):
    AUTO = "auto"
    AARHUS = "aarhus"
    TIPC = "tipc"
    EXTENDED = "extended"


class Reading(StrEnum):
    """What `*p.f` means."""

    FIELD_FIRST = "*(p.f)"
    STAR_FIRST = "(*p).f"


@dataclass(frozen=True, eq=False)
class Parsed:
    """One piece of a file: a function, or stray text between functions. It does not know where it lies."""

    text: str
    function: Function | None
    findings: tuple[Finding, ...] = ()
    """Each `syntax-error` and `analysis-limit`. With none, the tree is exactly what the text says."""
    extensions: tuple[Finding, ...] = ()
    """`non-portable-syntax` in every dialect but `extended`."""
    ambiguous: bool = False
    """The tree depends on the `Reading`."""

    @cached_property
    def unlike_aarhus(self) -> tuple[Finding, ...]:
        """`non-portable-syntax` in the `aarhus` dialect alone. The other dialects do not pay for it."""
        from analyses.syntax.aarhus import unlike_aarhus

        return unlike_aarhus(self.text, self.function) if self.function else ()

    def portability(self, dialect: Dialect) -> tuple[Finding, ...]:
        if dialect is Dialect.EXTENDED:
            return ()
        return self.extensions + self.unlike_aarhus if dialect is Dialect.AARHUS else self.extensions
