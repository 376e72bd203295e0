"""docs/engine.md tells the truth about budgets and about lost precision."""

import re
from pathlib import Path

import pytest

from analyses.checks.rules import RULES
from analyses.snapshot import analyze
from analyses.values.precision import LEVELS

PAGE = (Path(__file__).parents[2] / "docs" / "engine.md").read_text(encoding="utf-8")
ROWS = {
    "States kept apart by their signature": "states",
    "States kept apart by their trace": "traces",
    "Joins before widening": "delay",
    "Depth of a loop nest": "nesting",
    "Entry states per call site": "contexts",
    "Pointers from a variable": "depth",
    "Steps": "steps",
}


@pytest.mark.parametrize(("title", "budget"), ROWS.items())
def test_the_table_of_levels_is_current(title, budget):
    (row,) = [line for line in PAGE.splitlines() if line.startswith(f"| {title}")]
    stated = [cell.strip().replace(",", "") for cell in row.split("|")[2:-1]]
    assert stated == [str(getattr(level, budget)).lower() for level in LEVELS]


@pytest.mark.parametrize("program", re.findall(r"```tip\n(.*?)```", PAGE, re.DOTALL))
def test_each_example_of_lost_precision_still_gets_its_warning(program):
    assert {each.severity for each in analyze(program).diagnostics if RULES[each.code].fault} == {"warning"}
