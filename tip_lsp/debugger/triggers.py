"""What a breakpoint may carry: a condition, a hit condition, and a message to log instead of stopping."""

import re
from array import array
from bisect import bisect_left
from typing import NamedTuple

from analyses.semantics.interpreter.machine import OPERATORS
from tip_lsp.debugger.messages import Arguments, RequestFailed

_HIT_CONDITION = re.compile(r"(?:([<>]=?|!=|%)|==?)?\s*([0-9]{1,18})")


class Trigger(NamedTuple):
    """A part that is not given is empty."""

    condition: str
    hit_condition: str
    log_message: str

    @staticmethod
    def read(wanted: Arguments) -> "Trigger":
        condition, hits, message = (
            wanted.optional(key, str) or "" for key in ("condition", "hitCondition", "logMessage")
        )
        return Trigger(condition.strip(), hits.strip(), message)


class HitCounter:
    """Keeps the moment of each hit, so that a hit has the same number when the run passes it again, either way."""

    def __init__(self, hit_condition: str) -> None:
        parts = _HIT_CONDITION.fullmatch(hit_condition)
        if parts is None or (parts[1] == "%" and int(parts[2]) == 0):
            raise RequestFailed(
                "A hit condition is written like `5` for the fifth hit, `>= 5`, or `% 5` for every fifth."
            )
        self._operator, self._number = parts[1] or "==", int(parts[2])
        self._moments = array("q")

    def add(self, moment: int) -> None:
        if self._count_at(moment) is None:
            self._moments.insert(bisect_left(self._moments, moment), moment)

    def selects(self, moment: int) -> bool:
        count = self._count_at(moment)
        if count is None:
            return False
        result = OPERATORS[self._operator](count, self._number)
        return result == 0 if self._operator == "%" else result == 1

    def _count_at(self, moment: int) -> int | None:
        index = bisect_left(self._moments, moment)
        return index + 1 if moment in self._moments[index : index + 1] else None


def log_parts(message: str) -> list[str]:
    """Text and the expressions in braces, by turns. An expression may hold a record; a lone brace is text."""
    parts, start, depth, opening = [], 0, 0, 0
    for index, character in enumerate(message):
        if character == "{":
            opening, depth = opening if depth else index, depth + 1
        elif character == "}" and depth:
            depth -= 1
            if depth == 0:
                parts += [message[start:opening], message[opening + 1 : index]]
                start = index + 1
    return [*parts, message[start:]]
