"""Contracts are code to the editor and the debugger."""

from itertools import pairwise
from pathlib import Path
from random import Random

import pytest

from analyses.snapshot import Analyzer, Dialect, analyze
from analyses.syntax.contracts import contract_comments
from analyses.syntax.layout import apply
from analyses.syntax.tokens import code_tokens
from analyses.text import Span
from analyses.watch import Watch
from analyses.witness.search import find_witness
from tests.debugger.clients import stopped_in
from tests.navigation.markers import at_cursor, bracketed
from tests.syntax.mutations import ROUNDS, check_features, check_formatting, formatted, mutate
from tests.textbook.running import solve
from tip_lsp.features.completion import completions
from tip_lsp.features.definition import definitions
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.folding import folds
from tip_lsp.features.hover import hover
from tip_lsp.features.keywords import with_keyword
from tip_lsp.features.outline import outline
from tip_lsp.features.quick_fixes import quick_fixes
from tip_lsp.features.rename import rename
from tip_lsp.features.selection import selections
from tip_lsp.features.semantic_tokens import semantic_tokens
from tip_lsp.features.signature_help import signature_help
from tip_lsp.features.symbols import references

EXAMPLES = [path.read_text() for path in sorted((Path(__file__).parents[2] / "examples" / "contracts").iterdir())]
PROGRAM = """// Counts up.
//@ requires n >= 0 && (*p).size > 0
//@ ensures (*result).size > 0 && forall (k : 0 .. n) k < n
count(p, n) {
  var i;
  i = 0;
  //@ invariant 0 <= i && i <= old(n)
  while (n > i) { i = i + 1; }
  return p;
}

main() { return (*count(alloc {size: 1}, 7)).size; }
"""


def at(place, text=PROGRAM):
    """`place` is a part of the text, with `$0` at the cursor."""
    assert place.replace("$0", "") in text
    return at_cursor(text.replace(place.replace("$0", ""), place, 1))


def shown(place, text=PROGRAM):
    snapshot, offset = at(place, text)
    found = with_keyword(hover(snapshot, offset, markdown=False), snapshot, offset, markdown=False)
    return found and found.text


def test_colours():
    text = "//@ ensures result > old(n) ==> forall (k : 0 .. 2) k != f // why\nf(n) { return n; }"
    found = semantic_tokens(analyze(text), Span(0, text.index("\n")), Watch())
    assert " ".join(f"{text[start:end]}:{category}" for start, end, category, _ in found) == (
        "//@:comment ensures:keyword result:keyword >:operator old:keyword n:parameter ==>:operator forall:keyword "
        "k:variable 0:number ..:operator 2:number k:variable !=:operator f:function // why:comment"
    )


@pytest.mark.parametrize(
    ("place", "part"),
    [
        ("requires $0n", "n: int\n- interval: [7, 7]"),
        ("0 <= $0i", "i: int\n- interval: [0, 7]"),
        ("(*$0result)", "result: &{size: int}\n- points to: alloc@12:25"),
        ("(*$0result)", "the value that the function returns"),
        ("(*result).$0size", "size: int"),
        ("n) $0k", "k: int"),
        ("$0old", "when the function was entered"),
        ("$0requires", "proved. Every call"),
        ("$0invariant", "proved. It holds on entry"),
        ("$0count(p", "Counts up.\n\n//@ requires n >= 0 && (*p).size > 0\n//@ ensures"),
        ("*$0count", "//@ requires n >= 0"),
    ],
)
def test_hover(place, part):
    assert part in shown(place)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("//@ requires n > 0\nmain(n) { return n; }", "is an assumption"),
        ("//@ requires n > 0\nf(n) { return n; } main(n) { return f(n); }", "fails at a call in main"),
        ("//@ ensures result > 0\nmain(n) { return n; }", "is open"),
        ("//@ ensures *result > 0\nmain(n) { return n; }", "is left out"),
        ("//@ ensures result >\nmain(n) { return n; }", "is left out"),
        ("//@ ensures result > 0\nmain(n) {\n//@ assume n > n\nreturn n; }", "is open. An assumption can never hold"),
    ],
)
def test_a_keyword_says_how_its_contract_stands(text, part):
    assert part in shown("//@ $0", text)


def test_signature_help():
    assert signature_help(*at("1}, $07")).contracts[0] == "//@ requires n >= 0 && (*p).size > 0"


@pytest.mark.parametrize(
    ("marked", "labels"),
    [
        ("//@ $0\nf(n) { return n; }", "requires ensures decreases"),
        ("f(n) {\n//@ in$0\nwhile (n) {} return n; }", "invariant decreases assert assume"),
        ("f(n) {\n//@$0\nreturn n; }", "assert assume"),
        ("//@ ensures r$0\nf(n) { var i; return n; }", "n result old length forall null"),
        ("//@ ensures old($0\nf(n) { var i; return n; }", "n old length forall null"),
        ("f(n) { var i;\n//@ assert forall (k : 0 .. n) $0\nreturn n; }", "n i k old length forall null"),
        ("f(n) { var i;\n//@ assert (forall (k : 0 .. n) k) && $0\nreturn n; }", "n i old length forall null"),
        ("//@ ensures result.$0\nf() { return {a: 1, b: 2}; } g() { return {c: 3}; }", "a b"),
        ("//@ requires n > 0 // why $0\nf(n) { return n; }", ""),
        ("//@ see also $0\nf(n) { return n; }", ""),
    ],
)
def test_completion(marked, labels):
    assert " ".join(each.label for each in completions(*at_cursor(marked)).items) == labels


@pytest.mark.parametrize(
    "expected",
    [
        "//@ ensures result == [n] + old([n])\nf([n]) { return [n]; }",
        "//@ requires *[n] > 0 &&\nf([n]) { return [n] + 1; }",
        "//@ ensures result > 0\nf() { var [result]; [result] = 1;\n//@ assert [result] > 0\nreturn [result]; }",
        "f([k]) {\n//@ assert [k] ? forall (k : 0 .. [k]) k > 0 : [k]\nreturn 0; }",
        "f(k) {\n//@ assert (forall ([k] : 0 .. k) [k] > 0) && k > 0\nreturn 0; }",
        "//@ ensures result.[a] == old(r).[a]\nf(r) { return r; } g() { return f({[a]: 1}).[a] + {a: 2}.a; }",
        "//@ requires h == [g]\nf(h) { return h(); } [g]() { return f([g]); }",
    ],
)
def test_references(expected):
    snapshot = analyze(expected.replace("[", "").replace("]", ""))
    assert bracketed(snapshot.text, [each.span for each in references(snapshot, expected.index("["))]) == expected


def test_definition():
    snapshot, offset = at("n) $0k")
    assert "forall ([k] :" in bracketed(PROGRAM, definitions(snapshot, offset))


@pytest.mark.parametrize(
    ("place", "name", "refusal"),
    [
        ("count(p, $0n", "result", "means the value returned"),
        ("count(p, $0n", "k", "already has a variable `k`"),
        ("n) $0k", "n", "already has a variable `n`"),
        ("n) $0k", "result", "means the value returned"),
        ("(*$0result)", "r", "Only a variable"),
    ],
)
def test_a_rename_that_would_capture_is_refused(place, name, refusal):
    with pytest.raises(RequestFailed, match=refusal):
        rename(*at(place), name)


@pytest.mark.parametrize(("place", "name"), [("var $0i", "result"), ("var $0i", "k"), ("$0size", "length")])
def test_a_rename_keeps_the_contracts(place, name):
    assert analyze(apply(PROGRAM, rename(*at(place), name))).diagnostics == ()


def test_formatting():
    text = (
        "//@ensures  length (l)>=old( n )*-2==>forall(k:0..# a)(a[k]>0||!n) ;  // why\n   //@ requires n>\n"
        "f(n, l, a) { return n; }\ng(n) {\n//@ decreases n,n+1\nwhile (n) {\n//@ assert n?*n:(*n) . f\n}\nreturn n; }"
    )
    assert formatted(text.replace("# a", "#a")) == (
        "//@ ensures length(l) >= old(n) * -2 ==> forall (k : 0 .. #a) (a[k] > 0 || !n);  // why\n//@ requires n>\n"
        "f(n, l, a) { return n; }\n\ng(n) {\n  //@ decreases n, n + 1\n  while (n) {\n"
        "    //@ assert n ? *n : (*n).f\n  }\n  return n;\n}\n"
    )
    assert [formatted(each) for each in EXAMPLES] == EXAMPLES


@pytest.mark.parametrize(
    ("body", "title", "part"),
    [
        ("//@ invariant i >= 0\n  for (i : 0 .. 9) output i;", "Rewrite with", "//@ invariant i >= 0\n  while"),
        ("i = 0;\n  //@ invariant i >= 0\n  while (i != 0 && 9 / i > 1) i = 2;", "", "//@ invariant i >= 0\n  while"),
        ("//@ assert n > 0 || n <= 0 || i > 0\n  i = 1;", "Remove the assignment", "var i;"),
    ],
)
def test_a_quick_fix_keeps_the_contracts(body, title, part):
    text = f"main(n) {{\n  var i;\n  {body}\n  return n;\n}}\n"
    snapshot = analyze(text, Dialect.TIPC)
    fixes = [fix for fix, *_ in quick_fixes(snapshot, snapshot.diagnostics, Span(0, 0)) if "Silence" not in fix.title]
    changed = [apply(text, fix.edits) for fix in fixes if fix.title.startswith(title)]
    assert changed
    assert all(part in each for each in changed)


def test_a_fragment_takes_its_contracts_into_main():
    snapshot = analyze("//@ requires n > 0\n//@ invariant n >= 0\nwhile (n > 0) n = n - 1;\n")
    fix, *_ = quick_fixes(snapshot, snapshot.diagnostics, Span(0, 0))[0]
    assert apply(snapshot.text, fix.edits).startswith("//@ requires n > 0\nmain(n) {\n  //@ invariant n >= 0\n  while")


def test_a_transformation_leaves_no_stale_contract():
    text = "//@ requires n > 0\nf(n) { return n; }\n//@ ensures result > 0\nmain() { var x, y; y = 1;\n"
    text += "//@ assert y == 1\nx = f(2); return x; }"
    subject = analyze(text)
    live, inlined = solve(subject, "live", transform=True).program, solve(subject, "inline").program
    assert ["requires" in live, "ensures" in live, "assert" in live] == [True, True, False]
    assert ["requires" in inlined, "ensures" in inlined] == [False, True]


def _seen(snapshot, offset):
    """All that a contract does not bear on."""
    errors = [each for each in snapshot.diagnostics if each.code in ("syntax-error", "type-mismatch", "undefined-name")]
    fixes = [apply(snapshot.text, fix.edits) for fix, *_ in quick_fixes(snapshot, errors, Span(0, 0))]
    return (
        [(each.span, each.message) for each in errors],
        [[token.text for token in code_tokens(each)] for each in fixes],
        outline(snapshot, Watch()),
        folds(snapshot, Watch()),
        completions(snapshot, offset),
    )


@pytest.mark.parametrize("seed", range(ROUNDS))
def test_to_the_rest_of_the_editor_a_contract_is_a_comment(seed):
    random, analyzer = Random(seed), Analyzer()
    text = random.choice([PROGRAM, *[each for each in EXAMPLES if len(each) < 650]])
    for _ in range(random.randrange(1, 4)):
        text = mutate(text, random)
    snapshot, plain = analyzer.analyze(text), analyzer.analyze(text.replace("//@", "//#"))
    offset = random.choice([i for i in range(len(text)) if "//@" not in text[text.rfind("\n", 0, i) + 1 : i]])
    assert _seen(snapshot, offset) == _seen(plain, offset), text
    check_features(snapshot, offset)
    check_formatting(text)
    tokens = [*semantic_tokens(snapshot, Span(0, len(text)), Watch())]
    assert all(a.end <= b.start for a, b in pairwise(tokens)), text
    for start, end in contract_comments(text):
        for offset in range(start, end + 1, 2):
            found = with_keyword(hover(snapshot, offset), snapshot, offset, markdown=True)
            assert found is None or found.span.touches(offset), text
            assert completions(snapshot, offset).word.touches(offset), text
            assert all(each.touches(offset) for each in selections(snapshot, offset)), text
            assert all(text[slice(*x.span)] == x.symbol.name for x in references(snapshot, offset)), text


FAILING = """//@ requires n > 0
//@ ensures result < 3
f(n) {
  var i;
  i = 0;
  //@ invariant i < 5
  while (n > i) {
    i = i + 1;
    //@ assert n < 9
  }
  return i;
}
main(n) {
  return f(n);
}"""


@pytest.mark.parametrize(
    ("number", "line", "message"),
    [(0, 14, "precondition of `f`"), (3, 2, "postcondition of `f`"), (6, 6, "not preserved"), (9, 9, "`n < 9`")],
)
def test_the_debugger_stops_at_a_contract_that_fails(number, line, message):
    client = stopped_in(FAILING, input=[number])
    assert (client.stop["reason"], client.line) == ("exception", line)
    assert message in client.request("exceptionInfo")["description"]
    assert client.values()["n"] == str(number)
    assert "unsound" not in str(client.shown())
    assert f"n = {number}" in str(client.request("tip/inlineValues"))
    assert client.request("tip/picture")["frames"]
    assert client.lines_after("stepBack") == [{0: 14, 3: 11, 6: 8, 9: 8}[number]]


def test_steps_pass_over_contracts():
    client = stopped_in(FAILING, 1, input=[1])
    assert client.line == 5
    assert client.lines_after("next", "next", "next", "next", "stepBack", "stepBack") == [7, 8, 7, 11, 7, 8]
    assert client.request("tip/expressionAt", line=9, column=16)["expression"] == "n"
    assert client.request("tip/expressionAt", line=2, column=13) == {}


@pytest.mark.parametrize(("place", "interval"), [("s >= 0", "[0, 3]"), ("s > 0", "[0, 3]"), ("k < 3", "[-∞, +∞]")])
def test_every_integer_in_a_contract_has_an_interval(place, interval):
    text = (
        "main() {\n  var i, s;\n  s = 0;\n  //@ invariant s >= 0 && forall (k : 0 .. i) k < 3\n"
        "  for (i : 0 .. 3) {\n    s = i + 1;\n    //@ assert s > 0\n  }\n  return s;\n}\n"
    )
    assert f"- interval: `{interval}`" in hover(analyze(text), text.index(place)).text


@pytest.mark.parametrize(("argument", "results"), [("alloc 9", ["4"]), ("null", [])])
def test_a_false_ensures_shows_the_result(argument, results):
    """A fault in `old` stops the run on entry, where there is no result yet."""
    text = f"//@ ensures result > old(*p)\nf(p) {{ return 2 + 2; }}\nmain() {{ return f({argument}); }}"
    client = stopped_in(text)
    _, *scopes = client.request("scopes", frameId=2)["scopes"]
    assert [client.unfold(each)["result"]["value"] for each in scopes] == results
    assert [client.evaluate("result") for _ in scopes] == results
    snapshot = analyze(text)
    (failure,) = [each for each in snapshot.diagnostics if each.code == "contract-failure"]
    assert [value for name, value in find_witness(snapshot, failure, Watch()).variables if name == "result"] == results
