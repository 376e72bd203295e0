"""Takes a request to its handler, with the analysed text that the client had when it asked."""

import asyncio

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcContentModified, JsonRpcInvalidParams, JsonRpcMethodNotFound

from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.client import Client
from tip_lsp.server.document import Document, Host
from tip_lsp.server.feature import COMMANDS, HANDLERS, File, Handler, Workspace
from tip_lsp.server.progress import progress
from tip_lsp.server.workers import Lane


def answer(host: Host, method: str, raw_params: object) -> object:
    """The result, or a future of it. Revisions are picked here, before the next message can edit anything."""
    if method == lsp.WORKSPACE_EXECUTE_COMMAND:
        return _execute(host, host.connection.structure(raw_params, lsp.ExecuteCommandParams))
    if (handler := HANDLERS.get(method)) is None:
        raise JsonRpcMethodNotFound(f"tip-lsp has no method {method}.")
    subject, params_type = handler.parameter_types
    params = raw_params if params_type is object else host.connection.structure(raw_params, params_type)
    if subject is Client:
        return handler.function(host.client, params)
    if subject is Workspace:
        return _start(host, handler, list(host.documents.values()), params)
    named = getattr(params, "text_document", None) or getattr(params, "item", None)
    document = host.documents.get(getattr(named, "uri", ""))
    if method == lsp.TEXT_DOCUMENT_INLAY_HINT and document and not document.latest.settings.lens:
        # Types and hints come first, if the client can be told to ask again.
        return _start(host, handler, [document], params, host.client.supports("workspace.inlayHint.refreshSupport"))
    return _start(host, handler, [document], params) if document else None


def _execute(host: Host, params: lsp.ExecuteCommandParams) -> object:
    if (handler := COMMANDS.get(params.command)) is None:
        raise JsonRpcInvalidParams(f"tip-lsp has no command {params.command}.")
    match params.arguments:
        case [str(uri), *arguments] if uri in host.documents:
            return _start(host, handler, [host.documents[uri]], arguments)
        case [str(uri), *_]:
            raise RequestFailed(f"{params.command} needs an open document, and {uri} is not open.")
    raise JsonRpcInvalidParams(f"The first argument of {params.command} must be the URI of a document.")


def _start(
    host: Host, handler: Handler, documents: list[Document], params: object, may_preview: bool = False
) -> asyncio.Task[object]:
    """Runs the handler once the documents are analysed: on all of them if it takes a `Workspace`, else on the one."""
    revisions, watch = [document.latest for document in documents], host.workers.watch()
    files: list[File] = []
    workspace = Workspace(files, tuple(host.folders), host.settings, host.client, watch)
    is_large = any(each.large for each in revisions)

    def lane() -> Lane:
        if any(each.preview for each in revisions):
            # Without threads, only a more urgent job gets past the analysis that is still running.
            return Lane.SMALL_REQUESTS if is_large else Lane.QUICK_REQUESTS
        return handler.lane or (Lane.LARGE_REQUESTS if is_large else Lane.SMALL_REQUESTS)

    def compute() -> object:
        for revision in revisions:
            if (snapshot := revision.preview or revision.snapshot) and not snapshot.refused:
                files.append(File(revision, host.client, watch, snapshot))
        subject = workspace if handler.parameter_types[0] is Workspace else next(iter(files), None)
        return host.connection.encode(subject and handler.function(subject, params))

    async def when_analysed() -> object:
        try:
            for revision in revisions:
                await (revision.previewed if may_preview else revision.analysed).wait()
                if handler.prepare and revision.usable:
                    await handler.prepare(revision, host.client)
            with progress(host.connection, host.client, "Analysing", watch):
                result = await host.workers.run(lane(), compute, watch)
        except asyncio.CancelledError:
            if any(revision.expired for revision in revisions):
                raise JsonRpcContentModified("The document has changed since the request.") from None
            raise
        for effect in (effect for file in files for effect in file.effects):
            effect(host)
        if files and files[0].snapshot is not revisions[0].snapshot and may_preview:
            documents[0].refresh_when_analysed(revisions[0])
        return result

    request = asyncio.create_task(when_analysed())
    for document in documents:
        document.attach(document.latest, request)
    return request
