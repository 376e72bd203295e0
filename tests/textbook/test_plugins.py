"""A user's analysis gets all that a built-in one has, and nothing that it does wrong gets further than a message."""

import ast
import json
import re
import sys
import threading

import pytest

from analyses import api
from analyses.textbook.plugins import TEMPLATE, load_plugin, unload_plugin
from analyses.textbook.registry import ANALYSES
from tests.textbook.planted import BOOLEANS, LEVELS, PARITY, ROOT, SIZES, TYPESTATE, changed, in_binary
from tests.textbook.running import after, report

PROGRAM = """same(a) { return a; }
main() {
  var x, y;
  x = same(3);
  y = same(4);
  y = 3 * 5;
  output y;
  return x;
}"""
GROWING = "x = 2; while (input) x = x + 1; while (input) x = x * x;"


@pytest.fixture
def analyze(tip_lsp):
    def run(source, words="parity", program=PROGRAM):
        return tip_lsp(f"analyze {words} a.tip --plugin mine.py", {"mine.py": source, "a.tip": program})

    return run


def test_it_has_solvers_contexts_equations_and_steps(analyze):
    status, out, _ = analyze(PARITY, "parity --context call-string:1 --solver naive --equations --trace --format json")
    found = json.loads(out)
    assert (status, found["nodes"][-1]["after"]) == (0, {"x": "odd", "y": "odd", "result": "odd"})
    assert "⟦v10⟧(c) = ⟦v9⟧(c)[y ↦ eval(⟦v9⟧(c), 3 * 5)]" in found["equations"]
    assert len(found["trace"]) == found["steps"]


@pytest.mark.parametrize("context", ["intra", "insensitive", "call-string:1", "functional"])
def test_a_lattice_of_booleans_works(analyze, context):
    nodes = json.loads(analyze(BOOLEANS, f"printed --context {context} --trace --format json")[1])["nodes"]
    assert [node["after"] for node in nodes[-4:]] == ["False", "True", "True", "True"]


@pytest.mark.parametrize("solver", ["worklist", "naive", "propagation"])
@pytest.mark.parametrize(
    ("context", "at_the_end"), [("insensitive", "True"), ("call-string:1", "False"), ("functional", "False")]
)
def test_a_backward_analysis_follows_calls(analyze, solver, context, at_the_end):
    source = BOOLEANS + "    backward = True\n    def enter(self, call, state, callee): return state\n"
    source += "    def resume(self, call, state, at_entry): return at_entry\n"
    program = "quiet() { return 0; } loud() { if (input) { output 1; error 1; } return 0; }"
    program += "main() { var x; x = quiet(); x = loud(); x = 1; x = 2 + quiet(); return x; }"
    words = f"printed --context {context} --solver {solver} --equations --trace --format json"
    will_print = {node["text"]: node["before"] for node in json.loads(analyze(source, words, program)[1])["nodes"]}
    assert [will_print[text] for text in ("x = loud()", "x = 1", "return x")] == ["True", at_the_end, "False"]


def test_a_rule_that_looks_inside_its_state_prints_as_its_name(analyze):
    assert "⟦v7⟧ = t_v7(⟦v6⟧)" in analyze(BOOLEANS, "printed --equations")[1]


def test_a_test_by_identity_does_not_give_a_wrong_equation(analyze):
    source = changed(BOOLEANS, "state or isinstance(node.syntax, tree.Output)", "state is not False")
    assert "⟦v2⟧ = t_v2(⟦v1⟧)" in analyze(source, "printed --equations")[1]


def test_findings_and_built_in_functions(analyze):
    status, out, err = analyze(TYPESTATE, "typestate", "open();\nif (input) close();\nclose();\n")
    assert (status, err) == (0, "")
    assert re.findall(r"line \d.*", out) == ["line 3: The file may be closed already."]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("return {}[left]", "KeyError: 'odd'. In `binary('*', 'odd', 'odd')`."),
        ("while True: pass", "Does it loop for ever?"),
        ("[0 for _ in iter(int, 1) if False]", "Does it loop for ever?"),
        ("return self.binary(operator, left, right)", "Does the recursion ever end?"),
        ("import sys; sys.exit(3)", "must not exit"),
        ("import os; os._exit(3)", "must not exit"),
        ("input()", "cannot read standard input"),
    ],
)
def test_a_fault_is_reported_at_its_line_with_the_node_and_the_state(analyze, statement, message):
    status, out, err = analyze(in_binary(statement))
    assert (status, out) == (1, "")
    assert re.match(r"mine.py:(26|13): error: " if "recursion" in message else "mine.py:26: error: ", err)
    assert message in err
    assert err.endswith("It was at `y = 3 * 5`, line 6 of the program, with the state [x ↦ ⊤, y ↦ ⊤].\n")


def test_a_loop_that_catches_everything_still_ends(analyze):
    loop = "while True:\n                try: [1 for _ in range(9)]\n                except: pass"
    assert "Does it loop for ever?" in analyze(in_binary(loop))[2]


def test_prints_stay_out_of_the_answer(analyze):
    source = "print('loading')\n" + in_binary("import sys; print(left); sys.stdout.write('more')")
    stdout = sys.stdout
    status, out, err = analyze(source, "parity --format json")
    assert (status, json.loads(out)["analysis"], sys.stdout) == (0, "parity", stdout)
    assert err == "mine.py:1: note: This printed: loading\nmine.py:27: note: This printed: odd ⏎ more\n"


def test_what_another_thread_prints_is_not_swallowed(analyze, monkeypatch):
    monkeypatch.setattr(threading, "speak", lambda: print("outside"), raising=False)
    source = "import threading\nt = threading.Thread(target=threading.speak); t.start(); t.join()\n" + PARITY
    assert analyze(source)[1].startswith("outside\n")


@pytest.mark.parametrize(
    ("source", "name", "program", "reason"),
    [
        (changed(SIZES, "def widen(", "def unused("), "sizes", GROWING, "changed 1,000 times"),
        (
            changed(BOOLEANS, "state or isinstance(node.syntax, tree.Output)", "state != node.loop_head"),
            "printed",
            GROWING,
            None,
        ),
    ],
    ids=["infinite", "finite"],
)
def test_an_analysis_that_does_not_converge_is_stopped(analyze, source, name, program, reason):
    status, out, err = analyze(source, name, program)
    assert (status, "how far it got" in out) == (1, True)
    assert "does not converge at `input` (line 1)" in err
    assert (reason or "not monotone") in err


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (", "mine.py:1: error: SyntaxError"),
        ("import nothing_here", "mine.py:1: error: ModuleNotFoundError"),
        ("\nwhile True: pass", "mine.py:2: error: This code did not finish"),
        ("exit()", "must not exit"),
        ("x = 1", "defines no analysis"),
        (changed(PARITY, '"parity"', '"sign"'), "taken by a built-in analysis"),
        (changed(PARITY, '"parity"', '"two words"'), "must be a short word"),
        (changed(PARITY, "def binary", "def binry"), "`Parity` needs to define `binary`."),
    ],
)
def test_a_file_that_does_not_load_has_status_2(analyze, source, message):
    status, out, err = analyze(source)
    assert (status, out) == (2, "")
    assert message in err


def test_a_missing_lattice_is_named(analyze):
    assert (
        "mine.py:6: error: The class needs `lattice`" in analyze(changed(PARITY, "lattice = Flat", "latice = Flat"))[2]
    )


def test_reloading_replaces_a_files_analyses_unless_it_is_broken(tip_lsp):
    assert load_plugin("mine.py", PARITY).names == ("parity",)
    assert load_plugin("mine.py", "oops").names == ("parity",)
    assert after("x = 3;", "parity", "x = 3") == {"x": "odd"}
    assert "taken by one in mine.py" in load_plugin("other.py", PARITY).problems[0].message
    assert load_plugin("mine.py", TEMPLATE).names == ("zero",)
    assert "parity" not in ANALYSES
    unload_plugin("mine.py")
    assert "zero" not in ANALYSES


@pytest.mark.parametrize(
    ("context", "unset"), [("insensitive", ["x", "y"]), ("call-string:1", ["y"]), ("functional", ["y"])]
)
def test_an_ifds_problem_has_the_solvers_and_contexts(analyze, context, unset):
    source = "from analyses.textbook.uninitialized import Uninitialized\nclass Mine(Uninitialized): name = 'mine'"
    program = "same(a) { return a; } main() { var x, y; x = same(1); y = same(y); return 0; }"
    found = json.loads(analyze(source, f"mine --context {context} --solver round-robin --format json", program)[1])
    assert (found["solver"], found["nodes"][-1]["after"]) == ("round-robin", unset)


def test_equalities_of_terms_are_unified_and_a_clash_is_named(analyze):
    program = "main() { var p, q, n; p = alloc n; q = alloc p; n = 1; %s return 0; }"
    found = json.loads(analyze(LEVELS, "levels --trace --format json", program % "")[1])
    assert found["solution"] == {"main.p": ["&number"], "main.q": ["&&number"], "main.n": ["number"]}
    assert len(found["trace"]) == len(found["constraints"]) == 6
    status, out, _ = analyze(LEVELS, "levels", program % "p = q;")
    assert status == 1
    assert "⟦p⟧ = ⟦q⟧ cannot hold: number is not &number." in out
    assert "main.p ↦ &…" in analyze(LEVELS, "levels", "var p; p = alloc p;")[1]
    assert "`Equal` takes terms" in analyze(changed(LEVELS, "self.term(target)", "target"), "levels", program % "")[2]


def test_the_books_analyses_import_only_the_api():
    shared = {"analyses.textbook.dependence", "analyses.textbook.expressions", "analyses.textbook.copy_constant"}
    shared |= {"analyses.textbook.control", "analyses.textbook.live", "analyses.textbook.sign"}
    modules = shared | {entry.analysis.__module__ for entry in ANALYSES.values() if entry.analysis}
    for module in modules:
        nodes = ast.walk(ast.parse((ROOT / f"{module.replace('.', '/')}.py").read_text(encoding="utf-8")))
        imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and "analyses" in node.module}
        notation = {"analyses.semantics.types.terms", "analyses.semantics.types.view"}  # `types` writes as hovers do.
        imported -= {"analyses.lattices.affine"}
        assert imported <= shared | notation | {"analyses.api", "analyses.api.pointers"}, module


def test_the_reference_has_every_name_of_the_api():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in api.__all__ if not re.search(rf"`@?{name}\b", reference)] == []


def test_the_tutorial_works_as_it_says(tip_lsp, monkeypatch):
    monkeypatch.setattr("analyses.textbook.verify.programs.COUNT", 6)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    template, findings, refine, *others = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    assert template == TEMPLATE
    zero = template.replace("import Flat,", "import Finding, Flat, tree,") + f"\n{findings}\n{refine}"
    files = {"zero.py": zero, "wrong.py": template.replace('"*" and', '"+" and'), "unread.py": others[0]}
    files["needed.py"] = others[1]
    files |= dict(re.findall(r"```tip\n// (\S+)\n(.*?)```", page, re.DOTALL))
    files = {name: f"// {name}\n{text}" if name.endswith(".tip") else text for name, text in files.items()}
    for words, excerpt in re.findall(r"```console\n\$ tip-lsp (.*?)\n(.*?)```", page, re.DOTALL):
        printed = tip_lsp(words, files)[1].splitlines()
        assert [line for line in excerpt.splitlines() if line not in printed] == []
    assert report(files["ratio.tip"], "zero", assertions=True)["findings"][0]["line"] == 7
    assert tip_lsp("verify zero.py unread.py")[1].endswith("2 of 2 files passed.\n")
    assert "not monotone" in tip_lsp("verify a.py", {"a.py": changed(zero, "right == self.lattice.bottom", "False")})[1]
