"""What is proved to end, what is shown not to, and what must get neither."""

import pytest

from analyses.snapshot import Analyzer, Dialect, analyze
from analyses.watch import Cancelled, Watch
from tests.soundness.endings import audit_endings
from tip_lsp.features.obligations import ENDLESS, prove

HELPERS = {
    "list(": "list(n) { var l; l = null; while (n > 0) { l = alloc {v: n, next: l}; n = n - 1; } return l; }",
    "tree(": """
        put(t, k) {
          if (t == null) t = alloc {k: k, left: null, right: null};
          else if ((*t).k > k) (*t).left = put((*t).left, k);
          else (*t).right = put((*t).right, k);
          return t;
        }
        tree(n) { var t; t = null; while (n > 0) { t = put(t, input); n = n - 1; } return t; }""",
    "up(": "up(p) { *p = *p + 1; return 0; }",
}


def program(body, functions=""):
    helpers = [text for name, text in HELPERS.items() if name in body]
    return "\n".join([*helpers, functions, f"main(x, y) {{ var a, b, p, q; {body} return 0; }}"])


def examined(body, functions=""):
    snapshot = analyze(program(body, functions), Dialect.EXTENDED)
    assert audit_endings(snapshot).violations == {}
    warnings = [each.message for each in snapshot.diagnostics if each.code == ENDLESS]
    return prove(snapshot, Watch(), refute=False), warnings


@pytest.mark.parametrize(
    ("body", "why", "rounds"),
    [
        ("a = 0; while (a < x) a = a + 1;", "`x - a` goes down", "x - a"),
        ("while (x >= y) x = x - 3;", "`x - y + 1` goes down", "(x - y + 3) / 3"),
        ("while (x > 0) x = x / 2;", "`x` is at least halved", "log2(x) + 1"),
        ("if (x >= 0) while (y > 0) { a = x % y; x = y; y = a; }", "`y` goes down", "y"),
        ("if (x > 0) if (y > 0) while (x != y) if (x > y) x = x - y; else y = y - x;", "goes down", "x + y - 2"),
        ("while (x > 0) if (y > 0) y = y - 1; else { x = x - 1; y = input; }", "(`x`, `y`) goes down", None),
        ("while (x > 0) { x = x + y + 50; y = y - 1; }", "lexicographic", None),
        ("while (x != 0) x = x / 10;", "lexicographic", None),
        ("while ((x > 0) + (y > 0)) { a = x; x = y - 2; y = a - 1; }", "every 2 rounds", None),
        ("a = input; if (a != 0) while ((x > 0) * (y > 0)) { x = x + a; y = y - a; }", " where `", None),
        ("p = &x; while (x < 9) a = up(p);", "`9 - x` goes down", "9 - x"),
        ("p = list(x); while (p != null) p = (*p).next;", "fewer cells along `next`", "length(p)"),
        ("p = list(x); q = &p; while (*q != null) *q = (**q).next;", "fewer cells along `next`", "length(*q)"),
        (
            "p = tree(x); b = 1; while ((p != null) * b) "
            "if ((*p).k == y) b = 0; else if ((*p).k > y) p = (*p).left; else p = (*p).right;",
            "fewer cells along `left` and `right`",
            "size(p)",
        ),
    ],
)
def test_a_loop_that_ends(body, why, rounds):
    proof, warnings = examined(body)
    loop = [each for each in proof.obligations if each.kind == ENDLESS][-1]
    assert (proof.terminates, warnings, loop.rounds) == ("yes", [], rounds)
    assert why in loop.reason


@pytest.mark.parametrize(
    "functions",
    [
        "f(m, n) { var r; if (m == 0) r = n + 1; else if (n == 0) r = f(m - 1, 1); else r = f(m - 1, f(m, n - 1)); "
        "return r; }",
        "f(n, k) { if (n > 0) k = g(n, k); return k; } g(n, k) { return f(n - 1, k); }",
        "f(n, k) { if (n > 0) k = g(k, n); return k; } g(k, n) { return f(n - 1, k); }",
        "f(a, b) { if (b != 0) a = f(b, a % b); return a; }",
        "f(n, k) { return g(g, n); } g(h, n) { if (n > 0) n = h(h, n - 1); return n; }",
    ],
)
def test_a_recursion_that_ends(functions):
    proof, warnings = examined("if (x >= 0) if (y >= 0) a = f(x, y);", functions)
    assert (proof.terminates, warnings) == ("yes", [])


@pytest.mark.parametrize(
    ("body", "functions", "why"),
    [
        ("while (x > 0) y = y + 1;", "", "with input 1, 1: `x` never changes in this loop"),
        ("if (x > 1000) while (x > 0) output y;", "", "`x` never changes"),
        ("a = 0; while (input != 0) a = a + 1; while (a > 0) output a;", "", "`a` never changes"),
        ("a = 0; while (input != -1) a = a + 1; while (a > 2) output a;", "", "`a` never changes"),
        ("\n//@ assume x > 50\nwhile (x > 0) output y;", "", "`x` never changes"),
        ("a = 0; while (a != 100) a = a + 3;", "", "`a` goes 0, 3, 6, 9, … and so steps over 100"),
        ("a = 0; while (a < x) a = a * 2;", "", "`a` gets stuck at 0"),
        ("a = 0; while (a < 5) a = (a + 1) % 5;", "", "every 5 rounds, it is back where it was"),
        ("a = 2; while (a > 1) a = a * a;", "", "the condition stays true"),
        ("p = &x; while (x > 0) { x = x - 1; *p = *p + 1; }", "", "stops changing"),
        ("while (x > 0) { x = x - 1; a = up(&x); }", "", "stops changing"),
        ("p = alloc x; q = p; a = 0; while (a < *p) { a = a + 1; *q = *q + 1; }", "", "`a` goes 0, 1, 2, 3"),
        ("p = d; if (y == 2) p = i; while (x > 0) x = p(x);", "d(n) { return n - 1; } i(n) { return n; }", "stuck"),
        ("p = list(x); while (p != null) { (*p).next = alloc *p; p = (*p).next; }", "", "keeps making new ones"),
        ("p = list(2); q = &((*(*p).next).next); *q = p; while (p != null) p = (*p).next;", "", "a cycle of cells"),
        ("a = f(x);", "f(n) { if (n != 0) n = n * f(n - 1); return n; }", "and so moves away from 0"),
        ("a = f(list(x));", "f(l) { var n; n = 0; if (l != null) n = f(l); return n; }", "the same arguments again"),
    ],
)
def test_an_endless_loop_or_recursion(body, functions, why):
    proof, (warning,) = examined(body, functions)
    assert why in warning
    assert proof.terminates != "yes"


@pytest.mark.parametrize(
    "body",
    [
        "while (1) output x;",
        "while (x != 0) x = input;",
        "a = 0; while (a != 1000000000) a = a + 1;",
        "a = 0; while (x > 0) { a = a + 1; output 1 / (a - 100000); }",
        "a = 0; while (x > 0) { a = a + 1; if (a == 100000) error 1; }",
        "a = 0; while (x > 0) { a = a + 1; if (a > 100000) output b; }",
        "a = 0; while (x > 0) { a = a + 1; if (a == 100000) b = input; }",
        "a = 0; p = alloc 1; while (x > 0) { a = a + 1; if (a > 100000) p = null; output *p; }",
        "if (x > 0) while (x != 1) if (x % 2 == 0) x = x / 2; else x = 3 * x + 1;",
    ],
)
def test_no_warning_for_what_is_meant_or_long_or_faults_or_reads_late(body):
    assert examined(body)[1] == []


def test_a_file_with_an_error_gets_no_verdict():
    snapshot = analyze(program("while (x > 0) y = y + 1; output z;"))
    assert ENDLESS not in [each.code for each in snapshot.diagnostics]
    assert {each.verdict for each in prove(snapshot, Watch(), refute=True).obligations} == {"unknown"}


def test_a_function_that_main_does_not_reach_may_get_a_cycle():
    snapshot = analyze("last(l) { while ((*l).next != null) l = (*l).next; return l; }")
    assert [x.verdict for x in prove(snapshot, Watch(), refute=True).obligations if x.kind == ENDLESS] == ["unknown"]


def test_the_program_is_run_only_if_a_loop_is_in_doubt_and_a_function_that_ran_has_changed():
    analyzer, spare = Analyzer(), "spare() { return 1; }"

    def searches(text):
        found = analyzer.analyze(text, watch=(watch := Watch())).diagnostics
        assert found == analyze(text).diagnostics
        return watch.work["termination"]

    assert searches(program("p = list(x); while (p != null) p = (*p).next;")) == 0
    assert searches(program("while (x != 0) x = x - 2;", spare)) == 1
    assert searches(program("while (x != 0) x = x - 2;", "\n" + spare.replace("1", "22"))) == 0
    assert searches(program("while (x != 0) x = x / 2;", spare)) == 1


def test_a_proof_can_be_cancelled():
    snapshot, watch = analyze(program("while (x != 0) x = x / 10;")), Watch()
    watch.cancel()
    with pytest.raises(Cancelled):
        prove(snapshot, watch, refute=True)


@pytest.mark.parametrize(
    ("body", "bound"),
    [
        ("a = [1, 2, 3]; for (b : a) a = [b, b];", "#a"),
        ("for (a : x .. 2 * x by 2) x = x + 1;", "(x + 1) / 2"),
        ("p = &a; a = 0; for (a : x .. y) output *p;", None),
    ],
)
def test_the_bound_of_a_for_loop_is_in_the_values_before_it(body, bound):
    proof, warnings = examined(body)
    assert (proof.terminates, warnings) == ("yes", [])
    assert [each.bound for each in proof.obligations if each.kind == ENDLESS] == [bound]


@pytest.mark.parametrize(
    "body",
    [
        "for (a : 0 .. 10 by x) output a;",
        "p = [1, 2]; a = 0; b = 0; while (a < #p) b = b + p[a];",
        "p = [1, 2, 0]; a = 0; while (a != 3) a = p[a];",
    ],
)
def test_an_endless_loop_in_sip(body):
    assert len(examined(body)[1]) == 1


def test_the_elements_of_an_array_are_no_measure():
    follow = "f(p, i) { if (p[i] != i) i = f(p, p[i]); return i; }"
    assert examined("p = [9 of 0]; for (a : 0 .. 9) p[a] = input; b = f(p, x);", follow)[0].terminates == "unknown"
