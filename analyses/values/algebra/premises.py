"""What the prover takes from the engine: the calls, the code that may run, linear relations, and the open checks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.values.algebra.formulas import Atom, Effort
from analyses.values.algebra.polynomials import total
from analyses.values.calls.contexts import Context, Key
from analyses.values.code import Code
from analyses.values.domains.entries import has_cells
from analyses.values.domains.expressions import form_at
from analyses.values.domains.linear import Linear, variable
from analyses.values.domains.projection import dimension_of, projected
from analyses.values.domains.slots import Old, argument, twin
from analyses.values.domains.state import State
from analyses.values.precision import FEW, MAX_CASES, MAX_CELLS
from analyses.values.terms import Term

Outcome = tuple[str, int, bool]
"""A function, a test, a check or the `return` in it, and whether that succeeds."""


def index_of(place: ex.Variable) -> int:
    return place.reads.bit_length() - 1


def frame_size(body: st.Body) -> int:
    """A frame has the body's slots, each parameter's first value, the rounds of the current loop, and the result."""
    return len(body.slots) + len(body.parameters) + 2


def rounds_index(body: st.Body) -> int:
    return frame_size(body) - 2


def parameters(body: st.Body) -> list[tuple[int, int, int]]:
    """Those whose address is not taken: the position of each, its index in a frame, and that of its first value."""
    places = [body.variables[name] for name in body.parameters]
    return [(i, index_of(x), len(body.slots) + i) for i, x in enumerate(places) if isinstance(x, ex.Variable)]


class Premises:
    """They hold for the runs that some contexts cover, with all that those call in their regions."""

    def __init__(self, starts: Sequence[Context]) -> None:
        self.contexts: defaultdict[str, list[Context]] = defaultdict(list)
        self._targets: defaultdict[str, defaultdict[int, set[str | None]]] = defaultdict(lambda: defaultdict(set))
        """By function and call. None stands for another region."""
        pending, known = list(starts), set(starts)
        for context in pending:
            self.contexts[context.code.name].append(context)
            for site, callee in context.calls:
                self._targets[context.code.name][site].add(None if isinstance(callee, Key) else callee.code.name)
                if not (isinstance(callee, Key) or callee in known):
                    known.add(callee)
                    pending.append(callee)
        self.codes = {name: contexts[0].code for name, contexts in self.contexts.items()}
        self.has_failed = any(context.failure for context in pending)
        self.goals = {goal for context in pending for goal in _goals(context)}
        """The outcomes that lead to an alarm, or past assumptions."""
        self.assumed = {x for code in self.codes.values() for x in _assumed(code, code is starts[0].code)} - self.goals
        """The ways past assumptions. If there is none, that must be told, as anything could then be proved."""
        if self.assumed and (main := self.codes.get("main")):
            self.goals.add(("main", len(main.body.points) - 1, True))  # Each may be passed, and yet not all of them.
        self.goals |= self.assumed
        self._below: dict[str, set[str]] = {}
        self._linear: dict[tuple[str, int, bool], list[Atom]] = {}

    def reaches(self, name: str, point: int) -> bool:
        return any(point in each.seen.states for each in self.contexts[name])

    def reached_from(self, name: str, site: int) -> set[str]:
        """The functions that a call may run."""
        return {x for each in self._targets[name][site] if each for x in (each, *self.below(each))}

    def calls_to(self, callee: str) -> list[tuple[Code, st.Invoke]]:
        """Those that are followed."""
        calls = [(code, x) for code in self.codes.values() for x in code.body.points if isinstance(x, st.Invoke)]
        return [(code, x) for code, x in calls if self.followed(code.name, x.index) is self.codes[callee]]

    def linear(self, name: str, point: int, effort: Effort, has_returned: bool = False) -> list[Atom]:
        """What holds of a frame before the point, or after the call there."""
        if (key := (name, point, has_returned)) not in self._linear:
            recorded = [x.seen.returned if has_returned else x.seen.states for x in self.contexts[name]]
            states = [state for each in recorded for state in each.get(point, ())]
            code = self.codes[name]
            is_head = isinstance(code.body.points[point - 1], st.Loop)
            live = code.live.after[point] if has_returned else code.live.before[point - is_head]
            self._linear[key] = _hull(code, live, states, effort) if len(states) <= MAX_CELLS else []
        return self._linear[key]

    def below(self, name: str) -> set[str]:
        """The functions that it calls, directly or not."""
        pending = [] if name in self._below else [name]
        found = self._below.setdefault(name, set())
        for caller in pending:
            new = {each for targets in self._targets[caller].values() for each in targets if each} - found
            found |= new
            pending += new
        return found

    def followed(self, name: str, site: int) -> Code | None:
        """The callee, if the call names it and passes no cells."""
        call, targets = self.codes[name].body.points[site], self._targets[name][site]
        assert isinstance(call, st.Invoke)
        if not (isinstance(call.callee, ex.FunctionValue) and targets == {call.callee.name}):
            return None
        callee = self.codes[call.callee.name]
        fits = len(callee.body.parameters) == len(call.arguments)
        return callee if fits and not any(has_cells(each.entry) for each in self.contexts[callee.name]) else None


def _goals(context: Context) -> list[Outcome]:
    points, found = context.code.body.points, []
    for _, index in context.seen.alarms:
        check = points[index]
        if isinstance(check, st.Check) and isinstance(check.obligation, st.Nonzero):
            found.append((index, False))
        while guard := points[index].guard:
            found.append(guard)
            index = guard[0]
    return [(context.code.name, *each) for each in found if _is_arithmetic(st.operands(points[each[0]])[0])]


def _assumed(code: Code, is_root: bool) -> Iterator[Outcome]:
    """What the root requires is taken on trust as well. It stands before any loop or call."""
    points, trusts = code.body.points, is_root
    for point in points:
        if isinstance(point, st.Invoke) or (isinstance(point, st.Loop) and not point.is_quantifier):
            trusts = False
        standing = point.standing if isinstance(point, st.Check) and isinstance(point.obligation, st.Nonzero) else None
        if standing is st.Standing.ASSUMED or (trusts and standing is st.Standing.KNOWN):
            yield code.name, point.index, True
            while guard := point.guard:
                yield from ((code.name, guard[0], truth) for truth in (True, False))
                point = points[guard[0]]


def _is_arithmetic(condition: ex.Expression) -> bool:
    return not (condition.loads or any(isinstance(part, ex.NullPointer) for part in ex.parts(condition)))


def _hull(code: Code, live: int, states: list[State], effort: Effort) -> list[Atom]:
    forms: dict[int, list[Linear]] = {}
    for index, slot in enumerate(code.body.slots):
        found = [form for x in states if not x.read((slot, ())).uninitialized and (form := form_at((slot, ()), x))]
        is_current = live >> index & 1 or isinstance(slot, ex.Local)
        if is_current and len(found) == len(states) and len(forms) < 2 * MAX_CASES:
            forms[index] = found
    for position, index, first in parameters(code.body):
        if index in forms and code.body.slots[index] in code.assigned:
            forms[first] = [variable((twin(Old, argument(position)), ()))] * len(states)
    terms = {Term(str(index)): index for index in forms}
    hull = None
    for at, state in enumerate(states):
        case = projected(state, [(term, forms[index][at]) for term, index in terms.items()])
        hull = case if hull is None else hull.join(case)
        effort.spend(MAX_CASES * hull.size())
    indices = {dimension_of(term): index for term, index in terms.items()}
    return [
        Atom(total([((), form.constant), *[((indices[x],), a) for x, a in form.terms]]), "==" if is_equality else ">=")
        for form, is_equality in (hull.constraints() if hull else ())
        # A convex hull has many faces that are true but tell nothing.
        if is_equality or (len(form.terms) <= FEW and all(abs(a) <= MAX_CASES for _, a in form.terms))
    ]
