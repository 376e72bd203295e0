"""Why a check is not proved: what it needs, what is known, and where that was lost."""

import pytest

from analyses.checks.doubts import WHY_NOT
from analyses.checks.rules import RULES
from analyses.snapshot import Analyzer, analyze
from analyses.values.engine import Engine
from analyses.values.precision import CHEAP
from analyses.watch import Watch
from analyses.witness.search import SearchOutcome, find_witness
from tip_lsp.features.obligations import Status, prove
from tip_lsp.features.witnesses import with_verdict

DOUBLE = "double(n) { var r; r = 1; while (n > 0) { r = 2 * r; n = n - 1; } return r; }\n"
COUNTDOWN = "main(n) { var d; d = 10; while (n > 0) { d = d - 1; n = n - 1; } return 1 / d; }"
DIGITS = "".join(f"if (input > {step}) x = x + {step};" for step in (2, 7, 20, 70, 200, 700, 2000, 7000))


def fault_in(snapshot):
    (fault,) = [each for each in snapshot.diagnostics if RULES[each.code].fault]
    return fault


def losses(text, fault=None):
    notes = (fault or fault_in(analyze(text))).notes
    return [(text[slice(*note.span)], note.message) for note in notes if note.message.startswith(WHY_NOT)]


@pytest.mark.parametrize(
    ("body", "needs"),
    [
        ("if (n >= 0) output 1 / n;", "`n != 0`; here `n >= 0`."),
        ("output 1 / n;", "`n != 0`; here no bound is known for `n`."),
        ("if (n <= m) output 1 / (m - n);", "`m - n != 0`; here `m >= n`."),
        ("output 1 / (n > m);", "a divisor other than 0; here no bound is known for `n` or `m`."),
        ("x = null; if (n) x = alloc 1; output *x;", "`x != null`; here `x` is null or points to a cell."),
        ("if (n < 5) x = [n of 0];", "`n >= 0`; here `n <= 4`."),
        ("x = [n * n of 0]; for (m : 0 .. #x + 1) x[m] = 1;", "`m < #x`; here `m <= #x` and `m >= 0`."),
        ("if (n >= 0 and n <= 9) assert(n < 9);", "`n < 9`; here `0 <= n <= 9`."),
        ("if (n > 0) { if (n > 7) error n; }", "`n <= 7`; here `n >= 1`."),
        ("if (n > 0) { if (n > 7) output n; else error n; }", "`n > 7`; here `n >= 1`."),
        ("if (n) x = 1; output x;", "a value on every path; here only some are known to assign one."),
    ],
)
def test_a_warning_says_what_is_needed_and_what_is_known(body, needs):
    message = fault_in(analyze(f"main(n, m) {{ var x; {body} return 0; }}")).message
    assert message.partition(" It needs ")[2] == needs


def test_what_is_known_holds_for_every_caller():
    text = "f(d) { return 1 / d; } main(n) { if (n >= 0) output f(n); return f(-5); }"
    assert fault_in(analyze(text)).message.endswith("here `d >= -5`.")


def test_a_certain_fault_needs_nothing():
    assert fault_in(analyze("main() { var d; d = 0; return 1 / d; }")).message == "The divisor `d` is 0 here."


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (f"main() {{ var x; x = 0; {DIGITS} return 1 / (x - 8); }}", "input > 2000", "where they join"),
        (DOUBLE + "test(x) { assert(x != 600); return x; } main(n) { return test(double(n)); }", "n > 0", "widening"),
        ("f(n) { return n > 0 ? f(n - 1) + n : 0; } main(n) { return 1 / (f(n) - 50); }", "f(n - 1)", "recursive"),
        (
            DOUBLE + "f(n) { return n > 0 ? f(n - 1) : 0; } main(n) { var d; d = double(n); return f(n) / (d - 600); }",
            "n > 0",
            "one round",
        ),
        ("main() { var a; a = [1, 0]; return 1 / a[0]; }", "a[0]", "all elements"),
        (
            """main(n) {
              var l;
              l = alloc {key: 0, next: null};
              while (n > 0) { l = alloc {key: n, next: l}; n = n - 1; }
              while ((*l).key != 0) { l = (*l).next; }
              return 0;
            }""",
            "l",
            "share a summary",
        ),
    ],
)
def test_a_note_says_where_it_was_lost(text, place, words):
    ((found, message),) = losses(text)
    assert found == place and words in message and "budget" not in message


def test_a_loop_that_has_no_part_in_it_is_not_blamed():
    text = DOUBLE + "main(n) { var d, i; d = double(n); for (i : 0 .. n) output i; return 1 / (d - 600); }"
    assert "i" not in dict(losses(text))


def test_a_budget_is_named_where_it_has_cost_precision():
    analyzer = Analyzer()
    analyzer._engine = Engine(CHEAP)
    text = "main(n) { var d, e; if (n > 0) { d = 0; e = 1; } else { d = 1; e = 0; } return 1 / (d + e); }"
    ((place, message),) = losses(text, fault_in(analyzer.analyze(text)))
    assert place == "n > 0" and "where they join" in message and "budget" in message


@pytest.mark.parametrize(
    "text",
    [
        "main(n) { var d; d = 0; while (n > 0) { d = d + 1; n = n - 1; } return 1 / d; }",
        "main(n) { var d; d = 1; while (n > 0) { d = input; n = n - 1; } return 1 / d; }",
        "main(n, k) { var d; d = 1; while (n > 0) { d = d + k; n = n - 1; } return 1 / d; }",
        "main() { var d, i; d = 1; for (i : 0 .. 1000000) d = d + input; return 1 / d; }",
        "f(n) { return n > 0 ? f(n - 1) + input : 1; } main(n) { return 1 / f(n); }",
        "f(n) { return n > 0 ? f(n - 1) : n; } main(n) { return 1 / f(n); }",
        "main() { var a; a = [1, input]; return 1 / a[1]; }",
        "main(n) { var a; a = [1, 2]; return 1 / (a[0] + n); }",
        f"main(n) {{ var x; x = 0; {DIGITS} if (n > 0) x = n; return 1 / (x - 8); }}",
    ],
)
def test_what_was_never_known_was_not_lost(text):
    assert losses(text) == []


def test_a_witness_ends_the_talk_of_lost_precision():
    snapshot = analyze(COUNTDOWN)
    fault = fault_in(snapshot)
    shown = with_verdict(fault, find_witness(snapshot, fault, Watch()))
    assert losses(COUNTDOWN, fault) and not losses(COUNTDOWN, shown)
    assert shown.message.endswith("here `d <= 10`. Fails with input 10.")


def test_so_does_one_whose_run_is_too_long_to_show():
    fault = fault_in(analyze(COUNTDOWN))
    assert SearchOutcome("Fails with input 10", (10,)).explained(fault).notes == fault.notes[1:]


def test_the_reason_of_an_open_obligation_says_the_same():
    proof = prove(analyze(DOUBLE + "main(n) { return 1 / (double(n) - 600); }"), Watch(), refute=True)
    (reason,) = [each.reason for each in proof.obligations if each.verdict is Status.UNKNOWN]
    assert "It needs `double(n) - 600 != 0`; here `double(n) >= 1`. Line 1: the check passes after one round" in reason
    assert reason.endswith("No failing input was found.")


@pytest.mark.parametrize("count", range(57, 64))
def test_a_state_of_about_the_largest_size_is_recorded_whole_or_not_replayed(count):
    unused = ", ".join(f"v{index}" for index in range(count))
    callee = f"f(a, p) {{ var {unused}; *p = a + input; return *p; }}"
    snapshot = analyze(callee + "main(n) { var p, d; p = alloc 0; d = f(n, p); return *p / d; }")
    assert [each.code for each in snapshot.diagnostics if each.severity != "hint"] == ["division-by-zero"]
