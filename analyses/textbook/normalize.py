"""Rewrites a program so that no expression is nested.

Arguments, conditions, results and stored values become variables; the operands of an operator may also be literals.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import assert_never, cast

from analyses.framework.solving.drawing import solved_diagram
from analyses.framework.task import Task
from analyses.semantics.cfg import evaluation_order
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node, Stmt

_INDENT = "    "


class Normalizer:
    def __init__(self, task: Task, unit: Unit) -> None:
        self.task, self.unit = task, unit
        self.lines: list[str] = []
        self.temporaries: list[str] = []
        self._depth = 1
        self._numbers = count(1)
        self._assigned = {parameter.name for parameter in unit.tree.parameters}
        """The variables that have a value on every path to the current statement."""
        self._calling: set[Node] = set()
        for node in evaluation_order(unit.tree):
            if isinstance(node, tree.Call) or not self._calling.isdisjoint(tree.children(node)):
                self._calling.add(node)

    def function(self) -> list[str]:
        function = self.unit.tree
        self.statements(function.body)
        self.emit(f"return {self.variable(function.result.value)};")
        groups = [[name.name for name in declaration.names] for declaration in function.declarations]
        groups.append(
            [name for name, declared in self.unit.resolved.variables.items() if declared.start == declared.end]
        )
        declarations = [f"{_INDENT}var {', '.join(names)};" for names in (*groups, self.temporaries) if names]
        parameters = ", ".join(parameter.name for parameter in function.parameters)
        return [f"{self.unit.name}({parameters}){' poly' if function.poly else ''} {{", *declarations, *self.lines, "}"]

    def statements(self, statements: Sequence[Stmt]) -> None:
        for statement in cast(Sequence[tree.TipStmt], statements):
            match statement:
                case tree.Block():
                    self.statements(statement.statements)
                case tree.Assign(target=tree.Name(name=name), value=value):
                    self.emit(f"{name} = {self.flat(value)};")
                    self._assigned.add(name)
                case tree.Assign(target=target, value=value):
                    self.emit(f"{self.place(target, before_call=value in self._calling)} = {self.variable(value)};")
                case tree.Output(value=value):
                    self.emit(f"output {self.atom(value)};")
                case tree.Error(value=value):
                    self.emit(f"error {self.atom(value)};")
                case tree.Assert(condition=condition):
                    self.emit(f"assert {self.variable(condition)};")
                case tree.If(condition=condition, then=then, otherwise=otherwise):
                    self.emit(f"if ({self.variable(condition)}) {{")
                    assigned = self.block(then)
                    if otherwise:
                        self.emit("} else {")
                        self._assigned = assigned & self.block(otherwise)
                    self.emit("}")
                case tree.While(condition=condition, body=body):
                    start = len(self.lines)
                    test = self.variable(condition)
                    again = self.lines[start:]
                    self.emit(f"while ({test}) {{")
                    self.block(body)
                    for line in again:
                        self.emit(_INDENT + line.lstrip())
                    self.emit("}")
                case tree.Discard(value=value):  # Only a fragment has it.
                    self.variable(value)
                case tree.Return() | tree.BrokenStmt():
                    pass  # Each comes with a syntax error.
                case _:
                    assert_never(statement)

    def block(self, body: Stmt) -> set[str]:
        """Returns the variables that are assigned at its end."""
        before, self._assigned = self._assigned, set(self._assigned)
        self.task.budget.spend(len(before) // 16)
        self._depth += 1
        self.statements([body])
        self._depth -= 1
        after, self._assigned = self._assigned, before
        return after

    def flat(self, expression: Expr) -> str:
        """An expression with at most one operator, and the same value once the lines so far have run."""
        match expression := cast(tree.TipExpr, expression):
            case tree.Name(name=name):
                return name
            case tree.Number(value=value):
                return str(value)
            case tree.Unary(operator=operator, operand=operand):
                return operator + self.variable(operand)
            case tree.Binary(operator=operator, left=left, right=right):
                return f" {operator} ".join(self.in_order([left, right], literals=True))
            case tree.Deref(pointer=pointer):
                return f"*{self.variable(pointer)}"
            case tree.AddressOf(target=target):
                return f"&{self.place(target, before_call=False)}"
            case tree.Alloc(value=value):
                return f"alloc {self.atom(value)}"
            case tree.Call(callee=callee, arguments=arguments):
                function, *values = self.in_order([callee, *arguments], literals=False)
                return f"{function}({', '.join(values)})"
            case tree.Record(fields=fields):
                values = self.in_order([value for _, value in fields], literals=True)
                return "{" + ", ".join([f"{f.name}: {v}" for (f, _), v in zip(fields, values, strict=True)]) + "}"
            case tree.FieldAccess(record=record, field=field):
                return f"{self.variable(record)}.{field.name}"
            case tree.Null() | tree.Input() | tree.BrokenExpr():
                return self.unit.source(expression)
            case _:
                assert_never(expression)

    def in_order(self, operands: Sequence[Expr], *, literals: bool) -> list[str]:
        last_call = max([index for index, operand in enumerate(operands) if operand in self._calling], default=0)
        texts = []
        for index, operand in enumerate(operands):
            text = self.atom(operand) if literals else self.variable(operand)
            texts.append(self.read_now(text) if index < last_call else text)
        return texts

    def read_now(self, atom: str) -> str:
        """A call comes next. It might change the variable, or print before an uninitialized one stops the run."""
        resolved = self.unit.resolved
        at_risk = atom in resolved.address_taken or (atom in resolved.variables and atom not in self._assigned)
        return self.temporary(atom) if at_risk else atom

    def place(self, place: Expr, *, before_call: bool) -> str:
        base, fields = tree.base_of(place), ""
        while isinstance(place, tree.FieldAccess):
            fields, place = f".{place.field.name}{fields}", place.record
        if not isinstance(base, tree.Deref):
            return self.flat(base) + fields
        pointer = self.variable(base.pointer)
        if before_call:  # A bad pointer stops the run before the call can print or change it.
            pointer = self.temporary(f"&*{pointer}")
        return f"(*{pointer}){fields}" if fields else f"*{pointer}"

    def atom(self, expression: Expr) -> str:
        return self.flat(expression) if isinstance(expression, tree.Number | tree.Null) else self.variable(expression)

    def variable(self, expression: Expr) -> str:
        return expression.name if isinstance(expression, tree.Name) else self.temporary(self.flat(expression))

    def temporary(self, value: str) -> str:
        name = f"t{next(self._numbers)}"
        while name in self.unit.resolved.variables or name in self.task.program.functions:
            name = f"t{next(self._numbers)}"
        self.temporaries.append(name)
        self.emit(f"{name} = {value};")
        return name

    def emit(self, line: str) -> None:
        self.task.budget.spend(10 + self._depth)
        self.lines.append(_INDENT * self._depth + line)


def normalized(task: Task) -> str:
    return "\n".join("\n".join(Normalizer(task, unit).function()) + "\n" for unit in task.units)


def run(task: Task) -> None:
    task.refuse_arrays("normalization")
    show_program(task, normalized(task))


def show_program(task: Task, text: str) -> None:
    """Makes `text` the answer. A view draws its graphs."""
    task.result.program = text
    if task.options.view:
        rewritten = task.on(text)
        rewritten.cfgs()
        drawn = solved_diagram(rewritten.result)
        task.result.diagram = replace(drawn, boxes=[box._replace(span=None) for box in drawn.boxes])
