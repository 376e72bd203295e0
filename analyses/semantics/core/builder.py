"""Builds a core body and its source map, one instruction after another."""

from collections.abc import Callable
from typing import TypeVar

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Expression, Variable
from analyses.semantics.core.instances import Typing
from analyses.semantics.core.source_map import Mark, Role, SourceMap
from analyses.semantics.program import Resolved
from analyses.semantics.types.links import children
from analyses.syntax import tree
from analyses.syntax.tree import Node

Lower = Callable[[], object]
AnyPoint = TypeVar("AnyPoint", bound=st.Instruction | st.Test)


class Builder:
    def __init__(self, resolved: Resolved, typing: Typing, instance: str | None) -> None:
        self.resolved, self.typing, function = resolved, typing, resolved.tree
        self.functions = frozenset(resolved.functions)
        parameters = [name.name for name in function.parameters]
        self.body = st.Body(
            instance or resolved.name,
            resolved.name,
            {},
            parameters,
            function.broken_header,
            typing.integers,
            typing.integers | typing.arrays,
            typing.returns_integer,
        )
        self.map = SourceMap(resolved)
        self.block = self.body.instructions
        self.guard: tuple[int, bool] | None = None
        self.starts_statement = False
        self.shown = 0
        self.assigned = 0
        """A bit for each variable that surely has a value, and so needs no check."""
        self.temporaries: list[Variable] = []
        self.temporaries_in_use = 0
        self.operands: list[Expression] = []
        """Those that wait for the operands to their right."""
        self.elements: list[tuple[ex.ElementAddress, Variable]] = []
        """The available expressions among those that read an element, each with the ghost that has its value."""
        self.loops = self.loop_height = 0
        self.is_testing = False
        self.contract_site: Node | None = None
        """Set within a contract, which may be another function's. The source map gets this for all its nodes."""

    def new_slot(self, slot: ex.Slot) -> Variable:
        self.body.slots.append(slot)
        return Variable(slot, 1 << len(self.body.slots) - 1)

    def temporary(self) -> Variable:
        """It lasts to the end of the statement."""
        if self.temporaries_in_use == len(self.temporaries):
            self.temporaries.append(self.new_slot(ex.Temporary(f"%{len(self.temporaries)}")))
        self.temporaries_in_use += 1
        return self.temporaries[self.temporaries_in_use - 1]

    def ghost(self) -> Variable:
        return self.new_slot(ex.Ghost(f"%%{len(self.body.slots)}"))

    def origin(self, node: Node) -> st.Origin:
        self.map.sites.append(node)
        site, kind = len(self.map.sites) - 1, self.typing.cells.get(node, st.CellType())
        if isinstance(node, tree.Name):
            return st.Origin(self.body.function, site, node.name, kind)
        fields = node.value.fields if isinstance(node, tree.Alloc) and isinstance(node.value, tree.Record) else ()
        empty, onward = {name.name for name, value in fields if isinstance(value, tree.Null)}, children(kind.links)
        return st.Origin(self.body.function, site, "", kind, len(onward) > 1 and not empty.issuperset(onward))

    def mark(self, node: Node, role: Role, expression: Expression = ex.ZERO) -> None:
        """At the next point."""
        if not self.contract_site:
            self.map.marks.append(Mark(node, len(self.body.points), role, expression))
            self.shown |= expression.reads

    def point(self, point: AnyPoint, node: Node) -> AnyPoint:
        point.index, point.guard = len(self.body.points), self.guard
        point.starts_statement, point.shown = self.starts_statement, self.shown
        self.starts_statement, self.shown = False, 0
        self.body.points.append(point)
        self.map.nodes.append(self.contract_site or node)
        return point

    def emit(self, instruction: st.Instruction, node: Node) -> None:
        self.block.append(self.point(instruction, node))
        if self.elements and isinstance(instruction, st.Store | st.Invoke | st.Havoc | st.Loop):
            self.elements = []
        elif self.elements and isinstance(instruction, st.Definition):
            self.elements = [each for each in self.elements if not each[0].reads & instruction.target.reads]

    def check(self, obligation: st.Obligation, node: Node) -> None:
        self.emit(st.Check(obligation), node)

    def check_types(self, node: Node, *operands: Expression) -> None:
        if self.typing.is_dynamic:
            self.check(st.WellTyped(operands), node)

    def saved(self, value: Expression, node: Node) -> Variable:
        self.emit(st.Move(target := self.temporary(), value), node)
        return target

    def nested(self, lower: Lower, test: st.Test, outcome: bool) -> list[st.Instruction]:
        outer = self.block, self.guard
        block: list[st.Instruction] = []
        self.block, self.guard = block, (test.index, outcome)
        lower()
        if self.map.marks and self.map.marks[-1].point == len(self.body.points):
            self.emit(st.Skip([]), self.resolved.tree)
        self.block, self.guard = outer
        return block

    def branch(self, node: Node, condition: Expression, then: Lower, otherwise: Lower = lambda: None) -> None:
        self.emit(branch := st.Conditional(condition), node)
        before = self.assigned, self.elements
        branch.then = self.nested(then, branch, True)
        (assigned, elements), (self.assigned, self.elements) = (self.assigned, self.elements), before
        branch.otherwise = self.nested(otherwise, branch, False)
        self.assigned &= assigned
        self.elements = [each for each in self.elements if each in elements]

    def loop(self, node: Node, condition: Callable[[], Expression], body: Lower, is_quantifier: bool = False) -> None:
        self.emit(loop := st.Loop(is_quantifier), node)
        outer, assigned, height = self.block, self.assigned, self.loop_height
        self.block = loop.head = []
        self.loops, self.loop_height = self.loops + 1, 0
        loop.test = self.point(st.Test(condition()), node)
        elements = self.elements
        loop.body = self.nested(body, loop.test, True)
        loop.end, loop.height = len(self.body.points), self.loop_height
        loop.written = st.written_by(loop.head + loop.body)
        self.block, self.assigned, self.elements = outer, assigned, elements
        self.loops, self.loop_height = self.loops - 1, max(height, loop.height + 1)
