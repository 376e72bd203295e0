"""Variables, watches, inline values and the picture."""

import pytest

from tests.debugger.clients import Failed, stopped_in

MEMORY = """gone(n) { return &n; }
length(l) { var n; n = 0; while (l != null) { n = n + 1; l = (*l).next; } return n; }
clear(p) { *p = 0; return 0; }
fresh() { var p; p = alloc 1; *p = 2; output 5; return p; }
main() {
  var n, ring, list, lost, never, record, field, f, empty;
  n = 7;
  ring = alloc {next: null, val: 1};
  (*ring).next = ring;
  list = alloc {val: 3, next: alloc {val: 4, next: null}};
  lost = alloc 0;
  lost = gone(1);
  record = {at: {x: 1, y: 2}, to: &n};
  f = length;
  empty = {};
  field = &record.at.y;
  return n;
}"""


@pytest.fixture
def client():
    return stopped_in(MEMORY, 17)


def test_every_kind_of_value_is_shown(client):
    assert client.values() == {
        "n": "7",
        "ring": "#1",
        "list": "#3",
        "lost": "&gone.n (dangling)",
        "never": "uninitialized",
        "record": "{at: {x: 1, y: 2}, to: &n}",
        "field": "&record.at.y",
        "f": "length",
        "empty": "{}",
    }


def test_pointers_and_records_unfold_also_round_a_cycle(client):
    variables = client.unfold(client.scope())
    row = variables["ring"]
    for _ in range(3):
        row = client.unfold(row)["next"]
    assert row["value"] == client.evaluate(row["evaluateName"]) == "#1 → {next: #1, val: 1}"
    assert client.unfold(client.unfold(variables["record"])["at"])["y"]["value"] == "2"
    assert client.unfold(variables["field"])["*"]["value"] == "2"
    assert [variables[name]["variablesReference"] for name in ("n", "lost", "never", "empty")] == [0] * 4
    client.move("stepBack")
    with pytest.raises(Failed, match="no variable"):
        client.unfold(row)


@pytest.mark.parametrize(
    ("expression", "result"),
    [
        ("n * 2 // twice", "14"),
        ("(*(*list).next).val", "4"),
        ("f(list)", "2"),
        ("*fresh()", "2"),
        ("alloc n", "#new → 7"),
    ],
)
def test_expressions_are_evaluated(client, expression, result):
    assert client.evaluate(expression) == result


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("clear(&n)", "would change the run"),
        ("input", "change the run"),
        ("length(ring)", "has not ended"),
        ("n = 1", "not a TIP expression"),
        ("1; } g() { return 2", "not a TIP expression"),
        ("", "not a TIP expression"),
        ("m", "`m` is not declared"),
        ("*n", "needs a pointer"),
        ("*lost", "has returned"),
        ("record.z", "no field `z`"),
    ],
)
def test_an_expression_that_fails_says_why(client, expression, cause):
    with pytest.raises(Failed, match=cause):
        client.evaluate(expression)
    assert client.evaluate("n") == "7"


def test_evaluating_leaves_no_trace_in_the_run():
    plain, watched = (stopped_in(MEMORY, 8) for _ in range(2))
    watched.evaluate("fresh()")
    for client in (plain, watched):
        client.lines_after(*["next"] * 9)
    assert (watched.request("tip/picture"), watched.printed) == (plain.request("tip/picture"), plain.printed)


def test_a_deep_stack_comes_in_pages_and_each_frame_has_its_values():
    client = stopped_in("main(n) { output 1 / n; return main(n - 1); }", input=[500])
    page = client.request("stackTrace", threadId=1, startFrame=20, levels=5)
    assert (page["totalFrames"], len(page["stackFrames"])) == (501, 5)
    assert client.evaluate("n", frameId=page["stackFrames"][0]["id"]) == "20"
    picture = client.request("tip/picture")
    assert (len(picture["frames"]), picture["hiddenFrames"]) == (12, 489)


def test_a_variable_is_shown_inline_where_it_is_used_or_else_where_it_got_its_value():
    text = "main(n) {\n var a, b, c, d;\n a = 1; b = 2;\n if (n) b = 3;\n c = a;\n return b;\n}"
    client = stopped_in(text, 5, input=[0])
    values = client.request("tip/inlineValues")["values"]
    assert [(each["line"], each["text"].split(" ∈")[0]) for each in values] == [
        (1, "n = 0"),
        (3, "b = 2"),
        (5, "c = uninitialized"),
        (5, "a = 1"),
    ]


def test_a_hover_takes_the_whole_field_access_and_only_in_its_own_function(client):
    assert client.request("tip/expressionAt", line=9, column=12)["expression"] == "(*ring).next"
    assert client.request("tip/expressionAt", line=1, column=19) == {}
    assert client.evaluate("never", "hover").startswith("uninitialized")


def test_the_picture_has_what_can_be_reached(client):
    picture = client.request("tip/picture")
    slots = {slot["name"]: slot for slot in picture["frames"][0]["slots"]}
    assert [cell["title"] for cell in picture["cells"]] == ["#1", "#2", "#3"]
    assert [slots[name]["kind"] for name in ("n", "ring", "lost", "never")] == [
        "plain",
        "pointer",
        "dangling",
        "uninitialized",
    ]
    assert slots["field"]["target"] == slots["record.at.y"]["id"]
    assert [name for name, slot in slots.items() if slot["changed"]] == ["field"]
    assert [(slot["name"], slot["kind"]) for slot in picture["cells"][1]["slots"]] == [
        ("val", "plain"),
        ("next", "null"),
    ]
    client.move("tip/origin", dataId=picture["cells"][0]["slots"][0]["id"])
    assert client.line == 9


def test_the_picture_of_a_large_heap_is_cut():
    text = "main() { var l, i; l = null; i = 999; while (i) { l = alloc l; i = i - 1; }\nreturn 0; }"
    picture = stopped_in(text, 2).request("tip/picture")
    assert (len(picture["cells"]), picture["moreCells"]) == (150, True)


def test_a_function_named_not_is_called_in_a_watch():
    client = stopped_in("not(k) { return k + 1; }\nmain() { return 0; }", 2)
    assert client.evaluate("not(4)") == "5"
