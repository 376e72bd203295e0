"""A context is one function on one entry state. A region is the contexts that are solved together, with one budget."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from analyses.values.calls.graph import Plan
from analyses.values.domains.callees import Callee
from analyses.values.domains.heap.canonical import canonicalize
from analyses.values.domains.heap.segments import dissolve_all
from analyses.values.domains.numeric import top
from analyses.values.domains.partition import path_of
from analyses.values.domains.state import CallState, State
from analyses.values.domains.transfer import StateDomain
from analyses.values.domains.value import BROKEN, TooComplex, Value
from analyses.values.interpret.statements import FunctionInterpreter
from analyses.values.interpret.steps import Steps
from analyses.values.ir.instructions import Code, Number
from analyses.values.ir.lowering import lower_as_broken
from analyses.values.observations import Observations
from analyses.values.precision import OutOfSteps, Precision
from analyses.watch import Watch

Results = tuple[CallState, ...]
"""The states in which a call may return. With none, it never does."""


class Key(NamedTuple):
    """The start of a region. What the region finds depends on this and on the program, and on nothing else."""

    function: str
    entry: CallState
    precision: Precision


@dataclass(slots=True, eq=False)
class Context:
    code: Code
    entry: CallState
    results: Results = ()
    seen: Observations = field(default_factory=Observations)
    calls: list[tuple[int, Context | Key]] = field(default_factory=list)
    """What its final states call, each with the call site. A key is a call out of the region."""
    failure: tuple[str, str] | None = None
    """The code and the cause of a diagnostic, if this only stands in for an analysis that stopped."""


@dataclass(frozen=True, slots=True, eq=False)
class Region:
    contexts: list[Context]
    """Those whose facts count. The first is where the region starts."""
    is_fallback: bool = False
    could_unroll: bool = False
    steps: int = 0

    @property
    def results(self) -> Results:
        return self.contexts[0].results

    @property
    def alarms(self) -> int:
        found = {alarm for context in self.contexts for alarm in (*context.seen.alarms, *context.seen.escapes)}
        return len(found)

    @property
    def exits(self) -> dict[Key, list[tuple[Context, int]]]:
        """The regions that it calls, each with the contexts and the sites of those calls."""
        exits: dict[Key, list[tuple[Context, int]]] = {}
        for context in self.contexts:
            for site, callee in context.calls:
                if isinstance(callee, Key):
                    exits.setdefault(callee, []).append((context, site))
        return exits

    @staticmethod
    def around(root: Context) -> list[Context]:
        contexts, known = [root], {root}
        for context in contexts:
            for _, callee in context.calls:
                if isinstance(callee, Context) and callee not in known:
                    known.add(callee)
                    contexts.append(callee)
        return contexts


class Environment(Protocol):
    """What the solver of a region may ask. The cache notes each question, to know when the region is out of date."""

    @property
    def watch(self) -> Watch: ...

    def code(self, function: str) -> Code: ...

    def plan(self, function: str) -> Plan: ...

    def results(self, key: Key) -> Results | None:
        """Those of another region; None if that runs out of steps."""


@dataclass(frozen=True, slots=True)
class Version:
    codes: Mapping[str, Code]
    plans: Mapping[str, Plan]


Ask = Callable[[int, str, CallState, bool], tuple[Results, "Context | Key | None"]]
"""From a site, a target, an entry state and whether the facts count, to the results and what was analysed."""


def entry_of(count: int, argument: Value, precision: Precision) -> CallState:
    store = {f"${index}": argument for index in range(count)}
    return CallState(State(store, {}, top() if precision.relational else None))


def converted(frame: CallState, precision: Precision) -> CallState:
    """A state of one level of precision, for another."""
    state = frame.state
    if bool(state.numeric) == precision.relational and not state.origins and not state.shared:
        return frame
    state = state.copy()
    if state.shared:
        state.shared.unshare(state)
    state.numeric = (state.numeric or top()) if precision.relational else None
    if precision.states == 1:
        dissolve_all(state)
    canonicalize(state, precision, abstract=False)
    return CallState(state)


class _Calls:
    """Answers the calls of one run of a function, each once."""

    def __init__(self, environment: Environment, ask: Ask, seen: Observations, precision: Precision) -> None:
        self.final: dict[tuple[int, Context | Key], None] = {}
        self._environment, self._ask, self._seen, self._precision = environment, ask, seen, precision
        self._answers: dict[tuple[int, str, CallState, bool], tuple[Results, Context | Key | None]] = {}

    def describe(self, name: str) -> Callee:
        return self._environment.plan(name).callee

    def limits(self, name: str) -> set[int]:
        comparisons = self._environment.code(name).comparisons
        return {side.value for each in comparisons for side in (each.left, each.right) if isinstance(side, Number)}

    def results(self, site: int, name: str, entry: CallState | None) -> Sequence[CallState]:
        if entry is None:
            entry = entry_of(len(self._environment.code(name).resolved.tree.parameters), BROKEN, self._precision)
        call = site, name, entry, self._seen.recording
        answer = self._answers.get(call)
        if answer is None:
            answer = self._answers[call] = self._ask(*call)
        if self._seen.recording and answer[1]:
            self.final[site, answer[1]] = None
        return answer[0]


def interpret(context: Context, precision: Precision, environment: Environment, ask: Ask, steps: Steps) -> None:
    """Runs the function once, and fills in the context. A limit or a crash costs only this function."""
    steps.allow_for(context.code.name, context.code.size)
    environment.watch.redo("values")
    try:
        _interpret(context, context.code, precision, environment, ask, steps)
        return
    except OutOfSteps:
        raise
    except TooComplex as limit:
        context.failure = "analysis-limit", str(limit)
    except Exception as crash:
        context.failure = "internal-error", f"{type(crash).__name__}: {crash}"
    _interpret(context, lower_as_broken(context.code.resolved), precision, environment, ask, steps)


def _interpret(
    context: Context, code: Code, precision: Precision, environment: Environment, ask: Ask, steps: Steps
) -> None:
    if context.entry.state.origins or code.allocates:
        precision = precision.with_heap
    context.seen = seen = Observations(context.seen.detailed)
    calls = _Calls(environment, ask, seen, precision)
    domain = StateDomain(code, precision, calls, seen)
    results = FunctionInterpreter(domain, precision, steps).results(code, domain.begin(context.entry))
    for state in results:
        state.trace = path_of(state.trace)
    context.results = tuple([CallState(state) for state in results])
    context.calls = list(calls.final)
