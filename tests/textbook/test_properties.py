"""What must hold of the analyses on any program."""

import pytest
from hypothesis import given

from analyses.api import ValueAnalysis
from analyses.framework.subject import front_end, mistakes
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget as RunBudget
from analyses.semantics.interpreter.outcomes import Ending
from analyses.solvers.fixed_point import SOLVERS
from analyses.syntax import tree
from analyses.textbook.live import Live
from tests.generator.programs import generate, inputs, programs
from tests.textbook.audits import AUDITS
from tests.textbook.running import seeded, solve

FINITE = [
    *(
        (name, {})
        for name in ("live", "available", "very-busy", "reaching", "initialized", "points-to", "null", "gen-kill")
    ),
    ("constant", {"assertions": True}),
    ("sign", {"context": "call-string:1"}),
    ("sign", {"context": "functional"}),
    ("interval", {"widening": "simple"}),
]


def states(result):
    return [(node.span, node.kind, point) for node, point in zip(result.nodes, result.points.values(), strict=True)]


def audit(subject, name, options, observer, runs=2):
    result = solve(subject, name, **options)
    for seed in range(runs):
        auditor = observer(subject, result)
        auditor.ended(Machine(subject.program, auditor).run(inputs(seed), budget=RunBudget(steps=1500, digits=100)))


@seeded(8)
@given(programs())
def test_the_analyses_admit_what_the_interpreter_does(text):
    subject = front_end(text)
    for name, options, observer in AUDITS:
        audit(subject, name, options, observer)


@pytest.mark.parametrize(
    ("name", "owner", "method", "wrong"),
    [
        ("sign", ValueAnalysis, "_after_calls", lambda self, state, calls: state),
        ("live", Live, "transfer", lambda self, node, state: state - {node.assigned}),
    ],
)
def test_the_audit_catches_a_planted_fault(monkeypatch, name, owner, method, wrong):
    subject = front_end("flip(p) { *p = 0 - *p; return 0; } main() { var x, y; x = 1; y = flip(&x); return x; }")
    entry = next(entry for entry in AUDITS if entry[0] == name)
    audit(subject, *entry)
    monkeypatch.setattr(owner, method, wrong)
    with pytest.raises(AssertionError):
        audit(subject, *entry)


@pytest.mark.parametrize("seed", range(len(FINITE)))
def test_all_solvers_agree_on_finite_lattices(seed):
    check_solvers(front_end(generate(seed)), *FINITE[seed])


def check_solvers(subject, name, options):
    first, *others = [states(solve(subject, name, solver=solver, **options)) for solver in SOLVERS]
    assert others == [first] * len(others)


def check_inclusions(subject):
    for (fine, options), coarse in [(("andersen", {}), "steensgaard"), (("cfa", {"k": 1}), "cfa")]:
        larger = solve(subject, coarse).solution
        assert all(set(values) <= set(larger[key]) for key, values in solve(subject, fine, **options).solution.items())


@seeded(20)
@given(programs())
def test_andersen_lies_within_steensgaard_and_1_cfa_within_0_cfa(text):
    check_inclusions(front_end(text))


def check_ifds(subject, names=("taint", "uninitialized"), solver="worklist"):
    def own(result):
        return [(span, point[:2]) for span, kind, point in states(result) if kind != "call"], result.remarks

    for name in names:
        iterated = solve(subject, name, solver=solver)
        assert iterated.solver == solver
        assert iterated.stopped or own(iterated) == own(solve(subject, name))


@seeded(15)
@given(programs())
def test_ifds_equals_the_functional_approach(text):
    check_ifds(front_end(text))


@seeded(8)
@given(programs())
def test_ide_equals_the_functional_approach(text):
    check_ifds(front_end(text), ["copy-constant"], "propagation")


def behaviour(subject, seed, steps):
    printed = []
    outcome = Machine(subject.program).run(inputs(seed), printed.append, RunBudget(steps=steps, digits=100))
    return printed, outcome.ending


def check_normalize(subject):
    normal = front_end(solve(subject, "normalize").program)
    assert not mistakes(normal)
    assert not normal.types.error_count
    for node in (node for unit in normal.program.units for node in tree.walk(unit.tree)):
        if isinstance(node, tree.Call | tree.Binary | tree.Deref | tree.Alloc | tree.Return):
            assert all(isinstance(part, tree.Name | tree.Number | tree.Null) for part in tree.children(node))
    for seed in range(3):
        expected = behaviour(subject, seed, 2000)
        assert expected[1] is Ending.OVER_BUDGET or behaviour(normal, seed, 20_000) == expected


@seeded(15)
@given(programs())
def test_a_normalized_program_is_flat_and_behaves_the_same(text):
    check_normalize(front_end(text))
