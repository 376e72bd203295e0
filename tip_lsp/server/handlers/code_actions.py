"""Quick fixes."""

from collections.abc import Iterable

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams

from analyses.findings import Diagnostic, Edit, Fix
from analyses.text import Span
from tip_lsp.features.failure import RequestFailed
from tip_lsp.server.feature import File, command, feature
from tip_lsp.server.worksheet import worksheet_of

APPLY_FIX = "tip.applyFix"

_KIND = lsp.CodeActionKind.QuickFix
_MOST_DIAGNOSTICS = 25
"""A selection may be the whole file, and nobody reads a longer menu."""


@feature(lsp.TEXT_DOCUMENT_CODE_ACTION, lsp.CodeActionOptions(code_action_kinds=[_KIND]))
def on_code_action(file: File, params: lsp.CodeActionParams) -> list[dict[str, object]]:
    from tip_lsp.features.quick_fixes import QuickFix, quick_fixes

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
    # Contracts take analyses of their own, and would give a worksheet's answers away.
    is_wide = params.range.start.line < params.range.end.line
    is_unasked = is_wide and params.context.trigger_kind is lsp.CodeActionTriggerKind.Automatic
    trials = None if is_unasked or file.revision.hides_values else file.watch
    fixes = quick_fixes(file.snapshot, diagnostics[:_MOST_DIAGNOSTICS], selection, trials)
    if sheet := worksheet_of(file.revision, file.snapshot, file.watch):
        lines = file.snapshot.lines
        first, last = (lines.span(lines.line_of(offset)) for offset in selection)
        fixes = [*fixes, *(QuickFix(fix, about, False) for fix, about in sheet.fixes(Span(first.start, last.end)))]
    if file.client.supports("textDocument.codeAction.codeActionLiteralSupport"):
        return [_action(file, *each) for each in fixes]
    return [_command(file, fix) for fix, _, _ in fixes] if file.client.supports("workspace.applyEdit") else []


@command(APPLY_FIX)
def apply_fix(file: File, arguments: list[object]) -> None:
    match arguments:
        case [version, *_] if version != file.version:
            raise RequestFailed("The text has changed since this fix was offered.")
        case [_, *edits]:
            params = lsp.ApplyWorkspaceEditParams(_workspace_edit(file, map(_read_edit, edits)))
            file.effects.append(lambda host: host.connection.ask(lsp.WORKSPACE_APPLY_EDIT, params))
            return
    raise JsonRpcInvalidParams(f"{APPLY_FIX} takes the arguments that a code action gave it.")


def _action(file: File, fix: Fix, diagnostic: Diagnostic | None, is_preferred: bool) -> dict[str, object]:
    action: dict[str, object] = {"title": fix.title, "kind": _KIND.value, "edit": _workspace_edit(file, fix.edits)}
    if diagnostic:
        action["diagnostics"] = [file.diagnostic(diagnostic)]
    if is_preferred and file.client.supports("textDocument.codeAction.isPreferredSupport"):
        action["isPreferred"] = True
    return action


def _command(file: File, fix: Fix) -> dict[str, object]:
    edits = [[*edit.span, edit.text] for edit in fix.edits]
    return {"title": fix.title, "command": APPLY_FIX, "arguments": [file.uri, file.version, *edits]}


def _read_edit(given: object) -> Edit:
    match given:
        case [int(start), int(end), str(text)]:
            return Edit(Span(start, end), text)
    raise JsonRpcInvalidParams(f"{APPLY_FIX} takes the arguments that a code action gave it.")


def _workspace_edit(file: File, edits: Iterable[Edit]) -> lsp.WorkspaceEdit:
    in_order = sorted(edits, key=lambda edit: edit.span)
    return lsp.WorkspaceEdit(changes={file.uri: [file.text_edit(edit) for edit in in_order]})


def _touch(one: Span, other: Span) -> bool:
    return one.start <= other.end and other.start <= one.end
