"""Termination in the editor: the hover, the hint, the mark on each function, and the lens of an endless loop."""

from tests.server.test_witnesses import lenses

TEXT = """\
sum(n) {
  if (n > 0) n = n + sum(n - 1);
  return n;
}
main(n) {
  while (n > 9) n = n - 1;
  output sum(n);
  while (n != 0) n = n - 2;
  return 0;
}
"""


def test_hovers_say_why_it_ends_or_does_not(editor):
    uri = editor.open(TEXT)
    assert "- ends: `n` goes down with each call, and is positive in all but the last" in editor.hover(uri, 0, 1)
    assert "positive in each\n- rounds: at most `n - 9`" in editor.hover(uri, 5, 3)
    assert "- ends: not always. This loop never ends with input 1: " in editor.hover(uri, 7, 3)


def test_each_function_has_a_mark_and_the_endless_loop_a_witness(editor):
    editor.configure(graphLens=False)
    uri = editor.open(TEXT)
    lenses(editor, uri)
    editor.wait_for("workspace/codeLens/refresh")
    found = lenses(editor, uri)
    titles = [(0, "✓ Proved"), (4, "1 of 7 left to prove"), (7, "Never ends with input 1")]
    assert [(line, command["title"]) for line, command in found] == titles
    assert found[2][1]["arguments"] == [uri, [1]]
    click = {name: found[1][1][name] for name in ("command", "arguments")}
    assert editor.request("workspace/executeCommand", click) == "Not ruled out in `main`: endless-loop on line 8."


def test_the_hint_for_rounds_is_off_by_default(editor):
    uri, whole = editor.open(TEXT), {"start": {"line": 0, "character": 0}, "end": {"line": 10, "character": 0}}

    def rounds():
        hints = editor.request("textDocument/inlayHint", {"textDocument": {"uri": uri}, "range": whole})
        return [(each["position"], each["label"]) for each in hints if "rounds" in each["label"]]

    assert rounds() == []
    editor.configure(inlayHints={"rounds": True})
    assert rounds() == [({"line": 5, "character": 15}, "rounds ≤ n - 9")]
