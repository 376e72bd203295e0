import pytest

from analyses.findings import Severity
from analyses.syntax.parsed import Dialect
from tests.server.wire import SERVER, Editor
from tip_lsp.settings import Settings, read_settings

EXTENSION = "main(n) { return n <= 9; }"


def severities(editor, uri):
    return [each["severity"] for each in editor.diagnostics(uri)]


def test_every_setting_is_read():
    given = {
        "dialect": "tipc",
        "inlayHints": {"types": False, "values": False, "callTargets": False},
        "diagnostics": {"dead-store": "off", "error-reached": "warning", "unused-variable": "information"},
        "lens": "sign",
        "witnesses": False,
        "graphLens": False,
        "python": "for the extension",
    }
    severities = {"dead-store": None, "error-reached": Severity.WARNING, "unused-variable": Severity.INFO}
    assert read_settings(given) == (Settings(Dialect.TIPC, False, False, False, severities, "sign", False, False), [])


def test_a_later_layer_overrides_only_what_it_sets():
    first = {"dialect": "tipc", "inlayHints": {"types": False}, "diagnostics": {"dead-store": "off"}}
    second = {"dialect": None, "inlayHints.values": False, "diagnostics": {}}
    assert read_settings(first, second, None, []) == (Settings(Dialect.TIPC, False, False), [])


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"dialect": "c"}, 'tip.dialect must be one of auto, aarhus, tipc, extended, sip, but is "c". Using auto.'),
        ({"inlayHints": {"types": 0}}, "tip.inlayHints.types must be true or false, but is 0. Using true."),
        ({"inlayHints": False}, "tip.inlayHints must be an object, but is false. Using the defaults."),
        ({"diagnostics": {"dead": "off"}}, 'tip.diagnostics names "dead", which is no diagnostic code.'),
        ({"diagnostics": {"dead-store": []}}, "tip.diagnostics.dead-store must be one of error, warning, info, hint"),
        ({"lens": ["sign"]}, "tip.lens must be one of off, "),
        ({"lens": "cfg"}, "tip.lens must be one of off, "),
        ("x" * 500, "tip must be an object"),
    ],
)
def test_a_bad_value_gets_a_message_and_its_default(given, problem):
    settings, [message] = read_settings(given)
    assert settings == Settings()
    assert message.startswith(problem)
    assert len(message) < 450


def test_changes_apply_without_a_restart(editor):
    uri = editor.open(EXTENSION)
    assert severities(editor, uri) == [2]
    assert editor.hints(uri)
    editor.configure(diagnostics={"non-portable-syntax": "hint"}, inlayHints={"types": False, "values": False})
    assert severities(editor, uri) == [4]
    editor.wait_for("workspace/inlayHint/refresh")
    assert editor.hints(uri) == []
    editor.configure(dialect="extended")
    assert severities(editor, uri) == []
    editor.configure(dialect="pascal")
    assert "tip.dialect" in editor.wait_for("window/showMessage")["message"]
    assert severities(editor, uri) == [2]
    editor.configure(diagnostics={"non-portable-syntax": "off"})
    assert severities(editor, uri) == []


def test_the_workspace_lies_over_the_options_which_lie_over_the_flag():
    def pull(answer):
        editor.answers["workspace/configuration"] = answer
        editor.notify("workspace/didChangeConfiguration", {"settings": None})
        assert editor.wait_for("workspace/configuration") == {"items": [{"section": "tip"}]}
        # Only Aarhus lacks `!=`.
        return severities(editor, editor.open("main(n) { return n != 9; }"))

    with Editor([*SERVER, "--dialect", "aarhus"]) as editor:
        editor.initialize({"workspace": {"configuration": True}}, {"diagnostics": {"non-portable-syntax": "error"}})
        editor.wait_for("workspace/configuration")
        assert pull([None]) == [1]
        assert pull([{"diagnostics": {"non-portable-syntax": "info"}}]) == [3]
        assert pull([None]) == pull(None) == [3]
        assert pull([{"dialect": "tipc"}]) == []
        assert pull([{}]) == [1]
        assert not any("refresh" in message.get("method", "") for message in editor.received)
