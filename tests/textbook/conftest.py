import shlex

import pytest

from analyses.textbook.registry import ANALYSES
from tip_lsp.cli.main import main


@pytest.fixture
def tip_lsp(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that has the given files, and forgets its plugins afterwards."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tip_lsp.cli.main.collect_rarely", lambda: None)
    monkeypatch.setattr(ANALYSES, "_entries", dict(ANALYSES))
    for name in ("COLUMNS", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)

    def run(words, files=()):
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        try:
            status = main(shlex.split(words))
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
