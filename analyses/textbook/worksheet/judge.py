"""What marking asks of each kind of analysis."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple


class Verdict(StrEnum):
    RIGHT = "right"
    IMPRECISE = "imprecise"
    """Above the solution."""
    WRONG = "wrong"
    BLANK = "blank"
    UNREADABLE = "unreadable"


class Judgement(NamedTuple):
    verdict: Verdict
    focus: str = ""
    """Where the answer differs from the solution, as a clause for the first hint."""
    left_out: Sequence[str] = ()
    """The keys of a map that it gives no value for."""


class Constraints(NamedTuple):
    texts: Sequence[str]
    reads: dict[str, str]
    """The questions whose answers they read, each with the way that they write its variable."""


class Judge(ABC):
    """Holds one student's answers against a solution. A question is a node, as `v3`, or a name of the solution."""

    solution: dict[str, str]
    """The right answer to each question."""

    @abstractmethod
    def compare(self, question: str, text: str) -> Judgement:
        """Also keeps the answer, for the other methods. Raises `Unreadable`."""

    @abstractmethod
    def following(self) -> set[str]:
        """The answers that are what their constraints give from the student's other answers."""

    @abstractmethod
    def constraints(self, question: str) -> Constraints:
        """Those that the answer fails, or else all that decide it."""

    @abstractmethod
    def symbols(self, question: str) -> Iterable[str]:
        """What its answer may be made of."""


def look_at(names: Iterable[str]) -> str:
    listed = [f"`{name}`" for name in names]
    return f"look at {', '.join(listed[:5])}{', …' * (len(listed) > 5)}" if listed else ""
