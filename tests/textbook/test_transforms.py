"""The four optimisations: what they do, and that a run that ends normally keeps its input and output."""

import pytest

from analyses.framework.subject import front_end
from analyses.semantics.interpreter.instructions import obstacles
from analyses.semantics.interpreter.machine import Machine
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
        ("very-busy", "while (input) output a/b; x = a/b;", "t1 = a/b; while (input) output t1; x = t1;"),
        ("very-busy", "while (input) output a/b;", "while (input) output a/b;"),
    ],
)
def test_what_it_does(name, body, optimised):
    assert solve(front_end(main(body)), name, transform=True).program == main(optimised, ", t1" * ("t1" in optimised))


def test_lines_and_comments_stay():
    text = "main(a) {\r\n\tif (a) {\r\n\t\toutput -a; // one\r\n\t\toutput -a;\r\n\t}\r\n\treturn a;\r\n}"
    assert solve(front_end(text), "available", transform=True).program == (
        "main(a) {\r\n\tvar t1;\r\n\tif (a) {\r\n\t\tt1 = -a;\r\n\t\toutput t1; // one\r\n\t\toutput t1;\r\n\t}\r\n"
        "\treturn a;\r\n}"
    )


def behaviour(subject, seed, steps):
    """What it reads and prints, in order."""
    events = []
    read = (events.append(("input", number)) or number for number in inputs(seed))
    outcome = Machine(subject.program).run(read, events.append, Budget(steps=steps, digits=100))
    return events, outcome.ending


def check(text):
    """Returns how many of the optimisers changed it."""
    subject, changed = front_end(text), 0
    expected = [behaviour(subject, seed, 2000) for seed in range(4)]
    for name, options in OPTIMISERS:
        optimised = front_end(solve(subject, name, transform=True, **options).program)
        assert not obstacles(optimised.program, optimised.types), (name, optimised.text)
        changed += optimised.text != text
        for seed, before in enumerate(expected):
            assert before[1] is not Ending.RETURNED or behaviour(optimised, seed, 20_000) == before, (name, text)
    return changed


def test_a_run_that_ends_normally_keeps_its_input_and_output():
    texts = [*map(generate, range(12)), *list(generated(0, [], ()))[::2]]
    assert sum(map(check, texts)) > len(texts)
