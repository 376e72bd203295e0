"""What a worksheet asks: an analysis of a program, solved, and the question on each line."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from analyses.framework.containment import PluginError
from analyses.framework.options import OPTIONS, TABULATION, Options, Refusal
from analyses.framework.results import NodeInfo
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.shapes.unification import UnificationAnalysis
from analyses.framework.solving.dataflow import Solution
from analyses.framework.subject import Subject, globals_of, is_written, position
from analyses.framework.task import Task
from analyses.solvers.budget import OutOfBudget, WorkBudget
from analyses.textbook.driver import MAX_WORK, errors_for, guarded
from analyses.textbook.registry import ANALYSES, Entry
from analyses.textbook.worksheet.flow import FlowJudge, TableJudge
from analyses.textbook.worksheet.judge import Judge
from analyses.textbook.worksheet.notation import BINDER, Unreadable, name_pattern, plain, quoted
from analyses.textbook.worksheet.sets import SetJudge, SubsetJudge, resolved
from analyses.textbook.worksheet.sheet import Answer
from analyses.textbook.worksheet.terms import TermJudge
from analyses.watch import Watch

_BESIDE_THE_SOLUTION = "demand", "line", "over_paths", "galois", "collecting", "runs", "input"
_TOO_LARGE = "the program is too large for a worksheet"


def chosen(words: Sequence[str]) -> tuple[Entry, Options]:
    """From the words of a header. Raises `Refusal`."""
    name, *rest = words or [""]
    if name not in ANALYSES:
        advice = "A user's own needs its plugin to be loaded." if name else "Write `// tip: worksheet sign`, say."
        raise Refusal(f"it names no analysis{f' that there is: `{name}`' * bool(name)}. {advice.removesuffix('.')}")
    given: dict[str, object] = {}
    for flag in re.split(r"\s+(?=--[a-z])", " ".join(rest)) if rest else ():
        word, value = re.split(r"[= ]|$", flag, maxsplit=1)
        option = word[2:].replace("-", "_")
        if not word.startswith("--") or option not in OPTIONS or not is_asked(option):
            raise Refusal(f"{quoted(flag)} is no option of a worksheet")
        given[option] = value.strip("'\"") or OPTIONS[option].kind == "switch" or ""
    return ANALYSES[name], ANALYSES[name].read_options(given)


def is_asked(option: str) -> bool:
    """Whether the option bears on the questions or their answers."""
    return option == "function" or not (OPTIONS[option].shows or option in _BESIDE_THE_SOLUTION)


class Exercise:
    """Raises `Refusal` if there is nothing to ask. It holds one student's answers, in its `judge`."""

    def __init__(self, subject: Subject, entry: Entry, options: Options, watch: Watch) -> None:
        self.subject, self.entry, self._watch = subject, entry, watch
        if entry.language != "tip" or not entry.inline or entry.name == "collecting":
            raise Refusal(f"`{entry.name}` has no solution to ask for in a TIP file")
        for span, _, message in errors_for(subject, entry.name, options)[:1]:
            raise Refusal(f"the program has an error on line {position(subject, span.start)[0]}: {message.rstrip('.')}")
        if globals_of(subject) and not entry.takes_globals:
            raise Refusal(f"`{entry.name}` takes no global variables")
        self.task, solved = self._run(options, MAX_WORK)
        result = self.task.result
        if self.task.exhausted or (result.stopped and options.rounds is None):
            raise Refusal(_TOO_LARGE if self.task.exhausted else "the analysis reaches no fixed point")
        if result.failed:
            raise Refusal("the constraints have no solution")
        self.is_flow_sensitive = result.solution is None
        self.task.budget.left = MAX_WORK
        with self.guard():
            self.judge = self._judge(solved)
        written = [node for node in result.nodes if node.id in result.points and is_written(subject, node.span.start)]
        self.statements = [node for node in written if node.kind in ("statement", "condition")]
        # A later entry takes the line: the node whose state holds where the analysis leaves that line.
        ends = [node for node in written if node.kind in ("entry", "exit")]
        self._on_line = {line: node for node in self.statements for line in self._lines(node)}
        for nodes in ends, self.statements:
            self._on_line |= {self._lines(node)[0]: node for node in (nodes[::-1] if result.backward else nodes)}

    def _run(self, options: Options, work: int) -> tuple[Task, object]:
        self.task = task = Task(self.subject, self.entry.name, options, WorkBudget(work, self._watch))
        with self.guard():
            return task, self.entry.run(task)

    @contextmanager
    def guard(self) -> Iterator[None]:
        try:
            with guarded(self.entry, self.task):
                yield
        except OutOfBudget:
            raise Refusal(_TOO_LARGE) from None
        except PluginError as error:
            raise Refusal(f"the analysis failed: {str(error).rstrip('.')}") from None

    def _judge(self, solved: object) -> Judge:
        task, result = self.task, self.task.result
        if isinstance(solved, SubsetAnalysis):
            return SubsetJudge(task, solved)
        if result.solution is not None:
            is_term = result.single_valued and isinstance(solved, UnificationAnalysis)
            return TermJudge(task, solved) if is_term else SetJudge(task)  # type: ignore[arg-type]
        # Tabulation has no equations over whole states, so they come from a second run. That may never end.
        for context in ("functional", "insensitive") if task.options.solver == TABULATION else ():
            _, solved = self._run(replace(task.options, solver="worklist", context=context), MAX_WORK // 10)
            self.task.budget.left = MAX_WORK
            if not (self.task.exhausted or self.task.result.stopped):
                break
        return FlowJudge(result, self.task, solved) if isinstance(solved, Solution) else TableJudge(result)

    def _lines(self, node: NodeInfo) -> range:
        first, last = (self.subject.lines.line_of(offset) + 1 for offset in node.span)
        return range(first, last + 1)

    def line_of(self, question: str) -> int | None:
        judge = self.judge
        return self._lines(judge.nodes[question])[0] if isinstance(judge, TableJudge) else None

    def question(self, answer: Answer) -> tuple[str, str]:
        """What the comment answers, and the text of that answer. Raises `Unreadable`."""
        text = plain(answer.text)
        if self.is_flow_sensitive:
            if answer.line not in self._on_line:
                raise Unreadable("no statement or condition is on this line")
            return f"v{self._on_line[answer.line].id}", re.sub(r"^(⟦|\[\[)v[0-9]*(⟧|\]\])\s*=\s*", "", text)
        names = self.judge.solution
        match = re.match(rf"({name_pattern(names)})\s*{BINDER}", text) or re.match(rf"(.+?)\s*{BINDER}", text)
        name = match and resolved(re.sub(r"^(?:⟦|\[\[|pt\()(.*)(?:⟧|\]\]|\))$", r"\1", match[1]), names)
        if not match or not name:
            raise Unreadable(f"it must start with a name of the solution, as in `{next(iter(names), 'main.x')}:`")
        return name, text[match.end() :].strip()
