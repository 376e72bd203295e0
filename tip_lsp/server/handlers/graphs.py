"""Our own requests, behind the graph panel: `tip/analyses` and `tip/graph`."""

from attrs import define
from lsprotocol import types as lsp

from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, feature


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
    from tip_lsp.features.graphs import draw

    drawing = draw(file.snapshot, params.kind, params.function, params.analysis, params.step, file.watch)
    return {
        "dot": drawing.dot,
        "ranges": {id: file.range(span) for id, span in drawing.ranges.items()},
        "functions": list(drawing.functions),
        "function": drawing.function,
        "analysis": drawing.analysis,
        "steps": drawing.steps,
        "step": drawing.step,
        "description": drawing.description,
        "error": drawing.error,
    }
