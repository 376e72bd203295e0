"""`tip-lsp analyze`, and the manual's account of it."""

import json
import re
from collections import Counter
from pathlib import Path

import pytest

from analyses.framework.options import OPTIONS, flag_of
from analyses.textbook.driver import MAX_WORK
from analyses.textbook.entries import ANY_DATAFLOW, SOLVED
from analyses.textbook.registry import ANALYSES
from tip_lsp.cli.terminal import width

DOCS = Path(__file__).parents[2] / "docs"
MANUAL = "".join((DOCS / page).read_text(encoding="utf-8") for page in ("analyses.md", "questions.md"))
MAPPED = sorted({*re.findall(r"(?m)(?<=[ |] |, |\. )`([a-z][^`]*)`", (DOCS / "book.md").read_text(encoding="utf-8"))})
FILES = dict(re.findall(r"```\w+\n// (\S+)\n(.*?)```", MANUAL, re.DOTALL))
EXAMPLES = re.findall(r"```console\n\$ tip-lsp analyze (.*?)\n(.*?)```", MANUAL, re.DOTALL)

PROGRAM = "same(p) { return p; }\nmain() {\n  var flag;\n  flag = *same(alloc 1);\n  return flag;\n}\n"


def source(name):
    return {"closure": "(\\x. x) (\\y. y)", "escape": "leak() { var c, p; p = &c; return p; }"}.get(name, PROGRAM)


@pytest.fixture
def command(tip_lsp):
    return lambda words, text=PROGRAM: tip_lsp(f"analyze {words}", {"a.tip": text})


@pytest.mark.parametrize("name", ANALYSES)
def test_every_analysis_has_every_format(command, name):
    text, data, dot = (command(f"{name} --format {form} a.tip", source(name)) for form in ("text", "json", "dot"))
    assert (text[0], data[0], dot[0]) == (0, 0, 0)
    assert "main() {" in text[1] if ANALYSES[name].rewrites else text[1].startswith(ANALYSES[name].title)
    assert {"nodes", "solution", "program"} & json.loads(data[1]).keys()
    assert dot[1].startswith("digraph")
    assert command(f"{name} a.tip", "")[0] == {"paths": 2, "collecting": 2, "closure": 1}.get(name, 0)


def test_the_json_of_a_node(command):
    nodes = json.loads(command("constant a.tip --format json --context call-string:1 --function main")[1])["nodes"]
    assert [node["text"] for node in nodes] == ["entry", "var flag", "flag = *same(alloc 1)", "return flag", "exit"]
    assert nodes[1] == {
        "id": 5,
        "function": "main",
        "line": 3,
        "column": 3,
        "kind": "statement",
        "text": "var flag",
        "before": {"flag": "⊥"},
        "after": {"flag": "⊤"},
        "contexts": [{"context": "ε", "before": {"flag": "⊥"}, "after": {"flag": "⊤"}}],
    }


@pytest.mark.parametrize(
    "words", ["live --solver propagation", *(name for name, entry in ANALYSES.items() if "trace" in entry.options)]
)
def test_a_trace_has_one_entry_for_each_step_and_changes_no_answer(command, words):
    text = source(words)
    plain, traced = (json.loads(command(f"{words} a.tip --format json {flag}", text)[1]) for flag in ("", "--trace"))
    trace = traced.pop("trace")
    assert len(trace) == traced["steps"]
    assert not trace[-1]["worklist"]
    assert plain | {"notes": []} == traced | {"notes": []}
    assert f" solver took {len(trace)} steps." in command(f"{words} a.tip --trace", text)[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "name an analysis and a file"),
        ("sign", "name an analysis and a file"),
        ("signs a.tip", "no analysis `signs`"),
        ("sign missing.tip", "no such file"),
        ("live a.tip --context functional", "--context does not apply to live; it is for sign, constant, interval"),
        ("sign a.tip --narrowing 0", "--narrowing does not apply to sign"),
        ("cfg a.tip --trace", "--trace does not apply to cfg"),
        ("andersen a.tip --solver naive", "has an algorithm of its own; --trace shows it run"),
        ("sign a.tip --context call-string", "call-string:K"),
        ("cfa a.tip --k -1", "not a whole number"),
        ("sign a.tip --function nope", "no function `nope`"),
        ("sign a.tip --exploded", "it is for uninitialized, taint, copy-constant, linear-constant"),
        ("sign a.tip --view calls", "it has cfg, lattice"),
        ("sign a.tip --transform", "it is for constant, live, strongly-live, available, very-busy"),
        ("interval a.tip --thresholds 1,x", "not a list of integers"),
        ("interval a.tip --widening none --thresholds 1", "does not go with"),
        ("sign a.tip --trace --format dot", "does not apply to --format dot"),
    ],
)
def test_a_wrong_call_has_status_2(command, words, message):
    status, out, err = command(words)
    assert (status, out) == (2, "")
    assert message in err


def test_a_file_with_errors_is_analysed_with_status_1(command):
    broken = "main() { var x; x = 1; output y; return x; }"
    status, out, err = command("sign a.tip", broken)
    assert (status, "[x ↦ +]" in out) == (1, True)
    assert err.startswith("a.tip:1:31: error[undefined-name]")
    assert command("normalize a.tip", broken)[:2] == (1, "")


def test_a_type_error_matters_only_to_types(command):
    assert [command(f"{name} a.tip", "main() { return *1; }")[0] for name in ("types", "andersen")] == [1, 0]


def test_paths_takes_open_and_close_as_built_in(command):
    status, out, err = command("paths a.tip", "main() { var flag; open(); close(); close(); return 0; }")
    assert (status, err) == (0, "")
    assert "may be called when the file is closed" in out


def test_the_limit_is_reported(command, monkeypatch):
    monkeypatch.setattr("analyses.textbook.driver.MAX_WORK", 10)
    status, out, err = command("sign a.tip --format json")
    assert (status, json.loads(out)["error"]["code"]) == (1, "analysis-limit")
    assert "a.tip: analysis-limit:" in err


def test_the_list_has_every_analysis(command):
    assert [line.split()[0] for line in command("--list")[1].splitlines()] == list(ANALYSES)


def test_the_manual_has_a_row_and_an_example_for_each_analysis():
    common = (*SOLVED, *ANY_DATAFLOW, "lattice")
    for analysis in ANALYSES.values():
        options = " ".join(f"`{flag_of(option)}`" for option in analysis.options if option not in common)
        names = ", ".join(f"`{name}`" for name in (analysis.name, *analysis.aliases))
        (row,) = [line for line in MANUAL.splitlines() if line.startswith(f"| {names} | {analysis.title} | ")]
        assert row.endswith(f" | {options} | {', '.join(analysis.views)} |")
    assert all(f"`{flag_of(option)}" in MANUAL for option in OPTIONS)
    assert {words.split()[0] for words, _ in EXAMPLES} == ANALYSES.keys()
    assert f"{MAX_WORK:,}" in MANUAL


@pytest.mark.parametrize(("words", "excerpt"), EXAMPLES, ids=[words for words, _ in EXAMPLES])
def test_the_manuals_examples_are_excerpts_of_the_output(command, words, excerpt):
    file = words.split()[1]
    status, out, _ = command(words.replace(file, "a.tip"), f"// {file}\n{FILES[file]}")
    printed = iter(out.splitlines())
    assert status == 0
    assert [line for line in excerpt.splitlines() if line not in printed] == []


@pytest.mark.parametrize("words", MAPPED)
def test_each_command_in_the_map_of_the_book_runs(command, words):
    assert command(f"{words} a.tip", source(words.split()[0]))[0] == 0


def test_the_aarhus_names_are_accepted(command):
    names = ("livevars", "vbusy", "constprop", "copyconstprop", "uninitvars")
    found = [json.loads(command(f"{name} a.tip --format json")[1])["analysis"] for name in names]
    assert found == ["live", "very-busy", "constant", "copy-constant", "uninitialized"]


@pytest.mark.parametrize(("name", "view"), [(name, view) for name, entry in ANALYSES.items() for view in entry.views])
def test_every_view_is_drawn(command, name, view):
    status, out, _ = command(f"{name} a.tip --view {view} --format json", source(name))
    graph = json.loads(out)["graph"]
    assert status == 0
    assert {edge[end] for edge in graph["edges"] for end in ("from", "to")} <= {node["id"] for node in graph["nodes"]}
    assert graph["nodes"]


@pytest.mark.parametrize("columns", [40, 80])
@pytest.mark.parametrize(
    "words",
    [
        "interval --trace --equations --context call-string:1 --collecting",
        "sign --solver naive --trace --lattice",
        "linear-constant --trace --equations",
        "andersen --trace",
        "--list",
    ],
)
def test_text_fits_the_terminal_and_loses_nothing(command, monkeypatch, words, columns):
    unwrapped = command(f"{words} a.tip" if words != "--list" else words, FILES["calls.tip"])[1]
    monkeypatch.setenv("COLUMNS", str(columns))
    wrapped = command(f"{words} a.tip" if words != "--list" else words, FILES["calls.tip"])[1]
    assert max(map(width, wrapped.splitlines())) <= columns < max(map(width, unwrapped.splitlines()))
    assert not Counter("".join(unwrapped.split())) - Counter("".join(wrapped.split()))


def test_a_table_and_its_trace_name_the_same_nodes(command):
    out = command("sign a.tip --trace --context functional --assertions --function same", FILES["calls.tip"])[1]
    traced = set(re.findall(r"^  \d+ +(v\d+) (.*?)  ", out, re.MULTILINE))
    assert traced == set(re.findall(r"^  (v\d+) +\d+ +(.*?)  ", out, re.MULTILINE))
    assert ("v10", "⬚ = scale(⬚)") in traced


def test_the_heading_has_the_options(command):
    out = command("interval a.tip --context call-string:2 --widening everywhere")[1]
    assert out.startswith("Interval analysis, call strings of length 2, widening at every node\n“Interval Analysis”")
