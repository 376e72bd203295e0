"""Taint analysis as an IFDS problem (Reps, Horwitz and Sagiv, 1995): may a value from `input` reach `output`?

The edges of the exploded supergraph, which `framework.dependence` builds:

    X = E:  Λ → X if E has `input`;  Y → X for Y ∈ vars(E);  Y → Y for Y ≠ X
    a call passes each argument to its parameter, and `return E` passes E back, in the same way
"""

from collections.abc import Iterable

from analyses.semantics.cfg import CfgNode
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.textbook.framework.dependence import Dependence, Fact, solve_dependence
from analyses.textbook.framework.operations import UNKNOWN
from analyses.textbook.framework.results import Remark, Result
from analyses.textbook.framework.task import Feature, Task


class Taint(Dependence):
    def starts_at(self, node: tree.Node) -> bool:
        return isinstance(node, tree.Input | tree.BrokenExpr | tree.BrokenStmt)

    def at_start(self, unit: Unit) -> Iterable[Fact]:
        """The arguments of `main` are read from the input."""
        parameters = [parameter.name for parameter in unit.tree.parameters]
        return [*parameters, UNKNOWN] if parameters and unit.name != "main" else parameters

    def review(self, node: CfgNode, facts: set[Fact], result: Result) -> None:
        if isinstance(node.syntax, tree.Output) and facts & self.sources(node, node.syntax.value):
            result.remarks.append(Remark(node.span, f"`{node.text}` may print a tainted value."))


def run(task: Task) -> Result:
    task.notes.append("Taint follows values alone: a branch on a tainted condition taints nothing.")
    task.note_features(
        {Feature.POINTERS: "A store taints each cell that Andersen's analysis says it may reach, and never cleans one."}
    )
    return solve_dependence(task, Taint)
