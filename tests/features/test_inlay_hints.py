import pytest

from analyses.snapshot import analyze
from analyses.text import Span
from tip_lsp.features.inlay_hints import HintKind, inlay_hints
from tip_lsp.features.phrases import shortened_type


def hints_of(text, kind):
    return inlay_hints(analyze(text), Span(0, len(text)), {kind})


def check(kind, expected):
    """`expected` is a program with all its hints of one kind written in, between `‹` and `›`."""
    text = shown = "".join(part.rpartition("›")[2] for part in expected.split("‹"))
    for hint in reversed(hints_of(text, kind)):
        shown = f"{shown[: hint.offset]}‹{hint.label}›{shown[hint.offset :]}"
    assert shown == expected


def test_types_follow_parameters_locals_and_the_parenthesis():
    check(HintKind.TYPE, "f(p‹: &int›)‹-> int› { var n‹: int›; n = *p + 1; return n; }")


def test_a_type_variable_has_one_name_in_its_function():
    check(HintKind.TYPE, "f(a‹: α›, b‹: β›)‹-> β› poly { var c‹: &α›; c = &a; return b; }")


def test_an_unused_local_and_a_missing_result_get_no_type():
    check(HintKind.TYPE, "f(n‹: int›) { var spare; output n; }")


def test_values_are_constants_and_bounded_intervals_that_no_literal_tells():
    check(
        HintKind.VALUE,
        """main(n) { var k, p;
          k = -2; k = k * k;‹= 4› output n > 0;‹∈ [0, 1]› output n; p = &k; *p = k + 1;‹= 5›
          if (n > 0) output n;
          if (0) output k + 1;
          return k;‹= 5› }""",
    )


def test_a_poly_function_that_also_returns_pointers_has_no_constant():
    check(HintKind.VALUE, "same(x) poly { return x; } main() { return same(1) + *same(alloc 2);‹= 3› }")


def test_targets_follow_indirect_calls_and_lead_to_the_functions():
    text = "up() { return 1; } down() { return 2; } main() { var f; f = up; if (input) f = down; return up() + f(); }"
    check(HintKind.TARGETS, text.replace("f()", "f()‹→ down | up›"))
    [hint] = hints_of(text, HintKind.TARGETS)
    assert [(part.text, part.target) for part in hint.parts if part.target] == [("down", (19, 23)), ("up", (0, 2))]


def test_what_is_shortened_is_whole_in_the_tooltip():
    fields = ", ".join(f"field{number}: int" for number in range(9))
    [hint] = hints_of(f"f() {{ return {{{fields.replace('int', '0')}}}; }}", HintKind.TYPE)
    assert hint.label == "-> {…}"
    assert hint.tooltip == f"{{{fields}}}"

    functions = "".join(f"f{number}() {{ return 0; }}" for number in range(6))
    choices = "".join(f"if (input) g = f{number};" for number in range(6))
    [hint] = hints_of(f"{functions} main() {{ var g; {choices} return g(); }}", HintKind.TARGETS)
    assert (hint.label, hint.tooltip) == ("→ f0 | f1 | f2 | 3 more", "May call f0, f1, f2, f3, f4, f5")


def test_a_recursive_type_is_short():
    text = "size(t) { return (*t).key + size((*t).left) + size((*t).right); }"
    hint = hints_of(text, HintKind.TYPE)[0]
    assert (hint.label, hint.tooltip) == (": μα.&{…}", "μα.&{key: int, left: α, right: α, ..}")


def test_a_range_gets_exactly_its_share_of_the_hints():
    text = (
        "f(a, b) { var c; c = b; return a(c); } g(n) { return n + 1; } main() { if (1) { output f(g, 2); } return 0; }"
    )
    snapshot = analyze(text)
    everything = inlay_hints(snapshot, Span(0, len(text)))
    assert {hint.kind for hint in everything} == {HintKind.TYPE, HintKind.VALUE, HintKind.TARGETS}
    for span in [Span(start, start + length) for start in range(len(text)) for length in (0, 1, 20)]:
        assert inlay_hints(snapshot, span) == [hint for hint in everything if span.touches(hint.offset)]


@pytest.mark.parametrize(
    ("whole", "short"),
    [
        ("μα.&{key: int, next: α}", "μα.&{key: int, …}"),
        ("(int, int, int, int) -> int", "(int, int, …) -> …"),
        ("(int) -> &&&&&&&&&&&&&int", "(int) -> …"),
        ("{a: {b: int, c: int}, d: int}", "{a: {b: int, …}}"),
        ("&" * 30 + "int", "&&&&&&&&&&&&&…&&&int"),
    ],
)
def test_a_long_type_loses_whole_parts(whole, short):
    assert shortened_type(whole, 20) == short
