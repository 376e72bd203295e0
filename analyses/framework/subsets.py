"""The cubic solver, with words for its constraints and its steps."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from typing import TypeVar

from analyses.framework.containment import Misuse
from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.results import FLOW_INSENSITIVE, Equation, Step, about, show_set
from analyses.framework.task import Task
from analyses.framework.trace import Trace, waiting
from analyses.solvers import cubic
from analyses.solvers.cubic import Constraint, Cubic, ForEach, Member, Subset
from analyses.text import Span

X = TypeVar("X", bound=Hashable)
T = TypeVar("T", bound=Hashable)

_ABOUT = about(
    "Variables → P(Tokens)", "⊆, pointwise", "the number of variables × the number of tokens", FLOW_INSENSITIVE
)
_MOST_FILLED = 20
_LEGEND = (
    "A step adds one constraint, or passes on the set of a variable from the worklist. A conditional constraint "
    "waits on its variable, and adds its right side for each token that arrives."
)


class SubsetSystem(Cubic[X, T]):
    def __init__(self, task: Task, variable: Callable[[X], str], token: Callable[[T], str]) -> None:
        super().__init__(task.budget, self._took)
        self._task, self._variable, self._token = task, variable, token
        self.trace = Trace(task, "cubic", _LEGEND)
        self.variables: dict[X, tuple[Span, int]] = {}
        """Each with the place and the step of its first constraint."""
        self.solved = False
        self.required: list[tuple[Span, Constraint[X, T]]] = []
        self._supersets: dict[X, dict[X, int]] = {}
        """Each y of an x ⊆ y, with the step that added it."""
        self._span = Span(0, 0)
        self._premise: tuple[T, X] | None = None
        """The t ∈ x whose consequences are being added."""
        self._values: dict[X, str] = {}
        self._merged: dict[X, list[X]] = {}
        self._arrivals: dict[X, dict[T, int]] = {}

    def require(self, span: Span, constraints: Iterable[Constraint[X, T]]) -> None:
        if self.solved:
            return
        outer = self._span, self._premise
        self._span, self._premise = span, None
        for constraint in constraints:
            self.required.append((span, constraint))
            self.add(constraint)
        self._span, self._premise = outer

    def add(self, constraint: Constraint[X, T]) -> None:
        if not isinstance(constraint, Member | Subset | ForEach):
            raise Misuse(f"A constraint is a `Member`, a `Subset` or a `ForEach`, and not {constraint!r}.")
        for x in constraint if isinstance(constraint, Subset) else [constraint.x]:
            self.variables.setdefault(x, (self._span, self.trace.count + 1))
        if isinstance(constraint, Subset):
            self._supersets.setdefault(constraint.x, {}).setdefault(constraint.y, self.trace.count + 1)
        super().add(constraint)

    def conclusion(self, constraint: ForEach[X, T]) -> Callable[[T], None]:
        span, conclude = self._span, super().conclusion(constraint)

        def conclude_there(token: T) -> None:
            self._span, self._premise = span, (token, constraint.x)
            self._task.budget.spend(2)
            conclude(token)

        return conclude_there

    def arrival(self, x: X, token: T) -> int:
        """In a traced run, the step at which `token` reached `x`."""
        return self._arrivals.get(x, {}).get(token, self.trace.count)

    def report(self) -> None:
        """Ends the solving, and adds the constraints and the graph to the result."""
        task, result = self._task, self._task.result
        self.solved, result.about = True, list(_ABOUT)
        if self.trace.kept:
            result.start_values = dict.fromkeys(map(self._variable, self.variables), "∅")
        if self.collapsed:
            task.note(f"By collapsing cycles, the cubic solver saved {self.collapsed:,} of its variables.")
        if not task.exhausted and (task.options.equations or not (task.options.k or task.options.m)):
            equations = self._equations()
            result.add_listing("constraints", "Constraints", [equation.text for equation in equations])
            result.equations = equations if task.options.equations else []
        if task.options.view == "constraints":
            result.diagram = self._diagram()

    def _equations(self) -> list[Equation]:
        written = {}
        for span, constraint in self.required:
            for text in self._write(constraint):
                self._task.budget.spend(10 + len(text) // 8)
                written[text, span] = Equation(text, span)
        return list(written.values())

    def _write(self, constraint: Constraint[X, T]) -> list[str]:
        match constraint:
            case Member(token, x):
                return [f"{self._token(token)} ∈ {self._variable(x)}"]
            case Subset(x, y):
                return [f"{self._variable(x)} ⊆ {self._variable(y)}"]
        texts = []
        tokens = constraint.written_for
        for token in sorted(self[constraint.x], key=self._token) if tokens is None else tokens:
            if parts := [text for consequence in constraint.then(token) for text in self._write(consequence)]:
                texts.append(f"{self._token(token)} ∈ {self._variable(constraint.x)} ⇒ {' ∧ '.join(parts)}")
        return texts

    def _took(self, action: cubic.Action[X, T], changes: Sequence[cubic.Change[X, T]], worklist: Iterable[X]) -> None:
        self.trace.step(partial(self._describe, action, changes, worklist))

    def _describe(
        self, action: cubic.Action[X, T], changes: Sequence[cubic.Change[X, T]], worklist: Iterable[X]
    ) -> Step:
        name, span = self._variable, self._span
        value = self._values.get(action.x, "∅")
        match action:
            case Member() | Subset():
                (constraint,) = self._write(action)
                text, filled = f"add {constraint}", f"{value} ⊆ {self._values.get(action[1], '∅')}"
                if isinstance(action, Member):
                    filled = f"{self._token(action.token)} ∈ {value}"
                if self._premise:
                    constraint = f"{self._token(self._premise[0])} ∈ {name(self._premise[1])} ⇒ {constraint}"
                reasons = [
                    ("constraint", constraint),
                    ("filled in", f"{filled} {'did not hold' if changes else 'holds'}"),
                ]
            case cubic.Await():
                text = f"wait on {name(action.x)}"
                reasons = [("constraint", f"one for each token that reaches {name(action.x)}"), ("so far", value)]
            case cubic.PassOn():
                text, span = f"pass on {name(action.x)}", self.variables[action.x][0]
                reasons = self._passing_on(action.x)
        changed, values = self._apply(changes)
        return Step(text, changed, reasons, span, values=values, worklist=waiting(map(name, worklist)))

    def _passing_on(self, x: X) -> list[tuple[str, str]]:
        """The constraints x ⊆ y, with the values before the step."""
        name, value, merged = self._variable, self._values.get(x, "∅"), self._merged.get(x, [x])
        edges = [(each, y) for each in merged for y in self._supersets.get(each, ()) if y not in merged][:_MOST_FILLED]
        if not edges:
            return [("constraint", f"no other variable is a superset of {name(x)}"), ("tokens", value)]
        return [
            ("constraint", " ∧ ".join(f"{name(each)} ⊆ {name(y)}" for each, y in edges)),
            ("filled in", " ∧ ".join(f"{value} ⊆ {self._values.get(y, '∅')}" for _, y in edges)),
        ]

    def _apply(self, changes: Sequence[cubic.Change[X, T]]) -> tuple[list[str], dict[str, str]]:
        """The changes in words, and the new values. Variables that were merged change together."""
        name, words, values = self._variable, [], {}
        for change in changes:
            if isinstance(change, cubic.Merged):
                x = change.into
                self._merged.setdefault(x, [x]).extend(self._merged.pop(change.x, [change.x]))
                words.append(f"{name(change.x)} is merged into {name(x)}")
                value, tokens = self._values.get(x, "∅"), [*self._arrivals.get(x, ())]
            else:
                x, tokens = change.x, [*change.tokens]
                value = show_set(sorted(map(self._token, tokens)))
                words.append(f"{name(x)} = {value}")
            for each in self._merged.get(x, [x]):
                values[name(each)] = self._values[each] = value
                self._arrivals[each] = dict.fromkeys(tokens, self.trace.count) | self._arrivals.get(each, {})
        return words, values

    def _diagram(self) -> Diagram:
        """The solver's graph: a box for each variable, and an arrow for each x ⊆ y."""
        ids = {x: f"n{number}" for number, x in enumerate(self.variables, 1)}
        diagram = Diagram("subset constraints", sideways=True, stepped=True)
        for x, (span, step) in self.variables.items():
            name, value = self._variable(x), show_set(sorted(map(self._token, self[x])))
            diagram.boxes.append(Box(ids[x], [name, value], span, since=step, variable=name))
            diagram.arrows += [Arrow(ids[x], ids[y], since=since) for y, since in self._supersets.get(x, {}).items()]
        return diagram
