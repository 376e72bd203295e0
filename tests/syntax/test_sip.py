"""SIP's syntax and types, which files are SIP, and the way from there to plain TIP."""

import pytest

from analyses.semantics.interpreter.machine import Budget, Machine
from analyses.snapshot import Analyzer, Dialect, analyze
from analyses.syntax.formatter import format_edits
from analyses.syntax.layout import apply
from analyses.watch import Watch
from tests.syntax.trees import in_function, pieces, shown
from tip_lsp.features.quick_fixes import quick_fixes

FRONT_END = ("syntax-error", "undefined-name", "invalid-target", "type-mismatch", "non-portable-syntax")


def program(body):
    return f"main(n) {{\n  var a, b, i;\n  {body}\n  return 0;\n}}\n"


def found(text, dialect=Dialect.SIP, codes=FRONT_END):
    return [each for each in analyze(text, dialect).diagnostics if each.code in codes]


def fixed(text, dialect, codes=FRONT_END):
    snapshot = analyze(text, dialect)
    first = next(each for each in snapshot.diagnostics if each.code in codes)
    return apply(text, quick_fixes(snapshot, [first], first.span)[0].fix.edits)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x = a or b and not c == d;", "Assign[x, (a or (b and ((notc) == d)))]"),
        ("x = a ? b : c ? d : e;", "Assign[x, Ternary[a, b, Ternary[c, d, e]]]"),
        ("x = #a[0] - -b--c;", "Assign[x, ((Length[Index[a, 0]] - (-b)) - (-c))]"),
        ("*p[i].f--;", "Increment[(*(Index[p, i].f))]"),
        ("for (of : by..#a\n by and) or++;", "ForRange[of, by, Length[a], and, Increment[or]]"),
        ("if (i < #a)\n x = [#a\n of []];", "If[(i < Length[a]), Assign[x, ArrayOf[Length[a], ArrayLiteral[]]]]"),
    ],
)
def test_grouping(source, expected):
    (parsed,) = pieces(in_function(source))
    assert (parsed.findings, *map(shown, parsed.function.body)) == ((), expected)


@pytest.mark.parametrize(
    ("text", "result"),
    [
        ("main() { var true, false, not; true = 5; false = 3; not = 2; return true - false + not * not - not; }", 4),
        ("not(k) { return k + 1; } true() { return 7; } main() { var f; f = true; return not(f()); }", 8),
        ("main() { var and, or, for, of, by; and = 1; or = and; for = or; of = for; by = of--and; return by; }", 2),
        ("main() { var r; r = {true: 1, not: 2, for: 3}; return r.true + r.not + r.for; }", 6),
    ],
)
def test_tip_that_has_sips_words_as_names_keeps_its_meaning(text, result):
    snapshot = analyze(text, Dialect.EXTENDED)
    assert not snapshot.is_sip
    assert not found(text, Dialect.EXTENDED)
    assert outputs(text, 0) == [result]


def test_a_new_function_takes_a_word_from_sip_in_the_whole_file():
    analyzer, main = Analyzer(), "main(n) { var b; b = not(n > 0); return 0; }"
    texts = [main, main + " not(k) { return k; }", main]
    assert [analyzer.analyze(text).is_sip for text in texts] == [True, False, True]


def test_types():
    snapshot = analyze(program("a = [n of [n > 0]]; b = &a[0]; for (i : a[0]) n = i ? #*b : 0;"))
    main = snapshot.program.functions["main"]
    assert [str(snapshot.types.of_variable(main, name)) for name in "abi"] == ["[[bool]]", "&[bool]", "bool"]
    assert not main.resolved.address_taken


@pytest.mark.parametrize(
    ("body", "dialect", "is_sip", "severities"),
    [
        ("i = 0; i++; b = i < n;", Dialect.AUTO, True, ["info"]),
        ("i = 0; i++; if (i) n = i < n;", Dialect.AUTO, False, ["warning", "warning"]),
        ("b = 0 < n;", Dialect.AUTO, False, ["warning"]),
        ("i = 0; i++;", Dialect.EXTENDED, True, []),
        ("i = 0; i++;", Dialect.TIPC, False, ["warning"]),
        ("b = !(0 <= n % 2); assert b;", Dialect.SIP, True, ["warning", "warning"]),
        ("b = 0 < n;", Dialect.AUTO.for_file("a.SIP"), True, []),
    ],
)
def test_which_files_are_sip(body, dialect, is_sip, severities):
    assert analyze(program(body), dialect).is_sip == is_sip
    assert [each.severity for each in found(program(body), dialect)] == severities


@pytest.mark.parametrize(
    ("body", "words", "mended"),
    [
        ("if (n) n = 0;", "a condition must be a boolean", "if (n != 0) n = 0;"),
        ("while (1) n = 0;", "a condition must be a boolean", "while (true) n = 0;"),
        ("output n > 0;", "`output` needs an integer", "output n > 0 ? 1 : 0;"),
        ("b = not n;", "`not` needs a boolean", "b = not (n != 0);"),
        ("a = alloc 1; b = a and true;", "`and` needs a boolean", "a = alloc 1; b = (a != null) and true;"),
        ("n = 1 + (n > 0);", "`+` needs an integer", "n = 1 + (n > 0 ? 1 : 0);"),
        ("if (i) b = true; n = i + 1;", "`+` needs an integer", "if (i != 0) b = true; n = i + 1;"),
        ("a = [1, true];", "the first element is an integer", None),
        ("a = [1]; n = a[true];", "an index must be an integer", None),
        ("n = #n;", "`#` needs an array", None),
        ("for (i : n) { }", "needs an array", None),
        ("for (n : [true]) { }", "each element of `[true]` is a boolean", None),
        ("a = n > 0 ? 1 : null;", "the other arm", None),
        ("main++;", "cannot be assigned to", None),
        ("for (k : 0 .. n) output k;", "not declared", "for (k : 0 .. n) output k;"),
        ("a = [1, 2;", "never closed", "a = [1, 2];"),
        ("a = [1, 2,];", "Nothing follows", "a = [1, 2];"),
        ("a = [n of ];", "missing after `of`", None),
        ("a = [1]; n = a[0);", "never closed", None),
        ("a = [1]; a[0] = 1\n  a[0]++;", "`;` is missing", "a = [1]; a[0] = 1;\n  a[0]++;"),
        ("n++\n  n--;", "`;` is missing", "n++;\n  n--;"),
        ("n--\n  n = 1;", "`;` is missing", "n--;\n  n = 1;"),
        ("n = 1\n  for (i : 0 .. n) { }", "`;` is missing", "n = 1;\n  for (i : 0 .. n) { }"),
        ("n = n > 0 ? 1;", "has no `:`", None),
        ("b = n > 0 and;", "missing after `and`", None),
        ("for (i : 0 .. ) { output i; }", "The head of a `for`", None),
        ("for (i : 0 .. n) { output i +; }", "missing after `+`", None),
        ("if (n > 0 && n < 9) n = 0; else n = 1;", "has no `&&`", "if ((n > 0) and (n < 9)) n = 0; else n = 1;"),
    ],
)
def test_mistakes(body, words, mended):
    first, *others = found(program(body))
    assert words in first.message
    assert not others
    if mended:
        assert fixed(program(body), Dialect.SIP).replace("i, k;", "i;") == program(mended)
        assert not found(fixed(program(body), Dialect.SIP))


def outputs(text, *inputs):
    printed = []
    Machine(analyze(text).program).run(iter(inputs), printed.append, Budget(steps=10_000, digits=100))
    return printed


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("n++; n++; n--; output n;", [4]),
        ("b = true; if (not b or n > 2 and false) output 1; else output 2;", [2]),
        ("output n and 2; output 0 or n; output not n;", [1, 1, 0]),
        ("for (i : 0 .. n) { n--; output i; }", [0, 1, 2]),
        ("i = 4; if (n > 0) for (i : 1 .. i + 2 by n - 1) output i; else output 9; output i;", [1, 3, 5, 7]),
        ("for (i : input .. input) output i;", [5, 6]),
        ("a = n > 2 ? 7 : 8; output a > 7 ? 1 : a;", [7]),
    ],
)
@pytest.mark.parametrize("dialect", [Dialect.AUTO, Dialect.TIPC])
def test_a_learner_is_led_to_plain_tip(body, expected, dialect):
    text = program(body)
    for _ in range(8):
        text = fixed(text, dialect) if found(text, dialect) else text
    assert not found(text, Dialect.TIPC)
    assert outputs(text, 3, 5, 7) == [*expected, 0]


def test_a_return_in_a_loop_is_rewritten_in_sip():
    text = (
        "main(n) {\n  var i;\n  for (i : 0 .. n) if (i > 1) return i;\n  while (n > 0) { return 1; }\n  return 0;\n}\n"
    )
    assert not found(fixed(text, Dialect.SIP))


def test_formatting():
    text = "f(a,of){var i;for(i:0..#a by(2)){a [ i ] ++ ;a[0] --;}\n"
    text += "for(i:[of of[1 ,2]])of=not(i==a)and(true)?{x:1}.x:- -of;return#a;}"
    formatted = apply(text, format_edits(text, [(0, *pieces(text))], Watch()))
    assert formatted.splitlines()[2:-1] == [
        "  for (i : 0 .. #a by (2)) {",
        "    a[i]++;",
        "    a[0]--;",
        "  }",
        "  for (i : [of of [1, 2]]) of = not (i == a) and (true) ? {x: 1}.x : - -of;",
        "  return #a;",
    ]


@pytest.mark.parametrize(
    ("body", "marked"),
    [
        ("a = [2 of [2 of 0]];", ["[2 of 0]"]),
        ("a = [2 of [3 of [4 of 0]]]; b = [2 of []];", ["[3 of [4 of 0]]"]),
        ("a = [2 of input]; b = [2 of n];", ["input"]),
        ("a = [2 of cell()];", ["cell()"]),
        ("for (i : 0 .. 9) { i++; }", ["i"]),
        ("for (i : 0 .. 9) { n++; }", []),
        ("for (i : 9 .. 0 by -1) { }", ["-1"]),
        ("for (i : 0 .. 9 by n) { } if (n > 0) for (i : 0 .. 9 by n + 1) { }", ["n"]),
        ("n = n != 0 ? 9 / n : 0;", ["9 / n"]),
        ("if (n > 0) n = n > 5 ? 9 / n : 0;", []),
        ("a = [1]; n = n >= 0 and n < #a ? a[n] : 0;", ["a[n]"]),
        ("a = [1, 2]; n = a[0] > a[1] ? a[0] : a[1];", []),
        ("n = n > 0 ? input : 0;", ["input"]),
        ("a = n > 0 ? cell() : null;", []),
        ("a = {f: 1}; b = a; a.f = 2;", ["a.f"]),
        ("a = {f: 1}; a.f = 2; b = a;", []),
        ("a = [2 of {f: 1}]; a[0].f++;", ["a[0].f"]),
    ],
)
def test_compiler_dependent(body, marked):
    text = program(body) + "cell() { return alloc 0; }"
    assert [text[slice(*each.span)] for each in found(text, codes=["compiler-dependent"])] == marked


def test_only_tipc_and_sip_share_records():
    text = "set(r) { r.f = 1; return r; }"
    assert {dialect for dialect in Dialect if found(text, dialect, ["compiler-dependent"])} == {"tipc", "sip"}


@pytest.mark.parametrize("comparison", ["x > 0", "x == 0", "x != y", "x <= y + 1"])
def test_not_before_a_comparison_is_one_mistake(comparison):
    known = "output x + y; " * (comparison == "x != y")
    text = f"f(x, y) {{ {known}if (not {comparison}) output y; return x + y; }}\nmain() {{ return f(1, 2); }}"
    (mistake,) = found(text)
    assert mistake.message.endswith("a comparison after it needs parentheses.")
    assert fixed(text, Dialect.SIP) == text.replace(comparison, f"({comparison})")


@pytest.mark.parametrize(
    ("body", "advice"),
    [
        ("if (n > 0 && n < 3) output 1;", "`A ? B : false`"),
        ("if (n > 0 || n < 3) output 1;", "`A ? true : B`"),
        ("i = 0; ++i;", "`x++;`"),
        ("i = 0; a = i--;", "`x--;`"),
        ("for (i = 0; i < n; i++) output i;", "`(i : low .. high)`"),
        ("for i : 0 .. n { output i; }", "`(i : low .. high)`"),
        ("a = [1]; output a.length;", "`#a`"),
    ],
)
def test_a_mistake_in_sip_gets_advice_for_sip(body, advice):
    (mistake,) = found(program(body))
    assert advice in mistake.message
    assert "TIP" not in mistake.message
