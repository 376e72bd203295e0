import pytest

from tests.navigation.markers import applied, at_cursor
from tip_lsp.features.failure import RequestFailed
from tip_lsp.features.rename import prepare_rename, rename


def renamed(marked, name):
    snapshot, offset = at_cursor(marked)
    return applied(snapshot.text, [(edit.span, edit.text) for edit in rename(snapshot, offset, name)])


@pytest.mark.parametrize(
    ("marked", "name", "expected"),
    [
        ("f($0a) { return a.b; } g(b) { return b; }", "b", "f(b) { return b.b; } g(b) { return b; }"),
        ("f() { return f$0(); }", "poly", "poly() { return poly(); }"),
        ("f($0a) { a = 1; return a; }", "assert", "f(assert) { assert = 1; return assert; }"),
        ("f($0a) { return a; }", "a", "f(a) { return a; }"),
        ("f(y) { return {$0x: y}.x + {y: 1}.y; }", "y", "f(y) { return {y: y}.y + {y: 1}.y; }"),
        ("f($0a) { output a +; return a }", "b", "f(b) { output b +; return b }"),
        ("f(a, $0a) { return a; }", "b", "f(a, b) { return a; }"),
    ],
)
def test_renames(marked, name, expected):
    assert renamed(marked, name) == expected


@pytest.mark.parametrize(
    ("marked", "name", "objection"),
    [
        ("f($0a) { return a; }", "while", "`while` is a keyword"),
        ("$0f(a) { return a; }", "for", "`for` would be read as a keyword"),
        ("f($0a) { return a; }", "", "empty"),
        ("f($0a) { return a; }", "1st", "`1st` is not a name"),
        ("f($0a) { return a; }", "a b", "`a b` is not a name"),
        ("f($0a) { var b; return a; }", "b", "`f` already has a variable `b`, on line 1"),
        ("f($0a) { return a; } g() { return 0; }", "g", "already a function `g`"),
        ("$0f() { return 0; } g() { return 0; }", "g", "already a function `g`"),
        ("$0f() { return 0; }\ng(b) { return b; }", "b", "`g` already has a variable `b`, on line 2"),
        ("f($0a) { return b; }", "b", "undeclared `b` on line 1"),
        ("$0f() { return 0; } g() { return h(); }", "h", "undeclared `h`"),
        ("f() { return {$0x: 1, y: 2}; }", "y", "already has a field `y`"),
        ("f(r) poly { return r.x; } g() { return f({$0x: 1}) + f({x: 1, y: 2}); }", "y", "already has a field `y`"),
        ("f() { return {$0x: 1}.y; }", "y", "absent field `y`"),
        ("f() { return $0gone; }", "b", "`gone` is not declared"),
        ("f() { $0return 0; }", "b", "Only a variable, a function or a field"),
        ("f(n) { output {x: 1}.x + {x: 2}.x + n; return n.$0x; }", "y", "which record's `x`"),
    ],
)
def test_refuses(marked, name, objection):
    with pytest.raises(RequestFailed, match=objection):
        renamed(marked, name)


def test_prepare_gives_the_name_or_nothing():
    assert prepare_rename(*at_cursor("f(si$0ze) { return 0; }")).span == (2, 6)
    assert prepare_rename(*at_cursor("f(size) { return 1$00; }")) is None
