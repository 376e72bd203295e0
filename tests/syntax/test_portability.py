import pytest

from analyses.snapshot import Dialect, analyze
from analyses.syntax.layout import apply
from tests.syntax.trees import in_function


def findings(text, dialect):
    return [each for each in analyze(text, dialect).diagnostics if each.code in ("non-portable-syntax", "syntax-error")]


def check(source, fixed, dialect):
    text = in_function(source)
    (finding,) = findings(text, dialect)
    assert finding.code == "non-portable-syntax"
    assert [apply(text, fix.edits) for fix in finding.fixes] == ([in_function(fixed)] if fixed else [])
    assert not fixed or findings(in_function(fixed), Dialect.AARHUS) == []


@pytest.mark.parametrize(
    ("source", "fixed"),
    [
        ("output x < y;", "output y > x;"),
        ("output x < y + 1;", "output (y + 1) > x;"),
        ("output input < input;", "output 0 > (input - input);"),
        ("output x < p(&x);", "output 0 > (x - p(&x));"),
        ("output input < 3;", "output 3 > input;"),
        ("output x <= 9;", "output 10 > x;"),
        ("output 0 <= x;", "output x > -1;"),
        ("output x <= y;", "output (x > y) == 0;"),
        ("output x >= 1;", "output x > 0;"),
        ("output 1 >= x;", "output 2 > x;"),
        ("output x >= y == 1;", "output ((y > x) == 0) == 1;"),
        ("output x % 3;", "output x - (x / 3) * 3;"),
        ("output r.a % 3 * 2;", "output (r.a - ((r.a) / 3) * 3) * 2;"),
        ("output input % 3;", None),
        ("output!x;", "output x == 0;"),
        ("output 2 * -(x + 1);", "output 2 * (0 - (x + 1));"),
        ("assert x > 0;", "if ((x > 0) == 0) { error 0; }"),
        ("if (y) assert x; else y = 1;", "if (y) { if (x == 0) { error 0; } } else y = 1;"),
    ],
)
def test_extensions(source, fixed):
    check(source, fixed, Dialect.AUTO)
    assert findings(in_function(source), Dialect.EXTENDED) == []


@pytest.mark.parametrize(
    ("source", "fixed"),
    [
        ("output x + 1 != y;", "output ((x + 1) == y) == 0;"),
        ("p = &r.a;", None),
        ("output p(x)(y);", "output (p(x))(y);"),
        ("output r.a(x);", "output (r.a)(x);"),
        ("output r.a * 2;", "output (r.a) * 2;"),
        ("output x - y - 1 - 2;", "output ((x - y) - 1) - 2;"),
        ("output x / 2 * y;", "output (x / 2) * y;"),
        ("output x * y / 2;", "output (x * y) / 2;"),
        ("output x + 1 > y;", "output (x + 1) > y;"),
    ],
)
def test_unlike_aarhus(source, fixed):
    check(source, fixed, Dialect.AARHUS)
    assert findings(in_function(source), Dialect.TIPC) == []


@pytest.mark.parametrize("source", ["x + y - 1", "x * y * 2", "x > y + 1", "x * y + 1", "2 * r.a + -1", "x == y > 1"])
def test_what_aarhus_computes_alike(source):
    assert findings(in_function(f"output {source};"), Dialect.AARHUS) == []


def test_poly():
    text = "same(a) /* ! */ poly { return a; }"
    assert [text[slice(*finding.span)] for finding in findings(text, Dialect.AARHUS)] == ["poly"]
