import pytest

from tests.server.rigged import COMMAND
from tests.server.wire import CAPABILITIES, Editor, editor

__all__ = ["editor"]


@pytest.fixture(scope="session")
def rigged_server():
    with Editor(COMMAND).initialize({**CAPABILITIES, "window": {"workDoneProgress": True}}) as server:
        yield server


@pytest.fixture
def rigged(rigged_server):
    yield rigged_server
    for uri in list(rigged_server.versions):
        rigged_server.close(uri)
    rigged_server.request("test/reset")
    rigged_server.received.clear()
