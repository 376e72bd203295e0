"""Live variables: backward, may (book, section 5.4).

JOIN(v) = ⋃ ⟦w⟧ for w ∈ succ(v)
X = E:                        ⟦v⟧ = JOIN(v) − {X} ∪ vars(E)
if (E), while (E), output E:  ⟦v⟧ = JOIN(v) ∪ vars(E)
var X₁, …, Xₙ:                ⟦v⟧ = JOIN(v) − {X₁, …, Xₙ}
exit:                         ⟦v⟧ = ∅
"""

from analyses.lattices.constructions import Powerset
from analyses.semantics.cfg import CfgNode
from analyses.syntax import tree
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.results import Result, State
from analyses.textbook.framework.task import Feature, Task


class Live(Dataflow[frozenset[str]]):
    backward = True
    lattice = Powerset[str]()
    boundary = frozenset[str]()

    def transfer(self, node: CfgNode, state: frozenset[str]) -> frozenset[str]:
        if isinstance(node.syntax, tree.VarDeclaration):
            return state - {name.name for name in node.syntax.names}
        return (state - {node.assigned}) | self.memory.reads(node)

    def show(self, state: frozenset[str]) -> State:
        return sorted(state)


def run(task: Task) -> Result:
    task.note_features(
        {
            Feature.POINTERS: "A load or a call reads each variable that Andersen's analysis says it may reach. "
            "A store through a pointer makes no variable dead.",
            Feature.RECORDS: "A record is one variable, and writing a field does not make it dead.",
        }
    )
    return solve_each(task, Live)
