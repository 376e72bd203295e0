"""Andersen's constraint rules, with control-flow analysis done at the same time (book, sections 9.2 and 9.4)."""

from functools import partial

from analyses.solvers.budget import Budget
from analyses.solvers.cubic import Action, Change, Cubic
from analyses.solvers.steps import Listener, deaf
from analyses.textbook.framework.operations import (
    UNKNOWN,
    Address,
    Allocate,
    Cell,
    Copy,
    Invoke,
    Load,
    Operation,
    Operations,
    Store,
    function_cell,
)


class Inclusion(Cubic[Cell, Cell]):
    """⟦c⟧ holds the cells and functions that c may point to."""

    def __init__(
        self,
        operations: Operations,
        budget: Budget,
        listener: Listener[Action[Cell, Cell], Change[Cell, Cell], Cell] = deaf,
    ) -> None:
        super().__init__(budget, listener)
        self.operations = operations
        for function, body in operations.in_function.items():
            self.member(function_cell(function), function_cell(function))
            for operation in body:
                self._constrain(operation)

    def _constrain(self, operation: Operation) -> None:
        match operation:
            case Allocate(target, cell, content):
                self.member(cell, target)
                self.subset(content, cell)
            case Address(target, cell):
                self.member(cell, target)
            case Copy(target, source):
                self.subset(source, target)
            case Load(target, pointer):
                self.for_each(pointer, lambda cell: self.subset(cell, target) if cell.is_memory else None)
            case Store(pointer, source):
                self.for_each(pointer, lambda cell: self.subset(source, cell) if cell.is_memory else None)
            case Invoke():
                self.for_each(operation.callee, partial(self._call, operation))

    def _call(self, call: Invoke, callee: Cell) -> None:
        if self.operations.accepts(callee, call):
            for argument, parameter in zip(call.arguments, self.operations.parameters(callee.name), strict=True):
                self.subset(argument, parameter)
            for result in self.operations.results[callee.name]:
                self.subset(result, call.target)
        elif callee == UNKNOWN:
            for argument in call.arguments:
                self.subset(argument, UNKNOWN)
            self.subset(UNKNOWN, call.target)
