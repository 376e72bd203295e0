"""The rule `integer-overflow`."""

from collections import Counter

import pytest

from analyses.snapshot import Dialect, analyze
from analyses.watch import Watch
from analyses.witness.search import find_witness, search
from tests.soundness.campaign import GENERATORS
from tests.soundness.questions import OVERFLOW, audit_overflows
from tip_lsp.features.witnesses import replay


def found(body, dialect=Dialect.EXTENDED):
    snapshot = analyze(f"main(a, b) {{ var i, c, p; {body} return 0; }}", dialect, OVERFLOW)
    return snapshot, [each for each in snapshot.diagnostics if each.code == "integer-overflow"]


@pytest.mark.parametrize(
    ("body", "places"),
    [
        ("output a + b; output a - b; output a * b;", ["a + b", "a - b", "a * b"]),
        ("output -a; output a / 2; output a % 2;", ["-a"]),
        ("if (b != 0) output a / b;", ["a / b"]),
        ("output 2147483647; output -2147483648; output 2147483648 + 1;", ["2147483648"]),
        ("c = a + 1; output c - 1;", ["a + 1"]),
        ("c = 65536 * 65536; output c + 1; output a + 1;", ["65536 * 65536", "a + 1"]),
        ("i = 0; c = 0; while (i < a) { i = i + 1; c = c + 1; } output c;", []),
        ("i = 0; while (i <= a) i = i + 1;", ["i + 1"]),
        ("while (a > 0) a = a - 1;", []),
        ("p = alloc a; i = 0; while (i < *p) i = i + 1;", []),
        ("if (0 <= a) if (a < b) { output a + (b - a) / 2; output (a + b) / 2; }", ["a + b"]),
        ("output a - a / 2 * 2;", []),
        ("a++; b--;", ["a++;", "b--;"]),
        ("for (i : 0 .. a) output i; for (c : 0 .. a by 2) output c;", ["c"]),
        ("if (a > 0) { p = [a of 0]; i = 0; while (i < #p) i++; }", []),
    ],
)
def test_where_it_warns(body, places):
    snapshot, warnings = found(body)
    assert [snapshot.text[slice(*each.span)] for each in warnings] == places


def test_it_is_off_by_default():
    assert analyze("main(a) { return a * a; }").diagnostics == ()


@pytest.mark.parametrize(("dialect", "count"), [("auto", 1), ("aarhus", 1), ("tipc", 0), ("sip", 0)])
def test_the_dialect_decides_the_width(dialect, count):
    assert len(found("output 65536 * 65536;", Dialect(dialect))[1]) == count


@pytest.mark.parametrize("use_solver", [False, True])
def test_a_witness_fits_and_overflows(use_solver):
    snapshot, (warning,) = found("if (a > 5) output a * b;")
    (verdict,) = search(snapshot, [(warning.code, warning.span)], Watch(), use_solver, bits=32).values()
    (a, b), integers = verdict.inputs, range(-(2**31), 2**31)
    assert (a > 5, a in integers, b in integers, a * b in integers) == (True, True, True, False)


def test_the_editor_replays_a_witness_up_to_the_overflow():
    snapshot, (warning,) = found("a++;")
    inputs = find_witness(snapshot, warning, Watch()).inputs
    assert inputs == (2**63 - 1, 0)
    assert "stops on line 1 with integer-overflow" in replay(snapshot, inputs, Watch())


def test_no_run_overflows_first_where_there_is_no_warning():
    counts = sum((audit_overflows(generate(seed)) for generate in GENERATORS.values() for seed in range(2)), Counter())
    assert counts["overflows"] > 0
