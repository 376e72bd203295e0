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
    """Related information and tags go to all but a client that declines them: others ignore what they do not know."""
    related = [
        lsp.DiagnosticRelatedInformation(lsp.Location(uri, positions.range(note.span)), note.message)
        for note in diagnostic.notes
    ]
    declined = client.capability("textDocument.publishDiagnostics.relatedInformation") is False
    return lsp.Diagnostic(
        range=positions.range(diagnostic.span),
        message=diagnostic.message,
        severity=_SEVERITIES[diagnostic.severity],
        code=diagnostic.code,
        source="tip",
        tags=[lsp.DiagnosticTag.Unnecessary] if RULES[diagnostic.code].unnecessary else None,
        related_information=related if related and not declined else None,
    )
