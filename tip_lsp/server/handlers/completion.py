"""Completion and signature help."""

from lsprotocol import types as lsp

from tip_lsp.server.feature import File, feature
from tip_lsp.server.positions import Encoding
from tip_lsp.server.worksheet import worksheet_of

_KINDS = {
    "variable": lsp.CompletionItemKind.Variable,
    "function": lsp.CompletionItemKind.Function,
    "field": lsp.CompletionItemKind.Field,
    "keyword": lsp.CompletionItemKind.Keyword,
    "snippet": lsp.CompletionItemKind.Snippet,
}


@feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=["."]))
def on_completion(file: File, params: lsp.CompletionParams) -> lsp.CompletionList:
    from tip_lsp.features.completion import Sort, completions

    sheet = worksheet_of(file.revision, file.snapshot, file.watch)
    if sheet and (offer := sheet.symbols(file.offset(params.position))):
        kind, place = lsp.CompletionItemKind.Value, file.range(offer[0])
        symbols = [
            lsp.CompletionItem(text, kind=kind, filter_text=spelling, text_edit=lsp.TextEdit(place, text))
            for text, spelling in offer[1]
        ]
        return lsp.CompletionList(is_incomplete=False, items=symbols)
    found = completions(file.snapshot, file.offset(params.position))
    snippets = file.client.supports("textDocument.completion.completionItem.snippetSupport")
    label_details = file.client.supports("textDocument.completion.completionItem.labelDetailsSupport")
    word = file.range(found.word)
    items = []
    for rank, item in enumerate(found.items):
        snippet = item.snippet if snippets else None
        if snippet is None and item.sort is Sort.SNIPPET:
            continue
        beside = lsp.CompletionItemLabelDetails(description=item.detail) if label_details and item.detail else None
        items.append(
            lsp.CompletionItem(
                label=item.label,
                kind=_KINDS[item.sort],
                detail=item.detail or None,
                label_details=beside,
                sort_text=f"{rank:06}",
                text_edit=lsp.TextEdit(word, snippet or item.label),
                insert_text_format=lsp.InsertTextFormat.Snippet if snippet else None,
                additional_text_edits=[file.text_edit(edit) for edit in item.edits] or None,
            )
        )
    return lsp.CompletionList(is_incomplete=False, items=items)


@feature(lsp.TEXT_DOCUMENT_SIGNATURE_HELP, lsp.SignatureHelpOptions(["(", ","], retrigger_characters=[")"]))
def on_signature_help(file: File, params: lsp.SignatureHelpParams) -> lsp.SignatureHelp | None:
    from tip_lsp.features.signature_help import signature_help

    signature = signature_help(file.snapshot, file.offset(params.position))
    if signature is None:
        return None
    label, width = signature.label, Encoding.UTF16.width  # A label's offsets are UTF-16 whatever was negotiated.
    if file.client.supports("textDocument.signatureHelp.signatureInformation.parameterInformation.labelOffsetSupport"):
        parameters = [lsp.ParameterInformation((width(label[:a]), width(label[:b]))) for a, b in signature.parameters]
    else:
        parameters = [lsp.ParameterInformation(label[start:end]) for start, end in signature.parameters]
    lines = [f"May call: {', '.join(signature.targets)}"] * bool(signature.targets)
    text = "\n".join([*lines, *signature.contracts])
    documentation: str | lsp.MarkupContent | None = text or None
    formats = "textDocument.signatureHelp.signatureInformation.documentationFormat"
    kind = file.client.preferred(formats, list(lsp.MarkupKind), lsp.MarkupKind.PlainText)
    if signature.contracts and kind is lsp.MarkupKind.Markdown:
        lines = [f"`{line}`" for line in lines]
        documentation = lsp.MarkupContent(kind, "\n".join([*lines, "```tip", *signature.contracts, "```"]))
    information = lsp.SignatureInformation(label, documentation, parameters, signature.active)
    return lsp.SignatureHelp([information], active_signature=0, active_parameter=signature.active)
