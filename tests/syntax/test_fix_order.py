"""A fix keeps the order of evaluation wherever a run could tell: by its input, its output or its first fault."""

from itertools import product

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.snapshot import analyze
from analyses.syntax.layout import apply
from tip_lsp.features.quick_fixes import quick_fixes

PROGRAM = """bump(q) { output *q; *q = *q + 1; return 1; }
move(q) { *q = alloc 7; return 1; }
main(a, b) {
  var p, u, x;
  x = 1;
  p = null;
  if (b) p = &x;
  if (a == 2) u = 1;
  %s
  return x;
}"""


def fixed(statements, code):
    snapshot = analyze(PROGRAM % statements)
    found = next(each for each in snapshot.diagnostics if each.code == code)
    fixes = [each.fix for each in quick_fixes(snapshot, [found], found.span)]
    return [apply(snapshot.text, fix.edits) for fix in fixes if not fix.title.startswith("Silence")]


def runs(text):
    program, seen = analyze(text).program, []
    for a, b in product(range(3), range(2)):
        seen.append(Machine(program).run([a, b, 5, 3], seen.append).message)
    return seen


@pytest.mark.parametrize("operator", ["<", "<=", ">=", "%"])
def test_an_extension_and_its_plain_form_run_alike(operator):
    for left, right in product(["*p", "1 / a", "u", "x", "2", "input", "bump(&x)"], repeat=2):
        statement = f"output ({left}) {operator} ({right});"
        for text in fixed(statement, "non-portable-syntax"):
            assert runs(text) == runs(PROGRAM % statement), text


@pytest.mark.parametrize(("code", "plain"), [("x < *p", "*p > x"), ("*p < 1 / a", "0 > (*p - (1 / a))")])
def test_operands_change_places_only_where_that_cannot_matter(code, plain):
    assert fixed(f"output {code};", "non-portable-syntax") == [PROGRAM % f"output {plain};"]


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("*p = bump(&x) && bump(&x);", None),
        ("p = &x; *p = move(&p) && bump(&x);", None),
        ("p = &x; *p = a && bump(&x);", "p = &x; if (a) *p = bump(&x); else *p = 0;"),
        ("if (a && *p < 1 / (a - 1)) x = 2;", "if (a) { if (*p < 1 / (a - 1)) x = 2; }"),
        ("for (x = 0; *p < 1 / a; x++) output x;", "x = 0; while (*p < 1 / a) { output x; x = x + 1; }"),
        ("*p += bump(&x);", "*p = *p + bump(&x);"),
    ],
)
def test_a_fix_for_another_language_means_what_was_written(written, meant):
    results = [runs(text) for text in fixed(written, "syntax-error")]
    assert results == ([runs(PROGRAM % meant)] if meant else [])


def test_a_value_is_not_moved_behind_that_of_a_broken_declaration():
    snapshot = analyze("main() { var a = input; var b = input +; return a - b; }")
    first = snapshot.diagnostics[0]
    assert quick_fixes(snapshot, [first], first.span) == []
