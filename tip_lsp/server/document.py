"""An open document: its text, and the analysis that follows its edits."""

import asyncio
import json
import logging
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Protocol
from urllib.parse import unquote

from analyses.findings import Diagnostic, Severity
from analyses.snapshot import Analyzer, Snapshot
from analyses.text import LineIndex, Span
from analyses.watch import Cancelled, Watch
from tip_lsp.server.buffer import Buffer
from tip_lsp.server.client import Client
from tip_lsp.server.collector import no_collections
from tip_lsp.server.connection import Connection, Encoded
from tip_lsp.server.diagnostics import DiagnosticWriter
from tip_lsp.server.lens import finished_lens, lens_findings
from tip_lsp.server.params import Changes, Text
from tip_lsp.server.positions import Positions
from tip_lsp.server.progress import progress
from tip_lsp.server.revision import Revision
from tip_lsp.server.workers import Lane, Workers
from tip_lsp.server.worksheet import worksheet_of
from tip_lsp.settings import Settings

logger = logging.getLogger(__name__)

GRACE_SECONDS = 2.0
"""How long after an edit we keep working for the requests that were made before it."""


class Host(Protocol):
    """What documents and requests need of the server."""

    connection: Connection
    client: Client
    workers: Workers
    documents: "dict[str, Document]"
    folders: list[Path]

    @property
    def settings(self) -> Settings: ...
    def refresh(self, kind: str) -> None: ...
    async def publish(self, document: "Document", revision: Revision, diagnostics: Encoded) -> None: ...
    def redo(self, documents: "Iterable[Document]") -> None: ...


class Document:
    """Analyses one revision at a time: the latest, after any earlier ones that requests still wait for."""

    def __init__(self, item: Text, settings: Settings, host: Host) -> None:
        self.uri = item.uri
        self.latest = Revision(item.uri, item.version, item.text, settings)
        self._host = host
        self._buffer = Buffer(item.text, host.client.encoding)
        self._analyzer = Analyzer(self._preview)
        self._loop = asyncio.get_running_loop()
        self._closed = self._has_shown_preview = False
        self._queue = [self.latest]
        self._same_text: list[Revision] = []
        """Earlier revisions that differ only in their settings. Their requests stay good until the text changes."""
        self._long_lens: asyncio.Task[None] | None = None
        self._running: tuple[Revision, Watch] | None = None
        self._task: asyncio.Task[None] | None = asyncio.create_task(self._work())

    @property
    def name(self) -> str:
        return unquote(self.uri.rpartition("/")[2])

    def is_current(self, revision: Revision) -> bool:
        return revision is self.latest and not self._closed

    def edit(self, params: Changes) -> None:
        for change in params.changes:
            self._buffer.apply(change)
        self._retire(self._revise(params.version, self.latest.chosen_settings))

    def configure(self, settings: Settings) -> None:
        previous = self._revise(self.latest.version, settings)
        if settings.dialect is previous.settings.dialect:
            self.latest.runs = previous.runs
        self._same_text = [revision for revision in (*self._same_text, previous) if revision.requests]

    def close(self) -> None:
        self._closed = True
        self._leave(self.latest)
        self._retire(self.latest)

    def attach(self, revision: Revision, request: asyncio.Future[object]) -> None:
        """Keeps `revision` worth analysing until `request` is answered."""

        def detach(_: object) -> None:
            revision.requests.discard(request)
            self._drop_unwanted()

        revision.requests.add(request)
        request.add_done_callback(detach)

    def refresh_when_analysed(self, revision: Revision) -> None:
        """Its inlay hints came from the preview."""
        self._has_shown_preview = not revision.analysed.is_set()
        if revision.analysed.is_set():
            self._loop.call_soon(self._host.refresh, "inlayHint")

    async def publish_verdicts(self, revision: Revision) -> None:
        """Sends the same diagnostics again, each fault with what the search for witnesses found."""
        from tip_lsp.features.witnesses import with_verdict

        def encode() -> Encoded:
            assert revision.snapshot
            found = _diagnostics(revision, revision.snapshot, watch)
            explained = tuple(with_verdict(each, revision.verdicts.get(each)) for each in found)
            return self._encode(revision, revision.snapshot.lines, explained)

        watch = self._host.workers.watch()
        diagnostics = await self._host.workers.run(Lane.IDLE, encode, watch)
        if self.is_current(revision):
            self._host.connection.notify("textDocument/publishDiagnostics", diagnostics)

    def _revise(self, version: int | None, settings: Settings) -> Revision:
        """Returns the revision that is replaced."""
        previous, self.latest = self.latest, Revision(self.uri, version, self._buffer.text, settings)
        self._queue.append(self.latest)
        self._leave(previous)
        self._task = self._task or asyncio.create_task(self._work())
        return previous

    def _leave(self, revision: Revision) -> None:
        revision.searched.set()
        if self._long_lens:
            self._long_lens.cancel()
        self._drop_unwanted()

    def _retire(self, last: Revision) -> None:
        """The text is gone, so the requests about it get only a little more time."""
        for revision in (*self._same_text, last):
            if revision.requests:
                timer = asyncio.get_running_loop().call_later(GRACE_SECONDS, revision.expire)
                # A timer that is left to run out would keep the whole snapshot alive.
                answered = asyncio.gather(*revision.requests, return_exceptions=True)
                answered.add_done_callback(partial(lambda timer, _: timer.cancel(), timer))
        self._same_text = []

    def _wanted(self, revision: Revision) -> bool:
        return self.is_current(revision) or bool(revision.requests)

    def _drop_unwanted(self) -> None:
        self._queue = [revision for revision in self._queue if self._wanted(revision)]
        if self._running and not self._wanted(self._running[0]):
            self._running[1].cancel()

    async def _work(self) -> None:
        host = self._host
        while self._queue:
            revision, watch = self._running = self._queue.pop(0), host.workers.watch()
            lane = Lane.LARGE_ANALYSES if revision.large else Lane.SMALL_ANALYSES
            try:
                with progress(host.connection, host.client, f"Analysing {self.name}", watch), no_collections():
                    revision.snapshot, diagnostics = await host.workers.run(
                        lane, partial(self._analyse, revision, watch), watch
                    )
            except Cancelled:
                continue
            finally:
                self._running = None
            revision.preview = None
            revision.previewed.set()
            revision.analysed.set()
            await host.publish(self, revision, diagnostics)
            if self._has_shown_preview:
                self.refresh_when_analysed(revision)
            if revision.settings.lens and revision.usable and self.is_current(revision):
                self._long_lens = asyncio.create_task(self._finish_lens(revision))
        self._task = None

    async def _finish_lens(self, revision: Revision) -> None:
        """A lens that was too slow to wait for is shown once it has its result."""
        assert revision.snapshot
        watch = self._host.workers.watch()
        job = partial(finished_lens, revision, revision.snapshot, watch)
        with suppress(Cancelled):
            if await self._host.workers.run(Lane.LONG_LENSES, job, watch):
                self._host.redo([self])

    def _preview(self, snapshot: Snapshot) -> None:
        """Runs in a worker."""
        if self._running:
            self._running[0].preview = snapshot
            self._loop.call_soon_threadsafe(self._running[0].previewed.set)

    def _analyse(self, revision: Revision, watch: Watch) -> tuple[Snapshot | None, Encoded]:
        """Runs in a worker, not on the message loop."""
        try:
            snapshot = self._analyzer.analyze(revision.text, revision.dialect, watch, revision.settings.selection)
            return snapshot, self._encode(revision, snapshot.lines, _diagnostics(revision, snapshot, watch))
        except Exception as error:
            logger.exception("The analysis of %s crashed", self.uri)
            self._analyzer = Analyzer(self._preview)  # Its caches may be half written.
            message = f"The analysis of this file crashed, which is a bug in tip-lsp: {type(error).__name__}: {error}"
            crash = Diagnostic("internal-error", Severity.WARNING, Span(0, 0), message)
            return None, self._encode(revision, LineIndex(revision.text), (crash,))

    def _encode(self, revision: Revision, lines: LineIndex, diagnostics: tuple[Diagnostic, ...]) -> Encoded:
        client = self._host.client
        writer = DiagnosticWriter(self.uri, Positions(lines, client.encoding), client)
        shown = ",".join(map(writer.json, revision.settings.shown(diagnostics)))
        version = "" if revision.version is None else f'"version":{revision.version},'
        params = f'{{"uri":{json.dumps(self.uri, ensure_ascii=False)},{version}"diagnostics":[{shown}]}}'
        return Encoded(params.encode(errors="replace"))


def _diagnostics(revision: Revision, snapshot: Snapshot, watch: Watch) -> tuple[Diagnostic, ...]:
    sheet = worksheet_of(revision, snapshot, watch)
    return *snapshot.diagnostics, *lens_findings(revision, snapshot, watch), *(sheet.diagnostics if sheet else ())
