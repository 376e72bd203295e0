"""The editing features know SIP's constructs."""

import pytest

from analyses.snapshot import Dialect
from analyses.syntax.layout import apply
from analyses.text import Span
from analyses.watch import Watch
from tests.navigation.markers import at_cursor
from tip_lsp.features.completion import Sort, completions
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.folding import folds
from tip_lsp.features.hover import hover
from tip_lsp.features.inlay_hints import HintKind, inlay_hints
from tip_lsp.features.keywords import with_keyword
from tip_lsp.features.rename import rename
from tip_lsp.features.semantic_tokens import Category, semantic_tokens


def at(line):
    body = f"main(n) {{\n  var rows, ok, i;\n  rows = [n of {{size: 1}}]; ok = true;\n  {line}\n  return 0;\n}}"
    return at_cursor(body, Dialect.SIP)


@pytest.mark.parametrize(
    ("line", "heading"),
    [
        ("i = #$0rows;", "rows: [{size: int}]"),
        ("i = $0#rows;", "#rows: int"),
        ("i = rows$0[0].size;", "rows[0]: {size: int}"),
        ("ok = n > 0 a$0nd ok;", "n > 0 and ok: bool"),
        ("i = ok $0? 1 : 2;", "ok ? …: int"),
        ("i = #$0[ok];", "[ok]: [bool]"),
    ],
)
def test_hover(line, heading):
    assert hover(*at(line), markdown=False).text.splitlines()[0] == heading


@pytest.mark.parametrize(
    ("line", "words"),
    [("f$0or (i : rows) { }", "not including"), ("i$0f (ok) { }", "the boolean"), ("ok = ok $0or ok;", "both")],
)
def test_keywords(line, words):
    assert words in with_keyword(None, *at(line), markdown=False).text


@pytest.mark.parametrize(
    ("line", "sort", "wanted", "unwanted"),
    [
        ("i = rows[n + 1].$0", Sort.FIELD, {"size"}, set()),
        ("for (i : 0 .. n) $0", Sort.KEYWORD, {"for", "output"}, {"true"}),
        ("for (i : 0 .. n $0) { }", Sort.KEYWORD, {"by"}, {"of", "output"}),
        ("rows = [n $0];", Sort.KEYWORD, {"of"}, {"by"}),
        ("ok = ok and $0", Sort.KEYWORD, {"true", "not"}, {"and", "output"}),
        ("rows = [rows[0],\n $0];", Sort.KEYWORD, {"input"}, {"output"}),
    ],
)
def test_completion(line, sort, wanted, unwanted):
    labels = {item.label for item in completions(*at(line)).items if item.sort is sort}
    assert wanted <= labels
    assert not unwanted & labels


def test_rename():
    snapshot, offset = at("for ($0i : 0 .. n) { i++; rows[i].size--; }")
    assert "for (k : 0 .. n) { k++; rows[k].size--; }" in apply(snapshot.text, rename(snapshot, offset, "k"))
    assert len(rename(snapshot, snapshot.text.index("size"), "width")) == 2
    with pytest.raises(RequestFailed, match="already has `true`"):
        rename(snapshot, offset, "true")


def test_colours_hints_and_folds():
    snapshot, _ = at("$0for (i : 0 .. #[\n1,\n2\n] by 2) ok = not ok;")
    whole = Span(0, len(snapshot.text))
    keywords = [
        snapshot.text[a:b] for a, b, kind, _ in semantic_tokens(snapshot, whole, Watch()) if kind is Category.KEYWORD
    ]
    assert keywords == ["var", "of", "true", "for", "by", "not", "return"]
    hints = ["".join(part.text for part in hint.parts) for hint in inlay_hints(snapshot, whole, [HintKind.TYPE])]
    assert hints[2:4] == [": [{size: int}]", ": bool"]
    assert (3, 5, False) in folds(snapshot, Watch())
