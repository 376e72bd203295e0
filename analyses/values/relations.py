"""Chooses the few linear relations that say most about a point in a program."""

from collections.abc import Collection, Mapping, Sequence
from functools import reduce

from analyses.semantics.types.view import Type
from analyses.syntax import tree
from analyses.values.calls.contexts import Context
from analyses.values.domains.arithmetic import NEGATED
from analyses.values.domains.conditions import alternatives
from analyses.values.domains.expressions import combine
from analyses.values.domains.linear import Constraint, Dimension, Linear, number, variable, within
from analyses.values.domains.numeric import NumericDomain, project, top
from analyses.values.domains.projection import dimension_of, projected, terms_in
from analyses.values.domains.state import State
from analyses.values.precision import FEW, MAX_CASES, MAX_CELLS
from analyses.values.terms import Relation, Term, term_of
from analyses.watch import Watch, current_watch

_STEEPEST = 64


class Relations:
    """What holds in all of some states, each of which comes with the call that it is a state of."""

    def __init__(
        self, states: Sequence[tuple[Context, State]], types: Mapping[str, Type], wanted: Collection[Term] | None = None
    ) -> None:
        """`wanted` limits the terms."""
        self._watch = current_watch.get() or Watch()
        states = states if len(states) <= FEW * MAX_CELLS else ()
        if wanted is not None:
            names = {term.variable for term in wanted}
            types = {name: kind for name, kind in types.items() if name in names}
        named = [dict(terms_in(state, context.code, context.entry, types)) for context, state in states]
        common = [term for term in (named[0] if named else ()) if all(term in terms for terms in named)]
        self.terms = [term for term in common if wanted is None or term in wanted][: 2 * MAX_CASES]
        self._names = {dimension_of(term): term for term in self.terms}
        cases = []
        for (_, state), terms in zip(states, named, strict=True):
            self._watch.check()
            cases.append(projected(state, [(term, terms[term]) for term in self.terms]))
        self._cases = list(dict.fromkeys(cases)) or [top()]
        self._hull = reduce(self._join, self._cases)

    def about(self, subjects: Collection[Term], most: int, with_bounds: bool = False) -> list[Relation]:
        """None of them follows from the bounds of its terms and those before it."""
        bounds = [each for term in self.terms for each in within(_form(term), *self._bounds(_form(term)))]
        dimensions = [dimension_of(term) for term in self.terms if term in subjects]
        chosen = _independent(self._candidates(dimensions), bounds, most)
        found = [self._relation(each, subjects) for each in chosen]
        known = top().assume(bounds + chosen) or top()
        found += [
            Relation(((one, 1),), "!=", ((other, 1),))
            for index, one in enumerate(self.terms)
            for other in self.terms[index + 1 :]
            if (one in subjects or other in subjects) and self._always_differ(_form(one).minus(_form(other)), known)
        ]
        if with_bounds:
            moving = [each for each in bounds if each.form.dimensions[0] in dimensions and not each.is_equality]
            lengths = [Constraint(_form(term)) for term in self.terms if term.measure == "length"]
            found += [self._relation(each, subjects) for each in _independent(moving, chosen + lengths, most)]
        return found[:most]

    def refuting(self, condition: tree.Node, truth: bool) -> list[Relation]:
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
        return [self._relation(fact, self.terms[:1]) for fact in facts]

    def _join(self, a: NumericDomain, b: NumericDomain) -> NumericDomain:
        self._watch.check()
        return a.join(b)

    def _bounds(self, form: Linear) -> tuple[int | float, int | float]:
        """Case by case, which is exact where the hull had to be approximated."""
        self._watch.check()
        lows, highs = zip(*[case.bounds(form) for case in self._cases], strict=True)
        return min(lows), max(highs)

    def _always_differ(self, difference: Linear, known: NumericDomain) -> bool:
        self._watch.check()
        low, high = known.bounds(difference)
        return low <= 0 <= high and all(case.assume([Constraint(difference, True)]) is None for case in self._cases)

    def _candidates(self, subjects: list[Dimension]) -> list[Constraint]:
        found = [each for each in self._hull.constraints() if not set(subjects).isdisjoint(each.form.dimensions)]
        for subject in subjects:
            for other in self._names:
                if other != subject:
                    difference = variable(subject).minus(variable(other))
                    found += within(difference, *self._bounds(difference))
                    if other in self._hull.related(subject):
                        found += project(self._hull, {subject, other}.__contains__).constraints()
        readable = [each for each in dict.fromkeys(found) if len(each.form.terms) > 1 and _is_readable(each)]
        return sorted(readable, key=_complexity)

    def _relation(self, constraint: Constraint, subjects: Collection[Term]) -> Relation:
        """With no minus sign in front, a subject on the left if it can be, and `x < n` for `x + 1 <= n`."""
        terms = [(self._names[dimension], factor) for dimension, factor in constraint.form.terms]
        leading = next((factor for term, factor in terms if term in subjects), terms[0][1])
        sign = 1 if leading > 0 else -1
        left = tuple([(term, factor * sign) for term, factor in terms if factor * sign > 0])
        right = tuple([(term, -factor * sign) for term, factor in terms if factor * sign < 0])
        constant = -constraint.form.constant * sign
        symbol = "==" if constraint.is_equality else ">=" if sign > 0 else "<="
        if right and not constraint.is_equality and constant == sign:
            symbol, constant = symbol[0], 0
        return Relation(left, symbol, right, constant)


def _form(term: Term) -> Linear:
    return variable(dimension_of(term))


def _linear(node: tree.Node) -> Linear | None:
    if isinstance(node, tree.Number):
        return number(node.value)
    if isinstance(node, tree.Binary) and node.operator in ("+", "-", "*"):
        left, right = _linear(node.left), _linear(node.right)
        return left and right and combine(node.operator, left, right)
    term = term_of(node)
    return _form(term) if term else None


def _is_readable(constraint: Constraint) -> bool:
    """A convex hull has many faces that are true but tell nothing."""
    terms = constraint.form.terms
    return constraint.is_equality or (len(terms) < FEW and all(abs(factor) <= _STEEPEST for _, factor in terms))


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
