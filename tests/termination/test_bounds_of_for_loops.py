"""A bound is in the values on reaching the loop, so a limit that has no name there gives none."""

import pytest

from analyses.snapshot import analyze
from analyses.watch import Watch
from tip_lsp.features.obligations import ENDLESS, prove


@pytest.mark.parametrize(
    ("header", "bound"),
    [
        ("i : 1 .. n", "n - 1"),
        ("i : a", "#a"),
        ("i : 0 .. *p", "*p"),
        ("i : raised(p) .. raised(p)", None),
        ("i : a[0] .. a[1]", None),
        ("i : input .. input", None),
        ("i : 0 .. (n > 0 ? n : 1)", None),
        ("i : (n > 0 ? 0 : 8) .. 9", None),
        ("i : (n > 0 ? a : b)", None),
        ("i : 0 * raised(p) .. *p", None),
    ],
)
def test_the_bound(header, bound):
    start = "var a, b, i, p; a = [input, input]; b = [0]; p = alloc input;"
    text = f"raised(p) {{ *p = *p + 5; return *p; }} main(n) {{ {start} for ({header}) output i; return 0; }}"
    (loop,) = [each for each in prove(analyze(text), Watch(), refute=False).obligations if each.kind == ENDLESS]
    assert (loop.verdict, loop.bound) == ("proved", bound)
    assert "`0` goes down" not in loop.reason
