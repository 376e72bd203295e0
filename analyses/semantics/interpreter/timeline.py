"""A run that goes both ways: forward by executing, and back by restoring a checkpoint and replaying from it.

A *moment* is a place where the run can rest: before a statement, after a call has returned, or at its end. Moments
count from 0, and a *step* leads from one to the next. TIP is deterministic, so only the input must be recorded.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, cast

from analyses.limits import MAX_LITERAL_DIGITS
from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Pointer, RecordedCell, Site, Value, Writer, overlap
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Outcome, Stop
from analyses.semantics.interpreter.runtime import Warn
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Node

BUDGET = Budget(digits=MAX_LITERAL_DIGITS, calls=100_000, variables=1_000_000, memory=1_000_000)
"""Small enough that no single step keeps the user waiting."""
_KEPT_OUTPUTS = 20


@dataclass(slots=True)
class _Counts:
    inputs: int = 0
    outputs: int = 0
    heap_cells: int = 0
    variables: int = 0


class _Registers(NamedTuple):
    """All of a moment's state but the contents of its cells."""

    immutable: tuple[Node, int, int, int, Pointer | None, tuple[int, ...]]
    """What needs no copy."""
    previous_statement: int
    frames: list[Frame]
    rests: list[dict[Node, int]]
    stack: list[Value]
    counts: _Counts


@dataclass(slots=True)
class _Checkpoint:
    moment: int
    registers: _Registers
    overwritten: dict[RecordedCell, RecordedCell] = field(default_factory=dict)
    """Each older cell that changes before the next checkpoint, with a copy from before: copy on write."""


class Timeline(Machine):
    """Keeps about log₂ n checkpoints for n moments, dense near the present and sparse in the distant past."""

    is_pausing = True
    spacing = 1_000
    """The moments between the two newest checkpoints."""

    moment: int
    node: Node
    """The statement that runs next, the call that has just returned, or where the run ended."""
    outcome: Outcome | None
    stored: Pointer | None
    """What the step to this moment assigned to. A step has at most one assignment."""
    outputs: tuple[int, ...]
    """The last few."""
    previous_statement: int
    """The last moment at which this call began a statement; if there is none, the last moment of its caller."""

    def __init__(
        self,
        program: Program,
        inputs: Iterable[int],
        output: Callable[[int], object],
        *,
        untyped: bool = False,
        warn: Warn | None = None,
    ) -> None:
        """`output` hears each output once, however often it is replayed."""
        super().__init__(program, untyped=untyped, warn=warn)
        self.new_cell = self._recorded_cell
        self._inputs = list(inputs)
        self._listener, self.output = output, self._print
        self._outputs_heard = 0
        self._start()

    @property
    def operands(self) -> Sequence[Value]:
        """The values that unfinished expressions hold. Just after a call, the last is its result."""
        return [value for value in self.stack if value is not None]

    @property
    def rests(self) -> Mapping[Node, int]:
        """The moments of the current statement so far: its own, then one for each call in it that has returned."""
        return self._rests[-1] if self._rests else {}

    @property
    def needs_input(self) -> bool:
        return self.outcome is not None and self.outcome.ending is Ending.OUT_OF_INPUT

    @property
    def has_warned(self) -> bool:
        return bool(self._warned)

    def step(self) -> None:
        """Goes to the next moment. There is none once the run has its `outcome`."""
        self.stored, self.inputs = None, self._unread()
        try:
            self._execute()
        except Stop as stop:
            self._end(self._stopped(stop))
        else:
            if self.frames:
                self.node = self.frames[-1].routine.operations[self._position - 1].node
            else:
                self._print(self.stack.pop())
                self._end(self._returned())
        self.moment += 1
        self._note_rest()
        if self.moment % self.spacing == 0 and not self.outcome:
            self._add_checkpoint()

    def rewind(self, moment: int) -> None:
        """Goes back to the last checkpoint that is not after `moment`."""
        if not self._checkpoints:  # `main` lacks an argument, so nothing has run.
            return
        while True:
            checkpoint = self._checkpoints[-1]
            for cell, before in checkpoint.overwritten.items():
                cell.value, cell.written, cell.writer = before.value, before.written, before.writer
            checkpoint.overwritten.clear()
            if checkpoint.moment <= max(moment, 0):
                break
            self._checkpoints.pop()
        self.moment, self.outcome = checkpoint.moment, None
        self._restore(checkpoint.registers)

    def supply(self, numbers: Iterable[int]) -> None:
        """Adds to the input of a run that `needs_input`, and takes up the step that lacked it."""
        self._inputs += numbers
        if not self._checkpoints:
            self._start()
        else:
            # The `input` instruction has changed nothing, so it can run again.
            self._position -= 1
            self.moment -= 1
            self.outcome = None

    def last_write(self, place: Pointer) -> tuple[int, tuple[str, ...]] | None:
        """The moment whose step last assigned to any part of `place`, and the fields that it assigned to."""
        writes = (cast(RecordedCell, place.cell).written or {}).items()
        return max(((moment, fields) for fields, moment in writes if overlap(fields, place.fields)), default=None)

    def _note_rest(self) -> None:
        depth = len(self.frames) - 1
        earlier = self._rests[depth] if 0 <= depth < len(self._rests) else {}
        self.previous_statement = next(iter(earlier.values()), self.moment - 1)
        if not self.outcome:
            kept = earlier if isinstance(self.node, tree.Call) else {}
            self._rests[depth:] = [{**kept, self.node: self.moment}]

    def _unread(self) -> Iterator[int]:
        while self._counts.inputs < len(self._inputs):
            self._counts.inputs += 1
            yield self._inputs[self._counts.inputs - 1]

    def _start(self) -> None:
        self._reset(BUDGET)
        self.moment = self.previous_statement = -1
        self._rests: list[dict[Node, int]] = []
        self.outcome = self.stored = None
        self.outputs = ()
        self._counts = _Counts()
        self._checkpoints: list[_Checkpoint] = []
        self.inputs = self._unread()
        main = self._enter("main", [], None, 0)
        try:
            for name, cell in zip(main.unit.tree.parameters, main.cells, strict=False):
                cell.value = self.take(name)
        except Stop as stop:
            self.moment = 0
            self._end(self._stopped(stop))
        else:
            self.step()

    def _end(self, outcome: Outcome) -> None:
        self.outcome, self.node = outcome, outcome.node

    def _print(self, number: int) -> None:
        self.outputs = (*self.outputs[1 - _KEPT_OUTPUTS :], number)
        self._counts.outputs += 1
        if self._counts.outputs > self._outputs_heard:
            self._outputs_heard += 1
            self._listener(number)

    def _recorded_cell(self, site: Site, value: Value | None) -> RecordedCell:
        counts = self._counts
        if not isinstance(site.node, tree.Name):
            counts.heap_cells += 1
            return RecordedCell(site, value, True, counts.heap_cells, self.moment)
        counts.variables += 1
        return RecordedCell(site, value, True, -counts.variables, self.moment)

    def store(self, node: Writer, pointer: Pointer, value: Value) -> None:
        cell, checkpoint = cast(RecordedCell, pointer.cell), self._checkpoints[-1]
        if cell.born < checkpoint.moment and cell not in checkpoint.overwritten:
            checkpoint.overwritten[cell] = RecordedCell(cell.site, cell.value, written=cell.written, writer=cell.writer)
        super().store(node, pointer, value)
        cell.written = {**(cell.written or {}), pointer.fields: self.moment}
        cell.writer, self.stored = node, pointer

    def _add_checkpoint(self) -> None:
        """The k-th checkpoint lasts for twice as long as the greatest power of two that divides k."""
        kept = self._checkpoints[:1]
        for checkpoint in self._checkpoints[1:]:
            k = checkpoint.moment // self.spacing
            if self.moment - checkpoint.moment <= 2 * (k & -k) * self.spacing:
                kept.append(checkpoint)
                continue
            earlier = kept[-1]
            for cell, before in checkpoint.overwritten.items():
                if cell.born < earlier.moment:
                    earlier.overwritten.setdefault(cell, before)
        self._checkpoints = [*kept, _Checkpoint(self.moment, self._save())]

    def _save(self) -> _Registers:
        immutable = self.node, self._position, self._variables, self._room, self.stored, self.outputs
        return _Registers(
            immutable, self.previous_statement, [*self.frames], [*self._rests], [*self.stack], replace(self._counts)
        )

    def _restore(self, registers: _Registers) -> None:
        immutable, self.previous_statement, frames, rests, stack, counts = registers
        self.node, self._position, self._variables, self._room, self.stored, self.outputs = immutable
        for depth in reversed(range(len(frames))):
            if depth < len(self.frames) and self.frames[depth] is frames[depth]:
                break
            for cell in frames[depth].cells:  # This call has returned since.
                cell.alive = True
        self.frames, self._rests, self.stack[:], self._counts = [*frames], [*rests], stack, replace(counts)
