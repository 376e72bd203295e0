"""Possibly uninitialized variables, the IFDS problem of Reps, Horwitz and Sagiv (1995).

A variable is possibly uninitialized from its `var`, and after it is given a value computed from one that is. The edges
of the exploded supergraph, which `framework.dependence` builds:

    var X:  Λ → X;  Y → Y
    X = E:  Y → X for Y ∈ vars(E);  Y → Y for Y ≠ X
    a call passes each argument to its parameter, and `return E` passes E back, in the same way
"""

from analyses.semantics.cfg import CfgNode
from analyses.syntax import tree
from analyses.textbook.framework.dependence import Dependence, Fact, solve_dependence
from analyses.textbook.framework.memory import loads, names_read
from analyses.textbook.framework.operations import brief
from analyses.textbook.framework.results import Remark, Result
from analyses.textbook.framework.task import Feature, Task


class Uninitialized(Dependence):
    def starts_at(self, node: tree.Node) -> bool:
        return isinstance(node, tree.VarDeclaration)

    def review(self, node: CfgNode, facts: set[Fact], result: Result) -> None:
        for read in (*names_read(node), *loads(node)):
            if facts & self.sources(node, read):
                result.remarks.append(Remark(node.unit.span(read), f"`{brief(node.unit, read)}` may be uninitialized."))


def run(task: Task) -> Result:
    task.note_features(
        {
            Feature.POINTERS: "Only `X = E` initializes a variable: a store through a pointer may miss it. "
            "Pointers lead where Andersen's analysis says."
        }
    )
    return solve_dependence(task, Uninitialized)
