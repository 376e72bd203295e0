"""What IFDS and IDE share: the exploded supergraph, the words for path and summary edges, and the equations."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.formulas import Formula, Writer, combined, variable
from analyses.framework.results import Equation, State, Step, show_set
from analyses.framework.shapes.analysis import RESULT, result_name
from analyses.framework.shapes.distributive import ZERO, DistributiveAnalysis
from analyses.framework.task import Task, caption
from analyses.framework.trace import Trace, waiting
from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.solvers.supergraph import PathEdge, SummaryEdge
from analyses.syntax import tree
from analyses.text import clipped

Fact = Hashable
Path = PathEdge[Fact, CfgNode]
Found = Path | SummaryEdge[Fact, CfgNode]

_CHARACTER, _ROW, _LONGEST_LABEL = 6.7, 48, 40
"""The first two are in points."""


class Exploded(ABC):
    """A run of the tabulation algorithm, or of IDE's first phase."""

    symbol: str
    """Of the join."""
    algorithm: str
    legend: str

    def __init__(self, task: Task, icfg: Icfg, analysis: DistributiveAnalysis) -> None:
        self.task, self.icfg, self.analysis = task, icfg, analysis
        self.roots = [icfg.cfgs[unit.name].entry for unit in task.roots()]
        self.since: dict[Found, int] = {}
        """The step that found each edge. It is filled only for a drawing."""
        self._equations: dict[CfgNode, str] = {}

    def start(self) -> AbstractContextManager[None]:
        """Begins the trace, and wraps the algorithm's run."""
        task = self.task
        self.trace = Trace(task, self.algorithm, f"{self.legend} Λ holds wherever control reaches.")
        task.result.steps_enter = True
        if task.options.trace:
            task.result.start = dict.fromkeys(task.ids.values())
        return self.trace.solving()

    @abstractmethod
    def targets(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> list[Any]:
        """The edges from `fact`, as the solver takes them. `kind` is "transfer", "enter" or "leave"."""

    def flow(self, node: CfgNode, fact: Fact) -> list[Any]:
        return self.targets("transfer", node, None, fact)

    def enter(self, call: CfgNode, callee: CfgNode, fact: Fact) -> list[Any]:
        return self.targets("enter", call, callee, fact)

    def leave(self, call: CfgNode, callee: CfgNode, fact: Fact) -> list[Any]:
        return self.targets("leave", call, callee, fact)

    def edges(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> Iterable[tuple[Fact, str]]:
        """The targets of the edges from `fact`, each with the edge's label."""
        return [(target, "") for target in self.targets(kind, node, callee, fact)]

    @abstractmethod
    def formula(self, kind: str, node: CfgNode, callee: CfgNode | None, state: Formula) -> object:
        """The edges of `node`, written as a function of a whole state."""

    @abstractmethod
    def boundary_text(self, entry: CfgNode) -> str: ...

    @abstractmethod
    def state_so_far(self, node: CfgNode) -> State: ...

    @abstractmethod
    def filled_in(self, edge: Path) -> list[tuple[str, State]]:
        """The constraint of the edge's node, with what the step knows in place of its variables."""

    def summary_label(self, edge: SummaryEdge[Fact, CfgNode]) -> str:
        return ""

    def name(self, node: CfgNode, fact: Fact) -> str:
        return result_name(node.unit) if fact == RESULT else self.analysis.name_of(fact)

    def in_order(self, facts: Iterable[Fact]) -> list[Fact]:
        """A set's own order changes from run to run, and the trace must not."""
        name, facts = self.analysis.name_of, list(facts)
        if len(facts) < 2:
            return facts
        return sorted(facts, key=lambda fact: (fact.end, "") if isinstance(fact, tree.Node) else (0, name(fact)))

    def text(self, edge: Found) -> str:
        if isinstance(edge, SummaryEdge):
            ends = (edge.call, edge.fact), (edge.site, edge.returned)
            return "summary " + " → ".join(f"({self.task.name(node)}, {self.name(node, fact)})" for node, fact in ends)
        start, node, fact = edge
        return f"⟨{self.name(node, start)}, {self.task.name(node)}, {self.name(node, fact)}⟩"

    def took(self, edge: Path, found: Sequence[Found], changed: Iterable[str], worklist: Iterable[Path]) -> None:
        if self.task.options.view == "exploded":
            self.since.setdefault(edge, 0)
            for each in found:
                self.since.setdefault(each, self.trace.count + 1)
        self.trace.step(partial(self._describe, edge, found, changed, worklist))

    def _describe(self, edge: Path, found: Sequence[Found], changed: Iterable[str], worklist: Iterable[Path]) -> Step:
        task, (_, node, fact) = self.task, edge
        reasons: list[tuple[str, State]] = [("constraint", self.equation(node)), *self.filled_in(edge)]
        reasons.append(("edges", self._arrows("transfer", node, None, fact)))
        for callee in self.icfg.callees(node):
            reasons.append((f"into {callee.function}", self._arrows("enter", node, callee, fact)))
        pending = list(worklist)
        task.budget.spend(len(pending) // 4)
        touched = dict.fromkeys([node, *(each.node for each in found if isinstance(each, PathEdge))])
        return Step(
            f"{self.text(edge)} at {caption(node)}",
            list(changed),
            reasons,
            node.span,
            task.ids[node],
            {task.ids[each]: self.state_so_far(each) for each in touched},
            worklist=waiting(map(self.text, pending)),
            queued=list(dict.fromkeys(task.ids[each.node] for each in pending)),
        )

    def _arrows(self, kind: str, node: CfgNode, callee: CfgNode | None, fact: Fact) -> str:
        edges = self.edges(kind, node, callee, fact)
        targets = [self.name(callee or node, target) + (f" by {label}" if label else "") for target, label in edges]
        return f"{self.name(node, fact)} → {show_set(targets)}"

    def list_equations(self) -> None:
        task = self.task
        if task.options.equations:
            task.result.equations = [Equation(self.equation(node), node.span, task.ids[node]) for node in task.nodes]
            if self.icfg.calls:
                task.note("The solver applies the constraints only along paths whose returns match their calls.")

    def equation(self, node: CfgNode) -> str:
        if node not in self._equations:
            self._equations[node] = self._write(node)
            self.task.budget.spend(50 + len(self._equations[node]) // 4)
        return self._equations[node]

    def writer(self, node: CfgNode) -> Writer:
        show = partial(self.name, node)
        return Writer(show, str, lambda facts: show_set(sorted(map(show, facts))))

    def _write(self, node: CfgNode) -> str:
        icfg, name, writer = self.icfg, self.task.name, self.writer(node)

        def known(text: str) -> Formula:
            return variable(text, frozenset(), str)

        parts: list[object] = [known(f"⟦{name(source)}⟧") for source in node.predecessors]
        if node.kind is Kind.ENTRY:
            parts = [known(self.boundary_text(node))] if node in self.roots else []
            parts += [self.formula("enter", call, node, known(f"JOIN({name(call)})")) for call in icfg.callers[node]]
        elif call := icfg.call_before(node):
            for callee in icfg.callees(call):
                parts.append(self.formula("leave", call, callee, known(f"⟦{name(icfg.exit_of(callee))}⟧")))
        if not parts:
            return f"⟦{name(node)}⟧ = unreachable"
        formulas = [part if isinstance(part, Formula) else known(writer.write(part)) for part in parts]
        joined = combined(self.symbol, lambda a, b: a, formulas)
        joined.value, joined.label = frozenset(), f"JOIN({name(node)})"
        return f"⟦{name(node)}⟧ = {writer.write(self.formula('transfer', node, None, joined))}"

    def diagram(self) -> Diagram:
        """A row for each node and a column for each fact. A dot is a fact before a node, filled if it is reached."""
        reached: dict[tuple[CfgNode, Fact], int] = {}
        for edge, step in self.since.items():
            if isinstance(edge, PathEdge):
                reached.setdefault((edge.node, edge.fact), step)
        diagram, left = Diagram("exploded supergraph"), 0.0
        dots: dict[tuple[CfgNode, Fact], str] = {}
        for unit in self.task.shown:
            facts = dict.fromkeys([ZERO, *(fact for node, fact in reached if node.function == unit.name)])
            variables = [name for name in unit.resolved.variables if any(v in facts for v in unit.resolved.variables)]
            columns = list(dict.fromkeys([ZERO, *variables, *self.in_order(facts)]))
            left = self._add_grid(diagram, self.icfg.cfgs[unit.name].nodes, columns, left, reached, dots)
        for (node, fact), dot in dots.items():
            for target, label, style in self._targets(node, fact):
                if target in dots:
                    taken = (node, fact) in reached and target in reached
                    marks, since = (["reached"], max(reached[node, fact], reached[target])) if taken else ([], 0)
                    diagram.arrows.append(Arrow(dot, dots[target], label, style, marks, since))
        for edge, step in self.since.items():
            if isinstance(edge, SummaryEdge):
                ends = (edge.call, edge.fact), (edge.site, edge.returned)
                label, style, mark = self.summary_label(edge), "bold", "summary"
            else:
                ends = (self.icfg.entry_of(edge.node), edge.start), (edge.node, edge.fact)
                label, style, mark = "", "dotted", "path"
            if ends[0] in dots and ends[1] in dots and ends[0] != ends[1] and (self.trace.kept or mark == "summary"):
                diagram.arrows.append(Arrow(dots[ends[0]], dots[ends[1]], label, style, [mark], step))
        return diagram

    def _add_grid(
        self,
        diagram: Diagram,
        nodes: Sequence[CfgNode],
        columns: Sequence[Fact],
        left: float,
        reached: dict[tuple[CfgNode, Fact], int],
        dots: dict[tuple[CfgNode, Fact], str],
    ) -> float:
        """Returns where the next function's grid begins."""
        task, function = self.task, nodes[0].function
        task.budget.spend(20 * len(nodes) * len(columns))
        labels = [clipped(f"{task.name(node)} {caption(node)}", _LONGEST_LABEL) for node in nodes]
        width = _CHARACTER * max(map(len, labels))
        for row, (node, label) in enumerate(zip(nodes, labels, strict=True), 1):
            at = left + width - _CHARACTER * len(label) / 2, row * _ROW
            diagram.boxes.append(Box(task.name(node), [label], node.span, False, function, ["label"], at=at))
        left += width
        for column, fact in enumerate(columns):
            name = self.name(nodes[0], fact)
            width = max(_CHARACTER * (len(name) + 2), 56)
            x, left = left + width / 2, left + width
            heading = f"{task.name(nodes[0])}_heading{column}"
            diagram.boxes.append(Box(heading, [name], None, False, function, ["label"], at=(x, _ROW / 2)))
            for row, node in enumerate(nodes, 1):
                dot = dots[node, fact] = f"{task.name(node)}_{column}"
                marks = ["fact", "reached"] if (node, fact) in reached else ["fact"]
                since = reached.get((node, fact), 0)
                diagram.boxes.append(Box(dot, [name], node.span, False, function, marks, since, (x, row * _ROW)))
        return left + _ROW

    def _targets(self, node: CfgNode, fact: Fact) -> Iterable[tuple[tuple[CfgNode, Fact], str, str]]:
        icfg = self.icfg
        for target, label in self.edges("transfer", node, None, fact):
            yield from (((successor, target), label, "solid") for successor in icfg.successors(node))
        for callee in icfg.callees(node):
            yield from (((callee, to), label, "dashed") for to, label in self.edges("enter", node, callee, fact))
        for call in icfg.callers[icfg.entry_of(node)] if node.kind is Kind.EXIT else ():
            for target, label in self.edges("leave", call, icfg.entry_of(node), fact):
                yield from (((site, target), label, "dashed") for site in call.successors)
