"""Users' analyses: loads the files that the command line names, again when they change, and shows what goes wrong."""

import asyncio
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from lsprotocol import types as lsp

from tip_lsp.server.connection import Connection
from tip_lsp.server.workers import Lane, Workers

if TYPE_CHECKING:
    from analyses.framework.results import Problem

CHANGED = "tip/analysesChanged"
_POLL_SECONDS = 0.3
"""The files are polled, since that works with every editor and with changes made outside it."""


class Plugins:
    def __init__(
        self, files: Iterable[str], connection: Connection, workers: Workers, on_change: Callable[[], None]
    ) -> None:
        self._connection, self._workers, self._on_change = connection, workers, on_change
        self._sources = {path: _read(path) for path in map(plugin_path, files)}
        self._loading = {path: _load(path, source) for path, source in self._sources.items()}
        self._running: dict[str, Sequence[Problem]] = {}
        """What went wrong in the lens of each document."""
        self._published: dict[Path, list[Problem]] = {}
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        if self._sources and self._task is None:
            self._publish()
            self._task = asyncio.create_task(self._follow())

    def report(self, uri: str, problems: "Sequence[Problem]") -> None:
        self._running.pop(uri, None)
        if problems:
            self._running[uri] = problems
        self._publish()

    async def _follow(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            for path, known in self._sources.items():
                if (source := _read(path)) != known:
                    self._sources[path] = source
                    load = partial(_load, path, source)
                    self._loading[path] = await self._workers.run(Lane.SMALL_REQUESTS, load, self._workers.watch())
                    self._running.clear()
                    self._publish()
                    self._on_change()
                    self._connection.notify(CHANGED, {})

    def _publish(self) -> None:
        for path, loading in self._loading.items():
            # A file that does not load keeps its earlier analyses, whose lines are no longer those of the file.
            running = [] if any(each.fatal for each in loading) else [p for ps in self._running.values() for p in ps]
            problems = sorted({*loading, *(each for each in running if each.path == str(path))})
            if problems != self._published.get(path, []):
                self._published[path] = problems
                shown = [_diagnostic(each, self._sources[path]) for each in problems]
                params = lsp.PublishDiagnosticsParams(path.as_uri(), shown)
                self._connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, params)


def plugin_path(file: str) -> Path:
    """The bundled Python has POSIX paths on Windows too, and finds the drive C at `/C:`."""
    if os.name != "nt" and PureWindowsPath(file).drive.endswith(":") and PureWindowsPath(file).root:
        return Path("/", PureWindowsPath(file).as_posix())
    return Path(file).absolute()


def _read(path: Path) -> bytes | str:
    """The file's content, or why there is none."""
    try:
        return path.read_bytes() if path.is_file() else "there is no such file"
    except OSError as error:
        return error.strerror or str(error)


def _load(path: Path, source: bytes | str) -> "Sequence[Problem]":
    from analyses.framework.results import Problem
    from analyses.textbook.plugins import load_plugin, unload_plugin

    if isinstance(source, bytes):
        return load_plugin(str(path), source).problems
    unload_plugin(str(path))
    return [Problem(str(path), 1, f"This analysis cannot be loaded: {source}.")]


def line_range(source: bytes | str, line: int) -> lsp.Range:
    """A line without its indentation. `line` counts from 1, and editors cut an end that is too far."""
    text = b"".join(source.splitlines()[line - 1 : line]) if isinstance(source, bytes) else b""
    return lsp.Range(lsp.Position(line - 1, len(text) - len(text.lstrip())), lsp.Position(line - 1, len(text)))


def _diagnostic(problem: "Problem", source: bytes | str) -> lsp.Diagnostic:
    severity = lsp.DiagnosticSeverity.Error if problem.fatal else lsp.DiagnosticSeverity.Warning
    return lsp.Diagnostic(line_range(source, max(problem.line, 1)), problem.message, severity, source="tip")
