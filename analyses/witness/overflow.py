"""Runs that stop at their first overflow."""

from analyses.checks.overflow import OVERFLOW, blamed, integers_of
from analyses.semantics.core.source_map import is_arithmetic
from analyses.semantics.interpreter.display import show_number
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Pointer, Value, Writer
from analyses.semantics.interpreter.outcomes import Ending, Frame, Observer, Stop, fault
from analyses.syntax import tree
from analyses.syntax.tree import Node


class OverflowTrap(Observer):
    """Each test goes through the machine, so that a search can try to make it come out the other way."""

    def __init__(self, machine: Machine, bits: int) -> None:
        self._machine, self._bits, self._range = machine, bits, integers_of(bits)

    def entered(self, frame: Frame) -> None:
        for name, cell in zip(frame.unit.tree.parameters, frame.cells, strict=False) if frame.call is None else ():
            self._check_input(name, cell.value)

    def evaluated(self, frame: Frame, node: tree.Expr, value: Value) -> None:
        if isinstance(node, tree.Input):
            self._check_input(node, value)
        elif is_arithmetic(node):
            self._check_result(node, value)

    def stored(self, frame: Frame, node: Writer, place: Pointer, value: Value) -> None:
        if isinstance(node, tree.Increment | tree.ForRange):
            self._check_result(blamed(node), value)

    def _check_input(self, node: Node, value: Value | None) -> None:
        if not self._fits(node, value):
            raise Stop(Ending.OUT_OF_INPUT, node, f"This input does not fit in {self._bits} bits.")

    def _check_result(self, node: Node, value: Value) -> None:
        if isinstance(value, int) and not self._fits(node, value):
            raise fault(
                OVERFLOW, node, f"The result is {show_number(int(value))}, which does not fit in {self._bits} bits."
            )

    def _fits(self, node: Node, value: Value | None) -> bool:
        assert isinstance(value, int)
        compute = self._machine.compute
        above, below = compute(node, ">=", value, self._range[0]), compute(node, "<=", value, self._range[-1])
        return self._machine.holds(node, compute(node, "*", above, below))


def trap_overflows(machine: Machine, bits: int | None) -> None:
    """Before its first run. With None, integers stay unbounded."""
    machine.observer = OverflowTrap(machine, bits) if bits else None
