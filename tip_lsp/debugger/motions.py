"""Moving through a run. A motion is a generator that yields after each step, so that its driver can pause it."""

from collections.abc import Callable, Generator

from analyses.semantics.interpreter.timeline import Timeline
from analyses.syntax import tree
from tip_lsp.debugger.breakpoints import Breakpoints, Halt

Motion = Generator[None, None, Halt | None]
"""It returns None if it meets the end of the run."""

Goal = Callable[[], bool]


def anywhere() -> bool:
    return True


def nowhere() -> bool:
    return False


def step_over(timeline: Timeline) -> Goal:
    """The next statement of this call, or else the caller."""
    depth = len(timeline.frames)
    return lambda: len(timeline.frames) + isinstance(timeline.node, tree.Call) <= depth


def step_out(timeline: Timeline) -> Goal:
    depth = len(timeline.frames)
    return lambda: len(timeline.frames) < depth


def forward(timeline: Timeline, breakpoints: Breakpoints, goal: Goal) -> Motion:
    while not timeline.outcome:
        timeline.step()
        written, reached = breakpoints.after_write(forward=True), breakpoints.at_statement(forward=True)
        if written or reached:
            return written or reached
        if goal() and not timeline.outcome:
            return Halt("step")
        yield
    return None


def begin(timeline: Timeline, breakpoints: Breakpoints, stop_on_entry: bool) -> Motion:
    reached = breakpoints.at_statement(forward=True)
    if stop_on_entry and not timeline.outcome:
        return Halt("entry")
    return reached or (yield from forward(timeline, breakpoints, nowhere))


def back_to(timeline: Timeline, moment: int, halt: Halt) -> Motion:
    timeline.rewind(moment)
    while timeline.moment < moment:
        yield
        timeline.step()
    return None if timeline.outcome else halt


def backward(timeline: Timeline, breakpoints: Breakpoints) -> Motion:
    """To the last breakpoint before now: it replays from one checkpoint after another, newest first.

    A data breakpoint stops before the assignment, so that this is the statement shown.
    """
    end = timeline.moment
    while end > 0 and breakpoints:
        timeline.rewind(end - 1)
        start, last = timeline.moment, None
        while timeline.moment < end:
            moment, before = timeline.moment, breakpoints.at_statement(forward=False)
            yield
            timeline.step()
            if halt := breakpoints.after_write(forward=False) or before:
                last = moment, halt
        if last:
            return (yield from back_to(timeline, *last))
        end = start
    return (yield from back_to(timeline, 0, Halt("entry")))
