"""What the workbench's page is given."""

import json

import pytest

from analyses.framework.options import OPTIONS
from analyses.snapshot import analyze
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.runs import Choice
from tip_lsp.features.workbench import Page, catalog, graphs_of, trace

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
    outcome = trace(snapshot, Choice(name, options), focus, graph, Watch())
    return json.loads(
        json.dumps(Page(snapshot, lambda span: text[slice(*span)]).write(Choice(name, options), outcome, graph))
    )


def test_the_catalog_has_every_option_that_changes_an_answer():
    offered = {entry["name"]: [option["name"] for option in entry["options"]] for entry in catalog()}
    assert ANALYSES.keys() - offered.keys() == {"closure"}
    for name, options in offered.items():
        assert options == [option for option in ANALYSES[name].options if not OPTIONS[option].shows]


@pytest.mark.parametrize("name", sorted({*NAMES} - {"normalize"}))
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


@pytest.mark.parametrize("name", sorted({*NAMES} - {"normalize", "cfg", "icfg", "collecting"}))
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
