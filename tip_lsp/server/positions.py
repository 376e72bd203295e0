"""Offsets to the client's positions and back. A client counts columns in UTF-8, UTF-16 or UTF-32 code units."""

import re
from bisect import bisect_left
from enum import StrEnum
from functools import cached_property
from itertools import accumulate

from lsprotocol import types as lsp

from analyses.text import LineIndex, Span


class Encoding(StrEnum):
    UTF8 = "utf-8"
    UTF16 = "utf-16"
    UTF32 = "utf-32"

    def width(self, text: str) -> int:
        """The length in code units. A lone surrogate counts like any other character of its plane."""
        if self is Encoding.UTF32 or text.isascii():
            return len(text)
        if self is Encoding.UTF16:
            return len(text.encode("utf-16-le", "surrogatepass")) // 2
        return len(text.encode("utf-8", "surrogatepass"))

    def fit(self, line: str, column: int) -> int:
        """How many whole characters of `line` fit in `column` code units."""
        low, high = 0, min(column, len(line))
        if self.width(line[:high]) <= column:
            return high
        while high - low > 1:
            middle = (low + high) // 2
            width = self.width(line[low:middle])
            if width <= column:
                low, column = middle, column - width
            else:
                high = middle
        return low


_WIDE = {Encoding.UTF8: r"[^\x00-\x7f]", Encoding.UTF16: r"[\U00010000-\U0010ffff]"}


class Positions:
    """Converts the places of one text. A place past the end of its line, or of the text, is that end."""

    def __init__(self, lines: LineIndex, encoding: Encoding) -> None:
        self._lines = lines
        self._length = len(lines.text)
        self._encoding = encoding
        self._narrow = encoding is Encoding.UTF32 or lines.text.isascii()

    def offset(self, position: lsp.Position) -> int:
        if position.line >= len(self._lines):
            return self._length
        start, end = self._lines.span(position.line)
        if self._narrow:
            return min(start + position.character, end)
        return start + self._encoding.fit(self._lines.text[start:end], position.character)

    def span(self, range: lsp.Range) -> Span:
        return Span(*sorted((self.offset(range.start), self.offset(range.end))))

    def line_and_column(self, offset: int) -> tuple[int, int]:
        """`position` as plain numbers, for those who need thousands."""
        if offset <= 0:  # A text that is too large to analyse has its diagnostic here, and is never indexed.
            return 0, 0
        if offset > self._length:
            offset = self._length
        line, column = self._lines.position(offset)
        if self._narrow:
            return line, column
        wide, surplus = self._wide_characters
        return line, column + surplus[bisect_left(wide, offset)] - surplus[bisect_left(wide, offset - column)]

    def position(self, offset: int) -> lsp.Position:
        return lsp.Position(*self.line_and_column(offset))

    def range(self, span: Span) -> lsp.Range:
        return lsp.Range(self.position(span.start), self.position(span.end))

    @cached_property
    def _wide_characters(self) -> tuple[list[int], list[int]]:
        """The offset of each character of several code units, and the running total of their further units."""
        text = self._lines.text
        wide = [match.start() for match in re.finditer(_WIDE[self._encoding], text)]
        return wide, [0, *accumulate(self._encoding.width(text[offset]) - 1 for offset in wide)]
