"""Quick fixes."""

from lsprotocol import types as lsp

from analyses.text import Span
from tip_lsp.server.feature import File, feature

_KIND = lsp.CodeActionKind.QuickFix
_MOST_DIAGNOSTICS = 25
"""A selection may be the whole file, and nobody reads a longer menu."""


@feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions(code_action_kinds=[_KIND]))
def on_code_action(file: File, params: lsp.CodeActionParams) -> list[dict[str, object]]:
    from tip_lsp.features.quick_fixes import quick_fixes

    if params.context.only and not {_KIND, lsp.CodeActionKind.Empty} & set(params.context.only):
        return []
    selection = file.span(params.range)
    # Some editors name the diagnostics of the cursor's whole line.
    named = {(each.code, file.span(each.range)) for each in params.context.diagnostics}
    shown = file.settings.shown(file.snapshot.diagnostics)
    diagnostics = [each for each in shown if _touch(each.span, selection) or (each.code, each.span) in named]
    if not diagnostics and selection.start == selection.end:
        # Others name none, and a cursor seldom sits on the one character that marks a missing `;`.
        line = file.snapshot.lines.span(file.snapshot.lines.line_of(selection.start))
        diagnostics = [each for each in shown if line.start <= each.span.start <= line.end]
    knows_preferred = file.client.supports("textDocument.codeAction.isPreferredSupport")
    actions: list[dict[str, object]] = []
    for fix, diagnostic, is_preferred in quick_fixes(file.snapshot, diagnostics[:_MOST_DIAGNOSTICS], selection):
        edits = [file.text_edit(edit) for edit in sorted(fix.edits, key=lambda edit: edit.span)]
        actions.append({"title": fix.title, "kind": _KIND.value, "edit": lsp.WorkspaceEdit(changes={file.uri: edits})})
        if diagnostic:
            actions[-1]["diagnostics"] = [file.diagnostic(diagnostic)]
        if is_preferred and knows_preferred:
            actions[-1]["isPreferred"] = True
    return actions


def _touch(one: Span, other: Span) -> bool:
    return one.start <= other.end and other.start <= one.end
