"""Unification, with words for its constraints and its steps. A term's `origin` is its text."""

from collections.abc import Iterator
from functools import partial

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.results import FLOW_INSENSITIVE, Equation, Step, about
from analyses.framework.task import Task
from analyses.framework.trace import Trace
from analyses.solvers.unification import Clash, Term, find, unify
from analyses.text import Span

_LEGEND = "A step unifies two terms. `a joins b` is a union: from then on, b represents the class of a."


class Unifier:
    def __init__(self, task: Task) -> None:
        self._task, self.trace = task, Trace(task, "unification", _LEGEND)
        self._equations: dict[str, Equation] = {}
        self._unions: dict[Term, tuple[Span, int]] = {}
        """The place and the step at which each term got its parent."""
        self._classes: dict[Term, list[Term]] = {}
        task.result.about = about(
            "substitutions for the term variables, with failure at the top",
            "σ ⊑ τ if τ is an instance of σ; the most general unifier is the least solution",
            "the number of terms, as each union merges two classes of them",
            FLOW_INSENSITIVE,
        )

    def require(self, text: str, span: Span, *pairs: tuple[Term, Term]) -> Clash | None:
        """Lists one constraint, and unifies its pairs until one fails."""
        self._equations.setdefault(text, Equation(text, span))
        for left, right in pairs:
            self._task.budget.spend(15 + len(text) // 16)
            before = f"{find(left).origin} = {find(right).origin}"
            roots = list(self._roots(left, right)) if self.trace.kept or self._task.options.view else []
            clash = unify(left, right)
            joined = [root for root in roots if root.parent]
            self._unions |= dict.fromkeys(joined, (span, self.trace.count + 1))
            reasons = [("constraint", text), ("representatives", before)]
            step = Step(f"{left.origin} = {right.origin}", ["fails"] if clash else [], reasons, span)
            self.trace.step(partial(self._describe, step, joined))
            if clash:
                return clash
        return None

    def find_after(self, term: Term, step: int) -> tuple[Term, int | None]:
        """In a traced run: the representative after `step`, and the step that replaces it, if any does."""
        self._task.budget.spend(1)
        while term.parent and self._unions[term][1] <= step:
            term = term.parent
        return term, self._unions[term][1] if term.parent else None

    def _describe(self, step: Step, joined: list[Term]) -> Step:
        changed, values = list(step.changed), dict[str, str]()
        for old in joined:
            root, members = find(old), self._classes.pop(old, [old])
            self._classes.setdefault(root, [root]).extend(members)
            self._task.budget.spend(len(members))
            changed.append(f"{old.origin} joins {root.origin}")
            values |= {str(term.origin): str(root.origin) for term in members if term.constructor is None}
        self._task.result.start_values |= {name: name for name in values}
        return Step(step.text, changed, step.reasons, step.span, values=values)

    def _roots(self, left: Term, right: Term) -> Iterator[Term]:
        """All that unifying the two might put under another representative."""
        seen, pending = set(), [left, right]
        for term in pending:
            self._task.budget.spend(1)
            if (root := find(term)) not in seen:
                seen.add(root)
                pending += root.arguments.values()
                yield root

    def report(self) -> None:
        result, options = self._task.result, self._task.options
        result.add_listing("constraints", "Constraints", list(self._equations))
        if options.equations:
            result.equations = list(self._equations.values())
        if options.view == "union-find":
            result.diagram = self._forest()

    def _forest(self) -> Diagram:
        """An arrow leads from a term to its parent."""
        diagram, ids = Diagram("union-find", sideways=True, stepped=True), dict[Term, str]()
        for child, (span, step) in self._unions.items():
            parent = child.parent or child
            for term in (child, parent):
                if term not in ids:
                    ids[term] = f"n{len(ids) + 1}"
                    diagram.boxes.append(Box(ids[term], [str(term.origin)], span, bool(term.constructor), since=step))
            diagram.arrows.append(Arrow(ids[child], ids[parent], since=step))
        return diagram
