"""The life of the server, from `initialize` to `exit`, and the notifications in between."""

import asyncio
from enum import Enum, auto
from pathlib import Path

from lsprotocol import types as lsp
from pygls.capabilities import ServerCapabilitiesBuilder
from pygls.exceptions import JsonRpcInvalidParams, JsonRpcInvalidRequest, JsonRpcServerNotInitialized
from pygls.server import JsonRPCServer
from pygls.uris import to_fs_path

from analyses.syntax.parsed import Dialect
from tip_lsp import __version__
from tip_lsp.server import handlers, requests
from tip_lsp.server.client import Client
from tip_lsp.server.collector import Collector
from tip_lsp.server.configuration import Configuration
from tip_lsp.server.connection import Connection, Encoded, make_converter
from tip_lsp.server.document import Document
from tip_lsp.server.feature import COMMANDS, HANDLERS
from tip_lsp.server.parent import when_gone
from tip_lsp.server.revision import Revision
from tip_lsp.server.witnesses import Witnesses
from tip_lsp.server.workers import Workers
from tip_lsp.settings import Settings

_REFRESHABLE = ("inlayHint", "codeLens", "semanticTokens")


class Phase(Enum):
    NEW = auto()
    RUNNING = auto()
    SHUT_DOWN = auto()


class Server(JsonRPCServer):
    """Stands on pygls's JSON-RPC layer. Its `LanguageServer` would bring a workspace that gets positions wrong."""

    def __init__(self, dialect: Dialect) -> None:
        super().__init__(Connection, make_converter)
        assert isinstance(self.protocol, Connection)
        self.connection = self.protocol
        self.connection.on_request = self._request
        self.connection.on_notification = self._notification
        self.connection.on_lost = self.stop
        self.client = Client()
        self.workers = Workers()
        self.documents: dict[str, Document] = {}
        """By the URI exactly as the client spells it."""
        self.folders: list[Path] = []
        self.stopped = asyncio.Event()
        self._phase = Phase.NEW
        self._defaults = {"dialect": dialect.value}
        self._configuration: Configuration
        self._witnesses = Witnesses(self.workers, lambda: self._refresh("codeLens"))
        self._shown: set[str] = set()
        """What the client has asked for, and so may have to ask for again."""
        self._refreshes: dict[str, asyncio.Future[object]] = {}
        handlers.load()
        self._collector = Collector(self.workers)

    @property
    def settings(self) -> Settings:
        return self._configuration.settings

    @property
    def exit_status(self) -> int:
        return 0 if self._phase is Phase.SHUT_DOWN else 1

    def receive(self, body: bytes) -> None:
        self.workers.note_activity()
        self.connection.receive(body)

    def stop(self) -> None:
        self.stopped.set()

    async def publish(self, document: Document, revision: Revision, diagnostics: Encoded) -> None:
        await self._configuration.known.wait()
        if document.is_current(revision) and self._phase is Phase.RUNNING:
            self.connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, diagnostics)
            self._witnesses.search(revision)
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
            for uri in list(self.documents):
                self._close(uri)
            return None
        self._shown.update(kind for kind in _REFRESHABLE if method.startswith(f"textDocument/{kind}"))
        return requests.answer(self, method, params)

    def _notification(self, method: str, params: object) -> None:
        if method == lsp.EXIT:
            self.stop()
        if self._phase is not Phase.RUNNING:
            return
        structure = self.connection.structure
        match method:
            case lsp.INITIALIZED:
                self._configuration.ask()
            case lsp.WORKSPACE_DID_CHANGE_CONFIGURATION:
                self._configuration.changed(params)
            case lsp.TEXT_DOCUMENT_DID_OPEN:
                item = structure(params, lsp.DidOpenTextDocumentParams).text_document
                self._close(item.uri)
                self.documents[item.uri] = Document(item, self.settings, self)
            case lsp.TEXT_DOCUMENT_DID_CHANGE:
                changes = structure(params, lsp.DidChangeTextDocumentParams)
                if document := self.documents.get(changes.text_document.uri):
                    self._witnesses.cancel(document.uri)
                    document.edit(changes)
            case lsp.TEXT_DOCUMENT_DID_CLOSE:
                uri = structure(params, lsp.DidCloseTextDocumentParams).text_document.uri
                self._close(uri)
                self.connection.notify(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS, lsp.PublishDiagnosticsParams(uri, []))
                self._collector.collect_in_a_pause()
            case lsp.WORKSPACE_DID_CHANGE_WORKSPACE_FOLDERS:
                event = structure(params, lsp.DidChangeWorkspaceFoldersParams).event
                removed = _paths([folder.uri for folder in event.removed])
                added = _paths([folder.uri for folder in event.added])
                self.folders = [path for path in self.folders if path not in removed + added] + added

    def _initialize(self, params: object) -> lsp.InitializeResult:
        if self._phase is not Phase.NEW:
            raise JsonRpcInvalidRequest("The server is already initialized.")
        if not isinstance(params, dict):
            raise JsonRpcInvalidParams("The params must be an object.")
        self.client = Client(params.get("capabilities"))
        self.folders = _initial_folders(params)
        options = params.get("initializationOptions")
        self._configuration = Configuration(
            self.connection, self.client, self._defaults, options, self._settings_changed
        )
        if type(editor := params.get("processId")) is int:
            when_gone(editor, self.stop)
        self._phase = Phase.RUNNING
        return lsp.InitializeResult(_capabilities(self.client), lsp.ServerInfo("tip-lsp", __version__))

    def _close(self, uri: str) -> None:
        if document := self.documents.pop(uri, None):
            self._witnesses.cancel(uri)
            document.close()

    def _settings_changed(self) -> None:
        for document in self.documents.values():
            self._witnesses.cancel(document.uri)
            document.configure(self.settings)
        for kind in _REFRESHABLE:
            self._refresh(kind)

    def _refresh(self, kind: str) -> None:
        if kind in self._shown and self.client.supports(f"workspace.{kind}.refreshSupport"):
            if kind in self._refreshes:
                self._refreshes[kind].cancel()  # A client that never answers must not cost memory.
            self._refreshes[kind] = self.connection.ask(f"workspace/{kind}/refresh")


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
    return capabilities


def _initial_folders(params: dict[str, object]) -> list[Path]:
    match params:
        case {"workspaceFolders": [_, *_] as folders}:
            return _paths([folder.get("uri") for folder in folders if isinstance(folder, dict)])
        case {"rootUri": str(uri)}:
            return _paths([uri])
        case {"rootPath": str(path)} if path:
            return [Path(path)]
    return []


def _paths(uris: list[object]) -> list[Path]:
    return [
        Path(path) for uri in uris if isinstance(uri, str) and uri.startswith("file:") and (path := to_fs_path(uri))
    ]
