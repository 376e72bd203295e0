"""The requests for practice: `tip/worksheet` makes one, and `tip/predict` checks a guess at a solver's step."""

from typing import Any

from attrs import Factory, define
from lsprotocol import types as lsp

from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.client import Client
from tip_lsp.server.feature import File, feature
from tip_lsp.server.workers import Lane


@define(frozen=True)
class WorksheetParams:
    text_document: lsp.TextDocumentIdentifier
    analysis: str
    options: dict[str, Any] = Factory(dict)


@define(frozen=True)
class PredictParams:
    answer: str
    old: Any = None
    new: Any = None


@feature("tip/worksheet", lane=Lane.LONG_REQUESTS)
def on_worksheet(file: File, params: WorksheetParams) -> str:
    from analyses.framework.options import Refusal
    from analyses.textbook.registry import ANALYSES
    from analyses.textbook.worksheet.making import worksheet

    if (entry := ANALYSES.get(params.analysis)) is None:
        raise RequestFailed(f"There is no analysis `{params.analysis}`.")
    try:
        options = entry.read_options(entry.applicable(params.options))
        return worksheet(file.snapshot.text, entry, options, file.snapshot.dialect, file.watch)
    except Refusal as refusal:
        raise RequestFailed(f"There is no worksheet: {refusal}.") from None


@feature("tip/predict")
def on_predict(client: Client, params: PredictParams) -> str:
    from tip_lsp.features.worksheet import objection

    return objection(params.answer, params.old, params.new)
