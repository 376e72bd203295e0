"""Colours by meaning. Keywords and comments get theirs too, as most editors have no grammar for TIP."""

import re
from collections.abc import Iterator
from enum import StrEnum
from typing import NamedTuple

from analyses.snapshot import Snapshot
from analyses.syntax.tokens import Kind, scan
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.symbols import Access, Field, Function, Occurrence, Variable, occurrences_in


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


_BY_KIND = {Kind.KEYWORD: Category.KEYWORD, Kind.NUMBER: Category.NUMBER}
_PUNCTUATION = frozenset("(){};,:.")
_LINE = re.compile(r"[^\r\n]+")


def semantic_tokens(snapshot: Snapshot, span: Span, watch: Watch) -> Iterator[Colored]:
    """Those that overlap `span`, in order. None goes past the end of a line."""
    names: dict[int, Occurrence] = {}
    start = 0
    for unit in snapshot.program.units:
        if unit.start <= span.start:
            start = unit.start
        if unit.start < span.end and span.start < unit.start + len(unit.resolved.parsed.text):
            watch.check()
            names.update({occurrence.span.start: occurrence for occurrence in occurrences_in(snapshot, unit)})
    for kind, text, first, last, _ in scan(snapshot.text[start:]):
        first, last = start + first, start + last
        if first >= span.end:
            break
        if last <= span.start:
            continue
        if first in names:
            if category := _category(names[first]):
                yield Colored(first, last, category, names[first].access)
        elif text in _PUNCTUATION:
            watch.check()
        elif kind is Kind.SYMBOL:
            yield Colored(first, last, Category.OPERATOR)
        elif kind in _BY_KIND:
            yield Colored(first, last, _BY_KIND[kind])
        elif kind is Kind.COMMENT:
            yield from (Colored(*line.span(), Category.COMMENT) for line in _LINE.finditer(snapshot.text, first, last))
        elif text in ("poly", "assert"):
            yield Colored(first, last, Category.KEYWORD)


def _category(occurrence: Occurrence) -> Category | None:
    match occurrence.symbol:
        case Variable(unit=unit, declaration=declaration):
            return Category.PARAMETER if declaration.end <= unit.tree.parameters_end else Category.VARIABLE
        case Function():
            return Category.FUNCTION
        case Field():
            return Category.FIELD
    return None
