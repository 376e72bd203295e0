"""Colours by meaning. Keywords and comments get theirs too, as most editors have no grammar for TIP."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax.contracts import MARKER, START
from analyses.syntax.tokens import KEYWORDS_BY_PLACE, Token, TokenKind, comments, scan
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.contracts import read
from tip_lsp.features.symbols import (
    Access,
    Field,
    FunctionSymbol,
    Occurrence,
    Quantified,
    VariableSymbol,
    occurrences_in,
)


class Category(StrEnum):
    """The values are the protocol's token types."""

    FUNCTION = "function"
    PARAMETER = "parameter"
    VARIABLE = "variable"
    FIELD = "property"
    KEYWORD = "keyword"
    NUMBER = "number"
    OPERATOR = "operator"
    COMMENT = "comment"


class Colored(NamedTuple):
    start: int
    end: int
    category: Category
    access: Access = Access.READ


_BY_KIND = {TokenKind.KEYWORD: Category.KEYWORD, TokenKind.NUMBER: Category.NUMBER}
_PUNCTUATION = frozenset("(){}[];,:.")
_LINE = re.compile(r"[^\r\n]+")


def semantic_tokens(snapshot: Snapshot, span: Span, watch: Watch) -> Iterator[Colored]:
    """The coloured tokens that overlap `span`, in order. None goes past the end of a line."""
    units = snapshot.program.units
    first_unit = bisect_right(units, span.start, key=_end_of)
    next_unit = bisect_left(units, span.end, key=lambda unit: unit.start)
    names: dict[int, Occurrence] = {}
    for unit in units[first_unit:next_unit]:
        watch.check()
        names.update({occurrence.span.start: occurrence for occurrence in occurrences_in(snapshot, unit)})
    # The span itself may begin or end in a comment; a function never does.
    start = _end_of(units[first_unit - 1]) if first_unit else 0
    stop = units[next_unit].start if next_unit < len(units) else len(snapshot.text)
    for kind, text, first, last, _ in _with_contracts(snapshot, scan(snapshot.text[start:stop], start)):
        if first >= span.end:
            break
        if last <= span.start:
            continue
        if first in names:
            if category := _category(names[first]):
                yield Colored(first, last, category, names[first].access)
        elif text in _PUNCTUATION:
            watch.check()
        elif kind is TokenKind.SYMBOL:
            yield Colored(first, last, Category.OPERATOR)
        elif kind in _BY_KIND:
            yield Colored(first, last, _BY_KIND[kind])
        elif kind is TokenKind.COMMENT:
            yield from (Colored(*line.span(), Category.COMMENT) for line in _LINE.finditer(snapshot.text, first, last))
        elif text in KEYWORDS_BY_PLACE:
            yield Colored(first, last, Category.KEYWORD)


def _with_contracts(snapshot: Snapshot, tokens: Iterator[Token]) -> Iterator[Token]:
    """A contract is taken apart. Only its marker, and the comments in it, stay comments."""
    for token in tokens:
        if token.kind is not TokenKind.COMMENT or not START.match(token.text):
            yield token
            continue
        contract, inside = read(snapshot.text, token.span, None), token.start + len(MARKER)
        remarks = [Span(token.start, inside), *[x.shifted(inside) for x in comments(token.text[len(MARKER) :])]]
        parts = [contract.keyword, *[token._replace(start=start, end=end) for start, end in remarks]]
        for index, part in enumerate(contract.tokens):
            if part.kind is not TokenKind.COMMENT and part.end <= token.end:
                parts.append(part._replace(kind=TokenKind.KEYWORD) if contract.is_result(index) else part)
        yield from sorted(parts, key=lambda part: part.start)


def _end_of(unit: Unit) -> int:
    return unit.start + len(unit.resolved.parsed.text)


def _category(occurrence: Occurrence) -> Category | None:
    match occurrence.symbol:
        case VariableSymbol(unit=unit, declaration=declaration):
            return Category.PARAMETER if declaration.end <= unit.tree.parameters_end else Category.VARIABLE
        case Quantified():
            return Category.VARIABLE
        case FunctionSymbol():
            return Category.FUNCTION
        case Field():
            return Category.FIELD
    return None
