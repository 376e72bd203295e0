"""Available expressions: forward, must (book, section 5.5).

JOIN(v) = ⋂ ⟦w⟧ for w ∈ pred(v)
X = E:                        ⟦v⟧ = (JOIN(v) ∪ exps(E)) ↓ X
if (E), while (E), output E:  ⟦v⟧ = JOIN(v) ∪ exps(E)
entry:                        ⟦v⟧ = ∅
"""

from analyses.semantics.cfg import CfgNode
from analyses.textbook.framework.dataflow import solve_each
from analyses.textbook.framework.expressions import EXPRESSION_NOTES, ExpressionAnalysis, Expressions
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task


class Available(ExpressionAnalysis):
    def transfer(self, node: CfgNode, state: Expressions) -> Expressions:
        return self.without(state | self.exps[node], [node.assigned, *self.memory.may_write(node)])


def run(task: Task) -> Result:
    task.note_features(EXPRESSION_NOTES)
    return solve_each(task, Available)
