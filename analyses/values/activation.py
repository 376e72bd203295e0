"""`transfer`: runs one function on one abstract input."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from analyses.values import code, memory, stores
from analyses.values.cells import INHERITED, OUTSIDE, Event, Step
from analyses.values.code import Body, Code, Instruction
from analyses.values.effort import MANY_VARIABLES, STEPS_PER_SUMMARY, Effort, OutOfSteps
from analyses.values.escapes import Escapes
from analyses.values.evaluation import evaluate
from analyses.values.frames import Answer, Frame, enter, leave
from analyses.values.guards import forget_memory, remember, split
from analyses.values.loops import Loops
from analyses.values.observations import Observations
from analyses.values.returns import resume
from analyses.values.skips import mark_skips
from analyses.values.state import ALL_LIVE, State, merge, weight_of
from analyses.values.value import BROKEN, NOTHING, UNKNOWN, Value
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
        self.steps = STEPS_PER_SUMMARY
        self._loops = Loops()
        self._escapes = Escapes(lowered) if lowered.own_cells else None
        self.calls: dict[Request, Answer | None] = {}
        self._final_calls: dict[Request, None] = {}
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
        written = frozenset([cell for cell in self.seen.written if cell.birth == INHERITED])
        answer = Answer(outcomes, written, tuple(self.code.tested), self._limits())
        return Summary(answer, self.calls, tuple(self._final_calls), self.seen, self.steps)

    def _limits(self) -> frozenset[int]:
        if not self.effort.narrowing:
            return frozenset()
        sides = [side for test in self.code.comparisons for side in (test.left, test.right)]
        constants = [side.value.numbers for side in sides if isinstance(side, code.Const)]
        return frozenset([numbers.offset for numbers in constants if numbers and not numbers.step])

    def limits_of_callees(self) -> set[int]:
        return {limit for answer in self.calls.values() if answer for limit in answer.limits}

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
                        remember(instruction.copy, NOTHING, state)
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
        self.spend(len(states) * (len(states) + len(states[0].slots) // 8 + 8 * states[0].weight()) // 16)
        for state in states:
            memory.collect_garbage(state, live)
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
                cells, value = stores.store(instruction, state, self.seen)
                self.spend(state.weight() if OUTSIDE in cells else len(cells) // 2)
                if self._escapes and self.seen.recording:
                    self._escapes.note_store(instruction.source, cells, value, state)
            case code.Allocate():
                # The value waits in the slot, so that it is renamed along with the rest of the state.
                state.assign(instruction.slot, evaluate(instruction.value, state, self.seen))
                self.spend(state.weight() if instruction.cell in state.memory else 0)
                memory.make_room([instruction.cell], self._spare_ranks(), state)
                state.memory[instruction.cell] = state.slots[instruction.slot]
                state.slots[instruction.slot] = pointer = Value(targets=frozenset([(instruction.cell, ())]))
                self.seen.record(instruction.node, pointer)
            case code.SetField():
                stores.set_field(instruction, state, self.seen)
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
        self.spend(state.weight())
        self._exits.append(leave([result, *tested], state, self.effort.cells))

    def _invoke(self, call: code.Invoke, state: State) -> list[State]:
        callee = evaluate(call.callee, state, self.seen)
        arguments = [evaluate(argument, state, self.seen) for argument in call.arguments]
        entry, passed = enter(arguments, state, self.effort.cells)
        self.spend(
            len(callee.functions) + weight_of([state.memory[cell] for cells in passed.values() for cell in cells])
        )
        states = []
        unseen = [filler for filler, may in ((UNKNOWN, callee.unknown), (BROKEN, callee.broken)) if may]
        for name in sorted(callee.functions):
            answer = self._request(Request(call.site, name, entry))
            if answer is None:
                unseen.append(BROKEN)
                continue
            step = Step(Event.CAME_BACK, self.code.name, call.site)
            for outcome in answer.outcomes:
                self.spend(weight_of([value for _, value in outcome.memory]))
                after = state.copy()
                written = resume(call, step, answer, outcome, passed, self._spare_ranks(), after)
                if written is not None:
                    states.append(after)
                if written:
                    self.seen.wrote(written, after)
                    if self._escapes and self.seen.recording:
                        self._escapes.note_call(call.source, written, state, after)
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

    def _lose_track(self, site: int, values: list[Value], filler: Value, state: State) -> None:
        """Hands `values` to code that we cannot see."""
        if filler.broken:
            held = [state.memory[cell] for cell in memory.reachable(values, state.memory)]
            for name in sorted({name for value in values + held for name in _functions_in(value)}):
                self._request(Request(site, name, None))
        forget_memory({OUTSIDE}, state)
        self.seen.wrote(memory.havoc(values, filler, state), state)

    def _spare_ranks(self) -> range:
        """Older cells keep names of their own only in a loop that is followed round by round."""
        first = self.effort.cells + 1
        return range(first, first + self.effort.cells if self._loops.unrolling else first)


def _functions_in(value: Value) -> frozenset[str]:
    return value.functions.union(*[_functions_in(inner) for _, inner in value.fields])
