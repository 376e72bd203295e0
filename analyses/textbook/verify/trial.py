"""One analysis under test: the programs that it is tried on, and the search for a small one that it fails."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

from analyses.framework.containment import FileLine, PluginError, definition
from analyses.framework.options import Options, Refusal
from analyses.framework.results import Problem
from analyses.framework.subject import FrontEnd, front_end
from analyses.framework.task import Task
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.textbook.driver import MAX_WORK, guarded
from analyses.textbook.registry import Entry
from analyses.textbook.verify.programs import shrunk
from analyses.watch import Watch

_WORK_ON_A_GENERATED_PROGRAM = 1_000_000
_SAMPLE = "main() { var x; x = 2 * input + 10; if (x > -3) x = 1; return 0; }"


class Failure(NamedTuple):
    message: str
    culprit: object = None
    """The function to blame, or the `FileLine` of a fault in the user's code, such as an exception."""
    program: str | None = None


Test = Callable[[Task], Failure | None]


def rule_of(entry: Entry) -> object:
    """The method to blame for an answer."""
    names = "binary", "transfer", "constraints"
    return next(getattr(entry.analysis, name) for name in names if hasattr(entry.analysis, name))


class Sample(NamedTuple):
    subject: FrontEnd
    name: str | None = None
    """Of the user's file, if it was not generated."""


class Trial:
    def __init__(self, entry: Entry, samples: Sequence[Sample], watch: Watch) -> None:
        assert entry.analysis and entry.path
        self._class: FileLine = entry.path, entry.line
        self.entry, self.shape, self.samples, self._watch = entry, entry.analysis, samples, watch
        self.printed: dict[FileLine, Problem] = {}

    def refusal(self, subject: FrontEnd, entry: Entry) -> str | None:
        """Why the analysis, or a model, declines a program. Its faults are left to the other checks."""
        try:
            task = self.task(subject, entry.defaults, _WORK_ON_A_GENERATED_PROGRAM)
            with suppress(PluginError, OutOfBudget), guarded(entry, task):
                entry.run(task)
        except Refusal as refusal:
            return str(refusal)
        return None

    def task(self, subject: FrontEnd, options: Options, work: int = MAX_WORK) -> Task:
        return Task(subject, self.entry.name, options, WorkBudget(work, self._watch))

    def once(self, test: Test) -> Failure | None:
        """Runs a test that needs an instance of the analysis, and no particular program."""
        return self._attempt(test, self.task(front_end(_SAMPLE), self.entry.defaults))

    def search(self, test: Test, options: Options | None = None) -> Failure | None:
        """The first failure, on as small a program as still fails."""
        options = options or self.entry.defaults
        for subject, name in self.samples:
            work = MAX_WORK if name else _WORK_ON_A_GENERATED_PROGRAM
            if failure := self._attempt(test, self.task(subject, options, work)):
                if "main" in subject.program.functions and not obstacles(subject.program, subject.types):
                    subject, failure = self._smallest(test, subject, options, failure)
                origin = f"// cut down from {name}\n" if name else ""
                return failure._replace(program=subject.text.strip() + "\n" + origin)
        return None

    def _smallest(self, test: Test, subject: FrontEnd, options: Options, first: Failure) -> tuple[FrontEnd, Failure]:
        failure, left = first, 2 * MAX_WORK

        def fails(smaller: FrontEnd) -> bool:
            nonlocal failure, left
            task = self.task(smaller, options, _WORK_ON_A_GENERATED_PROGRAM)
            found = self._attempt(test, task) if left > 0 else None
            left -= _WORK_ON_A_GENERATED_PROGRAM - task.budget.left
            if found is None or self.place(found.culprit) != self.place(first.culprit):
                return False
            failure = found
            return True

        return shrunk(subject, fails), failure

    def _attempt(self, test: Test, task: Task) -> Failure | None:
        try:
            with guarded(self.entry, task):
                return test(task)
        except PluginError as error:
            return Failure(error.problem.message, error.problem[:2])
        except Refusal:
            return None
        except OutOfBudget:
            return Failure("does not end: it used up the work that a run may take", self._class)
        finally:
            self.printed = {problem[:2]: problem for problem in task.result.problems} | self.printed

    def place(self, culprit: object = None) -> FileLine:
        return culprit if isinstance(culprit, tuple) else definition(culprit) or self._class
