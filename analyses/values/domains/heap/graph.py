"""Reachability among the cells of a state."""

from collections.abc import Container, Iterable

from analyses.values.domains.slots import AbstractCell, SharedCell
from analyses.values.domains.state import State
from analyses.values.domains.value import Value


def reachable(
    state: State, values: Iterable[Value], opaque: Container[AbstractCell] = (), through_shared: bool = False
) -> list[AbstractCell]:
    """The cells that `values` lead to, nearest first. The search does not look into `opaque` cells."""
    found: dict[AbstractCell, None] = {}
    pending = list(values)
    for value in pending:
        for cell in value.cells:
            if cell not in found and (through_shared or not isinstance(cell, SharedCell)):
                found[cell] = None
                if cell not in opaque:
                    pending.append(state.content(cell))
    return list(found)
