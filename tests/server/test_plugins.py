"""A user's analysis, live in the server."""

import subprocess
from urllib.parse import unquote

import pytest

from analyses.textbook.plugins import TEMPLATE
from tests.server.wire import SERVER, Editor, ResponseError
from tip_lsp.server.plugins import plugin_path

PROGRAM = "main() {\n  var n;\n  n = 0 * input;\n  return n;\n}\n"
BODY = '        if operator == "*"'
LINE = TEMPLATE[: TEMPLATE.index(BODY)].count("\n")


def with_statement(statement):
    return TEMPLATE.replace(BODY, f"        {statement}\n{BODY}")


def lens(editor, uri):
    return {hint["position"]["line"]: hint["label"] for hint in editor.hints(uri)}


def save(editor, path, text):
    draft = path.with_suffix(".draft")
    draft.write_text(text)
    draft.replace(path)
    editor.wait_for("tip/analysesChanged")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "my analysis.py"


def serving(path):
    return Editor((*SERVER, "--plugin", str(path))).initialize(options={"lens": "zero", "inlayHints": {"types": False}})


def test_each_save_is_loaded_and_each_mistake_shows_at_its_line(path):
    path.write_text(TEMPLATE)
    with serving(path) as editor:
        uri = editor.open(PROGRAM)
        assert lens(editor, uri)[2] == "after: n ↦ zero"
        for statement, message, severity in [
            ("1 // 0", "ZeroDivisionError", 1),
            ("while True: pass", "loop for ever", 1),
            ("raise SystemExit", "must not exit", 1),
            ("print('Content-Length: 1')", "This printed: Content-Length: 1", 2),
            ("if", "SyntaxError", 1),
        ]:
            save(editor, path, with_statement(statement))
            while not (problems := editor.diagnostics(path.as_uri())):
                pass
            assert [(each["range"]["start"]["line"], each["severity"]) for each in problems] == [(LINE, severity)]
            assert message in problems[0]["message"]
            if message == "ZeroDivisionError":
                assert "`n = 0 * input`" in problems[0]["message"] and "[n ↦ ⊤]" in problems[0]["message"]
        save(editor, path, with_statement("return self.lattice.top"))
        assert editor.diagnostics(path.as_uri()) == []
        assert lens(editor, uri)[2] == "after: n ↦ ⊤"


def test_a_file_that_is_missing_at_the_start_is_loaded_when_it_comes(path):
    with serving(path) as editor:
        assert "no such file" in editor.diagnostics(path.as_uri())[0]["message"]
        save(editor, path, TEMPLATE)
        assert lens(editor, editor.open(PROGRAM))[2] == "after: n ↦ zero"


def test_a_helper_is_followed_and_has_its_own_diagnostics(path):
    helper = path.with_name("numbers.py")
    path.write_text(with_statement("import numbers; return numbers.answer()"))
    with serving(path) as editor:
        uri = editor.open(PROGRAM)
        while not (problems := editor.diagnostics(path.as_uri())):
            pass
        assert "no attribute 'answer'" in problems[0]["message"]
        save(editor, helper, "def answer():\n    return 1 // 0")
        while not (problems := editor.diagnostics(helper.as_uri())):
            pass
        assert problems[0]["range"]["start"] == {"line": 1, "character": 4}
        failed = [check for check in editor.request("tip/verify", {"path": str(path)}) if check["status"] == "failed"]
        assert [(check["uri"], check["range"]) for check in failed] == [(helper.as_uri(), problems[0]["range"])]
        save(editor, helper, "def answer():\n    return 'nonzero'")
        assert editor.diagnostics(helper.as_uri()) == []
        assert lens(editor, uri)[2] == "after: n ↦ nonzero"


@pytest.mark.parametrize(
    ("start", "encoding", "loads"),
    [("", "utf-8-sig", True), ("# coding: cp1252\n", "cp1252", True), ("", "cp1252", False), ("", "utf-16", False)],
)
def test_the_server_and_the_command_line_read_what_python_reads(path, start, encoding, loads):
    path.write_bytes((start + TEMPLATE.replace("nonzero", "ändern")).replace("\n", "\r\n").encode(encoding))
    done = subprocess.run([*SERVER, "analyze", "--list", "--plugin", path], capture_output=True, encoding="utf-8")
    assert (done.returncode == 0) is loads
    with serving(path) as editor:
        if loads:
            assert lens(editor, editor.open(PROGRAM.replace("0 * input", "1")))[2] == "after: n ↦ ändern"
        else:
            message = editor.diagnostics(path.as_uri())[0]["message"]
            assert message.endswith("Save the file as UTF-8.") and message in done.stderr


def test_verify_reports_at_lines_of_the_file(path):
    path.write_text(TEMPLATE)
    with serving(path) as editor:
        assert "failed" not in {check["status"] for check in editor.request("tip/verify", {"path": str(path)})}
        save(editor, path, with_statement('if operator == "-": return "zero"'))
        failed = [check for check in editor.request("tip/verify", {"path": str(path)}) if check["status"] == "failed"]
        assert "not sound" in failed[0]["message"]
        assert "def binary" in path.read_text().splitlines()[failed[0]["range"]["start"]["line"]]


def test_only_the_command_line_loads_a_file(editor, path):
    marker = path.with_suffix(".ran")
    path.write_text(f"{TEMPLATE}\nopen({str(marker)!r}, 'w').close()\n")
    editor.configure(plugins=[str(path)])
    with pytest.raises(ResponseError, match="No analysis is loaded"):
        editor.request("tip/verify", {"path": str(path)})
    assert "zero" not in {entry["name"] for entry in editor.request("tip/catalog")}
    assert not marker.exists()


def test_a_windows_path_gives_the_address_that_the_editor_knows():
    assert unquote(plugin_path("C:\\course\\zero.py").as_uri()) == "file:///C:/course/zero.py"


def test_the_template_takes_a_name(editor):
    assert 'name = "mine"' in editor.request("tip/template", {"name": "mine"})
    with pytest.raises(ResponseError, match="small letters"):
        editor.request("tip/template", {"name": 'a"b'})
