"""The engine and the interpreter share a lowering, so the audit cannot see a mistake in it. These tests can."""

from random import Random

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget, Ending
from analyses.snapshot import Analyzer, Dialect
from analyses.watch import Watch
from tests.generator.programs import inputs
from tests.interpreter.reference import Reference
from tests.interpreter.reference_contracts import ContractReference
from tests.soundness.campaign import GENERATORS


def agree(text, seed):
    """Whether the run ended, so that there was something to compare."""
    _, program, types = Analyzer().read(text, Dialect.AUTO, Watch())
    assert not obstacles(program, types), text
    events = []
    numbers = (events.append(("input", number)) or number for number in inputs(seed))
    outcome = Machine(program).run(numbers, lambda x: events.append(("output", x)), Budget(steps=5_000, digits=100))
    if outcome.ending is Ending.OVER_BUDGET:
        return False
    reference = (ContractReference if program.contracts else Reference)(program, iter(inputs(seed)))
    assert (reference.run(), reference.events) == (outcome.fault and (outcome.fault, outcome.node), events), text
    return True


@pytest.mark.parametrize("generator", GENERATORS)
def test_generated_programs_run_as_their_trees_say(generator):
    assert sum(agree(GENERATORS[generator](seed), seed) for seed in range(60)) > 30


ATOMS = ("x", "y", "*p", "**q", "r.a", "(*h).a", "input", "bump(p)", "bump(&y)", "aim(q, &y)", "cut(q)", "2", "0", "u")
TARGETS = ("x", "y", "*p", "**q", "r.a", "(*h).a", "(*same(h, bump(p))).a", "*(&(*h).a)", "s.a", "*alloc input")
HELPERS = """
bump(p) { *p = *p + 1; output *p; return *p; }
aim(q, to) { *q = to; return 1; }
cut(q) { if (input > 5) { *q = null; } return 3; }
same(h, k) { (*h).a = k; return h; }
"""


def expression(random, depth):
    if depth == 0:
        return random.choice(ATOMS[: len(ATOMS) - (random.random() < 0.9) * 2])
    a, b = expression(random, depth - 1), expression(random, random.randrange(depth))
    forms = (f"({a} {random.choice('+-*+-*/%>')} {b})", f"{{a: {a}, b: {b}}}.{random.choice('ab')}", f"(*alloc {a})")
    return random.choice((*forms, forms[0], forms[0], f"({a} - {a} / {b} * {b})", f"(!{a})"))


def test_effects_and_faults_within_one_statement_keep_their_order():
    random = Random(1)
    for seed in range(400):
        body = "".join(f"{random.choice(TARGETS)} = {expression(random, random.randrange(5))};" for _ in range(2))
        start = "var x, y, p, q, r, h, s, u; x = 3; y = 5; p = &x; q = &p; r = {a: 7}; h = &r;"
        assert agree(f"{HELPERS} main() {{ {start} {body} output y; output r.a; return x; }}", seed)
