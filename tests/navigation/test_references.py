import pytest

from tests.navigation.markers import CURSOR, at_cursor, bracketed, unbracketed
from tip_lsp.features.symbols import references

GET = "get(r) poly { return r.[x]; } "


@pytest.mark.parametrize(
    "marked",
    [
        "f([a]) { [$0a] = {a: [a].a}; return [a]; /* a */ } g(a) { return a; }",
        "[f]() { return [f]; } g(f) { return f; } h() { return [$0f](); }",
        "f() { return [$0gone] + [gone]; } g() { return gone; }",
        "f() { return 0; } [$0f]() { return f(); }",
        "f() { var r, s; r = {[x]: 1}; s = {x: 2}; r.[$0x] = s.x; return (*&r).[x]; }",
        "f() { var r, s; r = {[x]: 1}; s = {[x]: 2}; s = r; return s.[$0x]; }",
        "f(p) { return (*p).[x]; } g() { return f(alloc {[$0x]: {x: 1}}).x; }",
        GET + "f() { return get({[$0x]: 1}) + *get({[x]: null, y: 2}) + {x: 3}.x; }",
        GET + "via(r) poly { return get(r); } f() { return via({[$0x]: 1}) + get({[x]: 2}); }",
        "same(r) poly { return r; } f() { return same({[x]: 1}).[$0x] + same({x: 2}).x; }",
        "make() poly { return {[x]: null}; } f() { return *make().[$0x] + *make().[x]; }",
        "f([a]) { output [a] + * ; output ([$0a]; return [a]; }",
        "f() { var [$0a] = 1; return [a]; }",
        "f(x) { var r, s; r = {[$0x]: 1}; s = {x: 1}; output r.[x] ? s.x : x; return 0; }",
        "f([$0x]) { var r; r = {x: 1}; output r.x ? [x] ?; return 0; }",
        "[$0f]() { return 1; }\noutput [f]();",
        "f(r) { return r.[x] + r.y; } g() { return f({[$0x]: 1}) + {x: 2}.x; }",
        "f(p) { p = alloc {[x]: 1}; p = alloc {[$0x]: null}; return 0; }",
        "[$0poly]() poly { output ?; return [poly]; }",
        "[f]() { return 1; }\ng() { output [$0f]()\n return [f]() }",
    ],
)
def test_references(marked):
    snapshot, offset = at_cursor(unbracketed(marked))
    assert bracketed(snapshot.text, [each.span for each in references(snapshot, offset)]) == marked.replace(CURSOR, "")


@pytest.mark.parametrize(
    ("marked", "accesses"),
    [
        ("f($0p) { p = p; *p = 1; return &p; }", "declaration write read read read"),
        ("f($0r) { r.a.b = 1; (*r.p).c = 2; return r; }", "declaration write read read"),
        ("f(r) { r = {$0a: 1}; r.a = r.a; return 0; }", "declaration write read"),
    ],
)
def test_reads_and_writes(marked, accesses):
    assert [each.access for each in references(*at_cursor(marked))] == accesses.split()
