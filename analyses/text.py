"""Places in a text. An offset counts code points; only the server knows other units."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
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

    def revised(self, text: str) -> "LineIndex":
        """The index of the next version of the text, made by reading only what has changed."""
        revised = LineIndex(text)
        if "starts" in vars(self) and len(text) <= 2 * len(self.text):
            before, after = common_ends(self.text, text)
            end, shift = len(text) - after, len(text) - len(self.text)
            # Whether a line starts at an offset depends on the characters on both sides of it.
            found = [match.end() for match in LINE_END.finditer(text, before - 1, end + 1) if match.end() <= end]
            head = self.starts[: bisect_left(self.starts, before, 1)]
            tail = self.starts[self.line_of(end - shift) + 1 :]
            revised.starts = head + found + ([start + shift for start in tail] if shift else tail)
        return revised

    def __len__(self) -> int:
        return len(self.starts)

    def line_of(self, offset: int) -> int:
        return bisect_right(self.starts, offset) - 1

    def position(self, offset: int) -> tuple[int, int]:
        starts = self.starts
        line = bisect_right(starts, offset) - 1
        return line, offset - starts[line]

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


def clipped(text: str, limit: int) -> str:
    """At most `limit` characters, with … for the rest."""
    return text if len(text) <= limit else f"{text[: limit - 1]}…"


def common_ends(old: Sequence[str], new: Sequence[str]) -> tuple[int, int]:
    """How much two texts or lists share at their starts, and then at their ends."""
    shortest = min(len(old), len(new))
    before = _longest(shortest, lambda low, high: new[low:high] == old[low:high])
    after = _longest(shortest - before, lambda low, high: new[-high : -low or None] == old[-high : -low or None])
    return before, after


def _longest(most: int, same: Callable[[int, int], bool]) -> int:
    """How far two texts agree. Halving lets C compare the characters."""
    low, high = 0, most
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if same(low, middle) else (low, middle - 1)
    return low
