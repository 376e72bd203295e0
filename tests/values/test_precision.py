"""How quiet the engine is on correct programs. `programs/README.md` says what they are."""

import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from analyses.snapshot import Dialect, analyze
from benchmarks.workload import tip_program
from tests.generator.rewording import reword

PROGRAMS = Path(__file__).parent / "programs"


def texts(folder):
    return {path.stem: path.read_text(encoding="utf-8") for path in sorted((PROGRAMS / folder).glob("*.tip"))}


@cache
def verdicts(text):
    """Each diagnostic's line, code and severity."""
    snapshot = analyze(text, Dialect.EXTENDED)
    return [(snapshot.lines.line_of(each.span.start), each.code, each.severity) for each in snapshot.diagnostics]


UNPROVED = {
    "safe": [
        "avl",
        "bst_find",
        "divmod",
        "gcd_lcm",
        "isqrt",
        "josephus",
        "list_remove",
        "tree_stats",
    ],
    "more": ["treap", "tree_iterative"],
    "counters": [
        "choose",
        "elevator",
        "fibonacci_calls",
        "grade_report",
        "playlist",
        "range_list",
        "savings",
        "sort_swaps",
        "symbol_table",
        "take_drop",
        "tree_remove_min",
        "waiting_room",
    ],
    "loops": ["parity_clock", "parity_round_up", "rec_even_odd"],
}


@pytest.mark.parametrize("folder", UNPROVED)
def test_correct_programs_are_quiet(folder):
    severities = {name: {each[2] for each in verdicts(text)} - {"hint"} for name, text in texts(folder).items()}
    assert [name for name, found in severities.items() if found] == UNPROVED[folder]
    assert [name for name, found in severities.items() if found - {"info"}] == (["avl"] if folder == "safe" else [])


@pytest.mark.parametrize("argument", ["input", "k"])
def test_verdicts_do_not_depend_on_the_rest_of_the_file(argument):
    programs = [*texts("safe").values()][:: 1 if argument == "input" else 3]
    joined, calls, expected = "", [], []
    for index, text in enumerate(programs):
        expected += [(line + joined.count("\n"), *rest) for line, *rest in verdicts(text)]
        functions = re.findall(r"^(\w+)\(", text, re.M)
        count = len(re.findall(r"\w+", re.search(r"^main\((.*?)\)", text, re.M)[1]))
        # A field may have a function's name, and must keep it.
        joined += re.sub(rf"(?<![.\w])({'|'.join(functions)})\b(?!:)", rf"\1_{index}", text)
        arguments = [argument, "input", "input"][:count]
        calls.append(f"k = input; output k + main_{index}({', '.join(arguments)});")
    lines = joined.count("\n")
    joined += tip_program("mixed", 500).replace("main()", "work()")
    joined += f"main() {{ var k; {' '.join(calls)} return work(); }}"
    assert [each for each in verdicts(joined) if each[0] < lines] == expected


@pytest.mark.parametrize(
    ("step", "never", "reached"),
    [
        ("if (9 > x) x = x + 1;", 10, 9),
        ("if (x > -5) x = x - 1;", -6, -5),
        ("if (x > 8) { output x; } else { x = x + 1; }", 10, 9),
    ],
)
def test_a_counter_stops_where_its_helper_does(step, never, reached):
    def codes(value):
        loop = "x = 0; while (input > 200) { x = step(x); output 1000; }"
        text = f"step(x) {{ {step} return x; }} main() {{ var x; {loop} return 100 / (x - {value}); }}"
        return [code for _, code, _ in verdicts(text)]

    assert codes(never) == []
    assert codes(reached) == ["division-by-zero"]


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("stack_peek", "top(s) != x", "top(s) != y"),
        ("queue_front", "dequeue(q) != first", "dequeue(q) != n"),
        ("list_header", "get(h, 0) != x", "get(h, 0) != n"),
        ("repeated_addition", "if (a > 0)", "if (a > -1)"),
        ("repeated_addition", "if (0 > a)", "if (2 > a)"),
        ("hanoi_moves", "0 > *moves", "1 > *moves"),
    ],
)
def test_a_check_that_is_almost_right_is_not_proved(name, right, wrong):
    assert "error-reached" in [code for _, code, _ in verdicts(texts("counters")[name].replace(right, wrong))]


def test_rewording_a_correct_program_brings_no_new_warning():
    programs = {name: text for folder in ("safe", "more", "loops") for name, text in texts(folder).items()}

    def alarms(text):
        return Counter(code for _, code, severity in verdicts(text) if severity != "hint")

    worse = [name for name, text in programs.items() if alarms(reword(text, name)) - alarms(text)]
    assert len(worse) <= len(programs) // 100, worse


@pytest.mark.parametrize("path", sorted((PROGRAMS / "reworded").glob("*.tip")), ids=lambda path: path.stem)
def test_rewordings_that_once_cost_a_proof(path):
    assert {severity for _, _, severity in verdicts(path.read_text(encoding="utf-8"))} <= {"hint"}
