import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analyses.semantics.types import inference, linking
from analyses.semantics.types.view import show_together
from analyses.watch import Cancelled, Watch
from tests.types.front_end import FrontEnd, check

PROGRAM = """
inc(v) { return v + 1; }
get(p) { return *p; }
twice(n) { return inc(n + 1) * 2; }
main() { var c; c = alloc 5; return twice(get(c)); }
"""
WRONG = PROGRAM.replace("get(c)", "get(7)")


@pytest.mark.parametrize(
    ("before", "old", "new", "work"),
    [
        (PROGRAM, "\nget", "\n// A comment.\nget", {}),
        (PROGRAM, "* 2", "* 300", {"types": 1}),
        (PROGRAM, "{ return inc(", "{ output inc(4); return inc(", {"types": 1}),
        (PROGRAM, "return *p", "return p", {"types": 1, "linking": 1}),
        (WRONG, "* 2", "* 300", {"types": 1}),
        (WRONG, "{ return *p", "{ output 0; return *p", {"types": 1}),
        (WRONG, "alloc 5", "alloc 66", {"types": 1, "linking": 1}),
    ],
)
def test_work_after_an_edit(before, old, new, work):
    front_end = FrontEnd()
    assert front_end.check(before).work == {"types": 4, "linking": 1}
    edited = front_end.check(before.replace(old, new))
    assert edited.work == work
    assert everything(edited) == everything(check(edited.text))


def everything(checked):
    return [*all_types(checked), [finding for _, finding in checked.findings], checked.ill_typed()]


def all_types(checked):
    types, units = checked.types, checked.program.units
    own = [types.of_function(unit) for unit in units]
    return show_together(own + [types.of_variable(unit, name) for unit in units for name in unit.resolved.variables])


NAMES = ["f", "g", "h", "main"]
FORMS = ["*A", "alloc A", "A + B", "A == B", "A.a", "A.b", "{a: A}", "{a: A, b: B}", "A(B)", "f(A)", "g(A)", "h(A)"]
expressions = st.recursive(
    st.sampled_from(["x", "x", "y", "y", "1", "null", "&y", "f", "g"]),
    lambda inner: st.builds(
        lambda form, a, b: f"({form.replace('A', a).replace('B', b)})", st.sampled_from(FORMS), inner, inner
    ),
    max_leaves=3,
)
statements = st.builds(
    "{} {};".format, st.sampled_from(["x =", "y =", "*y =", "x.a =", "output", "if (x) y ="]), expressions
)
bodies = st.builds(
    "(x) {} {{ var y; {} return {}; }}".format,
    st.sampled_from(["", "poly"]),
    st.lists(statements, max_size=2).map(" ".join),
    expressions,
)
programs = st.lists(bodies, min_size=4, max_size=4).map(lambda found: [*map("".join, zip(NAMES, found, strict=True))])
edits = st.tuples(st.integers(0, 3), st.none() | st.builds("{}{}".format, st.sampled_from(NAMES), bodies))
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=100)


@seeded
@given(programs, st.lists(edits, min_size=1, max_size=4))
def test_incremental_equals_fresh_and_leaves_old_results_alone(functions, changes):
    front_end = FrontEnd()
    versions = [front_end.check("\n".join(functions))]
    for index, replacement in changes:
        functions[index] = replacement or functions[index].replace("var y;", "var y; output 0;")
        versions.append(front_end.check("\n".join(functions)))
    for version in versions:
        assert everything(version) == everything(check(version.text))


@seeded
@given(programs)
def test_linking_interfaces_equals_solving_every_constraint_in_order(functions):
    text = "\n".join(functions)
    linked = check(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(linking._Linker, "_fits", lambda *_: False)
        in_order = check(text)
    assert all_types(linked) == all_types(in_order)
    assert linked.ill_typed() == in_order.ill_typed()


class Impatient(Watch):
    def __init__(self, checks):
        super().__init__()
        self.checks = checks

    def check(self):
        self.checks -= 1
        if self.checks < 0:
            raise Cancelled


def test_a_check_may_be_cancelled_at_any_point():
    edited = WRONG.replace("v + 1", "v")
    for checks in range(1_000):
        front_end = FrontEnd()
        front_end.check(PROGRAM)
        try:
            front_end.check(edited, Impatient(checks))
        except Cancelled:
            for text in [edited, PROGRAM][:: 1 if checks % 2 else -1]:
                assert everything(front_end.check(text)) == everything(check(text))
        else:
            break
    assert 10 < checks < 999


@pytest.mark.parametrize(
    ("owner", "name", "function"), [(inference.Inference, "_dereference", "get"), (linking, "complain", "main")]
)
def test_a_crash_spares_the_other_functions(monkeypatch, owner, name, function):
    monkeypatch.setattr(owner, name, lambda *_: 1 / 0)
    checked = check(WRONG)
    assert checked.errors() == [("internal-error", function, [])]
    assert (checked.type_of("twice"), checked.type_of(function)) == ("(int) -> int", "α")
    assert not checked.types.fully_checked
