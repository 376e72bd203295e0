"""Partitioning directives (Rival and Mauborgne): a test that a check comes under is made early as well.

In `r = power(b, e); if (b > 0) assert(r > 0);` no convex fact about `b` and `r` proves the assertion. It is proved if
the call is analysed once for `b > 0` and once for the rest.
"""

from functools import reduce
from operator import or_
from typing import NamedTuple

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Constant, Variable

_REACH = 256
"""How many points back a test may be moved."""


class Premise(NamedTuple):
    """`variable > cut`."""

    variable: Variable
    cut: int

    def test_at(self, point: int) -> st.Test:
        test = st.Test(Comparison(">", self.variable, Constant(self.cut)))
        test.index = point
        return test


def premises(body: st.Body) -> dict[int, list[Premise]]:
    """By the first call or loop that reads the value which is tested later. They are all about one variable."""
    found: dict[int, list[Premise]] = {}
    checks = [each for each in body.points if isinstance(each, st.Check)]
    unset = reduce(or_, [each.obligation.place.reads for each in checks if isinstance(each.obligation, st.Readable)], 0)
    for check in checks:
        for point, premise in _premises_of(check, body):
            start = None if premise.variable.reads & unset else _first_use(premise.variable, point, body)
            if start is not None and premise not in (known := found.setdefault(start, [])):
                known += [premise] if len(known) < 2 and all(x.variable == premise.variable for x in known) else []
    return found


def _premises_of(check: st.Check, body: st.Body) -> list[tuple[st.Point, Premise]]:
    """The comparisons with a literal in its condition and around it, but for the one that is checked."""
    obligation, conditions = check.obligation, list[tuple[st.Point, ex.Expression]]()
    if isinstance(obligation, st.Nonzero) and obligation.fault != "division-by-zero":
        conditions.append((check, obligation.value))
    elif not isinstance(obligation, st.Unreached):
        return []
    point: st.Point = check
    while point.guard and len(conditions) < 3 and isinstance(point := body.points[point.guard[0]], st.Conditional):
        conditions.append((point, point.condition))
    parts = [(at, part) for at, condition in conditions for part in ex.parts(condition)]
    return [(at, x) for at, part in parts[1:] if (x := _premise(part)) and isinstance(x.variable.slot, ex.Local)]


def _premise(condition: ex.Expression) -> Premise | None:
    match condition:
        case Comparison(symbol="<" | "<=" | ">" | ">=" as symbol, left=Variable(path=()) as x, right=Constant(c)):
            return Premise(x, c - (symbol in ("<", ">=")))
        case Comparison(symbol="<" | "<=" | ">" | ">=" as symbol, left=Constant(c), right=Variable(path=()) as x):
            return Premise(x, c - (symbol in (">", "<=")))
    return None


def _first_use(variable: Variable, test: st.Point, body: st.Body) -> int | None:
    """Among the statements before the test, in its block, since the variable was last assigned."""
    first = None
    for point in body.points[max(0, test.index - _REACH) : test.index][::-1]:
        if isinstance(point, st.Definition) and point.target.slot == variable.slot:
            break
        if test.guard and point.index <= test.guard[0]:
            break
        if point.guard == test.guard and isinstance(point, st.Invoke | st.Loop):
            inside = body.points[point.index : point.end] if isinstance(point, st.Loop) else [point]
            # What a mere test does with it, the polyhedra can tell.
            uses = [x for each in inside if isinstance(each, st.Definition | st.Store) for x in st.operands(each)]
            first = point.index if any(each.reads & variable.reads for each in uses) else first
    return first
