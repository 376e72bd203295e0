"""Every bundled sheet, and a sheet for every analysis, against `analyze`'s own output."""

from collections import Counter
from pathlib import Path

import pytest

from analyses.framework.options import Refusal
from analyses.snapshot import Dialect
from analyses.textbook.registry import ANALYSES
from analyses.textbook.worksheet.making import worksheet
from analyses.watch import Watch
from tests.worksheets.sheets import filled, in_ascii, marks, solution, verdicts

COURSE = sorted((Path(__file__).parents[2] / "course").glob("*.tip"))
PROGRAM = """\
bump(v) { return v + 1; }
put(cell, v) { *cell = v; return 0; }
main(n) {
  var top, flag, p, q, f, r; // a comment
  top = 4; flag = 0;
  p = &top;
  q = alloc p;
  f = bump;
  r = {left: q, size: input};
  while (n > flag) {
    if (top > 3) flag = flag + 1; else if (n == 2) { error 1; output n; }
    top = f(top) +
      put(*q, 2);
  }
  return top + flag;
}
"""
RUNS = [(name, {}) for name, entry in ANALYSES.items() if entry.inline and name != "collecting" and not entry.path] + [
    ("sign", {"assertions": True, "context": "call-string:2"}),
    ("sign", {"context": "functional", "solver": "propagation"}),
    ("interval", {"widening": "simple", "narrowing": 2}),
    ("interval", {"thresholds": "-1,5", "context": "insensitive"}),
    ("constant", {"function": "bump"}),
    ("taint", {"context": "insensitive"}),
    ("cfa", {"k": 2}),
    ("sign", {"predicates": "n > flag, top > 3"}),
    ("taint", {"sources": "bump, input"}),
    ("types", {"records": "free"}),
]


def changed(state, others):
    """States that differ from it in one place."""
    if isinstance(state, dict):
        values = {value for other in others if isinstance(other, dict) for value in other.values()} | {"⊥"}
        return [state | {key: value} for key in state for value in sorted(values - {state[key]})[:2]]
    if isinstance(state, list):
        members = {member for other in others if isinstance(other, list) for member in other}
        return [sorted({*state} ^ {member}) for member in sorted(members)[:4]] or [["main"]]
    return ["⊤"] if state is None else [f"({state}) -> int", "int" if state != "int" else "α"]


def check(sheet):
    right = solution(sheet)
    assert set(verdicts(sheet)) == {"blank"}
    assert verdicts(filled(sheet, right)) == verdicts(filled(sheet, right, in_ascii)) == ["right follows"] * len(right)
    return right


@pytest.mark.parametrize("path", COURSE, ids=lambda path: path.stem)
def test_a_bundled_sheet_gives_full_marks_and_catches_each_changed_answer(path):
    sheet = path.read_text(encoding="utf-8")
    right = check(sheet)
    for line, state in right.items():
        for other in changed(state, right.values()):
            found = marks(filled(sheet, right | {line: other}))
            assert [mark.answer.line for mark in found if mark.verdict != "right"] == [line], other


def test_each_chapter_has_three_sheets():
    assert Counter(int(path.name[:2]) for path in COURSE) == dict.fromkeys([3, 5, 6, 7, 8, 9, 10, 11], 3)


@pytest.mark.parametrize(("name", "options"), RUNS, ids=str)
def test_any_analysis_has_a_worksheet(name, options):
    entry = ANALYSES[name]
    sheet = worksheet(PROGRAM, entry, entry.read_options(options), Dialect.AUTO, Watch())
    assert worksheet(sheet, entry, entry.read_options(options), Dialect.AUTO, Watch()) == sheet
    right = check(sheet)
    for line, state in list(right.items())[::3]:
        found = marks(filled(sheet, right | {line: changed(state, right.values())[0]}))
        assert [mark.answer.line for mark in found if mark.verdict != "right"] == [line]


@pytest.mark.parametrize(
    ("name", "program", "reason"),
    [
        ("cfg", PROGRAM, "no solution to ask for"),
        ("sign", "main() { return x; }", "error on line 1"),
        ("types", "main() { return *1; }", "no solution"),
        ("sign", "", "nothing to ask"),
    ],
)
def test_no_worksheet(name, program, reason):
    with pytest.raises(Refusal, match=reason):
        worksheet(program, ANALYSES[name], ANALYSES[name].defaults, Dialect.AUTO, Watch())
