"""An open document: its text, and the analysis that follows its edits."""

import asyncio
import json
import logging
from functools import partial
from typing import Protocol
from urllib.parse import unquote

from analyses.findings import Diagnostic, Severity
from analyses.snapshot import Analyzer, Snapshot
from analyses.text import LineIndex, Span
from analyses.watch import Cancelled, Watch
from tip_lsp.server.buffer import Buffer
from tip_lsp.server.client import Client
from tip_lsp.server.connection import Connection, Encoded
from tip_lsp.server.diagnostics import DiagnosticWriter
from tip_lsp.server.lens import lens_findings
from tip_lsp.server.params import Changes, Text
from tip_lsp.server.positions import Positions
from tip_lsp.server.progress import progress
from tip_lsp.server.revision import Revision
from tip_lsp.server.workers import Lane, Workers
from tip_lsp.settings import Settings

logger = logging.getLogger(__name__)

GRACE_SECONDS = 2.0
"""How long after an edit we keep working for the requests that were made before it."""


class Host(Protocol):
    """What a document needs of the server."""

    connection: Connection
    client: Client
    workers: Workers

    async def publish(self, document: "Document", revision: Revision, diagnostics: Encoded) -> None: ...


class Document:
    """Analyses one revision at a time: the latest, after any earlier ones that requests still wait for."""

    def __init__(self, item: Text, settings: Settings, host: Host) -> None:
        self.uri = item.uri
        self.latest = Revision(item.uri, item.version, item.text, settings)
        self._host = host
        self._buffer = Buffer(item.text, host.client.encoding)
        self._analyzer = Analyzer()
        self._closed = False
        self._queue = [self.latest]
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
        self._revise(params.version, self.latest.settings)

    def configure(self, settings: Settings) -> None:
        self._revise(self.latest.version, settings)

    def close(self) -> None:
        self._closed = True
        self._retire(self.latest)

    def attach(self, revision: Revision, request: asyncio.Future[object]) -> None:
        """Keeps `revision` worth analysing until `request` is answered."""

        def detach(_: object) -> None:
            revision.requests.discard(request)
            self._drop_unwanted()

        revision.requests.add(request)
        request.add_done_callback(detach)

    async def publish_verdicts(self, revision: Revision) -> None:
        """Sends the same diagnostics again, each fault with what the search for witnesses found."""
        from tip_lsp.features.witnesses import with_verdict

        def encode() -> Encoded:
            assert revision.snapshot
            found = (*revision.snapshot.diagnostics, *lens_findings(revision, revision.snapshot, watch))
            explained = tuple(with_verdict(each, revision.verdicts.get(each)) for each in found)
            return self._encode(revision, revision.snapshot.lines, explained)

        watch = self._host.workers.watch()
        diagnostics = await self._host.workers.run(Lane.IDLE, encode, watch)
        if self.is_current(revision):
            self._host.connection.notify("textDocument/publishDiagnostics", diagnostics)

    def _revise(self, version: int | None, settings: Settings) -> None:
        previous, self.latest = self.latest, Revision(self.uri, version, self._buffer.text, settings)
        self._queue.append(self.latest)
        self._retire(previous)
        self._task = self._task or asyncio.create_task(self._work())

    def _retire(self, revision: Revision) -> None:
        revision.searched.set()
        if revision.requests:
            timer = asyncio.get_running_loop().call_later(GRACE_SECONDS, revision.expire)
            for request in revision.requests:
                # A timer that is left to run out would keep the whole snapshot alive.
                request.add_done_callback(lambda _: None if revision.requests else timer.cancel())
        self._drop_unwanted()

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
                with progress(host.connection, host.client, f"Analysing {self.name}", watch):
                    revision.snapshot, diagnostics = await host.workers.run(
                        lane, partial(self._analyse, revision, watch), watch
                    )
            except Cancelled:
                continue
            finally:
                self._running = None
            revision.analysed.set()
            await host.publish(self, revision, diagnostics)
        self._task = None

    def _analyse(self, revision: Revision, watch: Watch) -> tuple[Snapshot | None, Encoded]:
        """Runs in a worker, not on the message loop."""
        try:
            snapshot = self._analyzer.analyze(revision.text, revision.settings.dialect, watch)
            diagnostics = (*snapshot.diagnostics, *lens_findings(revision, snapshot, watch))
            return snapshot, self._encode(revision, snapshot.lines, diagnostics)
        except Exception as error:
            logger.exception("The analysis of %s crashed", self.uri)
            self._analyzer = Analyzer()  # Its caches may be half written.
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
