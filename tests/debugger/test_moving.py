"""Steps and breakpoints, in both directions."""

import pytest

from tests.debugger.clients import Local, stopped_in

SQUARES = """square(n) {
  var s;
  s = n * n;
  return s;
}
main() {
  var i, sum;
  i = 0;
  sum = 0;
  while (2000 > i) {
    i = i + 1;
    sum = sum +
      square(i);
  }
  // Done.
  return sum;
}
// The end.
"""
FIELDS = """bump(p) {
  *p = *p + 1;
  return 0;
}
main() {
  var r, z;
  r = alloc {a: 1, b: 1};
  (*r).b = 2;
  z = bump(&(*r).a);
  (*r).b = 3;
  *r = {a: 0, b: 0};
  return 0;
}"""


def test_steps_go_over_into_and_out_of_calls():
    client = stopped_in(SQUARES, stopOnEntry=True)
    assert (client.stop["reason"], client.line) == ("entry", 8)
    assert client.lines_after(*["next"] * 7) == [9, 10, 11, 12, 10, 11, 12]
    assert client.lines_after("stepIn", "stepOut") == [3, 13]
    assert client.shown(index=1) == {"square(i)": "4"}
    assert client.lines_after("next", "next", "next", "stepIn", "next", "next") == [10, 11, 12, 3, 4, 13]


def test_a_step_over_a_recursive_call_stays_in_its_frame():
    client = stopped_in("main(n) {\n  if (n)\n    n = main(n - 1);\n  return n;\n}", input=[3], stopOnEntry=True)
    assert client.lines_after("next", "next") == [3, 4]
    assert len(client.stack()) == 1


def test_a_step_back_undoes_the_last_step_or_else_goes_back_over_calls():
    client = stopped_in(SQUARES, 12)
    assert client.lines_after("next", "stepBack", "stepIn", "stepBack") == [10, 12, 3, 12]
    assert client.lines_after("continue", *["stepBack"] * 6) == [12, 11, 10, 12, 11, 10, 9]
    assert client.lines_after(*["stepBack"] * 3) == [8, 8, 8]


def test_a_breakpoint_moves_to_a_statement_or_says_why_not():
    client = stopped_in(SQUARES, stopOnEntry=True)
    found = client.set_breakpoints(1, 2, 13, 14, 15, 17, 18, 99, {"line": 3, "condition": "i > 1"})
    assert [each.get("line") for each in found] == [3, 3, 12, 16, 16, None, None, None, None]
    assert "`i` is not declared" in found[-1]["message"]
    (other,) = client.request("setBreakpoints", source={"path": "/b.tip"}, breakpoints=[{"line": 9}])["breakpoints"]
    assert not other["verified"]
    assert client.lines_after("continue") == [12]


def test_a_breakpoint_on_the_first_statement_is_hit():
    assert stopped_in(SQUARES, 8).stop["reason"] == "breakpoint"


def test_conditional_breakpoints_hold_in_both_directions():
    client = stopped_in(SQUARES, {"line": 3, "condition": "n % 900 == 0"}, 16)
    seen = [client.evaluate("n")]
    for command in ("continue", "continue", "reverseContinue", "reverseContinue"):
        client.move(command)
        seen.append("end" if client.line == 16 else client.evaluate("n"))
    assert seen == ["900", "1800", "end", "1800", "900"]
    assert (client.move("reverseContinue")["reason"], client.line) == ("entry", 8)


def test_a_condition_that_fails_stops_and_says_so():
    client = stopped_in(SQUARES, {"line": 3, "condition": "s > 1"})
    assert client.line == 3
    assert "`s` is read before" in client.printed["console"]


def test_a_data_breakpoint_stops_after_a_write_and_in_reverse_before_it():
    client = stopped_in(FIELDS, 8)
    client.set_breakpoints()
    client.watch_writes("(*r).a")
    assert client.move("continue")["reason"] == "data breakpoint"
    assert [client.line, *client.lines_after("continue", "reverseContinue", "reverseContinue")] == [3, 12, 11, 2]
    assert client.lines_after("reverseContinue", "continue") == [7, 3]
    client.move("stepOut")
    client.watch_writes("(*r).b", condition="(*r).b == 0")
    assert client.lines_after("continue") == [12]


def test_a_data_breakpoint_is_set_from_a_row_and_only_on_a_place():
    client = stopped_in(FIELDS, 8)
    reference = client.unfold(client.scope())["r"]["variablesReference"]
    info = client.request("dataBreakpointInfo", variablesReference=reference, name="b")
    assert (info["dataId"], info["description"]) == ("1.b", "(*r).b")
    for name in ("1 + 1", "bump", "*alloc 1", "nothing"):
        assert client.request("dataBreakpointInfo", name=name)["dataId"] is None


def values_at_stops(client, expression, command="continue"):
    seen = []
    while client.stop.get("reason") in ("breakpoint", "data breakpoint"):
        seen.append(int(client.evaluate(expression)))
        client.stop = client.move(command)
    return seen


@pytest.mark.parametrize(
    ("trigger", "stops"),
    [
        ({"hitCondition": "3"}, [3]),
        ({"hitCondition": " == 3 "}, [3]),
        ({"hitCondition": "<3"}, [1, 2]),
        ({"hitCondition": ">= 1999"}, [1999, 2000]),
        ({"hitCondition": "% 900"}, [900, 1800]),
        ({"hitCondition": "2", "condition": "n % 10 == 0"}, [20]),
    ],
)
def test_a_hit_condition_selects_the_same_hits_in_both_directions(trigger, stops):
    client = stopped_in(SQUARES.replace("return sum", "return 1 / 0"), {"line": 3, **trigger})
    assert values_at_stops(client, "n") == stops
    client.stop = client.move("reverseContinue")
    assert values_at_stops(client, "n", "reverseContinue") == stops[::-1]
    client.stop = client.move("continue")
    assert values_at_stops(client, "n") == stops


def test_hits_count_from_when_the_breakpoint_is_set_whatever_happens_to_the_others():
    client = stopped_in(SQUARES, {"line": 4, "condition": "n == 10"})
    fifth = {"line": 3, "hitCondition": "5"}
    client.set_breakpoints(fifth, {"line": 4, "condition": "n == 12"})
    client.move("continue")
    client.set_breakpoints(fifth)
    client.stop = client.move("continue")
    assert values_at_stops(client, "n") == [15]


def test_a_data_breakpoint_takes_a_hit_condition():
    client = stopped_in(SQUARES, 9)
    client.watch_writes("i", hitCondition="% 1000")
    client.stop = client.move("continue")
    assert values_at_stops(client, "i") == [1000, 2000]


@pytest.mark.parametrize(
    ("trigger", "cause"),
    [
        ({"hitCondition": "often"}, "is written like"),
        ({"hitCondition": "% 0"}, "is written like"),
        ({"logMessage": "i is {i}"}, "`{i}` in the message is wrong. `i` is not declared"),
        ({"logMessage": "{}"}, "not a TIP expression"),
    ],
)
def test_a_wrong_hit_condition_or_message_is_not_verified(trigger, cause):
    (found,) = stopped_in(SQUARES, stopOnEntry=True).set_breakpoints({"line": 3, **trigger})
    assert not found["verified"]
    assert cause in found["message"]


def test_a_logpoint_prints_and_does_not_stop():
    first = {"line": 8, "logMessage": "} i = {i} {"}
    later = {"line": 4, "logMessage": "{n}² = {s}, { {a: n} }", "condition": "n > 5", "hitCondition": "<= 2"}
    client = stopped_in(SQUARES, first, later, 16, stopOnEntry=True)
    assert client.lines_after("continue", "reverseContinue") == [16, 8]
    assert client.printed["console"].splitlines() == [
        "} i = <`i` is read before anything is assigned to it.> {",
        "6² = 36, {a: 6}",
        "7² = 49, {a: 7}",
    ]


def test_a_step_back_from_a_fault_or_a_first_statement():
    text = "id(x) {\n  return x;\n}\nmain() {\n  output id(1);\n  return 1 /\n    id(0);\n}"
    assert stopped_in(text).lines_after("stepBack", "stepBack") == [6, 5]
    assert stopped_in(text, {"line": 2, "hitCondition": "2"}).lines_after("stepBack", "stepBack") == [6, 5]


def test_a_search_backward_can_be_paused():
    client = stopped_in(SQUARES, 16)
    client.set_breakpoints(8)
    client.request("reverseContinue", threadId=1)
    client.adapter.advance(0)
    assert client.move("pause")["reason"] == "pause"
    assert 1 < int(client.values(-1)["i"]) <= 2000


def test_an_empty_endless_loop_can_be_paused():
    client = Local().launch("main() { while (1) {} return 0; }")
    client.adapter.advance()
    assert client.move("pause")["description"] == "Paused in the loop on line 1"
