import pytest

from analyses.limits import MAX_TYPE_CHARACTERS
from analyses.semantics.types.view import show_together
from tests.types.front_end import check

SAME = "same(u) poly { return u; }\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("f(a, b) { return a + b; }", "(int, int) -> int"),
        ("f(a, b) { return b; }", "(α, β) -> β"),
        ("f(a, b) { return a == b; }", "(α, α) -> int"),
        ("f(p) { *p = null; return &p; }", "(&&α) -> &&&α"),
        ("f(g, x) { return g(g(x)); }", "((α) -> α, α) -> α"),
        ("f() { return {z: 1, a: {b: null}}; }", "() -> {a: {b: &α}, z: int}"),
        ("f(r) { return r.b + r.a; }", "({a: int, b: int, ..}) -> int"),
        ("f(r) { return r.a; } g() { return f({a: 1, b: 2}); }", "({a: int, b: int}) -> int"),
        ("f(r) { return &r.a; } g(s) { output s.b; return f(s); }", "({a: α, b: int, ..}) -> &α"),
        ("f(x) { return x; } main() { return f(1); }", "(int) -> int"),
        ("f(x) { return main(x); } main(n) { return n; }", "(int) -> int"),
        ("f(x) { return f; }", "μα.(β) -> α"),
        ("f(x) { return x(x); }", "μα.(α) -> β"),
        ("f(p) { **p = p; return 0; }", "(μα.&α) -> int"),
        ("f(p) { *p = p; return alloc alloc p; }", "(μα.&α) -> μα.&α"),
        ("f(l) { l = alloc {next: alloc {next: l}}; return *l; }", "(μα.&{next: α}) -> μβ.{next: &β}"),
        ("f(l) { l = alloc {a: alloc {b: l}}; return 0; }", "(μα.&{a: &{b: α}}) -> int"),
        ("f(l) { l = (*l).next; return 0; }", "(μα.&{next: α, ..}) -> int"),
        ("f(l) { l = l.next.next; return 0; }", "(μα.{next: {next: α, ..}, ..}) -> int"),
        ("f(x) poly { return x; } main() { return *f(alloc f(1)); }", "(α) -> α"),
        (SAME + "f(x, y) poly { return {a: same(x), b: same(y)}; }", "(α, β) -> {a: α, b: β}"),
        (SAME + "f() { var g; g = same; return {a: g(1), b: same}; }", "() -> {a: int, b: (α) -> α}"),
        ("x(r) poly { return r.x; } f() { return {a: x({x: 1}), b: x({x: null, y: 2})}; }", "() -> {a: int, b: &α}"),
        ("id(x) { return x; } f(a, b) poly { a = id(a); return b; } g() { return f(1, null); }", "(int, α) -> α"),
        ("f(n) { return g(n); } g(p) { output *p; return f(p); }", "(&int) -> α"),
    ],
)
def test_type_of_f(text, expected):
    checked = check(text)
    assert (checked.type_of("f"), checked.errors()) == (expected, [])


def test_a_local_takes_its_type_from_another_function():
    checked = check("main() { var p, r; p = make(); r = {link: p}; return 0; } make() { return alloc 1; }")
    assert checked.type_of("main.r") == "{link: &int}"


def test_a_use_of_a_poly_function_has_its_own_type():
    checked = check(SAME + "main() { return same(1); }")
    main = checked.program.functions["main"]
    assert str(checked.types.of_expression(main, main.tree.result.value.callee)) == "(int) -> int"


def test_letters_are_shared_by_types_shown_together():
    checked = check("f(a, b) { var p; p = &b; return a; }")
    unit = checked.program.functions["f"]
    assert show_together([checked.types.of_variable(unit, name) for name in "abp"]) == ["α", "β", "&β"]


def test_letters_do_not_run_out():
    names = ", ".join(f"p{index}" for index in range(60))
    assert len(set(check(f"f({names}) {{ return 0; }}").type_of("f").split(", "))) == 60


def doubling_records(times):
    names = ", ".join(f"r{index}" for index in range(times + 1))
    steps = "".join(f"r{index + 1} = {{a: r{index}, b: r{index}}}; " for index in range(times))
    return f"f() {{ var {names}; r0 = 1; {steps} return r{times}; }}"


def doubling_functions(times, body):
    steps = "".join(f"f{n + 1}(x) poly {{ return {body.replace('g', f'f{n}')}; }}" for n in range(times))
    return f"f0(x) poly {{ return {{a: x, b: x}}; }} {steps} f() {{ return f{times}(1); }}"


@pytest.mark.parametrize(
    ("text", "fully_checked"),
    [
        (doubling_records(60), True),
        (doubling_functions(60, "g(g(x))"), False),
        (doubling_functions(60, "{a: g(x), b: g(x)}"), False),
    ],
    ids=["records", "composed", "side by side"],
)
def test_a_type_that_doubles_gets_one_limit(text, fully_checked):
    checked = check(text)
    assert [code for code, _, _ in checked.errors()] == ["analysis-limit"]
    assert max(len(checked.type_of(name)) for name in checked.program.functions) == MAX_TYPE_CHARACTERS
    assert (checked.types.error_count, checked.types.fully_checked) == (0, fully_checked)


def test_a_long_cycle_is_short_in_its_smallest_form():
    checked = check(f"f(p) {{ {'*' * 900}p = p; return 0; }}")
    assert (checked.type_of("f.p"), checked.errors()) == ("μα.&α", [])


def test_deep_trees_and_call_chains():
    chain = "".join(f"f{n}(x) {{ return f{n + 1}(x); }}\n" for n in range(1500))
    assert check(f"{chain} f1500(x) {{ return x{' + 1' * 1900}; }}").type_of("f0") == "(int) -> int"
