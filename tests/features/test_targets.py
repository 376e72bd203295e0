import pytest

from analyses.snapshot import analyze
from tip_lsp.features.targets import call_targets

PROGRAM = """up(n) { return n + 1; }
down(n) { return n - 1; }
pick(n) { var f; f = up; if (n) f = down; return f; }
main() { var f, p, r, n; n = 1; f = up; p = &f; r = {op: down}; return EXPRESSION; }"""


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("$f(1)", ["up"]),
        ("f$(1)", ["up"]),
        ("$down(1)", ["down"]),
        ("(*$p)(1)", ["up"]),
        ("($*p)(1)", ["up"]),
        ("r.$op(1)", ["down"]),
        ("$r.op(1)", ["down"]),
        ("$pick(input)(1)", ["pick"]),
        ("pick(input)$(1)", ["down", "up"]),
        ("f($n)", []),
        ("$f == r.op", ["up"]),
        ("f == r.$op", ["down"]),
        ("{$go: f}.go == f", ["up"]),
        ("$gone(1)", []),
    ],
)
def test_targets(expression, expected):
    marked = PROGRAM.replace("EXPRESSION", expression)
    text = marked.replace("$", "")
    starts = [text.index(f"{name}(n)") for name in expected]
    assert call_targets(analyze(text), marked.index("$")) == [
        (start, start + len(name)) for start, name in zip(starts, expected, strict=True)
    ]


def test_outside_any_function_there_are_none():
    assert call_targets(analyze("// nothing"), 3) == []
