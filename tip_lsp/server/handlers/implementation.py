"""Go to implementation: the functions that a call may reach."""

from lsprotocol import types as lsp

from tip_lsp.features.targets import call_targets
from tip_lsp.server.feature import File, feature


@feature(lsp.TEXT_DOCUMENT_IMPLEMENTATION)
def on_implementation(file: File, params: lsp.ImplementationParams) -> list[lsp.Location]:
    return [file.location(span) for span in call_targets(file.snapshot, file.offset(params.position))]
