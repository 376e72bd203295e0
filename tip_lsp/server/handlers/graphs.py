"""Our own requests, behind the graph panel: `tip/analyses` and `tip/graph`."""

from attrs import define
from lsprotocol import types as lsp

from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, feature
from tip_lsp.server.lens import subject_of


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
