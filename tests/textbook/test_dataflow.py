"""The analyses of one function at a time, on programs small enough to solve by hand."""

import pytest

from analyses.framework.options import Refusal
from tests.textbook.running import after, before, findings, node, report

DIGITS = """
main(n) {
  var sum, digit, unused;
  sum = 0;
  unused = n / 10;
  while (n > 0) {
    digit = n - n/10*10;
    sum = sum + digit;
    n = n / 10;
  }
  return sum;
}
"""

COUNT = "main() { var i, step; i = 0; step = 2 * 3; while (10 > i) { i = i + 1; } return i; }"


def edges(text, name="cfg", **options):
    graph = report(text, name, **options)
    texts = {node["id"]: node["text"] for node in graph["nodes"]}
    return {(texts[edge["from"]], texts[edge["to"]], edge["label"]) for edge in graph["edges"]}


def test_the_graph_has_the_users_statements_and_error_ends_a_path():
    assert edges("main(a) { while (a) { if (a > 1) error a; /* c */ a = /* d */ 0; } return 1; }") == {
        ("entry", "a", ""),
        ("a", "a > 1", "true"),
        ("a > 1", "error a", "true"),
        ("a > 1", "a = 0", "false"),
        ("a = 0", "a", ""),
        ("a", "return 1", "false"),
        ("return 1", "exit", ""),
    }


def test_an_empty_branch_gives_one_edge_with_both_labels():
    assert ("a", "return 1", "true, false") in edges("main(a) { if (a) {} return 1; }")


def test_calls_are_split_off_in_the_order_that_they_run():
    assert edges("f(a) { return a; } main() { var x; x = 1 + f(f(2)); return x; }", "icfg") >= {
        ("var x", "⬚ = f(2)", ""),
        ("⬚ = f(2)", "entry", "call"),
        ("⬚ = f(2)", "⬚ = f(⬚)", "after-call"),
        ("exit", "⬚ = f(⬚)", "return"),
        ("⬚ = f(⬚)", "x = 1 + ⬚", "after-call"),
    }


def test_signs():
    text = "main(a) { var b, c, d; b = -3 * 4; c = b * b; d = c / 0; return 0; }"
    assert after(text, "sign", "entry") == {"a": "⊤", "b": "⊥", "c": "⊥", "d": "⊥"}
    assert after(text, "sign", "exit") == {"a": "⊤", "b": "-", "c": "+", "d": "⊥"}


def test_constants_meet_at_a_join():
    text = "main() { var a, b; if (input) { a = 6; b = 1; } else { a = 2 * 3; b = 2; } return 0; }"
    assert before(text, "constant", "return 0") == {"a": "6", "b": "⊤"}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"i": "[0, +∞]", "step": "[6, 6]"}),
        ({"widening": "simple"}, {"i": "[0, +∞]", "step": "[3, 10]"}),
        ({"assertions": True}, {"i": "[10, 10]", "step": "[6, 6]"}),
    ],
)
def test_intervals(options, expected):
    assert before(COUNT, "interval", "return i", **options) == expected


def test_each_round_of_narrowing_moves_one_node():
    text = "main() { var a; a = 2 * 3; output 1; return 9; }"
    shown = [after(text, "interval", "return 9", widening="simple", narrowing=n)["a"] for n in range(4)]
    assert shown == ["[3, 9]", "[3, 9]", "[3, 9]", "[6, 6]"]


def test_assertions_show_as_the_branches_of_their_condition():
    branches = node("main(a) { if (a > 0) output a; return 0; }", "sign", "a > 0", assertions=True)["branches"]
    assert branches == {"true": {"a": "+"}, "false": {"a": "⊤"}}


def test_a_condition_with_a_call_narrows_nothing():
    text = "zero(p) { *p = 0; return 1; } main(a) { if (a > zero(&a)) output a; return 0; }"
    assert before(text, "sign", "output a", assertions=True) == {"a": "⊤"}


def test_a_store_joins_into_what_it_may_reach_and_says_so():
    text = "main() { var a, b, p, q; a = 1; b = 1; p = &a; q = &b; *p = 5; return 0; }"
    assert [after(text, "interval", "exit")[name] for name in "ab"] == ["[1, 5]", "[1, 1]"]
    assert any("Andersen" in note for note in report(text, "interval")["notes"])
    assert report(COUNT, "interval")["notes"] == []


def test_code_after_error_is_unreachable():
    assert after("main() { error 1; output 2; return 3; }", "sign", "output 2") is None


def test_live_states_are_in_program_order():
    assignment = node(DIGITS, "live", "sum = sum + digit")
    assert (assignment["before"], assignment["after"]) == (["digit", "n", "sum"], ["n", "sum"])
    assert after(DIGITS, "live", "unused = n / 10") == ["n", "sum"]


def test_available_expressions_ignore_spacing():
    assert before(DIGITS, "available", "n = n / 10") == ["n-n/10*10", "n/10", "n/10*10", "n>0"]
    assert before(DIGITS, "available", "n > 0") == []


def test_brackets_tell_expressions_apart_and_input_is_never_available():
    text = "main(a) { output a - (a - 1); output (a - a) - 1; output input + a; return 0; }"
    assert after(text, "available", "exit") == ["a-(a-1)", "a-1", "a-a", "a-a-1"]


def test_very_busy_needs_every_path():
    text = "main(a, b) { if (a) output a * b + 1; else output a * b; return 0; }"
    assert before(text, "very-busy", "a") == ["a*b"]
    assert before("main(a) { if (a) error 1; return a * a; }", "very-busy", "a") == []


def test_reaching_definitions_and_their_uses():
    assert before(DIGITS, "reaching", "return sum") == [
        "digit=n-n/10*10",
        "n=n/10",
        "sum=0",
        "sum=sum+digit",
        "unused=n/10",
    ]
    uses = {
        (e["definition"]["line"], e["use"]["line"])
        for e in report(DIGITS, "reaching")["def_use"]
        if e["variable"] == "sum"
    }
    assert uses == {(4, 8), (4, 11), (8, 8), (8, 11)}


def test_equal_assignments_are_different_definitions():
    text = "main(a) {\nif (a) a = 1; else a = 1;\nif (a) a = 1;\nreturn a; }"
    assert before(text, "reaching", "return a") == ["a=1@2:20", "a=1@2:8", "a=1@3"]


def test_initialized():
    assert before(DIGITS, "initialized", "return sum") == ["n", "sum", "unused"]
    text = DIGITS.replace("return sum", "return digit")
    assert findings(text, "initialized") == ["`digit` may be read before it is initialized."]


LOCK = """
lock() { return 0; }
unlock() { return 0; }
main() {
  var held, r;
  held = 0;
  if (input) { r = lock(); held = 1; }
  output 7;
  if (held) { r = unlock(); }
  return 0;
}
"""
NAMES = {"flag": "held", "open": "lock", "close": "unlock"}


def test_paths_relates_the_flag_to_the_file():
    assert after(LOCK, "paths", "output 7", **NAMES) == {"held = 0": "{closed}", "held ≠ 0": "{open}"}
    assert findings(LOCK, "paths", **NAMES) == ["`unlock` is called only when the file is open."]


@pytest.mark.parametrize("between", ["held = input;", "r = drop();", "*&held = 1;", "r = run(unlock);"])
def test_paths_notices_what_breaks_the_relation(between):
    text = LOCK.replace("output 7;", between) + "drop() { return unlock(); } run(f) { return f(); }"
    assert findings(text, "paths", function="main", **NAMES) == ["`unlock` may be called when the file is closed."]


def test_paths_needs_its_flag():
    with pytest.raises(Refusal, match="no variable `flag`"):
        report(LOCK, "paths")


def test_a_statement_that_does_not_parse_may_change_its_variables():
    text = "main() { var a, b; a = 1; b = 2; a = = ) 3; return b; }"
    assert after(text, "constant", "exit") == {"a": "⊤", "b": "2"}
    assert "has errors" in report(text, "constant")["notes"][0]


@pytest.mark.parametrize(
    ("condition", "zero", "other"),
    [
        ("flag == 1", "∅", "{open}"),
        ("flag != 0", "∅", "{open}"),
        ("flag > 0", "∅", "{open}"),
        ("flag == 0", "{closed}", "∅"),
        ("!(0 != flag)", "{closed}", "∅"),
        ("flag != 1", "{closed}", "{open}"),
        ("1 > flag", "{closed}", "{open}"),
    ],
)
def test_paths_heeds_a_comparison_of_the_flag_with_a_literal(condition, zero, other):
    text = f"main(c) {{ var flag; flag = 0; if (c) {{ c = open(); flag = 1; }} if ({condition}) output 1; return 0; }}"
    assert before(text, "paths", "output 1") == {"flag = 0": zero, "flag ≠ 0": other}
