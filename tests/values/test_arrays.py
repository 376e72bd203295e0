"""Indices proved in bounds, and what is said where they are not."""

import re
from pathlib import Path

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.snapshot import analyze
from analyses.watch import Watch
from analyses.witness.search import find_witness
from tip_lsp.features.hover import hover

PROGRAMS = Path(__file__).parent / "programs" / "sip"
WITH_A_WARNING = ["bfs_distances", "pascal_rows"]


def warnings(text):
    found = [each for each in analyze(text).diagnostics if each.code != "non-portable-syntax"]
    return [each for each in found if each.severity in ("error", "warning")]


def program(body):
    return f"main(n) {{ var a, b, i, x; if (n < 1) n = 1; a = [n of 0]; {body} return 0; }}"


def test_correct_programs_are_quiet():
    paths = sorted((PROGRAMS / "safe").glob("*.sip"))
    assert [path.stem for path in paths if warnings(path.read_text(encoding="utf-8"))] == WITH_A_WARNING


@pytest.mark.parametrize("path", sorted((PROGRAMS.parent / "tables").glob("*.sip")), ids=lambda path: path.stem)
def test_helpers_and_recursions_over_tables_are_quiet(path):
    assert warnings(path.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("life", "x < w", "x <= w"),
        ("queens", "row == n", "row > n"),
        ("flood_fill", "c >= 0 and ", ""),
        ("bottom_up_merge", "min(lo + 2 * width, n)", "lo + 2 * width"),
        ("written_rows", "g[r][c] = 1;", "g[r] = [c of 1];"),
        ("transpose", "make(#(g[0]), #g)", "make(#g, #g)"),
        ("permutations", "n / 2", "n + 1"),
        ("sudoku", "p == 81", "p == 82"),
    ],
)
def test_a_shared_summary_hides_no_mistake(name, right, wrong):
    text = (PROGRAMS.parent / "tables" / f"{name}.sip").read_text(encoding="utf-8")
    assert {each.code for each in warnings(text.replace(right, wrong))} == {"index-out-of-bounds"}


@pytest.mark.parametrize("path", sorted((PROGRAMS / "buggy").glob("*.sip")), ids=lambda path: path.stem)
def test_each_known_bug_has_a_warning_and_a_witness(path):
    snapshot = analyze(path.read_text(encoding="utf-8"))
    code, numbers = re.match(r"// fails: (\S+) with input ([-\d ]+) \(", snapshot.text).groups()
    span = Machine(snapshot.program).run([*map(int, numbers.split()), *[0] * 200]).span
    (found,) = [each for each in snapshot.diagnostics if (each.code, each.span) == (code, span)]
    outcome = Machine(snapshot.program).run(find_witness(snapshot, found, Watch()).inputs)
    assert (outcome.fault, outcome.span) == (code, span)


@pytest.mark.parametrize(
    "body",
    [
        "for (i : 0 .. #a) a[#a - 1 - i] = i;",
        "for (i : 0 .. n) a[i] = i; for (x : a) output a[x];",
        "for (i : 0 .. n) a[i] = i + 1; for (x : a) output 9 / x;",
        "b = [n of []]; for (i : 0 .. n) b[i] = [3 of 0]; for (i : 0 .. n) output b[i][2];",
        "x = 0; while (input) { a[x] = 1; x = (x + 1) % n; }",
        "b = [n * n of 0]; for (i : 0 .. n) for (x : 0 .. n) b[i * n + x] = 1;",
        "i = input; output i >= 0 and i < #a ? a[i] : 0;",
        "b = [1000000 of 0]; for (i : 0 .. #b) b[i] = i; output b[b[999999]];",
    ],
)
def test_proved(body):
    assert warnings(program(body)) == []


@pytest.mark.parametrize(
    ("body", "severity", "message"),
    [
        ("for (i : 0 .. n + 1) a[i] = 1;", "warning", "`i` may equal `#a`."),
        ("for (i : 0 .. n) output a[i - 1];", "error", "`i - 1` is -1, so it is out of bounds."),
        ("output a[n];", "error", "`n` equals `#a`, so it is out of bounds."),
        ("b = [n - 1 of 0]; output b[0];", "warning", "`b` may be empty, and then it has no index 0."),
        ("b = [n - 2 of 0];", "warning", "The length `n - 2` may be negative."),
    ],
)
def test_a_warning_names_the_bound(body, severity, message):
    (found,) = warnings(program(body))
    assert (found.severity, found.message.partition(" It needs ")[0]) == (severity, message)


def test_an_index_guarded_by_and_gets_a_fix():
    text = program("i = 0; while (i < #a and a[i] == 0) i++;")
    (found,) = warnings(text)
    assert "`and` evaluates both sides" in found.message
    ((edit,),) = [fix.edits for fix in found.fixes]
    assert warnings(text[: edit.span.start] + edit.text + text[edit.span.end :]) == []


def test_hovers():
    def lines(body):
        text = program(body)
        return hover(analyze(text.replace("$", "")), text.index("$"), markdown=False).text.splitlines()

    assert {"- length: [1, +∞]", "- elements: [7, 7]"} <= {*lines("for (i : 0 .. n) a[i] = 7; output #$a;")}
    assert "- constant: true" in lines("b = n > 0 and true; if ($b) output 1;")
    assert any("i < #a" in line for line in lines("for (i : 0 .. #a) a[$i] = 1;"))
    assert any(line.startswith("- invariant: ") for line in lines("x = 0; $for (i : 0 .. n) x = x + 2; output x;"))


@pytest.mark.parametrize(
    "body",
    [
        "for (i : 0 .. #a + 1) a[i] = i;",
        "x = 1; while (x > 0) { i = 0; while (i <= n) { x = a[i]; i++; } }",
        "x = fill(a);",
        "i = 0;\n//@ invariant i < n\nwhile (i < n) i++;",
    ],
)
def test_a_fault_in_the_last_round_greys_nothing_out(body):
    fill = "fill(a) { var i; for (i : 0 .. #a + 1) a[i] = i; return 0; }\n" * ("fill" in body)
    text = fill + program(f"{body} output n;")
    assert len(warnings(text)) == 1
    assert "unreachable-code" not in [each.code for each in analyze(text).diagnostics]


@pytest.mark.parametrize("loop", ["for (i : 0 .. #a + 1) a[i] = i;", "i = 0; while (i < n) { a[i + 1] = i; i++; }"])
def test_the_code_after_a_loop_that_overruns_its_array_is_still_analysed(loop):
    found = warnings(program(f"{loop} x = 7; output a[n - 1] / x; output x / (n - 5);"))
    assert [each.code for each in found] == ["index-out-of-bounds", "division-by-zero"]


@pytest.mark.parametrize(
    "loop",
    [
        "while (n < 0) { a[i] = input; i = (i + 3) % 47; }",
        "while (n < 0) { a[i] = input; i = i / 2 + 20; n--; }",
        "while (n < 0) { assert(2 * s == i * i + i); i++; s = s + i; output input; }",
    ],
)
def test_no_state_leaves_an_endless_loop_whose_checks_hold(loop):
    text = f"main(n) {{ var a, i, s, r; a = [50 of 0]; i = 0; s = 0; if (n >= 0) r = 1; {loop} return r; }}"
    assert warnings(text) == []


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("queue", "((*q).head + 1) % #((*q).buf)", "((*q).head + 1) % 6"),
        ("stack", "== #((*s).items)", "== 21"),
        ("returned_top", "t = top + 1", "t = top + 3"),
        ("flat_product", "[m * n of 2]", "[m * m of 2]"),
        ("flat_transpose", "show(a, h, w);", "show(a, h + 1, w);"),
        ("row_sums", "rowSum(m, w, r);", "rowSum(m, w, r + 1);"),
        ("symmetric", "j : 0 .. i)", "j : 0 .. i + 2)"),
        ("flat_table", "(n + 1) * (m + 1)", "(n + 1) * (m + 1) - 1"),
    ],
)
def test_capacities_and_flattened_sizes_are_known_across_helpers(name, right, wrong):
    text = (PROGRAMS.parent / "helpers" / f"{name}.sip").read_text(encoding="utf-8")
    assert warnings(text) == []
    assert {each.code for each in warnings(text.replace(right, wrong))} == {"index-out-of-bounds"}
