"""The book's analyses see SIP as the TIP that says the same, and refuse by name what TIP cannot say."""

import re

import pytest

from analyses.framework.options import Options, Refusal
from analyses.framework.subject import front_end
from analyses.textbook.driver import run_analysis
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch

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
        ("n = 1 + (n > 0 ? 1 : 2);", Options(), "`? :`"),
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
