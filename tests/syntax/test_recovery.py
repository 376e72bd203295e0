"""One mistake, one diagnostic from all the stages together; and its fix leaves none."""

import pytest

from analyses.limits import MAX_LITERAL_DIGITS, MAX_NESTING
from analyses.snapshot import analyze
from analyses.syntax import parser
from analyses.syntax.layout import apply
from analyses.syntax.recovery import functions
from analyses.syntax.recovery.cursor import MAX_SYNTAX_ERRORS
from tests.syntax.trees import in_function, pieces, shown
from tip_lsp.features.quick_fixes import quick_fixes


def complaints(text):
    return [each for each in analyze(text).diagnostics if each.severity in ("error", "warning")]


def check(text, marked, words, fixed):
    (mistake,) = complaints(text)
    assert (mistake.code, text[slice(*mistake.span)]) == ("syntax-error", marked)
    assert words in mistake.message
    fixes = [each.fix for each in quick_fixes(analyze(text), [mistake], mistake.span)]
    assert [apply(text, fix.edits) for fix in fixes[:1]] == ([] if fixed is None else [fixed])
    for fix in fixes:
        assert complaints(apply(text, fix.edits)) == []


STATEMENTS = [
    ("x = 1~y = 2;", "1", "`;` is missing", "x = 1;~y = 2;"),
    ("x = y~*p = 2;", "y", "`;` is missing", "x = y;~*p = 2;"),
    ("x = 1 y = 2;", "1", "`;` is missing", "x = 1; y = 2;"),
    ("if (x) y = 1 else y = 2;", "1", "`;` is missing", "if (x) y = 1; else y = 2;"),
    ("x = 1 // why", "1", "`;` is missing", "x = 1; // why"),
    ("x = (1 + ;2);", ";", "before it is complete", "x = (1 + 2);"),
    ("x = 1 + ; 2;", ";", "before it is complete", "x = 1 + 2;"),
    ("x = y; + 2;", ";", "before it is complete", "x = y + 2;"),
    ("x; = 2;", ";", "before it is complete", "x = 2;"),
    ("if (x > 0;) { y = 1; }", ";", "before it is complete", "if (x > 0) { y = 1; }"),
    ("while; (x) { x = input; }", ";", "before it is complete", "while (x) { x = input; }"),
    ("x = p(1; 2;~3);", ";", "separated by `,`", "x = p(1, 2,~3);"),
    ("while (x = 0; 9 > x; x++) y = x;", ";", "between `(` and `)`", None),
    ("For (x = 0; 9 > x; x++) { y = x; }", "For", "no `for`", "x = 0;~while (9 > x) { y = x; x = x + 1; }"),
    ("x = 1;;", ";", "ends no statement", "x = 1;"),
    ("p(1)", "p(1)", "not a statement", "var ignored;~ignored = p(1);"),
    ("x += 1", "+=", "x = x + 1", "x = x + 1;"),
    ("x = (y + 1", "1", "unfinished", "x = (y + 1);"),
    ("input x;", "input", "x = input;", "x = input;"),
    ("input(x);", "input", "x = input;", "x = input;"),
    ("if (0 < x && x <= 9) y = 1;", "&&", "no `&&`", "if (x > 0) {~  if (10 > x) y = 1;~}"),
    ("for (x = 0; x < y; x++) { }", "for", "no `for`", "x = 0;~while (y > x) { x = x + 1; }"),
    ("x = 1,", ",", "ends with `;`", "x = 1;"),
    ("var a~a = 1;", "a", "`;` is missing", "var a;~a = 1;"),
    ("var a = 1, b = a;~var c;~c = b;", "=", "only declares", "var a, b;~var c;~a = 1;~b = a;~c = b;"),
    ("x = 1;~var a;~var b = x;~a = b;", "var", "start of the function", "var a, b;~x = 1;~b = x;~a = b;"),
    ("int a = 3;~x = a;", "int", "inferred", "var a;~a = 3;~x = a;"),
    ("a, b;~a = 1;~b = a;", "a, b", "put `var`", "var a, b;~a = 1;~b = a;"),
    ("var a,, b;~b = 1;", "a,, b", "name is missing", "var a, b;~b = 1;"),
    ("error = 1;~output error;", "error", "keyword", None),
    ("x = y }+ 1;", "}", "no partner", None),
    ("{ x = 1;", "{", "nothing here needs one", "x = 1;"),
    ("(x) { y = 1; } else y = 2;", "(", "`if` or `while`", "if (x) { y = 1; } else y = 2;"),
    ("x = 1; var a; var b;", "var", "start of the function", "var a, b;~x = 1; "),
    ("var a b;", "b", "`,` is missing", "var a, b;"),
    ("var a: int;", ": int", "inferred", "var a;"),
    ("var a[9];~x = a;", "[", "no arrays", None),
    ("var error;~error = 1;~output error;", "error", "keyword", None),
    ("var größe;~größe = 1;", "größe", "letters", None),
    ("p(1);", "p(1)", "not a statement", "var ignored;~ignored = p(1);"),
    ("print(x);", "print", "`output`", "output x;"),
    ("print (x + 1) * 2;", "print", "`output`", "output (x + 1) * 2;"),
    ("x = 1; free p;", "free", "nothing to release", "x = 1;"),
    ("if (x) free(p);", "free", "nothing to release", "if (x) { }"),
    ("x = len y;", "len", "no `len`", None),
    ("x = y mod 2;", "mod", "remainder", None),
    ("x = abs y;", "abs", "no operator or keyword", None),
    ("x = y max 2;", "max", "no operator or keyword", None),
    ("x = y 2;", "2", "operator is missing", None),
    ("r = {1, 2};", "{", "no arrays", None),
    ("r = {x, y};", "{", "no arrays", None),
    ("r = {a: 1, 2};", "2", "Each field", None),
    ("while ((x = input) > 0) y = x;", "=", "statement of its own", None),
    ("var f: (int, &int) -> int, s: {a: int, ..}, t: μα.&{next: α};", ": (int, &int) -> int", "hints", "var f, s, t;"),
    ("p = alloc;~*p = alloc 1;", "alloc", "first value", "p = alloc alloc 0;~*p = alloc 1;"),
    ("ouput x;", "ouput", "Did you mean `output`", "output x;"),
    ("y = x++;", "++", "statement of its own", None),
    ("--x;", "--", "x = x - 1", "x = x - 1;"),
    ("x *= y + 1;", "*=", "no `*=`", "x = x * (y + 1);"),
    ("*p(1) += 1;", "+=", "no `+=`", None),
    ("x == 1;", "==", "To assign", "x = 1;"),
    ("x := 1;", ":=", "Write `=`", "x = 1;"),
    ("x = y + ;", "+", "missing after `+`", None),
    ("x = (y + 1;", "(", "never closed", "x = (y + 1);"),
    ("x = y + 1);", ")", "nothing to close", "x = y + 1;"),
    ("x = r.;", ".", "field is missing", None),
    ("x = p(y, ~y = 1;", ",", "unfinished", None),
    ("x = y = 1;", "=", "not a value", None),
    ('output "}";', '"}"', "no strings", None),
    ("output “hi”;", "“hi”", "no strings", None),
    ("x = 1.5;", "1.5", "only integers", None),
    ("x = y − 1 − 2;", "−", "U+2212", "x = y - 1 - 2;"),
    ("x =\xa01;", "\xa0", "invisible", "x = 1;"),
    ("x = \x1b;", "\x1b", "U+001B", None),
    ("p = alloc;", "alloc", "first value", "p = alloc 0;"),
    ("x = p->a;", "->", "(*p).f", "x = (*p).a;"),
    ("r = {a: 1;", "{", "never closed", "r = {a: 1};"),
    ("r = {a: 1; b: 2};", ";", "separated by `,`", None),
    ("r = a: 1};", ":", "record", None),
    ("x = 1; # note", "# note", "starts with `//`", "x = 1; // note"),
    ("/* note~goes on~x = 1;", "/*", "never closed", "/* note~goes on */~x = 1;"),
    ("/* a /* b */ c */", "*/", "do not nest", None),
    ("if (x = 1) y = 2;", "=", "`==`", "if (x == 1) y = 2;"),
    ("if x > 0 { y = 2; }", "x > 0", "parentheses", "if (x > 0) { y = 2; }"),
    ("if x > 0 then y = 2;", "x > 0", "parentheses", "if (x > 0) y = 2;"),
    ("while (x > 0 { x = x - 1; }", "(", "never closed", "while (x > 0) { x = x - 1; }"),
    ("if (p != null && *p > 0) y = *p;", "&&", "no `&&`", "if (p != null) {~  if (*p > 0) y = *p;~}"),
    ("if (x > 0) && (y > 0) { y = 1; }", "&&", "no `&&`", "if (x > 0) {~  if (y > 0) { y = 1; }~}"),
    ("if (x > 0 || y == 1) y = 1;", "||", "no `||`", "if (((x > 0) + (y == 1)) > 0) y = 1;"),
    ("if (x); { y = 1; }", ";", "cuts `if` off", "if (x) { y = 1; }"),
    ("if (x) { y = 1; };", ";", "ends no statement", "if (x) { y = 1; }"),
    ("if (x)", ")", "unfinished", "if (x) { }"),
    ("if (x) y = 1; x = 2; else y = 2;", "else", "follows no `if`", None),
    ("if (x) {} elif (y) {} else {}", "elif", "`else if`", "if (x) {} else if (y) {} else {}"),
    ("whle (x) { x = x - 1; }", "whle", "Did you mean `while`", "while (x) { x = x - 1; }"),
    ("for (x = 0; 9 > x; x++) {~  y = x;~}", "for", "no `for`", "x = 0;~while (9 > x) {~  y = x;~  x = x + 1;~}"),
    ("for (int i = 3; i; i--) y = i;", "for", "no `for`", "var i;~i = 3;~while (i) { y = i; i = i - 1; }"),
    ("for i in range(9) { y = i; }", "for", "no `for`", None),
    ("do { x = 1; } while (x);", "do", "no `do`", None),
    ("switch (x) { case 1: y = 2; break; }", "switch", "no `switch`", None),
    ("while (x) { break; }", "break", "no `break`", None),
    ("twice(a) { return a * 2; }~x = twice(1);", "twice", "inside another", None),
    ("if (x) {~  y = 1;~x = 2;", "{", "never closed", "if (x) {~  y = 1;~}~x = 2;"),
    ("if (x) { y = 1; else { y = 2; }", "{", "never closed", "if (x) { y = 1; } else { y = 2; }"),
    ("while (x)~  x = 0;~}", ")", "`{` is missing", "while (x) {~  x = 0;~}"),
    ("if (x) {~}~}", "}", "no `{`", "if (x) {~}"),
]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(("source", "marked", "words", "fixed"), STATEMENTS)
def test_statements(source, marked, words, fixed, line_end):
    def program(statements):
        return (in_function(statements) + "last() { return 0; }\n").replace("\n", line_end)

    check(program(source), marked, words, fixed and program(fixed))


@pytest.mark.parametrize(
    ("source", "marked", "words", "fixed"),
    [
        ("f(a) {\n  output a;\n}", "}", "end with a `return`", "f(a) {\n  output a;\n  return 0;\n}"),
        ("f(a) { a + 1; }", "a + 1", "no `return`", "f(a) { return a + 1; }"),
        ("f@(a) { return a; }", "f", "`(` is missing", "f(a) { return a; }"),
        ("f(a) {\n  return {b: \n}", ":", "unfinished", None),
        ("f(a) { return; }", "return", "needs a value", "f(a) { return 0; }"),
        ("f(a) { retrun a; }", "retrun", "Did you mean", "f(a) { return a; }"),
        ("f(a) {\n  return a;", "{", "never closed", "f(a) {\n  return a;\n}"),
        ("f(a) {", "f", "unfinished", "f(a) { return 0; }"),
        (
            "f(a) {\n  if (a) {\n    output a",
            "f",
            "unfinished",
            "f(a) {\n  if (a) {\n    output a;\n  }\n  return 0;\n}",
        ),
        ("f(a) -> int { return a; }", "-> int", "hints", "f(a) { return a; }"),
        ("f(a: {b: &int}) -> {b: int} poly { return a; }", ": {b: &int}", "hints", "f(a) poly { return a; }"),
        ("f(a): int\n{ return a; }", ": int", "hints", "f(a)\n{ return a; }"),
        ("f(a) int { return a; }", "int", "inferred", "f(a) { return a; }"),
        ("f(a) ploy { return a; }", "ploy", "cannot stand", "f(a) poly { return a; }"),
        ("f(a)\n  return a;\n}", ")", "must start with `{`", "f(a) {\n  return a;\n}"),
        ("f(a { return a; }", "(", "never closed", "f(a) { return a; }"),
        ("f a) { return a; }", "f", "`(` is missing", "f(a) { return a; }"),
        ("f(a,) { return a; }", "a,", "name is missing", "f(a) { return a; }"),
        ("int f(int a) { return a; }", "int", "inferred", "f(a) { return a; }"),
        ("f(a) { return a; };", ";", "no `;`", "f(a) { return a; }"),
        ("var g;\nf(a) { return a; }", "var g;", "no global", None),
        ("f(a) { return a; }\nf(1);", "f(1);", "outside every function", None),
        ("f(a) { return a; /* note }", "/*", "never closed", "f(a) { return a; /* note */ }"),
    ],
)
def test_functions(source, marked, words, fixed):
    caller = "\nmain() { return f(1); }\n"
    check(source + caller, marked, words, fixed and fixed + caller)


def test_a_reversed_operator_is_one_mistake():
    assert [each.code for each in complaints("main(n) { return n => 0; }")] == ["syntax-error"]


@pytest.mark.parametrize("line", ["sum = sum + (*node).value;", "node = (*node).next;", "list = one(sum);"])
def test_a_line_being_typed_gets_no_type_error(line):
    whole = """one(v) { return alloc {value: v, next: null}; }
    main(sum) {
      var list, node;
      node = one(1);
      sum = sum + (*node).value;
      node = (*node).next;
      list = one(sum);
      return (*list).value + (node == null);
    }"""
    for typed in range(line.index("=") + 1, len(line)):
        assert "type-mismatch" not in {each.code for each in complaints(whole.replace(line, line[:typed]))}


def test_a_missing_parenthesis_is_not_guessed_into_a_type_error():
    text = "get(p) { return *p; } main(n) { if (get(&n > 0) { n = 1; } return n; }"
    assert [each.code for each in complaints(text)] == ["syntax-error"]


def test_a_mistake_costs_only_its_expression():
    (parsed,) = pieces(in_function("var a = 1;~a = y + ;~if (a &&) x = 2~p(a);"))
    assert [shown(statement) for statement in parsed.function.body] == [
        "Assign[a, 1]",
        "Assign[a, BrokenExpr[y]]",
        "If[BrokenExpr[a], Assign[x, 2]]",
        "Discard[Call[p, a]]",
    ]
    assert len(parsed.findings) == 5


TOO_DEEP = MAX_NESTING + 1


@pytest.mark.parametrize(
    "statement",
    [
        f"x = {'(' * TOO_DEEP}1{')' * TOO_DEEP};",
        f"x = 1{' + 1' * TOO_DEEP};",
        f"x = {'*' * TOO_DEEP}p;",
        "{" * TOO_DEEP + "}" * TOO_DEEP,
        "if (x) y = 1; else " * TOO_DEEP + "y = 2;",
        f"x = {'9' * (MAX_LITERAL_DIGITS + 1)};",
    ],
    ids=["parentheses", "sum", "stars", "blocks", "else-if", "literal"],
)
def test_past_a_limit(statement):
    (parsed,) = pieces(in_function(statement))
    assert [finding.code for finding in parsed.findings] == ["analysis-limit"]
    assert shown(parsed.function.result) == "Return[x]"


def test_within_the_limits():
    deep = MAX_NESTING - 10
    (parsed,) = pieces(in_function(f"x = {'(' * deep}{'9' * MAX_LITERAL_DIGITS}{')' * deep}{' + 1' * deep};"))
    assert parsed.findings == ()


def test_a_huge_broken_function_keeps_its_header(monkeypatch):
    monkeypatch.setattr(functions, "MAX_RECOVERED_TOKENS", 20)
    monkeypatch.setattr(parser, "MAX_RECOVERED_TOKENS", 20)
    text = in_function("x = 1;~" * 5 + "x = @;") + "main() { return run(1, 2, 3, 4); }"
    assert [(each.code, text[slice(*each.span)]) for each in analyze(text).diagnostics] == [("analysis-limit", "@")]


def test_findings_are_bounded():
    (parsed,) = pieces(in_function("x = ;~" * 1000))
    assert (
        sorted(finding.code for finding in parsed.findings) == ["analysis-limit"] + ["syntax-error"] * MAX_SYNTAX_ERRORS
    )
    assert [len(parsed.findings) for parsed in pieces("} @ \0 ; {" * 1000)] == [1]


def test_the_counter_of_a_for_loop_has_its_type():
    snapshot = analyze("main(n) { for (int i = 0; i < n; i++) { output n; } return 0; }")
    assert str(snapshot.types.of_variable(snapshot.program.functions["main"], "i")) == "int"
