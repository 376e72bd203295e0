"""`--fail-on`, `--enable`, `--no-ignore`, and comments that silence nothing."""

import json

import pytest

PROGRAMS = {
    "error": "main() { return 1 / 0; }",
    "warning": "main(n) { return 1 / n; }",
    "info": "main(n) { if (n > 0) error 1; return n; }",
    "hint": "main() { var n; return 0; }",
}


def codes(tip, text, *flags):
    out = tip("check", "-", "--format", "json", *flags, stdin=text).out
    return [each["code"] for each in json.loads(out)["diagnostics"]]


@pytest.mark.parametrize(
    ("least", "statuses"), [("error", [1, 0, 0, 0]), ("warning", [1, 1, 0, 0]), ("info", [1, 1, 1, 0])]
)
def test_fail_on(tip, least, statuses):
    assert [tip("check", "-", "--fail-on", least, stdin=text).status for text in PROGRAMS.values()] == statuses


def test_enable(tip):
    text = "main(n) { return n + 1; }"
    assert (codes(tip, text), codes(tip, text, "--enable", "integer-overflow")) == ([], ["integer-overflow"])
    assert (
        "Overflows with input 2147483647" in tip("check", "-", "--enable=integer-overflow", "--witness", stdin=text).out
    )
    status, _, err = tip("check", "-", "--enable", "overflow", stdin=text)
    assert (status, "there is no code 'overflow'" in err) == (2, True)


def test_no_ignore(tip):
    text = "main(n) { return 1 / n; } // tip: ignore[division-by-zero]"
    assert (codes(tip, text), codes(tip, text, "--no-ignore")) == ([], ["division-by-zero"])
    sheet = "// tip: worksheet sign\nmain() {\n  var a;\n  a = 1; //= a: - // tip: ignore[wrong-answer]\n  return a;\n}"
    assert (codes(tip, sheet), codes(tip, sheet, "--no-ignore")) == ([], ["wrong-answer"])


@pytest.mark.parametrize(
    ("result", "named", "expected"),
    [
        ("n", "division-by-zero", ["unused-ignore"]),
        ("1 / n", "division-by-zero, dead-store", ["unused-ignore"]),
        ("1 / n", "division-by-0", ["division-by-zero", "unused-ignore"]),
        ("n", "integer-overflow, analysis-finding", []),
        ("n", "dead-store, unused-ignore", []),
        ("1 / m", "division-by-zero", ["undefined-name"]),
    ],
)
def test_a_comment_that_silences_nothing(tip, result, named, expected):
    assert codes(tip, f"main(n) {{\r\n  return {result}; // tip: ignore[{named}]\r\n}}") == expected
