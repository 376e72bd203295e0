"""Karr's analysis: which equations a₁x₁ + … + aₙxₙ = c hold between the integer variables?

It is relational: a state is an affine space, and not one value for each variable. A chain of spaces grows in dimension,
so it needs no widening.
"""

import re
from fractions import Fraction
from typing import ClassVar

from analyses.api import DataflowAnalysis, Feature, Moment, Node, compute, notation, parse_expression, tree
from analyses.lattices.affine import AffineSpaces, Space, Vector, combination

ONE = Fraction(1)


class Affine(DataflowAnalysis[Space]):
    name = "affine"
    title = "Affine relations"
    lattice: AffineSpaces
    notes: ClassVar = {
        Feature.ANY: "An expression that is not affine gives any value. A branch keeps an equality that it tests, "
        "and is unreachable if the equations decide against it.",
        Feature.CALLS: "Each function is analysed on its own, and the result of a call is any value.",
        Feature.POINTERS: "A store or a call forgets each variable that Andersen's analysis says it may write.",
    }

    def setup(self) -> None:
        self.index = {name: index for index, name in enumerate(self.integers(self.function), 1)}
        self.lattice = AffineSpaces(len(self.index))

    def boundary(self) -> Space:
        return self.lattice.top

    def transfer(self, node: Node, state: Space) -> Space:
        if written := self.may_write(node) & self.index.keys():
            state = self.forget(state, frozenset(written))
        match node.syntax:
            case tree.Assign(value=value) if node.assigned and node.assigned in self.index:
                is_affine = self.form(value) is not None
                return self.assign(state, node.assigned, value) if is_affine else self.forget(state, {node.assigned})
            case tree.Assert(condition=condition):
                return self.assume(state, condition, True)
        return state

    @notation("{state}[{variable} := {value}]")
    def assign(self, state: Space, variable: str, value: tree.Expr) -> Space:
        return self.lattice.assign(state, self.index[variable], self.form(value) or {})

    @notation("forget({state}, {variables})")
    def forget(self, state: Space, variables: frozenset[str] | set[str]) -> Space:
        return self.lattice.forget(state, [self.index[name] for name in variables])

    def assume(self, state: Space, condition: tree.Node, holds: bool) -> Space:
        if isinstance(condition, tree.Unary) and condition.operator == "!":
            return self.assume(state, condition.operand, not holds)
        return self.where_true(state, condition) if holds else self.where_false(state, condition)

    @notation("{state} ⊓ ({condition})")
    def where_true(self, state: Space, condition: tree.Node) -> Space:
        return self.test(state, condition, True)

    @notation("{state} ⊓ !({condition})")
    def where_false(self, state: Space, condition: tree.Node) -> Space:
        return self.test(state, condition, False)

    def test(self, state: Space, condition: tree.Node, holds: bool) -> Space:
        operator, difference = "!=", self.form(condition)
        if isinstance(condition, tree.Binary) and condition.operator in tree.COMPARISONS:
            operator, difference = condition.operator, _form("-", self.form(condition.left), self.form(condition.right))
        if difference is None or not state:
            return state
        if (value := self.lattice.value(state, difference)) is not None:
            return state if compute(operator, value.numerator, 0) == holds else self.lattice.bottom
        return self.lattice.meet(state, difference) if operator == ("==" if holds else "!=") else state

    def form(self, expression: tree.Node) -> Vector | None:
        """The expression as c + a₁x₁ + … + aₙxₙ, if it is affine."""
        match expression:
            case tree.Number(value=number):
                return combination({}, Fraction(number), {0: ONE})
            case tree.Name(name=name) if name in self.index:
                return {self.index[name]: ONE}
            case tree.Unary(operator=operator, operand=operand):  # -E is 0 - E, and !E is 0 == E.
                return _form("-" if operator == "-" else "==", {}, self.form(operand))
            case tree.Binary(operator=operator, left=left, right=right):
                return _form(operator, self.form(left), self.form(right))
        return None

    def show(self, state: Space) -> list[str] | None:
        """Each equation is a TIP condition. A variable with a negative factor goes to the left."""
        names, shown = ["", *self.index], []
        for scale, index, form in self.lattice.equations(state) if state else ():
            constant, terms = form.pop(0, 0), {names[at]: factor for at, factor in form.items()}
            left = _sum({name: -factor for name, factor in terms.items()} | {names[index]: scale})
            right = _sum(terms) + (f" {'-' if constant < 0 else '+'} {abs(constant)}" if constant else "")
            shown.append(f"{left} == {right if _sum(terms) else constant}")
        return shown if state else None

    def read_answer(self, text: str) -> Space:
        """Any equations for the space will do on a worksheet, also with `=` and with `2x` for `2*x`."""
        state = self.lattice.top
        for equation in filter(str.strip, re.split("[,;∧]|&&", text.strip("{}[]∅ "))):
            left, right = re.split("==?", re.sub(r"\b([0-9]+)(?=[A-Za-z_(])", r"\1*", equation))
            if (form := self.form(parse_expression(f"({left}) - ({right})"))) is None:
                raise ValueError(equation)
            state = self.lattice.meet(state, form)
        return state

    def describes(self, state: Space, moment: Moment) -> bool:
        for name, value in moment.variables.items():
            if isinstance(value, int) and name in self.index:
                state = self.lattice.meet(state, {self.index[name]: ONE, 0: Fraction(-value)})
        return bool(state)


def _form(operator: str, left: Vector | None, right: Vector | None) -> Vector | None:
    if left is None or right is None:
        return None
    if operator in ("+", "-"):
        return combination(left, ONE if operator == "+" else -ONE, right)
    a, b = (int(side.get(0, 0)) if side.keys() <= {0} else None for side in (left, right))
    if operator == "*" and (a is not None or b is not None):
        return combination({}, Fraction(a), right) if a is not None else combination({}, Fraction(b or 0), left)
    folded = None if a is None or b is None else compute(operator, a, b)
    return None if folded is None else combination({}, Fraction(folded), {0: ONE})


def _sum(terms: dict[str, int]) -> str:
    """The terms with a positive factor."""
    return " + ".join(name if factor == 1 else f"{factor}*{name}" for name, factor in terms.items() if factor > 0)
