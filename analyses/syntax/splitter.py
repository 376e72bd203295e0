"""Cuts a file into pieces, each a function or stray text, by looking at little more than its braces.

All of it works on masked text, in which comments are spaces.
"""

import re
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from analyses.syntax.tokens import WHITE_SPACE, mask
from analyses.syntax.tree import KEYWORDS
from analyses.watch import Watch

_STATEMENT_WORDS = "|".join(sorted(KEYWORDS | {"for", "elif", "elseif", "switch"}))
_NAME = rf"(?!(?:{_STATEMENT_WORDS})\b)[^\W\d]\w*+"
_RESULT_TYPE = rf"(?:{_NAME}[ \t*]++){{0,3}}"
_SIGNIFICANT = re.compile(f"[^{WHITE_SPACE}]")
_BRACE = re.compile("[{}]")
_HEADER = re.compile(rf"(?<!\w){_RESULT_TYPE}{_NAME}\s*+\([^(){{}};]*+\)\s*+(?:poly\s*+)?\{{")
_HEADER_START = re.compile(
    rf"{_RESULT_TYPE}(?:{_NAME}\s*+[({{]|[^\W\d]\w*+[ \t]*+\([\w\s,]*+\)\s*+\{{\s*+(?:var|return)\b)"
)
_NEXT_FUNCTION = re.compile(rf"{_HEADER.pattern}|(?<=[\r\n]){_RESULT_TYPE}{_NAME}[ \t]*+[({{]")
_RETURN = re.compile(r"\breturn\b")
_AFTER_RETURN = re.compile(r"[^;]*+;?[\s};]*+")
_LOOK_AHEAD = 8
"""After so many likely headers, braces that are still open count as never closed."""


class Piece(NamedTuple):
    start: int
    end: int
    horizon: int
    """Nothing from here on had a say in where this piece, or one before it, ends."""


class Splitter:
    """Splits the versions of one text, scanning again only around what changed."""

    def __init__(self) -> None:
        self._code = ""
        self._pieces: list[Piece] = []

    def split(self, text: str, watch: Watch) -> list[Piece]:
        code, old = mask(text), self._pieces
        if code == self._code:
            return old
        same_before = _common_prefix(code, self._code)
        same_after = _common_suffix(code, self._code, min(len(code), len(self._code)) - same_before)
        shift = len(code) - len(self._code)
        pieces = old[: bisect_left(old, same_before + 1, key=lambda piece: piece.horizon)]
        position, horizon = (pieces[-1].end, pieces[-1].horizon) if pieces else (0, 0)
        while first := _SIGNIFICANT.search(code, position):
            watch.check()
            start = first.start()
            if start > len(code) - same_after:
                index = bisect_left(old, (start - shift,))
                if index < len(old) and old[index].start == start - shift:
                    pieces += [Piece(s + shift, e + shift, max(h + shift, horizon)) for s, e, h in old[index:]]
                    break
            position, seen = _end_of_piece(code, start)
            horizon = max(horizon, seen)
            pieces.append(Piece(start, position, horizon))
        self._code, self._pieces = code, pieces
        return pieces


def starts_function(text: str) -> bool:
    """Whether a piece is a function, however broken, and not stray text."""
    return _HEADER_START.match(mask(text)) is not None


def _end_of_piece(code: str, start: int) -> tuple[int, int]:
    """Where the piece ends, and how far one had to look to know. Around a mistake that is the whole text."""
    everything = len(code) + 1
    if not _HEADER_START.match(code, start):
        return _trimmed(code, start, _next_function(code, start + 1)), everything
    depth = 0
    likely_headers: list[int] = []
    opened_by: list[int | None] = []
    for before, brace in _braces(code, start):
        if code[brace] == "{":
            header = _header_before(code, before, brace)
            if header == start:
                header = None
            if header is not None:
                at_margin, after_return = code[header - 1] in "\r\n", _ends_with_return(code, start, header)
                if depth == 0 or (at_margin and after_return):
                    return min([*likely_headers, header]), everything
                if at_margin or after_return:
                    likely_headers.append(header)
                    header = None
            opened_by.append(header)
            depth += 1
            continue
        depth -= 1
        if depth <= 0:
            if _ends_with_return(code, start, brace):
                return brace + 1, brace + 1
            # With a `{` too few the function goes on, up to the last `}` before the next one.
            return code.rfind("}", brace, _next_function(code, brace + 1)) + 1, everything
        if (header := opened_by.pop()) is not None and _ends_with_return(code, header, brace):
            likely_headers.append(header)
        if len(likely_headers) >= _LOOK_AHEAD:
            break
    return min(likely_headers, default=len(code)), everything


def _braces(code: str, start: int) -> Iterator[tuple[int, int]]:
    """Each brace, with the start of the text between it and the one before."""
    for match in _BRACE.finditer(code, start):
        yield start, match.start()
        start = match.end()


def _header_before(code: str, start: int, brace: int) -> int | None:
    start = max(start, code.rfind(";", start, brace))
    header = _HEADER.search(code, start, brace + 1)
    return header.start() if header else None


def _ends_with_return(code: str, start: int, end: int) -> bool:
    keyword = code.rfind("return", max(start, end - 2000), end)
    return keyword >= 0 and bool(_RETURN.match(code, keyword) and _AFTER_RETURN.fullmatch(code, keyword, end))


def _next_function(code: str, start: int) -> int:
    header = _NEXT_FUNCTION.search(code, start)
    return header.start() if header else len(code)


def _trimmed(code: str, start: int, end: int) -> int:
    return start + len(code[start:end].rstrip(WHITE_SPACE))


def _common_prefix(a: str, b: str) -> int:
    low, high = 0, min(len(a), len(b))
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if a[low:middle] == b[low:middle] else (low, middle - 1)
    return low


def _common_suffix(a: str, b: str, most: int) -> int:
    return _common_prefix(a[len(a) - most :][::-1], b[len(b) - most :][::-1])
