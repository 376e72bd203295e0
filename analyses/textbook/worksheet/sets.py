"""Judges a flow-insensitive solution in which each name has a set: points-to and control-flow analysis."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from analyses.framework.operations import AbstractCell
from analyses.framework.shapes.subsets import SubsetAnalysis
from analyses.framework.task import Task
from analyses.solvers.cubic import Constraint, ForEach, Member, Subset
from analyses.solvers.reachability import reachable
from analyses.textbook.worksheet.judge import Constraints, Judge, Judgement, Verdict, look_at
from analyses.textbook.worksheet.notation import Unreadable, members, quoted, squeezed

_MOST_CONSTRAINTS = 4


def resolved(text: str, names: Iterable[str], function: str = "") -> str | None:
    """The name that `text` means. `x` will do for `main.x` if it is unique, or if `function` has it."""
    text, names = squeezed(text).lstrip("&"), list(names)
    exact = [name for name in names if squeezed(name).lstrip("&") == text]
    short = [name for name in names if name.partition(".")[2] == text or name.replace("-", "") == text.replace("_", "")]
    found = exact or [name for name in short if name.startswith(f"{function}.")] or short
    return found[0] if len(found) == 1 else None


def solution_name(analysis: SubsetAnalysis[Any, Any], x: object) -> str:
    """What a solution calls a constraint variable. With contexts, that is a cell and a context."""
    cell = x[0] if type(x) is tuple and x and isinstance(x[0], AbstractCell) else x
    return str(cell) if isinstance(cell, AbstractCell) else analysis.name_of(x)


def mentioning(task: Task, question: str) -> Constraints:
    """The constraints whose text has the question's variable."""
    variables = variable_texts(task)
    listed = [row for table in task.result.tables if table.key == "constraints" for (row,) in table.rows]
    texts = [text for text in listed if variables[question] in text][:_MOST_CONSTRAINTS]
    return Constraints(texts, read_by(texts, variables, question))


def variable_texts(task: Task) -> dict[str, str]:
    labels = {str(cell): task.label(cell) for cell in task.memory.operations.cells}
    return {name: f"⟦{labels.get(name, name)}⟧" for name in task.result.solution or ()}


def read_by(texts: list[str], variables: dict[str, str], question: str) -> dict[str, str]:
    return {name: text for name, text in variables.items() if name != question and text in " ".join(texts)}


class SetJudge(Judge):
    """It knows no rule. That is enough for unification, where a constraint gives no set of its own."""

    def __init__(self, task: Task) -> None:
        self._task, self.sets = task, task.result.solution or {}
        self.solution = {name: task.result.show_value(values) for name, values in self.sets.items()}
        cells = [str(cell) for cell in task.memory.operations.cells if cell.is_memory]
        self.names = list(dict.fromkeys([*task.program.functions, *cells, *sum(self.sets.values(), [])]))  # noqa: RUF017
        self.answers: dict[str, set[str]] = {}

    def compare(self, question: str, text: str) -> Judgement:
        given = set()
        for part in [] if squeezed(text).lower() in ("⊥", "bot", "bottom") else members(text):
            words = [part] if resolved(part, self.names) else part.split()
            names = [resolved(word, self.names, question.partition(".")[0]) for word in words]
            if None in names:
                raise Unreadable(f"{quoted(part)} names no cell or function, or more than one")
            given |= set(map(str, names))
        self.answers[question], right = given, set(self.sets[question])
        verdict = Verdict.RIGHT if given == right else Verdict.IMPRECISE if given > right else Verdict.WRONG
        return Judgement(verdict, look_at(sorted(given ^ right)))

    def is_right(self, question: str) -> bool:
        return self.answers[question] == set(self.sets[question])

    def following(self) -> set[str]:
        """A wrong answer follows if a constraint ties it to an earlier one that has the same slip."""
        found, earlier = set(), list[str]()
        for name, given in self.answers.items():
            alike = [other for other in earlier if (self.answers[other], self.sets[other]) == (given, self.sets[name])]
            if self.is_right(name) or (alike and not self.constraints(name).reads.keys().isdisjoint(alike)):
                found.add(name)
            earlier.append(name)
        return found

    def constraints(self, question: str) -> Constraints:
        return mentioning(self._task, question)

    def symbols(self, question: str) -> Iterable[str]:
        cells = [str(cell) for cell in self._task.memory.operations.cells if cell.is_memory]
        return ["∅", *self._task.program.functions, *cells]


class SubsetJudge(SetJudge):
    """A name's constraints give it the least set that satisfies them, where the other names have their answers."""

    def __init__(self, task: Task, analysis: SubsetAnalysis[Any, Any]) -> None:
        super().__init__(task)
        self._analysis, system = analysis, analysis.system
        met = {token for x in system.variables for token in system[x]}
        if all(isinstance(token, AbstractCell) for token in met):
            met |= {cell for cell in task.memory.operations.cells if cell.is_memory}
        self._tokens = {name(token): token for name in (analysis.show_token, str) for token in met}
        self._bounds: dict[Hashable, list[tuple[str, Hashable | None, set[Any]]]] = {}
        """For each variable, the constraints that apply: each with the variable that it reads, and what it gives."""

    def _question(self, x: Any) -> str | None:
        name = solution_name(self._analysis, x)
        return name if name in self.sets else None

    def following(self) -> set[str]:
        system, values = self._analysis.system, dict[Hashable, set[Any]]()
        for x in system.variables:
            if (name := self._question(x)) in self.answers:
                given = {self._tokens[each] for each in self.answers[name] if each in self._tokens}
                values[x] = set(system[x]) if self.is_right(name) else given
        answered, size = set(values), -1
        # A rule need not cope with a token that no solver gives it.
        with suppress(LookupError, TypeError, AttributeError, ValueError):
            while size != (size := sum(map(len, values.values()))):
                self._bounds = {}
                for _, constraint in system.required:
                    for text, source, x, tokens in self._apply(constraint, values, ""):
                        self._bounds.setdefault(x, []).append((text, source, tokens))
                        if x not in answered:
                            values[x] = values.get(x, set()) | tokens
        gives: dict[str | None, set[Any]] = {}
        for x, bounds in self._bounds.items():
            gives.setdefault(self._question(x), set()).update(*(tokens for _, _, tokens in bounds))
        found = {
            name for name, given in self.answers.items() if gives.get(name, set()) == set(map(self._tokens.get, given))
        }
        # An analysis may show sets that are no constraint variables.
        shown_as_solved = set(map(self._question, system.variables))
        return found | {name for name in self.answers.keys() - shown_as_solved if self.is_right(name)}

    def _apply(
        self, constraint: Constraint[Any, Any], values: dict[Hashable, set[Any]], premise: str
    ) -> Iterator[tuple[str, Hashable | None, Hashable, set[Any]]]:
        self._task.budget.spend(5)
        name, token_name = self._analysis.show_variable, self._analysis.show_token
        match constraint:
            case Member(token, x):
                yield f"{premise}{token_name(token)} ∈ {name(x)}", None, x, {token}
            case Subset(x, y) if x != y:
                yield f"{premise}{name(x)} ⊆ {name(y)}", x, y, values.get(x, set())
            case ForEach(x, then):
                for token in sorted(values.get(x, ()), key=token_name):
                    for each in then(token):
                        yield from self._apply(each, values, f"{token_name(token)} ∈ {name(x)} ⇒ ")

    def constraints(self, question: str) -> Constraints:
        own = [x for x in self._bounds if self._question(x) == question]
        given = set(map(self._tokens.get, self.answers.get(question, ())))
        bounds = [bound for x in own for bound in self._bounds[x]]
        failing = [bound for bound in bounds if not bound[2] <= given and question in self.answers]
        chosen = (failing[:1] or bounds)[:_MOST_CONSTRAINTS]

        def behind(x: Hashable) -> list[Hashable]:
            """What a temporary stands for."""
            return [] if self._question(x) else [source for _, source, _ in self._bounds.get(x, ()) if source]

        sources = reachable([source for _, source, _ in chosen if source], behind)
        inner = sorted(text for x in sources if not self._question(x) for text, _, _ in self._bounds.get(x, ()))
        texts = list(dict.fromkeys([text for text, _, _ in chosen] + inner))[:_MOST_CONSTRAINTS]
        reads = {name: self._analysis.show_variable(x) for x in sources if (name := self._question(x))}
        return Constraints(texts, dict(sorted(reads.items())) | read_by(texts, variable_texts(self._task), question))
