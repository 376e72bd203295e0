"""Searches for the inputs that cause each fault, and tallies what is proved, when the server is idle."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from functools import partial
from typing import TYPE_CHECKING

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic
from analyses.snapshot import Snapshot
from analyses.watch import Watch
from tip_lsp.server.revision import Revision
from tip_lsp.server.workers import IdleWatch, Lane, Workers

if TYPE_CHECKING:
    from analyses.witness.search import SearchOutcome
    from tip_lsp.features.obligations import Tally

logger = logging.getLogger(__name__)

Publish = Callable[[], Awaitable[None]]

_PAUSE_SECONDS = 0.2
_LARGEST_TALLIED = 20_000
"""Characters. Each version is proved afresh."""


class Witnesses:
    def __init__(self, workers: Workers, refresh_lenses: Callable[[], None]) -> None:
        self._workers = workers
        self._refresh_lenses = refresh_lenses
        self._searches: dict[str, asyncio.Task[None]] = {}

    def search(self, revision: Revision, publish: Publish) -> None:
        """Fills `revision.verdicts`, sets `revision.searched`, and has the diagnostics published again."""
        snapshot, settings = revision.snapshot, revision.settings
        shown = settings.shown(snapshot.diagnostics) if snapshot and settings.witnesses else []
        faults = [each for each in shown if RULES[each.code].has_witnesses or each.witness is not None]
        if snapshot and (faults or _is_tallied(revision, snapshot)):
            self._searches[revision.uri] = asyncio.create_task(self._search(revision, snapshot, faults, publish))
        else:
            revision.searched.set()

    def cancel(self, uri: str) -> None:
        if search := self._searches.pop(uri, None):
            search.cancel()

    async def _search(self, revision: Revision, snapshot: Snapshot, faults: list[Diagnostic], publish: Publish) -> None:
        await asyncio.sleep(_PAUSE_SECONDS)
        watch = IdleWatch(self._workers)
        if faults:
            revision.verdicts = await self._workers.run(Lane.IDLE, partial(_find, snapshot, faults, watch), watch)
        if _is_tallied(revision, snapshot):
            revision.tallies = await self._workers.run(Lane.IDLE, partial(_tally, snapshot, watch), watch)
        revision.searched.set()
        if revision.tallies or any(verdict.inputs is not None for verdict in revision.verdicts.values()):
            self._refresh_lenses()
        if revision.verdicts:
            await publish()


def _is_tallied(revision: Revision, snapshot: Snapshot) -> bool:
    return revision.settings.proof_lens and len(snapshot.text) <= _LARGEST_TALLIED


def _tally(snapshot: Snapshot, watch: Watch) -> "dict[str, Tally]":
    try:
        from tip_lsp.features.obligations import tallies

        return tallies(snapshot, watch)
    except Exception:
        logger.exception("The prover crashed")
        return {}


def _find(snapshot: Snapshot, faults: list[Diagnostic], watch: Watch) -> "dict[Diagnostic, SearchOutcome]":
    try:
        from analyses.witness.search import find_witness

        return {fault: find_witness(snapshot, fault, watch) for fault in faults}
    except Exception:
        logger.exception("The search for witnesses crashed")
        return {}
