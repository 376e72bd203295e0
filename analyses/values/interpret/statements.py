"""Runs the body of one function on one entry state. It knows a domain only by its protocol."""

import weakref
from typing import Generic

from analyses.values.domains.partition import coarsened, maximal
from analyses.values.domains.protocol import Domain, S
from analyses.values.interpret.loops import LoopSolver
from analyses.values.interpret.steps import Steps
from analyses.values.ir import instructions as ir
from analyses.values.precision import Precision

_LONGEST_TRACE = 24


class FunctionInterpreter(Generic[S]):
    def __init__(self, domain: Domain[S], precision: Precision, steps: Steps) -> None:
        self.domain = domain
        self._precision = precision
        self.recording = True
        self.steps = steps
        self._loops: LoopSolver[S] = LoopSolver(weakref.proxy(self))  # A cycle would wait for the collector.
        self._exits: list[S] = []

    @property
    def precision(self) -> Precision:
        return self._precision.thrifty if self.steps.are_short else self._precision

    def results(self, code: ir.Code, entry: S) -> list[S]:
        """The states in which the function may return."""
        self.run(code.body, [entry])
        return self._few(self._exits, -1)

    def run(self, body: ir.Body, states: list[S]) -> list[S]:
        """The states after `body`. Like every step below, it uses up the states that it is given."""
        domain, count = self.domain, 0
        for instruction in body.instructions:
            if not states:
                break
            if self.recording:
                domain.reach(instruction, states)
            if instruction.is_first:
                count = len(states)
            match instruction:
                case ir.Branch():
                    holding, failing = self.test(instruction, states)
                    states = self.run(instruction.then, holding) + self.run(instruction.otherwise, failing)
                    states = self.merge(states, instruction.live)
                case ir.Merge():
                    states = self.merge(states, instruction.live) if len(states) > count else states
                case ir.Loop():
                    states = self.merge(self._loops.solve(instruction, states), instruction.live)
                case ir.Call():
                    states = self._call(instruction, states)
                case ir.Return():
                    self.spend(states, 2)
                    self._exits += [result for state in states for result in domain.leave(instruction, state)]
                    return []
                case _:
                    self.spend(states)
                    states = [result for state in states for result in domain.execute(instruction, state)]
        return states

    def test(self, test: ir.Test, states: list[S], only: bool | None = None) -> tuple[list[S], list[S]]:
        self.spend(states, 2)
        sides: tuple[list[S], list[S]] = [], []
        for state in states:
            for side, cases in zip(sides, self.domain.test(test, state, only), strict=True):
                side += cases
        if self.precision.traces:
            for truth, side in enumerate(sides):
                for state in side:
                    state.trace = (*state.trace[-_LONGEST_TRACE:], (test.site, truth))
        return sides

    def merge(self, states: list[S], live: int) -> list[S]:
        if len(states) > 1 or self.precision.relational:
            for state in states:
                self.domain.canonicalize(state, live, abstract=False)
        return self._few(states, live)

    def spend(self, states: list[S], operations: int = 1) -> None:
        self.steps.spend(operations * sum([self.domain.weight(state) for state in states]))

    def set_recording(self, recording: bool) -> None:
        self.recording = recording
        self.domain.set_recording(recording)

    def _few(self, states: list[S], live: int) -> list[S]:
        if len(states) < 2:
            return states
        domain, precision = self.domain, self.precision
        if precision.traces:
            states = list({domain.identity(state): state for state in states}.values())
            states = maximal(domain, states) if len(states) <= precision.traces else states
        self.spend(states, 3 if len(states) > precision.traces else 1)
        return coarsened(domain, states, precision, lambda state: domain.canonicalize(state, live, abstract=True))

    def _call(self, call: ir.Call, states: list[S]) -> list[S]:
        returned: list[S] = []
        for state in states:
            self.spend([state], 3)
            returned += (results := self.domain.call(call, state, lambda outcomes: self._few(outcomes, -1)))
            self.spend(results, 3)
        return self.merge(returned, call.live) if len(returned) > self.precision.states else returned
