"""Linearisation (Miné): turns any integer expression into a linear form.

A product, quotient or remainder gets a dimension of its own, with the linear facts that hold of it.
"""

from math import inf

from analyses.lattices.bounds import Bounds
from analyses.semantics.core.expressions import Expression, Local, Operation, Path, RecordValue, Slot, Variable
from analyses.values.code import Code
from analyses.values.domains import arithmetic, numbers
from analyses.values.domains.expressions import combine, evaluate, form_at, location_of
from analyses.values.domains.linear import Constraint, Dimension, Linear, at_least, number, variable, within
from analyses.values.domains.slots import PRODUCT, QUOTIENT, SCRATCH
from analyses.values.domains.state import LARGEST_COEFFICIENT, State
from analyses.values.domains.value import leaves

_ZERO = number(0)


class Linearizer:
    """Adds dimensions and facts to one state. Call its `drop_scratch` once the forms have been used."""

    def __init__(self, state: State, code: Code) -> None:
        self._state, self._code = state, code
        self._scratch = 0

    def forms(self, expr: Expression) -> dict[Path, Linear]:
        """For each integer in the value of `expr`, by its path."""
        if isinstance(expr, RecordValue):
            return {(name, *path): form for name, inner in expr.fields for path, form in self.forms(inner).items()}
        if location := location_of(expr, self._state):
            name, start = location
            found = [(path, self._at((name, start + path))) for path, _ in leaves(self._state.read(location))]
            return {path: form for path, form in found if form}
        return {(): form} if isinstance(expr, Operation) and (form := self.form(expr)) else {}

    def form(self, expr: Expression) -> Linear | None:
        """None if nothing is known about it."""
        if location := location_of(expr, self._state):
            return self._at(location)
        if isinstance(expr, Operation) and (form := self._operation(expr)):
            return form
        value = evaluate(expr, self._state)
        known = None if value.broken else value.numbers
        if known is None or max(_finite(known.bounds), default=inf) >= LARGEST_COEFFICIENT:
            return None
        return number(known.offset) if not known.step else self._with_bounds(self._fresh(), known.bounds)

    def _at(self, location: Dimension) -> Linear | None:
        form = form_at(location, self._state)
        assert self._state.numeric
        is_tracked = form and (form.terms or location in self._state.numeric.dimensions())
        if is_tracked and (known := self._state.read(location).numbers):
            self._state.bound(location, known)
        return form

    def _operation(self, expr: Operation) -> Linear | None:
        symbol, left, right = expr.symbol, self.form(expr.left), self.form(expr.right)
        if not (left and right):
            return None
        if symbol in "+-":
            return combine(symbol, left, right)
        if symbol == "*":
            return self.product(left, right) if left.terms and right.terms else self._scaled(left, right)
        if right.terms:
            return self._quotient(left, right) if symbol == "/" else self._remainder(left, right)
        if not (right.constant and left.terms):
            return None
        size = abs(right.constant)
        if isinstance(expr.left, Variable) and self._code.is_repeated(expr):
            quotient = variable((QUOTIENT, (expr.left.slot, str(size))))
        else:
            quotient = self._fresh()
        rest = left.plus(quotient, -size)
        low, high = self._bounds(left)
        self._with_bounds(rest, (0 if low >= 0 else 1 - size, 0 if high <= 0 else size - 1))
        dividend = evaluate(expr.left, self._state).numbers
        if dividend and dividend.step > 1 and (known := arithmetic.apply("%", dividend, numbers.constant(size))):
            self._with_bounds(rest, known.bounds)
        return rest if symbol == "%" else quotient.times(size // right.constant)

    def _scaled(self, left: Linear, right: Linear) -> Linear | None:
        """One factor is constant, as a row is in the first rounds. It is still ordered among the other's multiples."""
        row, width = (right, left) if left.terms else (left, right)
        if (result := combine("*", left, right)) and self._code.has_arrays:
            for each in filter(_is_variable, width.dimensions):
                self._assume(self._multiples(row, each[0], variable(each).times(row.constant)))
        return result

    def product(self, left: Linear, right: Linear) -> Linear:
        """Bounded by McCormick's envelope, which gives its sign and that it grows with either factor."""
        if all(len(form.terms) <= 2 and all(map(_is_variable, form.dimensions)) for form in (left, right)):
            result = left.times(right.constant).plus(Linear(right.terms), left.constant)
            for (x, _), a in left.terms:
                for (y, _), b in right.terms:
                    result = result.plus(both := variable((PRODUCT, (min(x, y), max(x, y)))), a * b)
                    self._assume(
                        self._multiples(variable((x, ())), y, both) + self._multiples(variable((y, ())), x, both)
                    )
        else:
            result = self._fresh()
        facts = [at_least(result, left), at_least(result, left.times(-1))] if left == right else []
        for p, left_sign in zip(self._corners(left), (1, -1), strict=True):
            for q, right_sign in zip(self._corners(right), (1, -1), strict=True):
                if isinstance(p, int) and isinstance(q, int) and max(abs(p), abs(q)) < LARGEST_COEFFICIENT:
                    distances = result.plus(left, -q).plus(right, -p).shifted(p * q)
                    facts.append(Constraint(distances.times(left_sign * right_sign)))
        self._assume(facts)
        return result

    def _corners(self, factor: Linear) -> Bounds:
        """For an index, the sign is enough. Each further bound would double the vertices of the polyhedron."""
        low, high = self._bounds(factor)
        return (min(low, 1), inf) if (self._code.has_arrays or self._code.is_formula) and low >= 0 else (low, high)

    def _multiples(self, x: Linear, y: Slot, xy: Linear) -> list[Constraint]:
        """`x < z` and `y >= 0` give `x*y + y <= z*y`, for each product `z*y` that is known already."""
        numeric, factor, facts = self._state.numeric, variable((y, ())), []
        others = [each for each in numeric.dimensions() if each[0] is PRODUCT and y in each[1]] if numeric else []
        for other in sorted(others) if others and self._bounds(factor)[0] >= 0 else ():
            z = Local(other[1][other[1][0] == y])
            low, high = self._bounds(variable((z, ())).minus(x))
            gap = variable(other).minus(xy)
            facts += [at_least(gap, factor.times(min(low, 1)))] if isinstance(low, int) and low >= 0 else []
            facts += [at_least(factor.times(max(high, -1)), gap)] if isinstance(high, int) and high <= 0 else []
        return facts

    def _quotient(self, left: Linear, right: Linear) -> Linear | None:
        (low, high), (least, _) = self._bounds(left), self._bounds(right)
        if least < 0 or low < 0 < high:
            return None
        result = self._fresh()
        sign = 1 if low >= 0 else -1
        size, smallest = result.times(sign), 1 if self._bounds(left.times(sign).minus(right))[0] >= 0 else 0
        self._assume([at_least(size, number(smallest)), at_least(left.times(sign), size.times(2 if least > 1 else 1))])
        return result

    def _remainder(self, left: Linear, right: Linear) -> Linear:
        (low, high), (least, most) = self._bounds(left), self._bounds(right)
        size = right if least >= 0 else right.times(-1) if most <= 0 else None
        if size and low >= 0 and self._bounds(size.minus(left))[0] > 0:
            return left
        result = self._fresh()
        facts = [at_least(size, result, 1), at_least(size, result.times(-1), 1)] if size else []
        facts += [at_least(result, _ZERO), at_least(left, result)] if low >= 0 else []
        facts += [at_least(_ZERO, result), at_least(result, left)] if high <= 0 else []
        self._assume(facts)
        return result

    def _fresh(self) -> Linear:
        self._scratch += 1
        return variable((SCRATCH, (str(self._scratch),)))

    def _bounds(self, form: Linear) -> Bounds:
        assert self._state.numeric
        return self._state.numeric.bounds(form)

    def _with_bounds(self, form: Linear, bounds: Bounds) -> Linear:
        self._assume(within(form, *bounds))
        return form

    def _assume(self, facts: list[Constraint]) -> None:
        assert self._state.numeric
        self._state.numeric = self._state.numeric.assume(facts) or self._state.numeric


def _is_variable(dimension: Dimension) -> bool:
    return isinstance(dimension[0], Local) and not dimension[1]


def _finite(bounds: Bounds) -> list[int]:
    return [abs(bound) for bound in bounds if isinstance(bound, int)]
