"""Runs that check the kinds of their values: untyped ones, and those that start locals at 0 as tipc does."""

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget
from analyses.snapshot import Analyzer, Dialect
from analyses.watch import Watch
from tests.generator.programs import generate, inputs


def run(text, numbers=(), **options):
    _, program, _ = Analyzer().read(text, Dialect.AUTO, Watch())
    assert not obstacles(program, None)
    outputs = []
    outcome = Machine(program, **options).run(numbers, outputs.append, Budget(steps=20_000, digits=100))
    return outcome, outputs


def assert_fault(code, marked, **options):
    outcome, _ = run(marked.replace("«", "").replace("»", ""), **options)
    assert (outcome.fault, outcome.span) == (code, (marked.index("«"), marked.index("»") - 1))


@pytest.mark.parametrize(
    ("code", "statements"),
    [
        ("type-mismatch", "x = 1 + «null»;"),
        ("type-mismatch", "x = «main» > 1;"),
        ("type-mismatch", "x = -«{a: 1}»;"),
        ("type-mismatch", "x = !«null»;"),
        ("type-mismatch", "x = «0 == null»;"),
        ("type-mismatch", "x = «{a: 1} != {a: main}»;"),
        ("type-mismatch", "x = «{a: 1} == {b: 1}»;"),
        ("type-mismatch", "if («null») x = 1;"),
        ("type-mismatch", "while («main») x = 1;"),
        ("type-mismatch", "assert «&x»;"),
        ("type-mismatch", "output «&x»;"),
        ("type-mismatch", "error «null»;"),
        ("type-mismatch", "x = 1; x = «x»(2);"),
        ("type-mismatch", "x = «main(2)»;"),
        ("type-mismatch", "x = 0; x = *«x»;"),
        ("type-mismatch", "x = main; *«x» = 1;"),
        ("type-mismatch", "x = null; x = «x».f;"),
        ("type-mismatch", "x = 1; «x».f = 2;"),
        ("type-mismatch", "x = {f: 1}; p = &x.f; x = 3; x = «*p»;"),
        ("absent-field", "x = {f: 1}; x = x.«g»;"),
        ("absent-field", "x = {f: {g: 1}}; x.f.«h» = 2;"),
        ("uninitialized-read", "«x».f = 1;"),
    ],
)
def test_an_untyped_run_stops_at_the_wrong_kind_of_value(code, statements):
    assert_fault(code, f"main() {{ var x, p; {statements} return 0; }}", untyped=True)


def test_only_the_first_main_must_return_an_integer():
    assert_fault("type-mismatch", "main() { return «null»; }", untyped=True)
    text = "main(n) { var r; if (n) r = *main(0); else r = alloc 7; return r; }"
    assert run(text, [1], untyped=True)[1] == [7]


def test_the_checks_change_nothing_in_a_typed_program():
    for seed in range(60):
        (plain, outputs), (checked, same) = (run(generate(seed), inputs(seed), untyped=flag) for flag in (False, True))
        if "steps" not in checked.message:
            assert (checked.fault, checked.span, same) == (plain.fault, plain.span, outputs)


def test_in_tipc_an_unassigned_pointer_is_null():
    text = "main() { var p; output p == null; output null != p; output p == alloc 1; return {a: p} == {a: null}; }"
    assert run(text, warn=lambda *_: None)[1] == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("code", "result"),
    [("null-dereference", "«*x»"), ("uninitialized-read", "«x»(1)"), ("uninitialized-read", "«x».f")],
)
def test_in_tipc_0_is_no_cell_function_or_record(code, result):
    assert_fault(code, f"main() {{ var x; return {result}; }}", warn=lambda *_: None)
