"""Following a value back to where it was made."""

from itertools import islice
from random import Random

import pytest

from analyses.syntax import tree
from tests.debugger.clients import Failed, stopped_in
from tests.generator.programs import generate, inputs

HELPERS = "get(p) { return *p; }\nid(x) { return x; }\nclear(p) { *p = 9; return 0; }\nover(a, b) { return b / a; }\n"


def trail(client):
    """The line of each stop, and why it goes no further."""
    lines = []
    while True:
        try:
            client.move("tip/origin")
        except Failed as failure:
            return lines, str(failure)
        lines.append(client.line)


@pytest.mark.parametrize(
    ("statements", "lines"),
    [
        (["a = null;", "b = get(a);"], [7, 6]),
        (["a = 0;", "b = over(id(a), 1);"], [7, 2, 7, 6]),
        (["a = 0;", "b = over(a, clear(&a));"], [7, 6]),
        (["a = 0;", "b = over(0, a);"], [7]),
        (["a = 0;", "b = {x: 1, y: a};", "c = b;", "a = 1 / c.y;"], [8, 7, 6]),
        (["a = 0;", "b = alloc {x: {y: a}};", "a = 1 / (*b).x.y;"], [7, 6]),
        (["a = 0;", "b = {x: a, y: clear(&a)};", "c = 1 / id(b).x;"], [2, 8, 7, 6]),
        (["a = 0;", "b = alloc a;", "c = 1 / *id(b);"], [8, 7, 6]),
        (["a = 0;", "b = *&a;", "c = 1 / *alloc b;"], [7, 6]),
        (["a = 1 - id(1);", "b = 1 / a;"], [6]),
    ],
)
def test_through_arguments_fields_cells_and_calls(statements, lines):
    client = stopped_in(HELPERS + "\n".join(["main() { var a, b, c;", *statements, "return 0; }"]))
    seen, end = trail(client)
    assert seen == lines
    assert end.startswith("This value is made here")


def test_a_value_from_the_input_and_one_that_is_not_computed_yet():
    text = HELPERS + "main() {\n  return over(input, 1);\n}"
    assert "read from the input here" in trail(stopped_in(text, input=[0]))[1]
    assert "not computed yet" in trail(stopped_in(text, stopOnEntry=True))[1]


@pytest.mark.parametrize("seed", range(25))
def test_a_number_is_followed_to_an_expression_that_makes_it(seed):
    client, random = stopped_in(generate(seed), input=[*islice(inputs(seed), 200)], stopOnEntry=True), Random(seed)
    session = client.adapter._session
    for _ in range(random.randrange(10, 80)):
        if session.timeline.outcome or (
            len(session.timeline.frames) == 1 and isinstance(session.timeline.node, tree.Return)
        ):
            break
        client.move("stepIn")
    moment = session.timeline.moment
    for name, cell in session.timeline.frames[-1].variables.items():
        if not isinstance(number := cell.value, int) or session.timeline.outcome:
            continue
        try:
            client.move("tip/origin", dataId=client.request("dataBreakpointInfo", name=name)["dataId"])
            end = trail(client)[1]
        except Failed as failure:
            end = str(failure)
        if "argument of `main`" not in end:
            source = session.at_rest().trail.expression
            assert isinstance(source, tree.Binary | tree.Unary | tree.Input) or source.value == number
        while session.timeline.moment < moment:
            client.move("stepIn")


def test_a_value_is_followed_back_to_where_it_was_made():
    text = """last(l) {
      while (l != null)
        l = (*l).next;
      return l;
    }
    main() {
      var a, found;
      a = alloc {val: 1, next: alloc {val: 2, next: null}};
      (*a).val = 3;
      found = last(a);
      output 0;
      return (*found).val;
    }"""
    client = stopped_in(text)
    assert (client.stop["text"], client.line) == ("`found` is `null`.", 12)
    assert client.lines_after(*["tip/origin"] * 4) == [10, 4, 3, 8]
    with pytest.raises(Failed, match="made here"):
        client.move("tip/origin")
    for field, line in (("val", 9), ("next", 8)):
        assert client.move("continue")["reason"] == "exception"
        client.move("tip/origin", dataId=client.request("dataBreakpointInfo", name=f"(*a).{field}")["dataId"])
        assert client.line == line


@pytest.mark.parametrize(("result", "cause"), [("x", "Nothing has been written"), ("1 / n", "from the input")])
def test_a_value_that_no_statement_wrote(result, cause):
    with pytest.raises(Failed, match=cause):
        stopped_in(f"main(n) {{ var x; return {result}; }}", input=[0]).move("tip/origin")
