"""Solves an `IdeAnalysis`: jump functions in phase 1, and values in phase 2."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from analyses.framework.formulas import Formula, Verbatim, combined
from analyses.framework.results import State, StatesAround, Step, about, show_state
from analyses.framework.shapes.analysis import RESULT, prepared, record_findings, result_name
from analyses.framework.shapes.distributive import ZERO, Edge, IdeAnalysis
from analyses.framework.solving.description import height_text
from analyses.framework.solving.exploded import Exploded, Fact, Found, Path
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.ide import Ide
from analyses.solvers.supergraph import SummaryEdge
from analyses.syntax import tree


class IdeSolution(Exploded):
    analysis: IdeAnalysis[Any, Any]
    symbol, algorithm = "⊔", "IDE"
    legend = (
        "A step of phase 1 extends one jump function: ⟨d₁, v, d₂⟩ gives d₂ before v from d₁ at the function's entry. "
        "A step of phase 2 takes the values at one entry to the entries of its callees."
    )

    def __init__(self, task: Task, icfg: Icfg, shape: type[IdeAnalysis[Any, Any]]) -> None:
        super().__init__(task, icfg, prepared(shape(task, icfg)))
        self.functions, self.values = self.analysis.edge_functions, self.analysis.lattice
        self.solver = Ide(icfg, self, self.functions, self.values, task.budget)
        self._by_source: dict[tuple[str, CfgNode, CfgNode | None], dict[Fact, list[tuple[Fact, Any]]]] = {}
        self._evaluating = False

    def given(self, kind: str, node: CfgNode, callee: CfgNode | None) -> list[Edge[Any]]:
        self.task.at = node, None
        edges = [Edge(*edge) for edge in getattr(self.analysis, kind)(*([node, callee] if callee else [node])) or ()]
        self.task.budget.spend(5 + len(node.parts) + 3 * len(edges))
        return edges

    def targets(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> list[tuple[Fact, Any]]:
        def unchanged(fact: Fact) -> list[tuple[Fact, Any]]:
            return [(fact, self.functions.identity)] if kind == "transfer" or (kind, fact) == ("enter", ZERO) else []

        by_source = self._by_source.get((kind, node, callee))
        if by_source is None:
            edges = self.given(kind, node, callee)
            by_source = {edge.target: [] for edge in edges if kind == "transfer"}
            for source, target, function in edges:
                if function != self.functions.bottom:
                    by_source.setdefault(source, unchanged(source)).append((target, function))
            self._by_source[kind, node, callee] = by_source
        return by_source[fact] if fact in by_source else unchanged(fact)

    def edges(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> Iterable[tuple[Fact, str]]:
        return [(target, self._label(function)) for target, function in self.targets(kind, node, callee, fact)]

    def _label(self, function: object) -> str:
        return "" if function == self.functions.identity else self.functions.show(function)

    def summary_label(self, edge: SummaryEdge[Fact, CfgNode]) -> str:
        return self._label(self.solver.summary_edges[edge])

    def formula(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Formula) -> Formula:
        def shown(fact: Fact) -> str:
            return str(self.analysis.show(state.value[fact]))

        terms: dict[Fact, list[Formula]] = {}
        for source, target, function in self.given(kind, node, callee):
            if function != self.functions.bottom:
                template = self.functions.write(function, "\0").replace("{", "{{").replace("}", "}}")
                value = Formula(None, "{map}({key})", {"map": state, "key": source}, partial(shown, source))
                terms.setdefault(target, []).append(Formula(None, template.replace("\0", "{v}"), {"v": value}))
        changes = {target: combined("⊔", lambda a, b: a, parts) for target, parts in terms.items()}
        base = state if kind == "transfer" else Formula(None, "{bottom}", {"bottom": Verbatim("⊥")})
        return Formula(None, "{map}[{changes}]", {"map": base, "changes": changes}) if changes else base

    def filled_in(self, edge: Path) -> list[tuple[str, State]]:
        """The jump function so far, and each edge function applied to it."""
        start, node, fact = edge
        jump = self.functions.write(self.solver.jumps[node][start, fact], self.name(node, start))
        operand = f"({jump})" if " " in jump else jump
        filled = [
            f"{self.name(node, target)} = {jump if f == self.functions.identity else self.functions.write(f, operand)}"
            for target, f in self.flow(node, fact)
            if target != ZERO
        ]
        so_far = [] if fact == ZERO else [("so far", f"{self.name(node, fact)} = {jump}")]
        return [*so_far, *([("filled in", ", ".join(filled))] if filled else [])]

    def after(self, kind: str, node: CfgNode, callee: CfgNode | None, before: Mapping[Fact, Any]) -> dict[Fact, Any]:
        """The edges, applied to the values of all facts."""
        values: dict[Fact, Any] = {}
        for fact, value in before.items():
            for target, function in self.targets(kind, node, callee, fact):
                self.task.budget.spend(2)
                values[target] = self.values.join(
                    values.get(target, self.values.bottom), self.functions.apply(function, value)
                )
        return values

    def unknown_arguments(self, entry: CfgNode) -> dict[Fact, Any]:
        return dict.fromkeys([ZERO, *self.analysis.parameters(entry)], self.values.top)

    def boundary_text(self, entry: CfgNode) -> str:
        shown = {name: self.analysis.show(self.values.top) for name in self.analysis.parameters(entry)}
        return f"⊥{show_state(shown)}" if shown else "⊥"

    def show(self, node: CfgNode, values: Mapping[Fact, Any] | None) -> State:
        if values is None:
            return None
        others = self.in_order(fact for fact in values if fact != ZERO and not isinstance(fact, tree.Node))
        facts = dict.fromkeys([*node.unit.resolved.variables, *others])
        shown = {self.name(node, fact): str(self.analysis.show(values.get(fact, self.values.bottom))) for fact in facts}
        return self.task.paid(shown)

    def jumps(self, node: CfgNode) -> dict[Fact, str]:
        """Each fact before `node`, in terms of those at the entry."""
        terms: dict[Fact, list[str]] = {}
        jumps = self.solver.jumps.get(node, {})
        for start, fact in sorted(jumps, key=lambda pair: pair[0] != ZERO):
            terms.setdefault(fact, []).append(self.functions.write(jumps[start, fact], self.name(node, start)))
        return {fact: _joined(parts) for fact, parts in terms.items()}

    def state_so_far(self, node: CfgNode) -> State:
        jumps = self.jumps(node)
        return self.task.paid({self.name(node, f): text for f, text in jumps.items() if f != ZERO}) if jumps else None

    def first(self, edge: Path, raised: Sequence[tuple[Found, Any]], worklist: Iterable[Path]) -> None:
        self.took(edge, [found for found, _ in raised], (self._jump(*each) for each in raised), worklist)

    def _jump(self, edge: Found, function: object) -> str:
        if isinstance(edge, SummaryEdge):
            return f"{self.text(edge)} by {self.functions.show(function)}"
        start, node, fact = edge
        written = "" if fact == ZERO else f" = {self.functions.write(function, self.name(node, start))}"
        return self.text(edge) + written

    def second(self, entry: CfgNode, raised: Sequence[tuple[CfgNode, Fact, Any]], worklist: Iterable[CfgNode]) -> None:
        def describe() -> Step:
            nodes = self.icfg.cfgs[entry.function].nodes if self._evaluating else self.icfg.nodes
            self._evaluating, ids, pending = True, self.task.ids, list(worklist)
            changed = [
                f"{callee.function} is reached"
                if fact == ZERO
                else f"{callee.function}.{self.name(callee, fact)} = {self.analysis.show(value)}"
                for callee, fact, value in raised
            ]
            return Step(
                f"phase 2: the calls in {entry.function}",
                changed,
                [("at the entry", show_state(self.show(entry, self.solver.at_entry[entry])))],
                entry.span,
                ids[entry],
                {ids[node]: self.show(node, self.solver.before(node)) for node in nodes},
                worklist=[node.function for node in pending],
                queued=[ids[node] for node in pending],
            )

        self.trace.step(describe)


def _joined(parts: list[str]) -> str:
    if "⊤" in parts or len(parts) == 1:
        return "⊤" if "⊤" in parts else parts[0]
    return " ⊔ ".join(f"({part})" if " " in part else part for part in parts)


def solve_ide(task: Task, shape: type[IdeAnalysis[Any, Any]]) -> IdeSolution:
    icfg, result = task.icfg(), task.result
    run = IdeSolution(task, icfg, shape)
    solver, unknown = run.solver, {cfg.entry: run.unknown_arguments(cfg.entry) for cfg in icfg.cfgs.values()}
    with run.start():
        solver.summarize(((entry, fact) for entry, facts in unknown.items() for fact in facts), run.first)
    solver.evaluate({entry: unknown[entry] for entry in run.roots}, run.second)
    for node in task.nodes:
        values = solver.before(node)
        after = None if values is None else run.after("transfer", node, None, values)
        before = values if node.first is node else solver.before(node.first)
        result.points[task.ids[node]] = StatesAround(run.show(node, before), run.show(node, after))
        if values is not None and node.kind is not Kind.CALL and not task.exhausted:
            task.at = node, partial(run.show, node, values)
            everything = dict.fromkeys(node.unit.resolved.variables, run.values.bottom) | values
            record_findings(task, node, run.analysis.findings(node, everything))
    summaries = {}
    for unit in task.shown:
        jumps = run.jumps(icfg.cfgs[unit.name].exit)
        summaries[unit.name] = f"{result_name(unit)} = {jumps.get(RESULT, '⊥')}" if jumps else "never returns"
    result.add_listing("summaries", "Summaries", [f"{name}: {text}" for name, text in summaries.items()], summaries)
    run.list_equations()
    result.about = about(
        f"Vars → {run.values}, with {run.functions} on the edges",
        "⊑, pointwise",
        f"{height_text(run.values)} for a value, {height_text(run.functions)} for a function",
    )
    return run
