"""Each registered numeric domain against sets of concrete points, and its lattice laws."""

from itertools import product
from math import inf
from random import Random

import pytest

from analyses.semantics.core.expressions import Local
from analyses.snapshot import analyze
from analyses.values.domains import numeric
from analyses.values.domains.decomposition import MAX_DIMENSIONS
from analyses.values.domains.linear import Constraint, Linear, at_least, equal, number, variable, within
from analyses.values.domains.polyhedra import Polyhedra

NAMES = [(Local(name), ()) for name in "xyz"]  # Memo tables would mistake a plain "x" for a program's variable.
X, Y, Z = map(variable, NAMES)
GRID = [dict(zip(NAMES, point, strict=True)) for point in product(range(-3, 4), repeat=3)]
DOMAINS = [*numeric.DOMAINS, lambda: numeric.DirectProduct((Polyhedra(), Polyhedra()))]


def value(form, point):
    return form.constant + sum(factor * point[name] for name, factor in form.terms)


def satisfies(point, constraints):
    return all(value(form, point) == 0 if is_equality else value(form, point) >= 0 for form, is_equality in constraints)


def random_form(random):
    factors = [random.choice((0, 0, 1, 1, -1, -1, 2, -3)) for _ in NAMES]
    return Linear(tuple(term for term in zip(NAMES, factors, strict=True) if term[1]), random.randint(-3, 5))


def random_element(random, top):
    """With the points of the grid that it must hold."""
    while True:
        constraints = [Constraint(random_form(random), random.random() < 0.15) for _ in range(random.randint(0, 5))]
        element, points = top().assume(constraints), [point for point in GRID if satisfies(point, constraints)]
        assert element or not points
        if points:
            return element, points


def holds_all(element, points):
    constraints = element.constraints()
    return all(satisfies(point, constraints) for point in points)


@pytest.fixture(params=product(range(len(DOMAINS)), range(25)), ids=str)
def sample(request):
    domain, seed = request.param
    random = Random(seed)
    return random, *[random_element(random, DOMAINS[domain]) for _ in range(2)]


def test_each_operation_keeps_every_point(sample):
    random, (a, points), (b, others) = sample
    form, name = random_form(random), random.choice(NAMES)
    low, high = a.bounds(form)
    assert all(low <= value(form, point) <= high for point in points)
    assert holds_all(a, points)
    assert holds_all(a.join(b), points + others)
    assert holds_all(a.widen(b, [form]), points + others)
    assert holds_all(a.assign(name, form), [point | {name: value(form, point)} for point in points])
    assert holds_all(a.forget([name]), [point | {name: 99} for point in points])
    swap = {NAMES[0]: NAMES[2], NAMES[2]: NAMES[0]}
    assert holds_all(a.rename(swap), [{swap.get(key, key): each for key, each in point.items()} for point in points])
    assert not a.leq(b) or holds_all(b, points)
    x, y, z = NAMES
    assert holds_all(numeric.fold(a, x, y), [{x: point[key], z: point[z]} for point in points for key in (x, y)])
    copies = [p | {y: q[x]} for p in points[:20] for q in points if p[z] == q[z]]
    assert holds_all(numeric.expand(a.forget([y]), x, y), copies)


def test_the_lattice_laws(sample):
    _, (a, _), (b, _) = sample
    joined = a.join(b)
    assert a.leq(a)
    assert a.join(a) == a
    assert a.leq(joined)
    assert b.leq(joined)
    assert joined.leq(b.join(a))
    assert joined.leq(a.widen(b, None))


def test_widening_settles(sample):
    random, (chain, _), _ = sample
    top, growths = chain.forget(NAMES), 0
    for step in range(40):
        coordinates = map(number, (step, step * step, random.randint(0, 9)))
        point = top.assume(list(map(equal, (X, Y, Z), coordinates)))
        if not point.leq(chain):
            chain, growths = chain.widen(point, None), growths + 1
    assert growths <= 10


def test_the_hull_of_two_points_is_the_line_between_them():
    start, end = [Polyhedra().assume([equal(X, number(k)), equal(Y, number(2 * k + 1))]) for k in (0, 5)]
    assert start.join(end).bounds(Y.plus(X, -2)) == (1, 1)
    assert start.join(end).bounds(X) == (0, 5)
    further = Polyhedra().assume([equal(X, number(6)), equal(Y, number(13))])
    assert start.join(end).widen(further, None).bounds(X) == (0, inf)


def test_only_integer_points_count():
    assert Polyhedra().assume([equal(X.times(2), Y.times(2).shifted(1))]) is None
    assert Polyhedra().assume([at_least(X.times(2), number(1))]).bounds(X) == (1, inf)


@pytest.mark.parametrize("count", [10, MAX_DIMENSIONS + 5])
def test_a_cube_with_too_many_vertices_is_relaxed(count):
    forms = [variable((Local(f"v{index}"), ())) for index in range(count)]
    cubes = [Polyhedra().assume([each for form in forms for each in within(form, k, k + 5)]) for k in (3, 4)]
    assert all(cube.leq(cubes[0].join(cubes[1])) for cube in cubes)


def test_a_second_domain_takes_one_registration(monkeypatch):
    asked = []

    class Eavesdropper(Polyhedra):
        def assign(self, dimension, form):
            asked.append(dimension)
            return self

        def assume(self, constraints):
            return self

    monkeypatch.setattr(numeric, "DOMAINS", [Polyhedra, Eavesdropper])
    snapshot = analyze("main(x) { var y; y = 2 * x + 1; return 1 / (y - x - x); }")
    assert not snapshot.diagnostics
    assert ("y", ()) in asked


def test_a_second_domain_keeps_nothing_of_an_earlier_quotient(monkeypatch):
    monkeypatch.setattr(numeric, "DOMAINS", [Polyhedra, Polyhedra])
    snapshot = analyze("main(a, b) { var x, y; x = (a + 1) / 2; y = (b + 1) / 2; return 1 / (x - y + 3); }")
    assert [each.code for each in snapshot.diagnostics] == ["division-by-zero"]
