"""Witnesses in the editor: the lens, the hover, and the run that a click starts."""

import pytest

from tests.server.runtimes import BUNDLED
from tests.server.wire import Editor, ResponseError

DIVIDES = """\
main(total, count) {
  output total;
  if (total == 3) { total = total / count; }
  return total;
}
"""
GUARDED = """\
main(n) {
  var m;
  m = n * n - 7;
  if (m == 0) { error 1; }
  return 0;
}
"""


def lenses(editor, uri):
    found = editor.request("textDocument/codeLens", {"textDocument": {"uri": uri}})
    return [(lens["range"]["start"]["line"], lens["command"]) for lens in found]


def open_and_search(editor):
    editor.configure(proofLens=False)
    uri = editor.open(DIVIDES)
    lenses(editor, uri)
    editor.wait_for("workspace/codeLens/refresh")
    return uri


def run(editor, *arguments):
    return editor.request("workspace/executeCommand", {"command": "tip.runWithInput", "arguments": arguments})


def test_a_lens_offers_the_failing_input_and_a_click_replays_it(editor):
    uri = open_and_search(editor)
    command = {"title": "Fails with input 3, 0", "command": "tip.runWithInput", "arguments": [uri, [3, 0]]}
    assert lenses(editor, uri)[1:] == [(2, command)]
    assert editor.hover(uri, 2, 34).endswith(
        "\n\n---\n**Fails with input 3, 0** (`division-by-zero`)\n\nAt the fault: `total = 3`, `count = 0`"
    )
    assert "Fails" not in editor.hover(uri, 1, 10)
    outcome = "With input 3, 0, the program stops on line 3 with division-by-zero. The divisor is 0. Output: 3."
    assert run(editor, *command["arguments"]) == outcome == editor.wait_for("window/showMessage")["message"]


def test_an_edit_replaces_the_witness(editor):
    uri = open_and_search(editor)
    editor.edit(uri, (2, 15), (2, 16), str(2**60))
    editor.wait_for("workspace/codeLens/refresh")
    assert lenses(editor, uri)[1][1]["arguments"] == [uri, [str(2**60), 0]]
    assert "division-by-zero" in run(editor, uri, [str(2**60), 0])


def test_a_client_that_cannot_refresh_gets_the_lens_at_once_and_plain_text():
    with Editor().initialize({}, {"graphLens": False, "proofLens": False}) as editor:
        uri = editor.open(DIVIDES)
        assert [command["title"] for _, command in lenses(editor, uri)] == ["Fails with input 3, 0"]
        assert editor.hover(uri, 2, 34).endswith(
            "Fails with input 3, 0 (division-by-zero)\n\nAt the fault: total = 3, count = 0"
        )

        guarded = editor.open(GUARDED)
        for _ in ("analysed", "searched"):
            editor.diagnostics(guarded)
        assert lenses(editor, guarded) == []
        assert ("No failing input was found" if BUNDLED else "No input can cause this fault") in editor.hover(
            guarded, 3, 17
        )

        editor.configure(witnesses=False)
        assert lenses(editor, uri) == []
        assert "Fails" not in editor.hover(uri, 2, 34)
        assert not any("id" in message for message in editor.received)


@pytest.mark.parametrize(
    ("text", "inputs", "outcome"),
    [
        (DIVIDES, [4, 0], "With input 4, 0, the program runs to its end. Output: 4, 4."),
        (DIVIDES, [], "With no input, the program stops on line 1."),
        ("main() { while (1) { output 1; } return 0; }", [], "Output: …, 1, 1,"),
        ("main() { return x; }", [], "it has errors"),
        ("", [], "no function `main`"),
    ],
)
def test_a_run_tells_how_it_ended(editor, text, inputs, outcome):
    assert outcome in run(editor, editor.open(text), inputs)


def test_a_wrong_command_is_refused(editor):
    uri = editor.open(DIVIDES)
    for arguments, cause in [([], "URI"), (["file:///closed.tip"], "not open"), ([uri, [1.5, True]], "integers")]:
        with pytest.raises(ResponseError, match=cause):
            run(editor, *arguments)
    with pytest.raises(ResponseError, match="no command"):
        editor.request("workspace/executeCommand", {"command": "tip.other"})


def test_after_the_search_a_fault_shows_its_run_or_that_it_has_none():
    text = "main(n) {\n  var d;\n  d = n - 3;\n  output 1 / d + 1 / (n - 5);\n  return 1 / (n * n * n - 2);\n}\n"
    with Editor().initialize(options={"graphLens": False, "proofLens": False}) as editor:
        uri = editor.open(text)
        again = editor.wait(lambda message: "`n` is read from the input: 3." in str(message))["params"]["diagnostics"]
        titles = [command["title"] for _, command in lenses(editor, uri)]
        assert titles == [
            "Fails with input 3 (division-by-zero at 1 / d)",
            "Fails with input 5 (division-by-zero at 1 / (n - 5))",
        ]
        assert [each["code"] for each in again] == ["division-by-zero"] * 3
        assert again[2]["message"].endswith(("so this is unconfirmed.", "may expose it."))


def test_a_severity_enables_overflows_and_their_witnesses(editor):
    uri = editor.open("main(n) { return n + 1; }")
    assert editor.diagnostics(uri) == []
    editor.configure(diagnostics={"integer-overflow": "warning"})
    while not (found := editor.diagnostics(uri)) or "relatedInformation" not in found[0]:
        pass
    assert [each["code"] for each in found] == ["integer-overflow"]
    assert "Overflows with input 2147483647" in editor.hover(uri, 0, 19)
