"""The text of an open document, kept equal to the client's through its edits."""

import io
import re

from lsprotocol import types as lsp

from tip_lsp.server.positions import Encoding

_SURROGATE_PAIR = re.compile("[\ud800-\udbff][\udc00-\udfff]")


class Buffer:
    def __init__(self, text: str, encoding: Encoding) -> None:
        self._encoding = encoding
        self._text: str | None = text
        self._lines: list[str] = []
        """Each with its line end, which the last one lacks. Empty until the first edit."""

    @property
    def text(self) -> str:
        if self._text is None:
            self._text = "".join(self._lines)
        return self._text

    def apply(self, change: lsp.TextDocumentContentChangeEvent) -> None:
        if isinstance(change, lsp.TextDocumentContentChangeWholeDocument):
            self._text, self._lines = change.text, []
            return
        lines = self._lines = self._lines or _split_lines(self.text)
        start, end = sorted((change.range.start, change.range.end))
        first, head, _ = self._cut(start)
        last, _, tail = self._cut(end)
        # The line before is split anew too: its CR and a LF that now follows are one line end.
        if first > 0:
            first -= 1
            head = lines[first] + head
        replacement = _split_lines(self._rejoin(head + change.text + tail))
        lines[first : last + 1] = replacement if last == len(lines) - 1 else replacement[:-1]
        self._text = None

    def _cut(self, position: lsp.Position) -> tuple[int, str, str]:
        """The number of the line at `position`, and its text before and after."""
        if position.line >= len(self._lines):
            return len(self._lines) - 1, self._lines[-1], ""
        line = self._lines[position.line]
        content = line.rstrip("\r\n")
        index = self._encoding.fit(content, position.character)
        head, tail = line[:index], line[index:]
        inside_character = index < len(content) and self._encoding.width(head) < position.character
        if inside_character and self._encoding is Encoding.UTF16:
            high, low = divmod(ord(tail[0]) - 0x10000, 0x400)
            return position.line, head + chr(0xD800 + high), chr(0xDC00 + low) + tail[1:]
        return position.line, head, tail

    def _rejoin(self, text: str) -> str:
        """A UTF-16 client may edit half a character, and later bring two halves together."""
        if self._encoding is Encoding.UTF16 and not text.isascii() and _SURROGATE_PAIR.search(text):
            return text.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "surrogatepass")
        return text


def _split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, a stream ends lines only where LSP does."""
    stream = io.BytesIO(text.encode("utf-8", "surrogatepass"))
    lines = io.TextIOWrapper(stream, "utf-8", "surrogatepass", newline="").readlines()
    if not text or text[-1] in "\r\n":
        lines.append("")
    return lines
