from tests.cli.conftest import tip
from tests.server.wire import editor

__all__ = ["editor", "tip"]
