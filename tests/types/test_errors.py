import itertools

import pytest

from tests.types.front_end import check

MISMATCH, ABSENT = "type-mismatch", "absent-field"
HELPERS = "add(a, b) { return a + b; } put(cell, v) { *cell = v + 0; return 0; } same(u) { return u; }\n"
START = "var n, p, r, x; n = 3; p = alloc 1; r = {a: 2};"


def in_main(statements):
    return check(f"{HELPERS} main() {{ {START} {statements} return 0; }}")


@pytest.mark.parametrize(
    ("statements", "code", "blamed", "notes", "ill_typed"),
    [
        ("output p + 1;", MISMATCH, "p", ["alloc 1"], ["p"]),
        ("output p * p;", MISMATCH, "p", ["alloc 1"], ["p", "p"]),
        ("output *n;", MISMATCH, "*n", ["3"], ["*n"]),
        ("*n = *n + 1;", MISMATCH, "*n", ["3"], ["*n", "*n"]),
        ("output n();", MISMATCH, "n()", ["3"], ["n()"]),
        ("output n.a;", MISMATCH, "n.a", ["3"], ["n.a"]),
        ("n = p;", MISMATCH, "p", ["3", "alloc 1"], ["p"]),
        ("x = n; x = null;", MISMATCH, "null", ["x = n;", "3"], ["null"]),
        ("output x; x = p;", MISMATCH, "p", ["x", "alloc 1"], ["p"]),
        ("output add(1);", MISMATCH, "add(1)", ["add: add"], ["add(1)"]),
        ("output add(1, p);", MISMATCH, "p", ["add: b", "alloc 1"], ["p"]),
        ("output put(1, null);", MISMATCH, "1", ["put: cell"], ["1", "null"]),
        ("output r.b;", ABSENT, "b", ["{a: 2}"], ["r.b"]),
        ("r.b = r.b + 1;", ABSENT, "b", ["{a: 2}"], ["r.b", "r.b"]),
        ("r = {a: 1, b: 1};", ABSENT, "{a: 1, b: 1}", ["{a: 2}"], ["{a: 1, b: 1}"]),
        ("output x.a + x.b; x = r;", ABSENT, "r", ["b", "{a: 2}"], ["r"]),
        ("r = {a: null};", MISMATCH, "{a: null}", ["2"], ["{a: null}"]),
        (
            "x = 0; x = alloc 1; output *x == 0; output x == null;",
            MISMATCH,
            "alloc 1",
            ["0"],
            ["*x", "alloc 1", "null"],
        ),
        ("n = same(4); x = same(p); output *x;", MISMATCH, "p", ["4", "alloc 1"], ["p", "same(p)"]),
    ],
)
def test_one_mistake_gets_one_error(statements, code, blamed, notes, ill_typed):
    checked = in_main(statements)
    assert checked.errors() == [(code, blamed, notes)]
    assert checked.ill_typed() == ill_typed
    assert [checked.type_of(f"main.{name}") for name in "npr"] == ["int", "&int", "{a: int}"]


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        ("output p + 1;", "`p` is a pointer (`&int`), but `+` needs an integer."),
        ("output r;", "`r` is a record (`{a: int}`), but `output` needs an integer."),
        ("output *n;", "`n` is an integer, but `*` needs a pointer."),
        ("output n(1);", "`n` is an integer, so it cannot be called."),
        ("output add(1);", "`add` takes 2 arguments, but this call passes 1."),
        ("output add(1, p);", "`p` is a pointer (`&int`), but argument 2 of `add` must be an integer."),
        ("output r.b;", "`r` has no field `b`: its type is `{a: int}`."),
        ("x = &r; output x.a;", "`x` is a pointer (`&{a: int}`), but `.a` needs a record. Write `(*x).a`."),
        (
            "n = p;",
            "`p` is a pointer (`&int`), but `n` holds an integer. A variable has one type in the whole function.",
        ),
        (
            "while (p) {}",
            "`p` is a pointer (`&int`), but a condition must be an integer. To test a pointer, compare it with `null`.",
        ),
        (
            "output p == 0;",
            "`0` is an integer, so it cannot be compared with `p`, which is a pointer (`&int`). "
            "The pointer to nothing is written `null`, not `0`.",
        ),
        (
            "n = same(4); p = same(p);",
            "`p` is a pointer (`&int`), but argument 1 of `same` must be an integer. "
            "`same` has one type in all its calls, unless it is marked `poly`.",
        ),
        (
            "r = {b: 1};",
            "The field `a` is missing: `{b: 1}` is a record (`{b: int}`), but `r` holds a record (`{a: int}`).",
        ),
    ],
)
def test_wording(statements, message):
    assert [finding.message for _, finding in in_main(statements).findings] == [message]


CALLERS = ["id(x) { return x; }", "main() { return id(1) + get(); }", "get() { return *id(null); }"]


@pytest.mark.parametrize("functions", [*itertools.permutations(CALLERS)])
def test_of_two_callers_that_disagree_the_later_is_blamed(functions):
    text = "\n".join(functions)
    expected = ("null", ["main: 1"]) if text.index("id(1)") < text.index("id(null)") else ("1", ["get: null"])
    assert check(text).errors() == [(MISMATCH, *expected)]


def test_one_caller_against_several_is_blamed_even_if_it_is_earlier():
    text = (
        "id(x) { return x; } main() { return id(1) + a() + b(); } a() { return *id(null); } b() { return *id(null); }"
    )
    assert len(check(text).errors()) == 1


def test_a_missing_semicolon_hides_no_error_in_another_statement():
    assert in_main("x = 1\n output *n;").errors() == [(MISMATCH, "*n", ["3"])]


def test_separate_mistakes_are_all_reported():
    checked = in_main("output p + 1; output p + 2; output *n; output r.b + r.c;")
    assert [blamed for _, blamed, _ in checked.errors()] == ["p", "p", "*n", "b", "c"]
    assert checked.types.error_count == 5


@pytest.mark.parametrize(
    ("functions", "error"),
    [
        (["f(a) { return g(a); }", "g(b) { return *b; }", "main() { return f(7); }"], (MISMATCH, "7", ["g: b"])),
        (["f(r) { return r.x + r.y; }", "main() { return f({x: 1}); }"], (ABSENT, "{x: 1}", ["f: y"])),
        (["f(r) poly { return r.x + r.y; }", "main() { return f({x: 1}); }"], (ABSENT, "{x: 1}", ["f: y"])),
        (["f() { return {x: 1}; }", "main() { return f().y; }"], (ABSENT, "y", ["f: {x: 1}"])),
        (
            ["f() { return alloc 1; }", "main() { var p; p = f(); output p; output *p; return *p; }"],
            (MISMATCH, "p", ["p = f();", "f: alloc 1"]),
        ),
        (["f(a) { output g(7); return 0; }", "g(b) { output f(1); return *b; }"], (MISMATCH, "7", ["g: b"])),
        (["f(p) { output f(7); return *p; }"], (MISMATCH, "7", ["p"])),
        (["main(p) { return *p; }"], (MISMATCH, "*p", ["main"])),
        (["main() { return null; }"], (MISMATCH, "null", ["main"])),
        (
            ["f(x) poly { output f(x) == x; return x; }", "main() { output f(1); return *f(null); }"],
            (MISMATCH, "null", ["1"]),
        ),
        (
            ["id(x) { return x; }", "f(y) poly { return id(y); }", "main() { output f(1); return *f(null); }"],
            (MISMATCH, "null", ["1"]),
        ),
    ],
)
def test_blame_does_not_depend_on_the_order_of_functions(functions, error):
    for order in itertools.permutations(functions):
        assert check("\n".join(order)).errors() == [error]


def test_a_pointer_as_a_condition_is_one_mistake():
    checked = check("f(l) { while (l) { output (*l).n; l = (*l).next; } return 0; } main() { return f(null); }")
    assert checked.errors() == [(MISMATCH, "*l", ["l"])]
    assert checked.findings[0][1].message.endswith("compare it with `null`.")


def test_of_two_callers_the_later_is_blamed():
    checked = check("a() { return id(1); } b() { return id(null); } id(x) { return x; }")
    assert checked.errors() == [(MISMATCH, "null", ["a: 1"])]


def test_the_result_of_a_wrong_call_keeps_its_type():
    assert in_main("x = add(null);").type_of("main.x") == "int"


@pytest.mark.parametrize(
    "statements",
    [
        "n = missing; p = missing; output missing(1) + *missing;",
        "add = 1; add.x = 2; p = &add; n = &add;",
        "n + 1 = p;",
        "x = 1 + ; p = ;",
    ],
)
def test_other_errors_constrain_nothing(statements):
    checked = in_main(statements)
    assert (checked.errors(), checked.type_of("main.p")) == ([], "&int")


def test_calls_of_a_broken_header_constrain_nothing():
    checked = check("f(a, + ) { return a + 1; } main() { return f(null) + f(1, 2, 3); }")
    assert checked.program.functions["f"].tree.broken_header
    assert checked.errors() == []


def test_a_second_definition_is_checked_but_never_called():
    checked = check("id(x) { return x; } f() { return 1; } f() { return id(1); } main() { return f() + *id(null); }")
    assert checked.errors() == [(MISMATCH, "1", ["main: null"])]
