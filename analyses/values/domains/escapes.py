"""Finds the points at which the address of a variable outlives its call."""

from analyses.semantics.core.statements import Body
from analyses.values.domains.heap.graph import reachable
from analyses.values.domains.slots import ESCAPED, RESULT, AbstractCell, Cutpoint
from analyses.values.domains.state import State
from analyses.values.domains.value import Value


class Escapes:
    """A store only counts if the address is still within the caller's reach when the call returns."""

    def __init__(self, body: Body) -> None:
        self._addresses = body.cells
        self._stores: set[tuple[int, str]] = set()

    def exposed(self, state: State) -> set[str]:
        """The variables that a caller can reach."""
        return self._variables_behind(state, _held_by_callers(state))

    def note(self, point: int, variables: set[str]) -> None:
        self._stores.update((point, variable) for variable in variables)

    def note_store(self, point: int, pointer: Value, value: Value, state: State) -> None:
        if variables := self._variables_behind(state, [value]):
            own = self._own_cells(state)
            lasting = set(reachable(state, _held_by_callers(state), own, through_shared=True)).difference(own)
            if pointer.unknown or not lasting.isdisjoint(pointer.cells):
                self.note(point, variables)

    def at_return(self, point: int, state: State) -> set[tuple[int, str]]:
        exposed = self.exposed(state) | self._variables_behind(state, [state.read((ESCAPED, ()))])
        escapes = {(store, variable) for store, variable in self._stores if variable in exposed}
        result, own = state.store[RESULT], self._own_cells(state)
        returned = self._variables_behind(state, [result]) - {variable for _, variable in escapes}
        returned.update(own[cell] for cell in result.cells if cell in own)
        return escapes | {(point, variable) for variable in returned}

    def _own_cells(self, state: State) -> dict[AbstractCell, str]:
        return {cell: origin.variable for slot, origin in self._addresses.items() for cell in state.store[slot].cells}

    def _variables_behind(self, state: State, values: list[Value]) -> set[str]:
        own = self._own_cells(state) if any(value.cells for value in values) else {}
        return {own[cell] for cell in reachable(state, values, own, through_shared=True) if cell in own}


def _held_by_callers(state: State) -> list[Value]:
    # Lending an address to unknown code is no evidence that it is kept.
    return [value for slot, value in state.store.items() if isinstance(slot, Cutpoint) and slot != ESCAPED]
