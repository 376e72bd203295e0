"""Trees, fragments, records, passes, call graphs, α and γ, traces, data in closure analysis, and globals."""

import json

import pytest

from analyses.framework.options import Refusal
from analyses.framework.subject import front_end
from analyses.semantics.interpreter.outcomes import Ending
from tests.generator.programs import generate
from tests.textbook.running import after, before, findings, node, report, solve
from tests.textbook.test_transforms import behaviour, hazardous


def program(text, name, **options):
    return " ".join(report(text, name, **options)["program"].split())


def test_the_syntax_tree():
    assert report("f(a) { return 1 + a * 2; }", "ast")["solution"] == {"f": ["(function f a (return (+ 1 (* a 2))))"]}


@pytest.mark.parametrize("name", ["sign", "types", "andersen", "normalize", "optimize"])
def test_a_fragment_may_call_what_it_does_not_define(tip_lsp, name):
    status, out, err = tip_lsp(f"analyze {name} a.tip", {"a.tip": "x = make(1); use(x); (*x)(x);"})
    assert (status, err) == (0, "")
    assert "use" in out


def test_a_whole_program_may_not(tip_lsp):
    assert tip_lsp("analyze sign a.tip", {"a.tip": "main() { return make(1); }"})[0] == 1


def test_types_lists_the_constraints_that_it_cannot_solve():
    found = report("x = 1; (*x)(x);", "types")
    assert "⟦*x⟧ = (⟦x⟧) -> ⟦(*x)(x)⟧" in found["constraints"]
    assert len(found["findings"]) == 1


def test_the_rule_for_records_that_ignores_absent_fields():
    text = "r = {a: 1}; output r.b;"
    assert findings(text, "types") != []
    assert report(text, "types", records="free")["solution"]["main.r"] == ["{a: int, b: int}"]


@pytest.mark.parametrize(
    ("body", "left"),
    [
        ("x = 0; if (x) output 1; else { output 2; output 3; }", "x = 0; output 2; output 3;"),
        ("while (0) output 1; if (1) { if (2 > 1) output 2; }", "output 2;"),
        ("if (input) if (0) output 1;", "if (input) {}"),
        ("if (1) { output 1; // one\n } output 2;", "output 1; // one output 2;"),
    ],
)
def test_decided_branches_go(body, left):
    text = "main() { var x; %s return 0; }"
    assert program(text % body, "constant", transform=True) == text % left


def test_transformations_chain():
    text = "a = 5; b = input; c = 3*a - b; if (a > 9) { b = c + 1; } else { b = 8; } output b;"
    assert program(text, "optimize") == "main() { var b; b = input; output 8; return 0; }"
    with pytest.raises(Refusal, match="no pass `fold`"):
        program(text, "optimize", passes="fold")


def test_strongly_live_variables():
    text = "a = input; b = input; c = a; while (input) c = c + 1; output b;"
    assert (after(text, "live", "b = input"), after(text, "strongly-live", "b = input")) == (["a", "b"], ["b"])


def test_variables_that_are_never_live_together_are_merged():
    text = "main() { var a, b, c; a = input; b = a + 1; output b; c = a * 2; return c + a; }"
    assert (
        program(text, "merge") == "main() { var a, bc; a = input; bc = a + 1; output bc; bc = a * 2; return bc + a; }"
    )


CALLS = "scale(a) { return a * 5; } main() { var x, y; x = scale(0); y = scale(3); return y; }"


def test_cloning_and_inlining_give_the_precision_of_contexts():
    assert after(CALLS, "sign", "y = scale(3)", context="insensitive")["y"] == "⊤"
    assert before(program(CALLS, "clone"), "sign", "return y", context="insensitive") == {"x": "0", "y": "+"}
    assert "scale(" not in program(CALLS, "inline")
    assert before(program(CALLS, "inline"), "sign", "return y")["y"] == "+"


def check_passes(text, passes):
    subject = front_end(text)
    new = front_end(solve(subject, "optimize", passes=passes).program)
    assert new.types.error_count <= subject.types.error_count, new.text
    for seed in range(3):
        events, outcome = behaviour(subject, seed, 1000)
        new_events, new_outcome = behaviour(new, seed, 8000)
        assert new_events[: len(events)] == events, (passes, text)
        assert outcome.ending is not Ending.RETURNED or (new_events, new_outcome.ending) == (events, outcome.ending)
    return new.text != text


@pytest.mark.parametrize("passes", ["constant, strongly-live, unused", "merge", "clone", "inline"])
def test_passes_keep_what_a_run_reads_and_prints(passes):
    assert sum(check_passes(text, passes) for text in [*map(generate, range(12)), *map(hazardous, range(12))]) > 2


ENDLESS = "up(n) { var r; r = n; if (input) r = up(n + 1); return r; } main() { var x; x = up(0); return x; }"


def test_functional_contexts_say_why_they_do_not_end_and_take_a_bound():
    assert "`n` has been 0, 1, 2 and 97 more" in report(ENDLESS, "constant", context="functional")["error"]["message"]
    bounded = node(ENDLESS, "interval", "r = n", context="functional", bound=2)
    assert [(each["context"], each["after"]["r"]) for each in bounded["contexts"]][-1] == ("other states", "[2, +∞]")
    assert before(ENDLESS, "interval", "return x", context="functional", bound=2) == {"x": "[0, +∞]"}


def test_cha_and_rta_beside_cfa():
    text = """up(a) { return a + 1; } down(a) { return a - 1; } half(a) { return a / 2; } load(p) { return *p; }
        main() { var f, g; f = up; g = down; return f(1); }"""
    assert report(text, "cha")["solution"] == {"c1": ["down", "half", "up"]}
    assert report(text, "rta")["solution"] == {"c1": ["down", "up"]}
    assert report(text, "rta")["edge_counts"] == {"cha": 3, "rta": 2, "cfa": 1}


def test_cha_has_all_that_cfa_finds():
    for text in map(generate, range(30)):
        cha = report(text, "cha")["solution"]
        assert all({*call["targets"]} <= {*cha[call["name"]]} for call in report(text, "cfa")["calls"])


@pytest.mark.parametrize("name", ["sign", "constant", "interval"])
def test_the_galois_laws_hold_and_the_operators_are_sound(name):
    found = report("x = 1;", name, galois=True)
    assert {law["holds"] for law in found["laws"]} == {"yes"}
    assert {row["verdict"] for row in found["optimal"]} <= {"optimal", "coarser"}


def test_an_operator_that_is_not_optimal():
    row = {"operation": "0 * ⊤", "given": "⊤", "optimal": "0", "verdict": "coarser"}
    assert row in report("x = 1;", "constant", galois=True)["optimal"]


def test_a_declared_variable_may_be_any_integer():
    found = report("main() { var x; x = 1; return x; }", "sign", collecting=True)["collecting"]
    assert [(row["after"], row["verdict"]) for row in found[:2]] == [({"x": "⊥"}, "exact"), ({"x": "⊤"}, "exact")]


def test_a_trace():
    (trace,) = report("main(n) { while (n) n = n - 1; return n; }", "collecting", traces=True, input=(1,))["traces"]
    assert [(step["node"], step["state"][-2]) for step in trace["steps"]] == list(
        zip((1, 2, 3, 2, 4, 5), "110000", strict=True)
    )


@pytest.fixture
def closure(tip_lsp):
    return lambda text, flags: json.loads(tip_lsp(f"analyze closure a.fun --format json {flags}", {"a.fun": text})[1])


def test_signs_rule_out_a_branch(closure):
    text = r"let pick = \n. if n > 0 then \a. a else \b. b in let r = pick (2 * 3) in r (0 - 4)"
    assert closure(text, "")["solution"]["r"] == ["λa", "λb"]
    found = closure(text, "--signs --equations")["solution"]
    assert (found["n"], found["r"], found["a"], found["b"]) == (["+"], ["λa"], ["-"], [])


def test_m_cfa_copies_free_variables_where_k_cfa_keeps_their_contexts(closure):
    text = r"let keep = \x. \y. x in let run = \f. f 0 in let r = run (keep (\a. a)) in let s = run (keep (\b. b)) in r"
    direct = r"let keep = \x. \y. x in let r = keep (\a. a) 0 in let s = keep (\b. b) 0 in r"
    assert [closure(direct, flags)["solution"]["r"] for flags in ("", "--m 1")] == [["λa", "λb"], ["λa"]]
    assert [closure(text, flags)["solution"]["r"] for flags in ("--m 1", "--m 2")] == [["λa", "λb"], ["λa"]]
    copies = [each["context"] for each in closure(direct, "--m 1")["contexts"] if each["variable"] == "x"]
    assert len(copies) == 2 * len([each for each in closure(direct, "--k 1")["contexts"] if each["variable"] == "x"])


GLOBAL = """var g;
walk(d) {
  if (d > 0) { d = d - 3; walk(d); d = d + 3; }
  g = 4*d + 1;
}
main() { walk(6); output g; }
"""


def test_global_variables(tip_lsp):
    assert before(GLOBAL, "linear-constant", "output g") == {"g": "25"}
    assert before(GLOBAL, "constant", "output g", context="insensitive") == {"g": "⊤"}
    assert before(GLOBAL.replace("walk(d); ", ""), "constant", "output g", context="functional") == {"g": "25"}
    assert findings(GLOBAL, "uninitialized") == []
    assert findings(GLOBAL.replace("4*d", "input"), "taint") == ["`output g` may print a tainted value."]
    assert after(GLOBAL, "live", "g = 4*d + 1") == ["g"]
    assert node(GLOBAL, "sign", "output g")["column"] == 19
    assert tip_lsp("analyze sign a.tip", {"a.tip": GLOBAL})[::2] == (0, "")


@pytest.mark.parametrize(
    ("name", "statement", "reason"),
    [
        ("slice", "output g;", "Only these"),
        ("sign", "output g + walk(1);", "split"),
        ("sign", "output *&g;", "address"),
    ],
)
def test_what_globals_would_get_wrong_is_refused(name, statement, reason):
    with pytest.raises(Refusal, match=reason):
        report(GLOBAL.replace("output g;", statement), name)


def test_a_users_analysis_may_have_the_name_of_a_newer_one(tip_lsp):
    plugin = "from analyses.api import *\nclass A(DataflowAnalysis):\n name = 'affine'\n title = 'Mine'\n"
    plugin += " lattice = Powerset()\n def transfer(self, node, state): return state\n"
    assert tip_lsp("analyze affine a.tip --plugin a.py", {"a.py": plugin, "a.tip": CALLS})[1].startswith("Mine")
