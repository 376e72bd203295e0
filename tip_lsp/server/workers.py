"""The threads that work off the message loop."""

import asyncio
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum, auto
from typing import TypeVar

from analyses.watch import Cancelled, Watch

T = TypeVar("T")

_STACK_BYTES = 64 << 20
_SWITCH_SECONDS = 0.0005
_QUIET_SECONDS = 0.01


class Lane(Enum):
    """Each lane has its own threads, so slow work queues only behind its like."""

    SMALL_ANALYSES = auto()
    LARGE_ANALYSES = auto()
    SMALL_REQUESTS = auto()
    LARGE_REQUESTS = auto()
    QUICK_REQUESTS = auto()
    IDLE = auto()


_THREADS = {
    Lane.SMALL_ANALYSES: 2,
    Lane.LARGE_ANALYSES: 2,
    Lane.SMALL_REQUESTS: 3,
    Lane.LARGE_REQUESTS: 3,
    Lane.QUICK_REQUESTS: 2,
    Lane.IDLE: 1,  # z3 is not safe on more.
}


def tune_threads() -> None:
    threading.stack_size(_STACK_BYTES)
    # The loop waits this long for the interpreter lock, several times per message; the default is 5 ms.
    sys.setswitchinterval(_SWITCH_SECONDS)


class Workers:
    def __init__(self) -> None:
        self._pools = {lane: ThreadPoolExecutor(_THREADS[lane], lane.name.lower()) for lane in Lane}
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
            outcome = await asyncio.get_running_loop().run_in_executor(self._pools[lane], _attempt, job, watch)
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


def _attempt(job: Callable[[], T], watch: Watch) -> list[T]:
    """Empty if cancelled. The exception stays here: through a future, it would keep the job's frames in a cycle."""
    try:
        watch.check()
        return [job()]
    except Cancelled:
        return []


class IdleWatch(Watch):
    """Holds its work still, and so off the interpreter lock, while the server has anything else to do."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self._workers = workers

    def check(self) -> None:
        while not self.cancelled and not self._workers.quiet_for(_QUIET_SECONDS):
            time.sleep(_QUIET_SECONDS)
        super().check()
