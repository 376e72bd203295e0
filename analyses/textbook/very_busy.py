"""Very busy expressions: backward, must (book, section 5.6).

JOIN(v) = ⋂ ⟦w⟧ for w ∈ succ(v)
X = E:                        ⟦v⟧ = JOIN(v) ↓ X ∪ exps(E)
if (E), while (E), output E:  ⟦v⟧ = JOIN(v) ∪ exps(E)
exit:                         ⟦v⟧ = ∅
"""

from analyses.semantics.cfg import CfgNode
from analyses.textbook.framework.dataflow import solve_each
from analyses.textbook.framework.expressions import EXPRESSION_NOTES, ExpressionAnalysis, Expressions
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


class VeryBusy(ExpressionAnalysis):
    backward = True

    def transfer(self, node: CfgNode, state: Expressions) -> Expressions:
        busy = self.without(state, [node.assigned, *self.memory.weakly_written(node)]) | self.exps[node]
        # A call may change a variable before the rest of the statement reads it.
        return self.without(busy, self.memory.written_by_calls(self.unit, node.calls))


def run(task: Task) -> Result:
    task.note_features(EXPRESSION_NOTES)
    return solve_each(task, VeryBusy)
