"""The text of a worksheet: its header, and the comments that hold answers. It imports none of the analyses."""

import re
from typing import NamedTuple

from analyses.syntax.tokens import code_tokens, comments, mask
from analyses.text import LineIndex, Span

MARKER = "//="
REVEAL = "--reveal"
"""In the header, it lets the editor show its values again."""
LAST_HINT = 3

_HEADER = re.compile(r"//+\s*tip:\s*worksheet\b(.*?)(?=//|$)")
_ANSWER = re.compile(r"//=(?!=)\s*+(.*?)(?=//|$)(.*)")
_HINT = re.compile(r"//\s*hint\s*([0-9])?", re.IGNORECASE)


class Header(NamedTuple):
    span: Span
    words: tuple[str, ...]
    """The analysis and its flags."""
    reveals: bool


class Answer(NamedTuple):
    line: int
    """From 1."""
    comment: Span
    """From `//=` to the end of the line."""
    span: Span
    text: str
    hints: int
    """How many hints a comment after it asks for."""
    is_alone: bool
    """No code is on its line."""


def header_of(text: str) -> Header | None:
    for start, end in comments(text) if "worksheet" in text else ():
        if match := _HEADER.match(text, start, end):
            words = match[1].split()
            span = Span(start, start + len(match[0].rstrip()))
            return Header(span, tuple(word for word in words if word != REVEAL), REVEAL in words)
    return None


def answers_in(text: str) -> list[Answer]:
    """After code, an answer may follow another comment. On a line of its own, it starts the comment."""
    lines, code, found = LineIndex(text), mask(text), []
    for start, end in comments(text):
        line = lines.line_of(start)
        is_alone = not code[lines.starts[line] : start].strip()
        match = _ANSWER.match(text, start, end) if is_alone else _ANSWER.search(text, start, end)
        if match and text.startswith("//", start):
            given, hint = match[1].rstrip(), _HINT.search(match[2])
            span, hints = Span(0, len(given)).shifted(match.start(1)), min(int(hint[1] or 1), LAST_HINT) if hint else 0
            found.append(Answer(line + 1, Span(match.start(), end), span, given, hints, is_alone))
    return found


def code_of(text: str) -> list[str]:
    """What two sheets with the same program have in common."""
    return [token.text for token in code_tokens(text.removeprefix("\ufeff"))]
