"""Semantic tokens."""

from lsprotocol import types as lsp

from analyses.text import Span
from tip_lsp.server.feature import File, feature

_LEGEND = lsp.SemanticTokensLegend(
    ["function", "parameter", "variable", "property", "keyword", "number", "operator", "comment"],
    ["declaration", "modification"],
)
_TYPES = {category: index for index, category in enumerate(_LEGEND.token_types)}
_MODIFIERS = {"read": 0, "declaration": 0b01, "write": 0b10}


@feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, _LEGEND)
def on_full(file: File, params: lsp.SemanticTokensParams) -> lsp.SemanticTokens:
    return _encoded(file, Span(0, len(file.snapshot.text)))


@feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE, _LEGEND)
def on_range(file: File, params: lsp.SemanticTokensRangeParams) -> lsp.SemanticTokens:
    return _encoded(file, file.span(params.range))


def _encoded(file: File, span: Span) -> lsp.SemanticTokens:
    """Five numbers for each token, whose place counts from that of the one before."""
    from tip_lsp.features.semantic_tokens import semantic_tokens

    text, encoding = file.snapshot.text, file.client.encoding
    data: list[int] = []
    last_line = last_column = 0
    for start, end, category, access in semantic_tokens(file.snapshot, span, file.watch):
        line, column = file.line_and_column(start)
        step = column - last_column if line == last_line else column
        data += line - last_line, step, encoding.width(text[start:end]), _TYPES[category], _MODIFIERS[access]
        last_line, last_column = line, column
    return lsp.SemanticTokens(data)
