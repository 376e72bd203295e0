"""Relations, invariants and shapes in hovers. `$` marks the cursor."""

import re

import pytest

from analyses.snapshot import analyze
from tip_lsp.features.hover import hover

BUILD = "l = null; i = 0; while (n > i) { l = alloc {v: i, next: l}; i = i + 1; }"


def text_at(marked):
    return hover(analyze(marked.replace("$", "")), marked.index("$")).text


def listed(key, marked):
    line = re.search(rf"^- {key}: (.*)$", text_at(marked), re.M)
    return re.findall("`([^`]*)`", line[1]) if line else []


@pytest.mark.parametrize(
    ("marked", "relations"),
    [
        ("main(x) { var y; $y = x + 1; return y; }", ["y == x + 1"]),
        ("id(v) { return v; } main(i) { var j; j = id(i); return $j; }", ["j == i"]),
        ("main(a, b) { if (a > b) { output $b; } return 0; }", ["b < a"]),
        ("main(a, b) { if (a != b) { output $a; } return 0; }", ["a != b"]),
        ("main(n) { while (n > 0) { n = n - 1; } return $n; }", ["n <= old(n)"]),
        ("main(n) { var p; p = alloc {a: n, b: 2 * n}; return (*p).$b; }", ["(*p).b == 2*n", "(*p).b == 2*(*p).a"]),
        ("f(a, b) { return $a; } main(n) { return f(n, n + 3); }", ["a == b - 3"]),
        ("main(n) { var h; if (n > 0) { $h = n / 2; } return 0; }", ["h < n", "2*h <= n", "2*h >= n - 1"]),
        (f"main(n) {{ var l, i; {BUILD} output $l == null; return 0; }}", ["length(l) == i", "length(l) >= n"]),
        ("main(a, b) { if ((a > 5) * (3 > b)) { output $a; } return 0; }", []),
        ("main(a) { var b; b = 4; return $b; }", []),
    ],
)
def test_relations(marked, relations):
    assert listed("relations", marked) == relations


@pytest.mark.parametrize(
    ("marked", "invariant"),
    [
        (
            "main(n) { var i, s; i = 0; s = 0; if (n > 0) { $while (n > i) { i = i + 1; s = s + 2; } } return s; }",
            ["2*i == s", "i <= n", "i >= 0"],
        ),
        (f"main(n) {{ var l, i; {BUILD.replace('while', '$while')} return i; }}", ["i == length(l)"]),
        ("main(x) { $while (input) { x = input; } return x; }", []),
    ],
)
def test_invariants(marked, invariant):
    assert listed("invariant", marked) == invariant


def test_a_loop_that_never_runs_says_so():
    assert "never runs" in text_at("main() { if (0) { $while (1) {} } return 0; }")


TREE = (
    "add(t, k) { if (t == null) { t = alloc {k: k, left: null, right: null}; } else if ((*t).k > k) "
    "{ (*t).left = add((*t).left, k); } else { (*t).right = add((*t).right, k); } return t; }"
)
GROW = "a = alloc {next: null, prev: null}; b = a; "
GROW += "while (input) { (*b).next = alloc {next: null, prev: b}; b = (*b).next; }"


@pytest.mark.parametrize(
    ("marked", "words"),
    [
        (
            f"main(n) {{ var l, i; {BUILD} return $l == null; }}",
            "is null, or leads to a list of at least 1 cell, ending in null",
        ),
        (
            f"main(n) {{ var l, i; if (2 > n) n = 2; {BUILD} return (*$l).v; }}",
            "leads to a list of at least 2 cells, ending in null",
        ),
        (f"main() {{ var l, i, n; n = 3; {BUILD} return (*$l).v; }}", "leads to a list of 3 cells, ending in null"),
        ("main() { var p; p = alloc {next: null}; (*p).next = p; return $p == null; }", "leads to a cycle of 1 cell"),
        (
            f"main() {{ var a, b; {GROW} return $a == b; }}",
            "leads to a doubly linked list of at least 1 cell, ending in null",
        ),
        (
            f"main() {{ var a, b; {GROW} (*b).next = a; (*a).prev = b; return $a == b; }}",
            "leads to a doubly linked cycle of at least 1 cell",
        ),
        (
            f"{TREE} main() {{ var t; t = add(null, 0); while (input) t = add(t, input); return (*$t).k; }}",
            "leads to a tree of at least 1 cell",
        ),
    ],
)
def test_shapes(marked, words):
    assert f"It {words}." in text_at(marked)


def test_links_that_mirror_each_other_make_no_tree():
    text = """
        main(n) {
          var a;
          a = alloc {left: null, right: null};
          a = alloc {left: a, right: null};
          (*(*a).left).right = a;
          if (1 > n) n = 1;
          while (n > 0) n = n - 1;
          return $a == null;
        }
    """
    assert "It leads to a doubly linked list of 2 cells" in text_at(text)


def test_a_pointer_that_may_dangle_has_no_shape():
    text = """
        pick(p) {
          var own, q;
          own = {next: null};
          q = p;
          if (input) q = &own;
          return q;
        }
        main() { var l; l = null; l = alloc {next: l}; return pick(l) == null; }
    """
    for marked, kind in ((text.replace("if (input) q = &own;", ""), "list"), (text, None)):
        snapshot = analyze(marked)
        main = snapshot.program.units[-1]
        shape = snapshot.values.shape(main, main.tree.result.value.left)
        assert (shape and shape.kind) == kind


def test_shared_children_are_no_tree():
    text = (
        "main() { var t; t = null; t = alloc {l: t, r: t}; while (input) t = alloc {l: t, r: t}; return $t == null; }"
    )
    assert "tree" not in text_at(text)
