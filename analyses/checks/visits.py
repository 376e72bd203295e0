"""A call on an abstract path, and the notes that can be made about its code."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from analyses.checks.bad_values import giving
from analyses.checks.evidence import Evidence
from analyses.checks.wording import decided, in_words, quoted
from analyses.findings import Note
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context


def truth_for(parent: tree.If | tree.While, child: Node) -> bool:
    """The outcome of the condition that leads into `child`."""
    return not (isinstance(parent, tree.If) and child is parent.otherwise)


@dataclass(frozen=True, slots=True)
class Visit:
    """A call on the path. If `caller` is None, the search may continue in any of its callers."""

    evidence: Evidence
    context: Context
    caller: tuple[Visit, tree.Call] | None = None

    @property
    def resolved(self) -> Resolved:
        return self.evidence.resolved(self.context)

    def note(self, node: Node, message: str) -> Note:
        return Note(node.span, message, self.resolved.name)

    def quote(self, node: Node, otherwise: str) -> str:
        return quoted(self.resolved, node, otherwise)

    def guard(self, parent: Node, child: Node) -> Note | None:
        if not isinstance(parent, tree.If | tree.While) or child is parent.condition:
            return None
        return self.decision(parent.condition, truth_for(parent, child), self.about(parent.condition))

    def about(self, condition: Node) -> str:
        return self.with_values(tree.children(condition) if isinstance(condition, tree.Binary) else ())

    def decision(self, condition: Node, truth: bool, rest: str) -> Note:
        return self.note(condition, decided(self.resolved, condition, truth, rest))

    def may_be(self, condition: Node, truth: bool) -> bool:
        fact = self.evidence.fact(self.context, condition)
        return fact is not None and (fact.numbers is None or giving(truth).admits(fact))

    def what(self, expr: Node, noun: str) -> str:
        fact = self.evidence.fact(self.context, expr)
        if noun or not fact or fact.unknown:
            return noun or "an unknown value"
        if fact.null or fact.places or fact.dangling:
            return "`null`" if fact.is_null else "a pointer"
        return in_words(fact, "a number") or (
            "a function" if fact.functions else "a record" if fact.fields else "a value"
        )

    def with_values(self, operands: Sequence[Node]) -> str:
        known = [
            f"{name} is {words}"
            for each in operands
            if not isinstance(each, tree.Number) and (name := self.quote(each, ""))
            if (fact := self.evidence.fact(self.context, each)) and (words := in_words(fact, ""))
        ]
        return f", where {' and '.join(known)}" if known else ""
