"""The one interpreter behind `tip-lsp run`, the debugger, the soundness tests and the search for witnesses."""

import gc
import operator
from collections.abc import Callable, Iterable, Iterator
from math import ceil, log2
from typing import Any

from analyses.lattices.bounds import quotient, remainder
from analyses.semantics.interpreter.display import quote
from analyses.semantics.interpreter.instructions import Extras, Routine, translate
from analyses.semantics.interpreter.kinds import check_operands
from analyses.semantics.interpreter.memory import (
    BITS_IN_A_VALUE,
    ZERO,
    Cell,
    Pointer,
    Site,
    Value,
    new_record,
    paired_leaves,
    reachable_size,
    with_field,
)
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Observer, Outcome, Stop, fault
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.watch import Watch

OPERATORS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": quotient,
    "%": remainder,
    ">": lambda a, b: 1 if a > b else 0,
    "<": lambda a, b: 1 if a < b else 0,
    ">=": lambda a, b: 1 if a >= b else 0,
    "<=": lambda a, b: 1 if a <= b else 0,
    "==": lambda a, b: 1 if a == b else 0,
    "!=": lambda a, b: 1 if a != b else 0,
}

_STEPS_BETWEEN_CHECKS = 2_000

Warn = Callable[[Span, str], object]


class Machine:
    """Runs a program that has a `main` and no `obstacles`, as often as wanted.

    With `untyped` it may have type errors, and stops where an operation meets the wrong kind of value. With `warn`, a
    local that nothing was assigned to reads as 0, as in tipc, and `warn` hears once of each place where that happens.

    Every number passes through `compute` and every decision through `holds`, so a subclass can trace them.
    """

    def __init__(
        self,
        program: Program,
        observer: Observer | None = None,
        watch: Watch | None = None,
        *,
        untyped: bool = False,
        warn: Warn | None = None,
    ) -> None:
        self._program = program
        self._observer = observer
        self._watch = watch or Watch()
        self._warn = warn
        self._warned: set[Node] = set()
        self._extras = Extras(observed=observer is not None, checked=untyped or warn is not None)
        self._routines: dict[str, Routine] = {}
        self._new_cell: Callable[[Site, Value | None], Cell] = Cell

    def run(
        self,
        inputs: Iterable[int],
        output: Callable[[int], object] | None = None,
        budget: Budget | None = None,
        result: Callable[[int], object] | None = None,
    ) -> Outcome:
        """The result of `main` goes to `result`, or else is the last output."""
        self._reset(budget or Budget())
        numbers, output = iter(inputs), output or (lambda _: None)
        try:
            parameters = self._program.functions["main"].tree.parameters
            self._enter("main", [take(numbers, name) for name in parameters], None, 0)
            self._execute(numbers, output)
        except Stop as stop:
            return self._stopped(stop)
        (result or output)(self._stack.pop())
        return self._returned()

    def _reset(self, budget: Budget) -> None:
        self._budget = budget
        self._bits = ceil(budget.digits * log2(10))
        self._frames: list[Frame] = []
        # Each instruction finds the kind of value that it needs: the types say so, or the `check` before it.
        self._stack: list[Any] = []
        self._position = self._variables = self._steps = 0
        self._room = budget.memory

    def _stopped(self, stop: Stop) -> Outcome:
        unit = self._frames[-1].unit if self._frames else self._program.functions["main"]
        span = unit.span(stop.node)
        return Outcome(stop.ending, stop.fault, stop.message, span, self._frames, self._steps, stop.node)

    def _returned(self) -> Outcome:
        main = self._program.functions["main"]
        return Outcome(Ending.RETURNED, None, "", main.span(main.tree.result), (), self._steps, main.tree.result)

    def holds(self, node: Node, number: int) -> bool:
        """Decides the condition of an `if`, `while` or `assert`, and whether a divisor can be used."""
        return number != 0

    def compute(self, node: Node, symbol: str, left: int, right: int) -> int:
        if symbol in "/%" and not self.holds(node, right):
            raise fault("division-by-zero", node, "The divisor is 0.")
        result = OPERATORS[symbol](left, right)
        bits = result.bit_length()
        if bits > self._bits:
            message = f"This number has more than {self._budget.digits:,} digits, which is the limit."
            raise Stop(Ending.OVER_BUDGET, node, message)
        if bits > BITS_IN_A_VALUE:
            self._reserve(node, bits // BITS_IN_A_VALUE)
        return result

    def _reserve(self, node: Node, values: int) -> None:
        """Comes before new values are made. Once they might fill the memory, it counts those that are still in use."""
        self._room -= values
        if self._room < 0:
            gc.collect()
            limit = self._budget.memory
            used = reachable_size([*self._stack, *(cell.value for frame in self._frames for cell in frame.cells)])
            if used + values > limit:
                message = f"The memory is full: the program holds more than {limit:,} values in cells and fields."
                raise Stop(Ending.OVER_BUDGET, node, message)
            self._room = max(
                limit - used - values, limit // 8
            )  # A memory that is nearly full is not counted each time.

    def _compare(self, node: Node, symbol: str, left: Value, right: Value) -> int:
        """`==` and `!=` on pointers, functions and records."""
        equal = 1
        for a, b in paired_leaves(left, right):
            self._steps += 1
            same = self.compute(node, "==", a, b) if isinstance(a, int) and isinstance(b, int) else int(a == b)
            equal = self.compute(node, "*", equal, same)
        return self.compute(node, symbol, equal, 1)

    def _execute(self, inputs: Iterator[int], output: Callable[[int], object]) -> None:
        """Goes on from `_position` to a `pause`, or until `main` has left its result on the stack."""
        frames, observer, compute, holds = self._frames, self._observer, self.compute, self.holds
        frame, stack, new_cell = frames[-1], self._stack, self._new_cell
        instructions, cells, position = frame.routine.instructions, frame.cells, self._position
        push, pop = stack.append, stack.pop
        node: Any
        steps = 0
        try:
            while True:
                for steps in range(1, self._allowance(instructions[position][1]) + 1):  # noqa: B007
                    operation, node, operand = instructions[position]
                    position += 1
                    match operation:
                        case "variable":
                            value = cells[operand].value
                            if value is None:
                                value = self._unwritten(node)
                            push(value)
                            if observer:
                                observer.read(frame, node, Pointer(cells[operand]))
                        case "constant":
                            push(operand)
                        case "compute":
                            right = pop()
                            apply = compute if isinstance(right, int) else self._compare
                            stack[-1] = apply(node, operand, stack[-1], right)
                        case "assign":
                            cells[operand].value = value = pop()
                            if observer:
                                observer.stored(frame, node, Pointer(cells[operand]), value)
                        case "branch":
                            if not holds(node, pop()):
                                position = operand
                        case "jump":
                            position = operand
                        case "call":
                            callee, *arguments = stack[-operand - 1 :]
                            del stack[-operand - 1 :]
                            frame = self._enter(callee, arguments, node, position)
                            instructions, cells, position = frame.routine.instructions, frame.cells, 0
                        case "return":
                            position = self._leave()
                            if not frames:
                                return
                            frame = frames[-1]
                            instructions, cells = frame.routine.instructions, frame.cells
                        case "follow":
                            self._follow(node, stack[-1])
                        case "load":
                            push(self._load(node, pop()))
                        case "field":
                            stack[-1] = stack[-1][operand]
                        case "address":
                            self._reserve(node, 1)  # The variable may now outlive its call.
                            push(cells[operand].address())
                        case "field-address":
                            cell, fields = pop()
                            push(Pointer(cell, (*fields, operand)))
                        case "store":
                            value = pop()
                            self._store(node, pop(), value)
                        case "alloc":
                            self._reserve(node, 1)
                            push(new_cell(operand, pop()).address())
                        case "record":
                            self._reserve(node, len(operand))
                            first = len(stack) - len(operand)
                            stack[first:] = [new_record(dict(zip(operand, stack[first:], strict=True)))]
                        case "input":
                            push(take(inputs, node))
                        case "output":
                            output(pop())
                        case "assert":
                            if not holds(node, pop()):
                                raise fault("assertion-failure", node, f"{self._quote(node.condition)} does not hold.")
                        case "error":
                            raise fault("error-reached", node, f"The program stops with error {pop()}.")
                        case "observe" if observer and operand == "start":
                            observer.started(frame, node)
                        case "observe" if observer:
                            observer.evaluated(frame, node, stack[-1])
                        case "pause":
                            return
                        case "check":
                            check_operands(instructions[position], stack, frames, self._program)
                self._steps += steps
                steps = 0
        finally:
            self._position = position
            self._steps += steps

    def _allowance(self, node: Node) -> int:
        """How many steps to take before looking at the budget and the watch again."""
        self._watch.check()
        limit = self._budget.steps
        if limit is None:
            return _STEPS_BETWEEN_CHECKS
        if self._steps >= limit:
            raise Stop(Ending.OVER_BUDGET, node, f"The run has not ended after {limit:,} steps.")
        return min(limit - self._steps, _STEPS_BETWEEN_CHECKS)

    def _enter(self, name: str, arguments: list[Value], call: tree.Call | None, resume: int) -> Frame:
        routine = self._routines.get(name)
        if routine is None:
            routine = self._routines[name] = translate(self._program.functions[name], self._extras)
        self._variables += len(routine.variables)
        self._steps += len(routine.variables)
        if call and (len(self._frames) >= self._budget.calls or self._variables > self._budget.variables):
            message = f"The call stack is full, at {len(self._frames):,} calls deep. Does the recursion ever end?"
            raise Stop(Ending.OVER_BUDGET, call, message)
        new_cell = self._new_cell
        cells = [new_cell(site, None) for site in routine.variables]
        for cell, argument in zip(cells, arguments, strict=False):
            cell.value = argument
        frame = Frame(routine, cells, call, resume)
        self._frames.append(frame)
        if self._observer:
            self._observer.entered(frame)
        return frame

    def _leave(self) -> int:
        frame = self._frames.pop()
        self._variables -= len(frame.cells)
        for cell in frame.cells:
            cell.alive = False
        return frame.resume

    def _follow(self, node: tree.Deref, pointer: Pointer) -> None:
        if pointer.cell is None:
            raise fault("null-dereference", node, f"{self._quote(node.pointer)} is `null`.")
        if not pointer.cell.alive:
            unit, variable = pointer.cell.site
            target = f"`{unit.source(variable)}` of a call to `{unit.name}` that has returned"
            raise fault("dangling-dereference", node, f"{self._quote(node.pointer)} points to {target}.")

    def _load(self, node: tree.Deref, pointer: Pointer) -> Value:
        value = pointer.cell.value if pointer.cell else None
        if value is None:
            value = self._unwritten(node, pointer.fields)
        for field in pointer.fields:
            assert isinstance(value, dict)
            value = value[field]
        if self._observer:
            self._observer.read(self._frames[-1], node, pointer)
        return value

    def _store(self, node: tree.Assign, pointer: Pointer, value: Value) -> None:
        cell, fields = pointer
        assert cell is not None
        if not fields:
            cell.value = value
        elif cell.value is None:
            base = tree.base_of(node.target)
            raise fault("uninitialized-read", base, "A field is assigned before its variable holds a record.")
        else:
            assert isinstance(cell.value, dict)
            self._reserve(node, len(cell.value))
            cell.value = with_field(cell.value, fields, value)
        if self._observer:
            self._observer.stored(self._frames[-1], node, pointer, value)

    def _unwritten(self, node: Node, fields: tuple[str, ...] = ()) -> Value:
        """Reads a cell that has no value. Even in tipc, that is no record to take `fields` from."""
        message = f"{self._quote(node)} is read before anything is assigned to it."
        if self._warn is None or fields:
            raise fault("uninitialized-read", node, message)
        if node not in self._warned:
            self._warned.add(node)
            self._warn(self._frames[-1].unit.span(node), f"{message} The run goes on with 0, as in tipc.")
        return ZERO

    def _quote(self, node: Node) -> str:
        return quote(self._frames[-1].unit, node)


def take(inputs: Iterator[int], node: Node) -> int:
    """The next integer, for a parameter of `main` or an `input`."""
    number = next(inputs, None)
    if number is None:
        purpose = f"`{node.name}`" if isinstance(node, tree.Name) else "this `input`"
        raise Stop(Ending.OUT_OF_INPUT, node, f"The input has run out: {purpose} needs another integer.")
    return number
