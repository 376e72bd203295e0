"""The solvers on problems that have nothing to do with TIP."""

from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analyses.lattices.constructions import Powerset
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.solvers.cubic import Cubic
from analyses.solvers.fixed_point import SOLVERS, Equations
from analyses.solvers.reachability import cycle_heads, reachable
from analyses.watch import Cancelled, Watch
from tests.textbook.running import seeded

small = st.integers(0, 5)
graphs = st.lists(st.tuples(small, small), max_size=12)


def successors(edges):
    return lambda node: [target for source, target in edges if source == node]


class Ancestors(Equations):
    nodes = range(6)

    def __init__(self, edges):
        self.edges = edges

    def lattice(self, node):
        return Powerset()

    def dep(self, node):
        return successors(self.edges)(node)

    def sources(self, node):
        return [source for source, target in self.edges if target == node]

    def transfer(self, node, state):
        return state | {node}


@seeded(40)
@given(graphs)
def test_each_solver_finds_the_least_fixed_point(edges):
    system = Ancestors(edges)
    for solver in SOLVERS.values():
        x = system.bottom()
        assert len(list(solver(system, x))) >= len(system.nodes)
        assert x == {node: reachable([node], system.sources) for node in system.nodes}


def test_on_a_chain_naive_needs_a_round_for_each_link_and_round_robin_does_not():
    system = Ancestors([(n, n + 1) for n in range(5)])
    steps = {name: len(list(SOLVERS[name](system, system.bottom()))) for name in ("naive", "round-robin", "worklist")}
    assert steps == {"naive": 7 * 6, "round-robin": 2 * 6, "worklist": 6}


@seeded(40)
@given(graphs)
def test_without_its_cycle_heads_a_graph_has_no_cycle(edges):
    heads = cycle_heads(range(6), successors(edges))
    rest = successors([edge for edge in edges if edge[1] not in heads])
    assert not any(node in reachable(rest(node), rest) for node in range(6))


@seeded(150)
@given(graphs, graphs, st.lists(st.tuples(small, small, small, small), max_size=10))
def test_the_cubic_solver_equals_plain_iteration(members, subsets, conditionals):
    solver = Cubic(WorkBudget(10**6, Watch()))
    for token, x, y, z in conditionals:
        solver.for_each(x, lambda found, token=token, y=y, z=z: solver.subset(y, z) if found == token else None)
    for token, x in members:
        solver.member(token, x)
    for x, y in subsets:
        solver.subset(x, y)
    solver.solve()

    expected = defaultdict(set)
    for token, x in members:
        expected[x].add(token)
    for _ in range(36):
        for x, y in subsets + [(y, z) for token, x, y, z in conditionals if token in expected[x]]:
            expected[y] |= expected[x]
    assert [set(solver[x]) for x in range(6)] == [expected[x] for x in range(6)]


def test_the_cubic_solver_collapses_a_cycle_and_nothing_else():
    solver = Cubic(WorkBudget(10**6, Watch()))
    for x, y in ("ab", "bc", "ca", "cd"):
        solver.subset(x, y)
    solver.member("t", "a")
    solver.solve()
    solver.member("u", "d")
    solver.solve()
    assert (solver.collapsed, solver["b"], solver["d"]) == (2, ["t"], ["t", "u"])


def test_a_budget_runs_out_and_can_be_cancelled():
    watch = Watch()
    budget = WorkBudget(10, watch)
    budget.spend(10)
    with pytest.raises(OutOfBudget):
        budget.spend(1)
    watch.cancel()
    with pytest.raises(Cancelled):
        budget.spend(0)
