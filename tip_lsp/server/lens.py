"""What the lens and the workbench have worked out for one revision of a document."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING

from analyses.findings import Diagnostic
from analyses.snapshot import Snapshot
from analyses.watch import Watch
from tip_lsp.server.revision import Revision

if TYPE_CHECKING:
    from analyses.framework.results import Result
    from tip_lsp.features.inlay_hints import Hint
    from tip_lsp.features.lens import Lens

logger = logging.getLogger(__name__)


@dataclass
class Stepper:
    """The workbench's latest run, and the step of it that the lens shows."""

    asked: object = None
    traced: "Result | None" = None
    step: int | None = None


def stepper_of(revision: Revision, watch: Watch) -> Stepper:
    return revision.remember("stepper", Stepper, watch)


def lens_of(revision: Revision, snapshot: Snapshot, watch: Watch) -> "Lens":
    from tip_lsp.features.lens import Lens
    from tip_lsp.features.runs import Choice, Outcome, attempt

    def compute() -> Lens:
        settings = revision.settings
        choice = Choice(settings.lens or "", settings.lens_options)
        try:
            outcome = attempt(snapshot, choice, watch)
        except Exception as error:
            logger.exception("The lens crashed on %s", revision.uri)
            outcome = Outcome(None, f"The analysis crashed, which is a bug in tip-lsp: {type(error).__name__}: {error}")
        revision.problems = outcome.problems
        return Lens(snapshot, choice, outcome, settings.lens_variables, settings.whole_states)

    return revision.remember("lens", compute, watch)


def lens_hints(revision: Revision, snapshot: Snapshot, watch: Watch) -> "list[Hint]":
    lens, stepper = lens_of(revision, snapshot, watch), stepper_of(revision, watch)
    traced, step = stepper.traced, stepper.step
    if traced and step is not None and traced.analysis == lens.name:
        return lens.hints_at(traced, step)
    return revision.remember("lens hints", lens.hints, watch)


def lens_findings(revision: Revision, snapshot: Snapshot, watch: Watch) -> list[Diagnostic]:
    """The diagnostics wait for these, so the lens runs now only if its analysis can have any."""
    if revision.settings.lens is None or snapshot.refused:
        return []
    from tip_lsp.features.lens import has_findings

    return lens_of(revision, snapshot, watch).findings() if has_findings(revision.settings.lens) else []
