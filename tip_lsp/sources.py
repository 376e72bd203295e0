"""Finds TIP files and reads them, whatever editor or system saved them."""

import codecs
import glob
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from analyses.limits import MAX_FILE_CHARACTERS, MAX_NULS
from analyses.syntax.tokens import ANY_COMMENT

SUFFIXES = (".tip", ".sip")
STANDARD_INPUT = "-"

_MAX_BYTES = 4 * (MAX_FILE_CHARACTERS + 1)
"""No encoding needs more than four bytes for a character or for its byte-order mark."""

_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0x100)}
"""How a byte that is not UTF-8 is shown. Python keeps it as a lone surrogate, which no output can hold."""
_BIG_ENDIAN = {codecs.BOM_UTF16_BE: "utf-16-be", codecs.BOM_UTF32_BE: "utf-32-be"}

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_WILDCARD = re.compile(r"[*?]")
_SKIPPED_FOLDERS = frozenset({"node_modules", "__pycache__", "__MACOSX"})


class SourceError(Exception):
    """A path that gives no program. The message is one line that names the path and the cause."""

    def __init__(self, path: str, cause: str) -> None:
        super().__init__(path, cause)
        self.path = path
        self.cause = cause

    def __str__(self) -> str:
        return f"{display_name(self.path)}: {self.cause}"


@dataclass(frozen=True, slots=True)
class Source:
    path: str
    text: str
    """With the file's own line ends, and without its byte-order mark."""
    data: bytes = b""

    @property
    def name(self) -> str:
        return display_name(self.path)

    def edited(self, edit: Callable[[str], str]) -> bytes:
        """The file's bytes after an edit of its text, at the offsets of `text`. What the edit keeps stays as it was."""
        encoding = json.detect_encoding(self.data)
        text = edit(self.data.decode(encoding, "surrogateescape"))
        mark = self.data[: len("".encode(encoding))]
        if mark in _BIG_ENDIAN:  # Behind a mark, Python writes in the machine's own byte order.
            return mark + text.encode(_BIG_ENDIAN[mark])
        return text.encode(encoding, "surrogateescape")


def decode(data: bytes) -> str:
    """The text of a file or a stream, without its byte-order mark. Damaged UTF-16 or UTF-32 raises `UnicodeError`."""
    return data.decode(json.detect_encoding(data), "surrogateescape").translate(_WINDOWS_1252)


def display_name(path: str) -> str:
    return "<stdin>" if path == STANDARD_INPUT else path or "''"


def find_sources(paths: Iterable[str | Path]) -> list[str | SourceError]:
    """Each path once and in the given order, a folder standing for the programs below it, sorted.

    A folder that cannot be listed, or has no such file, leaves an error in its place, so that the rest goes on.
    """
    found: dict[str, str | SourceError] = {}
    for path in (match for pattern in paths for match in _expand(str(pattern))):
        if path == STANDARD_INPUT or not os.path.isdir(path):  # noqa: PTH112 (`Path.is_dir` raises without permission)
            entries: list[str | SourceError] = [path]
        else:
            entries = [*_below(path)] or [SourceError(path, "this folder has no .tip or .sip file")]
        for entry in entries:
            name = entry if isinstance(entry, str) else entry.path
            found.setdefault(name if name == STANDARD_INPUT else os.path.realpath(name), entry)
    return list(found.values())


def _expand(pattern: str) -> list[str]:
    """Windows shells leave `*.tip` to the program. A file of that very name comes first, and `[` is no wildcard."""
    if not _WILDCARD.search(pattern) or os.path.lexists(pattern):
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True)) or [pattern]  # noqa: PTH207


def _below(folder: str) -> Iterator[str | SourceError]:
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        yield _unreadable(folder, error)
        return
    for entry in entries:
        if entry.name.startswith(".") or entry.name in _SKIPPED_FOLDERS:
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _below(entry.path)
        elif entry.name.lower().endswith(SUFFIXES) and _is_file_or_broken_link(entry.path):
            yield str(Path(entry.path))


def _is_file_or_broken_link(path: str) -> bool:
    """Not a pipe or a device: nobody asked for that one by name, and reading it may never end."""
    return os.path.isfile(path) or not os.path.exists(path)  # noqa: PTH110, PTH113


def read_source(path: str | Path | SourceError) -> Source:
    """Reads a file, or standard input for `-`. Raises `SourceError`, also one that `find_sources` returned."""
    if isinstance(path, SourceError):
        raise path
    path, *others = _expand(str(pattern := path))
    if others:
        raise SourceError(str(pattern), f"{len(others) + 1:,} files match, but this command takes one")
    try:
        data = _read_bytes(path)
        text = decode(data) if len(data) <= _MAX_BYTES else None
    except OSError as error:
        raise _unreadable(path, error) from error
    except UnicodeDecodeError as error:
        raise SourceError(path, f"this is a binary file, or damaged {error.encoding.upper()}") from error
    if text is not None and _is_binary(text):
        raise SourceError(path, "this is a binary file, not TIP source")
    if text is None or len(text) > MAX_FILE_CHARACTERS:
        raise SourceError(path, f"too large: the limit is {MAX_FILE_CHARACTERS:,} characters")
    return Source(path, text, data)


def _read_bytes(path: str) -> bytes:
    if path != STANDARD_INPUT:
        with open(path, "rb") as file:  # noqa: PTH123 (`Path("")` is the current folder)
            return file.read(_MAX_BYTES + 1)
    if sys.stdin is None:
        raise SourceError(path, "standard input is closed")
    return sys.stdin.buffer.read(_MAX_BYTES + 1)


def _unreadable(path: str, error: OSError) -> SourceError:
    if _WILDCARD.search(path) and not os.path.lexists(path):
        return SourceError(path, "no file matches")
    if isinstance(error, FileNotFoundError):
        return SourceError(path, "no such file")
    if isinstance(error, IsADirectoryError):
        return SourceError(path, "this is a folder, not a file")
    return SourceError(path, f"cannot be read: {(error.strerror or str(error)).lower()}")


def _is_binary(text: str) -> bool:
    """A stray control character is left to the parser, or lies in a comment. In random bytes, one in ten is one."""
    if not _CONTROL.search(text):
        return False
    code = ANY_COMMENT.sub("", text)
    is_zeros = text.count("\0") > MAX_NULS or not text.strip("\0")
    return is_zeros or len(_CONTROL.findall(code)) > 1 + len(code) // 40
