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
    from analyses.textbook.plugins import Plugin

CHANGED = "tip/analysesChanged"
_POLL_SECONDS = 0.3
"""The files are polled, since that works with every editor and with changes made outside it."""


class Plugins:
    def __init__(
        self, files: Iterable[str], connection: Connection, workers: Workers, on_change: Callable[[], None]
    ) -> None:
        self._connection, self._workers, self._on_change = connection, workers, on_change
        self._loaded = {path: _load(path) for path in (str(plugin_path(file)) for file in files)}
        self._running: dict[str, Sequence[Problem]] = {}
        """What went wrong in the lens of each document."""
        self._published: dict[str, list[Problem]] = {}
        self._task: asyncio.Task[None] | None = None

    def start(self) -> None:
        if self._loaded and self._task is None:
            self._publish()
            self._task = asyncio.create_task(self._follow())

    def report(self, uri: str, problems: "Sequence[Problem]") -> None:
        self._running.pop(uri, None)
        if problems:
            self._running[uri] = problems
        self._publish()

    async def _follow(self) -> None:
        from analyses.textbook.neighbours import content

        while True:
            await asyncio.sleep(_POLL_SECONDS)
            for path, plugin in self._loaded.items():
                if any(content(file) != known for file, known in plugin.files.copy().items()):
                    load = partial(_load, path)
                    self._loaded[path] = await self._workers.run(Lane.SMALL_REQUESTS, load, self._workers.watch())
                    self._running.clear()
                    self._publish()
                    self._on_change()
                    self._connection.notify(CHANGED, {})

    def _publish(self) -> None:
        # A file that does not load keeps its earlier analyses, whose lines are no longer those of the file.
        broken = [plugin for plugin in self._loaded.values() if any(each.fatal for each in plugin.problems)]
        found = {each for plugin in self._loaded.values() for each in plugin.problems}
        for problems in self._running.values():
            found |= {each for each in problems if not any(each.path in plugin.files for plugin in broken)}
        for path in sorted({*self._published, *(each.path for each in found)}):
            problems = sorted(each for each in found if each.path == path)
            if problems != self._published.get(path, []):
                self._published[path] = problems
                params = lsp.PublishDiagnosticsParams(Path(path).as_uri(), [_diagnostic(each) for each in problems])
                self._connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, params)


def plugin_path(file: str) -> Path:
    """The bundled Python has POSIX paths on Windows too, and finds the drive C at `/C:`."""
    if os.name != "nt" and PureWindowsPath(file).drive.endswith(":") and PureWindowsPath(file).root:
        return Path("/", PureWindowsPath(file).as_posix())
    return Path(file).absolute()


def _load(path: str) -> "Plugin":
    from analyses.framework.results import Problem
    from analyses.textbook.neighbours import content
    from analyses.textbook.plugins import Plugin, load_plugin, unload_plugin

    if (source := content(path)) is None:
        unload_plugin(path)
        message = "This analysis cannot be loaded: there is no such file, or it cannot be read."
        return Plugin(path, (), [Problem(path, 1, message)], {path: None})
    plugin = load_plugin(path, source)
    plugin.files[path] = source
    return plugin


def line_range(path: str, line: int) -> lsp.Range:
    """A line without its indentation. `line` counts from 1, and editors cut an end that is too far."""
    from analyses.textbook.neighbours import content

    row = max(line - 1, 0)
    text = b"".join((content(path) or b"").splitlines()[row : row + 1])
    return lsp.Range(lsp.Position(row, len(text) - len(text.lstrip())), lsp.Position(row, len(text)))


def _diagnostic(problem: "Problem") -> lsp.Diagnostic:
    severity = lsp.DiagnosticSeverity.Error if problem.fatal else lsp.DiagnosticSeverity.Warning
    return lsp.Diagnostic(line_range(problem.path, problem.line), problem.message, severity, source="tip")
