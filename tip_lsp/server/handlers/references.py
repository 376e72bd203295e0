"""Go to definition, references, highlights and rename."""

from lsprotocol import types as lsp

from tip_lsp.server.feature import Announcement, File, Refusal, feature

_HIGHLIGHTS = {
    "declaration": lsp.DocumentHighlightKind.Text,
    "read": lsp.DocumentHighlightKind.Read,
    "write": lsp.DocumentHighlightKind.Write,
}


@feature(lsp.TEXT_DOCUMENT_DEFINITION)
def on_definition(file: File, params: lsp.DefinitionParams) -> list[lsp.Location]:
    from tip_lsp.features.definition import definitions

    return [file.location(span) for span in definitions(file.snapshot, file.offset(params.position))]


@feature(lsp.TEXT_DOCUMENT_REFERENCES)
def on_references(file: File, params: lsp.ReferenceParams) -> list[lsp.Location]:
    from tip_lsp.features.references import references
    from tip_lsp.features.symbols import Access

    return [
        file.location(span)
        for span, _, access in references(file.snapshot, file.offset(params.position))
        if params.context.include_declaration or access is not Access.DECLARATION
    ]


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_HIGHLIGHT)
def on_highlight(file: File, params: lsp.DocumentHighlightParams) -> list[lsp.DocumentHighlight]:
    from tip_lsp.features.references import references

    found = references(file.snapshot, file.offset(params.position))
    return [lsp.DocumentHighlight(file.range(span), _HIGHLIGHTS[access]) for span, _, access in found]


@feature(lsp.TEXT_DOCUMENT_PREPARE_RENAME)
def on_prepare_rename(file: File, params: lsp.PrepareRenameParams) -> lsp.Range | None:
    from tip_lsp.features.rename import CannotRename, prepare_rename

    try:
        occurrence = prepare_rename(file.snapshot, file.offset(params.position))
    except CannotRename as objection:
        raise Refusal(str(objection)) from None
    return file.range(occurrence.span) if occurrence else None


@feature(lsp.TEXT_DOCUMENT_RENAME)
def on_rename(file: File, params: lsp.RenameParams) -> lsp.WorkspaceEdit | Announcement:
    from tip_lsp.features.rename import CannotRename, caution, rename

    offset = file.offset(params.position)
    try:
        edits = rename(file.snapshot, offset, params.new_name)
    except CannotRename as objection:
        raise Refusal(str(objection)) from None
    result = lsp.WorkspaceEdit(changes={file.uri: [file.text_edit(edit) for edit in edits]})
    warning = caution(file.snapshot, offset, params.new_name)
    return Announcement(warning, result, lsp.MessageType.Warning) if warning else result
