"""Fragments, the λ-calculus, real runs, exploded graphs, and the cases that teach by failing."""

import json

import pytest

from analyses.framework.options import Refusal
from analyses.framework.subject import completed
from analyses.textbook.closure.terms import LambdaParser, TermError
from analyses.textbook.sign import OPERATORS
from tests.textbook.running import after, findings, node, non_empty, report, solve

COUNTING = "x = 0; while (input) x = x + 1; output x;"
CALLS = "flip(a) { return 5 - 2*a; } main() { var x; x = flip(input); return flip(x); }"


def test_a_fragment_is_analysed_as_it_stands(tip_lsp):
    nodes = report("x = 1;\noutput x + y;\n", "live")["nodes"]
    assert [(each["text"], each["line"], each["column"]) for each in nodes[2:-1]] == [
        ("x = 1", 1, 1),
        ("output x + y", 2, 1),
    ]
    assert tip_lsp("analyze sign a.tip", {"a.tip": "f(n) { output n; }"})[::2] == (0, "")
    assert report("x = 7;", "interval")["thresholds"] == ["B = {-∞, 7, +∞}"]


def test_an_analysis_says_what_it_is():
    about = report("x = a + b; y = a * b;", "available")["about"]
    assert about == {"lattice": "P(Exps)", "order": "⊇", "height": "2", "direction": "forward", "kind": "must"}
    assert report(COUNTING, "interval")["about"]["height"] == "infinite"


def test_a_finite_lattice_has_a_hasse_diagram_and_tables():
    found = report("x = 1;", "sign", lattice=True)
    assert sorted(map("".join, found["hasse"])) == ["+⊤", "-⊤", "0⊤", "⊥+", "⊥-", "⊥0"]
    assert (found["operators"]["-"]["0"]["+"], found["operators"]["⊔"]["0"]["+"]) == ("-", "⊤")
    assert len(report("x = y + z;", "live", lattice=True)["hasse"]) == 12
    assert "hasse" not in report("x = 1;", "constant", lattice=True)


@pytest.mark.parametrize("solver", ["worklist", "round-robin", "propagation"])
def test_without_widening_it_stops_and_shows_how_far_it_got(solver):
    found = report(COUNTING, "interval", widening="none", rounds=5, solver=solver)
    assert [each["after"] for each in found["nodes"] if each["text"] == "input"] == [{"x": "[0, 4]"}]
    assert "after 5 rounds. `interval --" in found["error"]["message"]
    assert "--widening standard" in found["error"]["message"]


def test_without_widening_a_bounded_loop_converges():
    found = report("x = 0; while (5 > x) x = x + 1;", "interval", widening="none", assertions=True)
    assert "error" not in found
    assert found["nodes"][-1]["after"] == {"x": "[5, 5]"}


def test_a_solution_that_is_reached_in_the_last_round_is_one():
    assert "error" not in report("x = 1; y = x;", "sign", solver="round-robin", rounds=1)


def test_widening_at_every_node_and_the_choice_of_b_cost_precision():
    text = "x = 0; while (10 > x) { x = x + 1; y = x + x; }"
    assert after(text, "interval", "y = x + x", assertions=True)["y"] == "[2, 20]"
    assert after(text, "interval", "y = x + x", assertions=True, widening="everywhere")["y"] == "[2, +∞]"
    assert after(text, "interval", "10 > x", assertions=True, thresholds=(0, 64))["x"] == "[0, 64]"


def test_the_naive_solver_has_a_table_by_round():
    rounds = report("x = y; output x;", "live", solver="naive", trace=True)["rounds"]
    assert rounds[2] == {"node": 3, "states": ["∅", "{y}", "·"]}


def test_functional_contexts_list_their_summaries():
    summaries = report("neg(a) { return 0 - a; } main() { return neg(neg(1)); }", "sign", context="functional")
    assert [(each["entry"], each["exit"]) for each in summaries["summaries"][:2]] == [
        ("[a ↦ +]", "[a ↦ +, result ↦ -]"),
        ("[a ↦ -]", "[a ↦ -, result ↦ +]"),
    ]


def test_a_return_edge_has_the_parenthesis_of_its_call():
    edges = [(e["parenthesis"], e["from"], e["to"]) for e in report(CALLS, "icfg")["edges"] if "parenthesis" in e]
    assert sorted(edges) == [("(1", 6, 1), ("(2", 8, 1), (")1", 3, 7), (")2", 3, 9)]


def test_the_exploded_graph_has_micro_functions_and_dated_summary_edges():
    result = solve(completed(CALLS), "linear-constant", view="exploded", trace=True)
    facts = {box.id: (box.id.partition("_")[0], box.lines[0]) for box in result.diagram.boxes}
    arrows = {(facts[a.source], facts[a.target], *a.marks): a for a in result.diagram.arrows}
    assert arrows[("v2", "a"), ("v3", "result"), "reached"].label == "λv.-2*v + 5"
    summary = arrows[("v8", "x"), ("v9", "flip(x)"), "summary"]
    assert "summary (v8, x) → (v9, flip(x)) by λv.-2*v + 5" in result.steps[summary.since - 1].changed


def test_collecting_has_the_states_of_a_run():
    loop = node(COUNTING, "collecting", "x = x + 1", input=(1, 1, 0))
    assert (loop["before"], loop["after"]) == (["[x ↦ 0]", "[x ↦ 1]"], ["[x ↦ 1]", "[x ↦ 2]"])
    assert node(COUNTING, "collecting", "x = x + 1", input=(0,))["after"] == []
    with pytest.raises(Refusal, match="no `main`"):
        report("f() { return 0; }", "collecting")


def test_beside_real_runs_lost_precision_and_unsoundness_show(monkeypatch):
    text = "x = 3; x = x - 1;"
    assert report(text, "sign", collecting=True)["collecting"][3]["verdict"] == "coarser (x: + ⊏ ⊤)"
    monkeypatch.setitem(OPERATORS, ("-", "+", "+"), "0")
    assert findings(text, "sign", collecting=True)[0] == "After `x = x - 1`, the analysis is UNSOUND (x: + ⋢ 0)."


@pytest.mark.parametrize(
    "text",
    [
        "main() { var r; r = {a: 1}; return r.b; }",
        "main() { var r; r = {a: 1}; r.b = 2; return 0; }",
        "get(r) poly { return r.a; } main() { var x; x = get({b: 1}); return 0; }",
    ],
)
def test_an_absent_field_fails(text):
    (message,) = findings(text, "types")
    assert message.endswith("` is absent.")
    assert non_empty(text, "types") == {}


def test_poly_is_instantiated_at_each_call():
    text = "same(x) poly { return x; } main() { var p; p = same(alloc same(1)); return 0; }"
    assert non_empty(text, "types")["main.p"] == ["&int"]
    assert not any("fails" in step["changed"] for step in report(text, "types", trace=True)["trace"])
    assert findings(text.replace(" poly", ""), "types")
    assert findings("mono(y) { return y; } " + text.replace("return x", "return mono(x)"), "types")


def test_two_nulls_can_be_told_apart():
    constraints = report("p = null;\nq = null;", "types")["constraints"]
    assert {"⟦p⟧ = ⟦null@1:5⟧", "⟦q⟧ = ⟦null@2:5⟧"} <= set(constraints)


@pytest.fixture
def closures(tip_lsp):
    def run(term, k=0):
        return json.loads(tip_lsp(f"analyze closure a.fun --k {k} --format json", {"a.fun": term})[1])["solution"]

    return run


def test_closure_analysis_is_keyed_by_variable_and_label(closures):
    expected = {"u": ["λw"], "w": [], "1": ["λw"], "2": ["λu"], "3": [], "4": ["λw"], "5": ["λw"]}
    assert closures("(\\u. u) (λw. w)") == closures("(fn u => u) (fn w => w)") == expected


def test_a_mathematical_lambda_and_decomposed_accents(closures):
    assert closures("(𝜆e\u0301te\u0301.été) (𝛌w. w)") == closures("(λété.été) (λw. w)")


def test_longer_contexts_tell_more_calls_apart(closures):
    term = "let same = \\a. a in let pass = \\b. same b in let one = pass (\\c. 1) in let two = pass (\\d. 2) in 0"
    assert [closures(term, k)["two"] for k in range(3)] == [["λc", "λd"], ["λc", "λd"], ["λd"]]


def test_a_closure_remembers_the_context_of_its_free_variables(closures):
    term = "let keep = \\a. \\b. a in let one = keep (\\c. c) in let two = keep (\\d. d) in let got = two 0 in one 0"
    assert [closures(term, k)["got"] for k in range(2)] == [["λc", "λd"], ["λd"]]


@pytest.mark.parametrize("k", [0, 1])
@pytest.mark.parametrize("definition", ["letrec go = \\n.", "let run = fun go n =>"])
def test_recursion(closures, definition, k):
    name = definition.split()[1]
    term = f"{definition} if n > 0 then go (n - 1) else \\z. z in let got = {name} 3 in got"
    assert (closures(term, k)["got"], closures(term, k)["go"]) == (["λz"], ["λn"])


def test_a_name_that_is_bound_twice_is_two_variables(closures):
    solution = closures("(\\x. x) (\\x. x)")
    assert (solution["x"], solution["x#2"]) == (["λx#2"], [])


@pytest.mark.parametrize("term", ["", "(\\x. x", "\\. x", "let x = 1", "x $ y", "if x then y", "(" * 3000])
def test_a_term_that_does_not_parse(term):
    with pytest.raises(TermError):
        LambdaParser(term)
