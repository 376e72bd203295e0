"""Expressions that a user asks about in a paused run. They may call functions, but can change nothing."""

from functools import lru_cache
from typing import cast

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Pointer, RecordedCell, Value, Writer
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Routine, Stop
from analyses.semantics.interpreter.timeline import BUDGET
from analyses.semantics.interpreter.translation import translate
from analyses.semantics.names import Resolver
from analyses.semantics.program import Program, Unit
from analyses.syntax import tree
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.watch import Watch

_BUDGET = Budget(steps=500_000, digits=BUDGET.digits)
_MAX_CHARACTERS = 2_000


class EvaluationError(Exception):
    """The message says why an expression has no value."""


class Evaluator(Machine):
    def __init__(self, program: Program, reading: Reading, *, zeroed: bool = False) -> None:
        """`zeroed` reads a local that nothing was assigned to as 0, as tipc does."""
        super().__init__(program, untyped=True, warn=(lambda _span, _message: None) if zeroed else None)
        self.new_cell = RecordedCell
        self._reading = reading
        self._resolver = Resolver()
        self.compile = lru_cache(maxsize=200)(self._compile)

    def value(self, frame: Frame, text: str) -> Value:
        self._reset(_BUDGET)
        routine = self.compile(frame.unit, text)
        self.frames.append(Frame(routine, frame.cells, None, 0, 0))
        self.stack += [None] * routine.temporaries
        try:
            self._execute()
        except Stop as stop:
            if stop.ending is Ending.OUT_OF_INPUT:
                raise EvaluationError("This would read the input, and so change the run.") from None
            raise EvaluationError(stop.message) from None
        return cast(Value, self.stack.pop())

    def place(self, frame: Frame, text: str) -> Pointer | None:
        """Where the expression's value is kept, if it is a variable, a dereference, an element or a field of one."""
        base = tree.base_of(self.compile(frame.unit, text).unit.tree.result.value)
        if isinstance(base, tree.Deref | tree.Index) or (
            isinstance(base, tree.Name) and base.name in frame.unit.resolved.variables
        ):
            return cast(Pointer, self.value(frame, f"&({text}\n)"))
        return None

    def _compile(self, scope: Unit, text: str) -> Routine:
        """Reads `text` as the result of one more function, whose parameters are the variables of `scope`."""
        if len(text) > _MAX_CHARACTERS:
            raise EvaluationError(f"An expression may have up to {_MAX_CHARACTERS:,} characters.")
        name = "expression"
        while name in self.program.functions or name in scope.resolved.variables or name in text:
            name += "_"
        header = f"{name}({', '.join(scope.resolved.variables)}) {{ return "
        pieces = Parser(self.program.functions).parse(f"{header}{text}\n; }}", self._reading, Watch())
        if len(pieces) != 1 or pieces[0][1].findings:
            raise EvaluationError("This is not a TIP expression.")
        unit = self._resolver.resolve([*self.program.pieces, *pieces], Watch()).units[-1]
        if unit.resolved.findings:
            raise EvaluationError(unit.resolved.findings[0].message)
        return translate(unit, self, pausing=False)

    def _leave(self) -> int:
        """The variables of the first frame are only borrowed, and live on."""
        return super()._leave() if len(self.frames) > 1 else self.frames.pop().resume

    def store(self, node: Writer, pointer: Pointer, value: Value) -> None:
        if cast(RecordedCell, pointer.cell).number:
            raise EvaluationError(f"This would change the run: `{self.frames[-1].unit.name}` assigns to its memory.")
        super().store(node, pointer, value)
