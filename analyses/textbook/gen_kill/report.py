"""Runs the two phases, and writes out the equations, the definitions and the summaries."""

from collections import Counter
from collections.abc import Iterable, Mapping

from analyses.framework.memory import Place
from analyses.framework.results import State, StatesAround, about, show_set
from analyses.framework.shapes.analysis import RESULT, result_name
from analyses.framework.solving.iteration import FlowEquations, Iteration, size
from analyses.framework.task import Feature, Task
from analyses.semantics.cfg import CfgNode
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import Evaluation, worklist
from analyses.syntax import tree
from analyses.textbook.gen_kill.rules import IDENTITY, Entries, Pair, Summaries, apply

_NOTES = {
    Feature.ANY: "⟨x:4⟩ is the definition of x on line 4. A call defines the callee's parameters. TIP has no globals, "
    "so a callee's definitions reach its caller only through pointers.",
    Feature.POINTERS: "A store defines each cell that Andersen's analysis finds, and kills nothing.",
    Feature.RECORDS: "Writing a field defines the record, and kills nothing.",
}


class ShownSummaries(Summaries, FlowEquations[Pair | None]):
    def __init__(self, task: Task, icfg: Icfg) -> None:
        super().__init__(task, icfg)
        self._labels = _labels(task, icfg)

    def definitions(self, owner: CfgNode, definitions: Iterable[tuple[Place, CfgNode]]) -> list[str]:
        shown = sorted({f"⟨{_name(owner, place)}:{self._labels[node]}⟩" for place, node in definitions})
        self.task.budget.spend(3 * len(shown))
        return shown

    def show(self, node: CfgNode, state: Pair | None) -> dict[str, str] | None:
        if state is None:
            return None
        kill = show_set(f"⟨{_name(node, x)}:*⟩" for x in sorted(state[0]))
        return {"kill": kill, "gen": show_set(self.definitions(node, state[1]))}

    def _text(self, node: CfgNode, pair: Pair | None) -> str:
        shown = self.show(node, pair)
        return "unreachable" if shown is None else "⟨{kill}, {gen}⟩".format_map(shown)

    def _extended(self, node: CfgNode, joined: str) -> str:
        effect = self.effect(node)
        return joined if effect == IDENTITY else f"{joined} ⊗ {self._text(node, effect)}"

    def equation(self, node: CfgNode, x: Mapping[CfgNode, Pair | None]) -> str:
        name = self.task.name
        parts = [f"⟦{name(source)}⟧" for source in self.sources(node)] or [self._text(node, self.initial(node))]
        if call := self.icfg.call_before(node):
            exits = [f"⟦{name(self.icfg.exit_of(callee))}⟧" for callee in self.icfg.callees(call)]
            parts = [f"merge(⟦{name(call)}⟧, {' ⊕ '.join(exits) or '?'})"]
        joined = parts[0] if len(parts) == 1 else f"({' ⊕ '.join(parts)})"
        return f"⟦{name(node)}⟧ = {self._extended(node, joined)}"

    def filled_in(
        self, step: Evaluation[CfgNode, Pair | None], x: Mapping[CfgNode, Pair | None] | None
    ) -> list[tuple[str, State]]:
        node = step.node
        return [
            ("old", self.show(node, step.old)),
            ("join", self.show(node, step.joined)),
            ("filled in", self._extended(node, self._text(node, step.joined))),
            ("transfer", self.show(node, step.output)),
        ]


def run(task: Task) -> None:
    task.note_features(_NOTES)
    icfg, result = task.icfg(), task.result
    summaries = ShownSummaries(task, icfg)
    iteration = Iteration(task, summaries)
    iteration.solve()
    iteration.list_equations()
    phi = iteration.x
    entries = Entries(task, icfg, phi)
    at_entry = entries.bottom()
    for step in worklist(entries, at_entry):
        task.budget.spend(10 + 2 * size(step.joined))

    show = summaries.definitions
    pairs: dict[str, dict[str, list[str]] | None] = {}
    for cfg in (icfg.cfgs[unit.name] for unit in task.shown):
        start = at_entry[cfg.entry]
        for node in cfg.nodes:
            sides = summaries.join(node.first, phi), phi[node]
            before, after = (
                None if start is None or pair is None else show(node, apply(pair, start)) for pair in sides
            )
            result.points[task.ids[node]] = StatesAround(before, after)
        pairs[cfg.unit.name] = None
        if summary := phi[cfg.exit]:
            known = set(start or ()).union(*[pair[1] for node in cfg.nodes if (pair := phi[node])])
            killed = [definition for definition in known if definition[0] in summary[0]]
            pairs[cfg.unit.name] = {"kill": show(cfg.exit, killed), "gen": show(cfg.exit, summary[1])}
    lines = [
        f"{name}: kill = {show_set(pair['kill'])}, gen = {show_set(pair['gen'])}" if pair else f"{name}: never returns"
        for name, pair in pairs.items()
    ]
    result.add_listing("summaries", "Summaries", lines, pairs)
    if task.options.equations or task.options.trace:
        task.note(
            "In phase 1, ⟦v⟧ is the pair ⟨kill, gen⟩ from the function's entry. ⊗ extends one, and ⊕ combines two."
        )
    result.about = about(
        "lift(P(Vars) × P(Definitions)), as pairs ⟨kill, gen⟩",
        "⊇ on kill and ⊆ on gen",
        "the number of variables and definitions, and 1 for lift",
    )


def _name(owner: CfgNode, place: Place) -> str:
    return result_name(owner.unit) if place == RESULT else str(place)


def _labels(task: Task, icfg: Icfg) -> dict[CfgNode, str]:
    """Each node's line; and its column too, where the line has two assignments or two calls."""
    kinds = Counter((task.line(node), type(node.syntax)) for node in icfg.nodes)
    crowded = {line for (line, kind), count in kinds.items() if count > 1 and kind in (tree.Assign, tree.Call)}
    return {
        node: task.position(node.span) if task.line(node) in crowded else str(task.line(node)) for node in icfg.nodes
    }
