import json

import pytest

HALVES = "main(n) {\n  while (n > 0) {\n    n = n / 2;\n  }\n  return n;\n}\n"
SENTINEL = "main(n) {\n  while (n != 0) n = input;\n  return 1 / input;\n}\n"
NESTED = "f(n) {\n  while (n > 0) {}\n  return n;\n}\nmain(n) {\n  while (n > 0) n = f(n);\n  return 0;\n}\n"


def test_the_summary(tip):
    assert tip("prove", "-", stdin=HALVES)[:2] == (
        0,
        "<stdin>: 5 of 5 obligations proved. Every run ends.\n"
        "  proved   line 2: while (n > 0)\n"
        "           It ends: `n` is at least halved with each round, and is positive in each. "
        "Rounds: at most `log2(n) + 1`.\n"
        "  proved   no uninitialized-read at 3 places, division-by-zero at 1 place\n",
    )


def test_json_has_bounds_and_witnesses(tip):
    def obligations(text):
        outcome = tip("prove", "-", "--format", "json", stdin=text)
        (file,) = json.loads(outcome.out)["files"]
        fields = "line", "kind", "verdict", "witness", "repeat", "bound"
        rows = [tuple(map(each.get, fields)) for each in file["obligations"] if each["kind"] != "uninitialized-read"]
        return outcome.status, file["terminates"], rows

    ending, division = (
        (2, "endless-loop", "proved", None, None, "n"),
        (3, "division-by-zero", "proved", None, None, None),
    )
    assert obligations(HALVES) == (0, "yes", [ending, division])
    ending, division = (
        (2, "endless-loop", "refuted", [], [1], None),
        (3, "division-by-zero", "refuted", [0, 0], None, None),
    )
    assert obligations(SENTINEL) == (1, "no", [ending, division])


def test_errors_and_unreadable_files(tip):
    broken = tip("prove", "-", stdin="main() { return x; }")
    assert (broken.status, "nothing is proved" in broken.out) == (1, True)
    assert tip("prove", "absent.tip").status == 2


def test_check_gives_the_witness_of_an_endless_loop_and_run_replays_it(tip, tmp_path):
    (tmp_path / "a.tip").write_text(NESTED)
    diagnostics = json.loads(tip("check", "a.tip", "--format", "json").out)["diagnostics"]
    (found,) = [each for each in diagnostics if each["severity"] == "warning"]
    assert (found["code"], found["line"], found["end_column"], found["witness"]) == ("endless-loop", 2, 16, [1])
    stopped = tip("run", "a.tip", "--steps", "500", stdin="1")
    assert stopped.status == 1
    assert "after 500 steps. It was in the loop on line 2, inside the loop on line 6." in stopped.err
    assert tip("run", "a.tip", "--steps", "500", stdin="0") == (0, "0\n", "")


def test_run_names_a_recursion(tip, tmp_path):
    (tmp_path / "a.tip").write_text("f(n) { return f(n); } main() { return f(1); }")
    assert "It was in the recursion of `f`." in tip("run", "a.tip", "--steps", "99").err


@pytest.mark.parametrize("steps", ["0", "-1", "many", "1.5", "²", "9" * 5000])
def test_steps_must_be_a_positive_number(tip, steps):
    outcome = tip("run", "a.tip", "--steps", steps)
    assert (outcome.status, "is not a positive number of steps" in outcome.err) == (2, True)


@pytest.mark.parametrize(("first", "cause"), [(2, "fails on entry"), (0, "is not preserved")])
def test_a_refuted_invariant_says_which_step_fails(tip, first, cause):
    text = f"main() {{\n  var i;\n  i = {first};\n  //@ invariant 2 > i\n  while (5 > i) i = i + 1;\n  return i;\n}}\n"
    assert f"Fails with no input. The invariant {cause}" in tip("prove", "-", stdin=text).out
