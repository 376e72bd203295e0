"""Semantic tokens. Editors ask for all of them after every edit, so those of unchanged functions are kept."""

import re
from array import array
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple

from lsprotocol import types as lsp

from analyses.syntax.contracts import MARKER
from analyses.text import Span
from tip_lsp.server.feature import File, feature

_LEGEND = lsp.SemanticTokensLegend(
    ["function", "parameter", "variable", "property", "keyword", "number", "operator", "comment"],
    ["declaration", "modification"],
)
_TYPES = {category: index for index, category in enumerate(_LEGEND.token_types)}
_WORD = re.compile(r"\w+")
_MODIFIERS = {"read": 0, "declaration": 0b01, "write": 0b10}


class _Run(NamedTuple):
    """The tokens of a stretch of text, wherever it lies."""

    first: int
    last: int
    """Where the first and the last token start, from the start of the stretch."""
    data: Sequence[int]
    """Five numbers for each token, whose place counts from the one before. The first token's place is left out."""


@feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_FULL, _LEGEND)
def on_full(file: File, params: lsp.SemanticTokensParams) -> lsp.SemanticTokens:
    snapshot, known = file.snapshot, _known_runs(file.uri, file.client.encoding)
    units = snapshot.program.units
    # Each stretch is a function with whatever follows it.
    starts = [0, *[unit.start for unit in units]]
    named = [(), *[unit.resolved.functions for unit in units]]
    used: dict[Hashable, _Run] = {}
    runs = []
    for start, end, functions in zip(starts, [*starts[1:], len(snapshot.text)], named, strict=True):
        text = snapshot.text[start:end]
        specified = [x for x in _WORD.findall(text) if x in snapshot.program.functions] if MARKER in text else ()
        key = text, functions, snapshot.reading, *specified
        used[key] = known.get(key) or _run(file, Span(start, end))
        runs.append((start, used[key]))
    known.clear()
    known.update(used)
    return _joined(file, runs)


@feature(lsp.TEXT_DOCUMENT_SEMANTIC_TOKENS_RANGE, _LEGEND)
def on_range(file: File, params: lsp.SemanticTokensRangeParams) -> lsp.SemanticTokens:
    span = file.span(params.range)
    return _joined(file, [(span.start, _run(file, span))])


@lru_cache(maxsize=8)
def _known_runs(uri: str, encoding: str) -> dict[Hashable, _Run]:
    """From the document's last request. A key says all that its run depends on, so threads may share it freely."""
    return {}


def _run(file: File, span: Span) -> _Run:
    from tip_lsp.features.semantic_tokens import semantic_tokens

    text, encoding = file.snapshot.text, file.client.encoding
    tokens = [*semantic_tokens(file.snapshot, span, file.watch)]
    data = array("I")
    before = 0, 0
    for start, end, category, access in tokens:
        place = file.line_and_column(start)
        data.extend((*_step(before, place), encoding.width(text[start:end]), _TYPES[category], _MODIFIERS[access]))
        before = place
    return _Run(tokens[0].start - span.start, tokens[-1].start - span.start, data[2:]) if tokens else _Run(0, 0, ())


def _joined(file: File, runs: Sequence[tuple[int, _Run]]) -> lsp.SemanticTokens:
    data: list[int] = []
    before = 0, 0
    for start, run in runs:
        if run.data:
            data += _step(before, file.line_and_column(start + run.first))
            data += run.data
            before = file.line_and_column(start + run.last)
    return lsp.SemanticTokens(data)


def _step(before: tuple[int, int], place: tuple[int, int]) -> tuple[int, int]:
    return (0, place[1] - before[1]) if place[0] == before[0] else (place[0] - before[0], place[1])
