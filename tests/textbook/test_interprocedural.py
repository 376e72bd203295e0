"""Contexts, summaries, IFDS and IDE."""

import pytest

from tests.textbook.running import after, before, findings, node, report

NEGATE = """
negate(a) { return 0 - a; }
through(b) { return negate(b); }
main() {
  var x, y, z;
  x = through(4);
  y = through(-4);
  z = through(9);
  return 0;
}
"""

ENDLESS = "up(n) { var r; r = n; if (input) r = up(n + 1); return r; } main() { return up(0); }"


@pytest.mark.parametrize(
    ("context", "signs"),
    [
        ("intra", "⊤⊤⊤"),
        ("insensitive", "⊤⊤⊤"),
        ("call-string:1", "⊤⊤⊤"),
        ("call-string:2", "-+-"),
        ("functional", "-+-"),
    ],
)
def test_contexts_keep_calls_apart(context, signs):
    assert "".join(before(NEGATE, "sign", "return 0", context=context).values()) == signs


def test_contexts_are_listed_and_joined():
    by_sites = node(NEGATE, "sign", "return 0 - a", context="call-string:2")
    assert [row["context"] for row in by_sites["contexts"]] == ["c1, c2", "c1, c3", "c1, c4"]
    by_states = node(NEGATE, "sign", "return 0 - a", context="functional")
    assert {row["context"]: row["after"]["result"] for row in by_states["contexts"]} == {"[a ↦ +]": "-", "[a ↦ -]": "+"}
    assert by_states["after"] == {"a": "⊤", "result": "⊤"}


def test_contexts_of_the_solvers_early_guesses_are_dropped():
    text = "next(a) { return a + 1; } main() { var i; i = 0; while (input) i = next(i); return i; }"
    assert [row["context"] for row in node(text, "sign", "return a + 1", context="functional")["contexts"]] == [
        "[a ↦ ⊤]"
    ]


def test_narrowing_keeps_the_functional_contexts():
    text = "same(a) { return a; } main() { var x; x = 2 * 3; x = same(x); return 9; }"
    assert after(text, "interval", "return 9", context="functional", widening="simple", narrowing=20)["x"] == "[6, 6]"


@pytest.mark.parametrize("context", ["insensitive", "call-string:1"])
def test_widening_ends_recursion_and_invalid_cycles(context):
    assert after(ENDLESS, "interval", "return up(0)", context=context) == {"result": "[0, +∞]"}
    chain = "inc(a) { return a + 1; } twice(b) { return inc(inc(b)); } main() { return twice(twice(0)); }"
    assert after(chain, "interval", "return twice(twice(0))", context=context)["result"].endswith("+∞]")


@pytest.mark.parametrize(
    ("name", "options"),
    [("constant", {"context": "functional"}), ("sign", {"context": "call-string:999999"}), ("cfa", {"k": 999999})],
)
def test_a_run_that_would_not_end_reaches_the_limit(monkeypatch, name, options):
    monkeypatch.setattr("analyses.textbook.driver.MAX_WORK", 20_000)
    found = report(ENDLESS, name, **options)
    assert found["error"]["message"].endswith("` finishes.")
    assert found.get("nodes") or found["solution"]


def test_uncalled_functions_are_unreachable_unless_there_is_no_main():
    spare = "spare(s) { return s * 0; }"
    assert after(NEGATE + spare, "sign", "return s * 0", context="insensitive") is None
    assert after(spare, "sign", "return s * 0", context="insensitive") == {"s": "⊤", "result": "0"}
    assert any("no `main`" in note for note in report(spare, "taint")["notes"])


def test_a_variable_may_be_called_result():
    text = "main() { var result; result = 1; return -1; }"
    assert after(text, "constant", "exit", context="insensitive") == {"result": "1", "result′": "-1"}


def test_taint_follows_valid_paths_only():
    text = "same(a) { return a; } main() { var x, y; x = same(input); y = same(1); output x; output y; return 0; }"
    assert findings(text, "taint") == ["`output x` may print a tainted value."]


def test_taint_goes_through_the_heap_and_out_parameters():
    text = """
    read(p) { *p = input; return 0; }
    main() { var c, x; c = alloc 0; output *c + 1; x = read(c); output *c; return 0; }
    """
    assert findings(text, "taint") == ["`output *c` may print a tainted value."]


def test_an_inner_call_does_not_clean_the_outer_calls_variable():
    text = """
    f(p, n) { var x, r; if (n) { x = input; r = f(&x, 0); } else { x = 0; output *p; } return 0; }
    main() { return f(alloc 0, 1); }
    """
    assert findings(text, "taint") == ["`output *p` may print a tainted value."]


def test_nothing_gets_past_a_call_that_never_returns():
    text = "stop() { error 1; return 0; } main() { var x, y; x = 0; if (input) { x = input; y = stop(); } return x; }"
    assert before(text, "taint", "return x") == []


def test_uninitialized_values_pass_through_calls():
    text = "first(a, b) { return a; } main() { var u, x, y; x = first(u, 1); y = first(1, u); return 0; }"
    assert before(text, "uninitialized", "return 0") == ["u", "x"]


@pytest.mark.parametrize(
    ("body", "copy", "linear"),
    [
        ("r = a;", "a", "a"),
        ("r = 7 - 3 * (a + 1);", "⊤", "-3*a + 4"),
        ("r = a + b;", "⊤", "⊤"),
        ("r = a - a;", "⊤", "0"),
        ("r = 5; if (input) r = b;", "5 ⊔ b", "5 ⊔ b"),
        ("r = a + 2; if (input) r = 3 * a;", "⊤", "3 if a = 1, else ⊤"),
        ("r = a; if (input) r = f(a + 1, b) - 1;", "⊤", "a"),
    ],
)
def test_summaries(body, copy, linear):
    text = f"f(a, b) {{ var r; {body} return r; }}"
    shown = [report(text, name)["summaries"]["f"] for name in ("copy-constant", "linear-constant")]
    assert shown == [f"result = {copy}", f"result = {linear}"]


def test_a_summary_gives_each_call_its_own_constant():
    assert before(NEGATE, "linear-constant", "return 0") == {"x": "-4", "y": "4", "z": "-9"}
    assert before(NEGATE, "linear-constant", "return 0 - a") == {"a": "⊤"}


def test_gen_kill_summaries():
    text = """put(p, v) {
      if (v) v = 1;
      *p = v;
      return 0;
    }
    main() { var x, r;
      x = 1;
      r = put(&x, 2);
      return x;
    }"""
    assert report(text, "gen-kill")["summaries"]["put"] == {
        "kill": ["⟨result:4⟩"],
        "gen": ["⟨main.x:3⟩", "⟨result:4⟩", "⟨v:2⟩"],
    }
    assert before(text, "gen-kill", "*p = v") == ["⟨main.x:7⟩", "⟨p:8⟩", "⟨v:2⟩", "⟨v:8⟩"]
    assert before(text, "gen-kill", "return x") == ["⟨r:8⟩", "⟨x:3⟩", "⟨x:7⟩"]
