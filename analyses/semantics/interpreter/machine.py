"""The one interpreter behind `tip-lsp run`, the debugger, the soundness tests and the search for witnesses."""

from collections.abc import Callable, Iterable

from analyses.semantics.interpreter.memory import Value
from analyses.semantics.interpreter.outcomes import Budget, Ending, Frame, Observer, Outcome, Routine, Stop
from analyses.semantics.interpreter.runtime import Runtime, Warn
from analyses.semantics.interpreter.translation import translate
from analyses.semantics.program import Program
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.watch import Watch

_STEPS_BETWEEN_CHECKS = 2_000


class Machine(Runtime):
    """Runs a program that has a `main` and no `obstacles`, as often as wanted.

    With `untyped` it may have type errors, and stops where an operation meets the wrong kind of value. With `warn`, a
    local that nothing was assigned to reads as 0, as in tipc, and `warn` hears once of each place where that happens.
    """

    is_pausing = False

    def __init__(
        self,
        program: Program,
        observer: Observer | None = None,
        watch: Watch | None = None,
        *,
        untyped: bool = False,
        warn: Warn | None = None,
    ) -> None:
        super().__init__(program, observer, watch or Watch(), untyped, warn)
        self._routines: dict[str, Routine] = {}

    def run(
        self,
        inputs: Iterable[int],
        output: Callable[[int], object] | None = None,
        budget: Budget | None = None,
        result: Callable[[int], object] | None = None,
    ) -> Outcome:
        """The result of `main` goes to `result`, or else is the last output."""
        self._reset(budget or Budget())
        self.inputs, self.output = iter(inputs), output or (lambda _: None)
        try:
            self._enter("main", [*map(self.take, self.program.functions["main"].tree.parameters)], None, 0)
            self._execute()
        except Stop as stop:
            return self._stopped(stop)
        (result or self.output)(self.stack.pop())
        return self._returned()

    def release(self) -> None:
        """Its routines refer to it, so until this is called only the garbage collector can free it and its program."""
        self._routines, self.frames, self.inputs = {}, [], iter(())

    def refused_result(self) -> Value | None:
        """What the innermost call was about to return, if the run has stopped at one of its `ensures`."""
        frame = self.frames[-1]
        rest = frame.routine.operations[self._position - 1 :]
        is_ensures = isinstance(failed := rest[0].node, tree.Contract) and failed.keyword == "ensures"
        # A fault in `old` stops the run on entry. Then more is left than contracts, which stand before the function.
        is_at_return = is_ensures and all(each.node.start < frame.unit.tree.start for each in rest[:-1])
        return rest[-1].action(frame) if is_at_return else None

    def _reset(self, budget: Budget) -> None:
        super()._reset(budget)
        self._position = self._variables = 0

    def _stopped(self, stop: Stop) -> Outcome:
        unit = self.frames[-1].unit if self.frames else self.program.functions["main"]
        span = unit.span(stop.node)
        return Outcome(stop.ending, stop.fault, stop.message, span, self.frames, self._steps, stop.node)

    def _returned(self) -> Outcome:
        main = self.program.functions["main"]
        return Outcome(Ending.RETURNED, None, "", main.span(main.tree.result), (), self._steps, main.tree.result)

    def _execute(self) -> None:
        """Goes on from `_position` to a pause, or until the first frame has left its result on the stack."""
        frames, holds = self.frames, self.holds
        frame, position = frames[-1], self._position
        operations, steps, allowed = frame.routine.operations, 0, 0
        try:
            while True:
                kind, node, action, cost, target = operations[position]
                if steps >= allowed:
                    self._steps, steps = self._steps + steps, 0
                    allowed = self._allowance(node)
                position += 1
                steps += cost
                match kind:
                    case "do":
                        action(frame)
                    case "branch":
                        if not holds(node, action(frame)):
                            position = target
                    case "jump":
                        position = target
                    case "call":
                        callee, *arguments = action(frame)
                        assert isinstance(node, tree.Call)
                        frame = self._enter(callee, arguments, node, position)
                        operations, position = frame.routine.operations, 0
                    case "return":
                        self.stack[frame.base :] = [action(frame)]
                        position = self._leave()
                        if not frames:
                            return
                        frame = frames[-1]
                        operations = frame.routine.operations
                    case "pause":
                        action(frame)
                        return
        finally:
            self._position = position
            self._steps += steps

    def _allowance(self, node: Node) -> int:
        """How many steps to take before looking at the budget and the watch again."""
        self._watch.check()
        limit = self._budget.steps
        if limit is None:
            return _STEPS_BETWEEN_CHECKS
        if self._steps >= limit:
            raise self.out_of_steps(node)
        return min(limit - self._steps, _STEPS_BETWEEN_CHECKS)

    def _enter(self, name: str, arguments: list[Value], call: tree.Call | None, resume: int) -> Frame:
        routine = self._routines.get(name)
        if routine is None:
            routine = self._routines[name] = translate(self.program.functions[name], self, self.is_pausing)
        self._variables += len(routine.variables) + routine.temporaries
        self._steps += len(routine.variables)
        if call and (len(self.frames) >= self._budget.calls or self._variables > self._budget.variables):
            message = f"The call stack is full, at {len(self.frames):,} calls deep. Does the recursion ever end?"
            raise Stop(Ending.OVER_BUDGET, call, message)
        new_cell = self.new_cell
        cells = [new_cell(site, None) for site in routine.variables]
        for cell, argument in zip(cells, arguments, strict=False):
            cell.value = argument
        frame = Frame(routine, cells, call, resume, len(self.stack))
        self.frames.append(frame)
        self.stack += [None] * routine.temporaries
        if self.observer:
            self.observer.entered(frame)
        return frame

    def _leave(self) -> int:
        frame = self.frames.pop()
        self._variables -= len(frame.cells) + frame.routine.temporaries
        for cell in frame.cells:
            cell.alive = False
        return frame.resume
