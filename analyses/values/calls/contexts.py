"""A context is one function on one entry state. A region is the contexts that are solved together, with one budget."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from analyses.values.budget import OutOfSteps, StepBudget
from analyses.values.calls.graph import Plan
from analyses.values.code import Code, Failure
from analyses.values.domains.callees import CalleeTraits
from analyses.values.domains.domain import StateDomain
from analyses.values.domains.entries import entry_of, has_links
from analyses.values.domains.observations import Observations
from analyses.values.domains.partition import path_of
from analyses.values.domains.state import CallState
from analyses.values.domains.value import BROKEN, TooComplex
from analyses.values.interpret.loops import FunctionIterator
from analyses.values.precision import FALLBACK, MAX_CASES, Precision
from analyses.watch import Watch

Results = tuple[CallState, ...]
"""The states in which a call may return. With none, it never does."""


class Key(NamedTuple):
    """The start of a region. What the region finds depends on this and on the program, and on nothing else."""

    function: str
    entry: CallState
    precision: Precision
    share: int = 1
    """What the fixed part of its budget is divided by."""


@dataclass(slots=True, eq=False)
class Context:
    code: Code
    entry: CallState
    seen: Observations = field(init=False)
    """Each run starts it anew."""
    results: Results = ()
    calls: list[tuple[int, Context | Key]] = field(default_factory=list)
    """What its final states call, each with the point of the call. A key is a call out of the region."""
    failure: Failure | None = None
    """Set if this only stands in for an analysis that stopped."""
    is_alarming: bool = False
    """Whether it has seen anything to report."""
    steps: int = 0
    """Those that it took with its callees, once it has finished."""


class Region:
    def __init__(self, root: Context, steps: int = 0) -> None:
        self.results, self.steps = root.results, steps
        self.is_fallback = root.seen.level is FALLBACK
        self.contexts = [root]
        """Those whose facts count. The first is where the region starts."""
        self.exits: dict[Key, list[tuple[Context, int]]] = {}
        """The regions that it calls, each with the contexts and the points of those calls."""
        known = {root}
        for context in self.contexts:
            for site, callee in context.calls:
                if isinstance(callee, Key):
                    self.exits.setdefault(callee, []).append((context, site))
                elif callee not in known:
                    known.add(callee)
                    self.contexts.append(callee)

    @property
    def alarms(self) -> set[tuple[str, object]]:
        """Each with its function."""
        return {(x.code.function, alarm) for x in self.contexts for alarm in (*x.seen.alarms, *x.seen.escapes)}

    @property
    def has_failed(self) -> bool:
        return any(context.failure for context in self.contexts)


class Environment(Protocol):
    """What the solver of a region may ask. The cache notes each question, to know when the region is out of date."""

    @property
    def watch(self) -> Watch: ...

    def code(self, function: str) -> Code: ...

    def plan(self, function: str) -> Plan: ...

    def region(self, key: Key) -> Region | None:
        """None if it runs out of steps."""


@dataclass(frozen=True, slots=True)
class Version:
    """By the name of each instance of a function."""

    codes: Mapping[str, Code]
    plans: Mapping[str, Plan]


Answer = tuple[Results, Context | Key | None]
"""The results of a call, and what was analysed for them."""
Ask = Callable[[int, str, CallState, bool], Answer]
"""Takes a site, a target, an entry state, and whether the facts count."""


class Calls:
    """Answers the calls of one run of a function, each once."""

    def __init__(self, environment: Environment, ask: Ask, seen: Observations) -> None:
        self.final: dict[tuple[int, Context | Key], None] = {}
        self._environment, self._ask, self._seen = environment, ask, seen
        self._answers: dict[tuple[int, str, CallState, bool], Answer] = {}

    def describe(self, name: str) -> CalleeTraits:
        return self._environment.plan(name).callee

    def code(self, name: str) -> Code:
        return self._environment.code(name)

    def results(self, site: int, name: str, entry: CallState | None) -> Sequence[CallState]:
        if entry is None:
            entry = entry_of(len(self._environment.code(name).body.parameters), BROKEN, self._seen.level)
        call = site, name, entry, self._seen.recording
        answer = self._answers.get(call)
        if answer is None:
            answer = self._answers[call] = self._ask(*call)
        if self._seen.recording and answer[1]:
            self.final[site, answer[1]] = None
        return answer[0]


def interpret(context: Context, environment: Environment, ask: Ask, budget: StepBudget, detailed: bool = False) -> None:
    """Runs the function once, and fills in the context. A limit or a crash costs only this function."""
    code = context.code
    budget.allow_for(code.name, code.body.size)
    environment.watch.redo("values")
    budget.spend(MAX_CASES + len(code.body.slots))
    context.failure = code.failure
    if code.has_arrays:
        budget.postpone_coarsening()
    with budget.part(code.name, code.builds_links or code.has_arrays or has_links(context.entry)):
        try:
            return _interpret(context, code, environment, ask, budget, detailed)
        except OutOfSteps:
            raise
        except TooComplex as limit:
            context.failure = "analysis-limit", str(limit)
        except Exception as crash:
            context.failure = "internal-error", f"{type(crash).__name__}: {crash}"
        _interpret(context, Code(code.stand_in(), code.stand_in), environment, ask, budget, detailed)


def _interpret(
    context: Context, code: Code, environment: Environment, ask: Ask, budget: StepBudget, detailed: bool
) -> None:
    context.seen = seen = Observations(budget.level, detailed)
    calls = Calls(environment, ask, seen)
    domain = StateDomain(code, budget, seen, calls)
    results = FunctionIterator(code, domain, budget).results(domain.begin(context.entry))
    for state in results:
        state.trace = path_of(state.trace)
    context.results = tuple(map(CallState, results))
    context.calls, context.is_alarming = list(calls.final), bool(seen.alarms or seen.escapes or seen.overflows)
