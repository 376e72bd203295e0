"""The call hierarchy."""

from lsprotocol import types as lsp

from analyses.semantics.program import Unit
from tip_lsp.server.feature import File, feature


@feature(lsp.TEXT_DOCUMENT_PREPARE_CALL_HIERARCHY)
def on_prepare(file: File, params: lsp.CallHierarchyPrepareParams) -> list[lsp.CallHierarchyItem] | None:
    from tip_lsp.features.call_hierarchy import functions_at

    return [_item(file, unit) for unit in functions_at(file.snapshot, file.offset(params.position))] or None


@feature(lsp.CALL_HIERARCHY_INCOMING_CALLS)
def on_incoming(file: File, params: lsp.CallHierarchyIncomingCallsParams) -> list[lsp.CallHierarchyIncomingCall]:
    from tip_lsp.features.call_hierarchy import incoming_calls

    function = _function(file, params.item)
    return [
        lsp.CallHierarchyIncomingCall(_item(file, caller), [file.range(span) for span in spans])
        for caller, spans in (incoming_calls(file.snapshot, function, file.watch) if function else [])
    ]


@feature(lsp.CALL_HIERARCHY_OUTGOING_CALLS)
def on_outgoing(file: File, params: lsp.CallHierarchyOutgoingCallsParams) -> list[lsp.CallHierarchyOutgoingCall]:
    from tip_lsp.features.call_hierarchy import outgoing_calls

    function = _function(file, params.item)
    return [
        lsp.CallHierarchyOutgoingCall(_item(file, callee), [file.range(span) for span in spans])
        for callee, spans in (outgoing_calls(file.snapshot, function) if function else [])
    ]


def _function(file: File, item: lsp.CallHierarchyItem) -> Unit | None:
    from tip_lsp.features.call_hierarchy import function_named

    return function_named(file.snapshot, item.name, file.offset(item.selection_range.start))


def _item(file: File, unit: Unit) -> lsp.CallHierarchyItem:
    return lsp.CallHierarchyItem(
        name=unit.name,
        kind=lsp.SymbolKind.Function,
        uri=file.uri,
        range=file.range(unit.span(unit.tree)),
        selection_range=file.range(unit.span(unit.tree.name)),
        detail=str(file.snapshot.types.of_function(unit)),
    )
