"""Runs the engine on a piece of a function: one round of a loop, or the way from one call to the next.

This is all that the termination prover asks of the engine. Nothing here is cached, or changes a diagnostic's facts.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from typing import NamedTuple, ParamSpec, TypeVar

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Constant, Expression, Slot, Variable
from analyses.semantics.core.source_map import SourceMap
from analyses.values.budget import OutOfSteps
from analyses.values.calls.boundaries import Boundary
from analyses.values.calls.contexts import Calls, Context, Key, Region
from analyses.values.calls.graph import Plan
from analyses.values.calls.inspection import Inspection
from analyses.values.calls.summaries import Progress, SummarySolver
from analyses.values.code import Code
from analyses.values.domains import quantities as measuring
from analyses.values.domains.domain import StateDomain
from analyses.values.domains.entries import entry_of
from analyses.values.domains.linear import equal, number, variable
from analyses.values.domains.numeric import NumericDomain
from analyses.values.domains.observations import Observations
from analyses.values.domains.quantities import Datum, Quantity
from analyses.values.domains.slots import argument
from analyses.values.domains.state import CallState, State
from analyses.values.domains.value import ANY_NUMBER, TooComplex
from analyses.values.interpret.loops import FunctionIterator
from analyses.values.precision import FEW, MAX_CASES, PRECISE, Precision
from analyses.values.solved import Solved
from analyses.watch import Watch

_P = ParamSpec("_P")
_R = TypeVar("_R")

TURN = Quantity(Constant(0))
"""In a mutual recursion: the position of the running function in the list of them all."""


@dataclass
class Transitions:
    """Polyhedra that cover every step from one round to the next, or from one call to one inside it."""

    quantities: list[Quantity]
    fixed: set[int] = field(default_factory=set)
    """The quantities that no step changes, which have only the dimension `before`."""
    cases: list[NumericDomain] = field(default_factory=list)
    starts: list[NumericDomain] = field(default_factory=list)
    """They cover the start of every round, the last one too."""


class RunState(NamedTuple):
    """What matters of a real run at a loop's test, or at the start of a call."""

    variables: Mapping[Slot, Datum]
    cells: Sequence[tuple[st.Origin, Datum]]


def _or_none(probe: Callable[_P, _R]) -> Callable[_P, _R | None]:
    @wraps(probe)
    def limited(*arguments: _P.args, **named: _P.kwargs) -> _R | None:
        try:
            return probe(*arguments, **named)
        except (OutOfSteps, TooComplex):
            return None

    return limited


class Probes:
    def __init__(self, solved: Solved, inspection: Inspection, watch: Watch) -> None:
        self._solved, self._inspection, self.watch = solved, inspection, watch
        self.asked: set[str] = set()
        """The functions that any answer so far depends on."""

    def code(self, function: str) -> Code:
        self.asked.add(function)
        return self._inspection.code(function)

    def plan(self, function: str) -> Plan:
        self.asked.add(function)
        return self._inspection.plan(function)

    def region(self, key: Key) -> Region | None:
        raise OutOfSteps

    def recursive(self) -> list[str]:
        """The functions that name themselves, directly or not."""
        return [name for name, plan in self._inspection.version.plans.items() if plan.callee.convention.is_recursive]

    def source(self, function: str) -> SourceMap:
        return self._solved.source_of(function)

    def live_at_test(self, function: str, index: int) -> int:
        """A bit for each slot."""
        return _live_at_test(code := self.code(function), st.loop_at(code.body, index))

    def callees(self, function: str) -> dict[int, set[str]]:
        """The functions that each of its calls may reach, by the call's point."""
        found: dict[int, set[str]] = {}
        for site, callee in [call for context in self._solved.contexts(function) for call in context.calls]:
            found.setdefault(site, set()).add(
                self.code(callee.function).function if isinstance(callee, Key) else callee.code.function
            )
        return found

    def is_acyclic(self, function: str, point: int, pointer: Expression, links: tuple[str, ...]) -> bool:
        states = [state for context in self._view(function) for state in context.seen.states.get(point, ())]
        return measuring.is_acyclic(states, pointer, links)

    @_or_none
    def rounds(self, function: str, index: int, read: Sequence[Expression], idle: set[Slot], count: int) -> Transitions:
        """From the start of a round of the loop at `index` to the start of the one `count` later.

        The quantities come from the expressions in `read`. The `idle` variables decide nothing in the loop.
        """
        found, starts = Transitions([]), []
        for code, contexts in _by_instance(self._view(function)):
            loop, piece = st.loop_at(code.body, index), _Piece(self, code, PRECISE, share=2)
            piece.domain.unrelated = idle
            piece.set_recording(False)
            live = _live_at_test(code, loop)
            heads = [measuring.detached(x) for each in contexts for x in each.seen.states.get(loop.test.index, ())]
            if not all(measuring.holds_all(x, code.slots_in(live)) for x in heads):
                raise OutOfSteps
            measurable = [each for each in read if not each.reads & ~live]
            for state in piece.test(loop.test, piece.merge(heads, live), only=True)[0]:
                starts.append((piece, loop, state))
                for each in measurable:
                    found.quantities += measuring.quantities_in(state, each, not each.reads & loop.written)
            found.quantities = _distinct(found.quantities)
            found.fixed = {
                position
                for position, (each, links) in enumerate(found.quantities)
                if not (links or each.loads or each.reads & loop.written)
            }
        for piece, loop, start in starts:
            for state in measuring.remembered(start, found.quantities, found.fixed, piece.code):
                found.starts.append(measuring.transition(state.copy(), found.quantities, found.fixed, piece.code))
                states = [state]
                for _ in range(count):
                    states = piece.test(loop.test, piece.run(loop.head, piece.run(loop.body, states)), only=True)[0]
                piece.spend(states, FEW) if states else None
                found.cases += [measuring.transition(x, found.quantities, found.fixed, piece.code) for x in states]
        return found

    @_or_none
    def calls(self, functions: Sequence[str], closely: bool) -> Transitions:
        """From the start of a call of one of them to the start of a call of one of them that it makes.

        It starts from the entry states that the diagnostics needed or, if `closely`, from those that a hover gets.
        """
        found, starts = Transitions([]), []
        for function in functions:
            for code, contexts in _by_instance(self._view(function) if closely else self._solved.contexts(function)):
                piece = _Piece(self, code, PRECISE, share=len(functions))
                for entry in piece.merge([measuring.detached(each.entry.state) for each in contexts], -1):
                    starts.append((function, piece, entry))
                    for position in range(len(code.body.parameters)):
                        found.quantities += measuring.quantities_in(entry, Variable(argument(position), 0), True)
        found.quantities = measured = _distinct(found.quantities)
        turns = [variable(side(len(measured))) for side in (measuring.before, measuring.after)]
        for function, piece, entry in starts:
            piece.domain.seen.states.clear()
            for state in measuring.remembered(entry, measured, set(), piece.code):
                piece.run(piece.code.body.instructions, [measuring.detached(piece.domain.begin(CallState(state)))])
            for site, callees in self.callees(function).items():
                inner = sorted(callees.intersection(functions))
                for state in piece.passing(site) if inner else ():
                    case = measuring.transition(state, measured, set(), piece.code)
                    for callee in inner:
                        order = zip(turns, map(functions.index, (function, callee)), strict=True)
                        found.cases.append(case.assume([equal(x, number(turn)) for x, turn in order]) or case)
        found.quantities = [*measured, TURN]
        return found

    @_or_none
    def never_ends(self, function: str, index: int | None, moment: RunState, fixed: int | None, share: int) -> bool:
        """Whether no run from `moment` leaves the loop at `index`, or else the call, or faults: a recurrent set.

        Each `input` yields the `fixed` number. With None, none may be reached.
        """
        code, state = self.code(function), measuring.state_of(*moment)
        piece = _Piece(self, code, replace(PRECISE.coarsenings[index is None], input=fixed), share)
        if index is None:
            ending = piece.results(piece.domain.begin(CallState(state)))
        else:
            piece.domain.unrelated = {slot for slot, datum in moment.variables.items() if datum is int}
            ending = piece.leaving_after(st.loop_at(code.body, index), state)
        contexts = piece.contexts()
        met = [each.code.body.points[x] for each in contexts for x in each.seen.states]
        reads = fixed is None and any(isinstance(x, st.ReadInput) for x in met)
        # An assumption that fails raises no alarm, but it ends the run.
        assumes = any(isinstance(x, st.Check) and x.standing is st.Standing.ASSUMED for x in met)
        return not (ending or reads or assumes or any(each.failure or each.seen.alarms for each in contexts))

    def _view(self, function: str) -> Sequence[Context]:
        known = self._solved.contexts(function)
        return self._inspection.view(function, known) or known


def _by_instance(view: Sequence[Context]) -> Iterator[tuple[Code, list[Context]]]:
    for code in sorted({each.code for each in view}, key=lambda code: code.name):
        yield code, [each for each in view if each.code is code]


class _Everything(Boundary):
    """No call leaves a probe, and one into much code ends it."""

    def is_crossed(self, caller: Code, site: int, callee: str, entry: CallState) -> bool:
        if self._environment.plan(callee).is_large:
            raise OutOfSteps
        return False


class _Callees(SummarySolver):
    """Solves the calls of a piece of a function, under the piece's budget."""

    def domain(self, root: Context) -> tuple[StateDomain, Calls]:
        self._budget.allow_for(root.code.name, root.code.body.size)
        caller = Progress(root, (), 0, 0)
        calls = Calls(self._environment, lambda *call: self._call(caller, *call), root.seen)
        return StateDomain(root.code, self._budget, root.seen, calls), calls


class _Piece(FunctionIterator[State]):
    """An iterator that can start anywhere in a function."""

    domain: StateDomain

    def __init__(self, probes: Probes, code: Code, level: Precision, share: int) -> None:
        start = Key(code.name, entry_of(0, ANY_NUMBER, level), level, share)
        self._root = Context(code, start.entry)
        self._root.seen = Observations(level)
        domain, self._calls = _Callees(start, probes, _Everything(start, probes)).domain(self._root)
        super().__init__(code, domain, domain.budget)

    def leaving_after(self, loop: st.Loop, at_test: State) -> list[State]:
        """The loop is not unrolled, since it is expected to go on."""
        self._depth = 1
        entering, leaving = self.test(loop.test, [at_test])
        return leaving + self._iterate(loop, self._round(loop, entering), True) + self._exits

    def passing(self, site: int) -> list[State]:
        """The states in which the call has its arguments."""
        call = self.code.body.points[site]
        assert isinstance(call, st.Invoke)
        loads = [load for each in call.arguments for load in each.loads]
        recorded = self.domain.seen.states.get(site, ())
        states = [case for each in recorded for case in self.domain.focused(loads, measuring.detached(each))]
        for position, value in enumerate(call.arguments):
            states = [
                new for old in states for new in self.domain.assign(site, (argument(position), ()), value, old, 2)
            ]
        return states

    def contexts(self) -> list[Context]:
        self._root.calls = list(self._calls.final)
        return Region(self._root).contexts


def _live_at_test(code: Code, loop: st.Loop) -> int:
    live = code.live
    return live.before[loop.index] | live.reads[loop.test.index] | (live.before[loop.body[0].index] if loop.body else 0)


def _distinct(quantities: Collection[Quantity]) -> list[Quantity]:
    found: list[Quantity] = []
    for each in quantities:
        if each not in found and len(found) < MAX_CASES:
            found.append(each)
    return found
