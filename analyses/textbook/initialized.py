"""Initialized variables: forward, must (book, section 5.9).

JOIN(v) = ⋂ ⟦w⟧ for w ∈ pred(v)
X = E:        ⟦v⟧ = JOIN(v) ∪ {X}
entry:        ⟦v⟧ = the parameters
other nodes:  ⟦v⟧ = JOIN(v)
"""

from analyses.lattices.constructions import ReversePowerset
from analyses.semantics.cfg import Cfg, CfgNode
from analyses.textbook.framework.dataflow import Dataflow, solve_each
from analyses.textbook.framework.memory import names_read
from analyses.textbook.framework.results import Remark, Result, State
from analyses.textbook.framework.task import Feature, Task


class Initialized(Dataflow[frozenset[str]]):
    def __init__(self, task: Task, cfg: Cfg) -> None:
        super().__init__(task, cfg)
        self.lattice = ReversePowerset(cfg.unit.resolved.variables)
        self.boundary = frozenset(parameter.name for parameter in cfg.unit.tree.parameters)

    def transfer(self, node: CfgNode, state: frozenset[str]) -> frozenset[str]:
        return state | {node.assigned} if node.assigned else state

    def show(self, state: frozenset[str]) -> State:
        return sorted(state)

    def review(self, node: CfgNode, joined: frozenset[str], result: Result) -> None:
        for use in names_read(node):
            if use.name not in joined:
                result.remarks.append(
                    Remark(self.unit.span(use), f"`{use.name}` may be read before it is initialized.")
                )


def run(task: Task) -> Result:
    task.note_features(
        {
            Feature.POINTERS: "Only `X = E` initializes a variable: a store through a pointer does not count, "
            "and a read through one is not checked."
        }
    )
    return solve_each(task, Initialized)
