import json
import multiprocessing
import os
import sys
from concurrent import futures
from pathlib import Path

import jsonschema
import pytest

from analyses.checks.rules import RULES
from tip_lsp.cli import check, reports

FINE = "main() { return 0; }\n"
TWICE = "main(size) {\n  /* 😀 */ var size;\n  return size;\n}\n"
DIVIDES = "main(n) { return 100 / (n - 7); }\n"


def write(**files):
    for name, text in files.items():
        Path(f"{name}.tip").write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "status", "summary"),
    [
        (FINE, 0, "No problems"),
        ("", 0, "No problems"),
        ("main() { var a, b; return 0; }", 0, "2 hints"),
        ("main(n) { if (n) error 1; return 0; }", 0, "1 info message"),
        (DIVIDES, 1, "1 warning"),
        (TWICE, 1, "1 error"),
    ],
)
def test_only_errors_and_warnings_fail(tip, text, status, summary):
    outcome = tip("check", "-", stdin=text)
    assert (outcome.status, outcome.out.splitlines()[-1], outcome.err) == (status, f"{summary} in 1 file.", "")


def test_each_bad_path_gets_one_line_and_the_rest_is_checked(tip):
    write(binary="\0\0\0\0", twice=TWICE)
    Path("empty").mkdir()
    status, out, err = tip("check", "gone.tip", "binary.tip", "empty", "twice.tip")
    assert status == 2
    assert err.splitlines() == [
        "tip-lsp: gone.tip: no such file",
        "tip-lsp: binary.tip: this is a binary file, not TIP source",
        "tip-lsp: empty: this folder has no .tip or .sip file",
    ]
    assert out.startswith("twice.tip:2:15: error[duplicate-name]")
    assert out.endswith("1 error in 1 file; 3 not checked.\n")


def test_a_crash_costs_only_its_file(tip, monkeypatch):
    analyze = reports.analyze
    monkeypatch.setattr(reports, "analyze", lambda text, *rest: 1 / 0 if text == FINE else analyze(text, *rest))
    write(a=FINE, b=TWICE)
    status, out, err = tip("check", ".")
    assert status == 2
    assert err.startswith("tip-lsp: a.tip: not checked, because of a bug in tip-lsp: ZeroDivisionError")
    assert out.startswith("b.tip:2:15")


def test_json(tip):
    write(twice=TWICE)
    status, out, _ = tip("check", "--format", "json", "twice.tip", "gone.tip")
    [found] = json.loads(out)["diagnostics"]
    [related] = found.pop("related")
    assert status == 2
    assert "`size`" in found.pop("message")
    assert "first" in related.pop("message")
    assert related == {"path": "twice.tip", "line": 1, "column": 6, "end_line": 1, "end_column": 10}
    assert found == {
        "path": "twice.tip",
        "line": 2,
        "column": 15,
        "end_line": 2,
        "end_column": 19,
        "severity": "error",
        "code": "duplicate-name",
        "witness": None,
    }


def test_a_witness_is_searched_for_only_on_request(tip):
    def witnesses(text, *flags):
        out = tip("check", "--format", "json", *flags, "-", stdin=text).out
        return [found["witness"] for found in json.loads(out)["diagnostics"]]

    assert witnesses(DIVIDES) == [None]
    assert witnesses(DIVIDES, "--witness") == [[7]]
    assert witnesses("main() { return 1 / 0; }", "--witness") == [[]]
    assert witnesses(TWICE, "--witness") == [None]


@pytest.mark.parametrize("style", ["text", "sarif", "github"])
def test_every_format_tells_the_witness(tip, style):
    assert "Fails with input 7" in tip("check", "--witness", "--format", style, "-", stdin=DIVIDES).out


def test_sarif(tip):
    write(**{"a b#é": TWICE})
    log = json.loads(tip("check", "--format", "sarif", "a b#é.tip", Path("gone.tip").absolute()).out)
    [run] = log["runs"]
    [result] = run["results"]
    rules = run["tool"]["driver"]["rules"]
    assert log["version"] == "2.1.0"
    assert [rule["id"] for rule in rules] == list(RULES)
    assert rules[result["ruleIndex"]]["id"] == result["ruleId"] == "duplicate-name"
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "a%20b%23%C3%A9.tip"},
        "region": {"startLine": 2, "startColumn": 15, "endLine": 2, "endColumn": 19},
    }
    assert result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"] == 1
    [invocation] = run["invocations"]
    [failure] = invocation["toolExecutionNotifications"]
    assert invocation["executionSuccessful"] is False
    assert (
        failure["locations"][0]["physicalLocation"]["artifactLocation"]["uri"] == Path("gone.tip").absolute().as_uri()
    )


def test_sarif_doubles_braces(tip):
    text = "main() { return {a: 1}; }"
    [plain] = json.loads(tip("check", "--format", "json", "-", stdin=text).out)["diagnostics"]
    [result] = json.loads(tip("check", "--format", "sarif", "-", stdin=text).out)["runs"][0]["results"]
    assert "{" in plain["message"]
    assert result["message"]["text"].format() == plain["message"]


def test_wildcards_are_expanded_where_the_shell_has_not(tip):
    Path("week[1]/more").mkdir(parents=True)
    write(**{"b": TWICE, "a": TWICE, "week[1]/c": TWICE, "week[1]/more/d": TWICE})

    def checked(pattern):
        return [each["path"] for each in json.loads(tip("check", "--format", "json", pattern).out)["diagnostics"]]

    assert checked("*.tip") == checked("?.tip") == ["a.tip", "b.tip"]
    assert checked("week[1]/**/*.tip") == ["week[1]/c.tip", "week[1]/more/d.tip"]
    assert tip("show", "a*.tip") == tip("show", "a.tip")
    assert tip("show", "*.tip").err == "tip-lsp: *.tip: 2 files match, but this command takes one\n"
    assert tip("check", "z*.tip") == (2, "", "tip-lsp: z*.tip: no file matches\n")
    write(**{"*": TWICE})
    assert checked("*.tip") == ["*.tip"]


def test_sarif_is_valid_against_the_schema(tip):
    """The schema is that of the OASIS SARIF committee, as the npm package @microsoft/jest-sarif (MIT) ships it."""
    schema = json.loads(Path(__file__).with_name("sarif-schema.json").read_text(encoding="utf-8"))
    validator = jsonschema.Draft4Validator(schema)
    write(twice=TWICE, divides=DIVIDES, unfinished="main() {")
    log = json.loads(tip("check", "--format", "sarif", "--witness", ".", "gone.tip", "-", stdin=TWICE).out)
    assert len(log["runs"][0]["results"]) >= 4
    assert list(validator.iter_errors(log)) == []
    log["runs"][0]["results"][0]["level"] = "hint"
    assert not validator.is_valid(log)


def test_github_escapes_names_and_messages(tip):
    write(**{"a,b::c%\n": TWICE, "rest": "main(n) { return n % 2; }"})
    first, second = tip("check", "--format", "github", ".").out.splitlines()
    assert first.startswith(
        "::error file=a%2Cb%3A%3Ac%25%0A.tip,line=2,endLine=2,col=15,endColumn=18,title=duplicate-name::"
    )
    assert "%0ALine 1: " in first
    assert second.startswith("::warning file=rest.tip,")
    assert "`%25`" in second


def test_a_name_that_is_not_unicode_is_survived(tip):
    name = os.fsdecode(b"caf\xe9.tip")
    Path(name).write_text(TWICE, encoding="utf-8")
    assert tip("check", ".").out.startswith("caf<U+DCE9>.tip:2:15")
    assert json.loads(tip("check", "--format", "json", ".").out)["diagnostics"][0]["path"] == name
    assert '"caf%E9.tip"' in tip("check", "--format", "sarif", ".").out


@pytest.fixture
def alone(tip, monkeypatch):
    """What one process says about a batch that is then shared between two."""
    write(**{f"f{number:02}": f"main() {{ return missing{number}; }}" for number in range(40)}, f20b="\0" * 8)
    outcome = tip("check", ".", "-", stdin=TWICE)
    monkeypatch.setattr(check, "_WORTH_SHARING", 0)
    monkeypatch.setattr("tip_lsp.cli.parallel.cores", lambda: 2)
    return outcome


def start_workers_with(monkeypatch, **more):
    pool = futures.ProcessPoolExecutor
    more["mp_context"] = multiprocessing.get_context("spawn")
    monkeypatch.setattr(futures, "ProcessPoolExecutor", lambda workers, **given: pool(workers, **given | more))


def test_spawned_workers_give_the_same_output(tip, alone, monkeypatch):
    start_workers_with(monkeypatch)
    # A spawned worker imports afresh, so only this process is left unable to analyse.
    monkeypatch.setattr(reports, "analyze", None)
    assert tip("check", ".", "-", stdin=TWICE) == alone
    assert "41 errors in 41 files" in alone.out


def test_the_batch_is_finished_when_the_workers_die(tip, alone, monkeypatch):
    start_workers_with(monkeypatch, initializer=os._exit, initargs=(1,))
    assert tip("check", ".", "-", stdin=TWICE) == alone


def test_progress_shows_on_a_terminal_and_is_wiped(tip, monkeypatch):
    write(a=FINE, b=FINE)
    assert tip("check", ".").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert tip("check", ".").err == "".join(f"Checking file {n} of 2\r{' ' * 20}\r" for n in (1, 2))


def test_code_that_a_limit_leaves_unanalysed_is_no_success(tmp_path, capsys):
    from tip_lsp.cli.main import main

    path = tmp_path / "deep.tip"
    path.write_text(f"main() {{ return {'(' * 3000}1 / 0{')' * 3000}; }}")
    assert main(["check", str(path)]) == 1
    assert capsys.readouterr().out.endswith("1 info message in 1 file; 1 only in part.\n")
