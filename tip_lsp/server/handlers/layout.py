"""Formatting, folding and selection ranges."""

from lsprotocol import types as lsp

from analyses.text import Span
from tip_lsp.server.feature import File, feature

_WIDEST_INDENT = 16


@feature(lsp.TEXT_DOCUMENT_FORMATTING)
def on_formatting(file: File, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit]:
    return _format(file, Span(0, len(file.snapshot.text)), params.options)


@feature(lsp.TEXT_DOCUMENT_RANGE_FORMATTING)
def on_range_formatting(file: File, params: lsp.DocumentRangeFormattingParams) -> list[lsp.TextEdit]:
    return _format(file, file.span(params.range), params.options)


def _format(file: File, span: Span, options: lsp.FormattingOptions) -> list[lsp.TextEdit]:
    """The edits that reach into `span`. The one before its first token indents that token's line."""
    from analyses.syntax.formatter import format_edits

    indent = " " * min(options.tab_size, _WIDEST_INDENT) if options.insert_spaces else "\t"
    edits = format_edits(file.snapshot.text, file.snapshot.program.pieces, file.watch, indent)
    return [file.text_edit(edit) for edit in edits if span.touches(edit.span.end)]


@feature(lsp.TEXT_DOCUMENT_FOLDING_RANGE)
def on_folding_range(file: File, params: lsp.FoldingRangeParams) -> list[lsp.FoldingRange]:
    from tip_lsp.features.folding import folds

    found = folds(file.snapshot, file.watch)
    if type(limit := file.client.capability("textDocument.foldingRange.rangeLimit")) is int and limit > 0:
        found = sorted(sorted(found, key=lambda fold: fold.first_line - fold.last_line)[:limit])
    return [
        lsp.FoldingRange(first, last, kind=lsp.FoldingRangeKind.Comment if is_comment else None)
        for first, last, is_comment in found
    ]


@feature(lsp.TEXT_DOCUMENT_SELECTION_RANGE)
def on_selection_range(file: File, params: lsp.SelectionRangeParams) -> list[lsp.SelectionRange]:
    from tip_lsp.features.selection import selections

    answers = []
    for position in params.positions:
        file.watch.check()
        *inner, outermost = selections(file.snapshot, file.offset(position))
        answer = lsp.SelectionRange(file.range(outermost))
        for span in reversed(inner):
            answer = lsp.SelectionRange(file.range(span), parent=answer)
        answers.append(answer)
    return answers
