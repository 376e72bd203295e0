"""What the editor said about itself in `initialize`."""

from collections.abc import Mapping
from dataclasses import dataclass

from tip_lsp.server.positions import Encoding


@dataclass(frozen=True, slots=True)
class Client:
    """Capabilities stay JSON, so that one which is malformed or newer than us costs only itself."""

    capabilities: object = None

    def capability(self, path: str) -> object:
        """The value at a path as the specification spells it, such as `textDocument.hover.contentFormat`, or None."""
        value = self.capabilities
        for key in path.split("."):
            value = value.get(key) if isinstance(value, Mapping) else None
        return value

    def supports(self, path: str) -> bool:
        """Whether the capability is present and not false."""
        return self.capability(path) not in (None, False)

    def lists(self, path: str, member: object) -> bool:
        values = self.capability(path)
        return isinstance(values, list) and member in values

    @property
    def encoding(self) -> Encoding:
        offered = self.capability("general.positionEncodings")
        known = [Encoding(name) for name in offered if name in list(Encoding)] if isinstance(offered, list) else []
        return known[0] if known else Encoding.UTF16
