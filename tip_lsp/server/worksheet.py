"""Marks a revision that is a worksheet, once. The book is imported only for such a revision."""

from typing import TYPE_CHECKING

from analyses.snapshot import Snapshot
from analyses.watch import Watch
from tip_lsp.server.lens import subject_of
from tip_lsp.server.revision import Revision

if TYPE_CHECKING:
    from tip_lsp.features.worksheet import Worksheet


def worksheet_of(revision: Revision, snapshot: Snapshot, watch: Watch) -> "Worksheet | None":
    if revision.header is None or snapshot.refused:
        return None
    from tip_lsp.features.worksheet import Worksheet

    text, header, subject = revision.text, revision.header, subject_of(revision, snapshot, watch)
    return revision.remember("worksheet", lambda: Worksheet(text, header, subject, watch), watch)
