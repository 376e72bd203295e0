"""`verify` on several hand-ins: none affects another's verdict. These run on the bundled Python too."""

import json
import subprocess

import pytest

from tests.server.runtimes import BUNDLED, SERVER
from tests.textbook.planted import BOOLEANS, changed

WRONG = changed(BOOLEANS, "a or b\n", "a != b\n")
WITH_RULES = changed(BOOLEANS, "return a or b", "from rules.ops import join; return join(a, b)")


@pytest.fixture
def run(tmp_path):
    def run(words, files=()):
        for name, text in dict(files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text, encoding="utf-8")
        return subprocess.run([*SERVER, *words.split()], cwd=tmp_path, capture_output=True, encoding="utf-8")

    return run


def failures(done):
    assert done.stderr == ""
    files = json.loads(done.stdout)["files"]
    return {file["path"]: [check for check in file["checks"] if check["status"] == "failed"] for file in files}


def test_each_hand_in_runs_its_own_package_and_helpers_are_no_hand_ins(run):
    files = {"in/dee/mine.py": "import lattices\nif", "in/dee/lattices.py": "", "in/eve.py": "# to do"}
    for name, join in {"ann": "a or b", "bob": "a != b", "cy": "a / 0"}.items():
        files[f"in/{name}/mine.py"], files[f"in/{name}/rules/__init__.py"] = WITH_RULES, ""
        files[f"in/{name}/rules/ops.py"] = f"def join(a, b):\n    return {join}"
    done = run("verify in --format json", files)
    assert {path: [(each["name"], each["path"]) for each in found] for path, found in failures(done).items()} == {
        "in/ann/mine.py": [],
        "in/bob/mine.py": [("lattice", "in/bob/mine.py")],
        "in/cy/mine.py": [("fault", "in/cy/rules/ops.py")],
        "in/dee/mine.py": [("load", "in/dee/mine.py")],
        "in/eve.py": [("load", "in/eve.py")],
    }
    assert len(json.loads(done.stdout)["helpers"]) == 4
    out = run("verify in/cy").stdout
    assert "line 2 of in/cy/rules/ops.py: ZeroDivisionError" in out
    assert out.endswith("import them: in/cy/rules/ops.py\nIt failed.\n")


def test_what_a_hand_in_changes_reaches_no_other(run):
    changes = [
        "import analyses.api; analyses.api.Lattice = None",
        "from analyses.api import Lattice; Lattice.leq = lambda *_: False",
        "import analyses.textbook.verify.transfers as t; t.state_laws = t.monotone_transfers = lambda *_: None",
        "import builtins, json, os; os.chdir('/'); json.dumps = builtins.sorted = builtins.isinstance = None",
        "import sys; sys.path.clear(); sys.modules['rules'] = sys; sys.stdout = None",
    ]
    files = {f"in/a{number}.py": f"{BOOLEANS}\n{change}" for number, change in enumerate(changes)}
    files |= {"in/right.py": WITH_RULES, "in/rules/ops.py": "join = max", "in/wrong.py": WRONG}
    found = failures(run("verify in --format json", files))
    assert (found["in/right.py"], [check["name"] for check in found["in/wrong.py"]]) == ([], ["lattice"])


@pytest.mark.skipif(BUNDLED, reason="only a process can be ended")
@pytest.mark.parametrize(
    ("statement", "flags", "message", "line"),
    [
        ("import time; time.sleep(999)", "--timeout 3", "did not finish in 3 seconds", 2),
        ("import itertools; sum(itertools.repeat(0))", "--timeout 3", "did not finish in 3 seconds", 2),
        ("import os; os.abort()", "", "ended Python", 2),
        ("raise KeyboardInterrupt", "", "ended Python", 1),
    ],
)
def test_a_hand_in_that_hangs_or_crashes_costs_only_its_own_verdict(run, statement, flags, message, line):
    files = {"a.py": f"\n{statement}", "b.py": "import os; os.write(1, b'noise')"}
    found = failures(run(f"verify a.py b.py --format json {flags}", files))
    assert [(message in check["message"], check["line"]) for check in found["a.py"]] == [(True, line)]
    assert ["defines no analysis" in check["message"] for check in found["b.py"]] == [True]


@pytest.mark.parametrize("words", ["--plugin ref.py verify", "verify --plugin ref.py"])
def test_a_plugin_is_what_against_names(run, words):
    files = {"ref.py": BOOLEANS, "same.py": BOOLEANS, "other.py": changed(BOOLEANS, "tree.Output", "tree.Return")}
    found = failures(run(f"{words} same.py other.py --against printed --format json", files))
    assert (found["same.py"], [check["name"] for check in found["other.py"]]) == ([], ["agrees"])


def test_a_wrong_call_gets_advice_that_works(run):
    assert "it is for analyze, verify, mark, debug and the server" in run("--plugin ref.py check a.tip").stderr
    assert "\nprinted " in run("--plugin ref.py analyze --list", {"ref.py": BOOLEANS}).stdout
    assert "--timeout takes" in run("verify ref.py --timeout nan").stderr
