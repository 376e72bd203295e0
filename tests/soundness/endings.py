"""Holds each ranking function, bound and endless verdict against real runs."""

import random
from collections.abc import Iterator
from itertools import chain, cycle

from analyses.semantics.core import expressions as ex
from analyses.semantics.core.expressions import OPERATORS
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Pointer
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Observer
from analyses.snapshot import Snapshot
from analyses.syntax.tree import Node
from analyses.termination.ranking import Measure
from analyses.termination.verdicts import Prover
from analyses.values.domains.slots import Argument
from analyses.values.probes import TURN
from analyses.watch import Watch
from tests.soundness.audit import NOT_WELL_FORMED, Report
from tests.soundness.claims import value_of
from tip_lsp.features.obligations import ENDLESS

RUNS = 8
_BUDGET = Budget(steps=3_000, digits=400)
_REPLAY = Budget(steps=20_000, digits=2_000)


class _Undefined(Exception):
    """The measure reads what has no value."""


def audit_endings(snapshot: Snapshot) -> Report:
    report = Report()
    if broken := [each for each in snapshot.diagnostics if each.code in ("internal-error", *NOT_WELL_FORMED)]:
        return Report({broken[0].code: broken[0].message})
    auditor = _Auditor(snapshot, report)
    for seed in range(RUNS):
        auditor.run(_inputs(seed), budget=_BUDGET)
    warnings = [each for each in snapshot.diagnostics if each.code == ENDLESS]
    prover = auditor.prover
    running = sorted(prover.called_from(["main"]))
    left = [each for name in running for each in prover.repeaters(name) if not prover.ranking(*each)]
    refuted = prover.endless(left)
    if warnings and not left:
        report.violations["ranked and endless"] = warnings[0].message
    for witness, repeat in [(x.witness, ()) for x in warnings] + [(x.witness, x.repeat) for x in refuted.values()]:
        report.counts["witnesses"] += 1
        outcome = auditor.run(chain(witness, cycle(repeat)), budget=_REPLAY)
        if outcome.ending is not Ending.OVER_BUDGET:
            report.violations["false witness"] = f"{witness}, {repeat}: {outcome.ending.name} {outcome.message}"
    report.counts.update({"warnings": len(warnings), "no" if refuted else "unknown" if left else "yes": 1})
    return report


def _variables_in(measures: tuple[Measure, ...]) -> list[ex.Variable]:
    parts = ex.parts(*[quantity.expression for each in measures for quantity, _ in each.terms])
    return [each for each in parts if isinstance(each, ex.Variable)]


def _inputs(seed: int) -> Iterator[int]:
    chance = random.Random(seed)
    reach = (3, 8, 30)[seed % 3]
    while True:
        yield chance.randint(-reach * (seed % 2), reach)


class _Reaching(Observer):
    def __init__(self, auditor: "_Auditor") -> None:
        self.started = auditor.reach


class _Auditor(Machine):
    def __init__(self, snapshot: Snapshot, report: Report) -> None:
        super().__init__(snapshot.program, _Reaching(self))
        self.report, self.prover = report, Prover(snapshot.values, snapshot.types, Watch())
        self.loops, self.recursions = {}, {}
        for name in snapshot.values.used:
            for _, index in self.prover.repeaters(name):
                if (ranking := self.prover.ranking(name, index)) and index is None:
                    self.recursions[name] = ranking
                elif ranking:
                    wording = self.prover.wording(name, index)
                    wording.ends(ranking)
                    self.loops[self.prover.probes.source(name).nodes[index]] = ranking, wording.bound(ranking)
        report.counts["rankings"] += len(self.loops) + len(self.recursions)

    def _reset(self, budget: Budget) -> None:
        super()._reset(budget)
        self.rounds, self.limits, self.calls = {}, {}, {}

    def reach(self, frame: Frame, node: Node) -> None:
        if node in self.loops and (frame, node) not in self.rounds:
            self.rounds[frame, node] = []
            self.limits[frame, node] = (bound := self.loops[node][1]) and value_of(bound, frame)

    def holds(self, node: Node, number: int) -> bool:
        frame = self.frames[-1]
        if node in self.loops and not number:
            del self.rounds[frame, node]
        elif node in self.loops:
            (ranking, bound), rounds = self.loops[node], self.rounds[frame, node]
            rounds.append(now := self._measured(ranking.measures, frame))
            earlier = rounds[-1 - ranking.stride] if len(rounds) > ranking.stride else None
            self.report.counts.update({"rounds": 1, "bounded rounds": bool(bound)})
            # The interpreter numbers its temporaries in its own way, so of such a ranking only the bound is checked.
            is_hidden = any(isinstance(x.slot, ex.Temporary) for x in _variables_in(ranking.measures))
            self._expect(is_hidden or earlier is None or now < earlier, "ranking", frame, node)
            if ranking.step and not is_hidden:
                fall = earlier and max(ranking.step, (earlier[0] + 1) // 2 * ranking.halves)
                self._expect(now[0] > 0 and (not earlier or now[0] + fall <= earlier[0]), "step", frame, node)
            self._expect(not bound or len(rounds) <= (self.limits[frame, node] or 0), "bound", frame, node)
        return number != 0

    def _enter(self, name, arguments, call, resume) -> Frame:
        frame = super()._enter(name, arguments, call, resume)
        if ranking := self.recursions.get(name):
            self.calls[frame] = now = self._measured(ranking.measures, frame)
            outer = self.frames[-1 - ranking.stride] if len(self.frames) > ranking.stride else None
            if outer and outer.unit.name in self.prover.recursion(name):
                self.report.counts["calls"] += 1
                self._expect(now < self.calls[outer], "ranking", frame, frame.unit.tree.name)
        return frame

    def _expect(self, holds: bool, kind: str, frame: Frame, node: Node) -> None:
        if not holds:
            self.report.violations.setdefault(kind, frame.unit.source(node))

    def _measured(self, measures: tuple[Measure, ...], frame: Frame) -> tuple[int, ...]:
        """One that reads what has no value counts as 0, so a proof must not need it there."""

        def value(measure: Measure) -> int:
            try:
                total = sum([factor * self._quantity(each, frame) for each, factor in measure.terms])
            except _Undefined:
                return 0
            return max(0, total + measure.constant) if all(map(value, measure.where)) else 0

        return tuple(map(value, measures))

    def _quantity(self, quantity, frame: Frame) -> int:
        if quantity is TURN:
            return self.prover.recursion(frame.unit.name).index(frame.unit.name)
        value = self._value(quantity.expression, frame)
        if not quantity.links:
            return value
        cells = [value.cell] * bool(value.cell)
        for cell in cells:
            onward = [cell.value.get(link) for link in quantity.links]
            cells += {each.cell for each in onward if each and each.cell and each.cell not in cells}
        return len(cells)

    def _value(self, expression: ex.Expression, frame: Frame):
        match expression:
            case ex.Constant():
                return expression.value
            case ex.Operation() | ex.Comparison():
                left, right = self._value(expression.left, frame), self._value(expression.right, frame)
                if expression.symbol in "/%" and not right:
                    raise _Undefined
                return OPERATORS[expression.symbol](left, right)
            case ex.Length():
                return self._value(expression.array, frame).length
            case ex.Variable(slot=ex.Address()):
                return Pointer(frame.variables[expression.slot[1:]])
            case ex.Variable(slot=Argument()) if int(expression.slot[1:]) < len(frame.unit.tree.parameters):
                value, path = frame.cells[int(expression.slot[1:])].value, expression.path
            case ex.Variable(slot=ex.Local()):
                value, path = frame.variables[expression.slot].value, expression.path
            case ex.Load() if (pointer := self._value(expression.pointer, frame)).cell:
                value, path = pointer.cell.value, pointer.fields + expression.path
            case _:
                raise _Undefined
        for name in path:
            value = value.get(name) if isinstance(value, dict) else None
        if value is None:
            raise _Undefined
        return value
