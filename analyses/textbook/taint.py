"""Taint analysis as an IFDS problem: may a value from a source reach a sink without passing a check?

The source is `input` and the sink is `output`, unless the user names functions.
"""

from collections.abc import Iterator
from typing import ClassVar

from analyses.api import Feature, Kind, Node, tree
from analyses.api.pointers import RECORD_NOTE, UNKNOWN
from analyses.textbook.dependence import Dependence, Facts


class Taint(Dependence):
    name = "taint"
    title = "Taint analysis"
    reviews_calls = True
    notes: ClassVar = {
        Feature.ANY: "Taint follows values alone: a branch on a tainted condition taints nothing.",
        Feature.POINTERS: "A store taints each cell that Andersen's analysis says it may reach, and never cleans one.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def setup(self) -> None:
        super().setup()
        self.origins, self.sinks, self.checks = map(self.options.names, ("sources", "sinks", "checks"))
        for name in sorted((self.origins | self.sinks | self.checks) - {"input", "output", *self.memory.callers}):
            self.note(f"Nothing calls `{name}`.")

    def starts_at(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Call):
            return self.may_call(node, self.origins - {"input"})
        return isinstance(node, tree.Input | tree.BrokenExpr | tree.BrokenStmt) and "input" in self.origins

    def stops_at(self, node: tree.Node) -> bool:
        """The result of a check is clean. Through a variable, another function may be called."""
        if not (isinstance(node, tree.Call) and isinstance(node.callee, tree.Name)):
            return False
        return node.callee.name in self.checks and self.may_call(node, {node.callee.name})

    def boundary(self, entry: Node) -> Facts:
        """The arguments of `main` are read from the input."""
        parameters = self.parameters(entry) if "input" in self.origins else []
        return frozenset([*parameters, UNKNOWN] if parameters and entry.function != "main" else parameters)

    def findings(self, node: Node, facts: Facts) -> Iterator[str]:
        if isinstance(node.syntax, tree.Output) and "output" in self.sinks:
            if self.has_property(node, facts, node.syntax.value):
                yield f"`{node.text}` may print a tainted value."
        elif node.kind is Kind.CALL and self.may_call(call := node.calls[-1], self.sinks - {"output"}):
            unchecked = [argument for argument in call.arguments if not self.stops_at(argument)]
            cells = self.memory.reach(self.memory.operations.holders[argument] for argument in unchecked) - {UNKNOWN}
            is_behind_pointer = not self.allocate(node, facts).isdisjoint(self.memory.places(node.unit, cells))
            if is_behind_pointer or any(self.has_property(node, facts, argument) for argument in unchecked):
                yield f"`{node.text}` may be given a tainted value."
