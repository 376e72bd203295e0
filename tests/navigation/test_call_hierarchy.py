import pytest

from analyses.snapshot import analyze
from analyses.watch import Watch
from tests.navigation.markers import at_cursor
from tip_lsp.features.call_hierarchy import function_named, functions_at, incoming_calls, outgoing_calls

PROGRAM = """up(n) { return n + 1; }
down(n) { return n - 1; }
idle(n) { return n; }
apply(f) { return f(1); }
main() {
  var spare;
  spare = idle;
  if (0) { output down(1); }
  output apply(up) + apply(down);
  return 0;
}"""


def shown(snapshot, calls):
    return {function.name: [snapshot.text[start:end] for start, end in spans] for function, spans in calls}


@pytest.mark.parametrize(
    ("name", "incoming", "outgoing"),
    [
        ("up", {"apply": ["f"]}, {}),
        ("down", {"apply": ["f"], "main": ["down"]}, {}),
        ("idle", {}, {}),
        ("apply", {"main": ["apply", "apply"]}, {"down": ["f"], "up": ["f"]}),
        ("main", {}, {"down": ["down"], "apply": ["apply", "apply"]}),
    ],
)
def test_calls(name, incoming, outgoing):
    snapshot = analyze(PROGRAM)
    function = snapshot.program.functions[name]
    assert shown(snapshot, incoming_calls(snapshot, function, Watch())) == incoming
    assert shown(snapshot, outgoing_calls(snapshot, function)) == outgoing


def test_a_call_in_broken_code_counts():
    snapshot = analyze("f() { return 0; } g() { return 0; } main() { output f( ? g ?; return 0; }")
    assert shown(snapshot, outgoing_calls(snapshot, snapshot.program.functions["main"])) == {"f": ["f"]}


@pytest.mark.parametrize(
    ("old", "new", "names"),
    [("up(n)", "$0up(n)", ["up"]), ("= idle", "= id$0le", ["idle"]), ("f(1)", "$0f(1)", ["down", "up"])],
)
def test_functions_at_the_cursor(old, new, names):
    assert [unit.name for unit in functions_at(*at_cursor(PROGRAM.replace(old, new)))] == names


def test_a_function_is_found_after_it_has_moved():
    assert function_named(analyze(PROGRAM), "apply", near=0).name == "apply"
