"""The equations of a dataflow analysis of one function at a time."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Generic, TypeVar

from analyses.framework.containment import checked
from analyses.framework.formulas import Formula, Writer, combined, traced, variable
from analyses.framework.results import Equation, State, StatesAround, show_state
from analyses.framework.shapes.analysis import prepared, record_findings
from analyses.framework.shapes.dataflow import FlowAnalysis, defines, has_hook
from analyses.framework.solving.iteration import FlowEquations, Iteration
from analyses.framework.task import Task
from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import Evaluation
from analyses.solvers.reachability import reachable

S = TypeVar("S")


@dataclass
class Solution(Generic[S]):
    """The lattice elements behind a result, joined over contexts. A node that is not reached has none."""

    analyses: dict[str, FlowAnalysis[S]] = field(default_factory=dict)
    """By function."""
    before: dict[CfgNode, S] = field(default_factory=dict)
    after: dict[CfgNode, S] = field(default_factory=dict)
    joined: dict[CfgNode, S] = field(default_factory=dict)
    """JOIN(v). For a statement with call nodes, that is after the calls."""
    icfg: Icfg | None = None
    """If it follows calls."""
    iterations: dict[str, Iteration[Any]] = field(default_factory=dict)
    """By function: the equations, and where the solver ended."""


class Rules(Generic[S]):
    """Applies the rules of one function's analysis, and writes them out."""

    def __init__(self, task: Task, shape: type[FlowAnalysis[S]], cfg: Cfg) -> None:
        self.task, self.analysis = task, prepared(shape(task, cfg))
        self.states = self.analysis.states
        self.boundary = checked(self.states, self.analysis.boundary)
        self.writer = Writer(self.analysis.name_of, self.analysis.show_entry, self.text)
        self._widening = task.options.widening if defines(shape, "widen") else "none"
        self._narrows = has_hook(shape, "narrow")

    def text(self, state: S) -> str:
        return show_state(self.analysis.show_state(self.states.element(state)))

    def set_position(self, node: CfgNode, state: S) -> None:
        self.task.at = node, partial(self.analysis.show_state, state)

    def output(self, node: CfgNode, state: S) -> S:
        self.set_position(node, state)
        return self.analysis.output(node, state)

    def widen(self, old: S, new: S, at_head: bool) -> S:
        """What ⟦v⟧ becomes. Every cycle of the graph has a node that is `at_head`."""
        if self._widening == "simple":
            return self.analysis.coarsen_state(new)
        if self._widening == "everywhere" or (at_head and self._widening == "standard"):
            return self.analysis.widen_state(old, new)
        return new

    def narrow(self, old: S, new: S, at_head: bool) -> S:
        """A user's Δ applies where the widening did."""
        return (
            self.analysis.narrow_state(old, new) if self._narrows and (at_head or self._widening != "standard") else new
        )

    def review(self, node: CfgNode, joined: S) -> None:
        if not (self.task.exhausted or self.task.result.stopped):
            self.set_position(node, joined)
            record_findings(self.task, node, self.analysis.findings(node, joined))

    def variable(self, name: str, state: S) -> Formula:
        return variable(name, state, self.text)

    def join(self, label: str, parts: Sequence[object]) -> Formula:
        """The formula for the join of `parts`, which are formulas or constant states."""
        formulas = [part if isinstance(part, Formula) else self.constant(part) for part in parts]
        joined = combined(self.states.symbol, self.states.join, formulas or [self.constant(self.states.bottom)])
        joined.label = label
        return joined

    def constant(self, state: Any) -> Formula:
        return self.variable(self.text(state), self.states.element(state))

    def right_side(self, node: CfgNode, joined: Formula, *, fill: bool = False) -> str:
        extremes = [self.states.bottom, getattr(self.states, "top", self.boundary)]
        formula = traced(f"t_{self.task.name(node)}", partial(self.analysis.output, node), [joined], extremes)
        return self.writer.write(formula, fill=fill)

    def explain(self, node: CfgNode, parts: Sequence[Formula], step: Sequence[S]) -> list[tuple[str, State]]:
        """The reasons for a step in one context: its states are joined, output, old and new."""
        joined, output, old, new = step
        show = self.analysis.show_state
        reasons: list[tuple[str, State]] = []
        if len(parts) > 1:
            formula = self.join("", parts)
            reasons.append(("join of", f"{self.writer.write(formula)} = {self.writer.write(formula, fill=True)}"))
        filled = self.right_side(node, self.variable("", joined), fill=True)
        reasons += [("join", show(joined)), ("filled in", filled), ("transfer", show(output))]
        if self._narrows and new != output and old != output and self.states.leq(output, old):
            reasons.append(("narrowed", show(new)))
        elif new not in (output, self.states.join(old, output)):
            reasons += [("widening", self._explain_widening(old, output, new)), ("widened", show(new))]
        return reasons

    def _explain_widening(self, old: S, output: S, new: S) -> str:
        form = "ω({1}) = {2}" if self._widening == "simple" else "{0} ∇ {1} = {2}"
        a, b, c = map(self.analysis.show_state, (old, output, new))
        if isinstance(a, dict) and isinstance(b, dict) and isinstance(c, dict):
            moved = [key for key in c if c[key] != b.get(key)]
            text = "; ".join(f"{key}: {form.format(a.get(key, '⊥'), b.get(key, '⊥'), c[key])}" for key in moved)
        else:
            text = form.format(*map(show_state, (a, b, c)))
        return f"{text}, widened to the next of B" if hasattr(self.analysis.lattice, "thresholds") else text


class _Function(FlowEquations[S]):
    def __init__(self, rules: Rules[S], cfg: Cfg) -> None:
        self.rules, self.cfg, self.backward = rules, cfg, rules.analysis.backward
        self._included = set(cfg.nodes) if self.backward else reachable([cfg.entry], lambda node: node.successors)
        self.nodes = cfg.nodes[::-1] if self.backward else [node for node in cfg.nodes if node in self._included]

    def lattice(self, node: CfgNode) -> Lattice[S]:
        return self.rules.states

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        return node.predecessors if self.backward else node.successors

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        if self.backward:
            return node.successors
        self.rules.task.budget.spend(len(node.predecessors))
        return [source for source in node.predecessors if source in self._included]

    def initial(self, node: CfgNode) -> S:
        inside = node.successors if self.backward else node is not self.cfg.entry
        return self.rules.states.bottom if inside else self.rules.boundary

    def transfer(self, node: CfgNode, state: S) -> S:
        return self.rules.output(node, state)

    def widen(self, node: CfgNode, old: S, new: S) -> S:
        return self.rules.widen(old, new, node.loop_head)

    def narrow(self, node: CfgNode, old: S, new: S) -> S:
        return self.rules.narrow(old, new, node.loop_head)

    def show(self, node: CfgNode, state: S) -> State:
        return self.rules.analysis.show_state(state)

    def _read(self, node: CfgNode, x: Mapping[CfgNode, S]) -> list[Formula]:
        return [self.rules.variable(f"⟦{self.rules.task.name(source)}⟧", x[source]) for source in self.sources(node)]

    def equation(self, node: CfgNode, x: Mapping[CfgNode, S]) -> str:
        name = self.rules.task.name(node)
        joined = self.rules.join(f"JOIN({name})", self._read(node, x) or [self.initial(node)])
        return f"⟦{name}⟧ = {self.rules.right_side(node, joined)}"

    def filled_in(self, step: Evaluation[CfgNode, S], x: Mapping[CfgNode, S] | None) -> list[tuple[str, State]]:
        parts = [] if x is None else self._read(step.node, x)
        reasons = self.rules.explain(step.node, parts, (step.joined, step.output, step.old, step.new))
        return [("old", self.show(step.node, step.old)), *reasons]


def solve_each(task: Task, shape: type[FlowAnalysis[S]], *, assertions: bool) -> Solution[S]:
    """Analyses each function on its own."""
    solution, result = Solution[S](), task.result
    result.backward, result.solver = shape.backward, task.options.solver
    for cfg in task.cfgs(assertions=assertions):
        rules = Rules(task, shape, cfg)
        system = _Function(rules, cfg)
        iteration = Iteration(task, system)
        iteration.solve(rules.analysis)
        iteration.narrow()
        solution.analyses[cfg.unit.name], solution.iterations[cfg.unit.name] = rules.analysis, iteration
        for node in cfg.nodes:
            point = StatesAround(None, None)
            if node in iteration.x:
                solution.joined[node] = joined = system.join(node, iteration.x)
                rules.review(node, joined)
                sides = (iteration.x[node], joined) if shape.backward else (joined, iteration.x[node])
                solution.before[node], solution.after[node] = sides
                point = StatesAround(task.paid(system.show(node, sides[0])), task.paid(system.show(node, sides[1])))
            result.points[task.ids[node]] = point
            if task.options.equations:
                text = iteration.equation(node) if node in iteration.x else f"⟦{task.name(node)}⟧ = unreachable"
                result.equations.append(Equation(text, node.span, task.ids[node]))
    return solution
