"""The lens, what the hover says of it, and the graphs in DOT."""

import gc
from contextlib import nullcontext

import pytest

from analyses.semantics.cfg import CfgNode
from analyses.snapshot import analyze
from analyses.textbook.registry import ANALYSES
from analyses.watch import Cancelled, Watch
from tip_lsp.features.graphs import draw
from tip_lsp.features.hover import hover
from tip_lsp.features.lens import Lens
from tip_lsp.features.lens_precision import with_lens
from tip_lsp.features.runs import Choice, attempt

TEXT = """twice(n) { return n + n; }
main() {
  var x, p; // two of them
  x = 1; x = -2;
  p = &x;
  while (input) {
    x = twice(
      x);
  }
  return x;
}
"""


def lens_on(snapshot, name, options=None, **display):
    choice = Choice(name, options or {})
    return Lens(snapshot, choice, attempt(snapshot, choice, Watch()), **display)


def lens(text, name, options=None, **display):
    snapshot = analyze(text)
    hints = lens_on(snapshot, name, options, **display).hints()
    assert all(text[hint.offset : hint.offset + 1] in "\r\n" for hint in hints)
    return {snapshot.lines.line_of(hint.offset) + 1: hint.label for hint in hints}


def test_a_long_hint_leaves_out_whole_bindings():
    text = "main() { var first, second, third;\nfirst = 1000; second = 2000; third = 3000;\nreturn 0; }"
    assert lens(text, "interval")[2] == "after: first ↦ [1000, 1000]; second ↦ [2000, 2000]; …"


def hover_note(marked, name):
    snapshot, offset = analyze(marked.replace("$0", "")), marked.index("$0")
    found = with_lens(hover(snapshot, offset), lens_on(snapshot, name), offset, Watch(), markdown=True)
    return found.text.partition(f"The lens (`{name}`) ")[2]


def graph(kind="cfg", function="main", analysis=None, step=None, text=TEXT):
    return draw(analyze(text), kind, function, analysis, step, Watch())


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_line_shows_what_it_changes_or_else_what_it_reads(line_end):
    assert lens(TEXT.replace("\n", line_end), "sign") == {
        1: "after: n ↦ ⊤",
        3: "after: x ↦ ⊤, p ↦ ⊤",
        4: "after: x ↦ +; x ↦ -",
        5: "after: p ↦ ⊤",
        6: "after: x ↦ ⊤",
        8: "after: x ↦ ⊤",
        10: "after: x ↦ ⊤",
    }


def test_a_declaration_does_not_name_its_variables_again():
    assert lens("main() {\n  var a, b, c;\n  return 0;\n}\n", "sign") == {2: "after: each ↦ ⊤"}


def test_the_tooltip_has_the_whole_state():
    tooltip = lens_on(analyze(TEXT), "sign").hints()[3].tooltip
    assert tooltip.splitlines()[1:] == ["at `p = &x`", "before: [x ↦ -, p ↦ ⊤]", "after: [x ↦ -, p ↦ ⊤]"]


def test_whole_states_and_chosen_variables():
    assert lens(TEXT, "sign", whole=True)[4] == "after: [x ↦ -, p ↦ ⊤]"
    assert lens(TEXT, "sign", whole=True, variables=["x"])[5] == "after: [x ↦ -]"
    assert list(lens(TEXT, "sign", variables=["p"])) == [3, 5]
    assert lens(TEXT, "sign", variables=["elsewhere"]) == lens(TEXT, "sign")


def test_a_backward_analysis_shows_the_state_before_the_line():
    text = "main() {\n  var a, b;\n  a = input;\n  b = a;\n  return b;\n}\n"
    assert lens(text, "live") == {1: "before: ∅", 3: "before: −{a}", 4: "before: +{a} −{b}", 5: "before: +{b}"}
    assert lens(text, "live", whole=True)[4] == "before: {a}"


@pytest.mark.parametrize(
    ("name", "program", "note"),
    [
        ("sign", "main(a) { var x; x = 0; if (a) x = 1; return $0x; }", "no smaller element"),
        ("sign", "main(a) { var x; x = 3 - 2; return $0x; }", "one value for each variable"),
        ("constant", "id(n) { return n; } main() { var x; $0x = id(3); return x; }", "call-string:2` it has `3`"),
        ("constant", "main() { var x; x = 3; return $0x; }", None),
        ("interval", "main(a) { if (a > 0) output $0a; return 0; }", "With `--assertions` it has"),
        ("interval", "main(a) { return $0a; }", None),
        ("andersen", "main() { var a, b, p; p = &a; p = &b; b = 1; return *$0p; }", "flow-insensitive"),
        ("andersen", "main() { var b, p; p = &b; b = 1; return *$0p; }", None),
        ("initialized", "main() { var x; if (1) x = 1; return $0x; }", "every path"),
        ("initialized", "main(a) { var x; if (a) x = 1; return $0x; }", None),
        ("initialized", "main(a) { return $0a; }", None),
        ("null", "main() { var p; p = null; if (1) p = alloc 1; return *$0p; }", "`p ↦ ⊤`"),
    ],
)
def test_the_hover_says_why_the_lens_is_less_precise(name, program, note):
    assert note in hover_note(program, name) if note else hover_note(program, name) == ""


@pytest.mark.parametrize("checks", [40, 10**9])
def test_a_run_leaves_no_graph_for_a_full_collection_even_if_it_is_cancelled(checks):
    class Impatient(Watch):
        left = checks

        def check(self):
            self.left -= 1
            if self.left < 0:
                raise Cancelled

    snapshot = analyze(f"main() {{ var x; {'while (input) x = x + 1;' * 600} return x; }}")
    gc.collect()
    before = sum(isinstance(each, CfgNode) for each in gc.get_objects())
    with pytest.raises(Cancelled) if checks == 40 else nullcontext():
        attempt(snapshot, Choice("sign"), Impatient())
    assert sum(isinstance(each, CfgNode) for each in gc.get_objects()) == before


def test_every_step_of_every_solver_shows_on_its_line():
    snapshot = analyze(TEXT)
    for name, options in [("sign", {"assertions": True, "context": "functional"}), ("taint", {}), ("andersen", {})]:
        shown, traced = lens_on(snapshot, name, options), lens_on(snapshot, name, options | {"trace": True})
        for number, step in enumerate(traced.outcome.result.steps, 1):
            (current,) = [hint for hint in shown.hints_at(traced.outcome.result, number) if "▶" in hint.label]
            assert step.span.start <= current.offset and "\n" not in TEXT[step.span.end : current.offset]


def test_a_flow_insensitive_analysis_shows_the_names_that_a_line_sets():
    assert lens(TEXT, "andersen") == {3: "everywhere: p ↦ {main.x}", 5: "everywhere: p ↦ {main.x}"}
    assert lens(TEXT, "types")[1] == "everywhere: twice ↦ (int) -> int, n ↦ int"


def test_the_lens_says_why_it_shows_nothing(monkeypatch):
    assert "there is no variable `flag`" in lens(TEXT, "paths")[1]
    assert "has not finished" in lens(TEXT, "sign", {"rounds": 0})[1]
    monkeypatch.setattr("analyses.textbook.driver.MAX_WORK", 10)
    assert lens(TEXT, "sign")[1].startswith("sign: analysis-limit")
    assert graph(analysis="sign").error.startswith("analysis-limit")


@pytest.mark.parametrize("end", range(0, len(TEXT), 17))
def test_half_typed_code_gets_hints_and_graphs(end):
    text = TEXT[:end]
    snapshot = analyze(text)
    for name in ANALYSES:
        assert all(0 <= hint.offset <= end for hint in lens_on(snapshot, name).hints())
        drawing = draw(snapshot, "cfg", None, name, 2, Watch())
        assert drawing.dot or drawing.error
        assert all(0 <= start <= stop <= end for start, stop in drawing.ranges.values())


def test_a_cancelled_watch_stops_the_work():
    snapshot, watch = analyze(TEXT), Watch()
    watch.cancel()
    with pytest.raises(Cancelled):
        attempt(snapshot, Choice("interval"), watch)


def test_nodes_lead_to_their_source():
    drawing = graph()
    assert [TEXT[slice(*span)] for span in drawing.ranges.values()][:3] == ["main", "var x, p;", "x = 1;"]
    assert all(f'id="{name}"' in drawing.dot for name in drawing.ranges)
    assert (drawing.functions, drawing.steps) == (["twice", "main"], 0)
    assert "color" not in drawing.dot
    assert "n + n" not in graph(analysis="gen-kill", step=2).dot


def test_stepping_goes_from_bottom_to_the_fixed_point():
    def labels(drawing):
        return [line.partition("label=")[2].partition('",')[0] for line in drawing.dot.splitlines()]

    final = graph(analysis="sign")
    start, third, last = (graph(analysis="sign", step=step) for step in (0, 3, 10**9))
    assert "⊤" not in start.dot
    assert third.description.startswith("`x = 1` now has [x ↦ +, p ↦ ⊤]. Worklist: `x = -2`")
    assert third.dot.count("current changed") == 1
    assert last.step == final.step == final.steps
    assert labels(last) == labels(final)


def test_call_and_points_to_graphs():
    assert [TEXT[slice(*span)] for span in graph("calls").ranges.values()] == ["twice", "main"]
    assert [TEXT[slice(*span)] for span in graph("points-to").ranges.values()] == ["p", "x"]


def test_bad_requests_get_an_error_or_a_fallback():
    assert graph(function="gone").function == "main"
    assert "no graph" in graph("tree").error
    assert "no analysis" in graph(analysis="magic").error
    assert "no function" in graph(text="").error
    assert "limits" in graph(text=f"main() {{ {'output 1;' * 700} return 0; }}").error


def test_source_text_stays_text_in_dot():
    dot = graph(text='main() { var lt; output &lt; output "a\\"; return 0; }').dot
    assert "output &amp;lt" in dot
    assert r"\"a\\\"" in dot


@pytest.mark.parametrize("context", ["call-string:1", "functional"])
@pytest.mark.parametrize("variables", [(), ("x",)])
def test_steps_with_contexts_have_a_hint_on_each_line_that_the_result_has(context, variables):
    snapshot = analyze(TEXT)
    shown = lens_on(snapshot, "sign", {"context": context}, variables=variables)
    traced = lens_on(snapshot, "sign", {"context": context, "trace": True}).outcome.result
    last = {hint.offset: hint.label for hint in shown.hints_at(traced, len(traced.steps))}
    assert last.keys() >= {hint.offset for hint in shown.hints()}
    assert last[snapshot.lines.span(3).end] == "after: x ↦ -"
    assert not variables or not any("p ↦" in label for label in last.values())
