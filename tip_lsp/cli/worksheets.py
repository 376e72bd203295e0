"""What `check` and `show` say of a worksheet's answers."""

from dataclasses import replace

from analyses.snapshot import Snapshot
from analyses.textbook.worksheet.sheet import header_of
from analyses.watch import Watch


def with_answers_checked(snapshot: Snapshot, heeds_ignores: bool = True) -> Snapshot:
    if snapshot.refused or (header := header_of(snapshot.text)) is None:
        return snapshot
    from analyses.framework.subject import completion
    from tip_lsp.features.worksheet import Worksheet

    sheet = Worksheet(
        snapshot.text, header, completion(snapshot, snapshot.dialect, Watch()) or snapshot, Watch(), heeds_ignores
    )
    return replace(
        snapshot, diagnostics=tuple(sorted([*snapshot.diagnostics, *sheet.diagnostics], key=lambda d: d.span))
    )
