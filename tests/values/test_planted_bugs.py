"""The soundness property can fail: it catches an engine that we break on purpose."""

import pytest

from analyses.values.domains import polyhedra
from analyses.values.domains.heap import access, folding
from analyses.values.domains.partition import Partition
from tests.soundness.campaign import GENERATORS, examine


def update_any_target_strongly(monkeypatch):
    monkeypatch.setattr(access, "sole_target", lambda pointer: min(pointer.pointers.targets, default=None))


def stop_iterating_before_the_fixed_point(monkeypatch):
    place = Partition.place
    monkeypatch.setattr(Partition, "place", lambda self, state: (place(self, state)[0], 1 in self._rounds.values()))


def join_polyhedra_by_taking_the_first(monkeypatch):
    monkeypatch.setattr(polyhedra.Polyhedra, "join", lambda self, other: self)


def count_a_folded_cell_twice(monkeypatch):
    number = folding.number
    monkeypatch.setattr(folding, "number", lambda value: number(2 * value))


@pytest.mark.parametrize(
    ("plant", "generator", "precision"),
    [
        (update_any_target_strongly, "general", "cheap"),
        (stop_iterating_before_the_fixed_point, "integers", "cheap"),
        (join_polyhedra_by_taking_the_first, "relations", "precise"),
        (count_a_folded_cell_twice, "structures", "precise"),
    ],
)
def test_a_planted_bug_is_caught(monkeypatch, plant, generator, precision):
    def is_caught(text):
        kinds = examine(text, False, precision).violations
        return any(" in " not in kind and kind != "internal-error" for kind in kinds)

    with monkeypatch.context() as patch:
        plant(patch)
        caught = next(filter(is_caught, map(GENERATORS[generator], range(100))), None)
    assert caught is not None
    assert not examine(caught, False, precision).violations
