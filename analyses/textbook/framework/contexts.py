"""Interprocedural analysis in the lattice Contexts → lift(States) (book, chapter 7)."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sized
from typing import Generic, TypeVar, cast

from analyses.lattices.constructions import Lift, Map, MapLattice
from analyses.lattices.lattice import join_all
from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import Equations
from analyses.solvers.reachability import cycle_heads, reachable
from analyses.textbook.framework.dataflow import ERROR_NOTE, Dataflow, transfer_cost
from analyses.textbook.framework.results import Point, Result, State, show_state
from analyses.textbook.framework.solving import Runner, paid_for
from analyses.textbook.framework.task import Task

S = TypeVar("S", bound=Sized)
Context = Hashable
"""A tuple of call nodes, the latest first; or, in the functional approach, the state at the entry."""


class Interprocedural(Dataflow[S]):
    """A forward analysis that also has rules for calls. All functions' instances have the same lattice."""

    @abstractmethod
    def enter(self, call: CfgNode, state: S, callee: Cfg) -> S:
        """The state at the callee's entry: the book's s_w."""

    @abstractmethod
    def resume(self, call: CfgNode, state: S, at_exit: S | None) -> S:
        """JOIN of the after-call node, from the states at the call and at the exit. None is an unknown callee."""

    def show_context(self, state: S) -> str:
        return show_state(self.show(state))


class _Program(Equations[CfgNode, Map[Context, S | None]], Generic[S]):
    def __init__(self, task: Task, icfg: Icfg, make: Callable[[Task, Cfg], Interprocedural[S]]) -> None:
        self.task, self.icfg, self.nodes = task, icfg, icfg.nodes
        self.analyses = {name: make(task, cfg) for name, cfg in icfg.cfgs.items()}
        self.states = Lift(self.analyses[task.units[0].name].lattice)
        self.lattice: MapLattice[Context, S | None] = MapLattice(self.states)
        self.functional = task.options.context == "functional"
        self.depth = int(task.options.context.partition(":")[2] or 0)
        self.roots = {icfg.cfgs[unit.name].entry for unit in task.roots()}
        self.heads = self._heads()
        self.chosen: dict[tuple[CfgNode, Context, CfgNode], Context] | None = None
        """Once set, the context in which each call, in each of its own contexts, runs each callee."""
        self._outputs: dict[tuple[CfgNode, CfgNode | None, Context], tuple[S, S]] = {}
        self.call_names = {call: f"c{number}" for number, call in enumerate(icfg.calls, 1)}

    def _heads(self) -> set[CfgNode]:
        """Besides loops, cycles come from recursion, and from a return that leads on to another call of the callee."""
        icfg, graph = self.icfg, self.task.memory.call_graph
        heads = {node for node in self.nodes if node.loop_head or len(icfg.callers.get(node, ())) > 1}
        for name in cycle_heads(graph, graph.__getitem__):
            heads |= {icfg.cfgs[name].entry, icfg.cfgs[name].exit}
        return heads

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        return self.icfg.dependents(node)

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        # `flow` from a call node to its after-call node covers the exits of the callees too.
        return self.icfg.callers[node] if node.kind is Kind.ENTRY else node.predecessors

    def initial(self, node: CfgNode) -> Map[Context, S | None]:
        if node not in self.roots:
            return self.lattice.bottom
        state = self.analyses[node.unit.name].boundary
        return Map({cast(Context, state) if self.functional else (): state})

    def flow(
        self, source: CfgNode, target: CfgNode, x: Mapping[CfgNode, Map[Context, S | None]]
    ) -> Map[Context, S | None]:
        self.task.budget.spend(2 + len(x[source]))
        if target.kind is Kind.ENTRY:
            return self._gather((inner, state) for _, inner, state in self._entries(source, target, x[source]))
        if call := self.icfg.call_before(target):
            return self._gather(self._returns(call, x))
        return x[source]

    def _entries(
        self, call: CfgNode, callee: CfgNode, states: Map[Context, S | None]
    ) -> Iterator[tuple[Context, Context, S]]:
        """For each context of the call: that context, the callee's context, and the state at the callee's entry."""
        for context, state in _reached(states):
            entry = self._output(call, callee, context, state)
            inner = (call, *context)[: self.depth] if isinstance(context, tuple) else cast(Context, entry)
            yield context, self.chosen[call, context, callee] if self.chosen else inner, entry

    def _returns(self, call: CfgNode, x: Mapping[CfgNode, Map[Context, S | None]]) -> Iterator[tuple[Context, S]]:
        caller, states = self.analyses[call.unit.name], dict(_reached(x[call]))
        for callee in self.icfg.callees(call):
            for context, inner, _ in self._entries(call, callee, x[call]):
                if (at_exit := x[self.icfg.exit_of(callee)].get(inner)) is not None:
                    self.task.budget.spend(5 + len(states[context]) // 4)
                    yield context, caller.resume(call, states[context], at_exit)
        if call in self.icfg.unknown_calls:
            yield from ((context, caller.resume(call, state, None)) for context, state in states.items())

    def _gather(self, states: Iterable[tuple[Context, S]]) -> Map[Context, S | None]:
        gathered: Map[Context, S | None] = Map()
        for context, state in states:
            gathered[context] = self.states.join(gathered.get(context), state)
        return gathered

    def transfer(self, node: CfgNode, state: Map[Context, S | None]) -> Map[Context, S | None]:
        return Map({context: self._output(node, None, context, before) for context, before in _reached(state)})

    def _output(self, node: CfgNode, callee: CfgNode | None, context: Context, state: S) -> S:
        """What `node` passes on, or passes to `callee`. A node is evaluated in all its contexts when one changes."""
        self.task.budget.spend(3 + len(state) // 8 + (len(context) // 4 if isinstance(context, tuple) else 0))
        last = self._outputs.get((node, callee, context))
        if last is None or last[0] != state:
            self.task.budget.spend(10 + transfer_cost(node, state))
            analysis = self.analyses[node.unit.name]
            if callee is None:
                last = state, analysis.transfer(node, state)
            else:
                last = state, analysis.enter(node, state, self.icfg.cfgs[callee.unit.name])
            self._outputs[node, callee, context] = last
        return last[1]

    def widen(self, node: CfgNode, old: Map[Context, S | None], new: Map[Context, S | None]) -> Map[Context, S | None]:
        # A call that finds a new context is cut off until that is analysed, so nothing that was found is given up.
        analysis, widened = self.analyses[node.unit.name], Map(old)
        for context, state in _reached(new):
            previous = old.get(context)
            if previous != state:
                self.task.budget.spend(2 + len(state))
                previous = analysis.lattice.bottom if previous is None else previous
                widened[context] = analysis.widen(previous, analysis.lattice.join(previous, state), node in self.heads)
        return widened

    def settle(self, x: dict[CfgNode, Map[Context, S | None]]) -> None:
        """Fixes the context of each call, and drops the contexts that only the solver's earlier guesses led to."""
        callees: dict[tuple[CfgNode, Context], list[tuple[CfgNode, Context]]] = {}
        chosen = {}
        for call in self.icfg.calls:
            for callee in self.icfg.callees(call):
                for context, inner, _ in self._entries(call, callee, x[call]):
                    chosen[call, context, callee] = inner
                    callees.setdefault((self.icfg.entry_of(call), context), []).append((callee, inner))
        self.chosen = chosen
        starts = [(root, context) for root in self.roots for context in self.initial(root)]
        used = reachable(starts, lambda frame: callees.get(frame, ()))
        for node in self.nodes:
            entry = self.icfg.entry_of(node)
            x[node] = Map({context: state for context, state in x[node].items() if (entry, context) in used})

    def label(self, node: CfgNode, context: Context) -> str:
        if isinstance(context, tuple):
            return ", ".join(self.call_names[call] for call in context) or "ε"
        return self.analyses[node.unit.name].show_context(cast(S, context))

    def show(self, node: CfgNode, states: Map[Context, S | None]) -> State:
        if not states or not (self.functional or self.depth):
            return self.show_joined(node, states.values())
        shown = {self.label(node, context): self.show_joined(node, [state]) for context, state in states.items()}
        return {label: show_state(shown[label]) for label in sorted(shown, key=_short_first)}

    def show_joined(self, node: CfgNode, states: Iterable[S | None]) -> State:
        joined = join_all(self.states, states)
        return None if joined is None else paid_for(self.task, self.analyses[node.unit.name].show(joined))

    def point(self, node: CfgNode, x: Mapping[CfgNode, Map[Context, S | None]]) -> Point:
        before, after = self.join(node.first, x), x[node]
        contexts = [
            (self.label(node, context), self.show_joined(node, [state]), self.show_joined(node, [after.get(context)]))
            for context, state in before.items()
            if self.functional or self.depth
        ]
        contexts.sort(key=lambda row: _short_first(row[0]))
        return Point(self.show_joined(node, before.values()), self.show_joined(node, after.values()), contexts)


def _reached(states: Map[Context, S | None]) -> Iterator[tuple[Context, S]]:
    return ((context, state) for context, state in states.items() if state is not None)


def _short_first(label: str) -> tuple[int, str]:
    return len(label), label


def solve_program(task: Task, make: Callable[[Task, Cfg], Interprocedural[S]], *, assertions: bool = False) -> Result:
    """Analyses the whole program, with the contexts that the options name."""
    task.note_features(ERROR_NOTE)
    runner, icfg = Runner(task), task.icfg(assertions=assertions)
    result = Result([icfg.cfgs[unit.name] for unit in task.shown], icfg, solving=runner.solving)
    if not task.units:
        return result
    system = _Program(task, icfg, make)
    x = runner.solve(system, system.show)
    system.settle(x)
    runner.narrow(system, x, system.show)
    result.points = {node: system.point(node, x) for cfg in result.cfgs for node in cfg.nodes}
    if system.depth:
        result.listings["call_sites"] = [
            f"{name}: {call.text}, line {task.line(call)}" for call, name in system.call_names.items()
        ]
    return result
