"""Lowers expressions. This states their order of evaluation, and every fault that they can have.

Operands are evaluated left to right: each one's checks, calls and input come before those of the next, and one that
reads memory is saved before a later call can change it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import assert_never, cast

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.builder import Builder
from analyses.semantics.core.expressions import Expression, LValue, Variable
from analyses.semantics.core.source_map import Role
from analyses.syntax import tree
from analyses.syntax.tree import Node

LARGEST_EXPRESSION = 24
"""An operand with more operations is put in a temporary, so that no work on an expression can grow with the program."""

Effect = tree.Call | tree.Input | tree.Alloc | tree.ArrayOf | tree.ArrayLiteral


class OperandLowering(Builder):
    def operand(self, statement: Node, node: tree.Expr) -> Expression:
        self.check_types(statement, value := self.expression(node))
        return value

    def place(self, node: tree.Expr) -> tuple[list[Node], LValue]:
        """A target of `=` or `&`, with the nodes of its start and of each field."""
        if isinstance(node, tree.Name):
            return [node], self.body.variables[node.name]
        if isinstance(node, tree.FieldAccess):
            nodes, record = self.place(node.record)
            return [*nodes, node], ex.with_fields(record, (*record.path, node.field.name))
        if isinstance(node, tree.Index):
            self.check(st.InBounds(element := self.element(node)), node)
            return [node], ex.Load(element)
        assert isinstance(node, tree.Deref)
        self.check(st.Followable(pointer := self.small(self.operand(node, node.pointer), node)), node)
        return [node], ex.Load(pointer)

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
        chosen, condition = self.temporary(), self.operand(node, node.condition)
        self.save_operands(node.condition)  # Either arm may make a call.
        self.branch(node, condition, partial(self.arm, chosen, node.then), partial(self.arm, chosen, node.otherwise))
        return chosen

    def arm(self, chosen: Variable, node: tree.Expr) -> None:
        self.emit(st.Move(chosen, self.expression(node)), node)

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
        value = self.in_contract(node) if self.contract_site else self.well_typed(node)
        if node in self.typing.ill_typed:
            self.emit(st.Skip([value]), node)
            return ex.BrokenValue()
        return value

    def in_contract(self, node: tree.Expr) -> Expression:
        """Contracts have more kinds of expressions, and names of their own."""
        return self.well_typed(node)

    def well_typed(self, node: tree.Expr) -> Expression:
        value: Expression
        match node:
            case tree.Name() if place := self.body.variables.get(node.name):
                if not self.assigned & place.reads:
                    return self.read(node, place)
                value = place
            case tree.Number():
                value = ex.Constant(node.value)
            case tree.Binary():
                value = self.binary(node)
            case tree.Name():
                value = self.function_value(node) if node.name in self.functions else ex.BrokenValue()
            case tree.Call() | tree.Input() | tree.Alloc() | tree.ArrayOf() | tree.ArrayLiteral():
                return self.effect(node)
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
            case tree.Boolean():
                value = ex.Constant(int(node.value))
            case tree.Index():
                return self.read_element(node)
            case tree.Length():
                value = ex.Length(self.small(self.operand(node, node.array), node))
            case tree.Ternary():
                value = self.choice(node)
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

    def binary(self, node: tree.Binary) -> Expression:
        left, right = self.in_order((node.left, node.right))
        self.check_types(node, left, right)
        if node.operator in tree.COMPARISONS:
            return ex.Comparison(node.operator, left, right)
        if node.operator == "and":
            return ex.Operation("*", truth(left), truth(right))
        if node.operator == "or":
            return ex.Comparison(">", ex.Operation("+", truth(left), truth(right)), ex.ZERO)
        if node.operator in ("/", "%") and not (isinstance(right, ex.Constant) and right.value):
            self.check(st.Nonzero(right, "division-by-zero"), node)
        divisor = _divisor_in(right, left) if node.operator == "-" else None
        return ex.Operation("%", left, divisor) if divisor else ex.Operation(node.operator, left, right)

    def effect(self, node: Effect, written: tuple[Node, Variable] | None = None) -> Variable:
        """Puts the result in the variable that is `written`, or else in a temporary."""
        instruction: st.Instruction
        target = written[1] if written else self.temporary()
        if isinstance(node, tree.Call):
            values = self.in_order((node.callee, *node.arguments))
            self.save_operands(node)
            self.check_types(node, *values)
            instruction = st.Invoke(target, values[0], values[1:])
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

        def emit() -> None:
            self.mark(node, Role.RESULT, target)
            if written:
                self.mark(written[0], Role.TARGET, target)
            self.emit(instruction, node)

        if isinstance(instruction, st.Invoke):
            self.invoke(cast(tree.Call, node), instruction, emit)
        else:
            emit()
        return target

    def invoke(self, node: tree.Call, call: st.Invoke, emit: Callable[[], None]) -> None:
        """`emit` is for the call itself. Contracts add to what happens around it."""
        emit()


def truth(value: Expression) -> Expression:
    """0 or 1. In a file that is typed as TIP, any integer may be a condition."""
    is_conjunction = (
        isinstance(value, ex.Operation)
        and value.symbol == "*"
        and truth(value.left) is value.left
        and truth(value.right) is value.right
    )
    return value if is_conjunction or isinstance(value, ex.Comparison) else ex.Comparison("!=", value, ex.ZERO)


def _divisor_in(product: Expression, dividend: Expression) -> Expression | None:
    """`b`, if `product` is `dividend / b * b`. Subtracting that is how plain TIP writes a remainder."""
    if isinstance(product, ex.Operation) and product.symbol == "*":
        for quotient, divisor in ((product.left, product.right), (product.right, product.left)):
            if quotient == ex.Operation("/", dividend, divisor):
                return divisor
    return None
