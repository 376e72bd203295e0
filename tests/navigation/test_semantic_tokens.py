from analyses.snapshot import analyze
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.semantic_tokens import semantic_tokens


def colors(text, span=None):
    found = semantic_tokens(analyze(text), span or Span(0, len(text)), Watch())
    return [f"{text[start:end]}:{category}" for start, end, category, _ in found]


def test_every_category():
    assert " ".join(colors("poly(a) poly { var b; assert a.b > 1; return poly(b, gone); }")) == (
        "poly:function a:parameter poly:keyword var:keyword b:variable assert:keyword a:parameter b:property "
        ">:operator 1:number return:keyword poly:function b:variable"
    )


def test_a_comment_is_cut_at_line_ends():
    assert colors("/* a\r\n\nb */ // c") == ["/* a:comment", "b */:comment", "// c:comment"]


def test_broken_code_keeps_its_colors():
    assert colors("f(a) { a @ f @ a.x; }")[2:] == ["a:parameter", "f:function", "a:parameter", "x:property"]


def test_a_range():
    text = "f() { return 1; } g(n) { return n; } h() { return 3; }"
    assert colors(text, Span(text.index("n)"), text.index("h"))) == ["n:parameter", "return:keyword", "n:parameter"]
