"""The generator is worth only as much as its programs do when they run."""

from collections import Counter

from analyses.checks.rules import RULES
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.interpreter.outcomes import Budget
from analyses.snapshot import Analyzer, Dialect
from analyses.watch import Watch
from tests.generator.arrays import generate_array_program
from tests.generator.contracts import generate_contract_program
from tests.generator.programs import generate, inputs
from tests.generator.reduce import reduce


def outcome(text, seed):
    _, program, types = Analyzer().read(text, Dialect.AUTO, Watch())
    assert not obstacles(program, types), text
    return Machine(program).run(inputs(seed), budget=Budget(steps=5_000, digits=100))


def test_programs_are_well_typed_mostly_finish_and_meet_every_fault():
    outcomes = [outcome(generate(seed), seed) for seed in range(300)]
    outcomes += [outcome(generate_array_program(seed), seed) for seed in range(100)]
    outcomes += [outcome(generate_contract_program(seed), seed) for seed in range(20)]
    endings = Counter(each.fault or each.ending.name for each in outcomes)
    assert endings["RETURNED"] > 200
    assert {code for code, rule in RULES.items() if rule.fault} <= set(endings)


def test_reducing_keeps_the_failure_and_little_else():
    def fails(text):
        return outcome(text, 0).fault == "null-dereference"

    text = next(text for text in map(generate, range(300)) if fails(text))
    small = reduce(text, fails)
    assert fails(small)
    assert len(small) < 150 < len(text)
