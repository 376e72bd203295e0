import os

import pytest

from analyses.watch import Watch
from tests.server.wire import Editor, ResponseError, editor, span
from tip_lsp.server import folders
from tip_lsp.server.positions import Encoding

__all__ = ["editor"]

PROGRAM = "/* 😀 */ pick(a, b) { return a; }\nmain() { var n; n = pick$0(1, 2); return n; }"
NAME, USE = span((0, 9), (0, 13)), span((1, 20), (1, 24))


def test_definition_references_and_highlights(editor):
    uri, params = editor.open_at(PROGRAM)
    assert editor.request("textDocument/definition", params) == [{"uri": uri, "range": NAME}]
    for declaration, ranges in (True, [NAME, USE]), (False, [USE]):
        found = editor.request("textDocument/references", {**params, "context": {"includeDeclaration": declaration}})
        assert [location["range"] for location in found] == ranges
    assert [each["kind"] for each in editor.request("textDocument/documentHighlight", editor.at(uri, 1, 13))] == [
        1,
        3,
        2,
    ]


def test_rename(editor):
    uri, params = editor.open_at(PROGRAM)
    assert editor.capabilities["renameProvider"]["prepareProvider"]
    assert editor.request("textDocument/prepareRename", params) == USE
    edit = editor.request("textDocument/rename", {**params, "newName": "first"})
    assert edit == {"changes": {uri: [{"range": place, "newText": "first"} for place in (NAME, USE)]}}
    with pytest.raises(ResponseError, match="`if` is a keyword"):
        editor.request("textDocument/rename", {**params, "newName": "if"})


def test_call_hierarchy(editor):
    _, params = editor.open_at(PROGRAM)
    [pick] = editor.request("textDocument/prepareCallHierarchy", params)
    [call] = editor.request("callHierarchy/incomingCalls", {"item": pick})
    assert (call["from"]["name"], call["fromRanges"]) == ("main", [USE])
    assert editor.request("callHierarchy/outgoingCalls", {"item": call["from"]}) == [{"to": pick, "fromRanges": [USE]}]


def test_semantic_tokens(editor):
    uri, _ = editor.open_at(PROGRAM)
    legend = editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"]
    comment, function = legend.index("comment"), legend.index("function")
    whole = editor.request("textDocument/semanticTokens/full", {"textDocument": {"uri": uri}})
    assert whole["data"][:10] == [0, 0, 8, comment, 0, 0, 9, 4, function, 1]
    part = editor.request("textDocument/semanticTokens/range", {"textDocument": {"uri": uri}, "range": USE})
    assert part["data"] == [1, 20, 4, function, 0]


def test_semantic_tokens_after_edits_equal_fresh_ones(editor):
    uri = editor.open("f() { return g; } /* 😀 */ h(n) {\n  return n; }")
    for added in "", "// 😀\n", "g() { return 0; } ":
        editor.edit(uri, (0, 0), (0, 0), added)
        params = {"textDocument": {"uri": uri}, "range": span((0, 0), (9, 0))}
        whole = editor.request("textDocument/semanticTokens/full", {"textDocument": {"uri": uri}})
        assert whole == editor.request("textDocument/semanticTokens/range", params)


def editing_answers(client):
    uri, _ = client.open_at(PROGRAM)
    items = client.request("textDocument/completion", client.at(uri, 1, 20))["items"]
    items += client.request("textDocument/completion", client.at(uri, 1, 39))["items"]
    [signature] = client.request("textDocument/signatureHelp", client.at(uri, 1, 28))["signatures"]
    symbols = client.request("textDocument/documentSymbol", {"textDocument": {"uri": uri}})
    return [item["textEdit"]["newText"] for item in items], signature["parameters"][1]["label"], symbols


def test_a_client_that_knows_everything():
    capabilities = {
        "completion": {"completionItem": {"snippetSupport": True}},
        "signatureHelp": {"signatureInformation": {"parameterInformation": {"labelOffsetSupport": True}}},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
    }
    with Editor().initialize({"textDocument": capabilities}) as client:
        texts, label, symbols = editing_answers(client)
    assert ("pick(${1:a}, ${2:b})" in texts, label) == (True, [13, 19])
    assert [[child["name"] for child in symbol["children"]] for symbol in symbols] == [["a", "b"], ["n"]]


def test_a_client_that_knows_nothing_but_its_folder(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "on disk.tip").write_text("/* é */ pickle() { return 0; }", encoding="utf-16")
    (tmp_path / "open.tip").write_text("picked_before_the_edit() { return 0; }")
    (tmp_path / "binary.tip").write_bytes(bytes(range(256)))
    with Editor().initialize({}, rootUri=tmp_path.as_uri()) as client:
        texts, label, symbols = editing_answers(client)
        client.open("unpick() { return 0; }", (tmp_path / "open.tip").as_uri())
        found = client.request("workspace/symbol", {"query": "pick"})
    assert ("pick" in texts, "$" in "".join(texts), label) == (True, False, "b: int")
    assert [symbol.get("containerName") for symbol in symbols] == [None, "pick", "pick", None, "main"]
    assert [symbol["name"] for symbol in found] == ["pick", "pickle", "unpick"]
    assert found[1]["location"] == {"uri": (tmp_path / "deep" / "on disk.tip").as_uri(), "range": span((0, 8), (0, 14))}


def on_disk(*roots):
    return [name for name, _ in folders.functions_on_disk(roots, [], Encoding.UTF16, Watch())]


@pytest.mark.parametrize(("limit", "value"), [("MAX_FILES", 2), ("MAX_FOLDER_ENTRIES", 2), ("MAX_TOTAL_BYTES", 40)])
def test_the_search_of_folders_is_bounded(tmp_path, monkeypatch, limit, value):
    for name in "abc":
        (tmp_path / f"{name}.tip").write_text(f"{name}() {{ return 0; }}")
    assert on_disk(tmp_path, tmp_path, tmp_path / "missing") == ["a", "b", "c"]
    monkeypatch.setattr(folders, limit, value)
    assert len(on_disk(tmp_path)) == 2


def test_a_changed_file_is_read_again(tmp_path):
    for name in "ab":
        (tmp_path / "file.tip").write_text(f"{name}() {{ return 0; }}")
        os.utime(tmp_path / "file.tip", (ord(name), ord(name)))
        assert on_disk(tmp_path) == [name]


def test_renaming_main_comes_with_a_warning(editor):
    _, params = editor.open_at("ma$0in() { return 0; }")
    assert editor.request("textDocument/rename", {**params, "newName": "start"})["changes"]
    shown = editor.wait_for("window/showMessage")
    assert shown["type"] == 2
    assert "cannot run until it has a new `main`" in shown["message"]
