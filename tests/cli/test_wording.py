"""What users read, held against files. `UPDATE_SNAPSHOTS=1 pytest tests/cli/test_wording.py` writes them again."""

import os
import re
from pathlib import Path

import pytest

from analyses.checks.rules import RULES
from analyses.snapshot import Selection, analyze

ROOT = Path(__file__).parents[2]
SNAPSHOTS = Path(__file__).with_name("snapshots")
EXAMPLES = sorted(path.name for path in (ROOT / "examples").glob("*.tip"))


def check(path, text):
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(text, encoding="utf-8", newline="\n")
    assert text == path.read_text(encoding="utf-8"), "If the change is meant, run again with UPDATE_SNAPSHOTS=1."


def test_show_on_the_examples(tip, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    check(SNAPSHOTS / "show.txt", "\n".join(tip("show", name).out for name in EXAMPLES))


def test_check_on_the_examples(tip, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    check(SNAPSHOTS / "check.txt", tip("check", "--witness", ".").out)


def test_explain(tip):
    check(SNAPSHOTS / "explain.txt", tip("explain").out + "\n" + tip("explain", "division-by-zero").out)


def test_the_page_of_rules_is_current(tip):
    check(ROOT / "docs" / "rules.md", tip("explain", "--format", "markdown").out)


def test_the_transcripts_in_the_manual_are_current(tip, monkeypatch):
    def transcript(match):
        _, out, err = tip(*match[1].split())
        return f"```console\n$ tip-lsp {match[1]}\n{out}{err}```"

    monkeypatch.chdir(ROOT)
    manual = ROOT / "docs" / "cli.md"
    text, count = re.subn(r"(?s)```console\n\$ tip-lsp (.*?)\n.*?```", transcript, manual.read_text(encoding="utf-8"))
    assert count == 3
    check(manual, text)


@pytest.mark.parametrize("code", [code for code, rule in RULES.items() if rule.example])
def test_the_example_of_a_rule_gets_its_diagnostic(code):
    snapshot = analyze(RULES[code].example, selection=Selection(frozenset([code])))
    assert code in {diagnostic.code for diagnostic in snapshot.diagnostics}


@pytest.mark.parametrize(
    ("code", "advice"),
    [("null", "`null-dereference`?"), ("dead-stroe", "`dead-store`?"), ("E0308", "`tip-lsp explain` lists them all.")],
)
def test_an_unknown_code_gets_advice(tip, code, advice):
    status, out, err = tip("explain", code)
    assert (status, out) == (2, "")
    assert err.endswith(f"{advice}\n")
