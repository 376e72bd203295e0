"""One text of one document under one set of settings, and all that has been worked out for it."""

import asyncio
import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeVar, cast

from analyses.findings import Diagnostic
from analyses.snapshot import Snapshot
from analyses.textbook.worksheet.sheet import header_of
from analyses.watch import Watch
from tip_lsp.settings import Settings

if TYPE_CHECKING:
    from analyses.framework.results import Problem
    from analyses.witness.search import SearchOutcome
    from tip_lsp.features.obligations import Tally
    from tip_lsp.features.runs import Attempt, Choice

T = TypeVar("T")

_LARGE_CHARACTERS = 20_000
_LOCK_POLL_SECONDS = 0.01


@dataclass
class Runs:
    """What the lens and the workbench have of one text. It outlives a change of the settings."""

    outcomes: "dict[Hashable, Attempt]" = field(default_factory=dict)
    """The latest few, the oldest first."""
    step: "tuple[Choice, int] | None" = None
    """The workbench's run, and the step of it that the lens shows."""


class Revision:
    def __init__(self, uri: str, version: int | None, text: str, settings: Settings) -> None:
        self.uri = uri
        self.version = version
        self.text = text
        self.header = header_of(text)
        """Only a worksheet has one."""
        self.hides_values = self.header is not None and not self.header.reveals
        self.dialect = settings.dialect.for_file(uri)
        self.chosen_settings = settings
        self.settings = settings.without_spoilers() if self.hides_values else settings
        self.snapshot: Snapshot | None = None
        """None until it is analysed, and for ever if that crashes."""
        self.analysed = asyncio.Event()
        self.preview: Snapshot | None = None
        """What the cheap pass knows, while the precise analysis runs."""
        self.previewed = asyncio.Event()
        """Set once there is a preview, or no more need for one."""
        self.verdicts: dict[Diagnostic, SearchOutcome] = {}
        """Empty until the search for witnesses has ended."""
        self.tallies: dict[str, Tally] = {}
        """How much of each function is proved. It is filled along with the verdicts."""
        self.problems: Sequence[Problem] = ()
        """What went wrong in a user's analysis, while it ran as the lens."""
        self.runs = Runs()
        self.searched = asyncio.Event()
        self.requests: set[asyncio.Future[object]] = set()
        """Those that were asked about this revision and are not answered yet."""
        self.expired = False
        """It was superseded long enough ago that nothing is computed for it any more."""
        self._remembered: dict[str, object] = {}
        self._locks: dict[str, threading.RLock] = {}

    @property
    def usable(self) -> bool:
        return self.snapshot is not None and not self.snapshot.refused

    @property
    def large(self) -> bool:
        return len(self.text) > _LARGE_CHARACTERS

    def expire(self) -> None:
        self.expired = True
        for request in self.requests:
            request.cancel()

    def remember(self, key: str, compute: Callable[[], T], watch: Watch) -> T:
        """Computes a value once, however many worker threads ask for it.

        Without threads, a job may ask on top of the one that is computing it. It cannot wait, so it computes it too.
        """
        lock = self._locks.setdefault(key, threading.RLock())
        while not lock.acquire(timeout=_LOCK_POLL_SECONDS):
            watch.check()
        try:
            if key not in self._remembered:
                self._remembered[key] = compute()
            return cast(T, self._remembered[key])
        finally:
            lock.release()
