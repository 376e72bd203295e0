"""How much a call allocates, and which variables share cells."""

from collections import Counter

import pytest

from analyses.snapshot import analyze
from tests.generator.allocations import generate_allocations
from tests.soundness.campaign import GENERATORS
from tests.soundness.questions import audit_heap
from tip_lsp.features.hover import hover

BUILD = "build(n) { var l; l = null; while (n > 0) { l = alloc {next: l}; n = n - 1; } return l; }\n"
UNKNOWN = "no bound is known"


def facts(marked):
    text = hover(analyze(marked.replace("$", "")), marked.index("$"), markdown=False).text
    return dict(line[2:].split(": ", 1) for line in text.split("\n\n")[0].splitlines()[1:] if ": " in line)


@pytest.mark.parametrize(
    ("body", "bound"),
    [
        ("output n;", None),
        ("p = alloc 1;", "1 cell"),
        ("if (n > 0) p = alloc 1; else { p = alloc 2; p = alloc 3; }", "2 cells"),
        ("p = build(n); p = build(m - 1); p = build(4);", "max(m - 1, 0) + max(n, 0) + 4 cells"),
        ("i = 0; while (n > i) { p = build(m); i = i + 2; }", "max((n + 1) / 2, 0)*max(m, 0) cells"),
        ("n = 2 * n; p = build(n);", "max(2*n, 0) cells"),
        ("i = input; if (9 > i) p = build(i);", "8 cells"),
        ("p = [n of 0]; for (i : p) output *(alloc i);", "2*max(n, 0) cells"),
        ("i = build; p = i(n);", "max(n, 0) cells"),
        ("p = build(input);", UNKNOWN),
        ("while (input) p = alloc 1;", UNKNOWN),
        ("while (input) output 1; p = alloc 1;", "1 cell"),
        ("p = alloc 1; if (n > 0) i = main(n - 1, m);", UNKNOWN),
        ("i = &n; *i = input; p = build(n);", UNKNOWN),
    ],
)
def test_the_bound_on_cells(body, bound):
    found = facts(f"{BUILD}$main(n, m) {{ var i, p; {body} return 0; }}").get("allocates")
    assert found == (bound if bound in (None, UNKNOWN) else f"at most {bound}")


def test_what_main_passes_says_nothing_of_other_callers():
    program = "few(n) { var p; p = null; if (n > 5) p = build(n * n); return p; } main() { return few(1) == null; }"
    assert facts(f"{BUILD}{program} $unused(n) {{ return few(n); }}")["allocates"] == UNKNOWN


def test_an_array_is_counted_by_its_length():
    assert (
        facts("$copy(a) { return [#a of 0]; } main(n) { return #copy([n of 1]); }")["allocates"] == "at most #a cells"
    )


@pytest.mark.parametrize(
    ("body", "shares"),
    [
        ("p = build(n); q = build(n);", False),
        ("while (input) p = alloc {next: p}; while (input) q = alloc {next: q};", False),
        ("p = build(n); q = alloc {next: p};", True),
        ("p = build(n); q = p; while (q != null) { if (input) output $q == p; q = (*q).next; }", True),
        ("p = build(n); q = same(p);", True),
        ("p = alloc {next: null}; q = build(n); n = link(p, q);", True),
        ("p = alloc {next: build(n)}; q = (*p).next; (*p).next = null;", False),
    ],
)
def test_sharing(body, shares):
    helpers = f"{BUILD}same(x) {{ return x; }} link(x, y) {{ (*x).next = y; return 0; }}"
    found = facts(f"{helpers} main(n) {{ var p, q; p = null; q = null; {body} return $q == p; }}")
    assert (found.get("may share cells with"), found.get("disjoint from")) == (("p", None) if shares else (None, "p"))


def test_the_pointers_of_an_unknown_caller_may_share():
    assert facts("f(p, q) { return *$p + *q; }")["may share cells with"] == "q"


def test_against_real_runs():
    programs = [generate(seed) for generate in GENERATORS.values() for seed in range(2)]
    counts = sum(map(audit_heap, [*programs, *map(generate_allocations, range(10))]), Counter())
    assert min(counts[each] for each in ("calls bounded by parameters", "shared", "disjoint")) > 0
