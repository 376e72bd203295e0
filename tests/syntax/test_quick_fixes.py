"""Each fix is applied: its diagnostic goes and no new one comes. `test_recovery` does the same for syntax errors."""

from collections import Counter
from random import Random

import pytest

from analyses.findings import Diagnostic, Severity
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import Analyzer, Dialect, analyze
from analyses.syntax.layout import apply
from analyses.text import Span
from tests.generator.programs import generate, inputs
from tests.syntax.mutations import ROUNDS
from tip_lsp.features.quick_fixes import quick_fixes

REWRITES = ("non-portable-syntax", "dead-store", "unused-variable")


def program(body, line_end="\n"):
    text = "main(n) {\n  " + body.replace("~", "\n  ") + "\n}\n"
    return (text + "twice(a) { return a * 2; }\n" * ("twice" in body or "twcie" in body)).replace("\n", line_end)


def codes(text):
    return Counter(diagnostic.code for diagnostic in analyze(text).diagnostics)


def offered(text, code):
    snapshot = analyze(text)
    diagnostic = next(diagnostic for diagnostic in snapshot.diagnostics if diagnostic.code == code)
    return [each.fix for each in quick_fixes(snapshot, [diagnostic], diagnostic.span)]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("code", "body", "fixed"),
    [
        ("undefined-name", "sum = n;~return sum;", "var sum;~sum = n;~return sum;"),
        ("undefined-name", "var a;~a = 1;~b = a;~return b;", "var a, b;~a = 1;~b = a;~return b;"),
        ("undefined-name", "sum = sum + n;~return sum;", "var sum;~sum = 0;~sum = sum + n;~return sum;"),
        ("undefined-name", "var size;~size = n;~return szie + szie;", "var size;~size = n;~return size + size;"),
        ("undefined-name", "return twcie(n);", "return twice(n);"),
        ("undefined-name", "return inptu;", "return input;"),
        ("undefined-name", "return True + n;", "return 1 + n;"),
        ("undefined-name", "var p;~p = malloc(4);~return *p;", "var p;~p = alloc 0;~return *p;"),
        ("undefined-name", "return *malloc + 1;", "return *(alloc 0) + 1;"),
        ("undefined-name", "var p;~p = malloc(4);~return (*p).a;", "var p;~p = alloc {a: 0};~return (*p).a;"),
        ("non-portable-syntax", "return not (n > 1);", "return (n > 1) == 0;"),
        ("type-mismatch", "var p;~p = alloc {a: 1};~return p.a;", "var p;~p = alloc {a: 1};~return (*p).a;"),
        ("absent-field", "var r;~r = {size: 1};~return r.sise;", "var r;~r = {size: 1};~return r.size;"),
        ("uninitialized-read", "var a; // why~if (n) a = 1;~return a;", "var a; // why~a = 0;~if (n) a = 1;~return a;"),
        ("uninitialized-read", "var a;~return n / a;", "var a;~a = 1;~return n / a;"),
        ("uninitialized-read", "var p;~return *p + 1;", "var p;~p = alloc 0;~return *p + 1;"),
        ("uninitialized-read", "var r;~r.a = n;~return r.a;", "var r;~r = {a: 0};~r.a = n;~return r.a;"),
        ("uninitialized-read", "var a, p;~p = &a;~return *p;", "var a, p;~a = 0;~p = &a;~return *p;"),
        (
            "uninitialized-read",
            "var f;~if (n) f = twice;~return f(n);",
            "var f;~f = twice;~if (n) f = twice;~return f(n);",
        ),
        ("type-mismatch", "return input() + n;", "return input + n;"),
        ("unused-variable", "var a;~return n;", "return n;"),
        ("unused-variable", "var a, b;~b = n;~return b;", "var b;~b = n;~return b;"),
        ("unused-variable", "var b, a;~b = n;~return b;", "var b;~b = n;~return b;"),
        ("unused-variable", "var b, // why~a;~b = n;~return b;", "var b // why~;~b = n;~return b;"),
        ("dead-store", "var a;~a = 1;~a = n;~return a;", "var a;~a = n;~return a;"),
        ("dead-store", "var a;~a = n / 2;~return n;", "return n;"),
        ("dead-store", "var a;~if (n) a = 1; else output 2;~return n;", "if (n) { } else output 2;~return n;"),
        ("division-by-zero", "return 1 / n;", "return 1 / n;  // tip: ignore[division-by-zero]"),
        ("division-by-zero", "return 1 / n; // tip: ignore[a]", "return 1 / n; // tip: ignore[a, division-by-zero]"),
    ],
)
def test_fix(code, body, fixed, line_end):
    text = program(body, line_end)
    fixes = offered(text, code)
    first, silence = fixes[0], fixes[-1]
    assert apply(text, first.edits) == program(fixed, line_end)
    for fix in (first, silence):
        after = codes(apply(text, fix.edits))
        assert code not in after
        assert not after - codes(text)


@pytest.mark.parametrize("value", ["input", "twice(n)", "1 / n", "*p", "b"])
def test_a_side_effect_or_fault_is_never_removed(value):
    text = program(f"var a, b, p;~p = null;~if (n) {{ p = &n; b = 1; }}~a = {value};~output *p + b;~return n;")
    snapshot = analyze(text)
    start = text.index("a = ")
    store = Span(start, text.index(";", start) + 1)
    # The engine may not even call such a store dead, so the test supplies the diagnostic.
    dead = Diagnostic("dead-store", Severity.HINT, store, "")
    assert [each.fix.title for each in quick_fixes(snapshot, [dead], store)] == ["Silence `dead-store` on this line"]


@pytest.mark.parametrize(
    ("marked", "fixed"),
    [
        ("output n + $0a * 7;", "output n + 42;"),
        ("output($0a);", "output(6);"),
        ("output-$0a;", "output -6;"),
        ("output $0twice(a) + input;", None),
        ("output 0 $0* input;", None),
        ("output 0 * (1 $0/ n);", None),
        ("$0a = 6;", None),
        ("output *&$0a + n;", "output 6 + n;"),
    ],
)
def test_constant(marked, fixed):
    def around(statement):
        return program(f"var a;~a = 6;~{statement}~return a;")

    text, cursor = around(marked).replace("$0", ""), around(marked).index("$0")
    fixes = quick_fixes(analyze(text), [], Span(cursor, cursor))
    assert [apply(text, each.fix.edits) for each in fixes] == ([around(fixed)] if fixed else [])


def test_a_selected_line_offers_its_constant():
    text = program("output 6 * 7;~return n;")
    (constant,) = quick_fixes(analyze(text), [], Span(text.index("  output"), text.index("  return")))
    assert apply(text, constant.fix.edits) == program("output 42;~return n;")


@pytest.mark.parametrize(("use", "value"), [("f()", "0"), ("*f()", "alloc 0"), ("f().a", "{a: 0}"), ("9 / f()", "1")])
def test_a_missing_return_gets_the_type_that_its_callers_need(use, value):
    text = f"f() {{ output 1; }} main() {{ return {use}; }}"
    (fix,) = offered(text, "syntax-error")
    assert fix.title == f"Insert `return {value};`"
    assert not codes(apply(text, fix.edits))


def test_a_field_that_is_absent_is_not_advised():
    text = program("var p;~p = alloc {a: 1};~return p.b;")
    (error,) = analyze(text).diagnostics
    assert error.message.endswith("has no field `b` either.")
    assert [fix.title for fix in offered(text, "type-mismatch")] == ["Silence `type-mismatch` on this line"]


def test_a_function_of_the_user_is_not_taken_for_a_built_in():
    text = "print(p) { output *p; return 0; } main(n) { print(&n); return 0; }"
    (fix,) = offered(text, "syntax-error")
    assert "ignored = print(&n);" in apply(text, fix.edits)
    assert not codes(apply(text, fix.edits))


def test_two_removals_on_one_line():
    text = program("var a; a = 1;~return n;")
    first, second = offered(text, "dead-store")[0].edits
    assert first.span.end <= second.span.start
    assert apply(text, [first, second]).split() == program("return n;").split()


def test_no_constant_for_a_value_of_any_type():
    text = "same(a) poly { return a; } main() { return same(7) + *same(alloc 1); }"
    cursor = text.index("a;")
    assert quick_fixes(analyze(text), [], Span(cursor, cursor)) == []


def behaviour(snapshot, seed):
    outputs = []
    outcome = Machine(snapshot.program).run(inputs(seed), outputs.append, Budget(steps=20_000, digits=100))
    return None if outcome.ending is Ending.OVER_BUDGET else (outputs, outcome.ending, outcome.fault)


@pytest.mark.parametrize("seed", range(ROUNDS // 8))
def test_rewriting_keeps_what_a_program_does(seed):
    random, analyzer, text = Random(seed), Analyzer(), generate(seed)
    snapshot = analyzer.analyze(text, Dialect.AARHUS)
    # The fix of an `assert` stops the run at the same point, but with another fault.
    rewritable = [each for each in snapshot.diagnostics if each.code in REWRITES and "`assert`" not in each.message]
    fixes = [each.fix for each in quick_fixes(snapshot, rewritable, Span(0, 0)) if each.is_preferred]
    for offset in random.sample(range(len(text)), 30):
        fixes += [each.fix for each in quick_fixes(snapshot, [], Span(offset, offset))]
    before = behaviour(snapshot, seed)
    for fix in random.sample(fixes, min(len(fixes), 8)):
        fixed = analyzer.analyze(apply(text, fix.edits), Dialect.AARHUS)
        assert not any(parsed.findings for _, parsed in fixed.program.pieces), fix
        after = behaviour(fixed, seed)
        assert before == after or None in (before, after), fix


@pytest.mark.parametrize("surplus", ["}", "}}}", "\n  }\n}", "\r\n};\r\n}"])
@pytest.mark.parametrize("rest", ["", "\n// Doubles.\ntwice(a) { return a * 2; }\n"])
def test_one_fix_removes_the_surplus_braces_after_a_function(surplus, rest):
    main = "main(n) {\n  return n;\n}"
    (fix,) = offered(main + surplus + rest, "syntax-error")
    fixed = apply(main + surplus + rest, fix.edits)
    assert fixed.split() == (main + rest).split()
