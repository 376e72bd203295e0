"""Reads the params of messages. What the server does not need is passed over, however odd it is."""

from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import cattrs
from lsprotocol import converters
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams
from pygls.uris import to_fs_path

T = TypeVar("T")
Json = dict[str, Any]

_LARGEST_UINTEGER = 2**31 - 1
_UNREAD = ("workDoneToken", "partialResultToken", "context")
_DEFAULT_TAB_SIZE = 2


class Text(NamedTuple):
    """What `didOpen` says."""

    uri: str
    version: int | None
    text: str


class Changes(NamedTuple):
    """What `didChange` says."""

    uri: str
    version: int | None
    changes: list[lsp.TextDocumentContentChangeEvent]


def opened_text(params: object) -> Text:
    match params:
        case {"textDocument": {"uri": str(uri), "text": str(text)} as document}:
            return Text(uri, _integer(document.get("version")), text)
    raise JsonRpcInvalidParams("Invalid params: textDocument needs a uri and a text.")


def text_changes(params: object) -> Changes:
    match params:
        case {"textDocument": {"uri": str(uri)} as document, "contentChanges": changes}:
            return Changes(uri, _integer(document.get("version")), [_change(each) for each in _members(changes)])
    raise JsonRpcInvalidParams("Invalid params: expected textDocument.uri and contentChanges.")


def closed_uri(params: object) -> str:
    match params:
        case {"textDocument": {"uri": str(uri)}}:
            return uri
    raise JsonRpcInvalidParams("Invalid params: expected textDocument.uri.")


def initial_folders(params: Json) -> list[Path]:
    if folders := _folders(params.get("workspaceFolders")) or _folders([{"uri": params.get("rootUri")}]):
        return folders
    root = params.get("rootPath")
    return [Path(root)] if root and isinstance(root, str) else []


def changed_folders(params: object, folders: list[Path]) -> list[Path]:
    event = _object(_object(params).get("event"))
    added, removed = _folders(event.get("added")), _folders(event.get("removed"))
    return [path for path in folders if path not in removed + added] + added


def make_converter() -> cattrs.Converter:
    converter = converters.get_converter()
    converter.register_structure_hook(str, _string)
    converter.register_structure_hook(lsp.Position, lambda value, _: _position(value))
    converter.register_structure_hook(lsp.CodeActionContext, _code_action_context)
    converter.register_structure_hook(lsp.ReferenceContext, _reference_context)
    converter.register_structure_hook(lsp.FormattingOptions, _formatting_options)
    converter.register_structure_hook(lsp.CallHierarchyItem, _call_hierarchy_item)
    converter.register_unstructure_hook(lsp.Position, lambda at: {"line": at.line, "character": at.character})
    return converter


def structure(converter: cattrs.Converter, params: object, kind: type[T]) -> T:
    """The params of a request. Of the contexts, only those of code actions and references are read."""
    if not isinstance(params, dict):
        raise JsonRpcInvalidParams("The params must be an object.")
    needed = {key: value for key, value in params.items() if key not in _UNREAD}
    if kind in (lsp.CodeActionParams, lsp.ReferenceParams):
        needed["context"] = _object(params.get("context"))
    try:
        return converter.structure(needed, kind)
    except (cattrs.BaseValidationError, KeyError, TypeError, ValueError) as error:
        raise JsonRpcInvalidParams(f"Invalid params: {'; '.join(cattrs.transform_error(error))}") from None


def _object(value: object) -> Json:
    return value if isinstance(value, dict) else {}


def _members(value: object) -> list[Any]:
    """Lua has one empty table for both lists and objects, and may send either."""
    return value if isinstance(value, list) else []


def _integer(value: object) -> int | None:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if type(value) is int else None


def _string(value: object, kind: type[str]) -> str:
    """cattrs would turn anything into a string."""
    if not isinstance(value, str):
        raise TypeError("expected a string")
    return kind(value)


def _position(value: object) -> lsp.Position:
    """Clients write "the end" as the largest number they have. Refusing such an edit would lose it."""
    match value:
        case {"line": int() | float() as line, "character": int() | float() as character}:
            return lsp.Position(*(int(max(0, min(number, _LARGEST_UINTEGER))) for number in (line, character)))
    raise ValueError("expected a line and a character")


def _range(value: object) -> lsp.Range | None:
    try:
        return lsp.Range(_position(_object(value).get("start")), _position(_object(value).get("end")))
    except ValueError:
        return None


def _change(value: object) -> lsp.TextDocumentContentChangeEvent:
    match change := _object(value):
        case {"text": str(text)} if change.get("range") is None:
            return lsp.TextDocumentContentChangeWholeDocument(text)
        case {"text": str(text), "range": given} if replaced := _range(given):
            return lsp.TextDocumentContentChangePartial(replaced, text)
    raise JsonRpcInvalidParams("Invalid params: each of contentChanges needs a text, and a valid range or none.")


def _folders(folders: object) -> list[Path]:
    uris = [_object(folder).get("uri") for folder in _members(folders)]
    return [
        Path(path) for uri in uris if isinstance(uri, str) and uri.startswith("file:") and (path := to_fs_path(uri))
    ]


def _code_action_context(context: Json, _: type) -> lsp.CodeActionContext:
    """The diagnostics include those of other tools. A code and a range are enough to know ours."""
    diagnostics = [
        lsp.Diagnostic(place, "", code=code)
        for each in map(_object, _members(context.get("diagnostics")))
        if isinstance(code := each.get("code"), str) and (place := _range(each.get("range")))
    ]
    only, automatic = _members(context.get("only")), lsp.CodeActionTriggerKind.Automatic
    trigger = automatic if context.get("triggerKind") == automatic else None
    return lsp.CodeActionContext(diagnostics, [kind for kind in only if isinstance(kind, str)], trigger)


def _reference_context(context: Json, _: type) -> lsp.ReferenceContext:
    return lsp.ReferenceContext(include_declaration=context.get("includeDeclaration") is not False)


def _formatting_options(value: object, _: type) -> lsp.FormattingOptions:
    options = _object(value)
    size = min(max(_integer(options.get("tabSize")) or _DEFAULT_TAB_SIZE, 1), _LARGEST_UINTEGER)
    return lsp.FormattingOptions(size, insert_spaces=options.get("insertSpaces") is not False)


def _call_hierarchy_item(value: object, _: type) -> lsp.CallHierarchyItem:
    match value:
        case {"name": str(name), "uri": str(uri), "selectionRange": given} if place := _range(given):
            return lsp.CallHierarchyItem(name, lsp.SymbolKind.Function, uri, place, place)
    raise ValueError("expected a name, a uri and a selectionRange")
