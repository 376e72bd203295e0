"""From a function's tree to its core body. This states TIP's order of evaluation, and every fault that a run can have.

Instructions are emitted in the order in which they run. Operands are evaluated left to right: each one's checks, calls
and input come before those of the next, and one that reads memory is saved before a later call can change it.
"""

from collections.abc import Sequence
from typing import TypeVar, assert_never

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Expression, LValue, Variable
from analyses.semantics.core.instances import Typing
from analyses.semantics.core.source_map import Mark, Role, SourceMap
from analyses.semantics.program import Resolved
from analyses.semantics.types.links import children
from analyses.syntax import tree
from analyses.syntax.tree import Node

LARGEST_EXPRESSION = 24
"""An operand with more operations is put in a temporary, so that no work on an expression can grow with the program."""

_P = TypeVar("_P", bound=st.Instruction | st.Test)


def lower(resolved: Resolved, typing: Typing, instance: str | None = None) -> tuple[st.Body, SourceMap]:
    return _Lowering(resolved, typing, instance).function(resolved.tree.body, resolved.tree.result)


def lower_as_broken(resolved: Resolved, typing: Typing, instance: str) -> tuple[st.Body, SourceMap]:
    """Stands in for a function that cannot be analysed: it may do anything with whatever it names."""
    names = [tree.Name(0, 0, name) for name in (*resolved.variables, *resolved.functions)]
    result = tree.Return(0, 0, tree.BrokenExpr(0, 0, tuple(names)))
    return _Lowering(resolved, typing, instance).function((), result)


class _Lowering:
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
        self.loops = self.loop_height = 0
        self.is_testing = False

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
        for statement in statements:
            self.statement(statement)
        self.begin(result)
        self.emit(st.Leave(self.operand(result, result.value)), result)
        return body, self.map

    def new_slot(self, slot: ex.Slot) -> Variable:
        self.body.slots.append(slot)
        return Variable(slot, 1 << len(self.body.slots) - 1)

    def temporary(self) -> Variable:
        """It lasts to the end of the statement."""
        if self.temporaries_in_use == len(self.temporaries):
            self.temporaries.append(self.new_slot(ex.Temporary(f"%{len(self.temporaries)}")))
        self.temporaries_in_use += 1
        return self.temporaries[self.temporaries_in_use - 1]

    def origin(self, node: tree.Name | tree.Alloc) -> st.Origin:
        self.map.sites.append(node)
        site, kind = len(self.map.sites) - 1, self.typing.cells.get(node, st.CellType())
        if isinstance(node, tree.Name):
            return st.Origin(self.body.function, site, node.name, kind)
        fields = node.value.fields if isinstance(node.value, tree.Record) else ()
        empty, onward = {name.name for name, value in fields if isinstance(value, tree.Null)}, children(kind.links)
        return st.Origin(self.body.function, site, "", kind, len(onward) > 1 and not empty.issuperset(onward))

    def mark(self, node: Node, role: Role, expression: Expression = ex.ZERO) -> None:
        """At the next point."""
        self.map.marks.append(Mark(node, len(self.body.points), role, expression))
        self.shown |= expression.reads

    def point(self, point: _P, node: Node) -> _P:
        point.index, point.guard = len(self.body.points), self.guard
        point.starts_statement, point.shown = self.starts_statement, self.shown
        self.starts_statement, self.shown = False, 0
        self.body.points.append(point)
        self.map.nodes.append(node)
        return point

    def emit(self, instruction: st.Instruction, node: Node) -> None:
        self.block.append(self.point(instruction, node))

    def check(self, obligation: st.Obligation, node: Node) -> None:
        self.emit(st.Check(obligation), node)

    def check_types(self, node: Node, *operands: Expression) -> None:
        if self.typing.is_dynamic:
            self.check(st.WellTyped(operands), node)

    def nested(self, statement: tree.Stmt | None, test: st.Test, outcome: bool) -> list[st.Instruction]:
        outer = self.block, self.guard
        block: list[st.Instruction] = []
        self.block, self.guard = block, (test.index, outcome)
        if statement:
            self.statement(statement)
            if self.map.marks[-1].point == len(self.body.points):
                self.emit(st.Skip([]), self.resolved.tree)
        self.block, self.guard = outer
        return block

    def begin(self, node: tree.Stmt) -> None:
        self.starts_statement, self.temporaries_in_use = True, 0
        self.body.size += not isinstance(node, tree.Block)
        self.mark(node, Role.START)

    def statement(self, node: tree.Stmt) -> None:
        self.begin(node)
        match node:
            case tree.Assign():
                self.assignment(node)
            case tree.Block():
                for inner in node.statements:
                    self.statement(inner)
            case tree.If():
                self.emit(branch := st.Conditional(self.condition(node, node.condition)), node)
                before, branch.then = self.assigned, self.nested(node.then, branch, True)
                after_then, self.assigned = self.assigned, before
                branch.otherwise = self.nested(node.otherwise, branch, False)
                self.assigned &= after_then
            case tree.While():
                self.loop(node)
            case tree.Return() if self.guard:
                self.emit(st.Leave(self.operand(node, node.value)), node)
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
            case tree.Increment() | tree.ForEach() | tree.ForRange():
                self.havoc(node, _names_in(node), may_assign=True)
            case _:
                assert_never(node)

    def operand(self, statement: Node, node: tree.Expr) -> Expression:
        self.check_types(statement, value := self.expression(node))
        return value

    def condition(self, statement: Node, node: tree.Expr) -> Expression:
        self.mark(node, Role.START)
        self.is_testing = True
        value = self.operand(statement, node)
        self.is_testing = False
        return value

    def loop(self, node: tree.While) -> None:
        self.emit(loop := st.Loop(), node)
        outer, assigned, height = self.block, self.assigned, self.loop_height
        self.block = loop.head = []
        self.loops, self.loop_height = self.loops + 1, 0
        loop.test = self.point(st.Test(self.condition(node, node.condition)), node)
        loop.body = self.nested(node.body, loop.test, True)
        loop.end, loop.height = len(self.body.points), self.loop_height
        self.block, self.assigned = outer, assigned
        self.loops, self.loop_height = self.loops - 1, max(height, loop.height + 1)

    def assignment(self, node: tree.Assign) -> None:
        if node.target in self.resolved.invalid_targets or _is_element(node.target):
            self.emit(st.Skip([self.expression(node.value)]), node)
            self.havoc(node, [name for name in tree.walk(node.target) if isinstance(name, tree.Name)], may_assign=True)
            return
        nodes, target = self.place(node.target)
        if isinstance(target, ex.Load):
            self.operands.append(target.pointer)
            value = self.expression(node.value)
            target = ex.Load(self.operands.pop(), target.path)
        elif target.path or node.value in self.typing.ill_typed:
            value = self.expression(node.value)
        elif isinstance(node.value, tree.Call | tree.Input | tree.Alloc):
            self.effect(node.value, target)
            self.map.marks.append(Mark(node.target, len(self.body.points) - 1, Role.TARGET, target))
            self.assigned |= target.reads
            return
        else:
            value = self.expression(node.value)
        places = [ex.with_fields(target, target.path[:depth]) for depth in range(len(target.path))] + [target]
        is_variable = isinstance(nodes[0], tree.Name)
        if isinstance(target, ex.Load) and not is_variable:
            self.check_types(nodes[0], target.pointer)
        if not is_variable or (target.path and not self.assigned & target.reads):
            self.mark(nodes[0], Role.ENCLOSING, places[0])
            self.check(st.Assignable(target), nodes[0])
        for access, record in zip(nodes[1:], places, strict=False):
            self.check_types(access, record)
        for each, place in zip(nodes, places, strict=True):
            self.mark(each, Role.TARGET, place)
        self.emit(st.Store(target, value) if isinstance(target, ex.Load) else st.Move(target, value), node)
        self.assigned |= target.reads if is_variable else 0

    def place(self, node: tree.Expr) -> tuple[list[Node], LValue]:
        """A target of `=` or `&`, with the nodes of its start and of each field."""
        nodes: list[Node] = [node]
        path: list[str] = []
        while isinstance(node, tree.FieldAccess):
            path.append(node.field.name)
            nodes.append(node := node.record)
        if isinstance(node, tree.Name):
            start = self.body.variables[node.name]
        else:
            assert isinstance(node, tree.Deref)
            start = ex.Load(self.small(self.operand(node, node.pointer), node))
            self.check(st.Followable(start.pointer), node)
        return nodes[::-1], ex.with_fields(start, tuple(path[::-1])) if path else start

    def havoc(self, node: Node, names: Sequence[tree.Name], may_assign: bool) -> None:
        places = [self.body.variables[name.name] for name in names if name.name in self.body.variables]
        values: list[Expression] = [place.pointer if isinstance(place, ex.Load) else place for place in places]
        values += [self.function_value(name) for name in names if name.name in self.functions]
        self.emit(st.Havoc(values), node)
        for place in places if may_assign else ():
            if isinstance(place, Variable):
                self.emit(st.Move(place, ex.BrokenValue()), node)

    def function_value(self, node: tree.Name) -> Expression:
        name = self.typing.instances.get(node, node.name)
        self.body.mentions[name] += 2 if self.loops else 1
        return ex.FunctionValue(name)

    def saved(self, value: Expression, node: Node) -> Variable:
        self.emit(st.Move(target := self.temporary(), value), node)
        return target

    def small(self, value: Expression, node: Node) -> Expression:
        return self.saved(value, node) if value.size >= LARGEST_EXPRESSION else value

    def in_order(self, nodes: Sequence[tree.Expr]) -> list[Expression]:
        first = len(self.operands)
        for node in nodes:
            value = self.small(self.expression(node), node)
            self.operands.append(value)
        values = self.operands[first:]
        del self.operands[first:]
        return values

    def expression(self, node: tree.Expr) -> Expression:
        value = self.well_typed(node)
        if node in self.typing.ill_typed:
            self.emit(st.Skip([value]), node)
            return ex.BrokenValue()
        return value

    def well_typed(self, node: tree.Expr) -> Expression:
        value: Expression
        match node:
            case (
                tree.Boolean()
                | tree.Ternary()
                | tree.ArrayLiteral()
                | tree.ArrayOf()
                | tree.Length()
                | tree.Index()
                | tree.Binary(operator="and" | "or")
            ):
                return self.not_lowered(node)
            case tree.AddressOf() if _is_element(node.target):
                return self.not_lowered(node)
            case tree.Name() if place := self.body.variables.get(node.name):
                if not self.assigned & place.reads:
                    return self.read(node, place)
                value = place
            case tree.Name():
                value = self.function_value(node) if node.name in self.functions else ex.BrokenValue()
            case tree.Number():
                value = ex.Constant(node.value)
            case tree.Binary():
                value = self.binary(node, *self.in_order((node.left, node.right)))
            case tree.Call() | tree.Input() | tree.Alloc():
                return self.effect(node, None)
            case tree.Deref():
                return self.read(node, ex.Load(self.small(self.operand(node, node.pointer), node)))
            case tree.FieldAccess():
                record = self.operand(node, node.record)
                record = record if isinstance(record, LValue) else self.saved(record, node)
                value = ex.with_fields(record, (*record.path, node.field.name))
            case tree.Null():
                value = ex.NullPointer()
            case tree.AddressOf():
                value = ex.BrokenValue() if node.target in self.resolved.invalid_targets else self.address(node.target)
            case tree.Record():
                values = self.in_order([inner for _, inner in node.fields])
                value = ex.RecordValue(tuple(zip([name.name for name, _ in node.fields], values, strict=True)))
            case tree.Unary():
                operand = self.small(self.operand(node, node.operand), node)
                is_minus = node.operator == "-"
                value = ex.Operation("-", ex.ZERO, operand) if is_minus else ex.Comparison("==", operand, ex.ZERO)
            case tree.BrokenExpr():
                # A broken condition may be just what makes its variables safe to use.
                self.havoc(node, node.names, may_assign=self.is_testing)
                value = ex.BrokenValue()
            case _:
                assert_never(node)
        self.mark(node, Role.VALUE, value)
        return value

    def not_lowered(self, node: Node) -> Expression:
        """SIP counts as broken code, until the core has it."""
        self.havoc(node, _names_in(node), may_assign=self.is_testing)
        return ex.BrokenValue()

    def read(self, node: Node, place: LValue) -> Expression:
        self.mark(node, Role.READ, place)
        self.check(st.Readable(place), node)
        return place

    def address(self, target: tree.Expr) -> Expression:
        nodes, place = self.place(target)
        assert isinstance(place, ex.Load)
        for depth, node in enumerate(nodes):
            self.mark(node, Role.PLACE, ex.Load(place.pointer, place.path[:depth]))
        return ex.FieldAddress(place.pointer, place.path) if place.path else place.pointer

    def binary(self, node: tree.Binary, left: Expression, right: Expression) -> Expression:
        self.check_types(node, left, right)
        if node.operator in tree.COMPARISONS:
            return ex.Comparison(node.operator, left, right)
        if node.operator in ("/", "%") and not (isinstance(right, ex.Constant) and right.value):
            self.check(st.Nonzero(right, "division-by-zero"), node)
        divisor = _divisor_in(right, left) if node.operator == "-" else None
        return ex.Operation("%", left, divisor) if divisor else ex.Operation(node.operator, left, right)

    def effect(self, node: tree.Call | tree.Input | tree.Alloc, target: Variable | None) -> Variable:
        """Puts the result in `target`, or else in a temporary."""
        instruction: st.Instruction
        target = target or self.temporary()
        if isinstance(node, tree.Call):
            callee, *arguments = self.in_order((node.callee, *node.arguments))
            for position, waiting in enumerate(self.operands):
                if waiting.loads:
                    self.operands[position] = self.saved(waiting, node)
            self.check_types(node, callee, *arguments)
            instruction = st.Invoke(target, callee, arguments)
        elif isinstance(node, tree.Alloc):
            value = self.expression(node.value)
            instruction = st.Allocate(target, self.origin(node), value)
        else:
            instruction = st.ReadInput(target)
        self.mark(node, Role.RESULT, target)
        self.emit(instruction, node)
        return target


def _names_in(node: Node) -> list[tree.Name]:
    return [name for name in tree.walk(node) if isinstance(name, tree.Name)]


def _is_element(place: tree.Expr) -> bool:
    return isinstance(tree.base_of(place), tree.Index)


def _divisor_in(product: Expression, dividend: Expression) -> Expression | None:
    """`b`, if `product` is `dividend / b * b`. Subtracting that is how plain TIP writes a remainder."""
    if isinstance(product, ex.Operation) and product.symbol == "*":
        for quotient, divisor in ((product.left, product.right), (product.right, product.left)):
            if quotient == ex.Operation("/", dividend, divisor):
                return divisor
    return None
