from copy import deepcopy
from dataclasses import FrozenInstanceError, replace

import pytest

from analyses.snapshot import Dialect, analyze
from analyses.syntax import tree
from analyses.syntax.grammar import Grammar
from analyses.syntax.parsed import Reading
from analyses.syntax.tokens import TokenKind, scan, tokenize
from tests.syntax.trees import in_function, pieces, shown


def statement(source, reading=Reading.FIELD_FIRST):
    (parsed,) = pieces(in_function(source), reading)
    assert parsed.findings == ()
    (only,) = parsed.function.body
    return only


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("a - b - c", "((a - b) - c)"),
        ("a / b * c % d", "(((a / b) * c) % d)"),
        ("a + b * c > d == e", "(((a + (b * c)) > d) == e)"),
        ("a != b <= c", "(a != (b <= c))"),
        ("a -1", "(a - 1)"),
        ("a--1", "(a - -1)"),
        ("-7 * -x", "(-7 * (-x))"),
        ("-(7)", "(-7)"),
        ("!a == b", "((!a) == b)"),
        ("a * *p", "(a * (*p))"),
        ("&r.a.b", "(&((r.a).b))"),
        ("*f(x)(y)", "(*Call[Call[f, x], y])"),
        ("alloc 1 + 2 == 3", "Alloc[((1 + 2) == 3)]"),
        ("a * alloc b + c", "(a * Alloc[(b + c)])"),
        ("{a: input, b: {c: null}}.a", "(Record[a, Input[], b, Record[c, Null[]]].a)"),
        ("f({}) == {a: {}}", "(Call[f, Record[]] == Record[a, Record[]])"),
        ("inputs + iffy + poly(assert)", "((inputs + iffy) + Call[poly, assert])"),
        ("a /* * */ / // /*\n b", "(a / b)"),
    ],
)
def test_grouping(source, expected):
    assert shown(statement(f"output {source};").value) == expected


@pytest.mark.parametrize(
    ("source", "field_first", "star_first"),
    [
        ("*p.f", "(*(p.f))", "((*p).f)"),
        ("*n.c.b", "(*((n.c).b))", "(((*n).c).b)"),
        ("**p.f", "(*(*(p.f)))", "((*(*p)).f)"),
        ("*f(x).a(y)", "(*Call[(Call[f, x].a), y])", "Call[((*Call[f, x]).a), y]"),
        ("*(p.f).g", "(*((p.f).g))", "((*(p.f)).g)"),
        ("*(p.f)", "(*(p.f))", "(*(p.f))"),
        ("(*p).f", "((*p).f)", "((*p).f)"),
        ("*(r.f)(x)", "(*Call[(r.f), x])", "(*Call[(r.f), x])"),
    ],
)
def test_readings(source, field_first, star_first):
    assert shown(statement(f"output {source};").value) == field_first
    assert shown(statement(f"output {source};", Reading.STAR_FIRST).value) == star_first
    assert pieces(in_function(f"output {source};"))[0].ambiguous == (field_first != star_first)


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("assert(x > 0);", "Assert[(x > 0)]"),
        ("assert -x;", "Assert[(-x)]"),
        ("assert *p;", "Assert[(*p)]"),
        ("assert = 1;", "Assign[assert, 1]"),
        ("assert.f = assert(1);", "Assign[(assert.f), Call[assert, 1]]"),
        ("if (x) if (y) x = 1; else x = 2;", "If[x, If[y, Assign[x, 1], Assign[x, 2]]]"),
        ("while (x) { {} error x; }", "While[x, Block[Block[], Error[x]]]"),
    ],
)
def test_statements(source, expected):
    assert shown(statement(source)) == expected


def test_poly_is_a_keyword_only_after_the_parameters():
    first, second = pieces("poly(poly) poly { var a; var b, c; return poly; } f() { return 0; } // no line end")
    assert (first.function.poly, second.function.poly) == (True, False)
    assert [len(line.names) for line in first.function.declarations] == [1, 2]


def test_a_span_has_the_parentheses_of_its_operands_only():
    (parsed,) = pieces("f(a) { return ((a + 1) * (a)); }")
    nodes = tree.walk(parsed.function.result.value)
    assert [parsed.text[node.start : node.end] for node in nodes] == ["(a + 1) * (a)", "a + 1", "a", "1", "a"]


def test_tokens():
    assert [(token.kind, token.text) for token in tokenize('\ufeffif poly 12 >= 1.5 "a}" && // c')] == [
        (TokenKind.KEYWORD, "if"),
        (TokenKind.NAME, "poly"),
        (TokenKind.NUMBER, "12"),
        (TokenKind.SYMBOL, ">="),
        (TokenKind.FOREIGN, "1.5"),
        (TokenKind.FOREIGN, '"a}"'),
        (TokenKind.FOREIGN, "&&"),
        (TokenKind.COMMENT, "// c"),
    ]


@pytest.mark.parametrize("end", ["", "/* open\n x = 1;"])
def test_a_long_text_has_the_tokens_of_its_lines(end):
    line = " x1 = 12 + 1.5 >= 2a; é ² ٣ 'c' /* b */ // c\n"
    expected = [token for index in range(200) for token in scan(line, index * len(line))]
    assert tokenize(line * 200 + end) == [*expected, *scan(end, 200 * len(line))]


def test_a_node_is_a_frozen_dataclass_that_compares_by_identity():
    node = tree.Deref(0, 2, tree.Name(1, 2, "p"))
    assert repr(replace(node, start=1)) == "Deref(start=1, end=2, pointer=Name(start=1, end=2, name='p'), index=None)"
    assert repr(other := deepcopy(node)) == repr(node) and other != node
    with pytest.raises(FrozenInstanceError):
        node.start = 1


def test_a_new_statement_needs_only_the_grammar(monkeypatch):
    """`repeat (E) until S` is taught to `Grammar` alone, and a broken function gets it too."""
    others = Grammar.statement

    def statement(self):
        if self.peek().text != "repeat":
            return others(self)
        keyword = self.take()
        condition = self.condition(keyword)
        self.expect("NAME")
        body = self.branch(keyword)
        return tree.While(keyword.start, self.end, condition, body)

    monkeypatch.setattr(Grammar, "statement", statement)
    for source, expected, mistakes in [
        ("repeat (x) until y = 1;", "While[x, Assign[y, 1]]", 0),
        ("repeat (x +) until y = ;", "While[BrokenExpr[x], Assign[y, BrokenExpr[]]]", 2),
        ("repeat (x) 7 y = 1;", "BrokenStmt[repeat, x, y]", 1),
    ]:
        (parsed,) = pieces(in_function(source))
        assert ([*map(shown, parsed.function.body)], len(parsed.findings)) == ([expected], mistakes)


def test_the_empty_record_is_a_value_like_any_other():
    snapshot = analyze("main(n) { var p; p = alloc {}; {} *p = {}; return (*p == {}) / n; }", Dialect.AARHUS)
    assert [each.code for each in snapshot.diagnostics] == ["division-by-zero"]
    assert str(snapshot.types.of_variable(snapshot.program.functions["main"], "p")) == "&{}"
