"""`transfer`: runs one function on one abstract input."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from analyses.values import code, memory
from analyses.values.cells import OUTSIDE, RETURNED, Cell, Event, Step
from analyses.values.code import Body, Code, Instruction
from analyses.values.effort import MANY_VARIABLES, Effort, OutOfSteps
from analyses.values.escapes import Escapes
from analyses.values.evaluation import evaluate
from analyses.values.frames import Answer, Frame, carried_back, enter, leave
from analyses.values.guards import forget_memory, reads_from, remember, restrict, split
from analyses.values.loops import Loops
from analyses.values.observations import Observations
from analyses.values.skips import mark_skips
from analyses.values.state import ALL_LIVE, State, merge
from analyses.values.value import (
    BROKEN,
    NOTHING,
    UNKNOWN,
    Value,
    at_path,
    initialized,
    join,
    meet,
    renamed,
    with_path,
    within_limits,
)
from analyses.watch import Watch


class Request(NamedTuple):
    site: int
    callee: str
    input: Frame | None
    """None where broken code may call it with anything."""


Ask = Callable[[Request], Answer | None]
"""Answers a call; None if the function cannot be called so."""


@dataclass(frozen=True, slots=True, eq=False)
class Summary:
    """One function on one input. It stands for as long as the same `calls` get the same answers."""

    answer: Answer
    calls: dict[Request, Answer | None]
    final_calls: tuple[Request, ...]
    """Those made once the loops were solved, whose facts therefore count."""
    seen: Observations
    steps: int
    unrolling_ran_out: bool
    failure: tuple[str, str] | None = None
    """The code and the cause of a diagnostic, if this only stands in for an analysis that stopped."""


class Activation:
    def __init__(self, lowered: Code, effort: Effort, ask: Ask, most_steps: int, watch: Watch) -> None:
        self.code = lowered
        self.effort = effort
        self.most_states = effort.states if lowered.variable_count <= MANY_VARIABLES else 1
        self.seen = Observations()
        self._ask = ask
        self._most_steps = most_steps
        self._watch = watch
        self.steps = 0
        self._loops = Loops()
        self._escapes = Escapes(lowered) if lowered.own_cells else None
        self.calls: dict[Request, Answer | None] = {}
        self._final_calls: dict[Request, None] = {}
        self._written: set[Cell] = set()
        self._exits: list[State] = []

    def summarize(self, entry: Frame) -> Summary:
        state = State(self.code.start.copy(), dict(entry.memory) | self.code.own_cells)
        for name, argument in zip(self.code.resolved.tree.parameters, entry.values, strict=True):
            self.seen.values[name] = argument
            home = self.code.homes[name.name]
            if isinstance(home, int):
                state.slots[home] = argument
            else:
                state.memory[home] = argument
        self.run(self.code.body, [state])
        outcomes = tuple([Frame.of(state) for state in merge(self._exits, ALL_LIVE, self.effort.states)])
        written = frozenset([cell for cell, _ in entry.memory if cell in self._written]) | (self._written & {OUTSIDE})
        answer = Answer(outcomes, written, tuple(self.code.tested))
        return Summary(answer, self.calls, tuple(self._final_calls), self.seen, self.steps, self._loops.ran_out)

    def run(self, body: Body, states: list[State]) -> list[State]:
        """The states after `body`. Like every step below, it uses up the states that it is given."""
        seen = self.seen
        for instruction in body.instructions:
            if not states:
                break
            self.spend(len(states))
            if seen.recording:
                seen.reached.add(instruction.source)
            match instruction:
                case code.Set():
                    for state in states:
                        value = evaluate(instruction.value, state, seen)
                        seen.record(instruction.target, value)
                        state.assign(instruction.slot, value)
                case code.Branch():
                    states = self._branch(instruction, states)
                case code.Invoke():
                    returned = []
                    for state in states:
                        returned += self._invoke(instruction, state)
                    crowded = len(returned) > self.most_states
                    states = merge(returned, instruction.live, self.most_states) if crowded else returned
                case code.Merge():
                    states = self.merge(states, instruction.live)
                case code.Loop():
                    states = self._loops.solve(self, instruction, states)
                case code.Assert():
                    states = self._assert(instruction, states)
                case _:
                    states = [state for state in states if self._step(instruction, state)]
        return states

    def spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > self._most_steps:
            raise OutOfSteps
        self._watch.check()

    def merge(self, states: list[State], live: int) -> list[State]:
        first = self.code.variable_count
        if temporaries := self.code.start[first:]:
            for state in states:
                state.slots[first:] = temporaries
                if state.known:
                    state.known = {
                        memo: value for memo, value in state.known.items() if max(memo.slots, default=-1) < first
                    }
        if len(states) < 2:
            return states
        self.spend(len(states) * (len(states) + len(states[0].memory)) // 16)
        return merge(states, live, self.most_states)

    def split(self, condition: code.Expr, states: list[State]) -> tuple[list[State], list[State]]:
        holding, failing = [], []
        for state in states:
            holds, fails = split(condition, state, self.seen)
            if holds:
                holding.append(holds)
            if fails:
                failing.append(fails)
        return holding, failing

    def _branch(self, branch: code.Branch, states: list[State]) -> list[State]:
        holding, failing = self.split(branch.condition, states)
        holding, failing = self.run(branch.then, holding), self.run(branch.otherwise, failing)
        if branch.site >= 0:
            mark_skips(holding, branch.otherwise, failing, Event.SKIPPED_WHEN_TRUE, self.code.name, branch.site)
            mark_skips(failing, branch.then, holding, Event.SKIPPED_WHEN_FALSE, self.code.name, branch.site)
        return self.merge(holding + failing, branch.live)

    def _assert(self, assertion: code.Assert, states: list[State]) -> list[State]:
        holding, failing = self.split(assertion.condition, states)
        if failing:
            self.seen.suspect("assertion-failure", assertion.source)
        if holding:
            return holding
        # It always fails. Go on as if it had held, without the values that contradict it.
        for state in failing:
            for part in code.parts(assertion.condition):
                if isinstance(part, code.Slot):
                    state.assign(part.slot, NOTHING)
        return failing

    def _step(self, instruction: Instruction, state: State) -> bool:
        """Runs an instruction that leaves at most one state, and tells whether the run goes on."""
        match instruction:
            case code.Evaluate():
                evaluate(instruction.value, state, self.seen)
            case code.Finish():
                self._finish(instruction, state)
                return False
            case code.Store():
                self._store(instruction, state)
            case code.Allocate():
                # The value waits in the slot, so that it is renamed along with the rest of the state.
                state.assign(instruction.slot, evaluate(instruction.value, state, self.seen))
                memory.make_room([instruction.cell], self._spare_ranks(), state)
                state.memory[instruction.cell] = state.slots[instruction.slot]
                state.slots[instruction.slot] = pointer = Value(targets=frozenset([(instruction.cell, ())]))
                self.seen.record(instruction.node, pointer)
            case code.SetField():
                value = evaluate(instruction.value, state, self.seen)
                record = self._update(instruction.place, state.slots[instruction.slot], value)
                state.assign(instruction.slot, within_limits(record) if value.fields else record)
            case code.Fail():
                evaluate(instruction.value, state, self.seen)
                self.seen.suspect("error-reached", instruction.source)
                return False
            case code.Havoc():
                values = [state.slots[slot] for slot in instruction.slots]
                values.append(Value(targets=frozenset([(cell, ()) for cell in instruction.cells])))
                values.append(Value(functions=frozenset(instruction.functions)))
                self._lose_track(instruction.site, values, BROKEN, state)
        return True

    def _finish(self, instruction: code.Finish, state: State) -> None:
        result = evaluate(instruction.value, state, self.seen)
        if not self.seen.recording:
            return
        if self._escapes:
            self.seen.escapes |= self._escapes.at_return(instruction.source, result, state)
        homes = [self.code.homes[self.code.resolved.tree.parameters[position].name] for position in self.code.tested]
        tested = [state.slots[home] for home in homes if isinstance(home, int)]
        self._exits.append(leave([result, *tested], state, self.effort.cells))

    def _update(self, place: code.Place, old: Value, value: Value) -> Value:
        """What the variable or cell at the start of `place` holds once `value` is assigned."""
        new = with_path(old, place.path, value)
        if old.uninitialized:
            self.seen.suspect("uninitialized-read", place.nodes[0])
            self.seen.record(place.nodes[0], Value(uninitialized=old.uninitialized))
            if initialized(old) == NOTHING:
                return new
        if self.seen.recording:
            self.seen.saw_place(place, new)
        return new

    def _store(self, instruction: code.Store, state: State) -> None:
        place = instruction.place
        pointer = evaluate(place.base, state, self.seen)
        value = evaluate(instruction.value, state, self.seen)
        old = memory.load(pointer, state)
        if place.memo in state.known:
            old = meet(old, state.known[place.memo])
        if not place.path and not all(path for _, path in pointer.targets):
            # Only a write to a field needs the record to exist.
            into_fields = Value(targets=frozenset([address for address in pointer.targets if address[1]]))
            old = value._replace(uninitialized=memory.load(into_fields, state).uninitialized)
        new = self._update(place, old, value)
        cells = {cell for cell, _ in pointer.targets} | ({OUTSIDE} if pointer.unknown or pointer.broken else set())
        memo = place.memo
        moves_itself = memo is not None and any(reads_from(load, cells, state) for load in memo.loads[1:])
        survivors = _memos_after_field_store(pointer, place.path, value, cells, state)
        forget_memory(cells, state)
        self._written |= memory.store(pointer, place.path, value, state)
        state.known |= survivors
        if not moves_itself and not memory.sole_target(pointer):
            remember(memo, new, state)
        if self._escapes and self.seen.recording:
            self._escapes.note_store(instruction.source, cells, value, state)

    def _invoke(self, call: code.Invoke, state: State) -> list[State]:
        callee = evaluate(call.callee, state, self.seen)
        arguments = [evaluate(argument, state, self.seen) for argument in call.arguments]
        entry, passed = enter(arguments, state, self.effort.cells)
        states = []
        unseen = [filler for filler, may in ((UNKNOWN, callee.unknown), (BROKEN, callee.broken)) if may]
        for name in sorted(callee.functions):
            answer = self._request(Request(call.site, name, entry))
            if answer is None:
                unseen.append(BROKEN)
                continue
            for outcome in answer.outcomes:
                after = state.copy()
                if self._resume(call, answer, outcome, passed, state, after):
                    states.append(after)
        for filler in unseen or ([] if callee.functions else [NOTHING]):
            states.append(after := state.copy())
            self._lose_track(call.site, arguments, filler, after)
            after.assign(call.slot, filler)
        for after in states:
            self.seen.record(call.node, after.slots[call.slot])
        return states

    def _request(self, request: Request) -> Answer | None:
        if request not in self.calls:
            self.calls[request] = self._ask(request)
        if self.seen.recording:
            self._final_calls[request] = None
        return self.calls[request]

    def _resume(
        self,
        call: code.Invoke,
        answer: Answer,
        outcome: Frame,
        passed: dict[Cell, list[Cell]],
        before: State,
        state: State,
    ) -> bool:
        """Applies one outcome of a call to `state`, and tells whether it is possible for this caller."""
        made = {cell: [cell._replace(birth=call.site)] for cell, _ in outcome.memory if cell.birth == RETURNED}
        names = made | passed | {OUTSIDE: [OUTSIDE]}
        if made and (moves := memory.make_room([name for (name,) in made.values()], self._spare_ranks(), state)):
            names |= {name: [moves.get(cell, cell) for cell in cells] for name, cells in passed.items()}

        def translated(value: Value) -> Value:
            # A cell with no name here belongs to another caller that shares the callee's input.
            return renamed(value, lambda cell: names.get(cell, ()))

        result, *tested = [translated(value) for value in outcome.values]
        for position, value in zip(answer.tested, tested, strict=True):
            if not restrict(call.arguments[position], value, state) and value != NOTHING:
                return False
        step = Step(Event.CAME_BACK, self.code.name, call.site)
        written = {cell for name in answer.written for cell in names.get(name, ())}
        forget_memory(written, state)
        updates: dict[Cell, Value] = {}
        for name, value in outcome.memory:
            value = translated(value)
            for cell in names.get(name, ()):
                old = state.memory.get(cell, NOTHING)
                if name in made or name in answer.written:
                    updates[cell] = join(updates.get(cell, NOTHING), carried_back(value, step, old))
                elif not cell.many:
                    state.memory[cell] = meet(old, value)
        for cell, value in updates.items():
            state.memory[cell] = join(state.memory.get(cell, NOTHING), value) if cell.many else value
        self._written |= written
        state.assign(call.slot, carried_back(result, step))
        if self._escapes and self.seen.recording:
            self._escapes.note_call(call.source, written, before, state)
        return True

    def _lose_track(self, site: int, values: list[Value], filler: Value, state: State) -> None:
        """Hands `values` to code that we cannot see."""
        if filler.broken:
            held = [state.memory[cell] for cell in memory.reachable(values, state.memory)]
            for name in sorted({name for value in values + held for name in _functions_in(value)}):
                self._request(Request(site, name, None))
        forget_memory({OUTSIDE}, state)
        self._written |= memory.havoc(values, filler, state)

    def _spare_ranks(self) -> range:
        """Older cells keep names of their own only in a loop that is followed round by round."""
        first = self.effort.cells + 1
        return range(first, first + self.effort.cells if self._loops.unrolling else first)


def _functions_in(value: Value) -> frozenset[str]:
    return value.functions.union(*[_functions_in(inner) for _, inner in value.fields])


def _memos_after_field_store(
    pointer: Value, path: tuple[str, ...], value: Value, cells: set[Cell], state: State
) -> dict[code.Memo, Value]:
    """What is remembered of a record outlives a store to one field: only that field may have changed."""
    survivors = {}
    if path and not any(start for _, start in pointer.targets):
        for memo, known in state.known.items():
            if known.fields and not any(reads_from(load, cells, state) for load in memo.loads[1:]):
                whole = not any(start for _, start in evaluate(memo.loads[0].address, state).targets)
                if whole:
                    survivors[memo] = with_path(known, path, join(at_path(known, path), value))
    return survivors
