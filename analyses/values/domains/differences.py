"""The relational domain that is always on: bounds on differences `x - y <= c`, of variables and lengths.

It is a sparse zone (Miné) that is closed only as bounds are added. As in pentagons (Logozzo and Fähndrich), the
intervals stand in for a bound that is missing. A `Differences` is never changed in place, so states share it.
"""

from collections.abc import Collection, Mapping
from math import inf

from analyses.lattices.bounds import Bound
from analyses.semantics.core.expressions import Slot
from analyses.values.domains.slots import Location
from analyses.values.domains.value import NOTHING, Value, at_path
from analyses.values.precision import MAX_CELLS

Differences = Mapping[tuple[Location, Location], int]
Store = Mapping[Slot, Value]
NONE: Differences = {}


def most(known: Differences, store: Store, x: Location, y: Location) -> Bound:
    """An upper bound on `x - y`."""
    if x == y:
        return 0
    a, b = store.get(x[0], NOTHING), store.get(y[0], NOTHING)
    if x[1] or y[1]:
        a, b = at_path(a, x[1]), at_path(b, y[1])
    if a.broken or b.broken:
        return inf
    if not (a.numbers and b.numbers):
        return -inf  # One of them has no value yet, and a difference says nothing then.
    bound, by_intervals = known.get((x, y), inf), a.numbers.high - b.numbers.low
    return by_intervals if by_intervals < bound else bound


def assume(known: Differences, x: Location, y: Location, bound: int) -> Differences:
    """`x - y <= bound`, with what follows from it and one bound on each side."""
    if x == y or known.get((x, y), inf) <= bound:
        return known
    below, above = [(x, 0)], [(y, 0)]
    for (u, v), other in known.items():
        if v == x:
            below.append((u, other))
        elif u == y:
            above.append((v, other))
    result = dict(known)
    for u, first in below:
        for v, last in above:
            if u != v and len(result) < MAX_CELLS and first + bound + last < result.get((u, v), inf):
                result[u, v] = first + bound + last
    return result


def assign(known: Differences, x: Location, y: Location, low: Bound, high: Bound) -> Differences:
    """`x = y + d`, for some `d` from `low` to `high`. All of the variable of `x` is assigned."""
    result = {pair: bound for pair, bound in known.items() if pair[0][0] != x[0] != pair[1][0]}
    derived = [] if x[0] == y[0] else [((x, y), high), ((y, x), -low)]
    for (u, v), bound in known.items():
        if u == y and v[0] != x[0]:
            derived.append(((x, v), bound + high))
        elif v == y and u[0] != x[0]:
            derived.append(((u, x), bound - low))
    for pair, limit in derived:
        if isinstance(limit, int) and len(result) < MAX_CELLS:
            result[pair] = limit
    return result


def forget(known: Differences, slots: Collection[Slot]) -> Differences:
    return {(x, y): bound for (x, y), bound in known.items() if x[0] not in slots and y[0] not in slots} or NONE


def leq(a: Differences, store: Store, b: Differences) -> bool:
    return a is b or not b or all(most(a, store, x, y) <= bound for (x, y), bound in b.items())


def join(a: Differences, ours: Store, b: Differences, theirs: Store) -> Differences:
    if a is b:
        return a
    result = {}
    for x, y in {**a, **b}:
        if (first := most(a, ours, x, y)) < inf and isinstance(bound := max(first, most(b, theirs, x, y)), int):
            result[x, y] = bound
    return result or NONE


def widen(a: Differences, ours: Store, b: Differences, theirs: Store, may_add: bool) -> Differences:
    """Drops the bounds that grow. While it `may_add`, it keeps any that still orders its two variables."""
    if may_add:
        return {pair: c for pair, c in join(a, ours, b, theirs).items() if c <= most(a, ours, *pair) or -1 <= c <= 0}
    return {pair: bound for pair, bound in a.items() if most(b, theirs, *pair) <= bound}
