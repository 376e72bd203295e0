"""Messages over standard input and output, for the language server and the debug adapter.

Each is a body of JSON behind a `Content-Length` header.
"""

import json
import os
import queue
import re
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from itertools import accumulate
from typing import Protocol

_STDIN, _STDOUT, _STDERR = range(3)
_CHUNK = 1 << 16
_STALLED_SECONDS = 2.0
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
        following = _WHOLE_HEADER.search(pending, self._searched) if pending.find(b"\n", self._searched) >= 0 else None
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


class Pipe(Protocol):
    def read(self, timeout: float | None, /) -> bytes | None:
        """What has come: None if nothing came in time, and no bytes at the end."""

    def write(self, data: bytes, /) -> None:
        """Never waits for the reader."""

    def close(self) -> None: ...


class Channel:
    def __init__(self, pipe: Pipe) -> None:
        self._pipe = pipe
        self._frames = Frames()
        self._bodies: deque[bytes] = deque()
        self._ended = False

    def receive(self, timeout: float | None) -> bytes | None:
        """The next body, or None if none came in time. Raises `EOFError` once the other side has gone."""
        while not self._bodies:
            if self._ended:
                raise EOFError
            if not self.wait(timeout):
                return None
        return self._bodies.popleft()

    def pending(self) -> list[bytes] | None:
        """The bodies that have come, which `receive` will still give. None once the other side has gone."""
        while self.wait(0):
            pass
        return None if self._ended else list(self._bodies)

    def wait(self, timeout: float | None) -> bool:
        """Waits for more input, and returns whether any came in time. Its end counts, but only once."""
        if self._ended:
            time.sleep(timeout or 0)
            return False
        chunk = self._pipe.read(timeout)
        if chunk is not None:
            self._ended = not chunk
            self._bodies += self._frames.feed(chunk)
        return chunk is not None

    def send(self, body: bytes) -> None:
        self._pipe.write(frame(body))

    def close(self) -> None:
        """Delivers what was sent, unless the other side has stopped reading."""
        self._pipe.close()


def standard_channel(on_input: Callable[[], object] = lambda: None) -> Channel:
    """Takes over standard input and output. Where there are threads, one of them calls `on_input` as input arrives."""
    return Channel(_HostPipe() if sys.platform == "emscripten" else _ThreadedPipe(on_input))


class _HostPipe:
    """In Pyodide, the JavaScript around us holds the streams: see `Host` in the extension's `runtime/python.ts`."""

    def __init__(self) -> None:
        self._host = import_module("tip_host")
        self._ffi = import_module("pyodide.ffi")
        sys.stdout = sys.stderr  # A stray print must not land inside a message.

    def read(self, timeout: float | None) -> bytes | None:
        data = self._host.read(timeout)
        return None if data is None else bytes(data.to_bytes())

    def write(self, data: bytes) -> None:
        self._host.write(self._ffi.to_js(data))

    def close(self) -> None:
        """The host delivers the rest when Python has ended."""


class _ThreadedPipe:
    """A thread at each end, so that neither long work nor a full pipe keeps a message from being read."""

    def __init__(self, on_input: Callable[[], object]) -> None:
        nothing = os.open(os.devnull, os.O_RDWR)  # Opened first, it also takes the place of a closed standard error.
        incoming, outgoing = os.dup(_STDIN), os.dup(_STDOUT)
        sys.stdout.flush()
        os.dup2(_STDERR, _STDOUT)  # A stray print must not land inside a message.
        os.dup2(nothing, _STDIN)  # On Windows, loading a library can wait for a read of standard input to end.
        self._on_input = on_input
        self._arrived: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._sent_bytes = 0
        self._writer = threading.Thread(target=self._write_all, args=(outgoing,), daemon=True)
        self._writer.start()
        threading.Thread(target=self._read_all, args=(incoming,), daemon=True).start()

    def read(self, timeout: float | None) -> bytes | None:
        try:
            return self._arrived.get(timeout=timeout)
        except queue.Empty:
            return None

    def write(self, data: bytes) -> None:
        self._unsent.put(data)

    def close(self) -> None:
        self._unsent.put(b"")
        sent_before = None
        while self._writer.is_alive() and self._sent_bytes != sent_before:
            sent_before = self._sent_bytes
            self._writer.join(_STALLED_SECONDS)

    def _arrive(self, chunk: bytes) -> None:
        self._arrived.put(chunk)
        self._on_input()

    def _read_all(self, descriptor: int) -> None:
        with suppress(OSError):
            while chunk := os.read(descriptor, _CHUNK):
                self._arrive(chunk)
        self._arrive(b"")

    def _write_all(self, descriptor: int) -> None:
        try:
            while rest := memoryview(self._unsent.get()):
                while rest:
                    written = os.write(descriptor, rest[:_CHUNK])
                    self._sent_bytes += written
                    rest = rest[written:]
        except OSError:
            self._arrive(b"")
