"""Solves an `IfdsAnalysis` by tabulation."""

from collections.abc import Callable, Iterable, Sequence, Set
from functools import partial
from typing import Any

from analyses.framework.containment import checked
from analyses.framework.formulas import Formula, traced, variable
from analyses.framework.results import State, StatesAround, about, show_state
from analyses.framework.shapes.analysis import prepared, record_findings
from analyses.framework.shapes.distributive import ZERO, IfdsAnalysis
from analyses.framework.solving.exploded import Exploded, Fact, Found, Path
from analyses.framework.task import Task
from analyses.lattices.constructions import Powerset
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.ifds import tabulate
from analyses.syntax import tree

_SETS = Powerset[Fact]()


class Tabulation(Exploded):
    """A distributive f has the edges Λ → d for d ∈ f(∅), and d₁ → d₂ for the other d₂ ∈ f({d₁})."""

    analysis: IfdsAnalysis[Any]
    symbol, algorithm = "∪", "tabulation"
    legend = "A step extends one path edge. ⟨d₁, v, d₂⟩ says that d₂ holds before v if d₁ held at the function's entry."

    def __init__(self, task: Task, icfg: Icfg, shape: type[IfdsAnalysis[Any]]) -> None:
        super().__init__(task, icfg, prepared(shape(task, icfg)))
        self.facts: dict[CfgNode, set[Fact]] = {}
        """Before each node that is reached."""
        self._edges: dict[tuple[str, CfgNode, CfgNode | None, Fact], list[Fact]] = {}

    def apply(self, kind: str, node: CfgNode, callee: CfgNode | None, facts: frozenset[Fact]) -> frozenset[Fact]:
        self.task.at = node, partial(self.show, node, facts)
        function: Callable[..., Set[Fact]] = getattr(self.analysis, kind)
        return checked(_SETS, function, node, facts, callee) if callee else checked(_SETS, function, node, facts)

    def targets(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> list[Fact]:
        key = kind, node, callee, fact
        if key not in self._edges:
            targets = self.apply(kind, node, callee, frozenset() if fact == ZERO else frozenset({fact}))
            self.task.budget.spend(1 + len(targets) // 8 + len(node.parts) // 4)
            if fact != ZERO:
                targets = targets.difference(self.targets(kind, node, callee, ZERO))
            self._edges[key] = [ZERO] * (fact == ZERO and kind != "leave") + self.in_order(targets - {ZERO})
        return self._edges[key]

    def formula(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Formula) -> object:
        name = f"{'t' if kind == 'transfer' else kind}_{self.task.name(node)}"
        return traced(name, partial(self.apply, kind, node, callee), [state])

    def filled_in(self, edge: Path) -> list[tuple[str, State]]:
        """A step takes one fact, and the function is distributive, so it is applied to that alone."""
        writer, facts = self.writer(edge.node), frozenset({edge.fact}) - {ZERO}
        formula = self.formula("transfer", edge.node, None, variable("", facts, writer.state))
        written, result = writer.write(formula, fill=True), writer.state(self.apply("transfer", edge.node, None, facts))
        return [("filled in", written if written == result else f"{written} = {result}")]

    def boundary(self, entry: CfgNode) -> list[Fact]:
        return self.in_order(checked(_SETS, self.analysis.boundary, entry))

    def boundary_text(self, entry: CfgNode) -> str:
        return show_state(self.show(entry, self.boundary(entry)))

    def show(self, node: CfgNode, facts: Iterable[Fact]) -> State:
        """The result of a call is no variable, so it is left out."""
        names = [self.name(node, fact) for fact in facts if fact != ZERO and not isinstance(fact, tree.Node)]
        return self.task.paid(sorted(names))

    def state_so_far(self, node: CfgNode) -> State:
        return self.show(node, self.facts[node]) if node in self.facts else None

    def before(self, node: CfgNode) -> frozenset[Fact]:
        return frozenset(self.facts[node]) - {ZERO}


def solve_ifds(task: Task, shape: type[IfdsAnalysis[Any]]) -> Tabulation:
    icfg, result = task.icfg(), task.result
    run = Tabulation(task, icfg, shape)
    seeds = [(entry, fact) for entry in run.roots for fact in (ZERO, *run.boundary(entry))]

    def took(edge: Path, found: Sequence[Found], worklist: Iterable[Path]) -> None:
        run.took(edge, found, map(run.text, found), worklist)

    with run.start():
        tabulate(icfg, run, seeds, run.facts, task.budget, took)
    for node in task.nodes:
        after = None
        if node in run.facts:
            task.budget.spend(2 * len(run.facts[node]))
            after = run.show(node, {following for fact in run.facts[node] for following in run.flow(node, fact)})
            if (node.kind is not Kind.CALL or shape.reviews_calls) and not task.exhausted:
                task.at = node, partial(run.state_so_far, node)
                record_findings(task, node, run.analysis.findings(node, run.before(node)))
        result.points[task.ids[node]] = StatesAround(run.state_so_far(node.first), after)
    run.list_equations()
    result.about = about("P(Facts)", "⊆", "the number of facts")
    return run
