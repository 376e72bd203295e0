"""The code actions that write contracts."""

from pathlib import Path

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget
from analyses.snapshot import analyze
from analyses.syntax import tree
from analyses.syntax.layout import apply
from analyses.watch import Cancelled, Watch
from tests.generator.arrays import generate_array_program
from tests.generator.programs import inputs
from tests.generator.relations import generate_relational_program
from tests.generator.structures import generate_structure_program
from tests.navigation.markers import at_cursor
from tests.syntax.mutations import ROUNDS, formatted
from tip_lsp.features.contract_actions import contract_actions

SUM = "f(n) { var i, s; i = 0; s = 0; $0while (n > i) { i = i + 1; s = s + STEP; } return s; }"


def offered(marked):
    snapshot, offset = at_cursor(marked if "$0" in marked else marked + "\n$0")
    warnings = [] if "$0" in marked else snapshot.diagnostics
    return [fix.title[len("Add `") : -1] for fix, _ in contract_actions(snapshot, warnings, offset, Watch())]


@pytest.mark.parametrize(
    ("marked", "contract"),
    [
        (SUM.replace("STEP", "2"), "invariant 2 * i == s"),
        (SUM.replace("STEP", "n").replace("return s", "return s - n * n"), "invariant s == n * i"),
        ("$0f(n) { return 2 * n; } main() { return f(3); }", "ensures result == 2 * n"),
        ("$0f(n) { n = n + 1; return n; }", "ensures result == n + 1"),
        ("$0f(n) { return n * n + 1; }", "ensures result == n * n + 1"),
        ("$0f(a, b) { if (b > a) a = b; return a; }", "ensures result >= b && result >= a"),
        ("$0f() { return alloc 1; }", "ensures result != null"),
        ("$0f(n) { return [n of 0]; }", "ensures #result == n"),
        ("$0f(g) { return g(); } one() { return 1; } main() { return f(one); }", "ensures result == 1"),
        ("main(a, b) { return 9 / (a - b); }", "requires a - b != 0"),
        ("main(a) { var d; d = a + 1; return 9 / d; }", "requires a + 1 != 0"),
        ("f(p) { return *p; } main() { return f(null); }", "requires p != null"),
        ("f(a, i) { return a[i]; } main(n) { return f([1, 2], n); }", "requires 0 <= i && i < #a"),
        ("f(a) { return a[0]; } main(n) { return n < 0 ? 0 : f([n of 0]); }", "requires 0 < #a"),
        ("main(n) { var a, i; a = [9 of 0]; for (i : 0 .. n) a[i] = 1; return 0; }", "requires n <= 9"),
        ("main(n) { return #[n of 0]; }", "requires n >= 0"),
        ("main(n) { if (0 > n) error 1; return n; }", "requires 0 <= n"),
        ("//@ requires d > 0\nf(d) { return d; } main(n) { return f(n - 1); }", "requires n - 1 > 0"),
        ("main(n) {\n//@ assert old(n) > 0\nreturn n; }", "requires n > 0"),
        ("//@ ensures result > 0\nmain(n) { return n + 1; }", "requires n + 1 > 0"),
        ("main(n) { var i; i = 0;\n//@ invariant i <= n\nwhile (n > i) i = i + 1; return i; }", "requires 0 <= n"),
    ],
)
def test_what_is_offered(marked, contract):
    assert [each[: len(contract)] for each in offered(marked)] == [contract]


@pytest.mark.parametrize(
    "marked",
    [
        "main(n) { return 9 / input; }",
        "main(n) { n = n - 1; return 9 / n; }",
        "main(n) { return 9 / (n - n); }",
        "//@ ensures n + 1 == result\n$0f(n) { return n + 1; }",
        "main() { var i; i = 0;\n//@ invariant -1 < i\n$0while (input) i = i + 1; return i; }",
        "$0f(n) { return n + ; }",
    ],
)
def test_what_is_not_offered(marked):
    assert offered(marked) == []


@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_contract_is_laid_out_like_its_neighbours(newline):
    text = formatted(SUM.replace("STEP", "2").replace("$0", "\n//@ decreases n - i\n")).replace("\n", newline)
    ((fix, _),) = contract_actions(analyze(text), [], text.index("while"), Watch())
    changed = apply(text, fix.edits)
    assert formatted(changed) == changed
    assert changed.index("invariant") < changed.index("decreases")


def test_a_reversal_is_found_to_keep_the_length():
    text = (Path(__file__).parents[2] / "examples" / "contracts" / "reverse.tip").read_text().replace("//@", "//")
    assert offered(text.replace("\nreverse(", "\n$0reverse(")) == ["ensures length(result) == old(length(list))"]


def test_a_trial_can_be_cancelled():
    snapshot, watch = analyze("main(n) { return 9 / n; }"), Watch()
    watch.cancel()
    with pytest.raises(Cancelled):
        list(contract_actions(snapshot, snapshot.diagnostics, 0, watch))


@pytest.mark.parametrize("seed", range(ROUNDS // 8))
def test_what_is_written_is_proved_and_holds_in_runs(seed):
    text = (generate_relational_program, generate_structure_program, generate_array_program)[seed % 3](seed)
    snapshot = analyze(text)
    places = [
        unit.span(node).start
        for unit in snapshot.program.units
        for node in tree.walk(unit.tree)
        if isinstance(node, tree.Function | tree.While | tree.ForLoop)
    ]
    for offset in places[:3]:
        for fix, _ in contract_actions(snapshot, [], offset, Watch()):
            changed = analyze(apply(text, fix.edits))
            assert not [each for each in changed.diagnostics if "contract" in each.code], changed.text
            runs = [Machine(changed.program).run(inputs(run), budget=Budget(3_000, 100)) for run in range(4)]
            assert all(each.fault != "contract-failure" for each in runs), changed.text
