"""The wording of faults, and the places that explain them."""

import pytest

from analyses.checks.rules import RULES
from analyses.snapshot import analyze
from tests.generator.programs import generate


def explanation(text):
    (fault,) = [diagnostic for diagnostic in analyze(text).diagnostics if RULES[diagnostic.code].fault]
    return [(text[slice(*part.span)], part.message.partition(" It needs ")[0]) for part in (fault, *fault.notes)]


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
        ("null", "1. `find` returns `null`."),
        ("relay(find())", "2. This call passes `null` as `q`."),
        ("peek(q)", "3. This call passes `null` as `p`."),
        ("*p", "4. `p` is then null, and is dereferenced."),
    ]


def test_the_branch_that_skips_an_assignment_may_be_in_a_callee():
    assert explanation(
        """
        fill(out, n) { if (n > 0) { *out = n; } return 0; }
        main() { var v; output fill(&v, input); return v; }
        """
    ) == [
        ("v", "`v` may be used before anything is assigned to it."),
        ("v", "1. `v` is declared here, with no value."),
        ("fill(&v, input)", "2. `fill` is called here."),
        ("n > 0", "3. `n > 0` is false, so the branch that assigns `v` is skipped."),
        ("v", "4. Here `v` is used, and still has no value."),
    ]


def test_a_loop_that_may_not_run_is_named():
    assert explanation("main(n) { var v; while (n > 0) { v = n; n = n - 1; } return v; }")[-2] == (
        "n > 0",
        "2. `n > 0` is false from the start, so the loop that assigns `v` is skipped.",
    )


def test_a_dangling_pointer_shows_where_its_variable_died():
    assert explanation("boxed(n) { return &n; } main() { return *boxed(1); }")[1:3] == [
        ("&n", "1. This is the address of `n`, which ends when `boxed` returns."),
        ("return &n;", "2. `boxed` returns the pointer."),
    ]


def test_a_zero_is_followed_to_the_call_that_passes_it():
    assert explanation(
        """
        none() { return 0; }
        share(parts) { return 12 / parts; }
        main() { var k; k = 3; output share(k); k = none(); return share(k); }
        """
    )[1:4] == [
        ("return 0;", "1. `none` returns 0."),
        ("k = none();", "2. `k` gets 0."),
        ("share(k)", "3. This call passes 0 as `parts`."),
    ]


def test_a_null_written_through_a_pointer_is_not_said_to_be_returned():
    steps = explanation(
        "clear(pp) { *pp = null; return 1; } main() { var p, r; p = alloc 1; r = clear(&p); r = *p; return clear(&p); }"
    )
    assert [text for text, _ in steps[1:]] == ["null", "*p"]


def test_of_two_ways_to_a_fault_one_is_shown():
    steps = explanation("main(n) { var p; if (n > 0) { p = null; } else { p = null; } return *p; }")
    assert [text for text, _ in steps[1:]] == ["n > 0", "null", "*p"]


def test_an_error_shows_where_the_tested_value_comes_from():
    steps = explanation("main() { var x, y; x = input; y = x + 1; if (y > 6) error 1; return 0; }")
    assert [text for text, _ in steps[1:]] == ["input", "x = input;", "y = x + 1;", "y > 6", "error 1;"]


@pytest.mark.parametrize(
    ("check", "blamed"),
    [
        ("if (flag) error 1;", "flag = 1;"),
        ("if (flag) output 1; else error 1;", "flag = 0;"),
        ("if (flag == 0) error 1;", "flag = 0;"),
        ("if (1 > flag) error 1;", "flag = 0;"),
        ("if (flag > 0) error 1;", "flag = 1;"),
    ],
)
def test_the_value_that_is_followed_can_decide_the_condition(check, blamed):
    steps = explanation(f"main() {{ var flag; flag = 0; while (input) flag = 1; {check} return 0; }}")
    assert [text for text, _ in steps if text.startswith("flag = ")] == [blamed]


@pytest.mark.parametrize(
    ("bad", "good", "check"),
    [
        ("null", "alloc 1", "if (v == null) error 1;"),
        ("alloc 1", "null", "if (null != v) error 1;"),
        ("null", "alloc 1", "if (v != null) output 1; else error 1;"),
        ("null", "alloc 1", "if ((v != null) == 0) error 1;"),
        ("null", "alloc 1", "if (!(v != null)) error 1;"),
        ("null", "alloc 1", "if ((v == null) * (input > 0)) error 1;"),
        ("null", "alloc 1", "assert (v != null) + (input > 0);"),
        ("null", "alloc 1", "w = v == null; if (w) error 1;"),
        ("alloc 1", "null", "w = v == null; if (1 > w) error 1;"),
        ("&w", "alloc 1", "w = 1; if (v == &w) error 1;"),
        ("one", "two", "if (v == one) error 1;"),
        ("one", "two", "if (v != two) error 1;"),
        ("9", "0", "w = 4; if (input) w = 5; if (v > w) error 1;"),
        ("4", "0", "w = 4; if (input) w = 5; if (v == w) error 1;"),
    ],
)
def test_the_path_agrees_with_any_kind_of_test(bad, good, check):
    for first, second in ((bad, good), (good, bad)):
        body = f"var v, w; v = {first}; if (input) v = {second}; {check} return 0;"
        steps = explanation(f"one() {{ return 1; }} two() {{ return 2; }} main() {{ {body} }}")
        (blamed,) = [text for text, message in steps if "`v` gets" in message]
        assert blamed in (bad, f"v = {bad};")


@pytest.mark.parametrize(("value", "words"), [("null", "`null`"), ("alloc 1", "a pointer"), ("main", "a function")])
def test_a_step_says_what_kind_of_value_it_carries(value, words):
    steps = explanation(f"main() {{ var v; v = {value}; if (v == v) error 1; return 0; }}")
    assert steps[1][1] == f"1. `v` gets {words}."


@pytest.mark.parametrize(
    ("body", "fact", "needs_unbounded"),
    [
        ("if (n > 5) { if (3 > n) error 1; }", "`n` is in [6, +∞]", False),
        ("x = n + 1; if (n > x) error 1;", "`n == x - 1` always holds", True),
        ("x = 0; while (n > x) { x = x + 1; } if (0 > x) error 1;", "`x` is in [0, +∞]", False),
        ("x = n * n; if (0 > x) error 1;", "`x` is in [0, +∞]", True),
        ("x = 2 * n; if (x == 7) error 1;", "`x` is a multiple of 2", True),
        ("x = alloc n; if (x == null) error 1;", "`x` is never null", False),
    ],
)
def test_a_proof_names_its_fact(body, fact, needs_unbounded):
    (proof,) = [
        each for each in analyze(f"main(n) {{ var x; {body} return 0; }}").diagnostics if "proved" in each.message
    ]
    caveat = " The proof takes integers to be unbounded." * needs_unbounded
    assert proof.message == f"This `error` is proved never to run: {fact}.{caveat}"


def test_every_fault_says_why():
    texts = [*map(generate, range(25)), "main() { var a; a = [input of 0]; return a[input]; }"]
    texts.append("//@ ensures result > 0\nmain(n) { return n; }")
    faults = [d for text in texts for d in analyze(text).diagnostics if RULES[d.code].fault]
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
