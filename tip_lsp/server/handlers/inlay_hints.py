"""Inlay hints: types, values, call targets, and the states of the textbook analysis that `tip.lens` names."""

from typing import TYPE_CHECKING

from lsprotocol import types as lsp

from tip_lsp.server.feature import File, feature
from tip_lsp.server.lens import finished_lens, lens_hints, lens_of
from tip_lsp.server.worksheet import worksheet_of

if TYPE_CHECKING:
    from tip_lsp.features.inlay_hints import Hint


@feature(lsp.TEXT_DOCUMENT_INLAY_HINT)
def on_inlay_hint(file: File, params: lsp.InlayHintParams) -> list[lsp.InlayHint]:
    from tip_lsp.features.inlay_hints import HintKind, inlay_hints

    settings, span = file.settings, file.span(params.range)
    switches = {
        HintKind.TYPE: settings.type_hints,
        # Beside the book's state, the engine's more precise value would read as a contradiction.
        HintKind.VALUE: settings.value_hints and not settings.lens,
        HintKind.TARGETS: settings.call_target_hints,
        HintKind.ROUNDS: settings.round_hints,
    }
    hints = inlay_hints(file.snapshot, span, {kind for kind, on in switches.items() if on})
    if settings.lens:
        lens = lens_of(file.revision, file.snapshot, file.watch)
        if not file.client.supports("workspace.inlayHint.refreshSupport"):  # It would never ask for the result.
            lens = finished_lens(file.revision, file.snapshot, file.watch) or lens
        states = [hint for hint in lens_hints(file.revision, lens, file.watch) if span.touches(hint.offset)]
        hints = sorted([*hints, *states], key=lambda hint: hint.offset)
    if sheet := worksheet_of(file.revision, file.snapshot, file.watch):
        hints = sorted([*hints, *(tick for tick in sheet.ticks() if span.touches(tick.offset))], key=lambda h: h.offset)
    # Label parts have no capability of their own: they came with inlay hints.
    with_parts = file.client.supports("textDocument.inlayHint")
    return [_to_lsp(file, hint, with_parts) for hint in hints]


def _to_lsp(file: File, hint: "Hint", with_parts: bool) -> lsp.InlayHint:
    from tip_lsp.features.inlay_hints import HintKind

    label: str | list[lsp.InlayHintLabelPart] = hint.label
    if with_parts and any(part.target for part in hint.parts):
        label = [
            lsp.InlayHintLabelPart(part.text, location=file.location(part.target) if part.target else None)
            for part in hint.parts
        ]
    return lsp.InlayHint(
        position=file.position(hint.offset),
        label=label,
        kind=lsp.InlayHintKind.Type if hint.kind is HintKind.TYPE else None,
        tooltip=hint.tooltip,
        padding_left=hint.padded or None,
    )
