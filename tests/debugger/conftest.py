from math import inf

import pytest


@pytest.fixture(autouse=True)
def endless_patience(monkeypatch):
    """So that what an adapter in this process shows does not depend on the machine's speed."""
    monkeypatch.setattr("tip_lsp.debugger.adapter.PATIENCE_SECONDS", inf)
