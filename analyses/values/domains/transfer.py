"""The transfer functions: what each instruction but a call does to a `State`."""

from collections.abc import Container, Sequence
from typing import assert_never

from analyses.lattices.bounds import Bounds
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import (
    ZERO,
    Address,
    Comparison,
    ElementAddress,
    Expression,
    Length,
    Load,
    LValue,
    Operation,
    Path,
    Slot,
    Variable,
    parts,
)
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains import conditions, differences, lengths, numbers
from analyses.values.domains.differences import Differences
from analyses.values.domains.escapes import Escapes
from analyses.values.domains.expressions import (
    content,
    evaluate,
    followable,
    linear_form,
    location_of,
    restrict,
    shifted_variable,
)
from analyses.values.domains.heap import access, arrays
from analyses.values.domains.heap.materialization import focus, materialize
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.linear import Linear
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.observations import Observations
from analyses.values.domains.protocol import Simple
from analyses.values.domains.slots import LENGTH, PRODUCT, Location, unique_cell
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    ANY_NUMBER,
    NOTHING,
    Value,
    field,
    initialized,
    integer,
    join,
    join_all,
    with_path,
    within_limits,
)
from analyses.values.precision import MAX_CASES


class Transfer:
    """Each method uses up its state. No split leaves more than about `MAX_CASES`, and each case is charged for."""

    def __init__(self, code: Code, budget: StepBudget, seen: Observations) -> None:
        self.code, self.budget, self.seen = code, budget, seen
        self.escapes = Escapes(code.body) if code.body.cells else None
        self.unrelated: Container[Slot] = faint_slots(code) if seen.level.polyhedra and not seen.detailed else ()
        self.narrowings = 0
        self._taken: set[tuple[int, bool]] = set()
        """The branches that a run may take. After a certain fault a condition goes both ways, but no run does."""

    def execute(self, instruction: Simple, state: State) -> list[State]:
        match instruction:
            case st.Check(standing=st.Standing.ASSUMED):
                return self._assume(instruction, state)
            case st.Check():
                return self._check(instruction.index, instruction.obligation, instruction.guard, state)
            case st.Move():
                target, value, cases = instruction.target, instruction.value, []
                for case in (focused := self.focused(value.loads, state) if value.loads else [state]):
                    cases += self.assign(
                        instruction.index, (target.slot, target.path), value, case, MAX_CASES // len(focused)
                    )
            case st.Store():
                cases = self.focused(
                    (*instruction.target.pointer.loads, *instruction.value.loads), state, instruction.target
                )
                for case in cases:
                    self._store(instruction, case)
            case st.Allocate():
                for case in (cases := self.focused(instruction.value.loads, state)):
                    held, forms = (
                        self.value(instruction.index, instruction.value, case),
                        self._forms(instruction.value, case),
                    )
                    case.write((instruction.target.slot, ()), access.alloc(case, instruction.origin, held, forms))
                    case.drop_scratch()
            case st.AllocateArray():
                for case in (
                    cases := self.focused([x for each in st.operands(instruction) for x in each.loads], state)
                ):
                    self._allocate_array(instruction, case)
            case st.ReadElement():
                for case in (cases := self.focused(instruction.element.loads, state)):
                    slot = instruction.target.slot
                    arrays.read(case, self._access(instruction.element, case), slot, slot not in self.unrelated)
                    case.drop_scratch()
            case st.CountCells():
                for case in (cases := self.focused(instruction.pointer.loads, state)):
                    lengths.count(instruction, case)
            case st.ReadInput():
                fixed = self.seen.level.input
                read = ANY_NUMBER if fixed is None else integer(numbers.constant(fixed))
                state.write((instruction.target.slot, ()), read)
                cases = [state]
            case st.Print() | st.Skip():
                # Only constants can overflow, and those need no focus.
                for operand in st.operands(instruction) if self.seen.recording else ():
                    self.value(instruction.index, operand, state)
                cases = [state]
            case _:
                assert_never(instruction)
        return cases

    def test(self, test: st.Test, state: State, only: bool | None = None) -> conditions.Sides:
        return self._split(test.index, test.condition, state, only)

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
        weight = 1 + len(state.origins) + len(state.store) // 64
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

    def assign(self, point: int, target: Location, expr: Expression, state: State, room: int) -> list[State]:
        """A truth value that is kept splits the state, so that a later test of it recalls the comparison."""
        value = self.value(point, expr, state) if expr.size else evaluate(expr, state)
        may_split = isinstance(expr, Operation | Comparison) and (
            self.budget.precision.shapes or self.code.is_tested_next(point)
        )
        if not may_split or target[0] in self.unrelated or target[1]:
            self._write(point, target, expr, value, state)
            return [state]
        cases = conditions.by_cases(expr, state, self.code, room, whole=True)
        for case, decided in cases:
            self._write(point, target, decided, value if decided is expr else evaluate(decided, case), case)
        return self._charged([case for case, _ in cases], expr.size)

    def _write(self, point: int, target: Location, expr: Expression, value: Value, state: State) -> None:
        slot, path = target
        # With no other difference to pass on, only one to a variable that is still needed is worth keeping.
        may_differ = slot in self.code.bits and (state.differences or expr.reads & self.code.live.after[point])
        known = None
        if may_differ and not path and value.numbers:
            known = _differences_after(target, expr, state)
        elif may_differ and not path and field(value, LENGTH).numbers:
            known = _differences_after((slot, (LENGTH,)), Length(expr), state)
        if state.numeric and self.code.has_arrays:
            state.numeric = state.numeric.forget([x for x in state.dimensions_under(target) if x[0] is PRODUCT])
        is_related = slot not in self.unrelated and not (self.unrelated and expr.reads & self.code.faint_bits)
        forms = self._forms(expr, state) if state.numeric and is_related else None
        state.write(target, value, forms)
        if known:
            state.differences = known
        if path:
            within_limits(state.store[slot])
        if forms is not None:
            state.reduce(state.dimensions_under(target))
            state.drop_scratch()

    def note_writes(self, pointer: Value, path: Path, value: Value, state: State) -> None:
        written = self.seen.written
        for cell, start in pointer.pointers.targets:
            for origin in state.origins_of(cell):
                if origin.variable:
                    held = access.by_origin(state, with_path(state.content(cell), start + path, value))
                    written[origin] = join(written.get(origin, NOTHING), held)

    def _charged(self, cases: list[State], operations: int = 0) -> list[State]:
        """The first case is paid for already."""
        if len(cases) > 1:
            self.budget.spend(sum(map(self.weight, cases[1:])) + len(cases) * operations)
        return cases

    def _forms(self, expr: Expression, state: State) -> dict[Path, Linear] | None:
        return Linearizer(state, self.code).forms(expr) if state.numeric else None

    def _store(self, store: st.Store, state: State) -> None:
        pointer, path = evaluate(store.target.pointer, state), store.target.path
        holders = self.code.slots_in(store.value.reads | store.target.pointer.reads) if self.unrelated else ()
        is_related = not any(slot in self.unrelated for slot in holders)
        value, forms = (
            self.value(store.index, store.value, state),
            self._forms(store.value, state) if is_related else None,
        )
        if self.seen.recording:
            if self.escapes:
                self.escapes.note_store(store.index, pointer, value, state)
            self.note_writes(pointer, path, value, state)
        element = store.target.pointer
        if not (
            isinstance(element, ElementAddress)
            and arrays.write(state, self._access(element, state), path, value, forms, self._fills(store, value))
        ):
            access.store(state, pointer, path, value, forms)
        state.drop_scratch()

    def _fills(self, store: st.Store, value: Value) -> bool:
        """Whether a prefix may pay. With any number at all, it does only if that is the same in each round."""
        if store.index not in self.code.fills or value is not ANY_NUMBER:
            return store.index in self.code.fills
        earlier = reversed(self.code.body.points[: store.index])
        loop = next(each for each in earlier if isinstance(each, st.Loop) and each.end > store.index)
        return isinstance(store.value, Variable) and not store.value.reads & st.written_by([loop])

    def _access(self, element: ElementAddress, state: State) -> arrays.Access:
        array = evaluate(element.array, state)
        if not state.numeric:
            return arrays.Access(array, None, None)
        state.numeric = state.with_bounds(
            [
                each
                for x in (element.index, Length(element.array))
                for form in [linear_form(x, state)]
                if form
                for each in form.dimensions
            ]
        )
        return arrays.Access(array, linear_form(element.index, state), linear_form(Length(element.array), state))

    def _allocate_array(self, instruction: st.AllocateArray, state: State) -> None:
        slot, length, values = instruction.target.slot, instruction.length, instruction.values
        element = join_all([self.value(instruction.index, each, state) for each in values])
        size, forms = evaluate(length, state), self._forms(values[0], state) if len(values) == 1 else None
        array = arrays.new(state, instruction.origin, size, within_limits(element), forms)
        state.drop_scratch()
        known = _differences_after((slot, (LENGTH,)), length, state) if size.numbers else None
        form = state.numeric and Linearizer(state, self.code).form(length)
        state.write((slot, ()), array, {(LENGTH,): form} if form else None)
        state.differences = known or state.differences
        state.drop_scratch()

    def _standing(self, point: int) -> st.Standing | None:
        check = self.code.body.points[point]
        return check.standing if isinstance(check, st.Check) else None

    def _alarm(self, fault: str, point: int) -> None:
        """A fault in a contract makes that false."""
        if (standing := self._standing(point)) in (None, st.Standing.CLAIMED):
            self.seen.alarm(st.CONTRACT_FAILURE if standing else fault, point)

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

    def _assume(self, check: st.Check, state: State) -> list[State]:
        """No alarm tells of a certain fault in an assumption, so the analysis must not go on as if it had passed."""
        operands = [check.obligation.place] if isinstance(check.obligation, st.Readable) else st.operands(check)
        is_blamed = any(state.read((x.slot, ())) is NOTHING for x in parts(*operands) if isinstance(x, Variable))
        cases = self._check(check.index, check.obligation, check.guard, state)
        return [each for each in cases if is_blamed or all(evaluate(x, each) is not NOTHING for x in operands)]

    def _check(
        self, point: int, obligation: st.Obligation, guard: tuple[int, bool] | None, state: State
    ) -> list[State]:
        """Raises an alarm if it may fail, and goes on as if it had passed."""
        match obligation:
            case st.Readable() | st.Assignable():
                place = obligation.place
                cases = self.focused(place.pointer.loads, state) if isinstance(place, Load) else [state]
                is_read = isinstance(obligation, st.Readable)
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
        needed = [cell for cell, path in pointer.pointers.targets if is_read or path or place.path]
        if not any(state.content(cell).uninitialized for cell in needed):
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


def faint_slots(code: Code) -> set[Slot]:
    """The faint variables, and the cells that only they point to."""
    made = [each for each in code.body.points if isinstance(each, st.Allocate) and each.target.slot in code.faint]
    return code.faint.union([unique_cell(each.target.slot, each.origin.type) for each in made])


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


def _differences_after(target: Location, expr: Expression, state: State) -> Differences | None:
    """If `expr` is a variable or a length, or one plus or minus something."""
    base = shifted_variable(expr)
    if base is None and isinstance(expr, Operation) and expr.symbol in "+-":
        is_mirrored = expr.symbol == "+" and not shifted_variable(expr.left)
        base = shifted_variable(expr.right if is_mirrored else expr.left)
        other = evaluate(expr.left if is_mirrored else expr.right, state) if base else NOTHING
        if other.broken or not other.numbers:
            return None
        distance: Bounds = other.numbers.bounds if expr.symbol == "+" else (-other.numbers.high, -other.numbers.low)
    else:
        distance = 0, 0
    if base is None:
        return None
    (source, shift), held = base, state.read(base[0])
    if held.broken or not held.numbers or not (state.differences or (held.numbers.step and source != target)):
        return None
    return differences.assign(state.differences, target, source, distance[0] + shift, distance[1] + shift)
