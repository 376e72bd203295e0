"""The summaries that outlive an edit."""

from dataclasses import dataclass, replace

from analyses.values.activation import Activation, Ask, Summary
from analyses.values.code import Code
from analyses.values.effort import COARSE, Effort, OutOfSteps
from analyses.values.frames import Frame
from analyses.values.lowering import lower_as_broken
from analyses.values.value import TooComplex
from analyses.watch import Watch

_MOST_PER_INPUT = 32
"""A recursive function has one for each round of its fixed point."""


@dataclass(slots=True)
class _Entry:
    summaries: list[Summary]
    last_used: int


class Summaries:
    def __init__(self) -> None:
        self.watch = Watch()
        self._entries: dict[tuple[Code, Frame, Effort], _Entry] = {}
        self._version = 0
        self._used = 0

    def begin(self, watch: Watch) -> None:
        self.watch = watch
        self._version += 1
        self._used = 0

    def trim(self) -> None:
        """Forgets the longest unused. Some spare ones stay, since an edit is often taken back."""
        if len(self._entries) > 2 * self._used + 200:
            by_age = sorted(self._entries.items(), key=lambda item: -item[1].last_used)
            self._entries = dict(by_age[: self._used + self._used // 2 + 100])

    def get(self, lowered: Code, entry: Frame, effort: Effort, ask: Ask, most_steps: int) -> Summary:
        self.watch.check()
        known = self._entries.get((lowered, entry, effort))
        if known is None:
            known = self._entries[lowered, entry, effort] = _Entry([], 0)
        if known.last_used != self._version:
            known.last_used = self._version
            self._used += 1
        for summary in known.summaries[::-1]:
            for request, answer in summary.calls.items():
                if ask(request) != answer:
                    break
            else:
                return summary
        self.watch.redo("values")
        summary = self._compute(lowered, entry, effort, ask, most_steps)
        known.summaries = [*known.summaries[1 - _MOST_PER_INPUT :], summary]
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
