"""A user's file may import the modules beside it, and they are its alone."""

import gc
import json
import sys

import pytest

from analyses.textbook.plugins import load_plugin, unload_plugin
from tests.textbook.planted import PARITY, changed, in_binary

PROGRAM = {"a.tip": "x = 3 * 5;"}


def plugin(name, statement, top=""):
    """`odd * odd` is what `statement` returns."""
    return f"{top}\n" + changed(in_binary(statement), '"parity"', repr(name))


def product(tip_lsp, words, files=()):
    status, out, err = tip_lsp(f"analyze {words} a.tip --format json", PROGRAM | dict(files))
    assert (status, err) == (0, "")
    return json.loads(out)["nodes"][-1]["after"]["x"]


ON_THE_PATH = "import os, sys; sys.path.insert(0, os.path.join(os.path.dirname(__file__), 'lib'))"
IMPORTS = {
    "module": ("import rules", "return rules.ANSWER", "rules.py"),
    "package": ("from rules import ANSWER", "return ANSWER", "rules/__init__.py"),
    "dotted": ("import rules.deep.ops", "return rules.deep.ops.ANSWER", "rules/deep/ops.py"),
    "renamed": ("import rules.ops as ops", "return ops.ANSWER", "rules/ops.py"),
    "submodule": ("from rules import ops", "return ops.ANSWER", "rules/ops.py"),
    "star": ("from rules import *", "return ANSWER", "rules.py"),
    "relative": ("from . import rules", "return rules.ANSWER", "rules.py"),
    "in a method": ("", "import rules; return rules.ANSWER", "rules.py"),
    "importlib": ("from importlib import import_module", "return import_module('rules.ops').ANSWER", "rules/ops.py"),
    "sys.path": (ON_THE_PATH, "import rules; return rules.ANSWER", "lib/rules.py"),
    "standard name": ("import fractions, numbers", "return numbers.ANSWER", "numbers.py"),
    "after chdir": ("import os; os.chdir('/')", "import rules; return rules.ANSWER", "rules.py"),
}


@pytest.mark.parametrize("kind", IMPORTS)
def test_two_files_each_get_their_own_helper(tip_lsp, kind):
    top, statement, helper = IMPORTS[kind]
    answers, files, path = {"ann": "odd", "bob": "even"}, {}, list(sys.path)
    for name, answer in answers.items():
        files |= {f"{name}/mine.py": plugin(name, statement, top), f"{name}/{helper}": f"ANSWER = {answer!r}"}
    for name, answer in answers.items():
        assert product(tip_lsp, f"{name} --plugin ann/mine.py --plugin bob/mine.py", files) == answer
    assert "rules" not in sys.modules and sys.path == path
    assert not hasattr(sys.modules.get("numbers"), "ANSWER")


def test_helpers_import_each_other_once_and_use_dataclasses(tip_lsp):
    box = "from __future__ import annotations\nimport dataclasses\n@dataclasses.dataclass\nclass Box:\n  held: str\n"
    files = {
        "mine.py": plugin("mine", "import rules; return rules.box.held", box + "import rules; rules.box.held = 'even'"),
        "rules/__init__.py": "from .ops import box",
        "rules/ops.py": "from boxes import Box\nbox = Box('odd')",
        "boxes.py": box,
    }
    assert product(tip_lsp, "mine --plugin mine.py", files) == "even"


def test_a_hand_in_or_a_folder_of_data_hides_no_installed_module(tip_lsp):
    source = plugin("mine", "return 'even'", "from types import SimpleNamespace\nfrom json import dumps")
    files = {"mine.py": source, "types.py": PARITY, "json/a.json": "1", "analyses.py": "1 / 0"}
    assert product(tip_lsp, "mine --plugin mine.py", files) == "even"


@pytest.mark.parametrize(
    ("helper", "start", "caller"),
    [
        ("def f():\n    return 1 / 0", "2: error: ZeroDivisionError: division by zero. In `f()`.", 27),
        ("def f():\n    while True: pass", "2: error: This code did not finish", 27),
        ("\n\nexit()", "3: error: An analysis must not exit", 1),
        ("\nimport rules.none", "2: error: ModuleNotFoundError: No module named 'rules.none'.", 1),
        ("\nif", "2: error: SyntaxError", None),
        ("def f():\n    print('here'); return 'odd'", "2: note: This printed: here", None),
    ],
)
def test_what_a_helper_does_is_reported_in_the_helper(tip_lsp, helper, start, caller):
    files = {"p/mine.py": plugin("mine", "return ops.f()", "from rules import ops"), "p/rules/ops.py": helper}
    err = tip_lsp("analyze mine a.tip --plugin p/mine.py", PROGRAM | files)[2]
    assert err.startswith(f"p/rules/ops.py:{start}")
    assert caller is None or f"It was called from p/mine.py:{caller}." in err


def test_the_modules_of_an_earlier_load_are_freed(tip_lsp, tmp_path):
    (tmp_path / "rules.py").write_text("")
    gc.collect()
    before = set(sys.modules)
    for source in ("import rules\n" + PARITY, "import rules\n" + PARITY, "import rules; oops"):
        load_plugin("mine.py", source)
    assert len([name for name in sys.modules.keys() - before if name.endswith(".rules")]) == 1
    unload_plugin("mine.py")
    assert [name for name in sys.modules.keys() - before if name.startswith("tip_plugin")] == []
