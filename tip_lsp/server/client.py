"""What the editor said about itself in `initialize`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from tip_lsp.server.positions import Encoding

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class Client:
    """Capabilities stay JSON, so that one which is malformed or newer than us costs only itself."""

    capabilities: object = None

    def capability(self, path: str) -> object:
        """The value at a path as the specification spells it, such as `textDocument.hover.contentFormat`, or None."""
        value = self.capabilities
        for key in path.split("."):
            value = value.get(key) if isinstance(value, dict) else None
        return value

    def supports(self, path: str) -> bool:
        """Whether the capability is present and not false."""
        return self.capability(path) not in (None, False)

    def lists(self, path: str, member: object) -> bool:
        values = self.capability(path)
        return isinstance(values, list) and member in values

    def preferred(self, path: str, ours: Sequence[T], default: T) -> T:
        """The first in the client's list that is one of ours."""
        values = self.capability(path)
        wishes = values if isinstance(values, list) else []
        return next((choice for wish in wishes for choice in ours if choice == wish), default)

    @property
    def encoding(self) -> Encoding:
        return self.preferred("general.positionEncodings", list(Encoding), Encoding.UTF16)
