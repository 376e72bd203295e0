"""The meaning of TIP, on small programs."""

from itertools import repeat

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import analyze
from analyses.watch import Cancelled, Watch


def run(text, inputs=(), budget=None):
    snapshot = analyze(text)
    assert not obstacles(snapshot.program, snapshot.types)
    outputs = []
    return Machine(snapshot.program).run(inputs, outputs.append, budget), outputs


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("7 / 2", 3),
        ("-7 / 2", -3),
        ("7 / -2", -3),
        ("-7 / -2", 3),
        ("-7 % 2", -1),
        ("7 % -2", 1),
        ("10 - 4 - 3", 3),
        ("(2 > 1) + (2 < 1) + (2 >= 2) + (2 <= 1) + (2 != 2)", 2),
        ("!5 - !0", -1),
        ("-(3 - 8)", 5),
        ("4294967296 * 4294967296", 2**64),
        ("null == null", 1),
        ("(alloc 1) == (alloc 1)", 0),
        ("main == main", 1),
        ("{a: 1, b: {c: 2}} == {b: {c: 2}, a: 1}", 1),
        ("{a: 1, b: {c: 2}} != {a: 1, b: {c: 3}}", 1),
    ],
)
def test_expressions(expression, value):
    (result,) = run(f"main() {{ return {expression}; }}")[1]
    assert (type(result), result) == (int, value)


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        ("main(a, b) { output a - b; output input - input; return input; }", [-1, -1, 5]),
        ("minus(a, b) { return a - b; } main() { return minus(input, input * 10); }", [-19]),
        ("main() { var r; r = {z: input, a: input}; return r.z; }", [1]),
        ("say(n) { output n; return say; } main() { var f; f = say(input)(input); return 0; }", [1, 2, 0]),
        ("set(p) { *p = 9; return 0; } main() { var x; x = 1; return x + set(&x) + x; }", [10]),
        (
            "aim(p, to) { *p = to; return 7; }"
            "main() { var a, b, p; a = 0; b = 0; p = &a; *p = aim(&p, &b); output a; return b; }",
            [7, 0],
        ),
        ("set(p) { *p = {a: 5, b: 6}; return 7; } main() { var r; r.a = set(&r); output r.a; return r.b; }", [7, 6]),
        (
            "poke(r) { r.n.v = 2; return 0; }"
            "main() { var a, b; a = {n: {v: 1}}; b = a; b.n.v = poke(a); return a.n.v; }",
            [1],
        ),
        ("main() { var r, p; p = &r.a; r = {a: 3}; output *p; *p = 4; return r.a; }", [3, 4]),
        ("main() { var r; r = {a: 1, b: 1}; output &r.a == &r.b; return &r.a == &r.a; }", [0, 1]),
        ("gone() { var x; return &x; } main() { var p; p = gone(); output p == p; return p == gone(); }", [1, 0]),
        ("main(n) { if (3 > n) output main(n + 1); return n; }", [3, 2, 1]),
        (
            "main() { var i; i = -2; while (i) { output i; i = i + 1; } if (i) output 8; else output 9; return 0; }",
            [-2, -1, 9, 0],
        ),
    ],
)
def test_order_and_memory(text, outputs):
    assert run(text, [1, 2, 3, 4, 5])[1] == outputs


@pytest.mark.parametrize(
    ("code", "marked"),
    [
        ("uninitialized-read", "main() { var x; return «x»; }"),
        ("uninitialized-read", "main() { var x, p; p = &x; return «*p»; }"),
        ("uninitialized-read", "main() { var r; «r».f = 1; return 0; }"),
        ("uninitialized-read", "main() { var r, p; p = &r.f; «*p» = 1; return 0; }"),
        ("uninitialized-read", "f(n) { var x; if (n) x = 1; return «x»; } main() { return f(1) + f(0); }"),
        ("null-dereference", "main() { var p; p = null; «*p» = 1 / 0; return 0; }"),
        ("null-dereference", "main() { var p, q; p = null; q = &(«*p»).f; return 0; }"),
        ("dangling-dereference", "f(n) { return &n; } main() { return «*f(1)»; }"),
        ("dangling-dereference", "f(r) { return &r.a; } main() { «*f({a: 1})» = 2; return 0; }"),
        ("division-by-zero", "main() { return 1 + «1 / 0»; }"),
        ("division-by-zero", "main() { var r; r.f = «1 % 0»; return 0; }"),
        ("error-reached", "main() { «error 0;» return 0; }"),
        ("assertion-failure", "main() { assert 2; «assert 1 > 2;» return 0; }"),
    ],
)
def test_faults_and_their_places(code, marked):
    outcome, _ = run(marked.replace("«", "").replace("»", ""))
    assert (outcome.fault, outcome.span) == (code, (marked.index("«"), marked.index("»") - 1))


def test_recursion_goes_100_000_calls_deep():
    text = "sum(n) { var s; s = 0; if (n) s = n + sum(n - 1); return s; } main(n) { return sum(n); }"
    assert run(text, [100_000])[1] == [5_000_050_000]


def test_records_that_share_their_parts_compare_quickly():
    steps = "".join(f"a{i + 1} = {{l: a{i}, r: a{i}}}; b{i + 1} = {{l: b{i}, r: b{i}}};" for i in range(60))
    names = ", ".join(f"a{i}, b{i}" for i in range(61))
    assert run(f"main() {{ var {names}; a0 = 1; b0 = 1; {steps} return a60 == b60; }}")[1] == [1]


@pytest.mark.parametrize(
    ("text", "budget", "cause"),
    [
        ("main() { while (1) {} return 0; }", Budget(steps=5_001), "5,001 steps"),
        ("main() { var x; x = 2; while (1) x = x * x; return 0; }", Budget(digits=50), "50 digits"),
        ("main() { return main(); }", Budget(calls=300), "300 calls"),
        ("main() { var a, b, c; return main(); }", Budget(variables=400), "100 calls"),
    ],
)
def test_budgets(text, budget, cause):
    outcome, _ = run(text, budget=budget)
    assert outcome.ending is Ending.OVER_BUDGET
    assert cause in outcome.message


def test_an_endless_run_can_be_cancelled():
    watch = Watch()
    machine = Machine(analyze("main() { while (1) output input; return 0; }").program, watch=watch)
    with pytest.raises(Cancelled):
        machine.run(repeat(0), lambda _: watch.cancel())
