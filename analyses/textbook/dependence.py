"""IFDS problems of one shape: a value has the property if something that it is computed from has it."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Any

from analyses.api import RESULT, ZERO, IfdsAnalysis, Kind, Node, notation, tree
from analyses.api.pointers import AbstractCell, variable_cell

Fact = str | AbstractCell | tree.Node
"""A variable of the running call; a cell outside its frame; or a call, for its result until the statement ends."""
Facts = frozenset[Fact]


class Dependence(IfdsAnalysis[Fact]):
    """Subclasses say where the property starts."""

    def setup(self) -> None:
        self._sources: dict[tree.Node, Facts] = {}
        self._targets: dict[Node, Facts] = {}

    @abstractmethod
    def starts_at(self, node: tree.Node) -> bool:
        """Whether an expression's value, or the variables of a `var`, have the property outright."""

    def stops_at(self, node: tree.Node) -> bool:
        """Whether an expression's value lacks the property, whatever it is computed from."""
        return False

    def read_by(self, part: tree.Node) -> Facts:
        """Further facts that give the property to a part of an expression."""
        return frozenset()

    def transfer(self, node: Node, facts: Facts) -> Facts:
        facts = self.allocate(node, facts)
        shared = frozenset() if self.is_unknown(node) else self.memory.globals  # They come back from the callee.
        kept = facts - (shared if node.kind is Kind.CALL else {node.assigned, *node.calls})
        match node.syntax:
            case tree.VarDeclaration() if self.starts_at(node.syntax):  # var X₁, …, Xₙ
                return kept | node.declared
            case tree.Assign(value=value):  # X = E, and stores
                return kept | self.passed(facts, self.sources(node, value), self.targets(node))
            case tree.Return(value=value):
                return kept | self.passed(facts, self.sources(node, value), [RESULT])
            case tree.BrokenStmt():
                return kept | self.passed(facts, self.sources(node, node.syntax), self.targets(node))
            case tree.Call(arguments=arguments) if self.is_unknown(node):
                cells = [*self.memory.places(node.unit, self.memory.within_reach(node.syntax)), *self.memory.globals]
                sources = frozenset[Fact](cells).union(*[self.sources(node, argument) for argument in arguments])
                sources |= {ZERO} if self.starts_at(tree.BrokenExpr(0, 0)) or self.starts_at(node.syntax) else set()
                return kept | self.passed(facts, sources, [node.syntax, *cells])
        return kept

    def enter(self, call: Node, facts: Facts, callee: Node) -> Facts:
        facts, syntax = self.allocate(call, facts), call.calls[-1]
        entering: Facts = frozenset()
        for parameter, argument in zip(self.parameters(callee), syntax.arguments, strict=True):
            entering |= self.passed(facts, self.sources(call, argument), [parameter])
        return entering | self.cells_in_reach(facts, call) if self.memory.within_reach(syntax) else entering

    def leave(self, call: Node, facts: Facts, callee: Node) -> Facts:
        returned = self.passed(facts, frozenset({RESULT}), [call.syntax])
        returned |= facts & self.memory.globals if self.memory.globals else frozenset()
        visible = self.memory.left_in_reach(call.unit, call.calls[-1])
        return returned | self.cells_left(facts, call) if visible else returned

    def allocate(self, node: Node, facts: Facts) -> Facts:
        for part in node.parts:
            if isinstance(part, tree.Alloc):
                facts |= self.passed(facts, self.sources(node, part.value), [self.memory.operations.sites[part]])
        return facts

    def has_property(self, node: Node, facts: Facts, expression: tree.Node) -> bool:
        """Given the `facts` before `node`."""
        return not self.sources(node, expression).isdisjoint(self.allocate(node, facts) | {ZERO})

    def passed(self, facts: Facts, sources: Facts, targets: Iterable[Fact]) -> Facts:
        """The `targets`, if one of the `sources` has the property."""
        given = frozenset(targets)
        if ZERO in sources or not sources or not given:
            return given if sources else frozenset()
        return self._if_any(facts, sources, given)

    @notation("({targets} if {facts} ∩ {sources} ≠ ∅)")
    def _if_any(self, facts: Facts, sources: Facts, targets: Facts) -> Facts:
        return frozenset() if facts.isdisjoint(sources) else targets

    @notation("cells({facts})")
    def cells_in_reach(self, facts: Facts, call: Node) -> Facts:
        """The cells among `facts` that the callee can reach."""
        cells = {variable_cell(call.unit, fact) if isinstance(fact, str) else fact for fact in facts}
        return self.memory.within_reach(call.calls[-1]) & cells

    @notation("cells({facts})")
    def cells_left(self, facts: Facts, call: Node) -> Facts:
        """The cells among `facts` that the caller can reach after the call."""
        return frozenset(self.memory.places(call.unit, self.memory.left_in_reach(call.unit, call.calls[-1]) & facts))

    def targets(self, node: Node) -> Facts:
        """What a statement may write."""
        if node not in self._targets:
            self._targets[node] = frozenset([node.assigned] if node.assigned else self.memory.weak_targets(node))
        return self._targets[node]

    def sources(self, node: Node, expression: tree.Node) -> frozenset[Fact]:
        """The facts that give the property to the value of `expression`."""
        if expression in self._sources:
            return self._sources[expression]
        found: set[Fact] = set()
        pending = [expression]
        while pending:
            part = pending.pop()
            if self.starts_at(part):
                found.add(ZERO)
            found |= self.read_by(part)
            match part:
                case _ if self.stops_at(part):
                    pass
                case tree.Name(name=name):
                    found.add(name)
                case tree.Call():
                    found.add(part)
                case tree.Deref(pointer=pointer):
                    found.update(self.memory.places(node.unit, self.memory.pointees(pointer)))
                    pending += tree.children(part)
                case tree.AddressOf(target=target):
                    pending += tree.children(base) if isinstance(base := tree.base_of(target), tree.Deref) else ()
                case tree.Alloc(length=length):
                    pending += [length] if length else []
                case _:
                    pending += tree.children(part)
        return self._sources.setdefault(expression, frozenset(found))

    def name_of(self, thing: Any) -> str:
        """In a recursion, `x` and the cell `f.x` are different facts."""
        return str(thing) if isinstance(thing, AbstractCell) else super().name_of(thing)
