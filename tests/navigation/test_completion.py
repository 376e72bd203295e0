import pytest

from analyses.snapshot import Dialect
from tests.navigation.markers import applied, at_cursor
from tip_lsp.features.completion import Sort, completions

HELPERS = """make() { return {x: 1, y: null}; }
same(u) poly { return u; }
apply(f, n) { return f(n + 0) + 0; }
"""
BODY = "main() {\n  var n, r, p, o;\n  n = 1; r = make(); p = &r; o = {inner: r, z: 2};\n  HERE\n  return n;\n}"


def offered(marked, *sorts, dialect=Dialect.AUTO):
    items = completions(*at_cursor(marked, dialect)).items
    return {item.label: item for item in items if not sorts or item.sort in sorts}


def in_main(line):
    return HELPERS + BODY.replace("HERE", line)


def test_names_in_scope_come_with_their_types():
    items = offered(in_main("output $0"), Sort.VARIABLE, Sort.FUNCTION)
    assert [*items] == ["n", "r", "p", "o", "make", "same", "apply", "main"]
    assert (items["p"].detail, items["same"].detail) == ("&{x: int, y: &α}", "(α) -> α")


@pytest.mark.parametrize(
    ("line", "fields"),
    [
        ("n = r.$0", "x y"),
        ("n = r.$0;", "x y"),
        ("r.$0", "x y"),
        ("n = r.x$0 + 1;", "x y"),
        ("n = r.$0\n  n = 2;", "x y"),
        ("if (r.$0", "x y"),
        ("if (n) (*p).$0", "x y"),
        ("n = 2 * *p.$0", "x y"),
        ("n = o.$0", "inner z"),
        ("n = o.inner.$0", "x y"),
        ("n = apply(same, make().$0", "x y"),
        ("n = same(o).$0", "inner z"),
        ("n = missing.$0", "inner x y z"),
        ("n = n.$0", ""),
        ("n = 1.$0", ""),
        ("r = {x: 1, $0", "inner x y z"),
    ],
)
def test_fields(line, fields):
    assert [*offered(in_main(line))] == fields.split()


def test_a_field_of_a_pointer_adds_the_dereference():
    snapshot, offset = at_cursor(in_main("n = p.$0;"))
    item = completions(snapshot, offset).items[0]
    edits = [((offset, offset), item.label), *[(edit.span, edit.text) for edit in item.edits]]
    assert "n = (*p).x;" in applied(snapshot.text, edits)


def test_the_half_typed_field_of_an_open_record_is_not_offered():
    assert [*offered("f(r) { output r.size; return r.si$0; }")] == ["size"]
    assert [*offered("f(r, n) { output r.size;\n r.$0\n n = 1; return 0; }")] == ["size"]


@pytest.mark.parametrize(
    ("marked", "keywords"),
    [
        ("f() { $0 return 0; }", "var if while output return error"),
        ("f(n) { n = 1; wh$0\n return 0; }", "if while output return error"),
        ("f(n) { n = 1\n $0\n return 0; }", "if while output return error"),
        ("f(n) { if (n) { n = 1; } $0\n return 0; }", "else if while output return error"),
        ("f(n) { if (n) { n = 1; } el$0\n return 0; }", "else if while output return error"),
        ("f(n) { n = $0; return 0; }", "alloc input null"),
        ("f(n) { if ($0", "alloc input null"),
        ("f(n) {\n  var a;\n  $0", "var if while output return error"),
        ("f(n) $0 { return 0; }", "poly"),
    ],
)
def test_keywords(marked, keywords):
    assert [*offered(marked, Sort.KEYWORD)] == keywords.split()


def test_assert_is_offered_only_where_it_gets_no_warning():
    assert "assert" in offered("f() { $0 return 0; }", dialect=Dialect.EXTENDED)


@pytest.mark.parametrize(
    "marked",
    [
        "f(n) { // $0\n return n; }",
        "f(n) { return n; /* n.$0 */ }",
        "f(n) { return n; }\n// ma$0",
        "/* $0",
        "f(n) { var a, $0; return n; }",
        "f(n) { var a$0; return n; }",
        "f(n, $0) { return n; }",
        "f(n) { return 1$0; }",
    ],
)
def test_nothing(marked):
    assert offered(marked) == {}


def test_between_functions():
    assert [*offered("$0")] == [*offered("f() { return 0; }\nma$0")] == ["main", "function"]
    assert [*offered("main() { return 0; }\n$0\nf() { return 0; }")] == ["function"]


def test_a_function_is_inserted_as_a_call_unless_a_value_is_wanted():
    assert offered(in_main("n = $0"))["apply"].snippet == "apply(${1:f}, ${2:n})"
    assert offered(in_main("n = app$0(same, 1);"))["apply"].snippet is None
    assert offered(in_main("n = apply($0"))["same"].snippet is None


def test_names_of_the_expected_type_come_first():
    assert [*offered(in_main("r = $0"))][:3] == ["r", "o", "make"]


def test_the_whole_word_is_replaced():
    assert completions(*at_cursor("f(size) { return si$0ze; }")).word == (17, 21)
