"""The lattice laws, and each abstract operator against concrete integers."""

import operator
from functools import reduce
from itertools import product
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyses.lattices.bounds import LARGEST
from analyses.lattices.constant import ConstantLattice, Extreme
from analyses.lattices.constructions import Lift, Map, MapLattice, Powerset, Product, ReversePowerset
from analyses.lattices.interval import IntervalLattice
from analyses.lattices.lattice import join_all
from analyses.lattices.linear import Line, LinearFunctions
from analyses.lattices.sign import Sign, SignLattice
from tests.textbook.running import seeded

SIGN, CONSTANT, INTERVAL, LINEAR = SignLattice(), ConstantLattice(), IntervalLattice([-2, 0, 3]), LinearFunctions()
COMPARISONS = {
    ">": operator.gt,
    "<": operator.lt,
    ">=": operator.ge,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATORS = COMPARISONS | {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: int(a / b),
    "%": lambda a, b: a - b * int(a / b),
}
SMALL = range(-3, 4)

SIGNS = list(Sign)
CONSTANTS = [*Extreme, -2, 0, 1, 3]
INTERVALS = [None, *((low, high) for low in (-inf, -2, 0, 1) for high in (-1, 0, 3, inf) if low <= high)]
SETS = [frozenset(letters) for letters in ("", "a", "b", "ab", "bc", "abc")]
LINES = [Line(a, b) for a in (-1, 0, 1, 2) for b in (0, 1, 4)]
FUNCTIONS = list(dict.fromkeys([*Extreme, *LINES, *(LINEAR.join(f, g) for f in LINES[::2] for g in LINES[::3])]))
VALUE_LATTICES = [(SIGN, SIGNS), (CONSTANT, CONSTANTS), (INTERVAL, INTERVALS)]


def below(lattice, a, b):
    return lattice.join(a, b) == b


def members(lattice, element):
    return [number for number in SMALL if below(lattice, lattice.literal(number), element)]


def results(name, lefts, rights):
    return [int(OPERATORS[name](a, b)) for a in lefts for b in rights if b or name not in "/%"]


@pytest.mark.parametrize(
    ("lattice", "elements"),
    [
        *VALUE_LATTICES,
        (Powerset(), SETS),
        (ReversePowerset("abc"), SETS),
        (Lift(Powerset()), [None, *SETS]),
        (Product(SIGN, Powerset()), list(product(SIGNS, SETS[:3]))),
        (MapLattice(SIGN), [Map(), *(Map(x=s) for s in SIGNS[1:]), *(Map(x=Sign.ZERO, y=s) for s in SIGNS[1:])]),
        (LINEAR, FUNCTIONS),
    ],
)
def test_join_is_a_least_upper_bound(lattice, elements):
    join = lattice.join
    for a, b in product(elements, repeat=2):
        assert join(a, a) == join(a, lattice.bottom) == a
        assert join(a, b) == join(b, a)
        assert all(join(join(a, b), c) == join(a, join(b, c)) for c in elements)


@pytest.mark.parametrize(("lattice", "elements"), VALUE_LATTICES)
def test_operators_admit_every_concrete_result(lattice, elements):
    for name, a, b in product(OPERATORS, elements, elements):
        abstract = lattice.apply(name, a, b)
        assert all(
            below(lattice, lattice.literal(n), abstract)
            for n in results(name, members(lattice, a), members(lattice, b))
        )


@pytest.mark.parametrize(("lattice", "elements"), VALUE_LATTICES)
def test_operators_and_assertions_are_monotone(lattice, elements):
    ordered = [(a, b) for a, b in product(elements, repeat=2) if a != b and below(lattice, a, b)]
    for function, names in ((lattice.apply, OPERATORS), (lattice.assume, COMPARISONS)):
        for name, (small, large), other in product(names, ordered, elements):
            assert below(lattice, function(name, small, other), function(name, large, other))
            assert below(lattice, function(name, other, small), function(name, other, large))


@pytest.mark.parametrize(("lattice", "elements"), VALUE_LATTICES)
def test_an_assertion_keeps_every_value_that_passes_it(lattice, elements):
    for name, a, b in product(COMPARISONS, elements, elements):
        left = lattice.assume(name, a, b)
        passing = {x for x in members(lattice, a) for y in members(lattice, b) if COMPARISONS[name](x, y)}
        assert passing <= set(members(lattice, left))
        assert below(lattice, left, a)


def test_the_sign_tables_are_optimal_but_for_zero_over_top():
    def best(name, a, b):
        return join_all(SIGN, map(SIGN.literal, results(name, members(SIGN, a), members(SIGN, b))))

    looser = [case for case in product(OPERATORS, SIGNS, SIGNS) if SIGN.apply(*case) != best(*case)]
    assert looser == [("/", Sign.ZERO, Sign.TOP)]


finite = st.tuples(st.integers(-9, 9), st.integers(-9, 9)).map(lambda pair: tuple(sorted(pair)))


@seeded(60)
@given(finite, finite)
def test_interval_operators_give_the_exact_bounds(a, b):
    for name in OPERATORS.keys() - {"%"}:
        concrete = results(name, range(a[0], a[1] + 1), range(b[0], b[1] + 1))
        assert INTERVAL.apply(name, a, b) == ((min(concrete), max(concrete)) if concrete else None)


@seeded(60)
@given(finite, finite)
def test_widenings_go_up_and_only_to_thresholds(a, b):
    assert below(INTERVAL, a, INTERVAL.coarsen(a))
    assert set(INTERVAL.coarsen(a)) <= set(INTERVAL.thresholds)
    assert below(INTERVAL, INTERVAL.join(a, b), INTERVAL.widen(a, b))
    assert set(INTERVAL.widen(a, b)) <= {*a, *INTERVAL.thresholds}


def test_linear_functions_compose_and_join_pointwise():
    apply = LINEAR.apply
    for f, g, v in product(FUNCTIONS, FUNCTIONS, [Extreme.BOTTOM, *range(-4, 5)]):
        assert apply(LINEAR.compose(f, g), v) == apply(g, apply(f, v))
        assert apply(LINEAR.join(f, g), v) == CONSTANT.join(apply(f, v), apply(g, v))


def test_repeated_squaring_stays_small():
    assert reduce(lambda x, _: CONSTANT.apply("*", x, x), range(60), 3) is Extreme.TOP
    assert reduce(lambda x, _: INTERVAL.apply("*", x, x), range(60), (3, 3)) == (LARGEST, inf)
    assert reduce(lambda f, _: LINEAR.compose(f, f), range(60), Line(3, 1)) is Extreme.TOP
