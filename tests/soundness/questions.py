"""Holds the answers on overflow, allocation and sharing against real runs."""

from collections import Counter
from itertools import count
from random import Random

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget, Observer
from analyses.snapshot import Selection, analyze
from analyses.syntax import tree

OVERFLOW = Selection(frozenset(["integer-overflow"]))
BUDGET = Budget(steps=6_000, digits=200)


def run(snapshot, observer, numbers, runs=10):
    for seed in range(runs):
        random = Random(seed)
        try:
            Machine(snapshot.program, observer).run((random.choice(numbers) for _ in count()), budget=BUDGET)
        except Overflow:
            continue


class Overflow(Exception):
    pass


class FirstOverflows(Observer):
    """It looks at every integer, and so does not share the rule's idea of what an operation is."""

    def __init__(self, bits):
        self.half, self.spans = 2 ** (bits - 1), set()

    def evaluated(self, frame, node, value):
        if isinstance(value, int) and not -self.half <= value < self.half:
            self.spans.add(frame.unit.span(node.target if isinstance(node, tree.ForRange) else node))
            raise Overflow

    def stored(self, frame, node, place, value):
        self.evaluated(frame, node, value)


def audit_overflows(text):
    """Returns at how many places a run overflowed."""
    snapshot = analyze(text, selection=OVERFLOW)
    seen = FirstOverflows(64 if snapshot.is_sip else 32)
    half = seen.half
    run(snapshot, seen, [0, 1, 2, 3, -1, half - 1, half - 2, -half, 1 - half, half // 2, int(half**0.5) + 1], 30)
    missed = seen.spans - {each.span for each in snapshot.diagnostics if each.code == "integer-overflow"}
    assert not missed, ([text[slice(*span)] for span in missed], text)
    return Counter(overflows=len(seen.spans))
