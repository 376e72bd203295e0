"""From a core body to a flat list of operations, so that a deep TIP recursion is no recursion in Python.

An expression becomes a function of the frame. The lowering has bounded its size, and has put every check before it.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, assert_never

from analyses.semantics.core import expressions as ex
from analyses.semantics.core import statements as st
from analyses.semantics.core.failures import clause_failure
from analyses.semantics.core.instances import Typing
from analyses.semantics.core.lowering import lower
from analyses.semantics.core.source_map import Clause, Mark, Role
from analyses.semantics.interpreter.kinds import check_operands
from analyses.semantics.interpreter.memory import NULL, ZERO, Pointer, Site, Value, Writer
from analyses.semantics.interpreter.outcomes import Action, Frame, Kind, MachineOperation, Routine, Stop, fault
from analyses.semantics.interpreter.runtime import Runtime
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.tree import Node

Write = Callable[[Frame, Value], None]


def translate(unit: Unit, runtime: Runtime, pausing: bool) -> Routine:
    """With `pausing`, a run rests before each statement and after each call."""
    translator = _Translator(unit, runtime, pausing)
    translator.block(translator.body.instructions)
    variables = [Site(unit, name) for name in unit.resolved.variables.values()]
    return Routine(unit, variables, len(translator.body.slots) - len(variables), translator.operations)


class _Translator:
    def __init__(self, unit: Unit, runtime: Runtime, pausing: bool) -> None:
        self.unit, self.runtime, self.pausing = unit, runtime, pausing
        typing = Typing(is_dynamic=runtime.is_dynamic, contracts=runtime.program.contracts.get(unit.resolved))
        self.body, self.map = lower(unit.resolved, typing)
        self.positions = {slot: position for position, slot in enumerate(self.body.slots)}
        self.variables = len(self.body.variables)
        self.short_lived = [at for at, x in enumerate(self.body.slots[self.variables :]) if not isinstance(x, ex.Ghost)]
        self.marks: defaultdict[int, list[Mark]] = defaultdict(list)
        for mark in self.map.marks:
            self.marks[mark.point].append(mark)
        self.nodes = {id(mark.expression): mark.node for mark in self.map.marks if mark.role is Role.VALUE}
        self.operations: list[MachineOperation] = []
        self.statement: Node = unit.tree

    def emit(self, kind: Kind, node: Node, action: Action | None = None, steps: int = 1, target: int = 0) -> int:
        self.operations.append(MachineOperation(kind, node, action or (lambda _: None), steps, target))
        return len(self.operations) - 1

    def land(self, jump: int) -> None:
        """Makes an earlier jump go to the next operation."""
        self.operations[jump] = self.operations[jump]._replace(target=len(self.operations))

    def block(self, instructions: list[st.Instruction]) -> None:
        for instruction in instructions:
            self.before(instruction)
            self.instruction(instruction, self.map.nodes[instruction.index])

    def before(self, point: st.Point) -> None:
        for mark in self.marks[point.index]:
            if mark.role in (Role.START, Role.VALUE):
                self.observe(mark)
            if mark.role is Role.START and isinstance(mark.node, tree.Stmt) and not isinstance(mark.node, tree.Block):
                self.statement = mark.node
                if self.pausing:
                    self.emit("pause", mark.node, self.clear_temporaries)

    def clear_temporaries(self, frame: Frame) -> None:
        for offset in self.short_lived:
            self.runtime.stack[frame.base + offset] = None

    def observe(self, mark: Mark) -> None:
        if not (observer := self.runtime.observer):
            return
        node, place = mark.node, mark.expression
        if mark.role is Role.START:
            self.emit("do", node, lambda frame: observer.started(frame, node))
            return
        assert isinstance(node, tree.Expr)
        if isinstance(node, tree.Name | tree.Deref) and isinstance(place, ex.LValue):
            address = self.address(place)
            self.emit("do", node, lambda frame: observer.read(frame, node, address(frame)), 0)
        value = self.value(place) if mark.role is not Role.RESULT else lambda _: self.runtime.stack[-1]
        self.emit("do", node, lambda frame: observer.evaluated(frame, node, value(frame)), 2)

    def after(self, point: st.Point) -> None:
        for mark in self.marks[point.index]:
            if mark.role in (Role.READ, Role.RESULT):
                self.observe(mark)

    def instruction(self, instruction: st.Instruction, node: Node) -> None:
        runtime, steps = self.runtime, _steps(instruction)
        match instruction:
            case st.Check() if clause := self.map.clauses.get(instruction.index):
                self.emit("do", node, self.check_clause(instruction.obligation, clause, node), steps)
            case st.Check():
                self.emit("do", node, self.check(instruction.obligation, node), steps)
                self.after(instruction)
            case st.Move() | st.Store():
                write, value = self.write(instruction.target), self.value(instruction.value)
                self.emit("do", node, lambda frame: write(frame, value(frame)), steps)
            case st.ReadInput():
                self.emit("do", node, lambda _: runtime.stack.append(runtime.take(node)))
                self.take_result(instruction, node)
            case st.Allocate():
                assert isinstance(node, tree.Alloc)
                site, held, push = Site(self.unit, node), self.value(instruction.value), runtime.stack.append
                self.emit(
                    "do", node, lambda frame: push(runtime.address(node, runtime.new_cell(site, held(frame)))), steps
                )
                self.take_result(instruction, node)
            case st.AllocateArray():
                site, push, length = Site(self.unit, node), runtime.stack.append, self.value(instruction.length)
                values = [self.value(each) for each in instruction.values]
                self.emit(
                    "do",
                    node,
                    lambda frame: push(runtime.array(site, length(frame), [x(frame) for x in values])),
                    steps,
                )
                self.take_result(instruction, node)
            case st.ReadElement():
                element, push, observer = self.value(instruction.element), runtime.stack.append, runtime.observer
                self.emit("do", node, lambda frame: push(element(frame).cell.value), steps)
                if (
                    observer
                    and isinstance(node, tree.Index)
                    and any(x.role is Role.RESULT for x in self.marks[instruction.index])
                ):
                    self.emit("do", node, lambda frame: observer.read(frame, node, element(frame)), 0)
                self.take_result(instruction, node)
            case st.CountCells():
                write, start, link = self.write(instruction.target), self.value(instruction.pointer), instruction.link
                self.emit("do", node, lambda frame: write(frame, runtime.count_cells(start(frame), link)), steps)
            case st.Invoke():
                parts = [self.value(each) for each in (instruction.callee, *instruction.arguments)]
                self.emit("call", node, lambda frame: [part(frame) for part in parts], steps)
                if self.pausing:
                    self.emit("pause", node)
                self.take_result(instruction, node)
            case st.Print():
                printed = self.value(instruction.value)
                self.emit("do", node, lambda frame: runtime.output(printed(frame)), steps)
            case st.Leave():
                self.emit("return", node, self.value(instruction.value), steps)
            case st.Conditional():
                skip = self.emit("branch", node, self.value(instruction.condition), steps)
                self.block(instruction.then)
                if instruction.otherwise:
                    past_otherwise = self.emit("jump", node)
                    self.land(skip)
                    self.block(instruction.otherwise)
                    skip = past_otherwise
                self.land(skip)
            case st.Loop():
                head = len(self.operations) - (self.pausing and isinstance(node, tree.While))
                self.block(instruction.head)
                self.before(instruction.test)
                leave = self.emit("branch", node, self.value(instruction.test.condition), _steps(instruction.test))
                self.block(instruction.body)
                self.emit("jump", node, target=head)
                self.land(leave)
            case st.Skip(values=[]):
                pass
            case st.Skip() | st.Havoc():
                raise ValueError("A statement with an error cannot run.")
            case _:
                assert_never(instruction)

    def take_result(self, instruction: st.Definition, node: Node) -> None:
        write, pop = self.write(instruction.target), self.runtime.stack.pop
        self.after(instruction)
        self.emit("do", node, lambda frame: write(frame, pop()))

    def check(self, obligation: st.Obligation, node: Node) -> Action:
        runtime = self.runtime
        match obligation:
            case st.Followable():
                pointer = self.value(obligation.pointer)
                return lambda frame: runtime.follow(node, pointer(frame))
            case st.Readable():
                address = self.address(obligation.place)
                return lambda frame: runtime.check_readable(node, address(frame))
            case st.Assignable():
                address = self.address(obligation.place)
                return lambda frame: runtime.check_assignable(node, address(frame))
            case st.Nonzero():
                value, code = self.value(obligation.value), obligation.fault
                return lambda frame: runtime.check_nonzero(node, code, value(frame))
            case st.InBounds():
                array, index = self.value(obligation.element.array), self.value(obligation.element.index)
                return lambda frame: runtime.check_index(node, array(frame), index(frame))
            case st.Unreached():
                number = self.value(obligation.value)
                return lambda frame: runtime.stop_with_error(node, number(frame))
            case st.WellTyped():
                operands = [self.value(each) for each in obligation.operands]
                return lambda frame: check_operands(
                    node, [each(frame) for each in operands], runtime.frames, runtime.program
                )
        assert_never(obligation)

    def check_clause(self, obligation: st.Obligation, clause: Clause, node: Node) -> Action:
        """Whatever goes wrong in a contract makes it false."""
        runtime, check = self.runtime, self.check(obligation, clause.node)
        value = self.value(obligation.value) if isinstance(obligation, st.Nonzero) else None
        address = self.address(obligation.place) if isinstance(obligation, st.Readable) else None

        def passes(frame: Frame) -> bool:
            if value:
                return runtime.holds(clause.node, value(frame))
            try:
                return runtime.follow(clause.node, address(frame)).value is not None if address else not check(frame)
            except Stop:
                return False

        def action(frame: Frame) -> None:
            if not passes(frame):
                message = clause_failure(clause, certain=True, is_ill_typed=isinstance(obligation, st.WellTyped))
                raise fault(st.CONTRACT_FAILURE, node, message)

        return action

    def write(self, target: ex.LValue) -> Write:
        runtime, stack, node = self.runtime, self.runtime.stack, self.statement
        if isinstance(target, ex.Variable) and isinstance(target.slot, ex.Temporary):
            offset = self.positions[target.slot] - self.variables
            return lambda frame, value: stack.__setitem__(frame.base + offset, value)
        if isinstance(target, ex.Variable) and not (target.path or self.pausing or runtime.observer):
            position = self.positions[target.slot]
            return lambda frame, value: setattr(frame.cells[position], "value", value)
        assert isinstance(node, Writer)
        address = self.address(target)
        return lambda frame, value: runtime.store(node, address(frame), value)

    def address(self, place: ex.LValue) -> Action:
        path = place.path
        holder = place if isinstance(place, ex.Variable) else place.pointer
        if isinstance(holder, ex.Variable) and (holder is place or isinstance(holder.slot, ex.Address)):
            position = self.positions[holder.slot]
            return lambda frame: Pointer(frame.cells[position], path)
        pointer = self.value(holder)
        return (lambda frame: Pointer((x := pointer(frame)).cell, x.fields + path)) if path else pointer

    def value(self, expr: ex.Expression) -> Action:
        runtime, node = self.runtime, self.nodes.get(id(expr), self.statement)
        match expr:
            case ex.Variable():
                return self.variable(expr)
            case ex.Load():
                address = self.address(expr)
                return lambda frame: _content(*address(frame))
            case ex.Constant() | ex.FunctionValue() | ex.NullPointer():
                literal = (
                    NULL
                    if isinstance(expr, ex.NullPointer)
                    else expr.value
                    if isinstance(expr, ex.Constant)
                    else expr.name
                )
                return lambda _: literal
            case ex.Operation() | ex.Comparison():
                symbol, left, right = expr.symbol, self.value(expr.left), self.value(expr.right)
                apply = runtime.compare if symbol in ("==", "!=") else runtime.compute
                return lambda frame: apply(node, symbol, left(frame), right(frame))
            case ex.FieldAddress():
                pointer, path = self.value(expr.pointer), expr.path
                return lambda frame: Pointer((x := pointer(frame)).cell, x.fields + path)
            case ex.RecordValue():
                fields = [(name, self.value(inner)) for name, inner in expr.fields]
                return lambda frame: runtime.record(node, {name: value(frame) for name, value in fields})
            case ex.Length():
                array = self.value(expr.array)
                return lambda frame: array(frame).length
            case ex.ElementAddress():
                array, index = self.value(expr.array), self.value(expr.index)
                return lambda frame: runtime.element(array(frame), index(frame))
            case ex.BrokenValue():
                raise ValueError("An expression with an error cannot run.")
        assert_never(expr)

    def variable(self, variable: ex.Variable) -> Action:
        runtime, stack, node = self.runtime, self.runtime.stack, self.statement
        position, path = self.positions[variable.slot], variable.path
        if isinstance(variable.slot, ex.Address):
            return lambda frame: runtime.address(node, frame.cells[position])
        if isinstance(variable.slot, ex.Temporary):
            offset = position - self.variables
            return lambda frame: _part(stack[frame.base + offset], path)
        if path or runtime.warn:
            return lambda frame: _content(frame.cells[position], path)
        return lambda frame: frame.cells[position].value


def _steps(point: st.Instruction | st.Test) -> int:
    """About the number of nodes in its source."""
    return 1 if isinstance(point, st.Check) else 1 + sum([2 * each.size + 1 for each in st.operands(point)])


def _content(cell: Any, path: ex.Path) -> Value:
    return ZERO if cell.value is None else _part(cell.value, path) if path else cell.value


def _part(value: Any, path: ex.Path) -> Any:
    for name in path:
        value = value[name]
    return value
