"""What is proved, reported and left out."""

from pathlib import Path
from random import Random

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.snapshot import Analyzer, Dialect, analyze
from analyses.watch import Watch
from analyses.witness.search import find_witness
from tests.generator.contracts import generate_contract_program
from tip_lsp.cli.main import main
from tip_lsp.features.obligations import prove


def program(text):
    """`|` ends a line, unless it is doubled."""
    return text.replace("||", "\0").replace("|", "\n").replace("\0", "||")


def found(text):
    return [x for x in analyze(program(text)).diagnostics if x.severity != "hint" and x.code != "non-portable-syntax"]


def shown(text):
    return [(x.code, x.severity, program(text)[x.span.start : x.span.end]) for x in found(text)]


PROVED = {
    "requires clears a warning": "//@ requires d > 0|f(d) { return 9 / d; } main() { return f(3); }",
    "with no caller": "//@ requires d != 0;|f(d) { return 9 / d; }",
    "on main": "//@ requires n > 0|main(n) { return 9 / n; }",
    "assume": "main(n) {|//@ assume n > 0 || n < 0|return 9 / n; }",
    "a parameter is its first value": "//@ ensures result == n + 1|main(n) { n = n + 1; return n; }",
    "a local named result": "//@ ensures result == 2|main() { var result; result = 1; return result + 1; }",
    "old of a cell": "//@ ensures *p == old(*p) + 1|f(p) { *p = *p + 1; return 0; } main(n) { return f(&n); }",
    "old that is not needed": "//@ ensures p != null ==> result == old(*p)|f(p) { var r; r = 0; "
    "if (p != null) r = *p; return r; } main(n) { return f(null) + f(&n); }",
    "short circuits": "main(n) { var p; p = null; if (n > 0) p = alloc 1;|//@ assert p == null || *p == 1|return 0; }",
    "cases": "//@ ensures (x >= 0 && result == x) || (x < 0 && result == -x)|"
    "main(x) { if (0 > x) x = 0 - x; return x; }",
    "an invariant as a hint": "main(n) { var x, y; x = 0; y = 0;|//@ invariant x == 0 || x == 7 || x == 1000|"
    "while (n > y) { y = y + 1; if (input) x = 7; if (input) x = 1000; } return 1 / (x - 8); }",
    "at the end of a block": "main(n) { if (n > 0) { n = n + 1;|//@ assert n > 1|} return 0; }",
    "after code": "main(n) { n = 1; //@ assert n == 1 // and a comment|return n; }",
    "a filled prefix": "//@ requires n > 0|main(n) { var a, i; a = [n of 0];|"
    "//@ invariant forall (k : 0 .. i) a[k] > 0|"
    "for (i : 0 .. n) a[i] = 1; return 0; }",
    "filled with any value": "//@ ensures forall (k : 0 .. #a) a[k] == v|fill(a, v) { var i; "
    "for (i : 0 .. #a) a[i] = v; return 0; }|//@ requires n >= 0|main(n, v) { return fill([n of 0], v); }",
    "an assumption on all elements": "//@ requires n > 0|main(n) { var a, i; a = [n of 0]; "
    "for (i : 0 .. n) a[i] = input;|"
    "//@ assume forall (k : 0 .. #a) a[k] > 0|return 9 / a[n - 1]; }",
    "mutual recursion": "//@ decreases n|f(n) { if (n > 0) n = g(n - 1); return 0; }|"
    "//@ decreases n|g(n) { if (n > 0) n = f(n - 1); return 0; } main(n) { return f(n); }",
    "a measure that faults in the base case": "//@ decreases *p|f(p) { var r; r = 0; if (p != null) r = 1; return r; } "
    "main() { return f(null); }",
    "poly": "//@ ensures result == x|id(x) poly { return x; } main(n) { return id(n); }",
    "a list of one cell": "main() { var p; p = alloc {key: 1, next: null};|//@ assert length(p) == 1|return 0; }",
    "other comments": "//@author me|//@ requirement: none|/* //@ requires 0 */ main() { return 0; }",
}


@pytest.mark.parametrize("name", PROVED)
def test_proved(name):
    assert shown(PROVED[name]) == []


LOOP = "main(n) { var i; i = 0;|//@ %s|while (n > i) i = i + 1; return i; }"
REFUTED = {
    "//@ requires d > 0|f(d) { return 9 / d; } main(n) { return f(n); }": ("f(n)", "precondition of `f` may fail"),
    "//@ requires d > 0|f(d) { return 9 / d; } main(n) { var g; g = f; return g(n); }": ("g(n)", "precondition"),
    "//@ requires n >= 0|f(n) { if (n > 0) n = f(n - 2); return 0; } main() { return f(9); }": ("f(n - 2)", "`n >= 0`"),
    "//@ ensures result > n|main(n) { return n * 2; }": ("//@ ensures result > n", "postcondition"),
    "//@ ensures old(9 / n) < 10|f(n) { return 0; } main(n) { return f(n); }": (
        "//@ ensures old(9 / n) < 10",
        "divides by 0",
    ),
    LOOP % "invariant i < 3": ("//@ invariant i < 3", "holds on entry, but may not be preserved"),
    LOOP % "invariant i <= n": ("//@ invariant i <= n", "may fail on entry"),
    LOOP % "decreases i": ("//@ decreases i", "may not fall"),
    LOOP % "decreases 3 - i": ("//@ decreases 3 - i", "may be negative before a round"),
    "main(n) {|//@ assert 1 / n < 2|return 0; }": ("//@ assert 1 / n < 2", "divides by 0"),
    "main(n) { var p; p = alloc {next: null}; if (n) (*p).next = p;|//@ assert length(p) > 0|return 0; }": (
        "//@ assert length(p) > 0",
        "is not a list",
    ),
}


@pytest.mark.parametrize("text", REFUTED)
def test_a_failure_has_one_diagnostic_and_a_witness(text):
    snapshot, (place, words) = analyze(program(text)), REFUTED[text]
    (failure,) = [each for each in snapshot.diagnostics if each.severity in ("error", "warning")]
    assert (failure.code, snapshot.text[failure.span.start : failure.span.end]) == ("contract-failure", place)
    assert words in failure.message
    outcome = Machine(snapshot.program).run(find_witness(snapshot, failure, Watch()).inputs)
    assert (outcome.fault, outcome.span) == (failure.code, failure.span)


def test_a_certain_failure_is_an_error_and_greys_nothing_out():
    text = program("//@ requires d > 0|f(d) { return 9 / d; } main() { output f(0); return 1; }")
    assert [(x.code, x.severity) for x in analyze(text).diagnostics] == [("contract-failure", "error")]


@pytest.mark.parametrize(
    "text",
    [
        "main(a, b) {|//@ assume a + b > 0|//@ assume a + b < 0|if (a) error 1; return 0; }",
        "//@ requires a > 0 && a < 0|main(a) { if (a) error 1; return 0; }",
        "//@ requires a > 0 && a < 0|f(a) { if (a) error 1; return 0; }",
    ],
)
def test_a_contradiction_is_an_error_and_proves_nothing(text):
    (only,) = analyze(program(text)).diagnostics
    assert (only.code, only.severity) == ("contract-failure", "error")
    assert "No run can satisfy" in only.message


VACUOUS = [
    "f(n) {|//@ assume n > 0|return n; } main() { return f(1) + f(0); }",
    "main() { var n; for (n : 1 .. 9) {|//@ assume n < 5|}|//@ assert 0|return 0; }",
]


@pytest.mark.parametrize("text", VACUOUS)
def test_assumptions_that_stop_every_run_prove_nothing(text):
    ((code, severity, place),) = shown(text)
    assert (code, severity, place[:12]) == ("contract-failure", "warning", "//@ assume n")
    assert prove(analyze(program(text)), Watch(), refute=False).obstacle


def test_an_assumption_in_a_loop_that_may_go_on_is_no_contradiction():
    assert shown("main() { var x; while (1) { x = input;|//@ assume x > 0|output 9 / x; } return 0; }") == []


def test_a_doubt_says_whose_names_it_uses_and_what_an_uncalled_function_lacks():
    (call,) = found("//@ requires n > 0|f(n) { return n; }|//@ requires n > 0|main(n) { return f(n - 1); }")
    assert call.message.endswith("This call passes `n - 1` for `n`. Here `n >= 1`.")
    (promise,) = found("//@ ensures *p == 1|f(p) { *p = 1; return 0; }")
    assert "Until `main` calls" in promise.message


def test_a_run_checks_assumptions_too():
    snapshot = analyze(program("main(n) {|//@ assume n > 0|return n; }"))
    assert [Machine(snapshot.program).run([n]).fault for n in (0, 1)] == ["contract-failure", None]


def test_a_loop_that_an_assumption_stops_is_not_endless():
    assert shown("main(n) { while (n > 0) { n = n + 1;|//@ assume n < 1000000|} return 0; }") == []


INVALID = {
    "assert q > 0": "q",
    "assert p > 0": "p",
    "assert *n == 1": "n",
    "assert p == 1": "1",
    "assert (*p).kee > 0": "kee",
    "assert input > 0": "input",
    "assert main(1) > 0": "main(1)",
    "assert result > 0": "result",
    "assert old(p) == null": "p",
    "assert length(n) > 0": "n",
    "assert length(p) > 0": "p",
    "assert p == &n": "n",
    "assert n = 1": "=",
    "assert 0 <= n < 9": "0 <= n < 9",
    "assert forall (n : 0 .. 3) old(n) > 0": "n",
    "assert n >": "//@ assert n >",
    "assert": "//@ assert",
    "invariant n > 0": "//@ invariant n > 0",
    "requires n > 0": "//@ requires n > 0",
}


@pytest.mark.parametrize("contract", INVALID)
def test_an_invalid_contract_is_left_out(contract):
    text = f"main(n) {{ var p; p = alloc {{key: n}};|//@ {contract}|return (*p).key; }}"
    assert shown(text) == [("invalid-contract", "warning", INVALID[contract])]
    assert Machine(analyze(program(text)).program).run([0]).fault is None


@pytest.mark.parametrize(("measure", "is_about_cells"), [("n", False), ("*p", True)])
def test_a_measure_may_fail_to_fall_in_an_unused_function_with_a_pointer(measure, is_about_cells):
    (failure,) = found(f"f(p, n) {{|//@ decreases {measure}|while (n > 0) {{ *p = input; n = input; }} return 0; }}")
    assert failure.code == "contract-failure"
    assert ("Until `main` calls" in failure.message) == is_about_cells


def test_a_no_break_space_does_not_turn_a_contract_into_a_comment():
    assert [each.code for each in found("//@\xa0ensures result == 1|main(n) { return n; }")] == ["contract-failure"]


@pytest.mark.parametrize("written", ["n <==> n", "\\result > 0", "n ≥ 0", "exists (k : 0 .. n) k"])
def test_the_notation_of_other_verifiers_is_translated(written):
    (invalid,) = found(f"//@ ensures {written}|main(n) {{ return n; }}")
    assert any(f"`{meant}" in invalid.message for meant in ("==` here", "result` here", ">=` here", "not forall"))


@pytest.mark.parametrize("condition", ["x > 0", "*p > 0", "*(*q) > 0", "9 / d > 0"])
def test_an_assumption_that_always_faults_is_a_contradiction(condition):
    text = f"main() {{ var x, p, q, d; p = &x; q = alloc null; d = 0;|//@ assume {condition}|return 0; }}"
    assert shown(text) == [("contract-failure", "error", f"//@ assume {condition}")]


@pytest.mark.parametrize(("argument", "words"), [("0", "does not hold"), ("alloc 1", "wrong kind of value")])
def test_an_untyped_run_checks_contracts(argument, words, tmp_path, capsys):
    path = tmp_path / "untyped.tip"
    path.write_text(program(f"//@ requires d > 0|f(d) {{ return d + 1; }} main() {{ return f({argument}) + null; }}"))
    assert main(["run", str(path), "--untyped"]) == 1
    assert words in capsys.readouterr().err


def test_a_contract_after_the_last_function_is_invalid():
    assert shown("main() { return 0; }|//@ ensures 1") == [("invalid-contract", "warning", "//@ ensures 1")]


def test_each_function_of_a_recursion_needs_a_measure():
    (only,) = found("//@ decreases n|f(n) { if (n > 0) n = g(n); return 0; } g(n) { return f(n - 1); }")
    assert (only.code, "through `g`" in only.message) == ("invalid-contract", True)


@pytest.mark.parametrize("condition", [" * ".join("n" * 50), " + ".join("n" * 1_000), "(" * 50_000, "9" * 9_000])
def test_a_huge_contract_gets_a_limit(condition):
    assert [each.code for each in found(f"//@ ensures result == {condition}|main(n) {{ return n; }}")] == [
        "analysis-limit"
    ]


def test_a_variable_that_only_a_contract_reads_is_in_use():
    assert analyze(program("main(n) { var first; first = n;|//@ assert first == n|return n; }")).diagnostics == ()


def test_an_edit_gives_what_a_fresh_analysis_gives():
    random = Random(0)
    for seed in range(6):
        analyzer, lines = Analyzer(), generate_contract_program(seed).split("\n")
        for _ in range(4):
            at = random.choice([index for index, line in enumerate(lines) if "//" in line] or [0])
            lines[at] = random.choice([lines[at].replace(">", "<"), lines[at][:-1], "//", "//@ requires 0"])
            text = "\n".join(lines)
            assert analyzer.analyze(text).diagnostics == analyze(text).diagnostics


EXAMPLES = sorted((Path(__file__).parents[2] / "examples" / "contracts").iterdir())


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_is_proved_in_full(path):
    snapshot = analyze(path.read_text(encoding="utf-8"), Dialect.AUTO.for_file(path.name))
    proof = prove(snapshot, Watch(), refute=False)
    assert (snapshot.diagnostics, proof.terminates) == ((), "yes")
    assert {each.verdict for each in proof.obligations} == {"proved"}
    assert any(each.kind == "contract-failure" for each in proof.obligations)


def verdicts(text):
    obligations = prove(analyze(program(text)), Watch(), refute=True).obligations
    return [(x.kind, x.verdict) for x in obligations if x.kind != "uninitialized-read"]


def test_prove_refutes_a_contract_and_lists_no_assumption():
    assert verdicts("//@ requires n > 0|//@ ensures result > 0|//@ ensures result > 1|main(n) { return n; }") == [
        ("contract-failure", "proved"),
        ("contract-failure", "refuted"),
    ]


@pytest.mark.parametrize("assumption", ["n > 0 && n < 0", "n * n == 2", "n >"])
def test_nothing_is_proved_from_a_contradiction_or_an_invalid_contract(assumption):
    found = verdicts(f"main(n) {{|//@ assume {assumption}|//@ assert n == 77|return n; }}")
    assert found
    assert "proved" not in [verdict for _, verdict in found]


def test_a_proved_measure_shows_that_a_loop_ends():
    text = "main(n) { var i; i = 0;|%s|while (n * n > i) i = i + 1 + i / 7; return i; }"
    assert ("endless-loop", "unknown") in verdicts(text % "//@ decreases i")
    assert {verdict for _, verdict in verdicts(text % "//@ decreases n * n - i")} == {"proved"}


def test_true_alarms_in_a_callee_do_not_cost_the_caller_its_precision():
    text = (
        "f(n) { return 1 / n + 2 / (n + 1); } main(n) { var i, s; output f(input); i = 0; s = 0; "
        "while (n > i) { i = i + 1; s = s + 2; }|//@ assert s == 2 * i|return 0; }"
    )
    assert [code for code, _, _ in shown(text)] == ["division-by-zero"] * 2


def test_a_crash_in_the_test_of_the_assumptions_is_reported(monkeypatch):
    monkeypatch.setattr("analyses.checks.contracts.Prover.repeaters", None)
    assert "internal-error" in [each.code for each in analyze(program(VACUOUS[1])).diagnostics]
