"""The monotone framework for one function at a time (book, chapter 5)."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sized
from typing import ClassVar, Generic, TypeVar

from analyses.lattices.lattice import Lattice
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.solvers.fixed_point import Equations
from analyses.solvers.reachability import reachable
from analyses.textbook.framework.results import Point, Result, State
from analyses.textbook.framework.solving import Runner, paid_for
from analyses.textbook.framework.task import Feature, Task

S = TypeVar("S", bound=Sized)

ERROR_NOTE = {Feature.ERROR: "`error` ends the run, so its node has no successor."}


class Dataflow(ABC, Generic[S]):
    """An analysis of one function: a lattice and a transfer function."""

    backward: ClassVar[bool] = False
    lattice: Lattice[S]
    boundary: S
    """The state at the entry; for a backward analysis, where a run ends."""

    def __init__(self, task: Task, cfg: Cfg) -> None:
        self.task, self.cfg, self.unit, self.memory = task, cfg, cfg.unit, task.memory

    @abstractmethod
    def transfer(self, node: CfgNode, state: S) -> S:
        """⟦v⟧, given JOIN(v)."""

    @abstractmethod
    def show(self, state: S) -> State: ...

    def widen(self, old: S, new: S, at_head: bool) -> S:
        """What ⟦v⟧ becomes. Every cycle of the graph has a node that is `at_head`."""
        return new

    def review(self, node: CfgNode, joined: S, result: Result) -> None:
        """Adds to `result` what the solution's JOIN(v) says about the program."""


def transfer_cost(node: CfgNode, state: Sized) -> int:
    """The size of the state counts in full, since each node keeps a copy."""
    return 3 + len(node.parts) + len(state)


class _Function(Equations[CfgNode, S]):
    def __init__(self, analysis: Dataflow[S]) -> None:
        self.analysis, self.lattice = analysis, analysis.lattice
        cfg = analysis.cfg
        self._included = set(cfg.nodes) if analysis.backward else reachable([cfg.entry], lambda node: node.successors)
        self.nodes = cfg.nodes[::-1] if analysis.backward else [node for node in cfg.nodes if node in self._included]

    def dep(self, node: CfgNode) -> Iterable[CfgNode]:
        return node.predecessors if self.analysis.backward else node.successors

    def sources(self, node: CfgNode) -> Iterable[CfgNode]:
        if self.analysis.backward:
            return node.successors
        self.analysis.task.budget.spend(len(node.predecessors))
        return [source for source in node.predecessors if source in self._included]

    def initial(self, node: CfgNode) -> S:
        inside = node.successors if self.analysis.backward else node is not self.analysis.cfg.entry
        return self.lattice.bottom if inside else self.analysis.boundary

    def transfer(self, node: CfgNode, state: S) -> S:
        self.analysis.task.budget.spend(transfer_cost(node, state))
        return self.analysis.transfer(node, state)

    def widen(self, node: CfgNode, old: S, new: S) -> S:
        return self.analysis.widen(old, new, node.loop_head)

    def show(self, node: CfgNode, state: S) -> State:
        return self.analysis.show(state)


def solve_each(task: Task, make: Callable[[Task, Cfg], Dataflow[S]], *, assertions: bool = False) -> Result:
    """Analyses each function on its own."""
    task.note_features(ERROR_NOTE)
    runner = Runner(task)
    result = Result(task.cfgs(assertions=assertions), solving=runner.solving)
    for cfg in result.cfgs:
        analysis = make(task, cfg)
        system = _Function(analysis)
        x = runner.solve(system, system.show)
        runner.narrow(system, x, system.show)
        result.backward = analysis.backward
        for node in cfg.nodes:
            if node in x:
                joined = system.join(node, x)
                analysis.review(node, joined, result)
                entering, leaving = (paid_for(task, analysis.show(state)) for state in (joined, x[node]))
                result.points[node] = Point(leaving, entering) if analysis.backward else Point(entering, leaving)
            else:
                result.points[node] = Point(None, None)
    return result
