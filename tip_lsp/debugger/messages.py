"""Reading the Debug Adapter Protocol's messages, which may hold anything."""

import re
from collections.abc import Sequence
from typing import TypeVar

from analyses.limits import MAX_LITERAL_DIGITS
from tip_lsp.features.failure import RequestFailed

Json = dict[str, object]
T = TypeVar("T")

_INTEGER = re.compile(rf"[+-]?[0-9]{{1,{MAX_LITERAL_DIGITS}}}")
_KINDS = {int: "an integer", str: "a string", bool: "true or false", list: "a list", dict: "an object"}


class Arguments:
    def __init__(self, fields: object) -> None:
        if not isinstance(fields, dict | None):
            raise RequestFailed("The arguments must be an object.")
        self._fields = fields or {}

    def optional(self, name: str, kind: type[T]) -> T | None:
        value = self._fields.get(name)
        if value is not None and type(value) is not kind:
            raise RequestFailed(f"`{name}` must be {_KINDS[kind]}.")
        return value

    def required(self, name: str, kind: type[T]) -> T:
        value = self.optional(name, kind)
        if value is None:
            raise RequestFailed(f"`{name}` is missing.")
        return value

    def objects(self, name: str) -> list["Arguments"]:
        return [Arguments(each) for each in self.optional(name, list) or ()]

    def page(self, start: str, count: str, length: int) -> range:
        """The part of a list that is asked for. A count of 0 means all."""
        first = max(self.optional(start, int) or 0, 0)
        return range(length)[first:][: max(self.optional(count, int) or 0, 0) or None]


def integers(words: Sequence[object]) -> list[int] | None:
    """None unless all are integers. JavaScript can send a large one only as a string."""
    if all(isinstance(word, int | str) and _INTEGER.fullmatch(str(word)) for word in words):
        return [int(str(word)) for word in words]
    return None
