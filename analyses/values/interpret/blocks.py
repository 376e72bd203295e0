"""Runs the instructions of one function on lists of states. It knows a domain only by its protocol."""

from abc import ABC, abstractmethod
from typing import Generic

from analyses.semantics.core import statements as st
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains.partition import coarsened, maximal
from analyses.values.domains.protocol import Control, Domain, S
from analyses.values.precision import FALLBACK, FEW, MAX_CASES, MAX_CELLS


class BlockIterator(ABC, Generic[S]):
    """Each method uses up the states that it is given."""

    def __init__(self, code: Code, domain: Domain[S], budget: StepBudget) -> None:
        self.code, self.live, self.domain, self.budget = code, code.live, domain, budget
        self.recording = True
        self._exits: list[S] = []

    def results(self, entry: S) -> list[S]:
        """The states in which the function may return."""
        self.run(self.code.body.instructions, [entry])
        return self._few(self._exits, -1)

    @abstractmethod
    def loop(self, loop: st.Loop, states: list[S]) -> list[S]: ...

    def run(self, block: list[st.Instruction], states: list[S]) -> list[S]:
        """The states after the block. They are merged after each statement that made more of them."""
        if not (block and states):
            return states
        code, domain, live, budget = self.code, self.domain, self.live, self.budget
        count = len(states) if len(states) <= FEW else min(len(states), max(FEW, 2 * budget.precision.states))
        for instruction in block:
            index = instruction.index
            if len(states) > count and _is_time_to_merge(instruction, len(states)):
                count = len(states := self.merge(states, live.before[index]))
            elif not states:
                break
            elif instruction.starts_statement:
                count = len(states)
            if code.has_arrays and instruction.starts_statement:
                for state in states:
                    domain.forget_temporaries(state, live.before[index])
            if budget.precision.polyhedra and index in code.premises:
                for premise in code.premises[index]:
                    holding, failing = self.test(premise.test_at(index), states)
                    count = len(states := holding + failing)
            if self.recording:
                domain.reach(instruction, states)
            before, states = states, []
            if not isinstance(instruction, Control):
                for state in before:
                    weight = domain.weight(state)
                    if weight > 2 * MAX_CELLS and self._is_unbudgeted_allocation(instruction):
                        domain.canonicalize(state, live.before[index], abstract=False)
                    budget.spend(
                        1 + weight // FEW if index in code.lookups else (1 + live.sizes[index] // FEW) * weight
                    )
                    states += domain.execute(instruction, state)
            elif isinstance(instruction, st.Conditional):
                holding, failing = self.test(instruction, before)
                states = self.run(instruction.then, holding) + self.run(instruction.otherwise, failing)
                count = len(states := self.merge(states, live.after[index]))
            elif isinstance(instruction, st.Leave):
                self.spend(before, 2)
                for state in before:
                    self._exits += domain.leave(instruction, state)
            elif isinstance(instruction, st.Loop):
                count = len(states := self.merge(self.loop(instruction, before), live.after[index]))
            else:
                self.spend(before, 3 + live.sizes[index] // FEW)
                for state in before:
                    states += domain.call(instruction, state, self._few_outcomes)
        return states

    def test(self, test: st.Test, states: list[S], only: bool | None = None) -> tuple[list[S], list[S]]:
        holding: list[S] = []
        failing: list[S] = []
        for state in states:
            self.budget.spend((2 + self.live.sizes[test.index] // FEW) * self.domain.weight(state))
            holds, fails = self.domain.test(test, state, only)
            holding += holds
            failing += fails
        if self.budget.precision.traces:
            for side, truth in ((holding, 0), (failing, 1)):
                for state in side:
                    state.trace = (*state.trace[-2 * MAX_CASES :], (test.index, truth))
        return holding, failing

    def merge(self, states: list[S], live: int) -> list[S]:
        if len(states) < 2 and not self.budget.precision.shapes:
            return states
        for state in states:
            self.budget.spend(1)
            self.domain.canonicalize(state, live, abstract=False)
        return self._few(states, live)

    def spend(self, states: list[S], operations: int = 1) -> None:
        weight = 0
        for state in states:
            weight += self.domain.weight(state)
        self.budget.spend(operations * weight)

    def set_recording(self, recording: bool) -> None:
        self.recording = recording
        self.domain.set_recording(recording)

    def _is_unbudgeted_allocation(self, instruction: st.Instruction) -> bool:
        """Cells pile up until the next merge. In a long run without a branch, nothing else would stop that."""
        return self.budget.precision is FALLBACK and isinstance(instruction, st.Allocate)

    def _few_outcomes(self, outcomes: list[S]) -> list[S]:
        return self._few(outcomes, -1)

    def _few(self, states: list[S], live: int) -> list[S]:
        if len(states) < 2:
            return states
        domain, precision = self.domain, self.budget.precision
        if precision.traces:
            states = list({domain.identity(state): state for state in states}.values())
            states = maximal(domain, states) if len(states) <= precision.traces else states
        self.spend(states, 3 if len(states) > precision.traces else 1)
        return coarsened(domain, states, precision, lambda state: domain.canonicalize(state, live, abstract=True))


def _is_time_to_merge(instruction: st.Instruction, count: int) -> bool:
    """Between statements, unless a test follows that a few states may each decide."""
    is_due = instruction.starts_statement and not (isinstance(instruction, st.Conditional) and count <= FEW)
    return is_due or count > 2 * MAX_CASES
