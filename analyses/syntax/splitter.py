"""Cuts a file into pieces, each a function or stray text, by looking at little more than its braces.

All of it works on masked text, in which comments are spaces.
"""

import re
from bisect import bisect_left
from contextlib import suppress
from itertools import islice

from analyses.limits import MAX_FUNCTIONS, MAX_NESTING
from analyses.syntax.tokens import WHITE_SPACE, mask, may_leave_comment_open
from analyses.syntax.tree import KEYWORDS
from analyses.text import common_ends
from analyses.watch import Watch

_STATEMENT_WORDS = "|".join(sorted(KEYWORDS | {"for", "elif", "elseif", "switch"}))
_NAME = rf"(?!(?:{_STATEMENT_WORDS})\b)[^\W\d]\w*+"
_RESULT_TYPE = rf"(?:{_NAME}[ \t*]++){{0,3}}"
_SIGNIFICANT = re.compile(f"[^{WHITE_SPACE}]")
_BRACE = re.compile("[{}]")
_HEADER = re.compile(rf"(?<!\w){_RESULT_TYPE}{_NAME}\s*+\([^(){{}};]*+\)\s*+(?:poly\s*+)?\{{")
_CALL_STATEMENT = r"[^{};\r\n]{0,200}\)[ \t]*+;(?!\s*+\{)"
_KEYWORD_AS_NAME = r"[^\W\d]\w*+[ \t]*+\([\w\s,]*+\)\s*+\{\s*+(?:var|return)\b"
_GARBLED = rf"{_NAME}[^{{}};=\r\n]{{0,200}}\)\s*+(?:poly\s*+)?\{{"
_HEADER_START = re.compile(rf"(?!{_CALL_STATEMENT}){_RESULT_TYPE}{_NAME}\s*+[({{]|{_KEYWORD_AS_NAME}|{_GARBLED}")
_NEXT_FUNCTION = re.compile(rf"{_HEADER.pattern}|(?<=[\r\n]){_RESULT_TYPE}{_NAME}[ \t]*+[({{]")
_STATEMENT = (
    rf"(?:if|while|for|output|error|assert|return)\b|[\s*(]*+{_NAME}[\s)]*+(?:[=.\[]|\+\+|--|\({_CALL_STATEMENT})"
)
_FRAGMENT = re.compile(rf"(?:var\b[^;]*+;\s*+)*+(?:{_STATEMENT})")
_RETURN = re.compile(r"\breturn\b")
_AFTER_RETURN = re.compile(r"[^;]*+;?[\s};]*+")
_LONGEST_RETURN = 2_000
_LOOK_AHEAD = 8
"""After so many likely headers, braces that are still open count as never closed."""
_DEEPEST = 2 * MAX_NESTING


class Splitter:
    """Splits the versions of one text. It scans again only around what changed, and around mistakes."""

    def __init__(self) -> None:
        self._text = self._code = ""
        self._has_open_comment = False
        self.starts: list[int] = []
        self.sources: list[str] = []
        self._settled: list[bool] = []
        """For each piece, whether its end is independent of the text after it."""
        self.is_past_limit = False
        """The text has too many functions, and so is left with no pieces."""

    def update(self, text: str, watch: Watch) -> None:
        """Makes new lists of `starts` and `sources`."""
        code, has_open_comment, before, after = self._masked(text)
        starts: list[int] = []
        sources: list[str] = []
        settled: list[bool] = []
        is_past_limit = _has_too_many_headers(code)
        while not is_past_limit and (
            first := _SIGNIFICANT.search(code, starts[-1] + len(sources[-1]) if starts else 0)
        ):
            start = first.start()
            shift, limit = (len(text) - len(self._text), len(self._text)) if start > len(text) - after else (0, before)
            run = self._standing(start - shift, limit)
            if run.start < run.stop:
                starts += [old + shift for old in self.starts[run]] if shift else self.starts[run]
                sources += self.sources[run]
                settled += self._settled[run]
            else:
                watch.check()
                end, is_settled = _end_of_piece(code, start)
                starts.append(start)
                sources.append(text[start:end])
                settled.append(is_settled)
            is_past_limit = len(starts) > MAX_FUNCTIONS
        self._text, self._code, self._has_open_comment = text, code, has_open_comment
        self.starts, self.sources, self._settled = ([], [], []) if is_past_limit else (starts, sources, settled)
        self.is_past_limit = is_past_limit

    def _standing(self, start: int, limit: int) -> slice:
        """The settled old pieces in a row, from the one at `start` to the last that ends by `limit`."""
        low, high = bisect_left(self.starts, start), bisect_left(self.starts, limit)
        if low >= high or self.starts[low] != start:
            return slice(0, 0)
        high -= self.starts[high - 1] + len(self.sources[high - 1]) > limit
        with suppress(ValueError):
            high = self._settled.index(False, low, high)
        return slice(low, high)

    def _masked(self, text: str) -> tuple[str, bool, int, int]:
        """The masked text, whether a comment may be open in it, and the lengths of its unchanged start and end."""
        old = self._code
        before, after = common_ends(self._text, text)
        # A line end that shows in the masked text is in no comment, so the lines between two can be masked alone.
        start, end = max(old.rfind("\n", 0, before), 0), old.find("\n", len(old) - after)
        rest = len(old) - end if end >= 0 else 0
        lines = text[start : len(text) - rest]
        if not self._has_open_comment and not may_leave_comment_open(lines):
            return "".join((old[:start], mask(lines), old[len(old) - rest :])), False, start, rest
        code = mask(text)
        same_before, same_after = common_ends(old, code)
        return code, may_leave_comment_open(text), min(before, same_before), min(after, same_after)


def starts_function(text: str) -> bool:
    """Whether a piece is a function, however broken, and not stray text."""
    return _HEADER_START.match(mask(text).lstrip()) is not None


def is_fragment(text: str) -> bool:
    """Whether stray text is statements, perhaps after `var` lines."""
    return _FRAGMENT.match(mask(text)) is not None


def _has_too_many_headers(code: str) -> bool:
    """Counts headers and not pieces: unclosed headers make few pieces, but each is slow to split."""
    return code.count("{") > MAX_FUNCTIONS and any(islice(_HEADER.finditer(code), MAX_FUNCTIONS, None))


def _end_of_piece(code: str, start: int) -> tuple[int, bool]:
    """Its end, and whether that is settled. Near a mistake, it may depend on the whole text.

    A header inside open braces may be a typo such as `whle (x) {`. It starts the next function only if it looks
    like one (it is at the margin, follows a `return`, or has a body that ends with one) and the braces never close.
    """
    if not _HEADER_START.match(code, start):
        return _trimmed(code, start, _next_function(code, start + 1)), False
    depth = 0
    likely_headers: list[int] = []
    opened_by: list[int | None] = []
    brace = start - 1
    for match in _BRACE.finditer(code, start):
        before, brace = brace + 1, match.start()
        if len(likely_headers) >= _LOOK_AHEAD:
            break
        if code[brace] == "{":
            header = _header_before(code, before, brace) if brace > before else None
            if header == start:
                header = None
            if header is not None:
                at_margin, after_return = code[header - 1] in "\r\n", _ends_with_return(code, start, header)
                if depth == 0 or (at_margin and after_return):
                    return min([*likely_headers, header]), False
                if at_margin or after_return:
                    likely_headers.append(header)
                    header = None
            opened_by.append(header)
            depth += 1
            if depth > _DEEPEST:
                return min(likely_headers, default=_trimmed(code, start, _next_function(code, brace))), False
            continue
        depth -= 1
        if depth <= 0:
            if _ends_with_return(code, start, brace) and code[before:brace].rstrip().endswith(";"):
                return brace + 1, True
            # With a `{` too few the function goes on, up to the last `}` before the next one.
            return code.rfind("}", brace, _next_function(code, brace + 1)) + 1, False
        if (header := opened_by.pop()) is not None and _ends_with_return(code, header, brace):
            likely_headers.append(header)
    return min(likely_headers, default=len(code)), False


def _header_before(code: str, start: int, brace: int) -> int | None:
    start = max(start, code.rfind(";", start, brace))
    header = _HEADER.search(code, start, brace + 1)
    return header.start() if header else None


def _ends_with_return(code: str, start: int, end: int) -> bool:
    keyword = code.rfind("return", max(start, end - _LONGEST_RETURN), end)
    return keyword >= 0 and bool(_RETURN.match(code, keyword) and _AFTER_RETURN.fullmatch(code, keyword, end))


def _next_function(code: str, start: int) -> int:
    candidates = (header.start() for header in _NEXT_FUNCTION.finditer(code, start))
    return next((offset for offset in candidates if _HEADER_START.match(code, offset)), len(code))


def _trimmed(code: str, start: int, end: int) -> int:
    return start + len(code[start:end].rstrip(WHITE_SPACE))
