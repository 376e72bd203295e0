"""Holds the answers on overflow, allocation and sharing against real runs."""

import re
from collections import Counter
from itertools import count
from random import Random

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Array, Pointer
from analyses.semantics.interpreter.outcomes import Budget, Observer
from analyses.snapshot import Selection, analyze
from analyses.syntax import tree
from tip_lsp.features.heap import allocation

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


def cells_from(value):
    found, pending = set(), [value]
    for each in pending:
        cells = each.cells if isinstance(each, Array) else [each.cell] if isinstance(each, Pointer) else []
        new = {cell for cell in cells if cell and cell.alive} - found
        found |= new
        pending += [cell.value for cell in new] + [*(each.values() if isinstance(each, dict) else ())]
    return found


class HeapClaims(Observer):
    """Bounds are read back from the hover's text."""

    def __init__(self, snapshot):
        self.snapshot, self.counts, self.limits, self.made, self.sharing = snapshot, Counter(), {}, 0, {}
        self.bounds = {name: "".join(allocation(snapshot, x)) for name, x in snapshot.program.functions.items()}

    def entered(self, frame):
        bound = self.bounds[frame.unit.name]
        text = re.sub(r"#?\b(?!max\()[A-Za-z_]\w*", r"at['\g<0>']", bound.split("`")[1]) if "`" in bound else "0"
        at = {name: cell.value for name, cell in frame.variables.items()}
        at |= {f"#{name}": value.length for name, value in at.items() if isinstance(value, Array)}
        limit = float("inf") if "no bound" in bound else self.made + eval(text.replace("/", "//"), {"at": at})
        outer = [self.limits[x] for x in self.machine.frames[-2:-1]]
        self.limits[frame] = min([limit, *outer])
        self.counts["bounded calls"] += "`" in bound
        self.counts["calls bounded by parameters"] += "at[" in text

    def evaluated(self, frame, node, value):
        if isinstance(node, tree.Alloc | tree.ArrayOf | tree.ArrayLiteral):
            self.made += value.length if isinstance(value, Array) else 1
            assert self.made <= self.limits[frame], (self.bounds, self.snapshot.text)
        self.check_sharing(frame, node)

    def stored(self, frame, node, place, value):
        if isinstance(node, tree.Assign):
            self.check_sharing(frame, node.target)

    def check_sharing(self, frame, node):
        variables = frame.variables if isinstance(node, tree.Name) else {}
        if variables and node.name in variables and isinstance(variables[node.name].value, Pointer | Array):
            if node not in self.sharing:
                self.sharing[node] = self.snapshot.values.sharing(frame.unit, node)
            ours = cells_from(variables[node.name].value)
            for name, may_share in self.sharing[node].items():
                shares = not ours.isdisjoint(cells_from(variables[name].value))
                assert may_share or not shares, (node.name, name, frame.unit.span(node), self.snapshot.text)
                self.counts["shared" if shares else "perhaps shared" if may_share else "disjoint"] += 1


def audit_heap(text):
    claims = HeapClaims(snapshot := analyze(text))
    for seed in range(6):
        random, machine = Random(seed), Machine(snapshot.program, claims)
        claims.machine = machine
        machine.run((random.randint(-2, 7) for _ in count()), budget=BUDGET)
    return claims.counts
