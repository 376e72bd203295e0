"""Edits that fit in with the lines, line ends and indentation around them."""

import re
from collections.abc import Iterable

from analyses.findings import Edit, Fix
from analyses.text import LINE_END, Span

_BLANKS = re.compile(r"[ \t]*")
_REST_OF_LINE = re.compile(r"[ \t]*(?://[^\r\n]*)?(?=[\r\n])")
_NEXT_TOKEN = re.compile(r"(?:\s|//[^\r\n]*|/\*.*?\*/)*", re.DOTALL)


def newline_of(text: str) -> str:
    first = LINE_END.search(text)
    return first[0] if first else "\n"


def line_start(text: str, offset: int) -> int:
    after_feed = text.rfind("\n", 0, offset) + 1
    return max(after_feed, text.rfind("\r", after_feed, offset) + 1)


def indentation(text: str, offset: int) -> str:
    """The blanks at the start of the line with `offset`."""
    start = line_start(text, offset)
    return text[start : _skip(_BLANKS, text, start)]


def starts_line(text: str, offset: int) -> bool:
    return _skip(_BLANKS, text, line_start(text, offset)) >= offset


def separator(text: str, offset: int) -> str:
    """What goes between the statement at `offset` and a new neighbour: a line end if it has its own line."""
    return newline_of(text) + indentation(text, offset) if starts_line(text, offset) else " "


def next_token(text: str, offset: int) -> int:
    return _skip(_NEXT_TOKEN, text, offset)


def insertion(offset: int, text: str) -> Edit:
    return Edit(Span(offset, offset), text)


def statement_after(text: str, offset: int, gap: str, statement: str) -> Edit:
    """Adds a statement after the one that ends at `offset`, and after that line's comment."""
    return insertion(offset if gap == " " else _skip(_REST_OF_LINE, text, offset), gap + statement)


def removal(text: str, span: Span) -> Edit:
    """Removes `span` with its line if nothing else is on it, or else with the blanks on one side."""
    start, end = line_start(text, span.start), _skip(_BLANKS, text, span.end)
    before = text[start : span.start].rstrip(" \t")
    if not (line_end := LINE_END.match(text, end)):
        return Edit(Span(span.start, end if text[span.start - 1 : span.start].isspace() else span.end), "")
    return Edit(Span(start + len(before), end if before else line_end.end()), "")


def without_overlap(edits: Iterable[Edit]) -> tuple[Edit, ...]:
    """Two removals on one line may both claim the blanks between them."""
    result: list[Edit] = []
    for edit in sorted(edits, key=lambda edit: edit.span):
        start = max(edit.span.start, result[-1].span.end if result else 0)
        result.append(Edit(Span(start, max(start, edit.span.end)), edit.text))
    return tuple(result)


def apart(text: str, offset: int, code: str) -> str:
    """`code` for `offset`, with a space if it would run into a word such as `return`."""
    return " " + code if text[offset - 1 : offset].isalnum() else code


def apply(text: str, edits: Iterable[Edit]) -> str:
    """The edits do not overlap. Insertions at one place keep their order."""
    parts = []
    position = 0
    for edit in sorted(edits, key=lambda edit: edit.span):
        parts += [text[position : edit.span.start], edit.text]
        position = edit.span.end
    return "".join(parts) + text[position:]


def replacing(title: str, span: Span, text: str) -> Fix:
    return Fix(title, (Edit(span, text),))


def inserting(text: str, offset: int) -> Fix:
    return Fix(f"Insert `{text.strip()}`", (insertion(offset, text),))


def _skip(pattern: re.Pattern[str], text: str, offset: int) -> int:
    match = pattern.match(text, offset)
    return match.end() if match else offset
