"""The book's analyses see SIP as the TIP that says the same, and refuse by name what TIP cannot say."""

import re

import pytest

from analyses.framework.options import Options, Refusal
from analyses.framework.subject import front_end
from analyses.syntax.parsed import Dialect
from analyses.textbook.driver import run_analysis
from analyses.textbook.registry import ANALYSES
from analyses.textbook.worksheet.making import worksheet
from analyses.watch import Watch
from tip_lsp.features.fading import faded

SCALARS = """\
twice(k) { return k + k; }
main(n) {
  var i, sum, flag;
  sum = 0;
  flag = true;
  for (i : 0 .. 10) sum++;
  for (i : 1 .. twice(n) by 2) { flag = not flag and sum > 0 or n < 0; }
  sum = flag ? sum : 0 - sum;
  return sum;
}
"""
ARRAYS = """\
main(n) {
  var cells, flag, y, p;
  flag = 1; y = 2;
  cells = [&flag, &y];
  *cells[n] = 5;
  for (p : cells) output *p + #cells;
  return y;
}
"""


def run(text, name, **flags):
    return run_analysis(front_end(text), name, ANALYSES[name].read_options(flags), Watch())


def after(result, text):
    return next(result.points[node.id].after for node in result.nodes if node.text == text)


def test_a_loop_has_nodes_for_its_start_its_test_and_its_step():
    assert [node.text for node in run(SCALARS, "cfg", function="main").nodes][4:13] == [
        *["i = 0", "10 > i", "sum++", "i = i + 1"],
        *["i = 1", "_high = twice(n)", "_high > i", "flag = not flag and sum > 0 or n < 0", "i = i + 2"],
    ]


def test_values():
    result = run(SCALARS, "interval", assertions=True)
    assert after(result, "flag = true")["flag"] == "[1, 1]"
    assert after(result, "sum++")["i"] == "[0, 9]"
    assert after(result, "flag = not flag and sum > 0 or n < 0")["flag"] == "[0, 1]"


@pytest.mark.parametrize(
    ("body", "value"),
    [
        ("return n > 0 ? 1 : 2;", "[1, 2]"),
        ("x = 10 + (n > 0 ? (n > 1 ? 1 : 2) * 2 : 3); return x;", "[12, 14]"),
        ("x = 0; p = &x; *p = n > 0 ? id(4) : 5; return x;", "[0, 5]"),
        ("x = 0; while ((n > 0 ? x : 9) < 1) x = 7; return x;", "[0, 7]"),
    ],
)
def test_a_choice_inside_an_expression(body, value):
    result = run(f"id(v) {{ return v; }} main(n) {{ var x, p; {body} }}", "interval", context="call-string:1")
    assert result.own_state(result.nodes[-1].id)["result"] == value


def test_a_choice_in_a_condition_is_made_in_each_round():
    text = "main() {\nvar x;\nx = 0;\nwhile (x > 0 ? false : true) {\noutput 1;\nx = secret();\n}\nreturn 0; }"
    assert run(text, "information-flow").remarks
    assert run(text, "slice", line=5).data["solution"] == {"lines": [3, 4, 5, 6]}


@pytest.mark.parametrize("cursor", ["for (i : 0", "sum++", "sum = flag ?"])
def test_fading_from_a_statement_of_sip(cursor):
    gone = " ".join(SCALARS[slice(*span)] for span in faded(front_end(SCALARS), SCALARS.index(cursor), False, Watch()))
    assert "return sum" in gone
    assert cursor not in gone


def test_a_worksheet_asks_nothing_of_a_line_with_several_nodes():
    sheet = worksheet(SCALARS, ANALYSES["sign"], Options(), Dialect.SIP, Watch()).splitlines()
    assert [line.strip() for line in sheet[3:] if "//=" not in line] == [
        *["for (i : 0 .. 10)", "for (i : 1 .. twice(n) by 2) {", "sum = flag ? sum : 0 - sum;", "}"]
    ]


def test_all_elements_are_one_cell():
    assert after(run(ARRAYS, "constant"), "*cells[n] = 5")["y"] == "⊤"
    live = run(ARRAYS, "live")
    assert {"cells", "n"} <= set(after(live, "cells = [&flag, &y]"))
    assert run(ARRAYS, "andersen").solution["main.p"] == ["main.flag", "main.y"]


@pytest.mark.parametrize(
    "leak", ["a = [input of 0]; output #a;", "a = [0, input]; output a[0];", "a = [1]; output a[input];"]
)
def test_taint_goes_through_lengths_elements_and_indices(leak):
    assert run(f"main() {{ var a; {leak} return 0; }}", "taint").remarks
    assert not run(f"main() {{ var a; {leak.replace('input', '0')} return 0; }}", "taint").remarks


@pytest.mark.parametrize("name", [name for name, entry in ANALYSES.items() if entry.language == "tip"])
def test_every_analysis_answers_or_names_what_it_refuses(name):
    for text, may_refuse in (SCALARS, "the pass `.*` does not take `true`"), (ARRAYS, ".* does not take arrays"):
        try:
            outcome = run(text, name).stopped
        except Refusal as refusal:
            outcome = str(refusal)
        assert outcome is None or re.match(may_refuse, outcome)


@pytest.mark.parametrize(
    ("statement", "options", "named"),
    [
        ("n = input + (n > 0 ? input : 2);", Options(), "`? :`"),
        ("(*cell(n))++;", Options(), "`++` with a call"),
        ("n--;", Options(transform=True), "--transform does not take `--`"),
    ],
)
def test_refusals(statement, options, named):
    subject = front_end(f"cell(k) {{ return alloc k; }}\nmain(n) {{ {statement} return n; }}")
    with pytest.raises(Refusal) as refusal:
        run_analysis(subject, "constant", options, Watch())
    assert named in str(refusal.value)
    assert "line 2" in str(refusal.value)
