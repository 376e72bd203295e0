"""What a course assigns: hand-ins against a model, backward analyses, and one's own contexts, solver and narrowing."""

import csv
import io
import json
from pathlib import Path

import pytest

from analyses.api import inequalities, linear_form
from analyses.framework.subject import completed
from analyses.textbook.plugins import read_plugin
from analyses.textbook.verify import verify
from tests.textbook.planted import changed

EXAMPLES = Path(__file__).parents[2] / "examples"
PARITY = (EXAMPLES / "parity.py").read_text(encoding="utf-8")
LIVE = """from analyses.api import DataflowAnalysis, Powerset
class Mine(DataflowAnalysis):
    name = "mine"
    backward = True
    lattice = Powerset()
    def transfer(self, node, state):
        return state - {node.assigned} - node.declared | self.reads(node)
"""
DESCRIBED = LIVE + "    def describes(self, state, moment):\n        return moment.needed <= state\n"
DECLINING = (
    LIVE.replace("Powerset\n", "Powerset, Refusal\n").replace("{node.assigned}", "{{node.assigned}}")
    + "    def findings(self, node, state):\n        if {}:\n            raise Refusal('not yet')\n"
)
NO_VALUES = """from analyses.api import DataflowAnalysis, Flat, MapLattice
class Mine(DataflowAnalysis):
    name = "mine"
    lattice = MapLattice(Flat())
    def transfer(self, node, state):
        return state
"""
POINTERS = """from analyses.textbook.andersen import Andersen
from analyses.api import Member
class Mine(Andersen):
    name = "mine"
"""
OTHER_VARIABLES = """from analyses.api import Member, SubsetAnalysis
class Mine(SubsetAnalysis):
    name = "mine"
    def constraints(self, node):
        for cell in self.memory.operations.cells:
            targets = set(map(str, self.memory.points_to(cell))) - {"null", "?"}
            yield from (Member(target, str(cell)) for target in sorted(targets))
    def solution(self):
        return {str(cell): self.tokens(str(cell)) for cell in self.memory.operations.cells}
"""
CALLS = POINTERS.replace("andersen", "cfa").replace("Andersen", "Cfa")
RANGES = """from analyses.textbook.interval import Interval
from math import inf
class Mine(Interval):
    name = "mine"
    def narrow(self, old, new):
        return (new[0] if old[0] == -inf else old[0], new[1] if old[1] == inf else old[1])
"""
CONTEXT = "    def context(self, call, caller, state):\n        return (call, *caller)[:2]\n"
SOLVER = """    def solve(self, nodes, dependents, update):
        while nodes:
            if update(node := nodes.pop(0)):
                nodes += [other for other in dependents(node) if other not in nodes]
"""


def failed(source, model=None):
    verdict = verify("mine.py", source, model=model and ("model.py", model.encode()))
    return {check.name: check for check in verdict.checks if check.status == "failed"}


@pytest.mark.parametrize(
    ("source", "model", "checks"),
    [
        (PARITY.replace('"even"', '"E"').replace('"parity"', '"other"'), PARITY, []),
        (changed(PARITY, '"odd" if number % 2 else "even"', "self.lattice.top"), PARITY, ["precise"]),
        (PARITY, changed(PARITY, 'return "odd"\n', "return top\n"), []),
        (LIVE, DESCRIBED, []),
        (changed(LIVE, " - {node.assigned}", ""), DESCRIBED, ["precise"]),
        (
            changed(DESCRIBED, "self.reads(node)", "set()").replace("moment.needed <= state", "True"),
            DESCRIBED,
            ["sound"],
        ),
        (changed(LIVE, "backward = True", ""), LIVE, ["precise"]),
        (POINTERS + "    describes = lambda *_: True\n    constraints = lambda *_: ()\n", POINTERS, ["sound"]),
        (POINTERS.replace("andersen", "steensgaard").replace("Andersen", "Steensgaard"), POINTERS, ["precise"]),
        (changed(LIVE, "node.declared", "node.declared - self.may_write(node)"), DESCRIBED, ["sound"]),
        (changed(LIVE, "return ", "return state if node.text.startswith('error') else "), DESCRIBED, ["sound"]),
        (NO_VALUES, PARITY, ["sound"]),
        (DECLINING.format("True"), None, ["answers"]),
        (DECLINING.format("node.calls"), None, []),
        (DECLINING.format("node.calls"), LIVE, ["answers"]),
        (DECLINING.format("node.calls"), DECLINING.format("node.calls"), []),
        (POINTERS + "    def solution(self): return dict.fromkeys(super().solution(), ())\n", POINTERS, ["sound"]),
        (OTHER_VARIABLES, POINTERS, []),
        (CALLS + "    constraints = lambda *_: ()\n", CALLS, ["sound"]),
        (CALLS, CALLS, []),
    ],
    ids=range(20),
)
def test_against_a_model(source, model, checks):
    assert list(failed(source, model)) == checks


def test_one_weak_cell_of_a_table_gets_a_small_program():
    (check,) = failed(changed(PARITY, 'return "odd"\n', "return top\n"), PARITY).values()
    assert check.message.endswith("after `z = x * y` (line 5): it has ⊤ for `z`, and the model has odd")
    assert " ".join(check.program.split()) == "main() { var x, y, z; x = 1; y = 1; z = x * y; return z; }"


def test_a_backward_analysis_is_held_against_the_future():
    assert not failed(DESCRIBED)
    by_name = changed(DESCRIBED, "self.reads(node)", "{each.name for each in names_read(node)}")
    (check,) = failed("from analyses.api import names_read\n" + by_name).values()
    assert (check.name, "*p" in check.program, ", and needs" in check.message) == ("sound", True, True)


def test_any_name_of_a_file_gets_a_row(tip_lsp):
    files = {"in/_ann/a.py": "", "in/BOB.PY": "", "in/__MACOSX/a.py": "", "in/.venv/a.py": ""}
    report = json.loads(tip_lsp("verify in --format json", files)[1])
    assert [Path(file["path"]).name for file in report["files"]] == ["BOB.PY", "a.py"]


def test_a_row_for_each_hand_in(tip_lsp):
    files = {"in/=ann.py": PARITY, "in/bob.py": PARITY + "\nhoard = bytearray(8 * 1024**3)\n", "in/cy.py": "exit()"}
    files["in/dee.py"] = changed(PARITY, 'return "odd"\n', "return top\n")
    status, out, _ = tip_lsp(
        "verify in --against model.py --format csv --without pointers", files | {"model.py": PARITY}
    )
    rows = [(row["passed"], row["failed"]) for row in csv.DictReader(io.StringIO(out))]
    assert (status, rows) == (1, [("true", ""), ("false", "load"), ("false", "load"), ("false", "precise")])
    assert tip_lsp("verify in --against in/cy.py")[0] == 2


def at_return(tip_lsp, source, program, flags=""):
    files = {"mine.py": source.replace('"parity"', '"mine"'), "a.tip": program}
    _, out, err = tip_lsp(f"analyze mine a.tip --plugin mine.py --format json --trace --equations {flags}", files)
    assert err == ""
    return json.loads(out)["nodes"][-1]["before"], json.loads(out)


def test_own_hooks_are_used_unless_a_flag_says_otherwise(tip_lsp):
    calls = "f(v) { return v; } g(v) { return f(v); } main() { var a, b; a = g(1); b = g(2); return 0; }"
    state, whole = at_return(tip_lsp, PARITY + CONTEXT + SOLVER, calls)
    assert (state["a"], state["b"], whole["solver"]) == ("odd", "even", "own")
    assert at_return(tip_lsp, PARITY + CONTEXT, calls, "--context call-string:1")[0]["b"] == "⊤"
    loop = "main() { var i; i = 0; while (input) { i = 3 + 4; } return 0; }"
    assert at_return(tip_lsp, RANGES, loop)[0] == {"i": "[0, 7]"}
    assert at_return(tip_lsp, RANGES, loop, "--narrowing 0")[0] == {"i": "[0, +∞]"}
    assert at_return(tip_lsp, changed(RANGES, "return (new", "return old or (new"), loop)[0] == {"i": "[0, +∞]"}


@pytest.mark.parametrize(
    ("source", "checks"),
    [
        (PARITY + CONTEXT + SOLVER, []),
        (PARITY + changed(CONTEXT, "[:2]", ""), ["contexts"]),
        (PARITY + changed(SOLVER, "nodes += ", "_ = "), ["solver"]),
        (changed(RANGES, "return (new", "return new or (new"), ["narrowing"]),
        (changed(RANGES, "return (new", "return (0, 0) or (new"), ["narrowing"]),
    ],
    ids=range(5),
)
def test_verify_tests_own_hooks(source, checks):
    assert list(failed(source)) == checks


@pytest.mark.parametrize(
    ("member", "message"),
    [
        ("def widden(self, old, new): ...", "Did you mean `widen`?"),
        ("def context_policy(self, call): ...", "Did you mean `context`?"),
        ("def narrow(self, old, new): ...", "only with `widen`"),
        ("def refine(self, comparison, left, right): ...", "does not apply to a `DataflowAnalysis`"),
        ("def solve(self): ...", "`solve(self, nodes, dependents, update)`"),
        ("def zzz(self): ...", "The hooks of a `DataflowAnalysis` are"),
        ("backwards = True", "Did you mean `backward`?"),
        ("def solve(self): return self.solve", None),
        ("limit = 3", None),
    ],
)
def test_a_hook_with_no_effect_gets_a_message(member, message):
    problems = read_plugin("mine.py", f"{LIVE}    {member}\n").problems
    assert [(each.line, each.fatal, message in each.message) for each in problems] == [(8, False, True)] * bool(message)


def test_linear_forms():
    def condition(text):
        return completed(f"if ({text}) x = y;").program.units[0].tree.body[0].condition

    assert linear_form(condition("2 * (x - y) + -x * 2 + 3")) == ({"y": -2}, 3)
    assert linear_form(condition("x * y")) is None
    assert inequalities(condition("x > y + 1"), True) == [({"x": -1, "y": 1}, 2)]
    assert inequalities(condition("!x"), True) == [({"x": 1}, 0), ({"x": -1}, 0)]
    assert inequalities(condition("x == input"), True) == []


def test_the_relational_example(tip_lsp):
    source = (EXAMPLES / "differences.py").read_text(encoding="utf-8").replace('"differences"', '"mine"')
    state, _ = at_return(
        tip_lsp, source, "main() { var i, j; i = 0; j = 2; while (9 > i) { i = i + 1; j = i + 2; } return 0; }"
    )
    assert {"j - i <= 2", "i <= 9", "j >= 11"} <= set(state)
