"""Hover."""

from lsprotocol import types as lsp

from tip_lsp.features.hover import hover
from tip_lsp.server.feature import File, feature


@feature(lsp.TEXT_DOCUMENT_HOVER, quick=True)
def on_hover(file: File, params: lsp.HoverParams) -> lsp.Hover | None:
    markdown = file.client.lists("textDocument.hover.contentFormat", "markdown")
    found = hover(file.snapshot, file.offset(params.position), markdown=markdown, uri=file.uri)
    if found is None:
        return None
    kind = lsp.MarkupKind.Markdown if markdown else lsp.MarkupKind.PlainText
    return lsp.Hover(lsp.MarkupContent(kind, found.text), file.range(found.span))
