"""The transfer functions: what each instruction but a call does to a `State`."""

from collections.abc import Container
from typing import assert_never

from analyses.lattices.bounds import Bounds
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import (
    Comparison,
    ElementAddress,
    Expression,
    Length,
    Operation,
    Path,
    Slot,
    Variable,
)
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains import conditions, differences, lengths, numbers
from analyses.values.domains.cases import loads_of
from analyses.values.domains.differences import Differences
from analyses.values.domains.escapes import Escapes
from analyses.values.domains.expressions import (
    evaluate,
    linear_form,
    shifted_variable,
)
from analyses.values.domains.heap import access, arrays
from analyses.values.domains.linear import Linear
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.obligations import CheckTransfer
from analyses.values.domains.observations import Observations
from analyses.values.domains.protocol import Simple
from analyses.values.domains.slots import LENGTH, PRODUCT, Location, unique_cell
from analyses.values.domains.state import State
from analyses.values.domains.value import (
    ANY_NUMBER,
    NOTHING,
    Value,
    field,
    integer,
    join,
    join_all,
    with_path,
    within_limits,
)
from analyses.values.precision import MAX_CASES


class Transfer(CheckTransfer):
    def __init__(self, code: Code, budget: StepBudget, seen: Observations) -> None:
        super().__init__(code, budget, seen)
        self.escapes = Escapes(code.body) if code.body.cells else None
        self.unrelated: Container[Slot] = faint_slots(code) if seen.level.polyhedra and not seen.detailed else ()

    def execute(self, instruction: Simple, state: State) -> list[State]:
        match instruction:
            case st.Move():
                target, value, cases = (instruction.target.slot, instruction.target.path), instruction.value, []
                for case in (focused := self.focused(value.loads, state) if value.loads else [state]):
                    cases += self.assign(instruction.index, target, value, case, MAX_CASES // len(focused))
            case st.Check():
                return self.check(instruction, state)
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
                for case in (cases := self.focused(loads_of(instruction), state)):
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

    def assign(self, point: int, target: Location, expr: Expression, state: State, room: int) -> list[State]:
        """A truth value that is kept splits the state, so that a later test of it recalls the comparison."""
        value = self.value(point, expr, state) if expr.size else evaluate(expr, state)
        may_split = expr.size and (self.budget.precision.shapes or point in self.code.tested_next)
        if not (may_split and isinstance(expr, Operation | Comparison)) or target[0] in self.unrelated or target[1]:
            self._write(point, target, expr, value, state)
            return [state]
        cases = conditions.by_cases(expr, state, self.code, room, whole=True)
        for case, decided in cases:
            self._write(point, target, decided, value if decided is expr else evaluate(decided, case), case)
        return self._charged([case for case, _ in cases], expr.size)

    def _write(self, point: int, target: Location, expr: Expression, value: Value, state: State) -> None:
        slot, path = target
        # With no other difference to pass on, only one to a variable that is still needed is worth keeping.
        known = forms = None
        if (state.differences or expr.reads & self.code.live.after[point]) and not path and slot in self.code.bits:
            if value.numbers:
                known = _differences_after(target, expr, state)
            elif field(value, LENGTH).numbers:
                known = _differences_after((slot, (LENGTH,)), Length(expr), state)
        if state.numeric:
            if self.code.has_arrays:
                state.numeric = state.numeric.forget([x for x in state.dimensions_under(target) if x[0] is PRODUCT])
            if slot not in self.unrelated and not (self.unrelated and expr.reads & self.code.faint_bits):
                forms = self._forms(expr, state)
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

    def _access(self, element: ElementAddress, state: State) -> arrays.Subscript:
        array = evaluate(element.array, state)
        if not state.numeric:
            return arrays.Subscript(array, None, None)
        state.numeric = state.with_bounds(
            [
                each
                for x in (element.index, Length(element.array))
                for form in [linear_form(x, state)]
                if form
                for each in form.dimensions
            ]
        )
        return arrays.Subscript(array, linear_form(element.index, state), linear_form(Length(element.array), state))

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


def faint_slots(code: Code) -> set[Slot]:
    """The faint variables, and the cells that only they point to."""
    made = [each for each in code.body.points if isinstance(each, st.Allocate) and each.target.slot in code.faint]
    return code.faint.union([unique_cell(each.target.slot, each.origin.type) for each in made])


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
