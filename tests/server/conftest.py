from tests.server.wire import editor

__all__ = ["editor"]
