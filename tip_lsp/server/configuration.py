"""Keeps the settings up to date from all the places where a client may put them."""

import asyncio
from collections.abc import Callable

from lsprotocol import types as lsp

from tip_lsp.server.client import Client
from tip_lsp.server.connection import Connection
from tip_lsp.settings import Settings, read_settings

SECTION = "tip"
_PATIENCE_SECONDS = 0.5


class Configuration:
    """The workspace's configuration lies over `initializationOptions`, which lie over the defaults."""

    def __init__(
        self, connection: Connection, client: Client, defaults: object, options: object, on_change: Callable[[], None]
    ) -> None:
        self.settings = Settings()
        self.known = asyncio.Event()
        """Unset while we ask the client, so that no diagnostic is published under settings about to change."""
        self._connection = connection
        self._client = client
        self._defaults = defaults
        self._options = options.get(SECTION, options) if isinstance(options, dict) else options
        self._on_change = on_change
        self._problems: list[str] = []
        self._question: asyncio.Future[object] | None = None
        self._section: object = None
        self.known.set()
        self._apply(None)

    def start(self) -> None:
        """Some clients tell of changes only once the server has registered for them."""
        if self._client.supports("workspace.didChangeConfiguration.dynamicRegistration"):
            wish = lsp.Registration(SECTION, lsp.WORKSPACE_DID_CHANGE_CONFIGURATION, {"section": SECTION})
            self._connection.ask(lsp.CLIENT_REGISTER_CAPABILITY, lsp.RegistrationParams([wish]))
        self._ask()

    def changed(self, params: object) -> None:
        match params:
            case {"settings": {"tip": section}} if section is not None:
                self._stop_asking()
                self._apply(section)
            case _:
                self._ask()

    def read_again(self) -> None:
        """Reads the settings again, after a change to the analyses that `tip.lens` may name."""
        self._apply(self._section)

    def _ask(self) -> None:
        if not self._client.supports("workspace.configuration"):
            return
        self._stop_asking()
        self.known.clear()
        asyncio.get_running_loop().call_later(_PATIENCE_SECONDS, self.known.set)
        params = lsp.ConfigurationParams([lsp.ConfigurationItem(section=SECTION)])
        self._question = self._connection.ask(lsp.WORKSPACE_CONFIGURATION, params)
        self._question.add_done_callback(self._answered)

    def _stop_asking(self) -> None:
        if self._question:
            self._question.cancel()
        self._question = None
        self.known.set()

    def _answered(self, question: asyncio.Future[object]) -> None:
        if question is not self._question:
            return
        self._stop_asking()
        match question.result():
            case [section] if section is not None:
                self._apply(section)

    def _apply(self, section: object) -> None:
        self._section = section
        settings, problems = read_settings(self._defaults, self._options, section)
        for problem in problems:
            if problem not in self._problems:
                self._connection.show(lsp.MessageType.Warning, problem)
        self._problems = problems
        if settings != self.settings:
            self.settings = settings
            self._on_change()
