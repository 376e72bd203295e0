"""Runs a program, and notes the moments from which a loop or a recursion may go on for ever.

A moment that comes back is a proof (Brent's cycle detection). The others are for the engine to prove.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.semantics.core.expressions import Address, Slot
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Array, Cell, Pointer, Site, Value
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Outcome
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.termination.syntactic import Suspect
from analyses.values.domains.quantities import Datum, Reference
from analyses.watch import Watch

FIRST_ROUNDS = 4
"""Most loops end within these on small inputs, and then cost no copy of their state."""
_LARGEST_MOMENT = 200
"""Values."""


@dataclass(frozen=True, slots=True)
class Picture:
    """A copy of what a suspect can reach. Cells are numbered as they are met, so that heaps of one shape are equal."""

    variables: dict[Slot, Datum]
    cells: list[tuple[Site, Datum]]
    originals: set[Cell] = field(compare=False)
    suits_engine: bool
    """False if it has arrays, or temporaries that the engine's body numbers in another way."""


class Sighting(NamedTuple):
    round: int
    read: int
    """How many inputs had been read."""
    picture: Picture
    function: str
    node: Node
    """The loop or the recursive call, which is in `function`."""


@dataclass(eq=False)
class Execution:
    """One execution of a loop, or the open calls of one function."""

    suspect: Suspect
    rounds: int = 0
    last_began: int = 0
    """The run's count of rounds and tests at that time."""
    first: list[list[Value | None]] = field(default_factory=list)
    """The variables in its first rounds."""
    sightings: list[Sighting] = field(default_factory=list)
    """At each power of two."""
    has_new_cells: bool = False
    """It has come back to the same shape, but not to the same cells."""


class Repetition(Exception):
    """The visit is back at its last picture."""

    def __init__(self, visit: Execution) -> None:
        self.visit = visit


class _NoPicture(Exception):
    """The state is too large, or holds what a picture cannot: a dangling pointer."""


class Runner(Machine):
    def __init__(self, program: Program, suspects: Callable[[str], Mapping[Node, Suspect]], watch: Watch) -> None:
        """A function has its `suspects` by the node of each loop, and by its own tree."""
        super().__init__(program, watch=watch)
        self._suspects_in = suspects
        self.suspects: dict[Node, Suspect] = {}
        self.entered: set[str] = set()
        self.begun: set[tuple[str, int | None]] = set()
        self.read: list[int] = []
        self.clock = 0
        self.has_overflowed = False
        """If the run was cut off, that was for the size of a number."""
        self.visits: dict[tuple[Frame | None, Node], Execution] = {}
        """Those that are open, outermost first."""

    def attempt(self, inputs: Iterator[int], steps: int) -> tuple[int, Execution | Outcome]:
        """The steps that it took, and the visit that repeats or else the outcome."""
        self.read, self.visits, self.clock = [], {}, 0
        try:
            outcome: Execution | Outcome = self.run(self._noted(inputs), budget=Budget(steps, digits=60))
        except Repetition as repetition:
            outcome = repetition.visit
        if isinstance(outcome, Outcome) and outcome.ending is not Ending.OVER_BUDGET:
            self.visits = {}
        self.has_overflowed = self._steps < steps
        return self._steps, outcome

    def _noted(self, inputs: Iterator[int]) -> Iterator[int]:
        for number in inputs:
            self.read.append(number)
            yield number

    def holds(self, node: Node, number: int) -> bool:
        self.clock += 1
        if suspect := self.suspects.get(node):
            key = self.frames[-1], node
            if number:
                self._begin_round(self.visits.get(key) or self.visits.setdefault(key, Execution(suspect)), node)
            else:
                self.visits.pop(key, None)
        return number != 0

    def _enter(self, name: str, arguments: list[Value], call: tree.Call | None, resume: int) -> Frame:
        if name not in self.entered:
            self.entered.add(name)
            self.suspects.update(self._suspects_in(name))
        frame = super()._enter(name, arguments, call, resume)
        if suspect := self.suspects.get(node := frame.routine.unit.tree):
            self._begin_round(
                self.visits.get((None, node)) or self.visits.setdefault((None, node), Execution(suspect)), call
            )
        return frame

    def _leave(self) -> int:
        if visit := self.visits.get((None, self.frames[-1].routine.unit.tree)):
            visit.rounds -= 1
            del visit.first[visit.rounds :]
            if visit.sightings and visit.sightings[-1].round > visit.rounds:
                visit.sightings.pop()
        return super()._leave()

    def _begin_round(self, visit: Execution, node: Node | None) -> None:
        self.begun.add(visit.suspect[:2])
        visit.rounds = rounds = visit.rounds + 1
        visit.last_began = self.clock = self.clock + 1
        if rounds <= FIRST_ROUNDS:
            visit.first.append([cell.value for cell in self.frames[-1].cells])
        if not node or rounds < FIRST_ROUNDS or (rounds > FIRST_ROUNDS and not visit.sightings):
            return
        try:
            picture = self._picture(visit.suspect)
        except _NoPicture:
            self._steps += _LARGEST_MOMENT
            return
        if visit.sightings and picture == visit.sightings[-1].picture:
            visit.has_new_cells = picture.originals != visit.sightings[-1].picture.originals
            raise Repetition(visit)
        if rounds & (rounds - 1) == 0:
            function = self.frames[-1 - (visit.suspect.loop is None)].unit.name
            visit.sightings.append(Sighting(rounds, len(self.read), picture, function, node))

    def _picture(self, suspect: Suspect) -> Picture:
        frame, numbers, cells, left = self.frames[-1], dict[Cell, int](), list[Cell](), _LARGEST_MOMENT
        arrays: dict[Array, int] = {}

        def copied(value: Value | None) -> Datum:
            nonlocal left
            left -= 1
            if value is None or isinstance(value, int | str):
                return value
            if isinstance(value, dict) and left > 0:
                return {name: copied(inner) for name, inner in value.items()}
            if isinstance(value, Array):
                identity = {"#": arrays.setdefault(value, len(arrays))}
                return identity | {str(index): copied(Pointer(cell)) for index, cell in enumerate(value.cells)}
            if not isinstance(value, Pointer) or left <= 0 or (value.cell and not value.cell.alive):
                raise _NoPicture
            if value.cell is None:
                return Reference(None)
            if value.cell not in numbers:
                numbers[value.cell] = len(cells)
                cells.append(value.cell)
            return Reference(numbers[value.cell], value.fields)

        slots, count = suspect.slots, len(frame.cells)
        is_aligned = max(slots, default=0) < count or suspect.size == count + frame.routine.temporaries
        if not is_aligned:
            slots = {position: slot for position, slot in slots.items() if position < count}
            slots |= {count + offset: Slot(offset) for offset in range(frame.routine.temporaries)}
        variables: dict[Slot, Datum] = {}
        for position, slot in slots.items():
            if position >= count:
                value = self.stack[frame.base + position - count]
            else:
                value = Pointer(frame.cells[position]) if isinstance(slot, Address) else frame.cells[position].value
            variables[slot] = int if slot in suspect.idle and value is not None else copied(value)
        contents = [(cell.site, copied(cell.value)) for cell in cells]
        self._steps += _LARGEST_MOMENT - left
        has_elements = arrays or any(not isinstance(site.node, tree.Name | tree.Alloc) for site, _ in contents)
        return Picture(variables, contents, set(cells), is_aligned and not has_elements)
