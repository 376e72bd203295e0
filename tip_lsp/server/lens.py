"""Runs the book's analyses for the lens and the workbench. The book is imported only once one of them is used."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import TYPE_CHECKING

from analyses.findings import Diagnostic
from analyses.snapshot import Snapshot
from analyses.watch import Cancelled, Watch
from tip_lsp.server.revision import Revision

if TYPE_CHECKING:
    from analyses.framework.subject import Subject
    from tip_lsp.features.inlay_hints import Hint
    from tip_lsp.features.lens import Lens
    from tip_lsp.features.runs import Attempt, Choice

logger = logging.getLogger(__name__)

PROMPT_CHECKS = 100_000
"""How far the lens runs while hints, hovers and diagnostics wait for it: about a third of a second."""
_RUNNING = "still running…"
_KEPT_OUTCOMES = 3
"""The lens's, the workbench's and the pinned one."""


class _Impatient(Watch):
    def __init__(self, watch: Watch) -> None:
        super().__init__()
        self._watch, self.left = watch, PROMPT_CHECKS

    def check(self) -> None:
        self._watch.check()
        self.left -= 1
        if self.left < 0:
            raise Cancelled


def subject_of(revision: Revision, snapshot: Snapshot, watch: Watch) -> "Subject":
    """The program that the book's analyses get, which is whole even if the text is a fragment."""
    from analyses.framework.subject import completion

    whole = revision.remember("whole", lambda: completion(snapshot, revision.dialect, watch), watch)
    return whole or snapshot


def keep(revision: Revision, key: Hashable, outcome: "Attempt") -> "Attempt":
    others = [each for each in [*revision.runs.outcomes.items()] if each[0] != key]
    revision.runs.outcomes = dict([*others, (key, outcome)][-_KEPT_OUTCOMES:])
    return outcome


def _kept(revision: Revision, key: Hashable, run: "Callable[[], Attempt]") -> "Attempt":
    return keep(revision, key, revision.runs.outcomes.get(key) or run())


def _outcome(revision: Revision, subject: "Subject", choice: "Choice", watch: Watch) -> "Attempt":
    from tip_lsp.features.runs import Attempt, attempt

    def run() -> Attempt:
        try:
            return attempt(subject, choice, watch)
        except Exception as error:
            logger.exception("The lens crashed on %s", revision.uri)
            return Attempt(None, f"The analysis crashed, which is a bug in tip-lsp: {type(error).__name__}: {error}")

    return _kept(revision, choice.key, run)


def lens_of(revision: Revision, snapshot: Snapshot, watch: Watch) -> "Lens":
    """If the analysis takes long, this lens only says so, and `finished_lens` has the result."""
    from tip_lsp.features.lens import Lens
    from tip_lsp.features.runs import Attempt, Choice

    def compute() -> Lens:
        settings, subject = revision.settings, subject_of(revision, snapshot, watch)
        choice = Choice(settings.lens or "", settings.lens_options)
        try:
            outcome = _outcome(revision, subject, choice, _Impatient(watch))
        except Cancelled:
            watch.check()
            outcome = Attempt(None, _RUNNING)
        revision.problems = outcome.problems
        return Lens(subject, choice, outcome, settings.lens_variables, settings.whole_states)

    return revision.remember("lens", compute, watch)


def finished_lens(revision: Revision, snapshot: Snapshot, watch: Watch) -> "Lens | None":
    """None if `lens_of` has the result already."""
    lens = lens_of(revision, snapshot, watch)
    if lens.outcome.failure != _RUNNING:
        return None
    outcome = revision.remember("long run", lambda: _outcome(revision, lens.subject, lens.choice, watch), watch)
    return replace(lens, outcome=outcome)


def lens_hints(revision: Revision, lens: "Lens", watch: Watch) -> "list[Hint]":
    from tip_lsp.features.workbench import trace

    choice, step = revision.runs.step or (None, 0)
    if choice and choice.having(function=None).key == lens.choice.key:
        outcome = _kept(revision, ("steps", choice.key), lambda: trace(lens.subject, choice, None, watch))
        if outcome.result:
            return lens.hints_at(outcome.result, step)
    return revision.remember("lens hints", lens.hints, watch)


def lens_findings(revision: Revision, snapshot: Snapshot, watch: Watch) -> list[Diagnostic]:
    """The diagnostics wait for these, so the lens runs now only if its analysis can have any."""
    if revision.settings.lens is None or snapshot.refused:
        return []
    from tip_lsp.features.lens import has_findings

    return lens_of(revision, snapshot, watch).findings() if has_findings(revision.settings.lens) else []
