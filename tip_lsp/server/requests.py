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


def _start(host: Host, handler: Handler, documents: list[Document], params: object) -> asyncio.Task[object]:
    """Runs the handler once the documents are analysed: on all of them if it takes a `Workspace`, else on the one."""
    revisions, watch = [document.latest for document in documents], host.workers.watch()
    files: list[File] = []
    workspace = Workspace(files, tuple(host.folders), host.settings, host.client, watch)
    lane = handler.lane or (Lane.LARGE_REQUESTS if any(each.large for each in revisions) else Lane.SMALL_REQUESTS)

    def compute() -> object:
        files.extend(File(revision, host.client, watch) for revision in revisions if revision.usable)
        subject = workspace if handler.parameter_types[0] is Workspace else next(iter(files), None)
        return host.connection.encode(subject and handler.function(subject, params))

    async def when_analysed() -> object:
        try:
            for revision in revisions:
                await revision.analysed.wait()
                if handler.prepare and revision.usable:
                    await handler.prepare(revision, host.client)
            with progress(host.connection, host.client, "Analysing", watch):
                result = await host.workers.run(lane, compute, watch)
        except asyncio.CancelledError:
            if any(revision.expired for revision in revisions):
                raise JsonRpcContentModified("The document has changed since the request.") from None
            raise
        for effect in (effect for file in files for effect in file.effects):
            effect(host)
        return result

    request = asyncio.create_task(when_analysed())
    for document in documents:
        document.attach(document.latest, request)
    return request
