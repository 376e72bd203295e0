"""Finds the statements through which the address of a variable outlives its call."""

from collections.abc import Iterable

from analyses.syntax.tree import Node
from analyses.values.cells import INHERITED, OUTSIDE, OWN, Cell
from analyses.values.code import Code
from analyses.values.memory import reachable
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, cells_in


class Escapes:
    """A store only counts if the address is still there when the call returns."""

    def __init__(self, code: Code) -> None:
        self._own = code.own_cells
        self._stores: dict[tuple[Node, Cell], set[Cell]] = {}

    def note_store(self, statement: Node, cells: Iterable[Cell], value: Value, state: State) -> None:
        """`statement` has just put `value` into `cells`."""
        if variables := self._variables_behind([value], state):
            lasting = self._lasting_cells(state).intersection(cells)
            for variable in variables if lasting else ():
                self._stores.setdefault((statement, variable), set()).update(lasting)

    def note_call(self, statement: Node, cells: Iterable[Cell], before: State, after: State) -> None:
        """A call in `statement` has just written to `cells`."""
        for cell in cells:
            value = after.memory.get(cell, NOTHING)
            held = self._variables_behind([before.memory.get(cell, NOTHING)], before)
            # Lending an address to unknown code is no evidence that it is kept.
            if cell != OUTSIDE and self._variables_behind([value], after) - held:
                self.note_store(statement, [cell], value, after)

    def at_return(self, statement: Node, result: Value, state: State) -> set[tuple[Node, Cell]]:
        lasting = self._lasting_cells(state)
        escapes = set()
        for (store, variable), cells in self._stores.items():
            # A heap cell may have been renamed since, so any lasting cell may be the one.
            holders = cells if all(cell.birth == INHERITED for cell in cells) else lasting
            if variable in self._variables_behind([state.memory.get(cell, NOTHING) for cell in holders], state):
                escapes.add((store, variable))
        stored = {variable for _, variable in escapes}
        direct = {cell for cell in cells_in(result) if cell.birth == OWN}
        return escapes | {(statement, cell) for cell in direct | (self._variables_behind([result], state) - stored)}

    def _lasting_cells(self, state: State) -> set[Cell]:
        inherited = {cell: value for cell, value in state.memory.items() if cell.birth == INHERITED}
        return {*inherited, *reachable(inherited.values(), state.memory, self._own)}.difference(self._own)

    def _variables_behind(self, values: Iterable[Value], state: State) -> set[Cell]:
        return {cell for cell in reachable(values, state.memory, self._own) if cell.birth == OWN}
