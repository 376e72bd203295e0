"""The equations of an interprocedural analysis, in Contexts → lift(States) (book, "Interprocedural Analysis")."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial, reduce
from itertools import islice
from typing import Generic, TypeVar, cast

from analyses.framework.containment import Misuse, checked
from analyses.framework.formulas import Formula, traced
from analyses.framework.options import OWN
from analyses.framework.results import InContexts, State, StatesAround, Table, show_state
from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.framework.solving.context_bound import OTHERS, ContextBound
from analyses.framework.solving.dataflow import Rules, Solution
from analyses.framework.solving.direction import Backward, Forward
from analyses.framework.solving.iteration import FlowEquations, Iteration, size
from analyses.framework.task import Task
from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import Evaluation
from analyses.solvers.reachability import cycle_heads, reachable

S = TypeVar("S")
Context = Hashable
"""A tuple of call nodes, the latest first; or, in the functional approach, the state at the entry."""
ByContext = dict[Context, S]
"""A context that is left out is unreachable."""

_CONTEXTS_AT_THE_LIMIT = 12


class Contexts(Lattice[ByContext[S]]):
    def __init__(self, states: Lattice[S]) -> None:
        self.states, self.bottom = states, {}

    def join(self, a: ByContext[S], b: ByContext[S]) -> ByContext[S]:
        return self.gather([*a.items(), *b.items()]) if a and b else a or b

    def element(self, given: object) -> ByContext[S]:
        return cast(ByContext[S], given)

    def gather(self, pairs: Iterable[tuple[Context, S]]) -> ByContext[S]:
        gathered: ByContext[S] = {}
        for context, state in pairs:
            gathered[context] = self.states.join(gathered[context], state) if context in gathered else state
        return gathered


class _Program(FlowEquations[ByContext[S]], Generic[S]):
    def __init__(self, task: Task, icfg: Icfg, shape: type[FlowAnalysis[S]]) -> None:
        self.task, self.icfg, self.way = task, icfg, Backward(icfg) if shape.backward else Forward(icfg)
        self.nodes = self.way.nodes
        self.rules = {name: Rules(task, shape, cfg) for name, cfg in icfg.cfgs.items()}
        self._lattices = {name: Contexts(rules.states) for name, rules in self.rules.items()}
        self.functional = task.options.context == "functional"
        self.depth = int(task.options.context.partition(":")[2] or 0)
        self.own = task.options.context == OWN
        self.sensitive = self.functional or self.own or self.depth > 0
        self.roots = {self.way.start(icfg.cfgs[unit.name].entry) for unit in task.roots()}
        self.heads = self._heads()
        self._bound = ContextBound(task, {name: rules.analysis for name, rules in self.rules.items()})
        self.chosen: dict[tuple[CfgNode, Context, CfgNode], Context] = {}
        """Once solved, the context in which each call, in each of its own contexts, runs each callee."""
        self._outputs: dict[tuple[CfgNode, CfgNode | None, Context], tuple[S, S]] = {}

    def _heads(self) -> set[CfgNode]:
        """Besides loops, cycles come from recursion, and from a return that leads on to another call of the callee."""
        icfg, graph = self.icfg, self.task.memory.call_graph
        heads = {node for node in self.nodes if node.loop_head}
        heads |= {self.way.start(entry) for entry, calls in icfg.callers.items() if len(calls) > 1}
        for name in cycle_heads(graph, graph.__getitem__):
            heads |= {icfg.cfgs[name].entry, icfg.cfgs[name].exit}
        return heads

    def lattice(self, node: CfgNode) -> Contexts[S]:
        return self._lattices[node.function]

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        return self.way.dependents(node)

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        return self.way.sources(node)

    def initial(self, node: CfgNode) -> ByContext[S]:
        state = self.rules[node.function].boundary
        return {cast(Context, state) if self.functional else (): state} if node in self.roots else {}

    def flow(self, source: CfgNode, target: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> ByContext[S]:
        self.task.budget.spend(2 + len(x[source]))
        if target is self.way.start(target):
            call = source if target.kind is Kind.ENTRY else source.predecessors[0]
            entries = self._entries(call, self.icfg.entry_of(target), x)
            return self.lattice(target).gather((inner, state) for _, inner, state in entries)
        if call_back := self.way.call_into(target):
            return self.lattice(target).gather(self._returns(call_back, x))
        return dict.fromkeys(x[source], self.rules[target.function].boundary) if self.way.stops(target) else x[source]

    def _entries(
        self, call: CfgNode, callee: CfgNode, x: Mapping[CfgNode, ByContext[S]]
    ) -> Iterator[tuple[Context, Context, S]]:
        """For each context of the call: that context, the callee's context, and the state at the callee's entry."""
        for context, state in x[self.way.departure(call)].items():
            entry = self._output(call, callee, context, state)
            yield context, self.chosen.get((call, context, callee), self._context(call, context, callee, entry)), entry

    def _context(self, call: CfgNode, caller: Context, callee: CfgNode, entry: S) -> Context:
        if self.functional:
            return self._bound.context(callee, entry)
        if not self.own:
            return (call, *cast(tuple[CfgNode, ...], caller))[: self.depth]
        policy = self.rules[call.function].analysis.context
        if not isinstance(context := policy(call, caller, entry), Hashable):
            raise Misuse("`context` must return something hashable, such as a tuple.", policy)
        return context

    def _returns(self, call: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> Iterator[tuple[Context, S]]:
        caller, states = self.rules[call.function], x[self.way.departure(call)]
        for callee in self.icfg.callees(call):
            at_exit, resume = x[self.way.end(callee)], caller.analysis.resumption(callee)
            for context, inner, _ in self._entries(call, callee, x):
                if inner in at_exit:
                    self.task.budget.spend(5 + size(states[context]) // 4)
                    caller.set_position(call, states[context])
                    yield context, checked(caller.states, resume, call, states[context], at_exit[inner])
        for context, state in states.items() if call in self.icfg.unknown_calls else ():
            caller.set_position(call, state)
            yield context, checked(caller.states, caller.analysis.skip, call, state)

    def transfer(self, node: CfgNode, state: ByContext[S]) -> ByContext[S]:
        return {context: self._output(node, None, context, before) for context, before in state.items()}

    def _output(self, node: CfgNode, callee: CfgNode | None, context: Context, state: S) -> S:
        """What `node` passes on, or passes to `callee`. A node is evaluated in all its contexts when one changes."""
        self.task.budget.spend(3 + size(state) // 8 + size(context) // 4)
        last = self._outputs.get((node, callee, context))
        if last is None or last[0] != state:
            self.task.budget.spend(13 + len(node.parts) + size(state))
            rules = self.rules[node.function]
            if callee is None:
                last = state, rules.output(node, state)
            else:
                inner = self.rules[callee.function]
                rules.set_position(node, state)
                last = state, checked(inner.states, rules.analysis.enter, node, state, inner.analysis)
            self._outputs[node, callee, context] = last
        return last[1]

    def widen(self, node: CfgNode, old: ByContext[S], new: ByContext[S]) -> ByContext[S]:
        # A call that finds a new context is cut off until that is analysed, so nothing that was found is given up.
        rules, widened = self.rules[node.function], dict(old)
        for context, state in new.items():
            if context not in old or old[context] != state:
                self.task.budget.spend(2 + size(state))
                previous = old.get(context, rules.states.bottom)
                widened[context] = rules.widen(previous, rules.states.join(previous, state), node in self.heads)
        return widened

    def narrow(self, node: CfgNode, old: ByContext[S], new: ByContext[S]) -> ByContext[S]:
        rules = self.rules[node.function]
        return {c: rules.narrow(old.get(c, state), state, node in self.heads) for c, state in new.items()}

    def settle(self, x: dict[CfgNode, ByContext[S]]) -> None:
        """Fixes the context of each call, and drops the contexts that only the solver's earlier guesses led to."""
        callees: dict[tuple[CfgNode, Context], list[tuple[CfgNode, Context]]] = {}
        chosen = {}
        for call in self.icfg.calls:
            for callee in self.icfg.callees(call):
                for context, inner, _ in self._entries(call, callee, x):
                    chosen[call, context, callee] = inner
                    callees.setdefault((self.icfg.entry_of(call), context), []).append((callee, inner))
        self.chosen = chosen
        starts = [(self.icfg.entry_of(root), context) for root in self.roots for context in self.initial(root)]
        used = reachable(starts, lambda frame: callees.get(frame, ()))
        for node in self.nodes:
            entry = self.icfg.entry_of(node)
            x[node] = {context: state for context, state in x[node].items() if (entry, context) in used}

    def label(self, node: CfgNode, context: Context) -> str:
        if self.own:
            return "ε" if context == () else self.rules[node.function].analysis.name_of(context)
        if self.functional:
            return OTHERS if context is OTHERS else self.rules[node.function].analysis.show_context(cast(S, context))
        return ", ".join(f"c{self.task.call_numbers[call]}" for call in cast(tuple[CfgNode, ...], context)) or "ε"

    def labelled(self, node: CfgNode, contexts: Iterable[Context]) -> list[tuple[str, Context]]:
        pairs = [(self.label(node, context), context) for context in contexts]
        return sorted(pairs, key=lambda pair: (len(pair[0]), pair[0]))

    def show(self, node: CfgNode, state: ByContext[S]) -> State:
        if not state or not self.sensitive:
            return self.show_in(node, state, ())
        return InContexts({label: self.show_in(node, state, context) for label, context in self.labelled(node, state)})

    def show_in(self, node: CfgNode, states: ByContext[S], context: Context) -> State:
        analysis = self.rules[node.function].analysis
        return self.task.paid(analysis.show_state(states[context])) if context in states else None

    def equation(self, node: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> str:
        """It is written for any context c. Where a state that it reads is unreachable, so is what it gives."""
        rules, name, c = self.rules[node.function], self.task.name(node), "(c)" if self.sensitive else ""
        parts: list[object] = [self._variable(source, x, c) for source in self.sources(node)]
        if self.way.stops(node):
            parts = [rules.boundary]
        elif node is self.way.start(node):
            entering = [self._enter(call, node, x) for call in self.way.callers(node)]
            if self.sensitive:
                bounds = [f"⟦{name}⟧({context}) ⊒ {self._entry_text(node, call, s)}" for call, context, s in entering]
                start = [
                    f"⟦{name}⟧({self.label(node, context)}) ⊒ {rules.right_side(node, rules.constant(state))}"
                    for context, state in self.initial(node).items()
                ]
                return " ∧ ".join(start + bounds) or f"⟦{name}⟧(c) = unreachable"
            written = [(self.rules[call.function].writer.write(s), s) for call, _, s in entering]
            parts = [*self.initial(node).values(), *(rules.variable(text, rules.states.bottom) for text, _ in written)]
        elif call := self.way.call_into(node):
            parts = list(self._resumptions(call, x))
        right = rules.right_side(node, rules.join(f"JOIN({name}{', c' * self.sensitive})", parts))
        return f"⟦{name}⟧{c} = {right if parts else 'unreachable'}"

    def _variable(self, node: CfgNode, x: Mapping[CfgNode, ByContext[S]], context: str) -> Formula:
        rules = self.rules[node.function]
        return rules.variable(f"⟦{self.task.name(node)}⟧{context}", next(iter(x[node].values()), rules.states.bottom))

    def _at_call(self, call: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> Formula:
        return self._variable(self.way.departure(call), x, "(c)" * self.sensitive)

    def _enter(self, call: CfgNode, callee: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> tuple[CfgNode, str, object]:
        """The call, the context that it gives the callee, and the state at the entry."""
        rules, site = self.rules[call.function], f"c{self.task.call_numbers[call]}"
        inner, at_call = self.rules[callee.function].analysis, self._at_call(call, x)
        entry = traced(
            f"enter_{site}", lambda s: rules.analysis.enter(call, s, inner), [at_call], [rules.states.bottom]
        )
        if self.own:
            return call, f"context({site}, c)", entry
        if self.functional:
            return call, rules.writer.write(entry), entry
        return call, site if self.depth == 1 else f"first {self.depth} of {site}·c", entry

    def _entry_text(self, callee: CfgNode, call: CfgNode, entry: object) -> str:
        rules = self.rules[callee.function]
        text = self.rules[call.function].writer.write(entry) if isinstance(entry, Formula) else rules.text(entry)  # type: ignore[arg-type]
        return rules.right_side(callee, rules.variable(text, rules.states.bottom))

    def _resumptions(self, call: CfgNode, x: Mapping[CfgNode, ByContext[S]]) -> Iterator[object]:
        rules, site = self.rules[call.function], f"c{self.task.call_numbers[call]}"
        at_call, others = self._at_call(call, x), [rules.states.bottom]
        for callee in self.icfg.callees(call):
            context = f"({self._enter(call, callee, x)[1]})" if self.sensitive else ""
            at_exit = self._variable(self.way.end(callee), x, context)
            yield traced(f"resume_{site}", partial(rules.analysis.resumption(callee), call), [at_call, at_exit], others)
        if call in self.icfg.unknown_calls:
            yield traced(f"skip_{site}", partial(rules.analysis.skip, call), [at_call], others)

    def filled_in(
        self, step: Evaluation[CfgNode, ByContext[S]], x: Mapping[CfgNode, ByContext[S]] | None
    ) -> list[tuple[str, State]]:
        """The reasons for a step, in the contexts that changed, or else in the first."""
        node, rules = step.node, self.rules[step.node.function]
        changed = [c for c in step.joined if c not in step.old or step.old[c] != step.new[c]]
        reasons: list[tuple[str, State]] = []
        for label, context in self.labelled(node, changed or islice(step.joined, 1)):
            c, parts = f"({label})" if self.sensitive else "", []
            if x is not None and node is not self.way.start(node) and not self.way.call_into(node):
                reached = [source for source in self.sources(node) if context in x[source]]
                parts = [rules.variable(f"⟦{self.task.name(source)}⟧{c}", x[source][context]) for source in reached]
            states = [each.get(context, rules.states.bottom) for each in (step.joined, step.output, step.old, step.new)]
            reasons += [("context", label)] * self.sensitive
            reasons += [("old", self.show_in(node, step.old, context)), *rules.explain(node, parts, states)]
        return reasons or [("old", None), ("join", None)]


def solve_program(task: Task, shape: type[FlowAnalysis[S]], icfg: Icfg) -> Solution[S]:
    """Analyses the whole program, with the contexts that the options name."""
    system, task.result.backward = _Program(task, icfg, shape), shape.backward
    iteration = Iteration(task, system)
    iteration.solve(next((rules.analysis for rules in system.rules.values()), None))
    x = iteration.x
    if task.exhausted and not task.result.paused:
        x |= {node: dict(islice(states.items(), _CONTEXTS_AT_THE_LIMIT)) for node, states in x.items()}
        task.note(f"Only the first {_CONTEXTS_AT_THE_LIMIT} contexts of each node are shown.")
    elif not (task.exhausted or task.result.stopped):
        system.settle(x)
    iteration.narrow()
    iteration.list_equations()
    solution = Solution({name: rules.analysis for name, rules in system.rules.items()}, icfg=icfg)
    solution.iterations = dict.fromkeys(system.rules, iteration)
    for node in task.nodes:
        _record(system, node, x, solution)
    _list_contexts(task, system, x)
    return solution


def _record(system: _Program[S], node: CfgNode, x: Mapping[CfgNode, ByContext[S]], solution: Solution[S]) -> None:
    task, rules = system.task, system.rules[node.function]
    joined = system.join(node, x)
    before, after = (x[node.first], joined) if task.result.backward else (system.join(node.first, x), x[node])
    for states, found in (before, solution.before), (joined, solution.joined), (after, solution.after):
        if states:
            found[node] = reduce(rules.states.join, states.values())
    for state in joined.values() if node.kind is not Kind.CALL or rules.analysis.reviews_calls else ():
        rules.review(node, state)
    sides = [
        task.paid(rules.analysis.show_state(side[node])) if node in side else None
        for side in (solution.before, solution.after)
    ]
    contexts = [
        (label, system.show_in(node, before, context), system.show_in(node, after, context))
        for label, context in system.labelled(node, before if system.sensitive else ())
    ]
    task.result.points[task.ids[node]] = StatesAround(sides[0], sides[1], contexts)


def _list_contexts(task: Task, system: _Program[S], x: Mapping[CfgNode, ByContext[S]]) -> None:
    result = task.result
    if system.depth or system.own:
        sites = [f"c{number}: {call.text}, line {task.line(call)}" for call, number in task.call_numbers.items()]
        result.add_listing("call_sites", "Call sites", sites)
    if system.functional:
        rows: list[tuple[str, ...]] = []
        spans = []
        for cfg in (system.icfg.cfgs[unit.name] for unit in task.shown):
            start, end = system.way.start(cfg.entry), system.way.end(cfg.entry)
            for label, context in system.labelled(start, x[start]):
                sides = label, show_state(system.show_in(end, x[end], context))
                rows.append((cfg.unit.name, *(sides[::-1] if result.backward else sides)))
                spans.append(cfg.entry.span)
        result.tables.append(Table("summaries", "Summaries", ("function", "at the entry", "at the exit"), rows, spans))
        result.data["summaries"] = [dict(zip(("function", "entry", "exit"), row, strict=True)) for row in rows]
    if system.sensitive and task.options.equations:
        task.note("Each constraint holds for every context c in which the states that it reads are reachable.")
