"""Interval analysis, with widening (book, sections 5.11 and 5.12).

It has the rules of sign analysis (`framework.values`), in Vars → Interval. ω and ∇ are in `lattices.interval`.

    simple widening, at every node:    ⟦v⟧ := ω(new)
    standard widening, at loop heads:  ⟦v⟧ := ⟦v⟧ ∇ new
"""

from functools import partial

from analyses.lattices.constructions import Map
from analyses.lattices.interval import Interval, IntervalLattice
from analyses.semantics.cfg import Cfg
from analyses.syntax import tree
from analyses.textbook.framework.results import Result, show_set
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import Slot, ValueAnalysis, solve_values


class IntervalAnalysis(ValueAnalysis[Interval]):
    def __init__(self, task: Task, cfg: Cfg, intervals: IntervalLattice) -> None:
        super().__init__(task, cfg, intervals)
        self.intervals = intervals

    def widen(self, old: Map[Slot, Interval], new: Map[Slot, Interval], at_head: bool) -> Map[Slot, Interval]:
        if self.task.options.widening == "simple":
            self.task.budget.spend(len(new))
            return Map({slot: self.intervals.coarsen(interval) for slot, interval in new.items()})
        if at_head:
            self.task.budget.spend(len(new))
            return self.lattice.pointwise(self.intervals.widen, old, new)
        return new


def run(task: Task) -> Result:
    nodes = (node for unit in task.units for node in tree.walk(unit.tree))
    intervals = IntervalLattice(node.value for node in nodes if isinstance(node, tree.Number))
    result = solve_values(task, partial(IntervalAnalysis, intervals=intervals))
    result.listings["thresholds"] = ["B = " + show_set(["-∞", *map(str, intervals.thresholds[1:-1]), "+∞"])]
    if task.options.assertions:
        task.notes.append(
            "As in the book, assert(X > E) raises X's lower bound to E's, without adding 1, and `==` narrows nothing."
        )
    return result
