"""`--step`, and the formats for handouts."""

import json
import shutil
import subprocess

import pytest
from markdown_it import MarkdownIt

from analyses.textbook.registry import ANALYSES
from tests.textbook.running import report

PROGRAM = """id(a_b) { return a_b; }
main(n) {
  var e, p, flag;
  e = 0; p = &e;
  while (n > e % 2) { e = id(*p) * -1 - -1 * n; }
  return e;
}"""
STEPPED = [name for name, entry in ANALYSES.items() if "step" in entry.options and entry.language == "tip"]


@pytest.mark.parametrize(("name", "side"), [("sign", "after"), ("live", "before")])
def test_a_step_has_the_states_that_the_trace_has_come_to(name, side):
    states = {node["id"]: node[side] for node in report(PROGRAM, name, step=0)["nodes"]}
    assert all(state == [] or set(state.values()) == {"⊥"} for state in states.values())
    for number, step in enumerate(report(PROGRAM, name, trace=True)["trace"], 1):
        states |= {change["node"]: change["state"] for change in step["changed"]}
        assert {node["id"]: node[side] for node in report(PROGRAM, name, step=number)["nodes"]} == states


@pytest.mark.parametrize("name", STEPPED)
def test_any_solver_can_be_stopped(tip_lsp, name):
    whole = report(PROGRAM, name)
    for step in 0, 2, 10**6:
        status, out, err = tip_lsp(f"analyze {name} a.tip --step {step} --format json", {"a.tip": PROGRAM})
        assert (status, err) == (0, "")
        assert json.loads(out)["steps"] == min(step, whole["steps"]) or whole["solver"] == "IDE"
    assert all(json.loads(out).get(key) == whole.get(key) for key in ("nodes", "solution"))


def test_markdown_keeps_the_program_as_text(tip_lsp):
    _, out, _ = tip_lsp("analyze sign a.tip --format markdown --equations --lattice --trace", {"a.tip": PROGRAM})
    html = MarkdownIt().enable("table").render(out)
    assert "<td>e = id(*p) * -1 - -1 * n</td>" in html
    assert "<em>" not in html


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_latex_compiles(tip_lsp, tmp_path):
    names = "interval", "types", "andersen", "linear-constant", "paths"
    body = "\n".join(
        tip_lsp(f"analyze {name} a.tip --format latex --trace --equations", {"a.tip": PROGRAM})[1] for name in names
    )
    assert body.isascii()
    assert "U+" not in body
    (tmp_path / "a.tex").write_text(f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}\n")
    done = subprocess.run(["pdflatex", "-halt-on-error", "a.tex"], capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-600:]
