"""Runs long work without holding up messages. `threads.py` and `cooperative.py` are the two ways to do that."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum, auto
from functools import partial
from typing import TypeVar

from analyses.watch import Cancelled, Watch, current_watch
from tip_lsp.stack import in_one_chunk

T = TypeVar("T")


class Lane(IntEnum):
    """A queue for one kind of job, so that slow jobs do not delay quick ones. The most urgent lane comes first."""

    QUICK_REQUESTS = auto()
    SMALL_ANALYSES = auto()
    SMALL_REQUESTS = auto()
    LARGE_ANALYSES = auto()
    LARGE_REQUESTS = auto()
    LONG_REQUESTS = auto()
    LONG_LENSES = auto()
    IDLE = auto()


JOBS_AT_ONCE = {
    Lane.QUICK_REQUESTS: 2,
    Lane.SMALL_ANALYSES: 2,
    Lane.SMALL_REQUESTS: 3,
    Lane.LARGE_ANALYSES: 2,
    Lane.LARGE_REQUESTS: 3,
    Lane.LONG_REQUESTS: 3,
    Lane.LONG_LENSES: 2,
    Lane.IDLE: 1,  # z3 is not safe on more than one thread.
}


class Workers(ABC):
    def __init__(self) -> None:
        self._urgent_jobs = 0
        self._last_activity = 0.0

    def note_activity(self) -> None:
        self._last_activity = time.monotonic()

    def quiet_for(self, seconds: float) -> bool:
        """Whether nothing but idle work has happened for so long."""
        return not self._urgent_jobs and time.monotonic() - self._last_activity >= seconds

    async def run(self, lane: Lane, job: Callable[[], T], watch: Watch) -> T:
        """Cancelling the caller cancels `watch`; cancelling `watch` raises `Cancelled` once the job has stopped."""
        urgent = lane is not Lane.IDLE
        self._urgent_jobs += urgent
        try:
            outcome = await self._submit(lane, partial(_attempt, job, watch))
        except asyncio.CancelledError:
            watch.cancel()
            raise
        finally:
            self._urgent_jobs -= urgent
            if urgent:
                self.note_activity()
        if not outcome:
            raise Cancelled
        return outcome[0]

    @abstractmethod
    def watch(self) -> Watch:
        """A new one, for a job in any lane but the idle one."""

    @abstractmethod
    def give_way(self, watch: Watch) -> None:
        """Called by a running job, to let more urgent work go first."""

    @abstractmethod
    def _submit(self, lane: Lane, job: Callable[[], T]) -> asyncio.Future[T]: ...


def _attempt(job: Callable[[], T], watch: Watch) -> list[T]:
    """Empty if cancelled. The exception stays here: through a future, it would keep the job's frames in a cycle."""
    token = current_watch.set(watch)
    try:
        watch.check()
        return [in_one_chunk(job)]
    except Cancelled:
        return []
    finally:
        current_watch.reset(token)


class IdleWatch(Watch):
    """Pauses its job while the server has anything more urgent to do."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers

    def check(self) -> None:
        self._workers.give_way(self)
        super().check()
