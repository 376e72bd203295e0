"""Taint analysis as an IFDS problem: may a value from `input` reach `output`?"""

from collections.abc import Iterator
from typing import ClassVar

from analyses.api import Feature, Node, tree
from analyses.api.pointers import RECORD_NOTE, UNKNOWN
from analyses.textbook.dependence import Dependence, Facts


class Taint(Dependence):
    name = "taint"
    title = "Taint analysis"
    notes: ClassVar = {
        Feature.ANY: "Taint follows values alone: a branch on a tainted condition taints nothing.",
        Feature.POINTERS: "A store taints each cell that Andersen's analysis says it may reach, and never cleans one.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def starts_at(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Input | tree.BrokenExpr | tree.BrokenStmt)

    def boundary(self, entry: Node) -> Facts:
        """The arguments of `main` are read from the input."""
        parameters = self.parameters(entry)
        return frozenset([*parameters, UNKNOWN] if parameters and entry.function != "main" else parameters)

    def findings(self, node: Node, facts: Facts) -> Iterator[str]:
        if isinstance(node.syntax, tree.Output) and self.has_property(node, facts, node.syntax.value):
            yield f"`{node.text}` may print a tainted value."
