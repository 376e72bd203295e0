"""The book's analyses in the editor: the inline lens, the graph lens and our own requests."""

import pytest

from tests.server.wire import Editor, ResponseError, span

PROGRAM = """\
main() {
  var n;
  /* 😀 */ n = 4;
  return n;
}
"""
LOOP = "main() {\n  var i;\n  i = 0;\n  while (9 > i) {\n    i = i + 1;\n  }\n  return i;\n}\n"
ONLY_THE_LENS = {"types": False}


def labels(editor, uri):
    return {hint["position"]["line"]: hint["label"] for hint in editor.hints(uri)}


def graph(editor, uri, **params):
    return editor.request("tip/graph", {"textDocument": {"uri": uri}, "kind": "cfg", **params})


def test_the_lens_follows_edits_and_the_setting(editor):
    uri = editor.open(PROGRAM)
    assert 2 not in labels(editor, uri)
    editor.configure(lens="constant", inlayHints=ONLY_THE_LENS)
    editor.wait_for("workspace/inlayHint/refresh")
    assert "4" in labels(editor, uri)[2]
    editor.edit(uri, (2, 15), (2, 16), "7")
    assert "7" in labels(editor, uri)[2]
    one_line = {"textDocument": {"uri": uri}, "range": span((2, 0), (3, 0))}
    assert [hint["position"] for hint in editor.request("textDocument/inlayHint", one_line)] == [
        {"line": 2, "character": 17}
    ]
    editor.configure(lens="sign", inlayHints=ONLY_THE_LENS)
    assert "+" in labels(editor, uri)[2]
    assert [hint["position"]["line"] for hint in editor.hints(uri)].count(3) == 1
    editor.configure(lens="sign", lensStates="whole", inlayHints=ONLY_THE_LENS)
    assert labels(editor, uri)[2] == "after: [n ↦ +]"
    editor.configure(lens="off", inlayHints=ONLY_THE_LENS)
    assert labels(editor, uri) == {3: "= 7"}


def test_the_lens_takes_options_and_says_which_it_cannot(editor):
    uri = editor.open(LOOP)
    editor.configure(lens="interval", lensOptions={"assertions": True, "k": 1, "narrowing": "many", "speed": 3})
    assert labels(editor, uri)[4] == "after: i ↦ [1, 9]"
    complaints = [editor.wait_for("window/showMessage")["message"] for _ in range(2)]
    assert "'many' is not a whole number" in complaints[0] and '"speed", which is no option' in complaints[1]
    editor.configure(lens="livevars", lensVariables="i")
    assert labels(editor, uri)[2] == "before: −{i}"
    assert "must be a list of names" in editor.wait_for("window/showMessage")["message"]


def test_findings_are_published_while_their_lens_is_on(editor):
    uri = editor.open("main() {\n  output input;\n  output input; // tip: ignore[analysis-finding]\n  return 0;\n}\n")
    assert editor.diagnostics(uri) == []
    editor.configure(lens="taint")
    (finding,) = editor.diagnostics(uri)
    assert (finding["code"], finding["range"]["start"]["line"]) == ("analysis-finding", 1)
    assert finding["message"].startswith("taint: ")
    editor.configure(lens="taint", diagnostics={"analysis-finding": "off"})
    assert editor.diagnostics(uri) == []


def test_the_hover_says_why_the_lens_knows_less(editor):
    uri = editor.open(LOOP)
    editor.configure(lens="interval")
    assert "With `--assertions` it has `[0, 8]`" in editor.hover(uri, 4, 8)
    editor.configure(lens="interval", lensOptions={"assertions": True})
    assert "The lens" not in editor.hover(uri, 4, 8)


def test_a_step_moves_the_lens_until_it_is_left_or_the_text_changes(editor):
    uri = editor.open(LOOP)
    editor.configure(lens="sign", inlayHints=ONLY_THE_LENS)
    solved = labels(editor, uri)
    params = {"textDocument": {"uri": uri}, "analysis": "sign"}
    third = editor.request("tip/run", params)["steps"][2]
    assert (third["title"], third["range"]["start"]["line"]) == ("i = 0", 2)
    for leave in (lambda: editor.request("tip/showStep", params), lambda: editor.edit(uri, (0, 0), (0, 0), " ")):
        editor.request("tip/showStep", {**params, "step": 3})
        assert [labels(editor, uri)[line] for line in (2, 4)] == ["▶ after: i ↦ 0", "after: i ↦ ⊥"]
        leave()
        assert labels(editor, uri) == solved


def test_a_transformed_program_comes_as_text(editor):
    about = {"textDocument": {"uri": editor.open(PROGRAM)}}
    assert "return 4;" in editor.request("tip/transform", {**about, "analysis": "constant"})
    with pytest.raises(ResponseError, match="no transformation"):
        editor.request("tip/transform", {**about, "analysis": "sign"})


def test_what_is_outside_a_slice_is_faded(editor):
    uri = editor.open("a = 1; b = 2;\nif (b) { output b; }\n  output a;\n")

    def faded(line, character, forward=False):
        position = {"line": line, "character": character}
        return editor.request("tip/slice", {"textDocument": {"uri": uri}, "position": position, "forward": forward})

    assert faded(2, 0) == [span((0, 7), (0, 13)), span((1, 0), (1, 20))]
    assert faded(0, 8, forward=True) == [span((0, 0), (0, 6)), span((2, 2), (2, 11))]
    with pytest.raises(ResponseError, match="Put the cursor on a statement"):
        faded(3, 0)


def test_every_listed_analysis_can_be_the_lens_and_label_a_graph(editor):
    analyses = editor.request("tip/analyses")
    assert {"name": "sign", "title": "Sign analysis", "section": "5.1"} in analyses
    uri = editor.open(PROGRAM)
    for analysis in analyses:
        editor.configure(lens=analysis["name"])
        assert editor.hints(uri)
        assert graph(editor, uri, analysis=analysis["name"])["analysis"] == analysis["name"]
    assert not any(message.get("method") == "window/showMessage" for message in editor.received)


def test_a_graph_leads_back_to_the_source_and_steps(editor):
    uri = editor.open(PROGRAM)
    end = graph(editor, uri, function=None, analysis="sign", step=None)
    assert (end["functions"], end["function"], end["error"]) == (["main"], "main", None)
    assert {"line": 2, "character": 11} in [place["start"] for place in end["ranges"].values()]
    assert all(f'id="{id}"' in end["dot"] for id in end["ranges"])
    first = graph(editor, uri, analysis="sign", step=1)
    assert first["step"] == 1 < first["steps"] == end["step"]
    assert "current" in first["dot"]


def test_a_wrong_graph_request_says_why(editor):
    uri = editor.open(PROGRAM)
    assert "no graph `pie`" in graph(editor, uri, kind="pie")["error"]
    with pytest.raises(ResponseError, match="step"):
        graph(editor, uri, step="next")
    assert graph(editor, "file:///closed.tip") is None


def test_each_function_has_a_lens_that_returns_its_graph(editor):
    uri = editor.open("one() { return 1; }\n" + PROGRAM)
    about = {"textDocument": {"uri": uri}}
    lenses = [x for x in editor.request("textDocument/codeLens", about) if x["command"]["command"] == "tip.showGraph"]
    assert [lens["command"]["arguments"] for lens in lenses] == [[uri, "one"], [uri, "main"]]
    assert lenses[0]["command"]["command"] in editor.capabilities["executeCommandProvider"]["commands"]
    dot = editor.request("workspace/executeCommand", lenses[0]["command"])
    assert dot.startswith("digraph") and "return 1" in dot
    with pytest.raises(ResponseError, match="no function `two`"):
        editor.request("workspace/executeCommand", {"command": "tip.showGraph", "arguments": [uri, "two"]})
    editor.configure(graphLens=False, proofLens=False)
    assert editor.request("textDocument/codeLens", about) == []


def test_a_step_stays_when_the_variables_change_and_not_under_other_options(editor):
    uri = editor.open(LOOP)
    editor.request("tip/showStep", {"textDocument": {"uri": uri}, "analysis": "sign", "step": 3})
    for shown in ({}, {"lensVariables": ["i"]}, {"lensOptions": {"k": 2}}):
        editor.configure(lens="sign", inlayHints=ONLY_THE_LENS, **shown)
        assert [labels(editor, uri)[line] for line in (2, 4)] == ["▶ after: i ↦ 0", "after: i ↦ ⊥"]
    editor.configure(lens="sign", inlayHints=ONLY_THE_LENS, lensOptions={"assertions": True})
    assert labels(editor, uri)[2] == "after: i ↦ 0"


ENDLESS = "f(n) { var r; r = 0; if (input) r = f(n + 1); return r; }\nmain() {\n  return f(0);\n}\n"
SLOW_LENS = {"lens": "constant", "lensOptions": {"context": "functional", "bound": 10**6}, "inlayHints": ONLY_THE_LENS}


def test_a_long_lens_says_that_it_runs_and_then_has_the_editor_ask_again(editor):
    editor.configure(**SLOW_LENS)
    uri = editor.open(ENDLESS)
    assert labels(editor, uri) == {0: "constant: still running…"}
    assert "n" in editor.hover(uri, 0, 2)
    while "still running" in labels(editor, uri)[0]:
        editor.wait_for("workspace/inlayHint/refresh")
    assert labels(editor, uri)[0].startswith("constant has not finished: The analysis was stopped")


def test_an_editor_that_cannot_be_told_to_ask_again_waits_for_a_long_lens():
    with Editor().initialize({}, SLOW_LENS) as editor:
        assert labels(editor, editor.open(ENDLESS))[0].startswith("constant has not finished")


def test_a_broken_program_is_not_transformed(editor):
    uri = editor.open(PROGRAM.replace("return", "output n +;\n  return"))
    with pytest.raises(ResponseError, match=r"A program with errors cannot be transformed\. Line 4: "):
        editor.request("tip/transform", {"textDocument": {"uri": uri}, "analysis": "constant"})


def test_a_fragment_is_analysed_and_every_place_is_in_the_text_as_written(editor):
    uri = editor.open("f(a) { output a; } /* 😀 */ x = 2; output input;\ny = x * 3;")
    editor.configure(lens="constant", inlayHints=ONLY_THE_LENS)
    assert [(hint["position"], hint["label"]) for hint in editor.hints(uri)][-1] == (
        {"line": 1, "character": 10},
        "after: y ↦ 6",
    )
    assert labels(editor, uri)[0] == "after: a ↦ ⊤; x ↦ 2"
    about = {"textDocument": {"uri": uri}, "analysis": "constant"}
    run = editor.request("tip/run", {**about, "position": {"line": 0, "character": 30}})
    assert (run["problem"], run["function"]) == (None, "main")
    assert {row["text"]: row["range"] for row in run["rows"]}["x = 2"] == span((0, 28), (0, 34))
    assert span((0, 28), (0, 34)) in graph(editor, uri)["ranges"].values()
    assert "output input" in editor.request("tip/transform", about)
    editor.configure(lens="taint")
    while not (found := [each for each in editor.diagnostics(uri) if each["code"] == "analysis-finding"]):
        pass
    assert [each["range"] for each in found] == [span((0, 35), (0, 48))]
