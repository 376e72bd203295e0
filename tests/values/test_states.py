"""The lattice laws for whole states, heaps included, on the states that real analyses meet."""

from itertools import combinations

import pytest

from analyses.snapshot import analyze
from analyses.syntax import tree
from analyses.values.domains import lattice
from analyses.values.domains.heap.canonical import canonicalize
from analyses.values.precision import PRECISE
from tests.generator.structures import generate_structure_program


def states_at_a_loop(seed):
    snapshot = analyze(generate_structure_program(seed))
    main = snapshot.program.functions["main"]
    loops = [node for node in tree.walk(main.tree) if isinstance(node, tree.While)]
    view = snapshot.values._inspected(main)
    states = [state.copy() for loop in loops for _, state in snapshot.values._starting(view, loop.condition)][:6]
    for state in states:
        canonicalize(state, PRECISE, abstract=True)
    return states


@pytest.mark.parametrize("seed", range(8))
def test_join_and_widening_are_upper_bounds_and_the_canonical_form_is_stable(seed):
    states = states_at_a_loop(seed)
    assert states
    for state in states:
        again = state.copy()
        canonicalize(again, PRECISE, abstract=True)
        assert again.store == state.store
        assert lattice.leq(state, state)
    for a, b in combinations(states, 2):
        for upper in (lattice.widen(a, b, None), lattice.widen(a, b, lattice.Thresholds(lambda _: (), None))):
            assert lattice.leq(a, upper)
            assert lattice.leq(b, upper)
