"""Takes a request to its handler, with the analysed text that the client had when it asked."""

import asyncio
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Protocol

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcContentModified, JsonRpcInvalidParams, JsonRpcMethodNotFound

from analyses.watch import Watch
from tip_lsp.server.client import Client
from tip_lsp.server.document import Document, Host
from tip_lsp.server.feature import (
    COMMANDS,
    HANDLERS,
    Announcement,
    EditRequest,
    Effect,
    File,
    Handler,
    Outdated,
    Refusal,
    Workspace,
)
from tip_lsp.server.progress import progress
from tip_lsp.server.revision import Revision
from tip_lsp.server.workers import Lane
from tip_lsp.settings import Settings


class Session(Host, Protocol):
    @property
    def documents(self) -> Mapping[str, Document]: ...
    @property
    def folders(self) -> Sequence[Path]: ...
    @property
    def settings(self) -> Settings: ...
    def refresh(self, kind: str) -> None: ...
    def redo_everything(self) -> None: ...


def answer(session: Session, method: str, raw_params: object) -> object:
    """The result, or a future of it. Revisions are picked here, before the next message can edit anything."""
    if method == lsp.WORKSPACE_EXECUTE_COMMAND:
        return _execute(session, session.connection.structure(raw_params, lsp.ExecuteCommandParams))
    if (handler := HANDLERS.get(method)) is None:
        raise JsonRpcMethodNotFound(f"tip-lsp has no method {method}.")
    subject, params_type = handler.parameter_types
    params = raw_params if params_type is object else session.connection.structure(raw_params, params_type)
    if subject is Client:
        return _carry_out(session, handler.function(session.client, params))
    if subject is Workspace:
        return _about_workspace(session, handler, params)
    named = getattr(params, "text_document", None) or getattr(params, "item", None)
    document = session.documents.get(getattr(named, "uri", ""))
    return _about_document(session, handler, document, params) if document else None


def _execute(session: Session, params: lsp.ExecuteCommandParams) -> object:
    if (handler := COMMANDS.get(params.command)) is None:
        raise JsonRpcInvalidParams(f"tip-lsp has no command {params.command}.")
    match params.arguments:
        case [str(uri), *arguments] if uri in session.documents:
            return _about_document(session, handler, session.documents[uri], arguments)
        case [str(uri), *_]:
            raise Refusal(f"{params.command} needs an open document, and {uri} is not open.")
    raise JsonRpcInvalidParams(f"The first argument of {params.command} must be the URI of a document.")


def _about_document(session: Session, handler: Handler, document: Document, params: object) -> object:
    revision, watch = document.latest, session.workers.watch()

    def compute() -> object:
        return handler.function(File(revision, session.client, watch), params) if revision.usable else None

    request = asyncio.create_task(_when_analysed(session, handler, [revision], compute, watch))
    document.attach(revision, request)
    return request


def _about_workspace(session: Session, handler: Handler, params: object) -> object:
    documents, watch = list(session.documents.values()), session.workers.watch()
    revisions = [document.latest for document in documents]
    folders, settings = tuple(session.folders), session.settings

    def compute() -> object:
        files = [File(revision, session.client, watch) for revision in revisions if revision.usable]
        return handler.function(Workspace(files, folders, settings, session.client, watch), params)

    request = asyncio.create_task(_when_analysed(session, handler, revisions, compute, watch))
    for document in documents:
        document.attach(document.latest, request)
    return request


def _lane(handler: Handler, revisions: list[Revision]) -> Lane:
    if handler.lane:
        return handler.lane
    return Lane.LARGE_REQUESTS if any(revision.large for revision in revisions) else Lane.SMALL_REQUESTS


async def _when_analysed(
    session: Session, handler: Handler, revisions: list[Revision], compute: Callable[[], object], watch: Watch
) -> object:
    def compute_and_encode() -> object:
        result = compute()
        return result if isinstance(result, Effect) else session.connection.encode(result)

    try:
        for revision in revisions:
            await revision.analysed.wait()
            if handler.prepare and revision.usable:
                await handler.prepare(revision, session.client)
        with progress(session.connection, session.client, "Analysing", watch):
            result = await session.workers.run(_lane(handler, revisions), compute_and_encode, watch)
        return _carry_out(session, result)
    except asyncio.CancelledError:
        if any(revision.expired for revision in revisions):
            raise JsonRpcContentModified("The document has changed since the request.") from None
        raise


def _carry_out(session: Session, returned: object) -> object:
    """Does what a handler asks for beside its result, and gives the result."""
    match returned:
        case Announcement(message, result, kind):
            session.connection.show(kind, message)
        case Outdated(result, documents=True):
            session.redo_everything()
        case Outdated(result):
            session.refresh("inlayHint")
        case EditRequest(params):
            session.connection.ask(lsp.WORKSPACE_APPLY_EDIT, params)
            return None
        case _:
            return returned
    return result
