"""Hover."""

from lsprotocol import types as lsp

from tip_lsp.server.feature import File, feature
from tip_lsp.server.lens import lens_of
from tip_lsp.server.workers import Lane

_HIDDEN = "This is a worksheet, so types and values are hidden. `--reveal` in its first comment shows them."


@feature(lsp.TEXT_DOCUMENT_HOVER, lane=Lane.QUICK_REQUESTS)
def on_hover(file: File, params: lsp.HoverParams) -> lsp.Hover | None:
    from tip_lsp.features.hover import Hover, hover
    from tip_lsp.features.keywords import with_keyword

    kind = file.client.preferred("textDocument.hover.contentFormat", list(lsp.MarkupKind), lsp.MarkupKind.PlainText)
    markdown = kind is lsp.MarkupKind.Markdown
    offset = file.offset(params.position)
    found = hover(file.snapshot, offset, markdown=markdown, uri=file.uri)
    if found and file.revision.hides_values:
        found = Hover(found.span, _HIDDEN if markdown else _HIDDEN.replace("`", ""))
    if found and file.settings.lens and not file.revision.large:
        from tip_lsp.features.lens_precision import with_lens

        lens = lens_of(file.revision, file.snapshot, file.watch)
        found = with_lens(found, lens, offset, file.watch, markdown=markdown)
    if file.revision.verdicts:
        from tip_lsp.features.witnesses import with_verdicts

        found = with_verdicts(found, file.revision.verdicts, offset, markdown=markdown)
    found = with_keyword(found, file.snapshot, offset, markdown=markdown)
    if found is None:
        return None
    return lsp.Hover(lsp.MarkupContent(kind, found.text), file.range(found.span))
