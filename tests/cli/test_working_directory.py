"""Nothing in the user's folder runs as code."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
import z3

NEEDS_Z3 = "main(x, y) { if (3571*x + 7919*y == 38890979) if (7*x - y == 13679) error 1; return 0; }"
MODULES = ["analyses", "pygls", "lsprotocol", "argparse", "json", "z3", "multiprocessing", "pickle"]


@pytest.fixture
def folder(tmp_path):
    for name in MODULES:
        (tmp_path / f"{name}.py").write_text("open('imported', 'w').close()")
    for name in ("a.tip", "b.tip"):
        (tmp_path / name).write_text(NEEDS_Z3)
    yield tmp_path
    assert not (tmp_path / "imported").exists()


def python(folder, *arguments, **variables):
    environment = {**os.environ, **variables}
    return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, input=b"", capture_output=True)


def test_python_m_imports_nothing_from_it(folder):
    checked = python(folder, "-m", "tip_lsp", "check", "--witness", "--format=json", "a.tip")
    assert json.loads(checked.stdout)["diagnostics"][0]["witness"] == [2495, 3786]
    assert python(folder, "-m", "tip_lsp", "--stdio").stderr == b""


def test_nor_do_workers_that_start_as_on_windows(folder, tmp_path_factory):
    script = tmp_path_factory.mktemp("bin") / "spawning.py"
    script.write_text("""
import multiprocessing
from tip_lsp.cli import main, parallel
if __name__ == "__main__":
    multiprocessing.set_start_method("spawn")
    parallel.cores = lambda: 2
    main.main(["check", "--witness", "."])
""")
    assert python(folder, script).stdout.count(b"Fails with input 2495, 3786") == 2


def test_z3_takes_no_library_from_it(folder):
    ours = Path(z3.__path__[0], "lib")
    for library in ours.glob("libz3*"):
        (folder / library.name).write_text("")
    script = """
import sys
sys.addaudithook(lambda event, arguments: event == "ctypes.dlopen" and arguments[0] and print(arguments[0]))
import analyses.witness.smt
"""
    loaded = python(folder, "-Pc", script, PATH=os.pathsep.join([".", str(folder)]), Z3_LIBRARY_PATH=".")
    assert [Path(line).parent for line in loaded.stdout.decode().splitlines()] == [ours.resolve()]
