"""Decides when the garbage collector may stop the world.

A collection takes a fifth of a second for the objects of a large file, and Python would start one in the middle of
any keystroke. Reference counts free nearly all that we drop, so none runs during an analysis, and full collections
wait for a pause in the typing. Only if the heap keeps growing does one run without a pause.
"""

import asyncio
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from analyses import memo
from tip_lsp.server.workers import Workers

_YOUNG_OBJECTS = 100_000
_NEVER = 2**31 - 1
_SOON_SECONDS = 0.05
_PAUSE_SECONDS = 2.0
_GROWTH_FOR_A_PAUSE = 1.1
_GROWTH_WHILE_WAITING = 1.6
_SMALL_HEAP_BLOCKS = 1_000_000


@contextmanager
def no_collections() -> Iterator[None]:
    """What is built meanwhile is meant to last, so it is frozen: only a full collection will visit it."""
    gc.disable()
    try:
        yield
    finally:
        if gc.get_count()[0] > _YOUNG_OBJECTS // 2:
            gc.freeze()
        gc.enable()


class Collector:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._timer: asyncio.TimerHandle | None = None
        self._look: asyncio.TimerHandle | None = None
        self._live_blocks = sys.getallocatedblocks()
        self._most_blocks: float | None = None
        """While we wait for a pause, the size of the heap at which we stop waiting."""
        gc.freeze()  # Nor need a young collection visit what has been imported.
        gc.set_threshold(_YOUNG_OBJECTS, _NEVER, _NEVER)
        gc.enable()

    def after_work(self) -> None:
        """Not at once, as the diagnostics have yet to be written."""
        self._look = self._look or asyncio.get_running_loop().call_later(_SOON_SECONDS, self._look_at_heap)

    def collect_in_a_pause(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self._collect_if_quiet)

    def _look_at_heap(self) -> None:
        self._look = None
        memo.trim()
        blocks = sys.getallocatedblocks()  # Always 0 in Pyodide, which so collects in each pause after work.
        if self._most_blocks is None and blocks >= self._live_blocks * _GROWTH_FOR_A_PAUSE:
            self._most_blocks = max(blocks, _SMALL_HEAP_BLOCKS) * _GROWTH_WHILE_WAITING
            self.collect_in_a_pause()
        elif self._most_blocks is not None and blocks > self._most_blocks:
            self._collect()

    def _collect_if_quiet(self) -> None:
        self._timer = None
        if self._workers.quiet_for(_PAUSE_SECONDS):
            self._collect()
        else:
            self.collect_in_a_pause()

    def _collect(self) -> None:
        gc.unfreeze()
        gc.collect()
        self._most_blocks = None
        self._live_blocks = sys.getallocatedblocks()
