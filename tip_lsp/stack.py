"""Spares deep recursion a cost that CPython has up to at least 3.11.

It keeps its frames in chunks of 16 KB, and gives a chunk back to the system as soon as the first frame in it returns.
So a loop that calls across the end of a chunk maps and unmaps memory for each call: a tenth of an analysis.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def in_one_chunk(job: Callable[[], T]) -> T:
    """This frame claims a megabyte, and so gets a chunk of two. The frames of `job` go in the other half."""
    return job()


in_one_chunk.__code__ = in_one_chunk.__code__.replace(co_stacksize=1 << 17)
