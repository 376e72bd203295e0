"""The summaries that outlive an edit.

A kept summary stands if its calls get the same answers again. Most calls go to *helpers*: short functions with no
loop and no call. Those need no budget, so their answers depend on their code alone and need not be asked for again.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from analyses.values.activation import Activation, Ask, Request, Summary
from analyses.values.code import Code
from analyses.values.contexts import Context
from analyses.values.effort import COARSE, Effort, OutOfSteps
from analyses.values.frames import Answer, Frame
from analyses.values.lowering import lower_as_broken
from analyses.values.value import TooComplex
from analyses.watch import Watch

_VERSIONS_KEPT = 3
"""An unused summary stays for this many finished versions, since an edit is often taken back."""


@dataclass(slots=True, eq=False)
class Solved:
    """A summary, with its calls to helpers worked out."""

    summary: Summary
    steps: int
    """Its own and those of its helpers."""
    helper_codes: set[Code]
    helpers: list[tuple[int, Context]]
    """Those of its final calls."""
    other_calls: list[tuple[Request, Answer | None]]
    other_final_calls: list[Request]
    last_used: int


class Summaries:
    def __init__(self) -> None:
        self._watch = Watch()
        self._codes: Mapping[str, Code] = {}
        self._current: set[Code] = set()
        self._kept: dict[tuple[Code, Frame, Effort], list[Solved]] = {}
        """An input has several if its calls have had several answers, as in the rounds of a recursion."""
        self._unfinished: list[tuple[int, Activation]] = []
        """The calls being computed, each with the steps that those around it have taken."""
        self._version = 0
        self._added = 0

    def start_version(self, codes: Mapping[str, Code], watch: Watch) -> None:
        self._codes, self._current, self._watch = codes, set(codes.values()), watch

    def finish_version(self) -> None:
        """Forgets what has gone out of use, whenever enough has been added to make the look worth it."""
        self._version += 1
        if self._added > len(self._kept) // 8:
            oldest = self._version - _VERSIONS_KEPT
            recent = {key: [each for each in kept if each.last_used >= oldest] for key, kept in self._kept.items()}
            self._kept = {key: kept for key, kept in recent.items() if kept}
            self._added = 0

    def get(self, lowered: Code, entry: Frame, effort: Effort, ask: Ask, most_steps: int) -> Solved:
        self._watch.check()
        kept = self._kept.get((lowered, entry, effort), ())
        for solved in reversed(kept):
            if solved.helper_codes <= self._current:
                for request, answer in solved.other_calls:
                    if self._codes[request.callee].is_helper or ask(request) != answer:
                        break
                else:
                    solved.last_used = self._version
                    return solved
        router = _Router(self, self._codes, effort, ask, most_steps)
        for solved in reversed(kept):
            if router.confirms(summary := solved.summary):
                break
        else:
            self._watch.redo("values")
            summary = self._compute(lowered, entry, effort, router.ask, most_steps)
        solved = router.sort_calls(summary, self._version)
        self._kept.setdefault((lowered, entry, effort), []).append(solved)
        self._added += 1
        return solved

    def _compute(self, lowered: Code, entry: Frame, effort: Effort, ask: Ask, most_steps: int) -> Summary:
        own_limit = effort.steps_for(lowered.size) // 2 if effort is COARSE else most_steps
        # The callers' steps are charged only when they finish, which a long chain of calls would put off.
        owed = self._unfinished[-1][0] + self._unfinished[-1][1].steps if self._unfinished else 0
        if owed > most_steps:
            raise OutOfSteps
        activation = Activation(lowered, effort, ask, own_limit, self._watch)
        self._unfinished.append((owed, activation))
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
        finally:
            self._unfinished.pop()
        stand_in = Activation(lower_as_broken(lowered.resolved), effort, ask, own_limit, self._watch).summarize(entry)
        return replace(stand_in, calls=activation.calls | stand_in.calls, steps=activation.steps, failure=failure)


class _Router:
    """Answers one function's calls to helpers, and passes on the others."""

    def __init__(
        self, summaries: Summaries, codes: Mapping[str, Code], effort: Effort, ask: Ask, most_steps: int
    ) -> None:
        self._summaries = summaries
        self._codes = codes
        self._effort = effort
        self._ask = ask
        self._most_steps = most_steps
        self._helpers: dict[Request, Context] = {}
        self._steps = 0

    def ask(self, request: Request) -> Answer | None:
        callee, entry = self._codes[request.callee], request.input
        if not (callee.is_helper and entry and callee.takes(entry.values)):
            return self._ask(request)
        if request not in self._helpers:
            summary = self._summaries.get(callee, entry, self._effort, _unanswered, self._most_steps).summary
            if summary.calls:
                return self._ask(request)  # Its analysis stopped, and what stands in for it does make calls.
            self._helpers[request] = context = Context(callee, entry)
            context.summary = summary
            self._steps += summary.steps
            if self._steps > self._most_steps:
                raise OutOfSteps
        return self._helpers[request].summary.answer

    def confirms(self, summary: Summary) -> bool:
        for request, answer in summary.calls.items():  # noqa: SIM110 - `all` would recurse through C.
            if self.ask(request) != answer:
                return False
        return True

    def sort_calls(self, summary: Summary, version: int) -> Solved:
        helpers = self._helpers
        return Solved(
            summary,
            summary.steps + self._steps,
            {context.code for context in helpers.values()},
            [(request.site, helpers[request]) for request in summary.final_calls if request in helpers],
            [(request, answer) for request, answer in summary.calls.items() if request not in helpers],
            [request for request in summary.final_calls if request not in helpers],
            version,
        )


def _unanswered(request: Request) -> None:
    return None
