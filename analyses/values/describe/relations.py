"""Chooses the few linear relations that say most about a point in a program, and writes them as TIP conditions."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache, reduce

from analyses.semantics.types.view import Type
from analyses.syntax import tree
from analyses.values.calls.contexts import Context
from analyses.values.describe.shapes import chain
from analyses.values.domains.arithmetic import NEGATED
from analyses.values.domains.conditions import alternatives
from analyses.values.domains.expressions import combine, form_at
from analyses.values.domains.heap.access import sole_target
from analyses.values.domains.heap.segments import segment_before
from analyses.values.domains.linear import Constraint, Dimension, Linear, number, variable, within
from analyses.values.domains.numbers import Numbers
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.state import OLD, State, tracked_numbers
from analyses.values.domains.value import Location
from analyses.values.ir.links import is_list, links_of

_TERM = "="
"""The dimensions of the terms that users can write are `(_TERM, (text,))`."""
_MOST_TERMS = 24
_MOST_STATES = 400
_LARGEST_SLOPE = 64
_LONGEST_INEQUALITY = 3


class Relations:
    """What holds in all of some states, each of which comes with the call that it is a state of."""

    def __init__(
        self, states: Sequence[tuple[Context, State]], types: Mapping[str, Type], wanted: Collection[str] | None
    ) -> None:
        """`wanted` limits the terms; None takes all."""
        states = states if len(states) <= _MOST_STATES and all(state.numeric for _, state in states) else ()
        named = [dict(_terms(context, state, types)) for context, state in states]
        common = [text for text in (named[0] if named else ()) if all(text in terms for terms in named)]
        self.terms = [text for text in common if wanted is None or text in wanted][:_MOST_TERMS]
        cases = [
            _projected(state, [(text, terms[text]) for text in self.terms])
            for (_, state), terms in zip(states, named, strict=True)
        ]
        self._cases = list(dict.fromkeys(cases)) or [top()]
        self._hull = reduce(lambda a, b: a.join(b), self._cases)

    def about(self, subjects: Collection[str], most: int, with_bounds: bool = False) -> list[str]:
        """None of them follows from the bounds of its terms and those before it."""
        bounds = [each for text in self.terms for each in within(_form(text), *self._bounds(_form(text)))]
        dimensions = [_dimension(text) for text in self.terms if text in subjects]
        chosen = _independent(self._candidates(dimensions), bounds, most)
        texts = [show(each, subjects) for each in chosen]
        known = top().assume(bounds + chosen) or top()
        texts += [
            f"{one} != {other}"
            for index, one in enumerate(self.terms)
            for other in self.terms[index + 1 :]
            if (one in subjects or other in subjects) and self._always_differ(_form(one).minus(_form(other)), known)
        ]
        if with_bounds:
            moving = [each for each in bounds if each.form.dimensions[0] in dimensions and not each.is_equality]
            lengths = [Constraint(_form(text)) for text in self.terms if text.startswith("length(")]
            limits = _independent(moving, chosen + lengths, most)
            texts += [show(each, subjects) for each in limits]
        return texts[:most]

    def refuting(self, condition: tree.Node, truth: bool) -> list[str]:
        """As few facts as show that the comparison is never `truth`; none if no single set of linear facts does."""
        if not (isinstance(condition, tree.Binary) and condition.operator in tree.COMPARISONS):
            return []
        left, right = _linear(condition.left), _linear(condition.right)
        if not (left and right):
            return []
        cases = alternatives(condition.operator if truth else NEGATED[condition.operator], left.minus(right))

        def refute(facts: list[Constraint]) -> bool:
            return all(top().assume([*facts, case]) is None for case in cases)

        facts = sorted(self._hull.constraints(), key=_complexity)
        if not refute(facts):
            return []
        for fact in facts[::-1]:
            if refute(fewer := [each for each in facts if each != fact]):
                facts = fewer
        return [show(fact, self.terms[:1]) for fact in facts]

    def _bounds(self, form: Linear) -> tuple[int | float, int | float]:
        """Case by case, which is exact where the hull had to be approximated."""
        lows, highs = zip(*[case.bounds(form) for case in self._cases], strict=True)
        return min(lows), max(highs)

    def _always_differ(self, difference: Linear, known: NumericDomain) -> bool:
        low, high = known.bounds(difference)
        return low <= 0 <= high and all(case.assume([Constraint(difference, True)]) is None for case in self._cases)

    def _candidates(self, subjects: list[Dimension]) -> list[Constraint]:
        found = [each for each in self._hull.constraints() if not set(subjects).isdisjoint(each.form.dimensions)]
        for subject in subjects:
            for other in map(_dimension, self.terms):
                if other != subject:
                    difference = variable(subject).minus(variable(other))
                    found += within(difference, *self._bounds(difference))
                    if other in self._hull.related(subject):
                        found += project(self._hull, {subject, other}.__contains__).constraints()
        readable = [each for each in dict.fromkeys(found) if len(each.form.terms) > 1 and _is_readable(each)]
        return sorted(readable, key=_complexity)


def term_text(node: tree.Node) -> str | None:
    """How a variable, a field or a dereference is written in a relation."""
    match node:
        case tree.Name():
            return node.name
        case tree.Deref() if inner := term_text(node.pointer):
            return f"*{inner}"
        case tree.FieldAccess() if inner := term_text(node.record):
            return _with_field(inner, node.field.name)
    return None


def show(constraint: Constraint, subjects: Collection[str]) -> str:
    """With no minus sign in front, a subject on the left if it can be, and `x < n` for `x + 1 <= n`."""
    form = constraint.form
    terms = [(dimension[1][0], factor) for dimension, factor in form.terms]
    leading = next((factor for text, factor in terms if text in subjects), terms[0][1])
    sign = 1 if leading > 0 else -1
    left = [(text, factor * sign) for text, factor in terms if factor * sign > 0]
    right = [(text, -factor * sign) for text, factor in terms if factor * sign < 0]
    constant = -form.constant * sign
    symbol = "==" if constraint.is_equality else ">=" if sign > 0 else "<="
    if right and not constraint.is_equality and constant == sign:
        symbol, constant = symbol[0], 0
    tail = f" {'+' if constant > 0 else '-'} {abs(constant)}" if constant else ""
    return f"{_sum(left)} {symbol} {_sum(right) + tail if right else constant}"


def _sum(terms: list[tuple[str, int]]) -> str:
    return " + ".join(
        text if factor == 1 else f"{factor}*{f'({text})' if text[0] == '*' else text}" for text, factor in terms
    )


def _with_field(record: str, name: str) -> str:
    return f"({record}).{name}" if record[0] == "*" else f"{record}.{name}"


def _dimension(text: str) -> Dimension:
    return _TERM, (text,)


def _form(text: str) -> Linear:
    return variable(_dimension(text))


def _linear(node: tree.Node) -> Linear | None:
    if isinstance(node, tree.Number):
        return number(node.value)
    if isinstance(node, tree.Binary) and node.operator in ("+", "-", "*"):
        left, right = _linear(node.left), _linear(node.right)
        return left and right and combine(node.operator, left, right)
    text = term_text(node)
    return _form(text) if text else None


def _is_readable(constraint: Constraint) -> bool:
    """A convex hull has many faces that are true but tell nothing."""
    terms = constraint.form.terms
    is_gentle = all(abs(factor) <= _LARGEST_SLOPE for _, factor in terms)
    return constraint.is_equality or (is_gentle and len(terms) <= _LONGEST_INEQUALITY)


def _complexity(constraint: Constraint) -> tuple[object, ...]:
    form = constraint.form
    slope = sum(abs(factor) for _, factor in form.terms)
    return not constraint.is_equality, len(form.terms), slope, abs(form.constant), len(str(form.dimensions)), form


def _independent(candidates: list[Constraint], given: list[Constraint], most: int) -> list[Constraint]:
    known = top().assume(given) or top()
    chosen: list[Constraint] = []
    for candidate in candidates:
        low, high = known.bounds(candidate.form)
        if len(chosen) < most and (low < 0 or (candidate.is_equality and high > 0)):
            chosen.append(candidate)
            known = known.assume([candidate]) or known
    return chosen


def _projected(state: State, terms: Sequence[tuple[str, Linear]]) -> NumericDomain:
    needed = sorted({dimension for _, form in terms for dimension in form.dimensions})
    assert state.numeric
    bounds = tuple([(each, known) for each in needed if (known := tracked_numbers(state.read(each)))])
    return _in_terms(state.numeric, bounds, tuple(terms))


@lru_cache(maxsize=512)
def _in_terms(
    whole: NumericDomain, bounds: tuple[tuple[Dimension, Numbers], ...], named: tuple[tuple[str, Linear], ...]
) -> NumericDomain:
    """The names in one statement mostly share their states."""
    state, terms = State({}, {}, whole), dict(named)
    for dimension, known in bounds:
        state.bound(dimension, known)
    assert state.numeric
    needed = {dimension for form in terms.values() for dimension in form.dimensions}
    numeric = project(state.numeric, needed.__contains__)
    # Renaming is cheaper than assigning, and keeps the blocks small.
    moves = {
        form.dimensions[0]: _dimension(text)
        for text, form in terms.items()
        if form.terms and form == variable(form.dimensions[0])
    }
    for text, form in terms.items():
        if _dimension(text) not in moves.values():
            numeric = numeric.assign(_dimension(text), form)
    return project(numeric.rename(moves), lambda dimension: dimension[0] == _TERM)


def _terms(context: Context, state: State, types: Mapping[str, Type]) -> Iterator[tuple[str, Linear]]:
    """The integers in the state that a user can name."""
    code = context.code
    for name, kind in types.items():
        location = sole_target(state.read((f"&{name}", ()))) if name in code.cells else (name, ())
        if location:
            yield from _terms_at(state, name, location, kind, depth=0)
    for index, parameter in enumerate(code.resolved.tree.parameters):
        name, known = parameter.name, context.entry.state.store[f"${index}"].numbers
        if known and types[name].kind == "int" and (name in code.body.assigned or name in code.cells):
            yield f"old({name})", variable((f"{OLD}${index}", ())) if known.step else number(known.offset)


def _terms_at(state: State, text: str, location: Location, kind: Type, depth: int) -> Iterator[tuple[str, Linear]]:
    if state.read((location[0], ())).uninitialized:
        return
    value = state.read(location)
    if kind.kind == "int" and (form := form_at(location, state)):
        yield text, form
    elif kind.kind == "record" and len(location[1]) < 2:
        for name, inner in kind.fields.items():
            yield from _terms_at(state, _with_field(text, name), (location[0], (*location[1], name)), inner, depth)
    elif kind.kind == "pointer" and not segment_before(state, location):
        links = links_of(kind)
        found = chain(state, value, location, links[0]) if is_list(kind) else None
        if found and found.end is None:
            yield f"length({text})", found.length
        if depth == 0 and not (value.null or value.dangling) and (target := sole_target(value)):
            onward = {f"length({_with_field(f'*{text}', link)})" for link in links}
            yield from (term for term in _terms_at(state, f"*{text}", target, kind.target, 1) if term[0] not in onward)
