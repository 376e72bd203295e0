"""Broken text is normal input. `TIP_FUZZ_ROUNDS=20000 pytest tests/syntax/test_fuzz.py` runs at length."""

import os
from random import Random

import pytest

from analyses.snapshot import Analyzer
from tests.syntax.mutations import CASES, EXAMPLES, check_features, check_snapshot, mutate

ROUNDS = int(os.environ.get("TIP_FUZZ_ROUNDS", "80"))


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
