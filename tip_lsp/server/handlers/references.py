"""Go to definition or implementation, references, highlights and rename."""

from lsprotocol import types as lsp

from tip_lsp.features.targets import call_targets
from tip_lsp.server.feature import File, feature

_HIGHLIGHTS = {
    "declaration": lsp.DocumentHighlightKind.Text,
    "read": lsp.DocumentHighlightKind.Read,
    "write": lsp.DocumentHighlightKind.Write,
}


@feature(lsp.TEXT_DOCUMENT_DEFINITION)
def on_definition(file: File, params: lsp.DefinitionParams) -> list[lsp.Location]:
    from tip_lsp.features.definition import definitions

    return [file.location(span) for span in definitions(file.snapshot, file.offset(params.position))]


@feature(lsp.TEXT_DOCUMENT_IMPLEMENTATION)
def on_implementation(file: File, params: lsp.ImplementationParams) -> list[lsp.Location]:
    return [file.location(span) for span in call_targets(file.snapshot, file.offset(params.position))]


@feature(lsp.TEXT_DOCUMENT_REFERENCES)
def on_references(file: File, params: lsp.ReferenceParams) -> list[lsp.Location]:
    from tip_lsp.features.symbols import Access, references

    return [
        file.location(span)
        for span, _, access in references(file.snapshot, file.offset(params.position))
        if params.context.include_declaration or access is not Access.DECLARATION
    ]


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
def on_highlight(file: File, params: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    from tip_lsp.features.symbols import references

    found = references(file.snapshot, file.offset(params.position))
    return [lsp.DocumentHighlight(file.range(span), _HIGHLIGHTS[access]) for span, _, access in found]


@feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def on_prepare_rename(file: File, params: lsp.PrepareRenameParams) -> lsp.Range | None:
    from tip_lsp.features.rename import prepare_rename

    occurrence = prepare_rename(file.snapshot, file.offset(params.position))
    return file.range(occurrence.span) if occurrence else None


@feature(lsp.TEXT_DOCUMENT_RENAME)
def on_rename(file: File, params: lsp.RenameParams) -> lsp.WorkspaceEdit:
    from tip_lsp.features.rename import caution, rename

    offset = file.offset(params.position)
    edits = rename(file.snapshot, offset, params.new_name)
    if warning := caution(file.snapshot, offset, params.new_name):
        file.announce(warning, lsp.MessageType.Warning)
    return lsp.WorkspaceEdit(changes={file.uri: [file.text_edit(edit) for edit in edits]})
