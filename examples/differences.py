"""Difference bounds, a relational analysis: which x - y <= c hold?"""

from analyses.api import DataflowAnalysis, Lattice, inequalities, linear_form

ORIGIN = "0"  # A variable that is always 0, so that x - 0 <= c bounds x alone.


class Bounds(Lattice):
    """None is unreachable. Any other element is a set of ((x, y), c), with one c for a pair."""

    bottom, top = None, frozenset()

    def join(self, a, b):
        if a is None or b is None:
            return b if a is None else a
        other = dict(b)
        return frozenset((pair, max(c, other[pair])) for pair, c in a if pair in other)


def closed(bounds):
    """With all that follows, by Floyd and Warshall's algorithm."""
    names = sorted({name for pair in bounds for name in pair})
    for y in names:
        for x, z in [(x, z) for x in names for z in names if (x, y) in bounds and (y, z) in bounds]:
            through = bounds[x, y] + bounds[y, z]
            bounds[x, z] = min(through, bounds.get((x, z), through))
    if any(c < 0 for (x, y), c in bounds.items() if x == y):
        return None
    return frozenset(((x, y), c) for (x, y), c in bounds.items() if x != y)


def difference(form):
    """The x and y of a form x - y + c, if it is one."""
    by_sign = {coefficient: name for name, coefficient in form.coefficients.items()}
    if len(by_sign) == len(form.coefficients) and by_sign.keys() <= {1, -1}:
        return by_sign.get(1, ORIGIN), by_sign.get(-1, ORIGIN)
    return None


class Differences(DataflowAnalysis):
    name = "differences"
    lattice = Bounds()

    def boundary(self):
        return self.lattice.top

    def transfer(self, node, state):
        if state is None or (state := closed(dict(state))) is None:
            return None
        bounds = {pair: c for pair, c in state if self.may_write(node).isdisjoint(pair)}
        x, form = node.assigned, node.assigned and linear_form(node.syntax.value)
        if form and form.coefficients == {x: 1}:  # x = x + c
            return closed({(a, b): c + form.constant * ((a == x) - (b == x)) for (a, b), c in bounds.items()})
        bounds = {pair: c for pair, c in bounds.items() if x not in pair}
        if form and (pair := difference(form)) and pair[1] == ORIGIN:  # x = y + c
            bounds |= {(x, pair[0]): form.constant, (pair[0], x): -form.constant}
        return closed(bounds)

    def assume(self, state, condition, holds):
        if state is None:
            return None
        bounds = dict(state)
        for form in inequalities(condition, holds):
            if pair := difference(form):
                bounds[pair] = min(-form.constant, bounds.get(pair, -form.constant))
        return closed(bounds)

    def widen(self, old, new):
        return old & new  # A bound that has moved is given up.

    def narrow(self, old, new):
        return frozenset((dict(new) | dict(old)).items())  # Only one that was given up comes back.

    def show(self, state):
        if state is None:
            return None
        return [f"{y} >= {-c}" if x == ORIGIN else f"{x}{f' - {y}' * (y != ORIGIN)} <= {c}" for (x, y), c in state]

    def describes(self, state, moment):
        numbers = {ORIGIN: 0} | {name: value for name, value in moment.variables.items() if isinstance(value, int)}
        return state is not None and all(numbers[x] - numbers[y] <= c for (x, y), c in state if {x, y} <= {*numbers})
