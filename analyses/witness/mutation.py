"""Mutation of inputs, as in fuzzing, for faults that depend on how often a loop runs, or otherwise on the path."""

from collections.abc import Iterable, Iterator
from random import Random

from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.watch import Watch
from analyses.witness import budgets

_MAX_LANDMARKS = 200


def seed_numbers(snapshot: Snapshot, units: Iterable[Unit], watch: Watch) -> list[int]:
    """Numbers worth trying, small ones first: constants, the bounds that the engine knows, and their neighbours."""
    found = {0}
    for unit in units:
        watch.check()
        for node in tree.walk(unit.tree):
            if isinstance(node, tree.Number):
                found.add(node.value)
            elif isinstance(node, tree.Name) and (fact := snapshot.values.roughly_at(unit, node)) and fact.numbers:
                found.update(bound for bound in fact.numbers.bounds if isinstance(bound, int))
        if len(found) >= _MAX_LANDMARKS:
            break
    near = {number + offset for number in found if abs(number) < budgets.TOO_LARGE for offset in (-1, 0, 1)}
    return sorted(near, key=lambda number: (abs(number), -number))


def extrapolate(old: list[int], old_distance: int, new: list[int], new_distance: int) -> list[int] | None:
    """Where the distance would be 0 if it went on falling as it did from `old` to `new`."""
    if len(old) != len(new):
        return None
    lead = [b + (b - a) * new_distance // (old_distance - new_distance) for a, b in zip(old, new, strict=True)]
    return lead if lead != new and all(abs(number) < budgets.TOO_LARGE for number in lead) else None


class Mutator:
    def __init__(self, seed_numbers: list[int]) -> None:
        self._seed_numbers = seed_numbers
        self.random = Random(0)

    def number(self) -> int:
        roll = self.random.random()
        if roll < 0.5:
            return self.random.randint(-2, 5)
        if roll < 0.85:
            return self.random.choice(self._seed_numbers)
        return -self.random.choice(self._seed_numbers) if roll < 0.92 else self.random.randint(-50, 100)

    def filler(self) -> Iterator[int]:
        """For when a run reads more than was planned."""
        while True:
            yield self.number()

    def mutate(self, inputs: list[int], distance: int) -> list[int]:
        """`distance` is how far the run on `inputs` was from a branch that no run has taken."""
        random, changed = self.random, list(inputs)
        while changed:
            position, length, roll = random.randrange(len(changed)), random.choice((1, 1, 2, 3, 8)), random.random()
            if roll < 0.3:
                changed[position] = self.number()
            elif roll < 0.7:
                stride = random.choice((1, 1, 2, distance, distance >> random.randint(0, distance.bit_length())))
                moved = changed[position] + random.choice((stride, -stride))
                changed[position] = moved if abs(moved) < budgets.TOO_LARGE else 0
            elif roll < 0.85:
                changed[position:position] = changed[position : position + length]
            elif roll < 0.92:
                changed.insert(position, self.number())
            else:
                del changed[position : position + length]
            if random.random() < 0.6:
                break
        return changed
