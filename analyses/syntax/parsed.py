"""The parser's result for one piece of a file."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from analyses.findings import Finding
from analyses.syntax.tree import BrokenExpr, Contract, Function, If, While, walk
from analyses.text import Span

_FAULTS = frozenset({"null-dereference", "dangling-dereference", "division-by-zero", "uninitialized-read"})
_NOT_USED_YET = frozenset({"dead-store", "unused-variable", "unused-function"})


class Dialect(StrEnum):
    AUTO = "auto"
    AARHUS = "aarhus"
    TIPC = "tipc"
    EXTENDED = "extended"
    SIP = "sip"

    def for_file(self, name: str) -> "Dialect":
        """Under `auto`, a file's name can settle that it is SIP."""
        return Dialect.SIP if self is Dialect.AUTO and name.lower().endswith(".sip") else self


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
    """`non-portable-syntax` in a TIP file, in every dialect but `extended`."""
    unlike_sip: tuple[Finding, ...] = ()
    """The same in a SIP file."""
    ambiguous: bool = False
    """The tree depends on the `Reading`."""
    unfinished: tuple[Span, ...] = ()
    """The statements that may be half typed."""
    sip_notice: Finding | None = None
    """If it has a construct that only SIP has: what says so, where that makes the file SIP."""
    contracts: tuple[Contract, ...] = ()
    """Those that parse. The text starts with the ones before the function."""
    contract_findings: tuple[Finding, ...] = ()

    @cached_property
    def name(self) -> str | None:
        return self.function.name.name if self.function else None

    def excuses(self, finding: Finding) -> bool:
        """Whether a later stage's finding may only be the result of a syntax error, and so is not to be shown."""
        if not self.findings or not self.function:
            return False
        if finding.code in _NOT_USED_YET and self.function.result.start == self.function.result.end:
            return True
        doubtful = self.unfinished + self._guarded if finding.code in _FAULTS else self.unfinished
        return any(start <= finding.span.start < end for start, end in doubtful)

    @cached_property
    def _guarded(self) -> tuple[Span, ...]:
        """Each `if` and `while` with a broken condition, which may be just what rules a fault out."""
        branches = [node for node in walk(self.function) if isinstance(node, If | While)] if self.function else []
        return tuple(node.span for node in branches if isinstance(node.condition, BrokenExpr))

    @cached_property
    def unlike_aarhus(self) -> tuple[Finding, ...]:
        """`non-portable-syntax` in the `aarhus` dialect alone. The other dialects do not pay for it."""
        from analyses.syntax.aarhus import unlike_aarhus

        return unlike_aarhus(self.text, self.function) if self.function else ()

    def portability(self, dialect: Dialect, is_sip: bool = False) -> tuple[Finding, ...]:
        if dialect is Dialect.EXTENDED:
            return ()
        if is_sip:
            return self.unlike_sip
        return self.extensions + self.unlike_aarhus if dialect is Dialect.AARHUS else self.extensions
