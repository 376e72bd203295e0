"""Finds where the fact that a check needs was lost, if it was.

The search goes backwards from the check. At each place where states were merged, it takes those that were recorded
before the merge, and replays the path from there to the check without merging. If the check passes for all of them, the
merge is to blame. If it still fails from the start of the program, as it does for an unknown input, nothing was lost.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from operator import or_
from typing import Literal, NamedTuple, Protocol

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Expression, Load
from analyses.syntax.tree import Node
from analyses.values.budget import OutOfSteps, StepBudget
from analyses.values.calls.contexts import Answer, Calls, Context, Environment
from analyses.values.code import Code
from analyses.values.domains import lattice
from analyses.values.domains.domain import StateDomain, is_large
from analyses.values.domains.entries import abstracted, converted, has_cells
from analyses.values.domains.expressions import evaluate
from analyses.values.domains.numbers import ANY
from analyses.values.domains.observations import Observations
from analyses.values.domains.slots import SummaryCell
from analyses.values.domains.state import CallState, State
from analyses.values.domains.value import TooComplex
from analyses.values.precision import CHEAP, FALLBACK, MAX_CASES, PRECISE, Precision
from analyses.values.solved import Solved

_STEPS = 3_000
"""For all the checks of one function."""

Kind = Literal["join", "invariant", "entry", "loop", "recursion", "cells", "elements"]
"""The first three surely lost the fact. The others may have, unless it is false."""


class Loss(NamedTuple):
    kind: Kind
    context: Context
    point: int
    is_coarse: bool
    """A budget left less than the full precision there."""


class CallEdges(Protocol):
    def callers(self, context: Context) -> list[tuple[Context, Node]]: ...

    def callees(self, context: Context, call: Node) -> list[Context]: ...


class _Step(NamedTuple):
    context: Context
    point: int
    outcome: bool = True
    """Of a test."""
    enters: Context | None = None
    """The path goes on in this callee."""
    leaves: Context | None = None
    """The path comes back from this callee."""

    @property
    def instruction(self) -> st.Instruction | st.Test:
        return self.context.code.body.points[self.point]


_Path = tuple[_Step, ...]
"""Its last step is the check, or the test with the outcome that must not be."""


class LossFinder:
    def __init__(self, solved: Solved, environment: Environment, neighbours: CallEdges) -> None:
        self._solved, self._environment, self._neighbours = solved, environment, neighbours
        self._budget = StepBudget(PRECISE, environment.watch, share=None)
        self._flows: dict[str, _Flow] = {}
        self._untried: set[_Path] = set()
        """Ways that are replayed only if the search comes back to them."""

    def find(self, context: Context, point: int, outcome: bool, fault: str) -> Loss | None:
        """None if some path fails by itself. A loss is called sure only if every path has been seen to its end."""
        if context.seen.level is FALLBACK or self._environment.plan(context.code.name).is_tangled:
            return None  # It has more paths than the search could see to their end.
        sure, doubtful = None, list[tuple[Loss, _Path]]()
        paths: list[_Path] = [(_Step(context, point, outcome),)]
        crossed: set[Code] = set()
        """The callees through which a path fails from their start. Their recursion is not to blame."""
        is_complete = True
        try:
            while paths:
                if (path := paths.pop()) in self._untried and not self._fails(path, fault):
                    continue
                if (ways := self._back(path, fault)) is None:
                    return self._summary(path, "elements")
                if not isinstance(ways, Loss):
                    paths += [way for way in ways[::-1] if way not in paths]
                    is_complete &= bool(ways)
                    if path[0].point == 0 and any(step.leaves for step in path):
                        crossed.add(path[0].context.code)
                elif ways.kind in ("loop", "recursion"):
                    doubtful.append((ways, path))
                else:
                    sure, is_complete = sure or ways, is_complete and len({x[:2] for x in path}) == len(path)
        except (OutOfSteps, TooComplex):
            doubtful, is_complete = [each for each in doubtful if each[0].kind == "loop"], False
        for loss, path in doubtful:
            if loss.kind == "loop" or loss.context.code not in crossed:
                return self._summary(path, "cells") or loss
        return sure if is_complete and not doubtful else None

    def _back(self, path: _Path, fault: str) -> list[_Path] | Loss | None:
        """The longer paths that may still fail, or the loss at its start. None if nothing before it can be blamed."""
        context, point = (first := path[0])[:2]
        self._spend(1)
        edges, merger = self._flow(context).into[point]
        ways: list[_Path] = [(_Step(context, *edge), *path) for edge in edges]
        kind: Kind = "invariant" if isinstance(context.code.body.points[merger], st.Loop) else "join"
        call = ways[0][0].instruction if len(ways) == 1 else None
        if isinstance(first.instruction, st.Invoke) and self._recurs(path):
            is_cause = first.enters or self._matters(path, 1)
            return None if _reads_input(path) else self._loss("recursion", context, point) if is_cause else []
        if isinstance(first.instruction, st.ReadInput) and _slice(path)[0][-1] is first:
            return None
        if point == 0:
            if back := next((index for index, step in enumerate(path) if step.leaves), 0):
                return [(path[back]._replace(leaves=None), *path[back + 1 :])]
            ways, kind = [(step, *path) for step in self._calls_to(context)], "entry"
        elif len(ways) == 1:
            if isinstance(call, st.Invoke) and not self._recurs(ways[0]) and self._matters(ways[0], 1):
                step = ways[0][0]
                exits = [
                    (_Step(callee, each.index), step._replace(leaves=callee), *path)
                    for callee in self._callees(step)
                    for each in callee.code.body.points
                    if isinstance(each, st.Leave)
                ]
                return self._failing(exits, fault) or ways
            return ways
        if kind == "invariant" and (lap := next((i for i, x in enumerate(path) if i and x[:2] == first[:2]), 0)):
            if not self._fails(path, fault):
                return None
            if (fails := self._fails(ways[0], fault)) is None:
                return None if _reads_input(path) else []
            return ways[:1] if fails else self._loss("loop", context, merger) if self._matters(path, lap) else []
        inner = [way for way in ways if way[0].enters and self._recurs(way)]
        if failing := self._failing([way for way in ways if way not in inner], fault) or self._failing(inner, fault):
            return failing
        return self._loss(kind, context, merger, point) if ways and self._fails(path, fault) else None

    def _failing(self, ways: list[_Path], fault: str) -> list[_Path]:
        """The first that fails, and those after it."""
        for index, way in enumerate(ways):
            if self._fails(way, fault):
                self._untried.update(ways[index + 1 :])
                return ways[index:]
        return []

    def _recurs(self, path: _Path) -> bool:
        """Whether it starts with a call of a function that it has come out of, or gone up from, already."""
        first, open_ = path[0], {step.leaves.code for step in path[1:] if step.leaves}
        if first.enters:
            return first.context.code in {step.enters.code for step in path if step.enters}
        return any(callee.code in open_ for callee in self._callees(first))

    def _matters(self, path: _Path, count: int) -> bool:
        """Whether one of its first steps makes a value of the check, or has to do with cells."""
        steps = _slice(path)[0]
        return any(
            isinstance(step.instruction, st.Store)
            or (isinstance(step.instruction, st.Definition) and step in steps)
            or (isinstance(step.instruction, st.Invoke) and any(has_cells(x.entry) for x in self._callees(step)))
            for step in path[:count]
        )

    def _loss(self, kind: Kind, context: Context, point: int, after: int | None = None) -> Loss:
        states = context.seen.states.get(point if after is None else after, ())
        return Loss(kind, context, point, any(state.numeric is None for state in states))

    def _summary(self, path: _Path, kind: Kind) -> Loss | None:
        """The read of one among many that the check depends on. For `elements`, it must depend on nothing else."""
        steps, needed = _slice(path)
        if kind == "elements" and (needed or any(isinstance(x.instruction, st.ReadInput | st.Invoke) for x in steps)):
            return None
        for step in steps:
            point, states = step.instruction, step.context.seen.states.get(step.point, ())
            loads = [load for each in st.operands(point) for load in each.loads]
            if isinstance(point, st.ReadElement):
                held = [evaluate(Load(point.element), state).numbers for state in states]
                if kind == "cells" or all(x is None or (x != ANY and x.step) for x in held):
                    return self._loss("elements", step.context, step.point)
            elif kind == "cells" and any(_is_blurred(load, state) for load in loads for state in states):
                return self._loss(kind, step.context, step.point)
        return None

    def _fails(self, path: _Path, fault: str) -> bool | None:
        """Replays it from the states that were recorded at its start. None if no run gets to its end."""
        states = self._recorded(path[0])
        for step in path[:-1]:
            states = self._run(step, states) if states else []
        if not states:
            return None
        if not isinstance(check := path[-1].instruction, st.Check):
            return bool(self._run(path[-1], states))
        domain = self._domain(path[-1].context)
        domain.set_recording(True)
        for state in states:
            domain.execute(check, state)
        return (fault, check.index) in domain.seen.alarms

    def _run(self, step: _Step, states: list[State]) -> list[State]:
        point, entries = step.instruction, list[State]()

        def answer(site: int, name: str, entry: CallState, is_final: bool) -> Answer:
            named = [each for each in self._callees(step) if each.code.name == name]
            fitting = [each for each in named if _covers(each, entry)]
            fitting.sort(key=lambda each: each.entry != entry)
            level = _level(step.context)
            if step.enters and step.enters.code.name == name:
                entries.append(self._domain(step.enters).begin(converted(entry, _level(step.enters))))
            if step.enters or step.leaves:
                results = [CallState(each) for each in states if step.leaves in fitting[:1]]
            elif not fitting and any(has_cells(each.entry) for each in named):
                raise OutOfSteps  # No summary was made for this entry, and none is made for an explanation.
            else:
                results = [result for each in fitting[:1] or named for result in each.results]
            return tuple([converted(each, level) for each in results]), None

        domain, found = self._domain(step.context, answer), list[State]()
        for state in self._recorded(step) if step.leaves else states:
            self._spend(domain.weight(state))
            if isinstance(point, st.Test):
                found += domain.test(point, state, step.outcome)[not step.outcome]
            elif isinstance(point, st.Invoke | st.Havoc):
                found += domain.call(point, state, list)
            elif isinstance(point, st.Leave):
                found += domain.leave(point, state)
            else:
                found += [state] if isinstance(point, st.Loop) else domain.execute(point, state)
        return entries if step.enters else found

    def _recorded(self, step: _Step) -> list[State]:
        states = step.context.seen.states.get(step.point, ())
        if step.context.failure or any(is_large(state, step.context.code) for state in states):
            raise OutOfSteps
        return [(converted(CallState(x), CHEAP).state if x.shared else x).copy() for x in states]

    def _domain(self, context: Context, ask: Callable[..., Answer] = lambda *_: ((), None)) -> StateDomain:
        self._budget.precision = level = _level(context)
        seen = Observations(level, recording=False)
        return StateDomain(context.code, self._budget, seen, Calls(self._environment, ask, seen))

    def _spend(self, steps: int) -> None:
        self._budget.spend(steps)
        if self._budget.taken > _STEPS:
            raise OutOfSteps

    def _callees(self, step: _Step) -> list[Context]:
        callees = self._neighbours.callees(step.context, self._solved.source(step.context).nodes[step.point])
        self._spend(len(callees) // MAX_CASES)
        if any(callee.failure for callee in callees):
            raise OutOfSteps
        return callees

    def _calls_to(self, context: Context) -> Iterator[_Step]:
        for caller, call in self._neighbours.callers(context):
            nodes = self._solved.source(caller).nodes
            sites = dict.fromkeys([site for site, _ in caller.calls if not caller.failure and nodes[site] is call])
            yield from (_Step(caller, site, enters=context) for site in sites)

    def _flow(self, context: Context) -> "_Flow":
        if context.code.name not in self._flows:
            self._flows[context.code.name] = _Flow(context.code.body)
        return self._flows[context.code.name]


_Edges = tuple[list[tuple[int, bool]], int]
"""Points with their outcomes, and the conditional or the loop that merges them. A loop's own point comes first."""


class _Flow:
    """The control flow of a body, backwards."""

    def __init__(self, body: st.Body) -> None:
        self.into: dict[int, _Edges] = {}
        self._link(body.instructions, ([], 0))

    def _link(self, block: Sequence[st.Instruction | st.Test], edges: _Edges) -> _Edges:
        for each in block:
            index = each.index
            self.into[index], edges = edges, ([] if isinstance(each, st.Leave) else [(index, True)], index)
            if isinstance(each, st.Conditional):
                edges = (
                    self._link(each.then, edges)[0] + self._link(each.otherwise, ([(index, False)], index))[0],
                    index,
                )
            elif isinstance(each, st.Loop):
                edges[0].extend(self._link(each.body, self._link([*each.head, each.test], edges))[0])
                edges = [(each.test.index, False)], index
        return edges


def _level(context: Context) -> Precision:
    return CHEAP if context.seen.level is FALLBACK else context.seen.level


def _covers(callee: Context, entry: CallState) -> bool:
    entry, level = converted(entry, _level(callee)), _level(callee)
    known = converted(callee.entry, level).state
    return lattice.leq(entry.state, known) or lattice.leq(abstracted(entry, level).state, known)


def _slice(path: _Path) -> tuple[list[_Step], int]:
    """The steps that make or test the values of the check, last first, and the variables that they start from."""
    context, steps, needed = path[-1].context, [path[-1]], _reads(st.operands(path[-1].instruction))
    for step in path[-2::-1]:
        point = step.instruction
        if step.enters is context and isinstance(point, st.Invoke):
            body = context.code.body
            passed = zip(body.parameters, point.arguments, strict=False)
            context, needed = step.context, _reads([x for name, x in passed if body.variables[name].reads & needed])
        elif step.context is context and isinstance(point, st.Definition) and point.target.reads & needed:
            needed &= ~point.target.reads
            needed |= 0 if isinstance(point, st.ReadElement) else _reads(st.operands(point))
            steps.append(step)
            context = step.leaves or context
        elif step.context is context and isinstance(point, st.Leave):
            needed = point.value.reads
        elif step.context is context and isinstance(point, st.Test) and point.condition.reads & needed:
            steps.append(step)
    return steps, needed


def _reads(expressions: list[Expression]) -> int:
    return reduce(or_, [each.reads for each in expressions], 0)


def _reads_input(path: _Path) -> bool:
    return any(isinstance(step.instruction, st.ReadInput) for step in path)


def _is_blurred(load: Load, state: State) -> bool:
    cells = evaluate(load.pointer, state).cells
    return bool(evaluate(load, state).pointers.segment) or any(isinstance(cell, SummaryCell) for cell in cells)
