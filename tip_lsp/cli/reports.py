"""What checking one file gives: plain data, which passes between processes and needs no snapshot to print."""

import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Severity
from analyses.snapshot import Dialect, Selection, Snapshot, analyze
from analyses.text import LineIndex, Span
from analyses.watch import Watch
from tip_lsp.cli.excerpts import render
from tip_lsp.cli.terminal import Palette
from tip_lsp.cli.worksheets import with_answers_checked
from tip_lsp.sources import Source, SourceError

_NOUNS = {Severity.ERROR: "error", Severity.WARNING: "warning", Severity.INFO: "info message", Severity.HINT: "hint"}


class TextRange(NamedTuple):
    """Lines and columns count from 1, in code points. The end is just past the last character."""

    line: int
    column: int
    end_line: int
    end_column: int


class Witness(NamedTuple):
    inputs: tuple[int, ...] | None
    summary: str


@dataclass(frozen=True, slots=True)
class ReportEntry:
    code: str
    severity: Severity
    region: TextRange
    message: str
    related: tuple[tuple[TextRange, str], ...]
    witness: Witness | None
    """None if there was no search."""
    excerpt: str


@dataclass(frozen=True, slots=True)
class Report:
    path: str
    entries: tuple[ReportEntry, ...]
    is_complete: bool = True


@dataclass(frozen=True, slots=True)
class CheckOptions:
    dialect: Dialect
    witnesses: bool
    excerpts: Palette | None
    """How to draw them; None for no excerpts."""
    selection: Selection | None = None


def check_source(source: Source | SourceError, options: CheckOptions) -> Report | SourceError:
    """A crash becomes an error for this file alone. Python's development mode lets it through."""
    if isinstance(source, SourceError):
        return source
    try:
        selection = options.selection or Selection()
        snapshot = analyze(source.text, options.dialect.for_file(source.name), selection)
        snapshot = with_answers_checked(snapshot, selection.heeds_ignores)
        entries = tuple(_entry(found, source, snapshot, options) for found in snapshot.diagnostics)
        return Report(source.path, entries, snapshot.is_complete)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return SourceError(source.path, f"not checked, because of a bug in tip-lsp: {error!r}")


def _entry(diagnostic: Diagnostic, source: Source, snapshot: Snapshot, options: CheckOptions) -> ReportEntry:
    lines = snapshot.lines
    witness = None
    remarks: tuple[str, ...] = ()
    if diagnostic.witness is not None:
        witness = Witness(diagnostic.witness, diagnostic.message)
    elif options.witnesses and RULES[diagnostic.code].has_witnesses:
        from analyses.witness.search import find_witness

        verdict = find_witness(snapshot, diagnostic, Watch())
        witness, diagnostic = Witness(verdict.inputs, verdict.summary), verdict.explained(diagnostic)
        at_fault = ", ".join(f"{name} = {value}" for name, value in verdict.variables)
        remarks = (verdict.remark, f"At the fault: {at_fault}") if at_fault else (verdict.remark,)
    return ReportEntry(
        diagnostic.code,
        diagnostic.severity,
        _region(diagnostic.span, lines),
        diagnostic.message,
        tuple((_region(note.span, lines), note.message) for note in diagnostic.notes),
        witness,
        render(diagnostic, source.name, lines, options.excerpts, remarks) if options.excerpts else "",
    )


def _region(span: Span, lines: LineIndex) -> TextRange:
    return TextRange(*[index + 1 for offset in span for index in lines.position(offset)])


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def tally(severities: Iterable[Severity]) -> str:
    """Such as `1 error, 2 hints`."""
    counts = Counter(severities)
    parts = [counted(counts[severity], noun) for severity, noun in _NOUNS.items() if counts[severity]]
    return ", ".join(parts) or "No problems"


def exit_status(severities: Iterable[Severity], least: Severity = Severity.WARNING) -> int:
    gravest_first = list(Severity)
    return int(any(gravest_first.index(each) <= gravest_first.index(least) for each in severities))
