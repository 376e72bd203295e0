"""What the stages report, and what users are shown. Editor, terminal and SARIF only render these."""

from dataclasses import dataclass
from enum import Enum, StrEnum

from analyses.text import Span


class Severity(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"
    HINT = "hint"


@dataclass(frozen=True, slots=True)
class Edit:
    span: Span
    text: str


@dataclass(frozen=True, slots=True)
class Fix:
    title: str
    edits: tuple[Edit, ...]


@dataclass(frozen=True, slots=True)
class Note:
    """A place that explains a finding. It lies in `function`, or else beside the finding itself."""

    span: Span
    message: str
    function: str | None = None


@dataclass(frozen=True, slots=True)
class Finding:
    """Spans are relative to a function's text, so a finding survives edits above it."""

    code: str
    span: Span
    message: str
    notes: tuple[Note, ...] = ()
    fixes: tuple[Fix, ...] = ()
    certain: bool = False
    """The fault happens every time that the place is reached, which makes a warning an error."""
    mistake: Enum | None = None
    """Which syntax error it is."""
    severity: Severity | None = None
    """If it is not that of the rule."""
    witness: tuple[int, ...] | None = None
    """An input that shows it, where that is part of its proof."""


@dataclass(frozen=True, slots=True)
class Diagnostic:
    """A finding placed in the file: all its spans count from the start of the text."""

    code: str
    severity: Severity
    span: Span
    message: str
    notes: tuple[Note, ...] = ()
    fixes: tuple[Fix, ...] = ()
    witness: tuple[int, ...] | None = None
