"""The summaries that outlive an edit."""

from dataclasses import dataclass, replace

from analyses.values.activation import Activation, Ask, Summary
from analyses.values.code import Code
from analyses.values.effort import COARSE, Effort, OutOfSteps
from analyses.values.frames import Frame
from analyses.values.lowering import lower_as_broken
from analyses.values.value import TooComplex
from analyses.watch import Watch

_VERSIONS_KEPT = 3
"""An unused summary stays for this many finished versions, since an edit is often taken back."""


@dataclass(slots=True)
class _Kept:
    summary: Summary
    last_used: int


class Summaries:
    def __init__(self) -> None:
        self.watch = Watch()
        self._kept: dict[tuple[Code, Frame, Effort], list[_Kept]] = {}
        """An input has several if its calls have had several answers, as in the rounds of a recursion."""
        self._version = 0
        self._added = 0

    def finish_version(self) -> None:
        """Forgets what has gone out of use, whenever enough has been added to make the look worth it."""
        self._version += 1
        if self._added > len(self._kept) // 16:
            oldest = self._version - _VERSIONS_KEPT
            recent = {key: [each for each in kept if each.last_used >= oldest] for key, kept in self._kept.items()}
            self._kept = {key: kept for key, kept in recent.items() if kept}
            self._added = 0

    def get(self, lowered: Code, entry: Frame, effort: Effort, ask: Ask, most_steps: int) -> Summary:
        self.watch.check()
        for kept in reversed(self._kept.get((lowered, entry, effort), ())):
            for request, answer in kept.summary.calls.items():
                if ask(request) != answer:
                    break
            else:
                kept.last_used = self._version
                return kept.summary
        self.watch.redo("values")
        summary = self._compute(lowered, entry, effort, ask, most_steps)
        self._kept.setdefault((lowered, entry, effort), []).append(_Kept(summary, self._version))
        self._added += 1
        return summary

    def _compute(self, lowered: Code, entry: Frame, effort: Effort, ask: Ask, most_steps: int) -> Summary:
        own_limit = effort.steps_for(lowered.size) // 2 if effort is COARSE else most_steps
        activation = Activation(lowered, effort, ask, own_limit, self.watch)
        try:
            return activation.summarize(entry)
        except OutOfSteps:
            if effort is not COARSE or activation.steps <= own_limit:
                raise
            failure = "analysis-limit", f"it needs more than {own_limit:,} steps"
        except TooComplex as limit:
            failure = "analysis-limit", str(limit)
        except Exception as crash:
            failure = "internal-error", f"{type(crash).__name__}: {crash}"
        stand_in = Activation(lower_as_broken(lowered.resolved), effort, ask, own_limit, self.watch).summarize(entry)
        return replace(stand_in, calls=activation.calls | stand_in.calls, steps=activation.steps, failure=failure)
