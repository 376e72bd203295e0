"""Diagnostics as the client wants them.

Every keystroke sends all of them again, so they are written straight as JSON text, with no objects in between.
"""

from functools import cache
from json.encoder import encode_basestring as quoted
from pathlib import Path

from lsprotocol import types as lsp

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Note, Severity
from analyses.text import Span
from tip_lsp.server.client import Client
from tip_lsp.server.positions import Positions

_SEVERITIES = {
    Severity.ERROR: lsp.DiagnosticSeverity.Error.value,
    Severity.WARNING: lsp.DiagnosticSeverity.Warning.value,
    Severity.INFO: lsp.DiagnosticSeverity.Information.value,
    Severity.HINT: lsp.DiagnosticSeverity.Hint.value,
}
_FADED = lsp.DiagnosticTag.Unnecessary.value
_PACKAGE = Path(__file__).resolve().parents[1]


class DiagnosticWriter:
    """Writes the diagnostics of one text as JSON."""

    def __init__(self, uri: str, positions: Positions, client: Client) -> None:
        self._uri = quoted(uri)
        self._place = positions.line_and_column
        self._links_rules = client.supports("textDocument.publishDiagnostics.codeDescriptionSupport")
        self._fades = client.lists("textDocument.publishDiagnostics.tagSupport.valueSet", _FADED)
        self._takes_notes = client.supports("textDocument.publishDiagnostics.relatedInformation")

    def json(self, diagnostic: Diagnostic) -> str:
        """A client that takes no related information gets it in the message."""
        code, message, extras = diagnostic.code, diagnostic.message, ""
        if self._links_rules:
            extras += f',"codeDescription":{{"href":{quoted(_rules_uri() + "#" + code)}}}'
        if self._fades and RULES[code].unnecessary:
            extras += f',"tags":[{_FADED}]'
        if not self._takes_notes:
            for note in diagnostic.notes:
                message += f"\nLine {self._place(note.span.start)[0] + 1}: {note.message}"
        elif diagnostic.notes:
            extras += f',"relatedInformation":[{",".join(map(self._note, diagnostic.notes))}]'
        return (
            f'{{"range":{self._range(diagnostic.span)},"message":{quoted(message)},'
            f'"severity":{_SEVERITIES[diagnostic.severity]},"code":{quoted(code)},"source":"tip"{extras}}}'
        )

    def _note(self, note: Note) -> str:
        return f'{{"location":{{"uri":{self._uri},"range":{self._range(note.span)}}},"message":{quoted(note.message)}}}'

    def _range(self, span: Span) -> str:
        (line, column), (end_line, end_column) = self._place(span.start), self._place(span.end)
        return (
            f'{{"start":{{"line":{line},"character":{column}}},"end":{{"line":{end_line},"character":{end_column}}}}}'
        )


@cache
def _rules_uri() -> str:
    """An installation carries this page of the manual inside the package. In a clone it lies beside it."""
    installed = _PACKAGE / "docs" / "rules.md"
    return (installed if installed.exists() else _PACKAGE.parent / "docs" / "rules.md").as_uri()
