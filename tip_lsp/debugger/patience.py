"""An analysis may take minutes, and the adapter has one thread. So the analysis gives way to the client's messages."""

from collections.abc import Callable, Container, Iterable
from math import inf
from time import monotonic

from analyses.watch import Cancelled, Watch

_SECONDS_BETWEEN_LOOKS = 0.02


class YieldingWatch(Watch):
    def __init__(self, waiting: Callable[[], Iterable[str]]) -> None:
        """`waiting` gives the commands of the requests that have come, and are not yet answered."""
        super().__init__()
        self._waiting = waiting
        self.allow(inf, ())

    def allow(self, seconds: float, can_wait: Container[str]) -> None:
        """Work is cancelled after that long, or once a request comes that is not among those that `can_wait`."""
        now = monotonic()
        self._deadline, self._next_look, self._can_wait = now + seconds, now + _SECONDS_BETWEEN_LOOKS, can_wait

    def check(self) -> None:
        now = monotonic()
        if now >= self._next_look:
            self._next_look = now + _SECONDS_BETWEEN_LOOKS
            if now > self._deadline or any(command not in self._can_wait for command in self._waiting()):
                raise Cancelled
