"""The soundness property can fail: it catches an engine that we break on purpose."""

import pytest

from analyses.values import calls, memory, numbers
from tests.generator.integers import generate_integer_program
from tests.generator.programs import generate
from tests.soundness.campaign import examine


def update_any_target_strongly(monkeypatch):
    monkeypatch.setattr(memory, "sole_target", lambda pointer: min(pointer.targets, default=None))


def widen_the_lower_bound_only(monkeypatch):
    widen = numbers.widen

    def wrong(old, new, thresholds):
        widened = widen(old, new, thresholds)
        return numbers.between(widened.low, old.high)

    monkeypatch.setattr(numbers, "widen", wrong)


@pytest.mark.parametrize(
    ("plant", "write"), [(update_any_target_strongly, generate), (widen_the_lower_bound_only, generate_integer_program)]
)
def test_a_planted_bug_is_caught(monkeypatch, plant, write):
    with monkeypatch.context() as patch:
        plant(patch)
        caught = next((text for text in map(write, range(100)) if examine(text, hovers=False).violations), None)
    calls._widened.cache_clear()  # It has kept results of the wrong widening.
    assert caught is not None
    assert not examine(caught, hovers=False).violations
