"""A launched run between its stops: it starts motions, drives them a slice at a time, and says how they ended."""

from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import count
from time import monotonic

from analyses.semantics.interpreter.outcomes import Ending, Outcome
from analyses.semantics.interpreter.whereabouts import whereabouts
from tip_lsp.debugger import motions
from tip_lsp.debugger.breakpoints import Breakpoints, Halt, Trail
from tip_lsp.debugger.debuggee import Console, Debuggee
from tip_lsp.debugger.messages import Json
from tip_lsp.debugger.motions import Goal, Motion
from tip_lsp.debugger.variables import Inspector
from tip_lsp.features.failure import RequestFailed

THREAD = 1
_REMEMBERED_STEPS = 10_000


def code_of(outcome: Outcome) -> str:
    return outcome.fault or "run-limit"


class DebugSession:
    def __init__(
        self, debuggee: Debuggee, emit: Callable[[str, Json], None], console: Console, *, entry: bool, stops: bool
    ) -> None:
        """`entry` stops before the first statement. Without `stops`, only a lack of input stops the run."""
        self.debuggee = debuggee
        self.timeline = debuggee.timeline
        self.breakpoints = Breakpoints(debuggee, console)
        self._emit, self._console, self._stops = emit, console, stops
        self._obeyed = self.breakpoints if stops else Breakpoints(debuggee, console)
        self._references = count(1)
        self._inspector: Inspector | None = None
        self._motion: Motion | None = None
        self._resume = partial(motions.begin, self.timeline, self._obeyed, entry and stops)
        self._stepped_from: deque[int] = deque(maxlen=_REMEMBERED_STEPS)
        self._fault_reported = False

    @property
    def running(self) -> bool:
        return self._motion is not None

    def at_rest(self) -> Inspector:
        """Refuses unless the run is stopped."""
        if self._inspector is None:
            raise RequestFailed("The program is running." if self.running else "The program is not stopped.")
        return self._inspector

    def begin(self) -> None:
        # Helix steps only in a thread that it was told of.
        self._emit("thread", {"reason": "started", "threadId": THREAD})
        self._move(self._resume())

    def go_on(self) -> None:
        self._stepped_from.clear()
        self._forward(motions.nowhere)

    def step(self, goal: Goal) -> None:
        if not self.timeline.outcome:
            self._stepped_from.append(self.timeline.moment)
        self._forward(goal)

    def step_back(self) -> None:
        """Undoes the user's last step, over a call or into it. Where they did not step, it goes back over calls."""
        moment = self._stepped_from.pop() if self._stepped_from else self.timeline.previous_statement
        self._move(motions.back_to(self.timeline, moment, Halt("step")))

    def go_back(self) -> None:
        self.jump(motions.backward(self.timeline, self.breakpoints))

    def jump(self, motion: Motion) -> None:
        """Starts a motion that no Step Back undoes."""
        self._stepped_from.clear()
        self._move(motion)

    def supply(self, numbers: list[int]) -> None:
        """Goes on with the motion that ran out of input."""
        self.timeline.supply(numbers)
        self._move(self._resume())

    def pause(self) -> None:
        if self.running:
            while self._stepped_from and self._stepped_from[-1] >= self.timeline.moment:
                self._stepped_from.pop()
            timeline = self.timeline
            place = timeline.node and whereabouts(timeline.frames, timeline.node, self.debuggee.file.lines)
            if place and not timeline.outcome:
                self._console("console", f"Paused in {place}.")
                self._stop("pause", {"description": f"Paused in {place.replace('`', '')}"})
            else:
                self._arrive(None if timeline.outcome else Halt("pause"))

    def end(self, status: int) -> None:
        self._motion = self._inspector = self.debuggee.claims.postponed = None
        self._emit("thread", {"reason": "exited", "threadId": THREAD})
        self._emit("exited", {"exitCode": status})
        self._emit("terminated", {})

    def advance(self, seconds: float) -> None:
        """Takes at least one step."""
        deadline = monotonic() + seconds
        try:
            while self._motion:
                next(self._motion)
                if monotonic() >= deadline:
                    return
        except StopIteration as end:
            self._arrive(end.value)

    def _forward(self, goal: Goal) -> None:
        if self.timeline.outcome and not self.timeline.needs_input:
            self.end(1)
            return
        if not self.timeline.needs_input or self.timeline.moment > 0:  # Else the run has yet to begin.
            self._resume = partial(motions.forward, self.timeline, self._obeyed, goal)
        self._move(self._resume())

    def _move(self, motion: Motion) -> None:
        self._motion, self._inspector = motion, None

    def _arrive(self, halt: Halt | None) -> None:
        outcome = self.timeline.outcome
        if halt:
            if halt.remark:
                self._console("console", halt.remark)
            details: Json = {"hitBreakpointIds": [*halt.breakpoints]} if halt.breakpoints else {}
            self._stop(halt.reason, {"description": "Paused before the write"} if halt.trail else details, halt.trail)
        elif outcome is None or outcome.ending is Ending.RETURNED:
            self._console("console", f"`main` returned {self.timeline.outputs[-1]}.")
            self.end(0)
        elif outcome.ending is Ending.OUT_OF_INPUT:
            self._console("console", f"{outcome.message} Type one or more here.")
            self._stop("input", {"description": "Waiting for input", "text": outcome.message})
        else:
            self._fail(outcome)

    def _fail(self, outcome: Outcome) -> None:
        if not self._fault_reported:
            self._fault_reported = True
            place = self.debuggee.file.label(outcome.span.start)
            self._console("stderr", f"{place}: error[{code_of(outcome)}]: {outcome.message}")
        if self._stops:
            self._stop("exception", {"description": f"Paused on {code_of(outcome)}", "text": outcome.message})
        else:
            self.end(1)

    def _stop(self, reason: str, details: Json, trail: Trail | None = None) -> None:
        self._motion, self._inspector = None, Inspector(self.debuggee, self._references, trail)
        self._emit("stopped", {"reason": reason, "threadId": THREAD, "allThreadsStopped": True} | details)
