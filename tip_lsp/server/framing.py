"""The base protocol: bodies of JSON, each behind a `Content-Length` header."""

import json
import re
from itertools import accumulate

MAX_JSON_DEPTH = 200

# Searched for, not matched: after a frame with a wrong length, the next header follows the rest of its body.
_CONTENT_LENGTH = re.compile(rb"content-length:[ \t]*(\d{1,9})[ \t]*\r?\n", re.IGNORECASE)
_WHOLE_HEADER = re.compile(rb"Content-Length:[ \t]*\d+[ \t]*\r?\n(?:Content-Type:[^\n]*\n)?\r?\n", re.IGNORECASE)
_BLANK_LINE = re.compile(rb"\n\r?\n")
_DEPTH_STEPS = {ord("["): 1, ord("{"): 1, ord("]"): -1, ord("}"): -1}
_LONGEST_HEADER = 1 << 12


class Frames:
    """Cuts a stream into bodies. What lies between frames is skipped, and a wrong length costs only its own frame."""

    def __init__(self) -> None:
        self._pending = bytearray()
        self._length: int | None = None
        """Of the body that `_pending` starts with, once its header has been read."""
        self._searched = 0

    def feed(self, chunk: bytes) -> list[bytes]:
        """The bodies that `chunk` completes."""
        self._pending += chunk
        return list(iter(self._next_body, None))

    def _next_body(self) -> bytes | None:
        pending = self._pending
        if self._length is None:
            if not (header := _find_header(pending)):
                del pending[:-_LONGEST_HEADER]
                return None
            self._length, start = header
            del pending[:start]
        # A line break cannot stand inside a JSON string, so a header within the body shows that the body has ended.
        following = _WHOLE_HEADER.search(pending, self._searched)
        if not following and len(pending) < self._length:
            self._searched = max(0, len(pending) - _LONGEST_HEADER)
            return None
        end = min(self._length, following.start()) if following else self._length
        body = bytes(pending[:end])
        del pending[:end]
        self._length, self._searched = None, 0
        return body


def _find_header(pending: bytearray) -> tuple[int, int] | None:
    """The length of the next body, and where it starts."""
    length = _CONTENT_LENGTH.search(pending)
    blank = length and _BLANK_LINE.search(pending, length.end() - 1)
    return (int(length[1]), blank.end()) if length and blank else None


def parse(body: bytes) -> object:
    """Raises `ValueError` unless the body is JSON."""
    if body.count(b"[") + body.count(b"{") > MAX_JSON_DEPTH and _depth(body) > MAX_JSON_DEPTH:
        raise ValueError(f"it is nested more than {MAX_JSON_DEPTH} deep")
    # Some editors send a file's bytes as they are. One `?` for each bad byte keeps their columns right.
    return json.loads(body.decode(errors="surrogateescape").encode(errors="replace").decode())


def _depth(body: bytes) -> int:
    """`json` recurses in C, where our high recursion limit would let it overflow the stack."""
    outside_strings = b"".join(body.replace(b"\\\\", b"").replace(b'\\"', b"").split(b'"')[::2])
    return max(accumulate(_DEPTH_STEPS.get(byte, 0) for byte in outside_strings), default=0)


def frame(body: bytes) -> bytes:
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)
