"""From a function's tree to its core body. Instructions are emitted in the order in which they run.

This module has the statements, `operands.py` the expressions, and `clauses.py` the contracts.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import assert_never

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.clauses import ContractLowering
from analyses.semantics.core.expressions import Expression, LValue, Variable
from analyses.semantics.core.instances import Typing
from analyses.semantics.core.operands import Effect
from analyses.semantics.core.source_map import Role, SourceMap
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node


def lower(resolved: Resolved, typing: Typing, instance: str | None = None) -> tuple[st.Body, SourceMap]:
    return _Lowering(resolved, typing, instance).function(resolved.tree.body, resolved.tree.result)


def lower_as_broken(resolved: Resolved, typing: Typing, instance: str) -> tuple[st.Body, SourceMap]:
    """Stands in for a function that cannot be analysed: it may do anything with whatever it names."""
    names = [tree.Name(0, 0, name) for name in (*resolved.variables, *resolved.functions)]
    result = tree.Return(0, 0, tree.BrokenExpr(0, 0, tuple(names)))
    return _Lowering(resolved, replace(typing, contracts=None), instance).function((), result)


class _Lowering(ContractLowering):
    def function(self, statements: Sequence[tree.Stmt], result: tree.Return) -> tuple[st.Body, SourceMap]:
        body = self.body
        for name, declaration in self.resolved.variables.items():
            if name in self.resolved.address_taken:
                address = self.new_slot(ex.Address(f"&{name}"))
                body.variables[name], body.cells[address.slot] = ex.Load(address), self.origin(declaration)
            else:
                body.variables[name] = self.new_slot(ex.Local(name))
        for parameter in self.resolved.tree.parameters:
            self.mark(parameter, Role.PLACE, place := body.variables[parameter.name])
            # The debugger evaluates an expression as a function whose parameters may have no value.
            self.assigned |= 0 if self.typing.is_dynamic else place.reads
        self.enter()
        for statement in statements:
            self.statement(statement)
        self.before(result)
        self.begin(result)
        self.leave(result)
        return body, self.map

    def begin(self, node: tree.Stmt) -> None:
        self.starts_statement, self.temporaries_in_use = True, 0
        self.body.size += not isinstance(node, tree.Block)
        self.mark(node, Role.START)

    def statement(self, node: tree.Stmt) -> None:
        self.before(node)
        self.begin(node)
        match node:
            case tree.Assign():
                self.assignment(node.target, node.value)
            case tree.Block():
                for inner in node.statements:
                    self.statement(inner)
                self.before(node, at_end=True)
            case tree.If():
                then = partial(self.statement, node.then)
                otherwise = partial(self.statement, node.otherwise) if node.otherwise else lambda: None
                self.branch(node, self.condition(node, node.condition), then, otherwise)
            case tree.While():
                self.repeat(node, partial(self.condition, node, node.condition), partial(self.statement, node.body))
            case tree.Increment():
                self.increment(node, node.target, node.operator[0], ex.Constant(1))
            case tree.ForRange():
                self.count(node)
            case tree.ForEach():
                self.walk(node)
            case tree.Return() if self.guard:
                self.leave(node)
            case tree.Discard() | tree.Return():
                # Both are syntax errors. To obey a `return` that nothing guards would only hide the lines after it.
                self.emit(st.Skip([self.expression(node.value)]), node)
            case tree.Output():
                self.emit(st.Print(self.operand(node, node.value)), node)
            case tree.Error():
                self.check(st.Unreached(self.operand(node, node.value)), node)
            case tree.Assert():
                self.mark(node.condition, Role.START)
                self.check(st.Nonzero(self.operand(node, node.condition), "assertion-failure"), node)
            case tree.BrokenStmt():
                self.havoc(node, node.names, may_assign=True)
            case _:
                assert_never(node)

    def condition(self, statement: Node, node: tree.Expr) -> Expression:
        self.mark(node, Role.START)
        self.is_testing = True
        value = self.operand(statement, node)
        self.is_testing = False
        return value

    def count(self, node: tree.ForRange) -> None:
        low, *limits = self.in_order([node.low, node.high, *filter(None, [node.step])])
        self.check_types(node, low, *limits)
        high, step = [self.fixed(each, node) for each in (*limits, ex.Constant(1))][:2]
        self.assignment(node.target, self.saved(low, node.low) if low.loads else low)

        def condition() -> Expression:
            return ex.Comparison("<", self.content(node.target), high)

        def body() -> None:
            self.statement(node.body)
            self.begin(node)
            self.increment(node, node.target, "+", step)

        self.repeat(node, condition, body)

    def walk(self, node: tree.ForEach) -> None:
        array, index = self.fixed(self.operand(node, node.array), node), self.ghost()
        self.emit(st.Move(index, ex.ZERO), node.array)

        def body() -> None:
            self.emit(st.ReadElement(element := self.temporary(), ex.ElementAddress(array, index)), node.target)
            self.assignment(node.target, element)
            self.statement(node.body)
            self.begin(node)
            self.emit(st.Move(index, ex.Operation("+", index, ex.Constant(1))), node.array)

        self.repeat(node, lambda: ex.Comparison("<", index, ex.Length(array)), body)

    def fixed(self, value: Expression, loop: tree.ForEach | tree.ForRange) -> Expression:
        """What the loop evaluates once: in a ghost, unless nothing in the loop can change it."""
        changed = 0
        for node in tree.walk(loop) if value.reads else ():
            if isinstance(node, tree.Assign | tree.DerivedStmt) and isinstance(
                base := tree.base_of(node.target), tree.Name
            ):
                changed |= self.body.variables.get(base.name, ex.ZERO).reads
        lasts = all(isinstance(part.slot, ex.Local) for part in ex.parts(value) if isinstance(part, Variable))
        if lasts and not (value.loads or value.reads & changed):
            return value
        self.emit(st.Move(ghost := self.ghost(), value), loop.target)
        return ghost

    def content(self, target: tree.Expr) -> Expression:
        """What a loop's variable holds."""
        if target in self.resolved.invalid_targets or target in self.typing.ill_typed:
            return ex.BrokenValue()
        return self.held(*self.place(target))

    def held(self, nodes: list[Node], place: LValue) -> Expression:
        """Reads a place that is about to be assigned to. Its hover is left to show the new value."""
        if isinstance(place, ex.Load) and isinstance(place.pointer, ex.ElementAddress):
            self.emit(st.ReadElement(element := self.temporary(), place.pointer), nodes[0])
            value: LValue = ex.with_fields(element, place.path)
        else:
            if not (isinstance(nodes[0], tree.Name) and self.assigned & place.reads):
                self.mark(nodes[0], Role.ENCLOSING, whole := ex.with_fields(place, ()))
                self.check(st.Readable(whole), nodes[0])
            value = place
        for depth, access in enumerate(nodes[1:]):
            self.check_types(access, ex.with_fields(value, value.path[:depth]))
        return value

    def increment(self, node: tree.DerivedStmt, target: tree.Expr, symbol: str, step: Expression) -> None:
        if target in self.resolved.invalid_targets or target in self.typing.ill_typed:
            self.assignment(target, ex.BrokenValue())
            return
        nodes, place = self.place(target)
        self.check_types(node, old := self.held(nodes, place))
        self.write(nodes, place, new := ex.Operation(symbol, old, step))
        self.map.steps.append((node, len(self.body.points) - 1, new))

    def assignment(self, written: tree.Expr, source: tree.Expr | Expression) -> None:
        if written in self.resolved.invalid_targets:
            self.emit(st.Skip([self.assigned_value(source)]), written)
            self.havoc(written, [name for name in tree.walk(written) if isinstance(name, tree.Name)], may_assign=True)
            return
        nodes, target = self.place(written)
        if isinstance(target, ex.Load):
            self.operands.append(target.pointer)
            stored = self.assigned_value(source)
            self.write(nodes, ex.Load(self.operands.pop(), target.path), stored)
        elif isinstance(source, Effect) and not (target.path or source in self.typing.ill_typed):
            self.effect(source, (written, target))
            self.assigned |= target.reads
        else:
            self.write(nodes, target, self.assigned_value(source))

    def assigned_value(self, source: tree.Expr | Expression) -> Expression:
        return self.expression(source) if isinstance(source, Node) else source

    def write(self, nodes: list[Node], target: LValue, value: Expression) -> None:
        start, path = nodes[0], target.path
        is_variable = isinstance(start, tree.Name)
        if isinstance(target, ex.Load) and isinstance(start, tree.Deref):
            self.check_types(start, target.pointer)
        if isinstance(start, tree.Deref) or (is_variable and path and not self.assigned & target.reads):
            self.mark(start, Role.ENCLOSING, ex.with_fields(target, ()) if path else target)
            self.check(st.Assignable(target), start)
        if path:
            records = [ex.with_fields(target, path[:depth]) for depth in range(len(path))]
            for access, record in zip(nodes[1:], records, strict=True):
                self.check_types(access, record)
            for each, record in zip(nodes[:-1], records, strict=True):
                self.mark(each, Role.TARGET, record)
        self.mark(nodes[-1], Role.TARGET, target)
        self.emit(st.Store(target, value) if isinstance(target, ex.Load) else st.Move(target, value), nodes[-1])
        self.assigned |= target.reads if is_variable else 0
