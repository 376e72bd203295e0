"""Diagnostics as the client wants them."""

from lsprotocol import types as lsp

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic, Severity
from tip_lsp.server.client import Client
from tip_lsp.server.positions import Positions

_SEVERITIES = {
    Severity.ERROR: lsp.DiagnosticSeverity.Error,
    Severity.WARNING: lsp.DiagnosticSeverity.Warning,
    Severity.INFO: lsp.DiagnosticSeverity.Information,
    Severity.HINT: lsp.DiagnosticSeverity.Hint,
}


def to_lsp(diagnostic: Diagnostic, uri: str, positions: Positions, client: Client) -> lsp.Diagnostic:
    """A client that declines related information gets it in the message. One that says nothing gets it as usual."""
    message, related = diagnostic.message, []
    for note in diagnostic.notes:
        place = positions.range(note.span)
        if client.capability("textDocument.publishDiagnostics.relatedInformation") is False:
            message += f"\nLine {place.start.line + 1}: {note.message}"
        else:
            related.append(lsp.DiagnosticRelatedInformation(lsp.Location(uri, place), note.message))
    return lsp.Diagnostic(
        range=positions.range(diagnostic.span),
        message=message,
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="tip",
        tags=[lsp.DiagnosticTag.Unnecessary] if RULES[diagnostic.code].unnecessary else None,
        related_information=related or None,
    )
