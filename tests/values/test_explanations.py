"""The wording of faults, and the places that explain them."""

import pytest

from analyses.checks.rules import RULES
from analyses.snapshot import analyze
from tests.generator.programs import generate


def explanation(text):
    (fault,) = [diagnostic for diagnostic in analyze(text).diagnostics if RULES[diagnostic.code].fault]
    return [(text[slice(*part.span)], part.message) for part in (fault, *fault.notes)]


def test_a_null_is_followed_up_and_down_the_calls():
    assert explanation(
        """
        find() { return null; }
        peek(p) { return *p; }
        relay(q) { return peek(q); }
        main() { return relay(find()); }
        """
    ) == [
        ("*p", "`p` is null here, so dereferencing it fails."),
        ("null", "The `null` comes from here."),
        ("find()", "This call hands back the `null`."),
        ("relay(find())", "This call passes the `null` to `relay`."),
        ("peek(q)", "This call passes the `null` to `peek`."),
    ]


def test_the_branch_that_skips_an_assignment_may_be_in_a_callee():
    assert explanation(
        """
        fill(out, n) { if (n > 0) { *out = n; } return 0; }
        main() { var v; output fill(&v, input); return v; }
        """
    ) == [
        ("v", "`v` may be used before anything is assigned to it."),
        ("v", "`v` is declared here, with no value."),
        ("n > 0", "When this condition is false, the branch that assigns `v` is skipped."),
    ]


def test_a_loop_that_may_not_run_is_named():
    assert explanation("main(n) { var v; while (n > 0) { v = n; n = n - 1; } return v; }")[-1] == (
        "n > 0",
        "When this condition is false from the start, the loop that assigns `v` is skipped.",
    )


def test_a_dangling_pointer_shows_where_its_variable_died():
    assert explanation("boxed(n) { return &n; } main() { return *boxed(1); }") == [
        ("*boxed(1)", "`boxed(1)` points to a variable of a call that has returned."),
        ("n", "The pointer leads to `n`, a variable of `boxed`."),
        ("return &n;", "`n` ends when `boxed` returns."),
        ("boxed(1)", "This call hands back the pointer."),
    ]


def test_a_zero_is_followed_to_the_call_that_passes_it():
    assert explanation(
        """
        none() { return 0; }
        share(parts) { return 12 / parts; }
        main() { var k; k = 3; output share(k); k = none(); return share(k); }
        """
    ) == [
        ("12 / parts", "The divisor `parts` may be 0 here."),
        ("return 0;", "`none` returns 0 here."),
        ("k = none()", "`k` gets 0 here."),
        ("share(k)", "This call passes 0 as `parts`."),
    ]


def test_every_fault_says_why():
    faults = [d for seed in range(25) for d in analyze(generate(seed)).diagnostics if RULES[d.code].fault]
    assert len({fault.code for fault in faults}) == sum(rule.fault for rule in RULES.values())
    assert all(fault.notes for fault in faults)


def test_rows_are_told_apart_by_the_calls_further_out():
    text = "leaf(v) { return v; } middle(v) { return leaf(v); } main() { return middle(1) + middle(2); }"
    snapshot = analyze(text)
    leaf = snapshot.program.functions["leaf"]
    rows = snapshot.values.by_context(leaf, leaf.tree.result.value)
    assert [
        ([text[slice(*call)] for call in (row.call, *row.outer_calls)], row.fact.numbers.constant) for row in rows
    ] == [
        (["leaf(v)", "middle(1)"], 1),
        (["leaf(v)", "middle(2)"], 2),
    ]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("cuont", "count"), ("coun", "count"), ("counts", "count"), ("Main", "main"), ("m", None), ("total", None)],
)
def test_a_slip_of_the_keyboard_gets_a_suggestion(typed, meant):
    (error,) = analyze(f"main(count, n) {{ return {typed}; }}").diagnostics
    assert error.message.partition(" Did you mean ")[2] == (f"`{meant}`?" if meant else "")


def test_a_clash_with_a_function_points_to_it():
    text = "size() { return 1; } main(size) { return 0; }"
    (error,) = [diagnostic for diagnostic in analyze(text).diagnostics if diagnostic.code == "duplicate-name"]
    assert [note.span for note in error.notes] == [(0, 4)]


@pytest.mark.parametrize(
    "text",
    [
        "main() { return 0; output 1; }",
        "var g; main() { g = 1; return g; }",
        "main() { var count; count = 1; return cuont; }",
        "main() { var count; cuont = 1; return 0; }",
        "helper(a) { return a; } main() { return helpr(1); }",
    ],
)
def test_one_mistake_brings_nothing_else(text):
    assert [diagnostic.severity for diagnostic in analyze(text).diagnostics] == ["error"]
