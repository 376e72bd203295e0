"""Formatting a document, or the lines of a selection."""

from analyses.findings import Edit
from analyses.snapshot import Snapshot
from analyses.syntax.formatter import format_edits
from analyses.text import Span
from analyses.watch import Watch

_WIDEST_INDENT = 16


def formatting(snapshot: Snapshot, span: Span, tab_size: int, insert_spaces: bool, watch: Watch) -> list[Edit]:
    """The edits that reach into `span`. The one before its first token indents that token's line."""
    indent = " " * min(max(tab_size, 1), _WIDEST_INDENT) if insert_spaces else "\t"
    edits = format_edits(snapshot.text, snapshot.program.pieces, watch, indent)
    return [edit for edit in edits if span.start <= edit.span.end <= span.end]
