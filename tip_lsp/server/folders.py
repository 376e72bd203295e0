"""The functions in the files of the workspace folders. A folder may be a whole disk, so the search is bounded."""

import os
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from pathlib import Path

from lsprotocol import types as lsp

from analyses.text import LineIndex
from analyses.watch import Watch
from tip_lsp.features.outline import function_names
from tip_lsp.server.positions import Encoding, Positions
from tip_lsp.sources import SUFFIXES, SourceError, read_source

MAX_FOLDER_ENTRIES = 50_000
MAX_FILES = 2_000
MAX_TOTAL_BYTES = 8_000_000


def functions_on_disk(
    folders: Sequence[Path], skipped: Sequence[Path], encoding: Encoding, watch: Watch
) -> Iterator[tuple[str, lsp.Location]]:
    """Files near the top come first. What cannot be read is passed over."""
    seen = {_identity(path) for path in skipped}
    room = MAX_TOTAL_BYTES
    for path in islice(_tip_files(folders, watch), MAX_FILES):
        watch.check()
        identity = _identity(path)
        try:
            status = path.stat()
            if identity in seen or status.st_size > room:
                continue
            seen.add(identity)
            room -= status.st_size
            yield from _functions_in(path, (status.st_mtime_ns, status.st_size), encoding)
        except (OSError, SourceError):
            continue


def _identity(path: Path) -> str:
    return os.path.normcase(os.path.realpath(path))


def _tip_files(folders: Sequence[Path], watch: Watch) -> Iterator[Path]:
    pending = [folder.absolute() for folder in folders]
    room = MAX_FOLDER_ENTRIES
    for folder in pending:  # The list grows, one level after another.
        watch.check()
        try:
            with os.scandir(folder) as listing:
                entries = sorted(islice(listing, room), key=lambda entry: entry.name)
            room -= len(entries)
            for entry in entries:
                if entry.name.startswith(".") or entry.name == "node_modules":
                    continue
                if entry.is_dir(follow_symlinks=False):
                    pending.append(Path(entry.path))
                elif entry.name.lower().endswith(SUFFIXES) and os.path.isfile(entry.path):  # noqa: PTH113 (never raises)
                    yield Path(entry.path)
        except (OSError, ValueError):
            continue
        if room <= 0:
            return


@lru_cache(maxsize=MAX_FILES)
def _functions_in(path: Path, version: tuple[int, int], encoding: Encoding) -> list[tuple[str, lsp.Location]]:
    """`version` is only there to tell the cache of a change."""
    text = read_source(path).text
    positions = Positions(LineIndex(text), encoding)
    return [(name, lsp.Location(path.as_uri(), positions.range(span))) for name, span in function_names(text)]
