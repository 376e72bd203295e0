"""Shares work on many files among the cores."""

import os
import signal
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import TypeVar

from tip_lsp.cli.main import collect_rarely

T = TypeVar("T")
R = TypeVar("R")

_MAX_WORKERS = 61
"""Windows can wait for no more."""


def on_all_cores(work: Callable[[T], R], items: Sequence[T], is_worth_sharing: bool) -> Generator[R, None, None]:
    """One result for each item, in their order. Closing the generator ends the workers."""
    workers, done = min(cores(), len(items), _MAX_WORKERS), 0
    if workers > 1 and is_worth_sharing:
        with closing(_in_workers(work, items, workers)) as results:
            for result in results:
                done += 1
                yield result
    yield from map(work, items[done:])


def cores() -> int:
    if sys.platform == "emscripten":
        return 1
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _in_workers(work: Callable[[T], R], items: Sequence[T], workers: int) -> Generator[R, None, None]:
    """Stops early where the system grants no processes, or kills one. The caller then does the rest itself."""
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import active_children

    # A worker that is not forked starts as `python -c`, which would import from the working directory.
    os.environ["PYTHONSAFEPATH"] = "1"
    others = set(active_children())
    try:
        with ProcessPoolExecutor(workers, initializer=_prepare_worker) as pool:
            try:
                share = max(1, min(len(items) // (16 * workers), 16))
                yield from pool.map(work, items, chunksize=share)
            except BaseException:
                # Leaving the pool would wait for the files in hand, and Ctrl-C must act at once.
                for worker in set(active_children()) - others:
                    worker.terminate()
                raise
    except (BrokenExecutor, NotImplementedError, OSError):
        return


def _prepare_worker() -> None:
    from multiprocessing import parent_process
    from threading import Thread

    def end_with_parent() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=end_with_parent, daemon=True).start()
    collect_rarely()
