"""What crosses a call: the arguments and the cells that they reach, under names that do not depend on the caller."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple

from analyses.values.cells import INHERITED, OUTSIDE, OWN, RETURNED, Cell, Event, Step, shorter
from analyses.values.memory import reachable
from analyses.values.state import State
from analyses.values.value import NOTHING, Value, join, map_pointers, renamed

_MOST_DOUBTS = 2


class Frame:
    """A state at the entry or exit of a call, frozen to serve as a key."""

    __slots__ = ("_hash", "memory", "values")

    def __init__(self, values: Iterable[Value], memory: Iterable[tuple[Cell, Value]] = ()) -> None:
        self.values = tuple(values)
        """The arguments; at the exit, the result and the tested parameters."""
        self.memory = tuple(sorted(memory))
        self._hash = hash((self.values, self.memory))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frame) and self.values == other.values and self.memory == other.memory

    @staticmethod
    def of(state: State) -> Frame:
        return Frame(state.slots, state.memory.items())

    def thaw(self) -> State:
        return State(list(self.values), dict(self.memory))


class Answer(NamedTuple):
    """All that a caller learns from a call."""

    outcomes: tuple[Frame, ...] = ()
    """None of them: the call never returns."""
    written: frozenset[Cell] = frozenset()
    tested: tuple[int, ...] = ()
    """The positions of the arguments whose narrowed values follow the result in each outcome."""
    limits: frozenset[int] = frozenset()
    """The constants that it compares with, where a loop around the call may stop widening."""


Passed = dict[Cell, list[Cell]]
"""For each cell of the callee's input, the caller's cells that it stands for."""


def enter(arguments: Sequence[Value], state: State, most: int) -> tuple[Frame, Passed]:
    """The callee's input. At most `most` cells of one origin stay distinct in it."""
    if not state.memory:
        return Frame(arguments), {}
    names = _name_cells([*arguments, state.memory.get(OUTSIDE, NOTHING)], state.memory, (), INHERITED, most)
    if OUTSIDE in state.memory:
        names[OUTSIDE] = OUTSIDE
    passed: Passed = {}
    for cell, name in names.items():
        passed.setdefault(name, []).append(cell)
    return Frame.of(_restate(arguments, state, names)), passed


def leave(values: Sequence[Value], state: State, most: int) -> State:
    """What the caller can still see once the call's own variables have died."""
    if not state.memory:
        return State(list(values), {})
    memory = {cell: _bury(value) for cell, value in state.memory.items() if cell.birth != OWN}
    values = [_bury(value) for value in values]
    inherited = sorted(cell for cell in memory if cell.birth == INHERITED)
    names = _name_cells([*values, *[memory[cell] for cell in inherited]], memory, set(inherited), RETURNED, most)
    return _restate(values, State([], memory), names | {cell: cell for cell in inherited})


def _name_cells(
    roots: list[Value], memory: Mapping[Cell, Value], named: Container[Cell], birth: int, most: int
) -> dict[Cell, Cell]:
    """Names the cells that `roots` reach and that are not `named` yet, by their origin and their order.

    A structure of known shape keeps its cells apart, up to `most` for one origin. All other cells of an origin share
    a summary: telling them apart would cost much and prove little.
    """
    ranks: Counter[tuple[str, int]] = Counter()
    names = {}
    for cell in _distinguished(roots, memory, named):
        if ranks[cell.origin] < most:
            names[cell] = cell._replace(birth=birth, rank=ranks[cell.origin])
            ranks[cell.origin] += 1
    rest = [cell for cell in reachable(roots, memory, named) if cell not in names and cell not in named]
    sharing = Counter([cell.origin for cell in rest])
    return names | {
        cell: cell._replace(birth=birth, rank=most, many=cell.many or sharing[cell.origin] > 1) for cell in rest
    }


def _distinguished(roots: list[Value], memory: Mapping[Cell, Value], named: Container[Cell]) -> list[Cell]:
    """The cells that some pointer singles out among those of their origin, by a path that is seldom in doubt."""
    found: dict[Cell, None] = {}
    pending = [(value, 0) for value in roots]
    for value, doubts in pending:
        pending += [(inner, doubts) for _, inner in value.fields]
        doubts += bool(value.null) or len(value.targets) > 1
        if value.targets and doubts <= _MOST_DOUBTS:
            cells = sorted({cell for cell, _ in value.targets if cell not in named and cell in memory})
            origins = Counter([cell.origin for cell in cells])
            for cell in cells:
                if cell not in found and origins[cell.origin] == 1:
                    found[cell] = None
                    pending.append((memory[cell], doubts))
    return list(found)


def _restate(values: Sequence[Value], state: State, names: dict[Cell, Cell]) -> State:
    def name_of(cell: Cell) -> tuple[Cell, ...]:
        return (names[cell],) if cell in names else ()

    memory: dict[Cell, Value] = {}
    for cell, name in names.items():
        value = renamed(state.memory[cell], name_of)
        memory[name] = join(memory[name], value) if name in memory else value
    return State([renamed(value, name_of) for value in values], memory)


def _bury(value: Value) -> Value:
    return map_pointers(value, _dangle) if value.targets or value.fields else value


def _dangle(pointer: Value) -> Value:
    dead = {address for address in pointer.targets if address[0].birth == OWN}
    if not dead:
        return pointer
    cell, _ = min(dead)
    death = (Step(Event.DIED, cell.function, cell.site),)
    return pointer._replace(targets=pointer.targets - dead, dangling=shorter(pointer.dangling, death))
