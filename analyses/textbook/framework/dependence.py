"""IFDS problems of one shape: a value has the property if something that it is computed from has it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

from analyses.semantics.cfg import CfgNode, Kind
from analyses.semantics.icfg import Icfg
from analyses.semantics.program import Unit
from analyses.solvers.ifds import tabulate
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.textbook.framework.dataflow import ERROR_NOTE
from analyses.textbook.framework.memory import Place
from analyses.textbook.framework.narration import ZERO, PathEdges
from analyses.textbook.framework.operations import Cell, variable_cell
from analyses.textbook.framework.pointers import RECORD_NOTE
from analyses.textbook.framework.results import Point, Result, State
from analyses.textbook.framework.solving import paid_for
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import RESULT, result_name

Fact = Place | Node
"""A call stands for its result, until the statement ends."""


class Transfer(NamedTuple):
    targets: frozenset[Fact]
    sources: frozenset[Fact]


class Dependence(ABC):
    """Subclasses say where the property starts."""

    def __init__(self, task: Task, icfg: Icfg) -> None:
        self.task, self.icfg, self.memory = task, icfg, task.memory
        self.sources = cache(self._sources)
        self.effects = cache(self._effects)

    @abstractmethod
    def starts_at(self, node: Node) -> bool:
        """Whether an expression's value, or the variables of a `var`, have the property outright."""

    def at_start(self, unit: Unit) -> Iterable[Fact]:
        """What has the property when the run starts in `unit`."""
        return ()

    @abstractmethod
    def review(self, node: CfgNode, facts: set[Fact], result: Result) -> None:
        """Adds to `result` what the facts before `node` say about it."""

    def _sources(self, node: CfgNode, expression: Node) -> frozenset[Fact]:
        """The facts that give the property to the value of `expression`."""
        found: set[Fact] = set()
        pending = [expression]
        while pending:
            part = pending.pop()
            self.task.budget.spend(2)
            if self.starts_at(part):
                found.add(ZERO)
            match part:
                case tree.Name(name=name):
                    found.add(name)
                case tree.Call():
                    found.add(part)
                case tree.Deref(pointer=pointer):
                    found.update(self.memory.places(node.unit, self.memory.pointees(pointer)))
                    pending.append(pointer)
                case tree.AddressOf(target=target):
                    pending += [base.pointer] if isinstance(base := tree.base_of(target), tree.Deref) else []
                case _ if not isinstance(part, tree.Alloc):
                    pending += tree.children(part)
        return frozenset(found)

    def _effects(self, node: CfgNode) -> tuple[list[Transfer], frozenset[Fact], Transfer]:
        """The allocations of `node`, what it then kills, and what it generates."""
        allocations = [
            Transfer(frozenset({self.memory.operations.sites[part]}), self.sources(node, part.value))
            for part in node.parts
            if isinstance(part, tree.Alloc)
        ]
        killed: list[Fact] = [] if node.kind is Kind.CALL else [*node.calls]
        targets: list[Fact] = []
        sources: frozenset[Fact] = frozenset()
        match node.syntax:
            case tree.Call(arguments=arguments) if node in self.icfg.unknown_calls:
                cells = self.memory.places(node.unit, self.memory.within_reach(node.syntax))
                targets = [node.syntax, *cells]
                sources = frozenset[Fact](cells).union(*[self.sources(node, argument) for argument in arguments])
                sources |= {ZERO} if self.starts_at(tree.BrokenExpr(0, 0)) else set()
            case tree.VarDeclaration(names=names) if self.starts_at(node.syntax):
                targets, sources = [name.name for name in names], frozenset({ZERO})
            case tree.Assign(value=value) if node.assigned:
                killed.append(node.assigned)
                targets, sources = [node.assigned], self.sources(node, value)
            case tree.Assign(value=value):
                targets, sources = [*self.memory.weak_targets(node)], self.sources(node, value)
            case tree.BrokenStmt():
                targets, sources = [*self.memory.weak_targets(node)], self.sources(node, node.syntax)
            case tree.Return(value=value):
                targets, sources = [RESULT], self.sources(node, value)
        return allocations, frozenset(killed), Transfer(frozenset(targets), sources)

    def allocate(self, node: CfgNode, facts: set[Fact]) -> set[Fact]:
        for cell, sources in self.effects(node)[0]:
            self.task.budget.spend(1)
            if not facts.isdisjoint(sources):
                facts = facts | cell
        return facts

    def flow(self, node: CfgNode, fact: Fact) -> list[Fact]:
        _, killed, (targets, sources) = self.effects(node)
        facts = self.allocate(node, {fact})
        return _in_order(facts - killed if facts.isdisjoint(sources) else facts - killed | targets)

    def enter(self, call: CfgNode, callee: CfgNode, fact: Fact) -> Iterator[Fact]:
        facts, syntax = self.allocate(call, {fact}), self.icfg.calls[call]
        self.task.budget.spend(3 + len(syntax.arguments))
        for parameter, argument in zip(callee.unit.tree.parameters, syntax.arguments, strict=True):
            if not facts.isdisjoint(self.sources(call, argument)):
                yield parameter.name
        for held in _in_order(facts):
            if held == ZERO:
                yield ZERO
            elif isinstance(held, Cell) or held in call.unit.resolved.address_taken:
                cell = held if isinstance(held, Cell) else variable_cell(call.unit, str(held))
                yield from {cell} & self.memory.within_reach(syntax)

    def leave(self, call: CfgNode, callee: CfgNode, fact: Fact) -> Iterable[Fact]:
        if isinstance(fact, Cell) and fact in self.memory.left_in_reach(call.unit, self.icfg.calls[call]):
            return self.memory.places(call.unit, [fact])
        return [call.syntax] if fact == RESULT else []

    def show(self, unit: Unit, facts: Iterable[Fact]) -> State:
        names = [str(fact) for fact in facts if fact != ZERO and not isinstance(fact, Node)]
        return paid_for(self.task, sorted(result_name(unit) if name == RESULT else name for name in names))


def _in_order(facts: set[Fact]) -> list[Fact]:
    """A set's own order changes from run to run, and the trace must not."""
    return sorted(facts, key=lambda fact: (fact.end, "") if isinstance(fact, Node) else (0, str(fact)))


def solve_dependence(task: Task, make: type[Dependence]) -> Result:
    task.note_features(RECORD_NOTE | ERROR_NOTE)
    icfg = task.icfg()
    problem = make(task, icfg)
    seeds = [(icfg.cfgs[unit.name].entry, fact) for unit in task.roots() for fact in (ZERO, *problem.at_start(unit))]
    legend = "A step extends one path edge. ⟨d₁, v, d₂⟩ says that d₂ holds before v if d₁ held at the function's entry."
    edges = PathEdges(task, icfg, "tabulation", legend)
    facts = tabulate(
        icfg,
        problem,
        seeds,
        task.budget,
        lambda edge, added, worklist: edges.take(edge, map(edges.edge, added), map(edges.edge, worklist)),
    )
    result = Result([icfg.cfgs[unit.name] for unit in task.shown], icfg, solving=edges.solving)
    for node in (node for cfg in result.cfgs for node in cfg.nodes):
        before = problem.show(node.unit, facts[node.first]) if node.first in facts else None
        after = None
        if node in facts:
            task.budget.spend(2 * len(facts[node]))
            after = problem.show(
                node.unit, {following for fact in facts[node] for following in problem.flow(node, fact)}
            )
            problem.review(node, problem.allocate(node, facts[node]), result)
        result.points[node] = Point(before, after)
    return result
