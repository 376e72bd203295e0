"""The base protocol: bodies of JSON, each behind a `Content-Length` header."""

import json
import re
from collections.abc import Iterator
from typing import BinaryIO

# Searched for, not matched: after a frame with a wrong length, the next header follows the rest of its body.
_CONTENT_LENGTH = re.compile(rb"content-length:[ \t]*(\d{1,9})[ \t]*\r?\n", re.IGNORECASE)
_HEADER_AT_END = re.compile(rb"Content-Length:[ \t]*\d+[ \t]*\r?\n(?:Content-Type:[^\n]*\n)?\r?\n", re.IGNORECASE)
_BLANK_LINE = re.compile(rb"\n\r?\n")
_CHUNK = 1 << 16
_LONGEST_HEADER = 1 << 12


def read_bodies(stream: BinaryIO) -> Iterator[bytes]:
    """Yields each body until the input ends. `stream` must be unbuffered, so that a read returns what has come.

    Anything between frames is skipped, and a frame with a wrong length costs only itself.
    """
    pending = bytearray()
    while True:
        while not (header := _find_header(pending)):
            del pending[:-_LONGEST_HEADER]
            if not (chunk := stream.read(_CHUNK)):
                return
            pending += chunk
        length, start = header
        del pending[:start]
        searched = 0
        # A line break cannot stand inside a JSON string, so a header within the body shows that the body has ended.
        while not (following := _HEADER_AT_END.search(pending, searched)) and len(pending) < length:
            searched = max(0, len(pending) - _LONGEST_HEADER)
            if not (chunk := stream.read(_CHUNK)):
                return
            pending += chunk
        end = min(length, following.start()) if following else length
        body = bytes(pending[:end])
        del pending[:end]
        yield body


def _find_header(pending: bytearray) -> tuple[int, int] | None:
    """The length of the next body, and where it starts."""
    length = _CONTENT_LENGTH.search(pending)
    blank = length and _BLANK_LINE.search(pending, length.end() - 1)
    return (int(length[1]), blank.end()) if length and blank else None


def parse(body: bytes) -> object:
    """Raises `ValueError` unless the body is JSON."""
    try:
        text = body.decode()
    except UnicodeDecodeError:
        # Some editors send a file's bytes as they are. One `?` for each bad byte keeps their columns right.
        text = body.decode(errors="surrogateescape").encode(errors="replace").decode()
    return json.loads(text)


def frame(body: bytes) -> bytes:
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
