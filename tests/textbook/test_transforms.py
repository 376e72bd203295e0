"""The four optimisations: what they do, and that they add no fault to a run."""

from itertools import islice
from random import Random

import pytest

from analyses.framework.subject import front_end
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.textbook.verify.programs import generated
from tests.generator.programs import generate, inputs
from tests.textbook.running import solve

OPTIMISERS = [
    ("constant", {}),
    ("constant", {"context": "call-string:1", "assertions": True}),
    ("live", {}),
    ("available", {}),
    ("very-busy", {}),
]


def main(body, more=""):
    return f"main(a, b) {{ var x, y{more}; {body} return 0; }}"


@pytest.mark.parametrize(
    ("name", "body", "optimised"),
    [
        ("constant", "x = 2; output (x + 1) * a - x * -3;", "x = 2; output 3 * a - (-6);"),
        ("constant", "x = 0; y = &x; output x * input + 1 / x;", "x = 0; y = &x; output 0 * input + 1 / 0;"),
        ("live", "x = a; y = input; if (a) y = 1; x = 2; output x;", "y = input; if (a) {} x = 2; output x;"),
        ("available", "x = a+b; output (a+b) * 2; a = 1; y = a+b;", "t1 = a+b; x = t1; output t1 * 2; a = 1; y = a+b;"),
        (
            "available",
            "while (a > b*2) a = a - b*2;",
            "t1 = b*2; while (a > t1) a = a - t1;",
        ),
        (
            "available",
            "while (a > b*2) { output b*2; b = input; }",
            "t1 = b*2; while (a > t1) { output t1; b = input; t1 = b*2; }",
        ),
        ("very-busy", "if (a) x = a*b; else output a*b;", "t1 = a*b; if (a) x = t1; else output t1;"),
        ("very-busy", "while (input) output a/2; x = a/2;", "t1 = a/2; while (input) output t1; x = t1;"),
        ("very-busy", "while (a) output a/b; x = a/b;", "t1 = a/b; while (a) output t1; x = t1;"),
        ("available", "x = a/b + input; output a/b;", "t1 = a/b; x = t1 + input; output t1;"),
        ("live", "x = {f: 1}; y = &x; *&(*y).f = 3; x = {f: 4};", "x = {f: 1}; y = &x; *&(*y).f = 3;"),
        ("live", "x = {f: 1}; x = {f: 2}; y = &x.f; *y = 3; x = {f: 4};", "x = {f: 2}; y = &x.f; *y = 3;"),
        ("very-busy", "while (input) output a/b;", "while (input) output a/b;"),
    ],
)
def test_what_it_does(name, body, optimised):
    assert solve(front_end(main(body)), name, transform=True).program == main(optimised, ", t1" * ("t1" in optimised))


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("very-busy", "if (b) { x = a/b; output a/b; } else { while (1) {} output a/b; }"),
        ("very-busy", "if (b) output a/b; else { error 1; output a/b; }"),
        ("very-busy", "if (b) x = a/b; else { output 0; x = a/b; }"),
        ("very-busy", "if (b) x = 1; if (b) output x+1; else { while (1) {} output x+1; }"),
        ("available", "x = main(a, b) + a/b; output a/b;"),
    ],
)
def test_what_may_fail_is_not_moved_ahead_of_what_may_not_end(name, body):
    assert solve(front_end(main(body)), name, transform=True).program == main(body)


def test_lines_and_comments_stay():
    text = "main(a) {\r\n\tif (a) {\r\n\t\toutput -a; // one\r\n\t\toutput -a;\r\n\t}\r\n\treturn a;\r\n}"
    assert solve(front_end(text), "available", transform=True).program == (
        "main(a) {\r\n\tvar t1;\r\n\tif (a) {\r\n\t\tt1 = -a;\r\n\t\toutput t1; // one\r\n\t\toutput t1;\r\n\t}\r\n"
        "\treturn a;\r\n}"
    )


def behaviour(subject, seed, steps):
    """What it reads and prints, in order. Some runs lack input."""
    events = []
    read = (events.append(("input", number)) or number for number in islice(small_inputs(seed), 3 + 20 * seed))
    outcome = Machine(subject.program).run(read, events.append, Budget(steps=steps, digits=100))
    return events, outcome


def small_inputs(seed):
    return (number % 3 if seed % 2 else number for number in inputs(seed))


def check(text, runs=4):
    """Returns how many of the optimisers changed it."""
    subject, changed = front_end(text), 0
    expected = [behaviour(subject, seed, 1000) for seed in range(runs)]
    for name, options in OPTIMISERS:
        optimised = front_end(solve(subject, name, transform=True, **options).program)
        assert not obstacles(optimised.program, optimised.types), (name, optimised.text)
        if optimised.text == text:
            continue
        changed += 1
        for seed, (events, before) in enumerate(expected):
            new_events, after = behaviour(optimised, seed, 4000)
            assert new_events[: len(events)] == events, (name, text)
            if before.ending is Ending.OVER_BUDGET:  # As far as can be told, it never ends.
                assert after.fault is None or behaviour(subject, seed, 50_000)[1].fault, (name, text)
            elif before.fault is None or name in ("available", "very-busy"):
                assert (new_events, after.ending, after.fault) == (events, before.ending, before.fault), (name, text)
    return changed


def hazardous(seed):
    """A program that repeats a few expressions among loops that never end, faults, and pointers to fields."""
    random = Random(seed)
    shared = random.sample(["a / b", "a % b", "x + 1", "x * a", "a / b + x", "b / (a - x)", "a - b"], 2)

    def expression():
        other = random.choice(["input", "wait(b)", "*p", "1 / a", "x", "0", "set(p)"])
        return random.choice(["{0}", "{0}", "{0}", "{1}", "{1} + ({0})", "({0}) + {1}"]).format(
            random.choice(shared), other
        )

    def block(depth):
        return "{ " + " ".join(statement(depth) for _ in range(random.randint(1, 3))) + " }"

    def statement(depth):
        test = random.choice(["a", "b", "b == 0", "x", "input", expression()])
        if depth and (roll := random.random()) < 0.5:
            return (
                f"if ({test}) {block(depth - 1)} else {block(depth - 1)}"
                if roll < 0.35
                else f"while ({test}) {block(depth - 1)}"
            )
        simple = ["output {};", "output {};", "y = {};", "y = {};", "x = {};", "b = {};", "*p = {};", "r = {{f: {}}};"]
        rare = ["p = &r.f;", "p = &x;", "while (b == 0) {{}}", "if (b == 0) error 1;", "assert(b);"]
        return random.choice(simple if random.random() < 0.75 else rare).format(expression())

    start = random.choice(["x = 1;", "if (b) x = 2;"]) + " r = {f: 0}; p = &r.f;"
    return f"""wait(n) {{ while (n == 0) {{}} return n; }} set(q) {{ *q = 0; return 1; }}
        main(a, b) {{ var x, y, r, p; {start} {block(2)} {block(1)} return 0; }}"""


def test_a_run_keeps_its_input_and_output_and_gets_no_fault():
    texts = [*map(generate, range(12)), *list(generated(0, [], ()))[::2]]
    assert sum(map(check, texts)) > len(texts)


def test_also_where_faults_and_endless_loops_are_common():
    assert sum(check(hazardous(seed), runs=8) for seed in range(80)) > 80
