"""From a function's tree to its core body. This states TIP's order of evaluation, and every fault that a run can have.

Instructions are emitted in the order in which they run. Operands are evaluated left to right: each one's checks, calls
and input come before those of the next, and one that reads memory is saved before a later call can change it.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, assert_never, cast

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

_Effect = tree.Call | tree.Input | tree.Alloc | tree.ArrayOf | tree.ArrayLiteral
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
        if self.elements and isinstance(instruction, st.Store | st.Invoke | st.Havoc | st.Loop):
            self.elements = []
        elif self.elements and isinstance(instruction, st.Definition):
            self.elements = [each for each in self.elements if not each[0].reads & instruction.target.reads]

    def check(self, obligation: st.Obligation, node: Node) -> None:
        self.emit(st.Check(obligation), node)

    def check_types(self, node: Node, *operands: Expression) -> None:
        if self.typing.is_dynamic:
            self.check(st.WellTyped(operands), node)

    def nested(self, lower: Callable[[], object], test: st.Test, outcome: bool) -> list[st.Instruction]:
        outer = self.block, self.guard
        block: list[st.Instruction] = []
        self.block, self.guard = block, (test.index, outcome)
        lower()
        if self.map.marks[-1].point == len(self.body.points):
            self.emit(st.Skip([]), self.resolved.tree)
        self.block, self.guard = outer
        return block

    def conditional(self, node: tree.If | tree.Ternary, lower: Callable[[Any], object]) -> None:
        """`lower` is for each of its branches."""
        condition = self.condition(node, node.condition) if isinstance(node, tree.If) else self.choice(node)
        self.emit(branch := st.Conditional(condition), node)
        before = self.assigned, self.elements
        branch.then = self.nested(lambda: lower(node.then), branch, True)
        (assigned, elements), (self.assigned, self.elements) = (self.assigned, self.elements), before
        branch.otherwise = self.nested(lambda: node.otherwise and lower(node.otherwise), branch, False)
        self.assigned &= assigned
        self.elements = [each for each in self.elements if each in elements]

    def begin(self, node: tree.Stmt) -> None:
        self.starts_statement, self.temporaries_in_use = True, 0
        self.body.size += not isinstance(node, tree.Block)
        self.mark(node, Role.START)

    def statement(self, node: tree.Stmt) -> None:
        self.begin(node)
        match node:
            case tree.Assign():
                self.assignment(node.target, node.value)
            case tree.Block():
                for inner in node.statements:
                    self.statement(inner)
            case tree.If():
                self.conditional(node, self.statement)
            case tree.While():
                self.loop(node, lambda: self.condition(node, node.condition), lambda: self.statement(node.body))
            case tree.Increment():
                self.increment(node, node.target, node.operator[0], ex.Constant(1))
            case tree.ForRange():
                self.count(node)
            case tree.ForEach():
                self.walk(node)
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

    def loop(self, node: Node, condition: Callable[[], Expression], body: Callable[[], None]) -> None:
        self.emit(loop := st.Loop(), node)
        outer, assigned, height = self.block, self.assigned, self.loop_height
        self.block = loop.head = []
        self.loops, self.loop_height = self.loops + 1, 0
        loop.test = self.point(st.Test(condition()), node)
        elements = self.elements
        loop.body = self.nested(body, loop.test, True)
        loop.end, loop.height = len(self.body.points), self.loop_height
        self.block, self.assigned, self.elements = outer, assigned, elements
        self.loops, self.loop_height = self.loops - 1, max(height, loop.height + 1)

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

        self.loop(node, condition, body)

    def walk(self, node: tree.ForEach) -> None:
        array, index = self.fixed(self.operand(node, node.array), node), self.ghost()
        self.emit(st.Move(index, ex.ZERO), node.array)

        def body() -> None:
            self.emit(st.ReadElement(element := self.temporary(), ex.ElementAddress(array, index)), node.target)
            self.assignment(node.target, element)
            self.statement(node.body)
            self.begin(node)
            self.emit(st.Move(index, ex.Operation("+", index, ex.Constant(1))), node.array)

        self.loop(node, lambda: ex.Comparison("<", index, ex.Length(array)), body)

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
        def value() -> Expression:
            return self.expression(source) if isinstance(source, tree.Expr) else source

        if written in self.resolved.invalid_targets:
            self.emit(st.Skip([value()]), written)
            self.havoc(written, [name for name in tree.walk(written) if isinstance(name, tree.Name)], may_assign=True)
            return
        nodes, target = self.place(written)
        if isinstance(target, ex.Load):
            self.operands.append(target.pointer)
            stored = value()
            self.write(nodes, ex.Load(self.operands.pop(), target.path), stored)
        elif isinstance(source, _Effect) and not (target.path or source in self.typing.ill_typed):
            self.effect(source, target)
            self.map.marks.append(Mark(written, len(self.body.points) - 1, Role.TARGET, target))
            self.assigned |= target.reads
        else:
            self.write(nodes, target, value())

    def write(self, nodes: list[Node], target: LValue, value: Expression) -> None:
        places = [ex.with_fields(target, target.path[:depth]) for depth in range(len(target.path))] + [target]
        is_variable = isinstance(nodes[0], tree.Name)
        if isinstance(target, ex.Load) and isinstance(nodes[0], tree.Deref):
            self.check_types(nodes[0], target.pointer)
        if isinstance(nodes[0], tree.Deref) or (is_variable and target.path and not self.assigned & target.reads):
            self.mark(nodes[0], Role.ENCLOSING, places[0])
            self.check(st.Assignable(target), nodes[0])
        for access, record in zip(nodes[1:], places, strict=False):
            self.check_types(access, record)
        for each, place in zip(nodes, places, strict=True):
            self.mark(each, Role.TARGET, place)
        self.emit(st.Store(target, value) if isinstance(target, ex.Load) else st.Move(target, value), nodes[-1])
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
        elif isinstance(node, tree.Index):
            start = ex.Load(self.element(node))
            self.check(st.InBounds(cast(ex.ElementAddress, start.pointer)), node)
        else:
            assert isinstance(node, tree.Deref)
            start = ex.Load(self.small(self.operand(node, node.pointer), node))
            self.check(st.Followable(start.pointer), node)
        return nodes[::-1], ex.with_fields(start, tuple(path[::-1])) if path else start

    def element(self, node: tree.Index) -> ex.ElementAddress:
        self.check_types(node, *(operands := self.in_order((node.array, node.index))))
        return ex.ElementAddress(*operands)

    def read_element(self, node: tree.Index) -> Expression:
        element = self.element(node)
        if known := next((ghost for other, ghost in self.elements if other == element), None):
            self.mark(node, Role.VALUE, known)
            return known
        self.check(st.InBounds(element), node)
        self.mark(node, Role.RESULT, target := self.ghost() if self.typing.shares_elements else self.temporary())
        self.emit(st.ReadElement(target, element), node)
        if self.typing.shares_elements:
            self.elements = [*self.elements[-LARGEST_EXPRESSION:], (element, target)]
        return target

    def choice(self, node: tree.Ternary) -> Expression:
        """Its condition. Either arm may make a call."""
        condition = self.operand(node, node.condition)
        self.save_operands(node.condition)
        return condition

    def save_operands(self, node: Node) -> None:
        for position, waiting in enumerate(self.operands):
            if waiting.loads:
                self.operands[position] = self.saved(waiting, node)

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
            case tree.Name() if place := self.body.variables.get(node.name):
                if not self.assigned & place.reads:
                    return self.read(node, place)
                value = place
            case tree.Name():
                value = self.function_value(node) if node.name in self.functions else ex.BrokenValue()
            case tree.Number():
                value = ex.Constant(node.value)
            case tree.Boolean():
                value = ex.Constant(int(node.value))
            case tree.Index():
                return self.read_element(node)
            case tree.Length():
                value = ex.Length(self.small(self.operand(node, node.array), node))
            case tree.Ternary():
                chosen = value = self.temporary()
                self.conditional(node, lambda arm: self.emit(st.Move(chosen, self.expression(arm)), arm))
            case tree.Binary():
                value = self.binary(node, *self.in_order((node.left, node.right)))
            case tree.Call() | tree.Input() | tree.Alloc() | tree.ArrayOf() | tree.ArrayLiteral():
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
        if node.operator == "and":
            return ex.Operation("*", _truth(left), _truth(right))
        if node.operator == "or":
            return ex.Comparison(">", ex.Operation("+", _truth(left), _truth(right)), ex.ZERO)
        if node.operator in ("/", "%") and not (isinstance(right, ex.Constant) and right.value):
            self.check(st.Nonzero(right, "division-by-zero"), node)
        divisor = _divisor_in(right, left) if node.operator == "-" else None
        return ex.Operation("%", left, divisor) if divisor else ex.Operation(node.operator, left, right)

    def effect(self, node: _Effect, target: Variable | None) -> Variable:
        """Puts the result in `target`, or else in a temporary."""
        instruction: st.Instruction
        target = target or self.temporary()
        if isinstance(node, tree.Call):
            callee, *arguments = self.in_order((node.callee, *node.arguments))
            self.save_operands(node)
            self.check_types(node, callee, *arguments)
            instruction = st.Invoke(target, callee, arguments)
        elif isinstance(node, tree.Alloc):
            value = self.expression(node.value)
            instruction = st.Allocate(target, self.origin(node), value)
        elif isinstance(node, tree.ArrayLiteral):
            values = self.in_order(node.elements)
            instruction = st.AllocateArray(target, self.origin(node), ex.Constant(len(values)), values)
        elif isinstance(node, tree.ArrayOf):
            length, value = self.in_order((node.length, node.value))
            self.check_types(node, length)
            self.check(st.Nonzero(ex.Comparison(">=", length, ex.ZERO), "negative-length"), node)
            instruction = st.AllocateArray(target, self.origin(node), length, [value])
        else:
            instruction = st.ReadInput(target)
        self.mark(node, Role.RESULT, target)
        self.emit(instruction, node)
        return target


def _truth(value: Expression) -> Expression:
    """0 or 1. In a file that is typed as TIP, any integer may be a condition."""
    is_conjunction = (
        isinstance(value, ex.Operation)
        and value.symbol == "*"
        and _truth(value.left) is value.left
        and _truth(value.right) is value.right
    )
    return value if is_conjunction or isinstance(value, ex.Comparison) else ex.Comparison("!=", value, ex.ZERO)


def _divisor_in(product: Expression, dividend: Expression) -> Expression | None:
    """`b`, if `product` is `dividend / b * b`. Subtracting that is how plain TIP writes a remainder."""
    if isinstance(product, ex.Operation) and product.symbol == "*":
        for quotient, divisor in ((product.left, product.right), (product.right, product.left)):
            if quotient == ex.Operation("/", dividend, divisor):
                return divisor
    return None
