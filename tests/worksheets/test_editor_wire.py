"""A worksheet over LSP."""

from tests.server.wire import editor, span

__all__ = ["editor"]

SHEET = """// tip: worksheet constant
main() {
  var a, b;   //= a: top, b: top
  a = 6 * 7;  //= a: 13, b: top
  b = a;      //= ?
  return a;   //= a: ?
}
"""


def actions(editor, uri, line):
    params = {"textDocument": {"uri": uri}, "range": span((line, 0), (line, 0)), "context": {"diagnostics": []}}
    return editor.request("textDocument/codeAction", params)


def apply(editor, uri, action):
    (edit,) = action["edit"]["changes"][uri]
    editor.change(uri, {"range": edit["range"], "text": edit["newText"]})


def test_answers_are_checked_as_they_are_typed(editor):
    uri = editor.open(SHEET)
    assert [(each["code"], each["range"]) for each in editor.diagnostics(uri)] == [
        ("wrong-answer", span((3, 18), (3, 31)))
    ]
    editor.edit(uri, (3, 21), (3, 23), "42")
    assert editor.diagnostics(uri) == []
    assert [hint["label"] for hint in editor.hints(uri)] == ["2 of 4 right", "✓", "✓"]


def test_nothing_spoils_it_until_asked(editor):
    editor.configure(lens="constant")
    uri = editor.open(SHEET)
    run = {"textDocument": {"uri": uri}, "analysis": "constant"}

    def shown():
        return [editor.hints(uri), editor.hover(uri, 5, 9), editor.request("tip/run", run), editor.diagnostics(uri)]

    assert not any("42" in str(each).replace(uri, "") for each in shown())
    assert "42" in str(editor.request("tip/run", run | {"reveal": True}))
    apply(editor, uri, *actions(editor, uri, 0))
    assert all("42" in str(each) for each in shown()[:3])


def test_hints_come_in_steps(editor):
    uri = editor.open(SHEET)
    for last in ("Hint 1: look at `a`.", "Hint 2: apply the constraint", "Hint 3: the answer is `[a ↦ 42, b ↦ ⊤]`."):
        apply(editor, uri, *actions(editor, uri, 3))
        (hint,) = [each["message"] for each in editor.diagnostics(uri) if each["code"] == "worksheet-hint"]
        assert hint.splitlines()[-1].startswith(last)
    assert actions(editor, uri, 3) == []


def test_completion_has_the_symbols(editor):
    uri = editor.open(SHEET)
    items = editor.request("textDocument/completion", editor.at(uri, 3, 31))["items"]
    assert {"⊤", "⊥", "↦", "a", "b"} <= {item["label"] for item in items}
    assert [item["textEdit"]["range"] for item in items if item["filterText"] == "top"] == [span((3, 28), (3, 31))]


def test_making_one(editor):
    params = {
        "textDocument": {"uri": editor.open("x = 1;")},
        "analysis": "sign",
        "options": {"assertions": True, "k": 1},
    }
    assert editor.request("tip/worksheet", params) == "// tip: worksheet sign --assertions\nx = 1;  //= ?\n"
