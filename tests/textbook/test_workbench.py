"""What the workbench's page is given."""

import json

import pytest

from analyses.framework.options import OPTIONS
from analyses.snapshot import analyze
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.runs import Choice
from tip_lsp.features.workbench import Page, catalog, focused, graphs_of, trace

TEXT = """twice(n) { return n + n; }
main() {
  var x, p, flag;
  x = input; flag = 0;
  p = &x;
  while (x > 0) {
    if (x > 9) x = twice(x); else output *p;
  }
  return x;
}
"""
NAMES = [entry["name"] for entry in catalog()]


def page(name, graph=None, focus=None, text=TEXT, **options):
    snapshot = analyze(text)
    outcome = trace(snapshot, focused(snapshot, Choice(name, options), focus), graph, Watch())
    return json.loads(
        json.dumps(Page(snapshot, lambda span: text[slice(*span)]).write(Choice(name, options), outcome, graph))
    )


def test_the_catalog_has_every_option_that_changes_an_answer():
    offered = {entry["name"]: [option["name"] for option in entry["options"]] for entry in catalog()}
    assert ANALYSES.keys() - offered.keys() == {"closure"}
    for name, options in offered.items():
        assert options == [option for option in ANALYSES[name].options if not OPTIONS[option].shows]


@pytest.mark.parametrize("name", [name for name in NAMES if not ANALYSES[name].rewrites])
def test_no_entry_is_a_dead_end(name):
    for graph in graphs_of(Choice(name)):
        run = page(name, graph)
        assert run["problem"] is None
        assert run["rows"] if graph == "cfg" else run["diagram"] or run["exploded"]
        assert bool(run["steps"]) == bool(run["equations"]) == ("trace" in ANALYSES[name].options)
        rows = {row["id"] for row in run["rows"]}
        assert {end for edge in run["edges"] for end in (edge["source"], edge["target"])} <= rows
        assert {row for step in run["steps"] for row, _ in step["changes"]} <= rows


@pytest.mark.parametrize("options", [{"solver": "naive"}, {"context": "call-string:1"}])
@pytest.mark.parametrize("name", ["taint", "linear-constant"])
def test_a_distributive_problem_is_stepped_with_another_solver(name, options):
    run = page(name, "cfg", **options)
    assert (run["problem"], run["graphs"]) == (None, ["cfg"])
    assert run["steps"][-1]["reasons"][0][0] == "constraint"


def test_options_of_other_analyses_are_no_dead_end():
    assert page("taint", "exploded", context="intra")["exploded"]
    assert page("sign", "cfg", solver="tabulation")["steps"]


@pytest.mark.parametrize("name", [name for name in NAMES if "trace" in ANALYSES[name].options])
def test_each_analysis_says_its_lattice(name):
    assert [label for label, _ in page(name)["about"]] == ["lattice", "order", "height", "direction", "kind"]


def test_the_normalized_program_is_shown_as_text():
    assert "t1 = n + n;" in page("normalize", "cfg")["program"]


@pytest.mark.parametrize("name", ["sign", "interval", "live", "reaching"])
def test_the_steps_lead_to_the_result(name):
    run = page(name)
    states = dict(run["start"] + [change for step in run["steps"] for change in step["changes"]])
    assert states == {row["id"]: row["state"] for row in run["rows"]}


def test_rows_follow_the_source_and_its_nesting():
    rows = page("cfg", focus="main", assertions=True)["rows"]
    assert [(row["depth"], row["text"]) for row in rows[5:]] == [
        (0, "x > 0"),
        (1, "assert(x > 0)"),
        (1, "x > 9"),
        (2, "assert(x > 9)"),
        (2, "x = twice(x)"),
        (2, "assert(!(x > 9))"),
        (2, "output *p"),
        (0, "assert(!(x > 0))"),
        (0, "return x"),
        (0, "exit"),
    ]
    assert rows[5]["range"] == "x > 0"


def test_the_function_at_the_cursor_is_shown_alone_unless_calls_are_followed():
    assert page("sign", focus="twice")["function"] == "twice"
    assert page("sign", focus="twice", function="main")["function"] == "main"
    assert page("sign", focus="twice", function="gone")["function"] == "twice"
    for run in (page("sign", focus="twice", context="functional"), page("taint", focus="twice")):
        assert run["function"] is None
        assert {edge["label"] for edge in run["edges"]} >= {"(1", ")1"}


def test_a_run_that_fails_or_stops_says_why():
    assert "no analysis `magic`" in page("magic")["problem"]
    assert "not a whole number" in page("interval", narrowing="many")["problem"]
    assert "no solution" in page("types", text="main() { return *1; }")["problem"]
    assert "5,003 nodes" in page("cfg", text=f"main() {{ {'output 1;' * 5000} return 0; }}")["problem"]
    endless = page("interval", text="main() { var i; i = 0; while (input) i = i + 1; return i; }", widening="none")
    assert "no fixed point" in endless["problem"] and endless["steps"] and endless["rows"]


def test_a_program_too_large_to_draw_still_has_its_answers(monkeypatch):
    monkeypatch.setattr("tip_lsp.features.workbench.MAX_NODES", 5)
    monkeypatch.setattr("tip_lsp.features.workbench.MAX_STEPPED_STATEMENTS", 5)
    taint, andersen = page("taint", focus="twice"), page("andersen")
    assert (taint["problem"], taint["function"], taint["steps"]) == (None, "twice", [])
    assert (andersen["problem"], "cfg" in andersen["graphs"], bool(andersen["rows"])) == (None, False, True)


@pytest.mark.parametrize("end", range(0, len(TEXT), 23))
def test_half_typed_code_gets_a_page(end):
    for name in NAMES:
        run = page(name, graphs_of(Choice(name))[0], text=TEXT[:end])
        assert run["problem"] or run["graphs"] or run["program"]


POINTERS = "main() { var p, q, x, y; p = &x; q = &y; p = q; x = 1; return *p; }"


def arrows(run):
    names = {box["id"]: box["lines"][0] for box in run["diagram"]["boxes"]}
    return {(names[edge["source"]], names[edge["target"]]): edge["since"] for edge in run["diagram"]["edges"]}


def test_an_arrow_of_steensgaards_graph_comes_with_the_union_that_makes_it():
    run = page("steensgaard", "points-to", text=POINTERS)
    titles = {ends: run["steps"][since - 1]["title"] for ends, since in arrows(run).items()}
    assert titles == {
        ("p", "x"): "⟦p⟧ = &⟦x⟧",
        ("q", "y"): "⟦q⟧ = &⟦y⟧",
        ("p", "y"): "⟦p⟧ = ⟦q⟧",
        ("q", "x"): "⟦p⟧ = ⟦q⟧",
    }


@pytest.mark.parametrize(("name", "graph"), [("andersen", "points-to"), ("cfa", "calls")])
def test_an_arrow_comes_with_the_step_that_brings_its_token(name, graph):
    text = "f(p) { return p; } main() { var g, h, p, q, x; h = g; g = h; g = f; q = p; p = q; p = h(&x); return 0; }"
    run = page(name, graph, text=text)
    assert run["diagram"]["stepped"] and arrows(run)
    for (source, target), since in arrows(run).items():
        variable = "⟦h⟧" if name == "cfa" else f"⟦{source}⟧"
        changes = [dict(step["changes"]).get(variable, "") for step in run["steps"]]
        assert since == next(n for n, value in enumerate(changes, 1) if target.removesuffix("()") in value)


def test_a_type_grows_with_the_steps():
    run = page("types", "types", text=POINTERS)
    (history,) = [box["history"] for box in run["diagram"]["boxes"] if box["lines"] == ["main.p"]]
    assert (history[0], history[-1][1]) == ([0, "⟦p⟧"], "&int")
    assert "&⟦x⟧" in dict(history).values()
    assert arrows(run)["main.p", "&int"] == history[-1][0]
    recursive = page("types", "types", text="main() { var p; p = alloc null; *p = p; return 0; }")
    assert "&…" in [box["history"][-1][1] for box in recursive["diagram"]["boxes"] if box["history"]]


def test_a_graph_that_cannot_follow_the_steps_says_so():
    assert not page("reaching", "def-use")["diagram"]["stepped"]
    assert not page("cfa", "calls", k=1)["diagram"]["stepped"]


def test_the_subset_graph_and_the_table_have_the_empty_variables():
    run = page("andersen", "constraints", text="main() { var a, b; a = b; return 0; }")
    assert arrows(run).keys() == {("⟦b⟧", "⟦a⟧")}
    assert dict(run["start"]).items() >= {("⟦a⟧", "∅"), ("⟦b⟧", "∅")}


@pytest.mark.parametrize("name", ["taint", "copy-constant", "linear-constant"])
def test_the_solver_that_ran_is_one_of_the_choices(name):
    assert page(name)["solver"] == "tabulation"


@pytest.mark.parametrize("written", ["none", "∅", "{}", ",", []])
def test_there_may_be_no_thresholds(written):
    assert OPTIONS["thresholds"].read(written) == ()


@pytest.mark.parametrize("name", sorted({*NAMES} - {"paths"}))
def test_a_program_with_an_error_gets_a_notice(name):
    run = page(name, text=TEXT.replace("p = &x", "p = &x +"))
    assert "Line 5: " in run["problem"]
    assert run["program"] is None
