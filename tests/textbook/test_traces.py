"""The steps of the solvers that are algorithms of their own, and the note on narrowing."""

import os
import subprocess
import sys
from pathlib import Path

from tests.textbook.running import report

CALLS = "flip(a) { return 5 - 2*a; } main() { var x; x = flip(input); output x; return flip(3); }"
POINTERS = "main() { var p, q, x, y; p = &x; q = &y; p = q; q = p; return 0; }"


def steps(text, name, **options):
    return [(step["text"], step["changed"]) for step in report(text, name, trace=True, **options)["trace"]]


def test_tabulation_returns_a_fact_only_to_the_call_that_passed_it():
    found = ["summary (v6, Λ) → (v7, flip(input))", "⟨Λ, v7, flip(input)⟩"]
    assert ("⟨a, v3, result⟩ at exit", found) in steps(CALLS, "taint")


def test_ide_shows_jump_functions_and_then_values():
    found = steps(CALLS, "linear-constant")
    assert ("⟨a, v2, a⟩ at return 5 - 2*a", ["⟨a, v3, a⟩ = a", "⟨a, v3, result⟩ = -2*a + 5"]) in found
    assert found[-2] == ("phase 2: the calls in main", ["flip is reached", "flip.a = ⊤"])


def test_the_cubic_solver_shows_growing_sets_and_merged_cycles():
    found = steps(POINTERS, "andersen")
    assert ("add ⟦q⟧ ⊆ ⟦p⟧", ["⟦p⟧ = {&x, &y}"]) in found
    assert ("pass on ⟦p⟧", ["⟦q⟧ is merged into ⟦p⟧"]) in found


def test_each_algorithm_fills_in_its_constraint():
    def filled(text, name, step):
        trace = report(text, name, trace=True)["trace"]
        reasons = next(each["reasons"] for each in trace if each["text"] == step)
        return next(reason["value"] for reason in reasons if reason["label"] == "filled in")

    returning = "⟨a, v2, a⟩ at return 5 - 2*a"
    assert filled(CALLS, "taint", returning) == "{a} ∪ ({result} if {a} ∩ {a} ≠ ∅) = {a, result}"
    assert filled(CALLS, "linear-constant", returning) == "a = a, result = -2*a + 5"
    assert filled("var p, q, x; p = q; q = &x;", "andersen", "pass on ⟦q⟧") == "{&x} ⊆ ∅"


def test_k_cfa_names_the_context_of_a_variable():
    text = "same(f) { return f; } main() { var g; g = same(main); return 0; }"
    assert ("add ⟦main⟧ ⊆ ⟦f⟧(c1)", ["⟦f⟧(c1) = {main}"]) in steps(text, "cfa", k=1)


def test_unification_shows_the_unions_of_subterms_and_a_failure():
    assert steps(POINTERS, "steensgaard")[2:] == [
        ("⟦p⟧ = ⟦q⟧", ["&⟦y⟧ joins &⟦x⟧", "⟦y⟧ joins ⟦x⟧"]),
        ("⟦q⟧ = ⟦p⟧", []),
    ]
    assert ("⟦1⟧ = &⟦*1⟧", ["fails"]) in steps("main() { return *1; }", "types")


def test_a_trace_does_not_depend_on_the_hash_seed():
    text = "set(p, q) { *p = *q + input; return *p; } main() { var a, b, c, d, p; p = &a; p = &b; p = &c; "
    text += "d = set(p, p) + set(alloc d, p); return d; }"
    script = (
        "import sys; from tests.textbook.running import report\n"
        "for name in sys.argv[2:]: print(ascii(report(sys.argv[1], name, trace=True)))"
    )
    command = [sys.executable, "-c", script, text, "uninitialized", "taint", "copy-constant", "cfa", "andersen"]
    first, second = (
        subprocess.check_output(command, cwd=Path(__file__).parents[2], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_a_note_says_when_more_narrowing_would_help():
    text = "main() { var x; x = 3; x = x + 2; while (input) x = 3 + 2; return x; }"

    def unfinished(rounds):
        notes = report(text, "interval", widening="simple", narrowing=rounds)["notes"]
        return any(note.startswith("More rounds") for note in notes)

    assert [unfinished(rounds) for rounds in (0, 1, 9)] == [False, True, False]
