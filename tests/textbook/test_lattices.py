"""The lattice laws, and each abstract operator against concrete integers."""

import operator
from functools import reduce
from itertools import product
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyses.lattices.bounds import LARGEST
from analyses.lattices.constant import Constants
from analyses.lattices.constructions import Chain, Lift, MapLattice, Powerset, Product, ReversePowerset
from analyses.lattices.interval import Intervals
from analyses.lattices.lattice import Extreme, NotAnElement
from analyses.lattices.linear import Line, LinearFunctions
from analyses.textbook.constant import Constant
from analyses.textbook.sign import SIGN, Sign
from tests.textbook.running import seeded

CONSTANT, INTERVAL, LINEAR, MAPS = Constants(), Intervals([-2, 0, 3]), LinearFunctions(), MapLattice(SIGN)
RULES = {SIGN: Sign.__new__(Sign), CONSTANT: Constant.__new__(Constant), INTERVAL: INTERVAL}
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

SIGNS = SIGN.elements()
CONSTANTS = [*Extreme, -2, 0, 1, 3]
INTERVALS = [Extreme.BOTTOM, *((low, high) for low in (-inf, -2, 0, 1) for high in (-1, 0, 3, inf) if low <= high)]
SETS = [frozenset(letters) for letters in ("", "a", "b", "ab", "bc", "abc")]
LINES = [Line(a, b) for a in (-1, 0, 1, 2) for b in (0, 1, 4)]
FUNCTIONS = list(dict.fromkeys([*Extreme, *LINES, *(LINEAR.join(f, g) for f in LINES[::2] for g in LINES[::3])]))
VALUE_LATTICES = [(SIGN, SIGNS), (CONSTANT, CONSTANTS), (INTERVAL, INTERVALS)]


def below(lattice, a, b):
    return lattice.join(a, b) == b


def members(lattice, element):
    return [number for number in SMALL if below(lattice, RULES[lattice].abstract(number), element)]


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
        (MAPS, [MAPS.element({"x": x, "y": y}) for x in SIGNS[:3] for y in SIGNS]),
        (Chain("abc"), "abc"),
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
        abstract = RULES[lattice].binary(name, a, b)
        assert all(
            below(lattice, RULES[lattice].abstract(n), abstract)
            for n in results(name, members(lattice, a), members(lattice, b))
        )


@pytest.mark.parametrize(("lattice", "elements"), VALUE_LATTICES)
def test_operators_and_assertions_are_monotone(lattice, elements):
    ordered = [(a, b) for a, b in product(elements, repeat=2) if a != b and below(lattice, a, b)]
    for function, names in ((RULES[lattice].binary, OPERATORS), (RULES[lattice].refine, COMPARISONS)):
        for name, (small, large), other in product(names, ordered, elements):
            assert below(lattice, function(name, small, other), function(name, large, other))
            assert below(lattice, function(name, other, small), function(name, other, large))


@pytest.mark.parametrize(("lattice", "elements"), VALUE_LATTICES)
def test_an_assertion_keeps_every_value_that_passes_it(lattice, elements):
    for name, a, b in product(COMPARISONS, elements, elements):
        left = RULES[lattice].refine(name, a, b)
        passing = {x for x in members(lattice, a) for y in members(lattice, b) if COMPARISONS[name](x, y)}
        assert passing <= set(members(lattice, left))
        assert below(lattice, left, a)


def test_the_sign_tables_are_optimal_but_for_zero_over_top():
    def best(name, a, b):
        return reduce(
            SIGN.join, map(RULES[SIGN].abstract, results(name, members(SIGN, a), members(SIGN, b))), SIGN.bottom
        )

    looser = [case for case in product(OPERATORS, SIGNS, SIGNS) if RULES[SIGN].binary(*case) != best(*case)]
    assert looser == [("/", "0", SIGN.top)]


finite = st.tuples(st.integers(-9, 9), st.integers(-9, 9)).map(lambda pair: tuple(sorted(pair)))


@seeded(60)
@given(finite, finite)
def test_interval_operators_give_the_exact_bounds(a, b):
    for name in OPERATORS.keys() - {"%"}:
        concrete = results(name, range(a[0], a[1] + 1), range(b[0], b[1] + 1))
        assert INTERVAL.binary(name, a, b) == ((min(concrete), max(concrete)) if concrete else INTERVAL.bottom)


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
    assert reduce(lambda x, _: RULES[CONSTANT].binary("*", x, x), range(60), 3) is Extreme.TOP
    assert reduce(lambda x, _: INTERVAL.binary("*", x, x), range(60), (3, 3)) == (LARGEST, inf)
    assert reduce(lambda f, _: LINEAR.compose(f, f), range(60), Line(3, 1)) is Extreme.TOP


def test_heights():
    sets = Powerset("abc")
    lattices = [SIGN, Chain("abcd"), sets, Lift(sets), Product(SIGN, sets), MapLattice(SIGN, "xyz"), INTERVAL, MAPS]
    assert [lattice.height() for lattice in lattices] == [2, 3, 3, 4, 5, 6, inf, None]


@pytest.mark.parametrize(
    ("lattice", "given"), [(SIGN, "positive"), (CONSTANT, None), (CONSTANT, []), (INTERVAL, (2, 1)), (Powerset(), "a")]
)
def test_what_is_no_element_is_refused(lattice, given):
    with pytest.raises(NotAnElement):
        lattice.element(given)


def test_a_map_never_changes():
    state = MAPS.bottom.updated({"x": "+"})
    with pytest.raises(TypeError, match="updated"):
        state["x"] = "-"
    assert (state["x"], state["y"], state.updated({"x": SIGN.bottom})) == ("+", SIGN.bottom, MAPS.bottom)
