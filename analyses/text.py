"""Places in a text. An offset counts code points; only the server knows other units."""

import re
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

LINE_END = re.compile(r"\r\n?|\n")
_LINE_FEED = re.compile("\n")


class Span(NamedTuple):
    start: int
    end: int

    def shifted(self, distance: int) -> "Span":
        return Span(self.start + distance, self.end + distance)

    def touches(self, offset: int) -> bool:
        """Whether a cursor at `offset` is in the span or at either edge."""
        return self.start <= offset <= self.end


class LineIndex:
    """Offsets to lines and back, both from 0. Only LF, CRLF and CR end a line."""

    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def starts(self) -> list[int]:
        line_end = LINE_END if "\r" in self.text else _LINE_FEED  # A plain character is found twice as fast.
        return [0, *map(re.Match.end, line_end.finditer(self.text))]

    def __len__(self) -> int:
        return len(self.starts)

    def line_of(self, offset: int) -> int:
        return bisect_right(self.starts, offset) - 1

    def position(self, offset: int) -> tuple[int, int]:
        line = self.line_of(offset)
        return line, offset - self.starts[line]

    def span(self, line: int) -> Span:
        """The line without its line end."""
        start = self.starts[line]
        if line + 1 == len(self.starts):
            return Span(start, len(self.text))
        following = self.starts[line + 1]
        return Span(start, following - (2 if self.text.endswith("\r\n", start, following) else 1))

    def line(self, line: int) -> str:
        start, end = self.span(line)
        return self.text[start:end]
