"""The tables that memoise the engine's operations. They change no result, so they may be emptied at any time."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ParamSpec, TypeVar, cast

_P = ParamSpec("_P")
_R = TypeVar("_R")

_SIZE = 4096
_KEPT = 10_000
"""Entries in all tables together. One analysis may need more, but the next version of a text has other constants."""
_tables: list[Any] = []


def memoized(function: Callable[_P, _R]) -> Callable[_P, _R]:
    _tables.append(table := lru_cache(_SIZE)(function))
    return cast(Callable[_P, _R], table)


def trim() -> None:
    """Empties the fullest table if they hold too much. Freeing all at once would be a pause that users feel."""
    sizes = [table.cache_info().currsize for table in _tables]
    if sum(sizes) > _KEPT:
        _tables[sizes.index(max(sizes))].cache_clear()
