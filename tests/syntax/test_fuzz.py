"""Broken text is normal input."""

from random import Random

import pytest

from analyses.snapshot import Analyzer
from tests.generator.programs import generate
from tests.syntax.mutations import CASES, EXAMPLES, ROUNDS, check_features, check_snapshot, mutate
from tests.syntax.trees import pieces, shown


def test_mutated_programs():
    programs = [path.read_text(encoding="utf-8") for path in EXAMPLES + CASES]
    for seed in range(ROUNDS):
        random, analyzer = Random(seed), Analyzer()
        text = random.choice(programs)
        for _ in range(5):
            text = mutate(text, random)
            check_features(check_snapshot(analyzer, text), random.randrange(len(text) + 1))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_typing_an_example(path):
    text, analyzer = path.read_text(encoding="utf-8"), Analyzer()
    for end in range(len(text) + 1):
        check_snapshot(analyzer, text[:end])


@pytest.mark.parametrize("seed", range(ROUNDS // 4))
def test_recovery_reads_correct_code_as_the_grammar_does(seed):
    for whole in pieces(generate(seed)):
        (broken,) = pieces(whole.text.removesuffix("}") + ";}")
        assert len(broken.findings) == 1
        assert shown(broken.function) == shown(whole.function)
