"""Decides when the garbage collector may stop the world.

A full collection visits every live object, which takes a fifth of a second with a large file open, and Python
would start one in the middle of any keystroke. Reference counts free nearly all that we drop, so full collections
wait for a pause in the typing. Only if the heap keeps growing does one run without a pause, just after diagnostics.
"""

import asyncio
import gc
import sys

from tip_lsp.server.workers import Workers

_YOUNG_OBJECTS = 500_000
_NEVER = 2**31 - 1
_PAUSE_SECONDS = 2.0
_GROWTH_FOR_A_PAUSE = 1.1
_GROWTH_WHILE_WAITING = 1.6


class Collector:
    def __init__(self, workers: Workers) -> None:
        self._workers = workers
        self._timer: asyncio.TimerHandle | None = None
        self._live_blocks = sys.getallocatedblocks()
        self._most_blocks: float | None = None
        """While we wait for a pause, the size of the heap at which we stop waiting."""
        gc.freeze()  # What has been imported stays for ever, and need not be visited again.
        gc.set_threshold(_YOUNG_OBJECTS, _NEVER, _NEVER)
        gc.enable()

    def after_work(self) -> None:
        blocks = sys.getallocatedblocks()  # Always 0 in Pyodide, which so collects in each pause after work.
        if self._most_blocks is None and blocks >= self._live_blocks * _GROWTH_FOR_A_PAUSE:
            self._most_blocks = blocks * _GROWTH_WHILE_WAITING
            self.collect_in_a_pause()
        elif self._most_blocks is not None and blocks > self._most_blocks:
            self._collect()

    def collect_in_a_pause(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self._collect_if_quiet)

    def _collect_if_quiet(self) -> None:
        self._timer = None
        if self._workers.quiet_for(_PAUSE_SECONDS):
            self._collect()
        else:
            self.collect_in_a_pause()

    def _collect(self) -> None:
        gc.collect()
        self._most_blocks = None
        self._live_blocks = sys.getallocatedblocks()
