"""The transfer function of a check: it raises an alarm if the check may fail, and goes on as if it had passed."""

from typing import assert_never

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import (
    Address,
    Comparison,
    Expression,
    LValue,
    Operation,
    Variable,
    parts,
)
from analyses.values.domains import conditions, numbers
from analyses.values.domains.cases import CaseSplitter
from analyses.values.domains.expressions import content, evaluate, followable, restrict
from analyses.values.domains.heap import access
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Value, initialized, integer
from analyses.values.precision import MAX_CASES


class CheckTransfer(CaseSplitter):
    narrowings = 0

    def check(self, check: st.Check, state: State) -> list[State]:
        if check.standing is st.Standing.ASSUMED:
            return self._assume(check, state)
        return self._check(check.index, check.obligation, check.guard, state)

    def _assume(self, check: st.Check, state: State) -> list[State]:
        """No alarm tells of a certain fault in an assumption, so the analysis must not go on as if it had passed."""
        operands = [check.obligation.place] if isinstance(check.obligation, st.Readable) else st.operands(check)
        is_blamed = any(state.read((x.slot, ())) is NOTHING for x in parts(*operands) if isinstance(x, Variable))
        cases = self._check(check.index, check.obligation, check.guard, state)
        return [each for each in cases if is_blamed or all(evaluate(x, each) is not NOTHING for x in operands)]

    def _check(
        self, point: int, obligation: st.Obligation, guard: tuple[int, bool] | None, state: State
    ) -> list[State]:
        match obligation:
            case st.Readable() | st.Assignable():
                place = obligation.place
                is_read = isinstance(obligation, st.Readable)
                if isinstance(place, Variable) or not place.pointer.loads:
                    return self._has_value(point, place, is_read, state)
                cases = self.focused(place.pointer.loads, state)
                return [new for old in cases for new in self._has_value(point, place, is_read, old)]
            case st.Followable():
                for case in (cases := self.focused(obligation.pointer.loads, state)):
                    self._follow(point, obligation.pointer, case)
                return cases
            case st.InBounds():
                cases = self.focused(obligation.element.loads, state)
                for bound in obligation.bounds:
                    cases = [new for old in cases for new in self._in_bound(point, bound, old)]
                return cases
            case st.Nonzero() if obligation.fault != "division-by-zero":
                return self._assert(point, obligation.fault, obligation.value, state)
            case st.Nonzero():
                for case in (cases := self.focused(obligation.value.loads, state)):
                    self._is_nonzero(point, obligation, case)
                return cases
            case st.Unreached():
                if guard is None or guard in self._taken:
                    self._alarm("error-reached", point)
                return []
            case st.WellTyped():
                return [state]
        assert_never(obligation)

    def _follow(self, point: int, expr: Expression, state: State) -> Value:
        pointer = evaluate(expr, state)
        if pointer.pointers.null:
            self._alarm("null-dereference", point)
        if pointer.pointers.dangling:
            self._alarm("dangling-dereference", point)
        if (valid := followable(pointer)) is not pointer:
            restrict(expr, valid, state)
        return valid

    def _has_value(self, point: int, place: LValue, is_read: bool, state: State) -> list[State]:
        if isinstance(place, Variable):
            if (held := content(place, state)).uninitialized:
                self._alarm("uninitialized-read", point)
                state.store[place.slot] = initialized(held)
            return [state]
        pointer = self._follow(point, place.pointer, state) if is_read else evaluate(place.pointer, state)
        for cell, path in pointer.pointers.targets:
            if (is_read or path or place.path) and state.content(cell).uninitialized:
                break
        else:
            return [state]
        self._alarm("uninitialized-read", point)
        for case in (cases := self.focused([], state, place)):
            if (target := access.sole_target(evaluate(place.pointer, case))) and (is_read or target[1] or place.path):
                case.store[target[0]] = initialized(case.store[target[0]])
        return cases

    def _is_nonzero(self, point: int, obligation: st.Nonzero, state: State) -> None:
        expr, known = obligation.value, evaluate(obligation.value, state).numbers
        if not (known and known.has_zero):
            return
        if self.seen.recording and (obligation.fault, point) not in self.seen.alarms:
            is_related = known.step and state.numeric
            if not is_related or conditions.split(expr, state.copy(), self.code, MAX_CASES, only=False)[1]:
                self._alarm(obligation.fault, point)
        # Narrowing a computed value that is always 0 would wipe out every variable in it.
        if known.step or not isinstance(expr, Operation | Comparison):
            restrict(expr, integer(numbers.NONZERO), state)

    def _in_bound(self, point: int, bound: Comparison, state: State) -> list[State]:
        excess = evaluate(Operation("-", bound.left, bound.right), state).numbers
        if excess and (excess.low >= 0 if bound.symbol == ">=" else excess.high < 0):
            return [state]
        self.budget.spend(self.weight(state))
        return self._assert(point, "index-out-of-bounds", bound, state)

    def _assert(self, point: int, fault: str, condition: Expression, state: State) -> list[State]:
        is_assertion = fault in ("assertion-failure", st.CONTRACT_FAILURE)
        if self._standing(point) in (st.Standing.ASSUMED, st.Standing.KNOWN):
            return self._split(point, condition, state, True)[0]
        holding, failing = self._split(point, condition, state, None, blames_broken=fault == "assertion-failure")
        if failing and (point, False) in self._taken:
            self._alarm(fault, point)
        if holding:
            self.narrowings += bool(failing)
            return holding
        # It always fails. Go on as if it had held, without the values that contradict it.
        for case in failing:
            for part in parts(condition.left if isinstance(condition, Comparison) and not is_assertion else condition):
                if isinstance(part, Variable) and not isinstance(part.slot, Address):
                    case.write((part.slot, ()), NOTHING)
        return failing

    def _standing(self, point: int) -> st.Standing | None:
        check = self.code.body.points[point]
        return check.standing if isinstance(check, st.Check) else None

    def _alarm(self, fault: str, point: int) -> None:
        """A fault in a contract makes that false."""
        if (standing := self._standing(point)) in (None, st.Standing.CLAIMED):
            self.seen.alarm(st.CONTRACT_FAILURE if standing else fault, point)
