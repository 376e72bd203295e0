import pytest

from tests.navigation.markers import at_cursor, bracketed
from tip_lsp.features.signature_help import signature_help

PROGRAM = """put(cell, v) { *cell = v + 0; return 0; }
inc(k) { return k + 1; }
dec(k) { return k - 1; }
pick() { return inc; }
first(a, b) poly { return a; }
main() {
  var f, r, n;
  f = inc;
  if (input) { f = dec; }
  r = {op: put};
  HERE
  return 0;
}"""


def at(line):
    return signature_help(*at_cursor(PROGRAM.replace("HERE", line)))


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("n = put($0", "put([cell: &int], v: int) -> int"),
        ("n = put(&n, $0", "put(cell: &int, [v: int]) -> int"),
        ("n = put(&n,\n /* , */ (1 + $0", "put(cell: &int, [v: int]) -> int"),
        ("n = put(&n, inc($0));", "inc([k: int]) -> int"),
        ("n = put(alloc first(1, 2)$0, 3);", "put([cell: &int], v: int) -> int"),
        ("n = first({a: 1, b: $0", "first([a: α], b: β) -> α"),
        ("n = inc(1, $0);", "inc(k: int) -> int"),
        ("n = pick($0", "pick() -> (int) -> int"),
        ("n = f($01);", "f([k: int]) -> int"),
        ("n = f($0", "f([k: int]) -> int"),
        ("if (n) r.op(&n, $0", "r.op(cell: &int, [v: int]) -> int"),
        ("n = pick()($0", "pick()([k: int]) -> int"),
        ("n = inc(1)$0;", None),
        ("n = inc(1; n = $0", None),
        ("if ($0", None),
        ("n = r($0", None),
        ("n = missing($0", None),
        ("n = inc( // $0", None),
    ],
)
def test_signature(line, expected):
    found = at(line)
    assert (found and bracketed(found.label, found.parameters[found.active :][:1])) == expected


def test_an_indirect_call_names_its_targets():
    assert at("n = f($01);").targets == ("dec", "inc")
    assert at("n = inc($01);").targets == ()


def test_parameters_are_numbered_where_the_function_is_unknown():
    assert signature_help(*at_cursor("g(f) { output f(1, 2); return f($0; }")).label == "f(arg1: int, arg2: int) -> int"


def test_a_header_is_no_call():
    assert signature_help(*at_cursor("f(a, $0b) { return f(a, b); }")) is None
