"""Document symbols and workspace symbols."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from lsprotocol import types as lsp
from pygls.uris import to_fs_path

from tip_lsp.server.feature import File, Workspace, feature

if TYPE_CHECKING:
    from tip_lsp.features.outline import OutlineItem

MAX_WORKSPACE_SYMBOLS = 1_000


@feature(lsp.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def on_document_symbols(
    file: File, params: lsp.DocumentSymbolParams
) -> list[lsp.DocumentSymbol] | list[lsp.SymbolInformation]:
    from tip_lsp.features.outline import outline

    functions = outline(file.snapshot, file.watch)
    if file.client.supports("textDocument.documentSymbol.hierarchicalDocumentSymbolSupport"):
        return [_nested(file, function, lsp.SymbolKind.Function) for function in functions]
    return [symbol for function in functions for symbol in _flat(file, function)]


def _nested(file: File, entry: "OutlineItem", kind: lsp.SymbolKind) -> lsp.DocumentSymbol:
    return lsp.DocumentSymbol(
        name=entry.name,
        kind=kind,
        range=file.range(entry.span),
        selection_range=file.range(entry.name_span),
        detail=entry.type,
        children=[_nested(file, variable, lsp.SymbolKind.Variable) for variable in entry.variables] or None,
    )


def _flat(file: File, function: "OutlineItem") -> Iterator[lsp.SymbolInformation]:
    yield lsp.SymbolInformation(name=function.name, kind=lsp.SymbolKind.Function, location=file.location(function.span))
    for variable in function.variables:
        yield lsp.SymbolInformation(
            name=variable.name,
            kind=lsp.SymbolKind.Variable,
            location=file.location(variable.span),
            container_name=function.name,
        )


@feature(lsp.WORKSPACE_SYMBOL)
def on_workspace_symbols(workspace: Workspace, params: lsp.WorkspaceSymbolParams) -> list[lsp.SymbolInformation]:
    from tip_lsp.features.outline import match_rank

    ranked = [
        (rank, name, location)
        for name, location in _functions(workspace)
        if (rank := match_rank(params.query, name)) is not None
    ]
    ranked.sort(key=lambda match: match[0])
    return [
        lsp.SymbolInformation(name=name, kind=lsp.SymbolKind.Function, location=location)
        for _, name, location in ranked[:MAX_WORKSPACE_SYMBOLS]
    ]


def _functions(workspace: Workspace) -> Iterator[tuple[str, lsp.Location]]:
    """An open document counts in place of its file."""
    from tip_lsp.server.folders import functions_on_disk

    for file in workspace.files:
        for unit in file.snapshot.program.units:
            yield unit.name, file.location(unit.span(unit.tree.name))
    paths = [to_fs_path(file.uri) for file in workspace.files if file.uri.startswith("file:")]
    opened = [Path(path) for path in paths if path]
    yield from functions_on_disk(workspace.folders, opened, workspace.client.encoding, workspace.watch)
