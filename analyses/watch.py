"""Lets another thread cancel a long piece of work, and follow its progress."""

from collections import Counter
from contextvars import ContextVar


class Cancelled(BaseException):
    """Not an `Exception`, so that the guards which contain a crash let it pass."""


class Watch:
    """Shared by one piece of work and whoever waits for it."""

    def __init__(self) -> None:
        self.cancelled = False
        self.stage = ""
        self.work: Counter[str] = Counter()
        """How many functions each stage has really redone; reuse is not counted."""

    def cancel(self) -> None:
        self.cancelled = True

    def check(self) -> None:
        """Call at least every few milliseconds, and only where all caches are consistent."""
        if self.cancelled:
            raise Cancelled

    def redo(self, stage: str) -> None:
        """Announces that `stage` is about to work on one function."""
        self.check()
        self.stage = stage
        self.work[stage] += 1


current_watch: ContextVar[Watch | None] = ContextVar("current_watch", default=None)
"""That of the running job. A question to a snapshot takes no watch, yet may start an analysis on demand."""


def check_current_watch() -> None:
    if watch := current_watch.get():
        watch.check()
