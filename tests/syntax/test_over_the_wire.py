from tests.server.wire import position, span


def test_a_quick_fix_carries_its_diagnostic(editor):
    uri = editor.open("main() {\n  /* 😀 */ output 1\n  return 0;\n}\n")
    (diagnostic,) = editor.diagnostics(uri)
    params = {"textDocument": {"uri": uri}, "range": span((1, 0), (1, 0)), "context": {"diagnostics": [diagnostic]}}
    (action,) = editor.request("textDocument/codeAction", params)
    assert (action["title"], action["kind"], action["diagnostics"]) == ("Insert `;`", "quickfix", [diagnostic])
    assert action["edit"]["changes"] == {uri: [{"range": span((1, 19), (1, 19)), "newText": ";"}]}
    params["context"]["only"] = ["source"]
    assert editor.request("textDocument/codeAction", params) == []


def test_a_bare_cursor_gets_the_fixes_of_its_line(editor):
    uri = editor.open("main() {\n  output 1\n  return 0;\n}\n")
    for line, titles in [(1, ["Insert `;`"]), (2, [])]:
        params = {"textDocument": {"uri": uri}, "range": span((line, 0), (line, 0)), "context": {"diagnostics": []}}
        assert [action["title"] for action in editor.request("textDocument/codeAction", params)] == titles


def test_formatting_takes_the_editors_indentation(editor):
    uri = editor.open("main() {\r\noutput 1;\r\nreturn 0;\r\n}\r\n")
    params = {"textDocument": {"uri": uri}, "options": {"tabSize": 4, "insertSpaces": False}}
    edits = [{"range": span((0, 8), (1, 0)), "newText": "\r\n\t"}, {"range": span((1, 9), (2, 0)), "newText": "\r\n\t"}]
    assert editor.request("textDocument/formatting", params) == edits
    assert editor.request("textDocument/rangeFormatting", {**params, "range": span((2, 0), (2, 9))}) == edits[1:]


def test_folding_and_selection(editor):
    document = {"textDocument": {"uri": editor.open("main() {\n  return 7;\n}\n")}}
    assert editor.request("textDocument/foldingRange", document) == [{"startLine": 0, "endLine": 1}]
    (selection,) = editor.request("textDocument/selectionRange", {**document, "positions": [position(1, 9)]})
    assert (selection["range"], selection["parent"]["range"]) == (span((1, 9), (1, 10)), span((1, 2), (1, 11)))


def test_a_contract_is_not_sought_for_lines_that_nobody_asked_about(editor):
    document = {"textDocument": {"uri": editor.open("main(n) {\n  return 1 / n;\n}\n")}}
    for start, trigger, is_offered in [((1, 11), 2, True), ((0, 9), 1, True), ((0, 9), 2, False)]:
        params = {**document, "range": span(start, (1, 11)), "context": {"triggerKind": trigger}}
        titles = [action["title"] for action in editor.request("textDocument/codeAction", params)]
        assert ("Add `requires n != 0`" in titles) == is_offered


def test_signature_help_has_the_contracts(editor):
    uri = editor.open("//@ requires n > 0\nf(n) { return n; }\nmain() { return f(1); }\n")
    found = editor.request("textDocument/signatureHelp", {"textDocument": {"uri": uri}, "position": position(2, 18)})
    assert "//@ requires n > 0" in str(found["signatures"][0]["documentation"])
