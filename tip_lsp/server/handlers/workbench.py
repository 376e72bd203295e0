"""The requests of the workbench, which docs/workbench.md defines; and `tip/graph`, for editors without one."""

from typing import TYPE_CHECKING, Any

from attrs import Factory, define, evolve
from lsprotocol import types as lsp

from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, feature
from tip_lsp.server.lens import keep, subject_of
from tip_lsp.server.workers import Lane

if TYPE_CHECKING:
    from tip_lsp.features.runs import Choice


@define(frozen=True)
class RunParams:
    text_document: lsp.TextDocumentIdentifier
    analysis: str = "cfg"
    options: dict[str, Any] = Factory(dict)
    position: lsp.Position | None = None
    graph: str | None = None
    step: int | None = None
    reveal: bool = False


@feature("tip/catalog")
def on_catalog(client: Client, params: object) -> list[dict[str, object]]:
    from tip_lsp.features.workbench import catalog

    return catalog()


@feature("tip/run", lane=Lane.LONG_REQUESTS)
def on_run(file: File, params: RunParams) -> dict[str, object]:
    from tip_lsp.features.workbench import Page, graphs_of, trace

    subject, choice = subject_of(file.revision, file.snapshot, file.watch), _choice(file, params)
    is_hidden = file.revision.hides_values and not params.reveal and choice.analysis not in ("cfg", "icfg")
    if is_hidden:
        choice = _choice(file, evolve(params, analysis="cfg"))
    graphs = graphs_of(choice)
    graph = params.graph if params.graph in graphs else next(iter(graphs), None)
    outcome = keep(file.revision, ("steps", choice.key), trace(subject, choice, graph, file.watch))
    return Page(subject, file.range).write(choice, outcome, graph) | {"hidden": is_hidden}


@feature("tip/showStep")
def on_show_step(file: File, params: RunParams) -> None:
    runs = file.revision.runs
    if params.step is not None or runs.step is not None:
        runs.step = None if params.step is None else (_choice(file, params), params.step)
        file.effects.append(lambda host: host.refresh("inlayHint"))


@feature("tip/transform")
def on_transform(file: File, params: RunParams) -> str:
    from tip_lsp.features.runs import Choice, attempt

    subject = subject_of(file.revision, file.snapshot, file.watch)
    result, failure, *_ = attempt(subject, Choice(params.analysis, {"transform": True}), file.watch)
    if result is None or result.program is None:
        raise RequestFailed(failure or (result and result.stopped) or f"`{params.analysis}` has no transformation.")
    return result.program


@define(frozen=True)
class SliceParams:
    text_document: lsp.TextDocumentIdentifier
    position: lsp.Position
    forward: bool = False


@feature("tip/slice", lane=Lane.LONG_REQUESTS)
def on_slice(file: File, params: SliceParams) -> list[lsp.Range]:
    from tip_lsp.features.fading import faded

    subject = subject_of(file.revision, file.snapshot, file.watch)
    spans = faded(subject, file.offset(params.position), params.forward, file.watch)
    return [file.range(span) for span in spans]


def _choice(file: File, params: RunParams) -> "Choice":
    from tip_lsp.features.runs import Choice
    from tip_lsp.features.workbench import focused, function_at

    subject = subject_of(file.revision, file.snapshot, file.watch)
    focus = function_at(subject, file.offset(params.position)) if params.position else None
    return focused(subject, Choice(params.analysis, params.options), focus)


@define(frozen=True)
class GraphParams:
    text_document: lsp.TextDocumentIdentifier
    kind: str = "cfg"
    function: str | None = None
    analysis: str | None = None
    step: int | None = None


@feature("tip/analyses")
def on_analyses(client: Client, params: object) -> list[dict[str, str]]:
    from analyses.textbook.registry import ANALYSES

    inline = [analysis for analysis in ANALYSES.values() if analysis.inline]
    return [{"name": analysis.name, "title": analysis.title, "section": analysis.section} for analysis in inline]


@feature("tip/graph")
def on_graph(file: File, params: GraphParams) -> dict[str, object]:
    from analyses.framework.subject import written_span
    from tip_lsp.features.graphs import draw

    subject = subject_of(file.revision, file.snapshot, file.watch)
    drawing = draw(subject, params.kind, params.function, params.analysis, params.step, file.watch)
    ranges = {id: file.range(written_span(subject, span)) for id, span in drawing.ranges.items()}
    return vars(drawing) | {"ranges": ranges}
