"""The domain that the engine runs: the transfer functions with calls, and what the iterator needs around them."""

from collections.abc import Hashable, Sequence
from functools import reduce
from math import inf

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Expression, Ghost, Local, Operation, Path, Slot, Temporary, Variable
from analyses.values.budget import StepBudget
from analyses.values.code import Code
from analyses.values.domains import numbers
from analyses.values.domains.callees import Callees
from analyses.values.domains.cases import loads_of
from analyses.values.domains.expressions import evaluate, location_of
from analyses.values.domains.heap import access, arrays, frames
from analyses.values.domains.heap.canonical import canonicalize
from analyses.values.domains.heap.frames import Convention
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.linear import Constraint, Dimension, variable
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.numeric import project, top
from analyses.values.domains.observations import Observations
from analyses.values.domains.protocol import Merge
from analyses.values.domains.slots import LENGTH, PRODUCT, RESULT, Old, argument, arguments, twin
from analyses.values.domains.state import CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.domains.transfer import Transfer
from analyses.values.domains.value import BROKEN, NOTHING, UNINITIALIZED, UNKNOWN, Value, integer, leaves, pointer_to
from analyses.values.precision import MAX_CASES, MAX_CELLS

_Targets = tuple[dict[Convention, list[str]], list[str]]
_STRIDE = Variable(Temporary("%stride"), 0)
"""How far a counter has gone, after any number of rounds."""


class StateDomain(Transfer, StateLattice):
    def __init__(self, code: Code, budget: StepBudget, seen: Observations, callees: Callees) -> None:
        StateLattice.__init__(self, code, seen.level)
        Transfer.__init__(self, code, budget, seen)
        self._callees = callees
        self._known_targets: dict[tuple[frozenset[str], int], _Targets] = {}
        self._constants: dict[Slot, int] = {}
        """These parameters need no twin: they are kept to the end, and are their own first values."""
        self._products: list[tuple[tuple[Slot, Slot], tuple[int, int]]] = []
        self._kept = 0
        if seen.level.polyhedra and code.name != "main" and code.constants:
            self._constants = {x: at for x, at in code.constants.items() if x not in self.unrelated}
            self._products = [each for each in code.passed_products.items() if self._constants.keys() >= {*each[0]}]
            self._kept = sum([code.bits[slot] for slot in self._constants])

    def begin(self, entry: CallState) -> State:
        """The state at the first statement."""
        body, state = self.code.body, entry.state.copy()
        state.numeric = (state.numeric or top()) if self.budget.precision.polyhedra else None
        # Nothing takes the result of `main`, but a hover may still compare its parameters with their first values.
        if state.numeric and (body.name != "main" or self.seen.detailed):
            skipped = [
                argument(i) for i, x in enumerate(body.parameters) if x in self.unrelated or x in self._constants
            ]
            frames.remember_entry(state, skipped)
        homes: dict[str, Slot] = {}
        for name, place in body.variables.items():
            if isinstance(place, Variable):
                homes[name], state.store[place.slot] = place.slot, UNINITIALIZED
        for address, origin in body.cells.items():
            state.store[address] = pointer = access.alloc(state, origin, UNINITIALIZED)
            homes[origin.variable] = pointer.cells[0]
        for position, name in enumerate(body.parameters):
            state.move(argument(position), homes[name])
        if state.numeric and self._products:
            state.numeric = state.numeric.rename(
                {(x, _times(j)): (PRODUCT, (x, y)) for (x, y), (_, j) in self._products}
            )
        return state

    def call(self, call: st.Invoke | st.Havoc, state: State, merge: Merge[State]) -> list[State]:
        if isinstance(call, st.Havoc):
            self._lose_track(call.index, [evaluate(each, state) for each in call.values], BROKEN, state)
            return [state]
        results: list[State] = []
        for case in self._passed(call, arguments(len(call.arguments)), call.arguments, state):
            results += self._call(call, evaluate(call.callee, case) if self.level.calls else UNKNOWN, case, merge)
        for each in results if self.seen.recording else ():
            self.seen.returned[call.index].append(self._excerpt(each, call))
        return results

    def leave(self, instruction: st.Leave, state: State) -> list[State]:
        for case in (results := self._passed(instruction, (RESULT,), (instruction.value,), state)):
            if self.escapes and self.seen.recording:
                self.seen.escapes |= self.escapes.at_return(instruction.index, case)
            if case.numeric and self._constants:
                self._name_as_old(case)
            frames.leave(case, self._callees.describe(self.code.name).convention, self.budget.precision)
        return results

    def enter_loop(self, loop: st.Loop, state: State, forget: bool) -> None:
        for slot in sorted(self.code.in_loop(loop)[0].intersection(state.store)) if forget else ():
            if (value := state.read((slot, ()))).numbers:
                state.write((slot, ()), value.with_numbers(numbers.ANY))
        # A product can be part of the invariant only if it has a dimension from the start. An index needs none.
        for factors in self.code.products[:MAX_CASES] if state.numeric and not self.code.has_arrays else ():
            if all(state.read((slot, ())).numbers and slot not in self.unrelated for slot in factors):
                state.numeric = state.with_bounds([(slot, ()) for slot in factors])
                Linearizer(state, self.code).product(*[variable((slot, ())) for slot in factors])

    def accelerate(self, loop: st.Loop, state: State) -> None:
        if self.level.shapes and not self.code.has_arrays:
            return  # The precise level keeps the first rounds apart instead, which proves more.
        found = self.code.counter(loop, self.code.faint if self.code.has_arrays and not self.seen.detailed else ())
        if not found or (state.origins and arrays.may_count(state)):
            return
        move, step = found
        low, high = (0, inf) if step > 0 else (-inf, 0)
        state.store[_STRIDE.slot] = integer(numbers.between(low, high, abs(step)))
        value = Operation("+", move.target, _STRIDE)
        self._write(move.index, (move.target.slot, ()), value, evaluate(value, state), state)
        state.remove([_STRIDE.slot])

    def leave_loop(self, loop: st.Loop, before: list[State], after: list[State]) -> None:
        coarsened = [state for state in after if state.numeric is None]
        if not (coarsened and self.budget.precision.polyhedra):
            return
        kept = set(coarsened[0].store).intersection(*[state.store for state in coarsened]) - self.code.in_loop(loop)[0]
        unchanged = [
            project(
                state.numeric or top(),
                lambda x: isinstance(x[0], Old) or (isinstance(x[0], Local | Ghost) and x[0] in kept),
            )
            for state in before
        ]
        numeric = reduce(lambda a, b: a.join(b), dict.fromkeys(unchanged))
        for state in coarsened:
            state.numeric = numeric

    def break_out(self, loop: st.Loop, state: State) -> None:
        tested = self.code.slots_in(self.code.live.reads[loop.test.index])
        for slot in sorted(self.code.in_loop(loop)[0].intersection(tested, state.store)):
            state.write((slot, ()), NOTHING)

    def canonicalize(self, state: State, live: int, abstract: bool) -> None:
        if not (precision := self.budget.precision).polyhedra:
            state.numeric = None
        self._drop_dead(state, live)
        if abstract and state.numeric and self.code.has_arrays:
            # The product in an index is as quickly found again as it is kept.
            tied = {x for each in state.numeric.constraints() if each.is_equality for x in each.form.dimensions}
            tied.update([(PRODUCT, pair) for pair, _ in self._products])  # What a caller said cannot be found again.
            state.numeric = project(state.numeric, lambda x: x[0] is not PRODUCT or x in tied)
            self._uncap(state)
        if state.origins:
            canonicalize(state, precision, abstract)

    def forget_temporaries(self, state: State, live: int) -> None:
        if state.numeric:
            state.remove([x for x in state.store if isinstance(x, Temporary) and not self.code.bits[x] & live])

    def has_faulted(self, state: State) -> bool:
        return any(value is NOTHING and isinstance(slot, Local) for slot, value in state.store.items())

    def identity(self, state: State) -> Hashable:
        return CallState(State(state.store, state.origins, state.numeric, state.differences))

    def reach(self, point: st.Point, states: list[State]) -> None:
        kept = self.seen.states[point.index]
        for state in states:
            kept.append(state.copy() if len(state.store) <= MAX_CELLS else self._excerpt(state, point))

    def set_recording(self, recording: bool) -> None:
        self.seen.recording = recording

    def _uncap(self, state: State) -> None:
        """Leaves a cap on a size, as in `n <= 20`, to the intervals. Each would double the polyhedron's vertices."""
        if not (numeric := state.numeric):
            return

        def is_cap(constraint: Constraint) -> bool:
            (size, factor), *others = constraint.form.terms
            if others or factor > 0 or constraint.is_equality or constraint.form.constant < 2:
                return False
            is_size = LENGTH in size[1] or not (size[0] in self.code.moving or size[0] in state.origins)
            return is_size and any(LENGTH in path for _, path in numeric.related(size))

        constraints = numeric.constraints()
        if len(kept := [each for each in constraints if not is_cap(each)]) < len(constraints):
            state.numeric = top().assume(kept)

    def _name_as_old(self, state: State) -> None:
        """Gives the dimensions of the parameters that have no twins the names of those."""
        names: dict[Dimension, Dimension] = {
            (PRODUCT, pair): (twin(Old, argument(i)), _times(j)) for pair, (i, j) in self._products
        }
        for slot, position in self._constants.items():
            old = twin(Old, argument(position))
            names |= {(slot, path): (old, path) for path, leaf in leaves(state.store[slot]) if leaf.numbers}
        state.numeric = state.with_bounds(names).rename(names)

    def _pass_products(self, call: st.Invoke, callee: str, state: State) -> None:
        """Those that the callee computes, and those with a factor that is in a product here."""
        code, known = self._callees.code(callee), state.numeric.dimensions() if state.numeric else ()
        products = [sum({self.code.bits[Local(x)] for x in each[1]}) for each in known if each[0] is PRODUCT]
        for pair, (i, j) in code.passed_products.items():
            product = Operation("*", call.arguments[i], call.arguments[j])
            is_akin = product.reads in products if i == j else any(product.reads & each for each in products)
            if not (is_akin or pair in code.products):
                continue
            if (form := Linearizer(state, self.code).form(product)) and state.numeric:
                state.numeric = state.numeric.assign((argument(i), _times(j)), form)
            state.drop_scratch()

    def _passed(
        self, point: st.Invoke | st.Leave, slots: Sequence[Slot], values: Sequence[Expression], state: State
    ) -> list[State]:
        """The cases in which the slots hold the arguments of a call, or its result."""
        if not self.level.shapes:
            for position, value in enumerate(values):
                state.store[slots[position]] = self.value(point.index, value, state)
            return [state]
        cases, results = self.focused(loads_of(point), state), []
        for case in cases:
            states = [case]
            for slot, value in zip(slots, values, strict=True):
                room = MAX_CASES // (len(cases) * max(1, len(states)))
                states = [new for old in states for new in self.assign(point.index, (slot, ()), value, old, room)]
            results += states
        return results

    def _excerpt(self, state: State, point: st.Point) -> State:
        """A copy to record. Of a large state, that leaves out the variables that the point does not show."""
        if len(state.store) <= MAX_CELLS or self.seen.detailed or not is_large(state, self.code):
            return state.copy()
        needed = point.shown | self.code.live.reads[point.index]
        store = {
            slot: state.store[slot] for slot in (*self.code.slots_in(needed), *state.origins) if slot in state.store
        }
        return State(store, state.origins.copy(), state.numeric, state.differences, shared=state.shared)

    def _drop_dead(self, state: State, live: int, target: Slot | None = None) -> None:
        bits, dead_bits = self.code.bits, ~(live | self._kept)
        dead = [slot for slot in state.store if bits.get(slot, 0) & dead_bits]
        if self.seen.detailed:
            # A hover may relate a variable to an integer that is no longer needed.
            integers = self.code.body.integers
            for slot in dead:
                if slot in integers and state.store[slot].uninitialized:
                    state.write((slot, ()), UNKNOWN.with_uninitialized(True))
            dead = [slot for slot in dead if slot not in integers]
        if target in state.store and target not in dead:
            dead.append(target)
        state.remove(dead)

    def _call(self, call: st.Invoke, callee: Value, state: State, merge: Merge[State]) -> list[State]:
        passed, target = arguments(len(call.arguments)), call.target.slot
        targets, misfits = self._targets(callee.functions, len(passed))
        is_known = targets and not (misfits or callee.unknown or callee.broken)
        results = [] if is_known else self._call_unknown(call, callee, misfits, state)
        if not targets:
            return results
        for slot in passed if len(callee.functions) > MAX_CASES else ():
            # With unknown integers for arguments, all calls with many targets share their callees' summaries.
            if (value := state.store[slot]).numbers:
                state.write((slot, ()), value.with_numbers(numbers.ANY))
        if state.numeric and len(callee.functions) == 1 and not any(each.loads for each in call.arguments):
            self._pass_products(call, min(callee.functions), state)
        place = self.code.overwritten_by(call) if state.origins else None
        overwritten = location_of(place, state) if place else None
        exposed = self.escapes.exposed(state) if self.escapes and self.seen.recording else None
        self._drop_dead(state, self.code.live.after[call.index], target)
        if self.code.has_arrays:
            self._uncap(state)
        for convention, names in targets.items():
            waiting = state.copy() if len(targets) > 1 else state
            caller = frames.split(waiting, len(passed), convention, self.budget.precision, overwritten)
            found: list[CallState] = []
            for name in names:
                found += self._callees.results(call.index, name, caller.entry)
            outcomes: Sequence[State] = [each.state for each in (dict.fromkeys(found) if len(found) > 1 else found)]
            if len(names) > 1 and not caller.entry.state.origins:
                outcomes = merge([outcome.copy() for outcome in outcomes])
            for index, outcome in enumerate(outcomes):
                if after_call := frames.merge(caller, outcome, target):
                    if target in self.unrelated:
                        after_call.forget((target, ()))
                    self.budget.spend(3 * self.weight(after_call))
                    after_call.trace += ((call.index, index),) if len(outcomes) > 1 else ()
                    results.append(after_call)
                    if self.escapes and exposed is not None:
                        self.escapes.note(call.index, self.escapes.exposed(after_call) - exposed)
        return results

    def _call_unknown(self, call: st.Invoke, callee: Value, misfits: list[str], state: State) -> list[State]:
        """The results if the callee is code that we cannot see, takes other arguments, or is nothing at all."""
        passed, results = arguments(len(call.arguments)), []
        for name in misfits:
            self._callees.results(call.index, name, None)
        for filler in [x for x, may in ((UNKNOWN, callee.unknown), (BROKEN, callee.broken or misfits)) if may] or [
            NOTHING
        ]:
            results.append(after := state.copy())
            if filler is not NOTHING:
                self._lose_track(call.index, [state.store[slot] for slot in passed], filler, after)
            after.remove(passed)
            after.write((call.target.slot, ()), filler)
        return results

    def _targets(self, functions: frozenset[str], arity: int) -> _Targets:
        """The functions that take `arity` arguments, by their convention, and the others."""
        if (functions, arity) not in self._known_targets:
            targets, misfits = self._known_targets[functions, arity] = {}, []
            for name in sorted(functions):
                described = self._callees.describe(name)
                if described.arity == arity:
                    targets.setdefault(described.convention, []).append(name)
                    self.limits.update(self._callees.code(name).limits if self.level.shapes else ())
                else:
                    misfits.append(name)
        return self._known_targets[functions, arity]

    def _lose_track(self, site: int, values: list[Value], filler: Value, state: State) -> None:
        """Hands `values` to code that we cannot see."""
        if filler.broken:
            held = values + [state.content(cell) for cell in reachable(state, values, through_shared=True)]
            for name in sorted({name for value in held for _, leaf in leaves(value) for name in leaf.functions}):
                self._callees.results(site, name, None)
        cells = access.havoc(state, values, filler)
        if self.seen.recording:
            self.note_writes(pointer_to(*cells), (), filler, state)


def is_large(state: State, code: Code) -> bool:
    """Of such a state only a part may be recorded. That part counts as large too."""
    return len(code.body.slots) + len(state.origins) > MAX_CELLS


def _times(position: int) -> Path:
    """Under an argument, the path of its product with the argument at `position`."""
    return (f"times {position}",)
