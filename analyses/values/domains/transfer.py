"""The domain that the engine runs: what each instruction does to a `State`."""

from collections.abc import Hashable, Sequence

from analyses.syntax.tree import Node
from analyses.values.domains import conditions, numbers
from analyses.values.domains.callees import Callees
from analyses.values.domains.escapes import Escapes
from analyses.values.domains.expressions import (
    evaluate,
    follow,
    location_of,
    observe,
    observe_place,
    place_of,
    truth_value,
)
from analyses.values.domains.heap import access, frames
from analyses.values.domains.heap.canonical import canonicalize
from analyses.values.domains.heap.frames import Convention
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.heap.materialization import focus, materialize
from analyses.values.domains.linear import Linear, variable
from analyses.values.domains.linearization import Linearizer
from analyses.values.domains.protocol import Merge
from analyses.values.domains.state import RESULT, CallState, State
from analyses.values.domains.state_lattice import StateLattice
from analyses.values.domains.value import (
    BROKEN,
    NOTHING,
    UNINITIALIZED,
    UNKNOWN,
    Path,
    Value,
    initialized,
    join,
    leaves,
    with_path,
    within_limits,
)
from analyses.values.ir import instructions as ir
from analyses.values.observations import Observations
from analyses.values.precision import Precision

_MANY_TARGETS = 16
_Targets = tuple[dict[Convention, list[str]], list[str]]


class StateDomain(StateLattice):
    def __init__(self, code: ir.Code, precision: Precision, callees: Callees, seen: Observations) -> None:
        super().__init__(code, precision)
        self._callees = callees
        self._seen = seen
        self._taken: set[tuple[Node, bool]] = set()
        """The branches that a run may take. After a certain fault a condition goes both ways, but no run does."""
        self._is_partitioned = precision.states > 1
        self._escapes = Escapes() if code.cells else None
        self._known_targets: dict[tuple[frozenset[str], int], _Targets] = {}

    def begin(self, entry: CallState) -> State:
        """The state at the first statement."""
        code, state = self.code, entry.state.copy()
        parameters = code.resolved.tree.parameters
        # Nothing takes the result of `main`, but a hover may still compare its parameters with their first values.
        if state.numeric and (code.name != "main" or self._seen.detailed):
            frames.remember_entry(state)
        for name in code.resolved.variables:
            if name in code.cells:
                state.store[f"&{name}"] = access.alloc(state, code.cells[name], UNINITIALIZED)
            else:
                state.store[name] = UNINITIALIZED
        for index, parameter in enumerate(parameters):
            name = parameter.name
            state.move(f"${index}", min(state.store[f"&{name}"].targets)[0] if name in code.cells else name)
        for index, parameter in enumerate(parameters):
            observe(self._seen, parameter, entry.state.store[f"${index}"], state)
        return state

    def execute(self, instruction: ir.Instruction, state: State) -> list[State]:
        if isinstance(instruction, ir.Assert):
            return self._assert(instruction, state)
        results: list[State] = []
        for case in self._focused(instruction, state):
            match instruction:
                case ir.Assign():
                    for each in self._assign(instruction.name, instruction.value, case):
                        results.append(each)
                        if instruction.target and self._seen.recording:
                            observe(self._seen, instruction.target, each.store[instruction.name], each)
                case ir.Store():
                    results.append(self._store(instruction, case))
                case ir.Allocate():
                    value = evaluate(instruction.value, case, self._seen)
                    pointer = access.alloc(case, instruction.origin, value, self._forms(instruction.value, case))
                    case.write((instruction.name, ()), pointer)
                    case.drop_scratch()
                    results.append(case)
                    if self._seen.recording:
                        observe(self._seen, instruction.node, pointer, case)
                case ir.Evaluate():
                    evaluate(instruction.value, case, self._seen)
                    results.append(case)
                case ir.Fail():
                    evaluate(instruction.value, case, self._seen)
                    if instruction.guard is None or instruction.guard in self._taken:
                        self._seen.alarm("error-reached", instruction.source)
                case ir.Havoc():
                    values = [case.read((name, ())) for name in instruction.names]
                    functions = Value(functions=frozenset(instruction.functions))
                    self._lose_track(instruction.site, [*values, functions], BROKEN, case)
                    results.append(case)
        return results

    def test(self, test: ir.Test, state: State, only: bool | None = None) -> conditions.Sides:
        seen, condition = self._seen, test.condition
        holding: list[State] = []
        failing: list[State] = []
        if seen.recording and (state.numeric or seen.detailed):
            seen.tests.setdefault(test.source, []).append(state.copy())
        for case in self._focused(test, state):
            operands = evaluate(condition.left, case, seen), evaluate(condition.right, case, seen)
            holds, fails = conditions.split(condition, case, operands, None if seen.recording else only)
            if seen.recording and condition.node and (holds or fails):
                seen.record(condition.node, truth_value(bool(holds), bool(fails)))
            if seen.recording and NOTHING not in operands:
                self._taken.update([(test.source, truth) for truth, side in ((True, holds), (False, fails)) if side])
            holding += holds
            failing += fails
        return holding, failing

    def call(self, call: ir.Call, state: State, merge: Merge[State]) -> list[State]:
        results: list[State] = []
        for case in self._focused(call, state):
            callee, states = evaluate(call.callee, case, self._seen), [case]
            for index, argument in enumerate(call.arguments):
                states = [each for before in states for each in self._assign(f"${index}", argument, before)]
            for each in states:
                results += self._call(call, callee, each, merge)
        if self._seen.recording:
            for result in results:
                observe(self._seen, call.node, result.store[call.name], result, is_place=False)
        return results

    def leave(self, instruction: ir.Return, state: State) -> list[State]:
        results = []
        for case in self._focused(instruction, state):
            for each in self._assign(RESULT, instruction.value, case):
                if self._escapes and self._seen.recording:
                    self._seen.escapes |= self._escapes.at_return(instruction.source, each)
                frames.leave(each, self.precision)
                results.append(each)
        return results

    def enter_loop(self, loop: ir.Loop, state: State, forget: bool) -> None:
        for name in loop.body.assigned if forget else ():
            if (value := state.read((name, ()))).numbers and value.numbers != numbers.ANY:
                state.write((name, ()), value._replace(numbers=numbers.ANY))
        # A product can be part of the invariant only if it has a dimension from the start.
        for factors in sorted(self.code.products) if state.numeric else ():
            if all(state.read((name, ())).numbers for name in factors):
                linearizer = Linearizer(state)
                for name in factors:
                    linearizer.form(ir.Variable(None, name))
                linearizer.product(*[variable((name, ())) for name in factors])

    def canonicalize(self, state: State, live: int, abstract: bool) -> None:
        self._drop_dead(state, live)
        canonicalize(state, self.precision, abstract)

    def identity(self, state: State) -> Hashable:
        return CallState(State(state.store, state.origins, state.numeric))

    def weight(self, state: State) -> int:
        weight = 1 + len(state.origins) + len(state.store) // 64
        return weight + state.numeric.size() // 40 if state.numeric else weight

    def reach(self, instruction: ir.Instruction, states: list[State]) -> None:
        seen = self._seen
        if seen.detailed and instruction.is_first:
            for state in states:
                seen.keep(instruction.source, state)
        seen.reached.add(instruction.source)

    def set_recording(self, recording: bool) -> None:
        self._seen.recording = recording

    def _drop_dead(self, state: State, live: int) -> None:
        bits = self.code.bits
        dead = [name for name in state.store if name in bits and not live >> bits[name] & 1 and name[0] != "&"]
        if self._seen.detailed:
            # A hover may relate a variable to an integer that is no longer needed.
            for name in filter(str.isidentifier, dead):
                if (value := state.store[name]).uninitialized or not value.numbers:
                    state.write((name, ()), BROKEN)
            dead = [name for name in dead if not name.isidentifier()]
        state.remove(dead)

    def _focused(self, instruction: ir.Instruction, state: State) -> list[State]:
        """Cases in which each access of the instruction meets one unique cell."""
        states = [state]
        for place, reads in instruction.accesses if self._is_partitioned else ():
            states = [case for each in states for case in _focus_on(place, reads, each)]
        return states

    def _forms(self, expr: ir.Expr, state: State) -> dict[Path, Linear] | None:
        return Linearizer(state).forms(expr) if state.numeric else None

    def _assign(self, name: str, expr: ir.Expr, state: State) -> list[State]:
        """A truth value that is kept splits the state, so that a later test of it recalls the comparison."""
        value = evaluate(expr, state, self._seen)
        cases = [(state, expr)]
        if self._is_partitioned and isinstance(expr, ir.Operation | ir.Comparison):
            cases = conditions.by_cases(expr, state, whole=True)
        for case, decided in cases:
            case.write((name, ()), value if decided is expr else evaluate(decided, case), self._forms(decided, case))
            if case.numeric:
                case.reduce(case.dimensions_under((name, ())))
                case.drop_scratch()
        return [case for case, _ in cases]

    def _store(self, instruction: ir.Store, state: State) -> State:
        place, seen = instruction.place, self._seen
        pointer = NOTHING if isinstance(place.base, str) else follow(place, state, seen)
        value = evaluate(instruction.value, state, seen)
        forms = self._forms(instruction.value, state)
        # Only a write to a field needs the record to be there already.
        into_records = frozenset([target for target in pointer.targets if place.path or target[1]])
        old = (
            state.read((place.base, ()))
            if isinstance(place.base, str)
            else access.load(state, pointer._replace(targets=into_records))
        )
        new = with_path(initialized(old), place.path, value)
        if old.uninitialized:
            seen.alarm("uninitialized-read", place.nodes[0])
        if seen.recording:
            if old.uninitialized and place.nodes[0]:
                seen.record(place.nodes[0], UNINITIALIZED)
            if self._escapes:
                self._escapes.note_store(instruction.source, pointer, value, state)
            self._note_writes(pointer, place.path, value, state)
        before = state.copy() if state.shared else state  # Publishing renames cells.
        if isinstance(place.base, str):
            state.store[place.base] = initialized(old)
            state.write((place.base, place.path), value, forms)
            within_limits(state.store[place.base])
        else:
            access.store(state, pointer, place.path, value, forms)
        state.drop_scratch()
        if seen.recording and old != UNINITIALIZED:
            observe_place(seen, place, new, before)
        return state

    def _note_writes(self, pointer: Value, path: Path, value: Value, state: State) -> None:
        written = self._seen.written
        for cell, start in pointer.targets:
            for origin in state.origins_of(cell):
                if origin.variable:
                    content = access.by_origin(state, with_path(state.content(cell), start + path, value))
                    written[origin] = join(written.get(origin, NOTHING), content)

    def _assert(self, assertion: ir.Assert, state: State) -> list[State]:
        holding, failing = self.test(assertion, state)
        if failing and (assertion.source, False) in self._taken:
            self._seen.alarm("assertion-failure", assertion.source)
        if holding:
            return holding
        # It always fails. Go on as if it had held, without the values that contradict it.
        for case in failing:
            for part in ir.parts(assertion.condition):
                if isinstance(part, ir.Variable) and part.name[0] != "&":
                    case.write((part.name, ()), NOTHING)
        return failing

    def _call(self, call: ir.Call, callee: Value, state: State, merge: Merge[State]) -> list[State]:
        passed = [f"${index}" for index in range(len(call.arguments))]
        arguments = [state.store[name] for name in passed]
        unseen = [filler for filler, may in ((UNKNOWN, callee.unknown), (BROKEN, callee.broken)) if may]
        targets, misfits = self._targets(callee.functions, len(arguments))
        for name in misfits:
            self._callees.results(call.site, name, None)
            unseen.append(BROKEN)
        results = []
        for filler in unseen or ([] if targets else [NOTHING]):
            results.append(after := state.copy())
            if filler is not NOTHING:
                self._lose_track(call.site, arguments, filler, after)
            after.remove(passed)
            after.write((call.name, ()), filler)
        if not targets:
            return results
        for name in passed if len(callee.functions) > _MANY_TARGETS else ():
            # With unknown integers for arguments, all calls with many targets share their callees' summaries.
            if (value := state.store[name]).numbers:
                state.write((name, ()), value._replace(numbers=numbers.ANY))
        overwritten = place_of(call.overwrites, state) if call.overwrites else None
        exposed = self._escapes.exposed(state) if self._escapes and self._seen.recording else None
        self._drop_dead(state, call.live & ~(1 << self.code.bits[call.name]))
        for convention, names in targets.items():
            caller = frames.split(state.copy(), len(arguments), convention, self.precision, overwritten)
            found: dict[CallState, None] = {}
            for name in names:
                found.update(dict.fromkeys(self._callees.results(call.site, name, caller.entry)))
            outcomes: Sequence[State] = [outcome.state for outcome in found]
            if len(names) > 1 and not caller.entry.state.origins:
                outcomes = merge([outcome.copy() for outcome in outcomes])
            for index, outcome in enumerate(outcomes):
                if after_call := frames.merge(caller, outcome, call.name):
                    after_call.trace += ((call.site, index),) if len(outcomes) > 1 else ()
                    results.append(after_call)
                    if self._escapes and exposed is not None:
                        self._escapes.note(call.source, self._escapes.exposed(after_call) - exposed)
        return results

    def _targets(self, functions: frozenset[str], arity: int) -> _Targets:
        """The functions that take `arity` arguments, by their convention, and the others."""
        if (functions, arity) not in self._known_targets:
            self._known_targets[functions, arity] = {}, []
            targets, misfits = self._known_targets[functions, arity]
            for name in sorted(functions):
                described = self._callees.describe(name)
                if described.arity == arity:
                    targets.setdefault(described.convention, []).append(name)
                    # The cheap levels use none, and so need not run again when one is edited.
                    self.limits |= self._callees.limits(name) if self._is_partitioned else set()
                else:
                    misfits.append(name)
        return self._known_targets[functions, arity]

    def _lose_track(self, site: int, values: list[Value], filler: Value, state: State) -> None:
        """Hands `values` to code that we cannot see."""
        if filler.broken:
            held = [state.content(cell) for cell in reachable(state, values, through_shared=True)]
            for name in sorted(
                {name for value in values + held for _, leaf in leaves(value) for name in leaf.functions}
            ):
                self._callees.results(site, name, None)
        cells = access.havoc(state, values, filler)
        if self._seen.recording:
            self._note_writes(Value(targets=frozenset([(cell, ()) for cell in cells])), (), filler, state)


def _focus_on(place: ir.LValue, reads: bool, state: State) -> list[State]:
    assert not isinstance(place.base, str)
    holder = location_of(place.base, state)
    cases = []
    for case in focus(state, holder) if holder else [state]:
        target = place_of(place, case)
        cases += materialize(case, target, reads) if target else [case]
    return cases
