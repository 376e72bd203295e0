"""What the instructions of a run do to numbers and to memory, and how each check fails."""

import gc
from collections.abc import Callable, Iterator
from math import ceil, log2
from typing import Any

from analyses.semantics.core.expressions import OPERATORS
from analyses.semantics.interpreter.display import quote, show_number
from analyses.semantics.interpreter.memory import (
    BITS_IN_A_VALUE,
    NULL,
    ZERO,
    Array,
    Cell,
    Pointer,
    Site,
    Value,
    Writer,
    new_record,
    paired_leaves,
    reachable_size,
    with_field,
)
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Observer, Stop, fault
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.watch import Watch

Warn = Callable[[Span, str], object]


class Runtime:
    """Every number passes through `compute` and every decision through `holds`, so a subclass can trace them."""

    def __init__(
        self, program: Program, observer: Observer | None, watch: Watch, untyped: bool, warn: Warn | None
    ) -> None:
        self.program, self.observer, self._watch, self.warn = program, observer, watch, warn
        self.is_dynamic = untyped or warn is not None
        self.new_cell: Callable[[Site, Value | None], Cell] = Cell
        self.frames: list[Frame] = []
        # Each instruction finds the kind of value that it needs: the types say so, or the check before it.
        self.stack: list[Any] = []
        """The temporaries of each frame. After a call, its result is on top."""
        self.inputs: Iterator[int] = iter(())
        self.output: Callable[[int], object] = lambda _: None
        self._warned: set[Node] = set()

    def _reset(self, budget: Budget) -> None:
        self._budget = budget
        self._bits = ceil(budget.digits * log2(10))
        self.frames = []
        self.stack.clear()
        self._steps = 0
        self._room = budget.memory

    def holds(self, node: Node, number: int) -> bool:
        """Decides the condition of an `if`, `while` or `assert`, and whether a divisor can be used."""
        return number != 0

    def compute(self, node: Node, symbol: str, left: int, right: int) -> int:
        result = OPERATORS[symbol](left, right)
        bits = result.bit_length()
        if bits > self._bits:
            message = f"This number has more than {self._budget.digits:,} digits, which is the limit."
            raise Stop(Ending.OVER_BUDGET, node, message)
        if bits > BITS_IN_A_VALUE:
            self.reserve(node, bits // BITS_IN_A_VALUE)
        return result

    def compare(self, node: Node, symbol: str, left: Value, right: Value) -> int:
        """`==` and `!=`, on any kind of value."""
        if isinstance(left, int) and isinstance(right, int):
            return self.compute(node, symbol, left, right)
        equal = 1
        for a, b in paired_leaves(left, right):
            self._steps += 1
            same = self.compute(node, "==", a, b) if isinstance(a, int) and isinstance(b, int) else int(a == b)
            equal = self.compute(node, "*", equal, same)
        return self.compute(node, symbol, equal, 1)

    def reserve(self, node: Node, values: int) -> None:
        """Comes before new values are made. Once they might fill the memory, it counts those that are still in use."""
        self._room -= values
        if self._room < 0:
            gc.collect()
            limit = self._budget.memory
            used = reachable_size([*self.stack, *(cell.value for frame in self.frames for cell in frame.cells)])
            if used + values > limit:
                message = f"The memory is full: the program holds more than {limit:,} values in cells and fields."
                raise Stop(Ending.OVER_BUDGET, node, message)
            # A memory that is nearly full is not counted each time.
            self._room = max(limit - used - values, limit // 8)

    def take(self, node: Node) -> int:
        """The next integer, for a parameter of `main` or an `input`."""
        number = next(self.inputs, None)
        if number is None:
            purpose = f"`{node.name}`" if isinstance(node, tree.Name) else "this `input`"
            raise Stop(Ending.OUT_OF_INPUT, node, f"The input has run out: {purpose} needs another integer.")
        return number

    def follow(self, node: Node, pointer: Pointer) -> Cell:
        cell = None if pointer is ZERO else pointer.cell  # type: ignore[comparison-overlap]
        if cell and cell.alive:
            return cell
        assert isinstance(node, tree.Deref)
        if cell is None:
            raise fault("null-dereference", node, f"{self.quote(node.pointer)} is `null`.")
        unit, variable = cell.site
        target = f"`{unit.source(variable)}` of a call to `{unit.name}` that has returned"
        raise fault("dangling-dereference", node, f"{self.quote(node.pointer)} points to {target}.")

    def check_readable(self, node: Node, pointer: Pointer) -> None:
        if self.follow(node, pointer).value is not None:
            return
        message = f"{self.quote(node)} is read before anything is assigned to it."
        if self.warn is None or pointer.fields:  # Even in tipc, 0 is no record to take fields from.
            raise fault("uninitialized-read", node, message)
        if node not in self._warned:
            self._warned.add(node)
            self.warn(self.frames[-1].unit.span(node), f"{message} The run goes on with 0, as in tipc.")

    def check_assignable(self, node: Node, pointer: Pointer) -> None:
        if pointer.fields and pointer.cell and pointer.cell.value is None:
            raise fault("uninitialized-read", node, "A field is assigned before its variable holds a record.")

    def check_nonzero(self, node: Node, code: str, number: int) -> None:
        if self.holds(node, number):
            return
        if isinstance(node, tree.Binary):
            raise fault(code, node, "The divisor is 0.")
        subject = self.quote(tree.children(node)[0])
        raise fault(
            code,
            node,
            f"{subject} is negative, and no array has such a length."
            if isinstance(node, tree.ArrayOf)
            else f"{subject} does not hold.",
        )

    def check_index(self, node: Node, array: Array, index: int) -> None:
        above, below = self.compute(node, ">=", index, 0), self.compute(node, "<", index, array.length)
        if not self.holds(node, self.compute(node, "*", above, below)):
            size = len(array.cells)
            extent = (
                f"has the indices 0 to {size - 1:,}" if size > 1 else "has only the index 0" if size else "is empty"
            )
            raise fault("index-out-of-bounds", node, f"The index is {show_number(index)}, but the array {extent}.")

    def count_cells(self, pointer: Value | None, link: str) -> int:
        met: set[Pointer] = set()
        while isinstance(pointer, Pointer) and pointer.cell and pointer.cell.alive and pointer not in met:
            met.add(pointer)
            value = pointer.cell.value
            for name in (*pointer.fields, link):
                value = value.get(name) if isinstance(value, dict) else None
            pointer = value
        self._steps += len(met)
        self._watch.check()
        return len(met) if pointer == NULL else -1

    def element(self, array: Array, index: int) -> Pointer:
        return array.cells[index].address()

    def array(self, site: Site, length: int, values: list[Value]) -> Array:
        """`values` has one for each element, or one for all."""
        if length > (limit := self._budget.memory):
            message = f"An array of {show_number(length)} elements does not fit: a run may hold {limit:,} values."
            raise Stop(Ending.OVER_BUDGET, site.node, message)
        self._steps += length
        # The machine looks at these only every so many instructions, and each of those may make an array.
        self._watch.check()
        if self._budget.steps is not None and self._steps > self._budget.steps:
            raise self.out_of_steps(site.node)
        self.reserve(site.node, length)
        return Array(site, [self.new_cell(site, x) for x in (values if len(values) > 1 else values * length)], length)

    def out_of_steps(self, node: Node) -> Stop:
        steps = "1 step" if self._budget.steps == 1 else f"{self._budget.steps:,} steps"
        return Stop(Ending.OVER_BUDGET, node, f"The run has not ended after {steps}.")

    def stop_with_error(self, node: Node, number: int) -> None:
        raise fault("error-reached", node, f"The program stops with error {number}.")

    def address(self, node: Node, cell: Cell) -> Pointer:
        """One that the program may keep, so that the cell may outlive its call."""
        self.reserve(node, 1)
        return cell.address()

    def record(self, node: Node, fields: dict[str, Value]) -> Value:
        self.reserve(node, len(fields))
        return new_record(fields)

    def store(self, node: Writer, pointer: Pointer, value: Value) -> None:
        cell, fields = pointer
        assert cell is not None
        if fields:
            assert isinstance(cell.value, dict)
            self.reserve(node, len(cell.value))
        cell.value = with_field(cell.value, fields, value) if fields and cell.value else value
        if self.observer:
            self.observer.stored(self.frames[-1], node, pointer, value)

    def quote(self, node: Node) -> str:
        return quote(self.frames[-1].unit, node)
