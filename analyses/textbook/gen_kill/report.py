"""Runs the two phases, and writes out the definitions and the summaries."""

from collections import Counter
from collections.abc import Iterable

from analyses.semantics.cfg import CfgNode
from analyses.semantics.icfg import Icfg
from analyses.solvers.fixed_point import worklist
from analyses.syntax import tree
from analyses.textbook.framework.dataflow import ERROR_NOTE
from analyses.textbook.framework.memory import Place
from analyses.textbook.framework.results import Point, Result, State, show_set
from analyses.textbook.framework.solving import Runner, paid_for
from analyses.textbook.framework.task import Feature, Task
from analyses.textbook.framework.values import RESULT, result_name
from analyses.textbook.gen_kill.rules import Entries, Pair, Summaries, apply


def run(task: Task) -> Result:
    task.notes.append(
        "⟨x:4⟩ is the definition of x on line 4. A call defines the callee's parameters. TIP has no globals, so a "
        "callee's definitions reach its caller only through pointers."
    )
    task.note_features(
        {
            Feature.POINTERS: "A store defines each cell that Andersen's analysis finds, and kills nothing.",
            Feature.RECORDS: "Writing a field defines the record, and kills nothing.",
        }
        | ERROR_NOTE
    )
    icfg, runner = task.icfg(), Runner(task)
    labels = _labels(task, icfg)

    def name(owner: CfgNode, place: Place) -> str:
        return result_name(owner.unit) if place == RESULT else str(place)

    def show(owner: CfgNode, definitions: Iterable[tuple[Place, CfgNode]]) -> list[str]:
        shown = sorted({f"⟨{name(owner, place)}:{labels[node]}⟩" for place, node in definitions})
        task.budget.spend(2 * len(shown))
        return shown

    def show_pair(node: CfgNode, pair: Pair | None) -> State:
        if pair is None:
            return None
        return {"kill": show_set(f"⟨{name(node, x)}:*⟩" for x in sorted(pair[0])), "gen": show_set(show(node, pair[1]))}

    summaries = Summaries(task, icfg)
    phi = runner.solve(summaries, show_pair)
    entries = Entries(task, icfg, phi)
    at_entry = entries.bottom()
    for _ in worklist(entries, at_entry):
        task.budget.spend(5)

    result = Result([icfg.cfgs[unit.name] for unit in task.shown], icfg, solving=runner.solving)
    pairs: dict[str, dict[str, list[str]] | None] = {}
    for cfg in result.cfgs:
        start = at_entry[cfg.entry]
        for node in cfg.nodes:
            sides = summaries.join(node.first, phi), phi[node]
            before, after = (
                None if start is None or pair is None else paid_for(task, show(node, apply(pair, start)))
                for pair in sides
            )
            result.points[node] = Point(before, after)
        pairs[cfg.unit.name] = None
        if summary := phi[cfg.exit]:
            known = set(start or ()).union(*[pair[1] for node in cfg.nodes if (pair := phi[node])])
            killed = [definition for definition in known if definition[0] in summary[0]]
            pairs[cfg.unit.name] = {"kill": show(cfg.exit, killed), "gen": show(cfg.exit, summary[1])}
    result.data["summaries"] = pairs
    result.listings["summaries"] = [
        f"{function}: kill = {show_set(pair['kill'])}, gen = {show_set(pair['gen'])}"
        if pair
        else f"{function}: never returns"
        for function, pair in pairs.items()
    ]
    return result


def _labels(task: Task, icfg: Icfg) -> dict[CfgNode, str]:
    """Each node's line; and its column too, where the line has two assignments or two calls."""
    kinds = Counter((task.line(node), type(node.syntax)) for node in icfg.nodes)
    crowded = {line for (line, kind), count in kinds.items() if count > 1 and kind in (tree.Assign, tree.Call)}
    return {node: task.position(node) if task.line(node) in crowded else str(task.line(node)) for node in icfg.nodes}
