"""`and` and `or` evaluate both sides, so neither guards a pointer, a divisor or an index."""

import pytest

from analyses.snapshot import Dialect, analyze

PROGRAM = """main(n, d) {{
  var p, a, list;
  p = n > 0 ? alloc n : null;
  a = [3 of n];
  list = alloc {{next: d > 5 ? alloc {{next: null}} : null}};
  if ({}) output a[0] + (p == null ? 0 : 1);
  return 0;
}}"""


def warnings(text):
    return [each for each in analyze(text, Dialect.SIP).diagnostics if each.severity == "warning"]


@pytest.mark.parametrize(
    "condition",
    [
        "p != null and *p > 0",
        "p == null or *p > 0",
        "d != 0 and n / d > 1",
        "d != 0 and n % d > 1",
        "a[1] != 0 and 7 / a[1] > 1",
        "(*list).next != null and (*((*list).next)).next == null",
        "d >= 0 and d < #a and a[d] > 0",
    ],
)
def test_the_fix_removes_the_warning(condition):
    text = PROGRAM.format(condition)
    (found,) = warnings(text)
    assert "evaluates both sides" in found.message
    (edit,) = found.fixes[0].edits
    assert warnings(text[: edit.span.start] + edit.text + text[edit.span.end :]) == []


@pytest.mark.parametrize("condition", ["d > 0 and *p > 0", "n != 0 and n / d > 1", "*p > 0 and *p < 9"])
def test_another_test_is_no_guard(condition):
    (found,) = warnings(PROGRAM.format(condition))
    assert "both sides" not in found.message
