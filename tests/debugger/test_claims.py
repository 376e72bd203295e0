"""What the analyses say beside the values."""

from itertools import islice

import pytest

from tests.debugger.clients import Wire, stopped_in
from tests.generator.programs import generate, inputs

COUNT = """main() {
  var i, p;
  i = 0;
  p = null;
  while (10 > i) {
    if (i > 5) p = alloc i;
    i = i + 1;
  }
  return p == null;
}"""
SEVENTH = {"line": 6, "condition": "i == 7"}
PARITY = """from analyses.api import Flat, ValueAnalysis

class Parity(ValueAnalysis):
    name = "parity"
    lattice = Flat()

    def abstract(self, number):
        return "odd" if number % 2 else "even"

    def binary(self, operator, left, right):
        return {result}
"""


def test_the_engine_speaks_by_default():
    client = stopped_in(COUNT, SEVENTH)
    assert client.shown() == {"i": "7 ∈ [0, 9]", "p": "#1 ∈ {alloc@6:20, null}"}
    assert (client.evaluate("i", "hover"), client.evaluate("i")) == ("7 ∈ [0, 9]", "7")


def test_the_analysis_can_be_chosen_and_changed():
    client = stopped_in(COUNT, SEVENTH, analysis="interval")
    assert client.shown()["i"] == "7 ∈ [0, +∞]"
    client.request("tip/analysis", analysis="interval", analysisOptions={"assertions": True, "k": 1})
    assert client.shown()["i"] == "7 ∈ [0, 9]"
    client.request("tip/analysis", analysis="live")
    client.event("invalidated")
    assert client.shown()["i"] == "7 ∈ [0, 9]"
    assert (client.scope(index=1)["name"], client.shown(index=1)) == ("Live variables", {"before": "{i, p}"})
    client.request("tip/analysis", analysis="nothing")
    assert client.shown()["i"] == "7 ∈ [0, 9]"
    assert "no such analysis" in client.printed["console"]


def test_nothing_is_claimed_of_a_variable_that_a_callee_may_have_changed():
    client = stopped_in("set(p) { *p = 9;\nreturn 0; } main() { var x, y; x = 1; y = 2; y = set(&x); return y; }", 2)
    assert client.shown(depth=1) == {"x": "9", "y": "2 ∈ [2, 2]"}


@pytest.mark.parametrize(
    ("result", "shown"), [("self.lattice.top", "7 ∈ ⊤"), ("left", "7 ∉ even (unsound)"), ("1 / 0", "7 ∈ [0, 9]")]
)
def test_a_users_analysis_is_marked_where_it_is_unsound(tmp_path, result, shown):
    (tmp_path / "parity.py").write_text(PARITY.format(result=result))
    with Wire(f"--plugin={tmp_path / 'parity.py'}", "--plugin=missing.py") as client:
        client.launch(COUNT, [SEVENTH], analysis="parity").rest()
        assert client.shown()["i"] == shown
        client.request("threads")
        assert "missing.py: no such file" in client.printed["stderr"]
        assert ("ZeroDivisionError" in client.printed["console"]) == (result == "1 / 0")


@pytest.mark.parametrize("analysis", [None, "sign", "interval", "linear-constant"])
def test_our_own_analyses_are_never_marked(analysis):
    claims = 0
    for seed in range(8):
        client = stopped_in(generate(seed), input=[*islice(inputs(seed), 30)], stopOnEntry=True, analysis=analysis)
        for _ in range(80):
            shown = [text for depth in range(min(len(client.stack()), 2)) for text in client.shown(depth).values()]
            assert not [text for text in shown if "∉" in text], (seed, client.line)
            claims += sum("∈" in text for text in shown)
            if "reason" not in client.move("stepIn"):
                break
    assert claims > 100


def test_an_analysis_that_takes_too_long_is_added_later(monkeypatch):
    client = stopped_in(COUNT, SEVENTH)
    monkeypatch.setattr("tip_lsp.debugger.adapter.PATIENCE_SECONDS", -1)
    monkeypatch.setattr("tip_lsp.debugger.patience._SECONDS_BETWEEN_LOOKS", 0)
    assert client.shown() == {"i": "7", "p": "#1 → 6"}
    while client.adapter.running:
        assert client.event("invalidated") == {"areas": ["variables"]}
        shown = client.shown()
    assert shown["i"] == "7 ∈ [0, 9]"
