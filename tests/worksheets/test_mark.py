"""`analyze --worksheet`, `mark` and `check`, as a teacher uses them."""

import csv
import io
import json
from pathlib import Path

import pytest

from tests.worksheets.sheets import filled, solution

ROOT = Path(__file__).parents[2]
SHEET = (ROOT / "course/05-1-signs.tip").read_text(encoding="utf-8")
RIGHT = filled(SHEET, solution(SHEET))
SLIP = RIGHT.replace("gain ↦ +", "gain ↦ -", 1)


def rows(out):
    return {row["path"]: row for row in json.loads(out)["files"]}


def test_a_row_for_each_hand_in(tip_lsp, monkeypatch):
    files = {
        "in/right.tip": RIGHT,
        "in/windows.tip": ("// my name\n\n" + RIGHT).replace("\n", "\r\n").encode("utf-16"),
        "in/slip.tip": SLIP,
        "in/deleted.tip": "".join(line.partition("//=")[0] + "\n" for line in RIGHT.splitlines()),
        "in/program.tip": RIGHT.replace("gain = 8", "gain = 9"),
        "in/analysis.tip": RIGHT.replace("worksheet sign", "worksheet sign --assertions"),
        "in/plugin.tip": RIGHT.replace("worksheet sign", "worksheet sign --plugin x.py"),
        "in/empty.tip": "",
        "in/binary.tip": b"PK\x03\x04" + bytes(range(32)) * 9,
    }
    monkeypatch.setattr("tip_lsp.cli.mark._WORTH_SHARING", 0)
    status, out, err = tip_lsp("mark in --against sheet.tip --format json", files | {"sheet.tip": SHEET})
    marks = {Path(path).stem: (row["right"], row["total"], bool(row["message"])) for path, row in rows(out).items()}
    refused = dict.fromkeys(["program", "analysis", "plugin", "empty", "binary"], (0, 7, True))
    full = dict.fromkeys(["right", "windows"], (7, 7, False))
    assert marks == refused | full | {"slip": (6, 7, False), "deleted": (0, 7, False)}
    assert (status, "binary.tip" in err) == (2, True)


def test_status_and_text(tip_lsp):
    assert tip_lsp("mark a.tip", {"a.tip": RIGHT}) == (0, "a.tip  7/7\n", "")
    status, out, _ = tip_lsp("mark a.tip", {"a.tip": SLIP})
    assert (status, out.splitlines()[-1]) == (1, "a.tip  6/7  1 wrong")
    assert out.startswith("line 6: This is wrong")
    assert tip_lsp("mark a.tip --against b.tip", {"b.tip": "main() { return 0; }"})[0] == 2


def test_csv_keeps_names_as_text(tip_lsp):
    names = ["=1+1.tip", '@a,"b";=c.tip', "+x.tip"]
    _, out, _ = tip_lsp("mark . --format csv", dict.fromkeys(names, RIGHT))
    table = list(csv.DictReader(io.StringIO(out)))
    assert [row["path"] for row in table] == ["'+x.tip", "'=1+1.tip", "'@a,\"b\";'=c.tip"]
    assert {(row["right"], row["total"]) for row in table} == {("7", "7")}


def test_show_has_no_hints_that_spoil(tip_lsp):
    assert "-8" not in tip_lsp("show a.tip", {"a.tip": SHEET})[1]
    assert "-8" in tip_lsp("show a.tip", {"a.tip": SHEET.replace(" sign", " sign --reveal", 1)})[1]


def test_check_reports_answers(tip_lsp):
    status, out, _ = tip_lsp("check a.tip --format json", {"a.tip": SLIP})
    assert (status, [(d["code"], d["line"]) for d in json.loads(out)["diagnostics"]]) == (1, [("wrong-answer", 6)])
    assert "invalid-worksheet" in tip_lsp("check a.tip", {"a.tip": SLIP.replace(" sign", " sing", 1)})[1]


@pytest.mark.parametrize(("answer", "verdict"), [("x: Odd", "right"), ("x: even", "wrong"), ("x: top", "imprecise")])
def test_a_users_own_analysis(tip_lsp, answer, verdict):
    plugin = f"--plugin {ROOT / 'examples/parity.py'}"
    _, sheet, _ = tip_lsp(f"analyze parity a.tip --worksheet {plugin}", {"a.tip": "x = 3;"})
    assert sheet == "// tip: worksheet parity\nx = 3;  //= ?\n"
    _, out, _ = tip_lsp(f"mark b.tip --format json {plugin}", {"b.tip": sheet.replace("?", answer)})
    assert rows(out)["b.tip"]["answers"][0]["verdict"] == verdict
