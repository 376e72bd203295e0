"""The value of a piece of source, worked out on demand from the states that were recorded at its point."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple, assert_never

from analyses.lattices.bounds import Bound
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Comparison, Expression, LValue, Operation, with_fields
from analyses.semantics.core.source_map import Mark, Role
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains.conditions import by_cases, split
from analyses.values.domains.expressions import FALSE, TRUE, content, evaluate, is_vague
from analyses.values.domains.heap.access import by_origin
from analyses.values.domains.numbers import ANY
from analyses.values.domains.observations import Observations
from analyses.values.domains.state import State
from analyses.values.domains.transfer import Transfer
from analyses.values.domains.value import NOTHING, UNINITIALIZED, Value, at_path, initialized, join_all, with_path
from analyses.values.precision import MAX_CASES
from analyses.watch import Watch, current_watch

Case = tuple[State, Value]


def cases_at(mark: Mark, code: Code, seen: Observations) -> Iterator[Case]:
    """Each state in which the marked node has a value, with that value."""
    point, expr = code.body.points[mark.point], mark.expression
    if isinstance(point, st.Invoke) and mark.role in (Role.RESULT, Role.TARGET):
        yield from ((state, evaluate(expr, state)) for state in seen.returned.get(mark.point, ()))
        return
    transfer, truth = _transfer(code, seen), seen.decided.get(mark.point)
    for state in seen.states.get(mark.point, ()):
        transfer.budget.spend(1)
        if (
            truth is not None
            and mark.role is Role.VALUE
            and isinstance(expr, Comparison)
            and [expr] == st.operands(point)
        ):
            yield state, TRUE if truth else FALSE
        else:
            yield from _cases(mark, point, state.copy(), transfer)


class Margins(NamedTuple):
    """How an index may lie to the bounds of its array."""

    may_pass: bool
    least: Bound
    """The least index that is below 0, if there is one."""
    beyond: Bound
    """The most by which it is above the last index."""


def margins_at(index: int, code: Code, seen: Observations) -> Margins:
    may_pass = False
    least: Bound = inf
    beyond: Bound = -inf
    check = code.body.points[index]
    if not (isinstance(check, st.Check) and isinstance(check.obligation, st.InBounds)):
        return Margins(may_pass, least, beyond)
    lower, upper = check.obligation.bounds
    transfer = _transfer(code, seen)
    for state in [case for each in seen.states.get(index, ()) for case in transfer.focused(upper.loads, each.copy())]:
        transfer.budget.spend(MAX_CASES)
        if is_vague(evaluate(upper.left, state)) or is_vague(evaluate(upper.right, state)):
            may_pass |= evaluate(upper.left, state) is not NOTHING
            continue
        inside, below = split(lower, state, code, MAX_CASES)
        sides = [split(upper, each, code, MAX_CASES) for each in inside]
        may_pass |= any(holds for holds, _ in sides)
        least = min([least, *[(evaluate(upper.left, each).numbers or ANY).low for each in below]])
        excess = Operation("-", upper.left, upper.right)
        beyond = max(
            [beyond, *[(evaluate(excess, each).numbers or ANY).high + 1 for _, fails in sides for each in fails]]
        )
    return Margins(may_pass, least, beyond)


def may_hold(point: int, code: Code, seen: Observations) -> bool:
    [condition] = st.operands(code.body.points[point])
    return any(split(condition, x, code, MAX_CASES, only=True)[0] for x in states_at(point, condition, code, seen))


def states_at(point: int, expr: Expression, code: Code, seen: Observations) -> Iterator[State]:
    """Copies of the states before the point, with the expression's loads in focus."""
    transfer = _transfer(code, seen)
    for state in seen.states.get(point, ()):
        transfer.budget.spend(1)
        yield from transfer.focused(expr.loads, state.copy())


def _transfer(code: Code, seen: Observations) -> Transfer:
    budget = StepBudget(seen.level, current_watch.get() or Watch(), share=None)
    return Transfer(code, budget, Observations(seen.level, seen.detailed, recording=False))


def returned_at(site: int, code: Code, seen: Observations) -> list[Value]:
    """The results of the call at a point."""
    call = code.body.points[site]
    return (
        [evaluate(call.target, state) for state in seen.returned.get(site, ())] if isinstance(call, st.Invoke) else []
    )


def shown(cases: list[Case]) -> Value | None:
    """Their join, with the origins of cells for their names. None if there are none."""
    return join_all(dict.fromkeys([by_origin(*case) for case in cases])) if cases else None


def _cases(mark: Mark, point: st.Point, state: State, transfer: Transfer) -> list[Case]:
    expr = mark.expression
    match mark.role:
        case Role.START:
            return []
        case Role.VALUE:
            cases = [(case, expr) for case in transfer.focused(expr.loads, state)]
            if state.numeric and isinstance(expr, Operation | Comparison):
                room = MAX_CASES // max(1, len(cases))
                cases = [new for old, _ in cases for new in by_cases(expr, old, transfer.code, room, whole=True)]
            return [(case, evaluate(decided, case)) for case, decided in cases]
        case Role.READ:
            assert isinstance(expr, LValue) and isinstance(point, st.Check)
            held = [(case, content(expr, case)) for case in transfer.focused(expr.loads, state)]
            return [(checked, value) for case, value in held for checked in transfer.execute(point, case)]
        case Role.PLACE:
            assert isinstance(expr, LValue)
            return [(case, at_path(content(expr, case), expr.path)) for case in transfer.focused(expr.loads, state)]
        case Role.ENCLOSING:
            assert isinstance(point, st.Check)
            transfer.seen.recording = True
            transfer.execute(point, state)
            return [(state, UNINITIALIZED)] if transfer.seen.alarms else []
        case Role.RESULT | Role.TARGET:
            assert isinstance(expr, LValue)
            if isinstance(point, st.Store):
                return _stored(point, expr, state, transfer)
            assert isinstance(point, st.Move | st.Allocate | st.ReadInput | st.AllocateArray | st.ReadElement)
            is_absent = point.target.path and content(expr, state) is NOTHING
            return [] if is_absent else [(case, evaluate(expr, case)) for case in transfer.execute(point, state)]
    assert_never(mark.role)


def _stored(store: st.Store, place: LValue, state: State, transfer: Transfer) -> list[Case]:
    """The value is what was written, even if the update is weak. A shared heap has had the update already."""
    cases = []
    whole = with_fields(store.target, ())
    for case in transfer.focused(
        (*store.value.loads, *(whole if store.target.path else store.target.pointer).loads), state
    ):
        targets = evaluate(store.target.pointer, case).pointers.targets
        lacks_record = [(store.target.path or path) and initialized(case.content(x)) is NOTHING for x, path in targets]
        if targets and all(lacks_record):
            continue  # The check before it always fails.
        old = initialized(content(whole, case)) if store.target.path else NOTHING
        value = at_path(with_path(old, store.target.path, evaluate(store.value, case)), place.path)
        cases += [(each, value) for each in ([case] if case.shared else transfer.execute(store, case))]
    return cases
