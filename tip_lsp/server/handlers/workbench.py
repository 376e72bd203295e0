"""The requests of the workbench. docs/workbench.md defines them."""

from typing import TYPE_CHECKING, Any

from attrs import Factory, define
from lsprotocol import types as lsp

from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, Outdated, Refusal, feature
from tip_lsp.server.lens import stepper_of

if TYPE_CHECKING:
    from tip_lsp.features.runs import Outcome


@define(frozen=True)
class RunParams:
    text_document: lsp.TextDocumentIdentifier
    analysis: str = "cfg"
    options: dict[str, Any] = Factory(dict)
    position: lsp.Position | None = None
    graph: str | None = None
    step: int | None = None


@feature("tip/catalog")
def on_catalog(client: Client, params: object) -> list[dict[str, object]]:
    from tip_lsp.features.workbench import catalog

    return catalog()


@feature("tip/run")
def on_run(file: File, params: RunParams) -> dict[str, object]:
    from tip_lsp.features.runs import Choice
    from tip_lsp.features.workbench import Page, graphs_of

    choice = Choice(params.analysis, params.options)
    graphs = graphs_of(choice)
    graph = params.graph if params.graph in graphs else next(iter(graphs), None)
    return Page(file.snapshot, file.range).write(choice, _trace(file, params, graph), graph)


@feature("tip/showStep")
def on_show_step(file: File, params: RunParams) -> Outdated | None:
    stepper = stepper_of(file.revision, file.watch)
    if params.step is None and stepper.step is None:
        return None
    asked = params.analysis, params.options, params.position
    if params.step is not None and stepper.asked != asked:
        stepper.traced, stepper.asked = _trace(file, params, None).result, asked
    stepper.step = params.step
    return Outdated(None)


@feature("tip/transform")
def on_transform(file: File, params: RunParams) -> str:
    from tip_lsp.features.runs import Choice, attempt

    result, failure, _ = attempt(file.snapshot, Choice(params.analysis, {"transform": True}), file.watch)
    if result is None or result.program is None:
        raise Refusal(failure or (result and result.stopped) or f"`{params.analysis}` has no transformation.")
    return result.program


def _trace(file: File, params: RunParams, graph: str | None) -> "Outcome":
    from tip_lsp.features.runs import Choice
    from tip_lsp.features.workbench import function_at, trace

    focus = function_at(file.snapshot, file.offset(params.position)) if params.position else None
    return trace(file.snapshot, Choice(params.analysis, params.options), focus, graph, file.watch)
