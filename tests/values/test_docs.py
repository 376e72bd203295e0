"""docs/engine.md tells the truth about budgets and about lost precision."""

import re
from pathlib import Path

import pytest

from analyses.snapshot import analyze
from analyses.values.effort import BRISK, COARSE, EXHAUSTIVE, THOROUGH

PAGE = (Path(__file__).parents[2] / "docs" / "engine.md").read_text(encoding="utf-8")
ROWS = {
    "States kept apart": "states",
    "Loop rounds followed exactly": "unrolling",
    "Rounds before widening": "delay",
    "Depth of a loop nest": "nesting",
    "Inputs per call site": "contexts",
    "Recursive calls followed exactly": "recursion",
    "Distinct cells per": "cells",
    "Steps": "steps",
}


@pytest.mark.parametrize(("title", "budget"), ROWS.items())
def test_the_table_of_budgets_is_current(title, budget):
    (row,) = [line for line in PAGE.splitlines() if line.startswith(f"| {title}")]
    stated = [int(cell.split()[0].replace(",", "")) for cell in row.split("|")[2:-1]]
    assert stated == [getattr(effort, budget) for effort in (EXHAUSTIVE, THOROUGH, BRISK, COARSE)]


@pytest.mark.parametrize("program", re.findall(r"```tip\n(.*?)```", PAGE, re.DOTALL))
def test_each_example_of_lost_precision_still_gets_its_warning(program):
    assert [diagnostic.severity for diagnostic in analyze(program).diagnostics] == ["warning"]
