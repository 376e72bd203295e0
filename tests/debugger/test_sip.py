"""Arrays and booleans in the variables, the picture and the search for where a value was written."""

import pytest

from tests.debugger.clients import stopped_in

PROGRAM = """isSmall(k) { return k < 3; }
main() {
  var seen, rows, i, done, cell, big, none;
  seen = [3 of false];
  rows = [[1, 2], [3]];
  none = [];
  big = [1000 of {on: true}];
  cell = &seen[1];
  for (i : 1 .. 3) seen[i] = isSmall(i + 1);
  done = not seen[0];
  i++;
  return rows[0][i];
}"""


@pytest.fixture
def client():
    return stopped_in(PROGRAM, 12)


def test_variables(client):
    values = client.values()
    assert [values[name] for name in ("seen", "rows", "done", "none")] == [
        "[false, true, false]",
        "[[1, 2], [3]]",
        "true",
        "[]",
    ]
    assert values["big"].endswith("{on: true}, …]")
    assert stopped_in(PROGRAM, 10).shown()["seen"].endswith("∈ {length: [3, 3], elements: {false, true}}")
    assert "unsound" not in str(client.shown())


def test_an_array_unfolds_page_by_page(client):
    variables = client.unfold(client.scope())
    big = variables["big"]
    page = {"variablesReference": big["variablesReference"], "start": 998, "count": 5}
    rows = client.request("variables", **page, filter="indexed")["variables"]
    assert big["indexedVariables"] == 1000
    assert [(row["name"], row["evaluateName"]) for row in rows] == [("[998]", "big[998]"), ("[999]", "big[999]")]
    assert client.unfold(rows[0])["on"]["value"] == "true"
    assert client.request("variables", **page, filter="named")["variables"] == []
    assert client.unfold(variables["cell"])["*"]["value"] == "true"


def test_watches(client):
    watches = "seen[1]", "i > 9 or done", "isSmall(7)", "#rows", "[i of 0]"
    assert [*map(client.evaluate, watches)] == ["true", "true", "false", "2", "[0, 0, 0, 0]"]


def test_the_picture_has_a_box_for_each_array(client):
    picture = client.request("tip/picture")
    slots = {slot["name"]: slot for slot in picture["frames"][0]["slots"]}
    boxes = {box["id"]: box for box in picture["cells"]}
    seen, rows, big = (boxes[slots[name]["target"]] for name in ("seen", "rows", "big"))
    assert [(slot["name"], slot["text"]) for slot in seen["slots"]] == [("0", "false"), ("1", "true"), ("2", "false")]
    assert slots["cell"]["target"] == seen["slots"][1]["id"]
    assert [boxes[slot["target"]]["title"] for slot in rows["slots"]] == ["array of 2", "array of 1"]
    assert (big["title"], len(big["slots"]), big["slots"][-1]["text"]) == ("array of 1,000", 17, "…")
    assert [(slots[name]["kind"], slots[name]["text"]) for name in ("none", "done")] == [
        ("plain", "[]"),
        ("plain", "true"),
    ]


@pytest.mark.parametrize(("place", "line"), [("seen[0]", 4), ("seen[1]", 9), ("rows[0][1]", 5), ("i", 11)])
def test_where_an_element_was_written(client, place, line):
    client.move("tip/origin", dataId=client.request("dataBreakpointInfo", name=place)["dataId"])
    assert client.line == line


def test_a_bad_index_is_followed_back():
    client = stopped_in(PROGRAM)
    assert client.stop["reason"] == "exception"
    assert client.lines_after("tip/origin") == [11]


def test_a_data_breakpoint_on_an_element():
    client = stopped_in(PROGRAM, 5)
    client.watch_writes("seen[2]")
    assert client.move("continue")["reason"] == "data breakpoint"
    assert client.values()["i"] == "2"
