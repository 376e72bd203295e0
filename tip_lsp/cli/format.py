"""`tip-lsp format`."""

import argparse
import os
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from analyses.syntax.formatter import format_edits
from analyses.syntax.layout import apply
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.text import LineIndex
from analyses.watch import Watch
from tip_lsp.cli.terminal import complain, printable
from tip_lsp.sources import STANDARD_INPUT, Source, SourceError, find_sources, read_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths", nargs="+", metavar="PATH", help="a file, a folder of .tip files, or - for standard input to output"
    )
    parser.add_argument("--check", action="store_true", help="change nothing; exit with 1 if a file would change")


def run(arguments: argparse.Namespace) -> int:
    status = 0
    for path in find_sources(arguments.paths):
        try:
            source = read_source(path)
            data = _formatted(source)
            if not arguments.check:
                _save(source, data)
            elif data != source.data:
                print(f"would format {printable(source.name)}")
                status = max(status, 1)
        except SourceError as error:
            complain(error)
            status = 2
    return status


def _formatted(source: Source) -> bytes:
    """The formatted file. It reports the functions that it skips. Both readings of `*p.f` have the same layout."""
    watch = Watch()
    pieces = Parser().parse(source.text, Reading.FIELD_FIRST, watch)
    edits = format_edits(source.text, pieces, watch)
    mistakes = [(start, parsed) for start, parsed in pieces if parsed.findings]
    if mistakes:
        start, parsed = mistakes[0]
        line = LineIndex(source.text).line_of(start + parsed.findings[0].span.start) + 1
        what = f"`{parsed.function.name.name}`" if parsed.function else "stray text"
        others = f" and {len(mistakes) - 1} more" if len(mistakes) > 1 else ""
        complain(f"{source.name}:{line}: left {what}{others} as written. {parsed.findings[0].message}")
    try:
        return source.edited(lambda text: apply(text, edits))
    except UnicodeEncodeError as error:
        raise SourceError(source.path, f"damaged {error.encoding.upper()}: save it again as UTF-8") from error


def _save(source: Source, data: bytes) -> None:
    if source.path == STANDARD_INPUT:
        sys.stdout.buffer.write(data)
    elif data != source.data:
        try:
            _replace(Path(os.path.realpath(source.path)), data)
        except OSError as error:
            raise SourceError(source.path, f"cannot be written: {(error.strerror or str(error)).lower()}") from error
        print(f"formatted {printable(source.name)}")


def _replace(path: Path, data: bytes) -> None:
    """Whatever happens, the file has either all its old content or all the new."""
    old = path.stat()
    if not stat.S_ISREG(old.st_mode):
        raise OSError("not a regular file")
    # Renaming needs only the folder's permission, and would get round the file's.
    if not os.access(path, os.W_OK):
        raise OSError("the file is read-only")
    descriptor, name = tempfile.mkstemp(dir=path.parent, prefix=".tip-lsp-")
    temporary = Path(name)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(temporary, old.st_uid, old.st_gid)
        temporary.chmod(stat.S_IMODE(old.st_mode))
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)
