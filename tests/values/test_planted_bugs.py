"""The soundness property can fail: it catches an engine that we break on purpose."""

import pytest

from analyses.values import memory, numbers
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


@pytest.mark.parametrize("plant", [update_any_target_strongly, widen_the_lower_bound_only])
def test_a_planted_bug_is_caught(monkeypatch, plant):
    with monkeypatch.context() as patch:
        plant(patch)
        caught = next((text for text in map(generate, range(100)) if examine(text, hovers=False).violations), None)
    assert caught is not None
    assert not examine(caught, hovers=False).violations
