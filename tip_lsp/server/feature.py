"""How a module of `handlers/` offers a feature, and what its functions are given.

A handler is a plain function from a `File` (or the `Workspace`) and the request's params to its result.
It runs off the message loop, so it may be slow; long loops call `watch.check()`, which raises once nobody waits.
To decline with a message that the user sees, raise `RequestFailed`.
"""

import json
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, get_type_hints

from lsprotocol import types as lsp

from analyses.findings import Diagnostic, Edit
from analyses.snapshot import Snapshot
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.server.client import Client
from tip_lsp.server.diagnostics import DiagnosticWriter
from tip_lsp.server.document import Host
from tip_lsp.server.positions import Positions
from tip_lsp.server.revision import Revision
from tip_lsp.server.workers import Lane
from tip_lsp.settings import Settings

Function = TypeVar("Function", bound=Callable[..., object])
Preparation = Callable[[Revision, Client], Awaitable[None]]


class File(Positions):
    """A document exactly as the client had it when it asked, analysed.

    `offset` and `span` convert what comes in; `position`, `range`, `location`, `text_edit` and `diagnostic` what
    goes out.
    """

    def __init__(self, revision: Revision, client: Client, watch: Watch, snapshot: Snapshot) -> None:
        super().__init__(snapshot.lines, client.encoding)
        self.uri: str = revision.uri
        self.version: int | None = revision.version
        self.snapshot = snapshot
        self.settings: Settings = revision.settings
        self.revision = revision
        self.client = client
        self.watch = watch
        self.effects: list[Callable[[Host], object]] = []
        """What the message loop is to do once the handler has returned."""

    def announce(self, message: str, kind: lsp.MessageType = lsp.MessageType.Info) -> None:
        self.effects.append(lambda host: host.connection.show(kind, message))

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.uri, self.range(span))

    def text_edit(self, edit: Edit) -> lsp.TextEdit:
        return lsp.TextEdit(self.range(edit.span), edit.text)

    def diagnostic(self, diagnostic: Diagnostic) -> object:
        """A diagnostic in the form in which it is published."""
        return json.loads(DiagnosticWriter(self.uri, self, self.client).json(diagnostic))


@dataclass(frozen=True, slots=True)
class Workspace:
    files: Sequence[File]
    """The open documents. For one that is only on disk, use `Positions(LineIndex(text), client.encoding)`."""
    folders: Sequence[Path]
    settings: Settings
    client: Client
    watch: Watch


@dataclass(frozen=True)
class Handler:
    function: Callable[[Any, Any], object]
    options: object = None
    lane: Lane | None = None
    prepare: Preparation | None = None

    @cached_property
    def parameter_types(self) -> tuple[type, type]:
        subject, params, *_ = get_type_hints(self.function).values()
        return subject, params


HANDLERS: dict[str, Handler] = {}
COMMANDS: dict[str, Handler] = {}


def feature(
    method: str, options: object = None, *, lane: Lane | None = None, prepare: Preparation | None = None
) -> Callable[[Function], Function]:
    """Registers `function(subject, params)` as the answer to `method`, and announces the capability.

    The annotations say what it is given. The subject is a `File`, a `Workspace` or just the `Client`. A `File` is
    the one that `params.text_document` or `params.item` names; if that is not open, or is too large to analyse,
    the answer is null. `options` are as for pygls, such as `lsp.CompletionOptions` or `lsp.SemanticTokensLegend`.
    A `lane` is for a handler that takes about a millisecond, or that may take a minute, whatever the size of the file.
    `prepare` is awaited on the loop first, for a handler that needs more than the snapshot.
    """

    def register(function: Function) -> Function:
        HANDLERS[method] = Handler(function, options, lane, prepare)
        return function

    return register


def command(name: str) -> Callable[[Function], Function]:
    """Registers `function(file, arguments)` for a command whose first argument is a URI; it is given the others."""

    def register(function: Function) -> Function:
        COMMANDS[name] = Handler(function)
        return function

    return register
