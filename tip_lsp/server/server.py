"""The life of the server, from `initialize` to `exit`, and the notifications in between."""

import asyncio
from collections.abc import Iterable, Sequence
from enum import Enum, auto
from pathlib import Path

from lsprotocol import types as lsp
from pygls.capabilities import ServerCapabilitiesBuilder
from pygls.exceptions import JsonRpcInvalidParams, JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.server import JsonRPCServer

from analyses.syntax.parsed import Dialect
from tip_lsp import __version__
from tip_lsp.server import handlers, requests
from tip_lsp.server.channel import Channel
from tip_lsp.server.client import Client
from tip_lsp.server.collector import Collector
from tip_lsp.server.configuration import Configuration
from tip_lsp.server.connection import Connection, Encoded
from tip_lsp.server.document import Document
from tip_lsp.server.feature import COMMANDS, HANDLERS
from tip_lsp.server.params import (
    changed_folders,
    closed_uri,
    initial_folders,
    make_converter,
    opened_text,
    text_changes,
)
from tip_lsp.server.parent import when_gone
from tip_lsp.server.plugins import Plugins
from tip_lsp.server.refreshes import KINDS, Refreshes
from tip_lsp.server.revision import Revision
from tip_lsp.server.witnesses import Witnesses
from tip_lsp.server.workers import Workers
from tip_lsp.settings import Settings

_LAST_ANSWERS_SECONDS = 1.0


class Phase(Enum):
    NEW = auto()
    RUNNING = auto()
    SHUT_DOWN = auto()


class Server(JsonRPCServer):
    """Stands on pygls's JSON-RPC layer. Its `LanguageServer` would bring a workspace that gets positions wrong."""

    def __init__(self, dialect: Dialect, channel: Channel, workers: Workers, plugins: Sequence[str] = ()) -> None:
        super().__init__(Connection, make_converter)
        assert isinstance(self.protocol, Connection)
        self.connection = self.protocol
        self.connection.on_request = self._request
        self.connection.on_notification = self._notification
        self.connection.channel = channel
        self.client = Client()
        self.workers = workers
        self.documents: dict[str, Document] = {}
        """By the URI exactly as the client spells it."""
        self.folders: list[Path] = []
        self._stopped = asyncio.Event()
        self._phase = Phase.NEW
        self._defaults = {"dialect": dialect.value}
        self._configuration: Configuration
        self._witnesses = Witnesses(self.workers, lambda: self.refresh("codeLens"))
        self._refreshes = Refreshes(self.connection)
        self._plugins = Plugins(plugins, self.connection, self.workers, self._plugins_changed)
        handlers.load()
        self._collector = Collector(self.workers)

    @property
    def settings(self) -> Settings:
        return self._configuration.settings

    async def serve(self) -> int:
        """Returns the exit status, when the editor is done: 0 only after `shutdown`."""
        await self._stopped.wait()
        if unanswered := self.connection.unanswered:
            await asyncio.wait(unanswered, timeout=_LAST_ANSWERS_SECONDS)
        if unanswered:
            for request in unanswered:
                request.cancel()
            await asyncio.wait(unanswered)
        return 0 if self._phase is Phase.SHUT_DOWN else 1

    def read(self) -> None:
        """Takes the messages that have come."""
        try:
            while (body := self.connection.channel.receive(0)) is not None:
                self.workers.note_activity()
                self.connection.receive(body)
        except EOFError:
            self.stop()

    def stop(self) -> None:
        self._stopped.set()

    def redo_everything(self) -> None:
        self.redo(self.documents.values())

    def redo(self, documents: Iterable[Document]) -> None:
        """Analyses them again, and has the editor ask again for all that it shows."""
        for document in documents:
            self._witnesses.cancel(document.uri)
            document.configure(self.settings)
        for kind in KINDS:
            self.refresh(kind)

    def refresh(self, kind: str) -> None:
        """Has the editor ask again for what it shows of one kind, such as `inlayHint`."""
        self._refreshes.send(kind, self.client)

    async def publish(self, document: Document, revision: Revision, diagnostics: Encoded) -> None:
        await self._configuration.known.wait()
        if document.is_current(revision) and self._phase is Phase.RUNNING:
            self.connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, diagnostics)
            self._witnesses.search(revision, lambda: document.publish_verdicts(revision))
            self._plugins.report(document.uri, revision.problems)
        self._collector.after_work()

    def _request(self, method: str, params: object) -> object:
        if self._phase is Phase.SHUT_DOWN:
            raise JsonRpcInvalidRequest("The server has shut down.")
        if method == lsp.INITIALIZE:
            return self._initialize(params)
        if self._phase is Phase.NEW:
            raise JsonRpcServerNotInitialized("The first request must be initialize.")
        if method == lsp.SHUTDOWN:
            self._phase = Phase.SHUT_DOWN
            self._refreshes.stop()
            for uri in list(self.documents):
                self._close(uri)
            return None
        answer = requests.answer(self, method, params)
        self._refreshes.note_request(method, answer)
        return answer

    def _notification(self, method: str, params: object) -> None:
        if method == lsp.EXIT:
            self.stop()
        if self._phase is not Phase.RUNNING:
            return
        match method:
            case lsp.INITIALIZED:
                self._configuration.start()
                self._plugins.start()
            case lsp.WORKSPACE_DID_CHANGE_CONFIGURATION:
                self._configuration.changed(params)
            case lsp.TEXT_DOCUMENT_DID_OPEN:
                item = opened_text(params)
                self._close(item.uri)
                self.documents[item.uri] = Document(item, self.settings, self)
            case lsp.TEXT_DOCUMENT_DID_CHANGE:
                changes = text_changes(params)
                if document := self.documents.get(changes.uri):
                    self._witnesses.cancel(document.uri)
                    document.edit(changes)
            case lsp.TEXT_DOCUMENT_DID_CLOSE:
                uri = closed_uri(params)
                self._close(uri)
                self.connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, lsp.PublishDiagnosticsParams(uri, []))
                self._collector.collect_in_a_pause()
            case lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS:
                self.folders = changed_folders(params, self.folders)

    def _initialize(self, params: object) -> lsp.InitializeResult:
        if self._phase is not Phase.NEW:
            raise JsonRpcInvalidRequest("The server is already initialized.")
        if not isinstance(params, dict):
            raise JsonRpcInvalidParams("The params must be an object.")
        self.client = Client(params.get("capabilities"))
        self.folders = initial_folders(params)
        options = params.get("initializationOptions")
        self._configuration = Configuration(self.connection, self.client, self._defaults, options, self.redo_everything)
        if type(editor := params.get("processId")) is int:
            when_gone(editor, self.stop)
        self._phase = Phase.RUNNING
        return lsp.InitializeResult(_capabilities(self.client), lsp.ServerInfo("tip-lsp", __version__))

    def _close(self, uri: str) -> None:
        if document := self.documents.pop(uri, None):
            self._witnesses.cancel(uri)
            self._plugins.report(uri, ())
            document.close()

    def _plugins_changed(self) -> None:
        self._configuration.read_again()
        self.redo_everything()


def _capabilities(client: Client) -> lsp.ServerCapabilities:
    # This is all that the builder needs to know of the client.
    rename = lsp.RenameClientCapabilities(prepare_support=client.supports("textDocument.rename.prepareSupport"))
    capabilities: lsp.ServerCapabilities = ServerCapabilitiesBuilder(
        lsp.ClientCapabilities(text_document=lsp.TextDocumentClientCapabilities(rename=rename)),
        features={*HANDLERS, lsp.TEXT_DOCUMENT_DID_OPEN},
        feature_options={method: handler.options for method, handler in HANDLERS.items() if handler.options},
        commands=list(COMMANDS),
        text_document_sync_kind=lsp.TextDocumentSyncKind.Incremental,
        position_encoding=client.encoding.value,
    ).build()  # type: ignore[no-untyped-call]
    if not client.supports("textDocument.codeAction.codeActionLiteralSupport"):
        capabilities.code_action_provider = True
    return capabilities
