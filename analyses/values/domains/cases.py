"""Splits a state into the cases that an instruction tells apart: by where its pointers lead, and by its condition."""

from collections.abc import Sequence

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import ZERO, Comparison, Expression, Load, Operation
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains import conditions, numbers
from analyses.values.domains.expressions import evaluate, location_of
from analyses.values.domains.heap import access
from analyses.values.domains.heap.materialization import focus, materialize
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.observations import Observations
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Value
from analyses.values.precision import MAX_CASES


class CaseSplitter:
    """Each method uses up its state. No split leaves more than about `MAX_CASES`, and each case is charged for."""

    def __init__(self, code: Code, budget: StepBudget, seen: Observations) -> None:
        self.code, self.budget, self.seen = code, budget, seen
        self._taken: set[tuple[int, bool]] = set()
        """The branches that a run may take. After a certain fault a condition goes both ways, but no run does."""

    def test(self, test: st.Test, state: State, only: bool | None = None) -> conditions.Sides:
        condition = test.condition
        is_atom = condition.size == 1 and not condition.loads and isinstance(condition, Comparison)
        if is_atom and not (state.numeric or (self.seen.recording and self.code.has_checks)):
            # It has two cases at most, and no check asks which of them a run takes.
            return conditions.split(condition, state, self.code, MAX_CASES, only)
        return self._split(test.index, condition, state, only)

    def distance(self, test: st.Test, state: State) -> int | None:
        condition = test.condition
        sides = (condition.left, condition.right) if isinstance(condition, Comparison) else (condition, ZERO)
        left, right = [evaluate(side, state).numbers or numbers.ZERO for side in sides]
        return None if left.step or right.step else abs(left.offset - right.offset)

    def value(self, point: int, expr: Expression, state: State) -> Value:
        if not (expr.size and self.seen.recording):
            return evaluate(expr, state)
        overflows: list[Operation] = []
        value = evaluate(expr, state, overflows)
        for each in overflows:
            if (point, each) not in self.seen.overflows:
                self.seen.overflows.append((point, each))
        return value

    def weight(self, state: State) -> int:
        weight = 1 + len(state.origins) + len(state.store) // 64 + len(state.differences) // 16
        return weight + 2 + state.numeric.size() // 16 if state.numeric else weight

    def focused(self, loads: Sequence[Load], state: State, target: Load | None = None) -> list[State]:
        """Cases in which each of the loads, and a store to `target`, meets one unique cell and no segment."""
        states = [state]
        if not ((loads or target) and self.seen.level.shapes):
            return states
        room = MAX_CASES if self.budget.precision.shapes else 0
        for place in (*loads, target) if target else loads:
            cases: list[State] = []
            for index, each in enumerate(states, 1):
                cases += _focus_on(place, place is not target, each, room - len(cases) - len(states) + index)
            states = cases
        return self._charged(states)

    def _split(
        self, point: int, condition: Expression, state: State, only: bool | None, blames_broken: bool = True
    ) -> conditions.Sides:
        holding: list[State] = []
        failing: list[State] = []
        cases = self.focused(condition.loads, state) if condition.loads else [state]
        for case in cases:
            is_real = self.seen.recording and (
                self.code.has_checks or condition.size > isinstance(condition, Comparison)
            )
            if is_real:
                for operand in (condition.left, condition.right) if isinstance(condition, Comparison) else (condition,):
                    value = self.value(point, operand, case)
                    is_real &= value is not NOTHING and (blames_broken or not value.broken)
            holds, fails = conditions.split(condition, case, self.code, MAX_CASES // len(cases), only)
            if is_real:
                self._taken.update([(point, truth) for truth, side in ((True, holds), (False, fails)) if side])
            holding += holds
            failing += fails
        if len(holding) + len(failing) > 2:
            self._charged(holding + failing[1:], condition.size)
        return holding, failing

    def _charged(self, cases: list[State], operations: int = 0) -> list[State]:
        """The first case is paid for already."""
        if len(cases) > 1:
            self.budget.spend(sum(map(self.weight, cases[1:])) + len(cases) * operations)
        return cases


def loads_of(point: st.Instruction) -> list[Load]:
    return [load for each in st.operands(point) for load in each.loads]


def _focus_on(place: Load, reads: bool, state: State, room: int) -> list[State]:
    holder = location_of(place.pointer, state)
    focused = focus(state, holder, room) if holder else [state]
    cases: list[State] = []
    for index, case in enumerate(focused, 1):
        pointer = evaluate(place.pointer, case)
        if target := access.sole_target(pointer):
            left = room - len(cases) - len(focused) + index
            cases += materialize(case, (target[0], target[1] + place.path), reads, left)
        else:
            if pointer.cells:
                dissolve_all(case)
            cases.append(case)
    return cases
