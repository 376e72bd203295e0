"""Sign analysis (book, section 5.1).

    JOIN(v) = ⊔ ⟦w⟧ for w ∈ pred(v), in Vars → Sign
    X = E:          ⟦v⟧ = JOIN(v)[X ↦ eval(JOIN(v), E)]
    var X₁, …, Xₙ:  ⟦v⟧ = JOIN(v)[X₁ ↦ ⊤, …, Xₙ ↦ ⊤]
    other nodes:    ⟦v⟧ = JOIN(v)

Constants and intervals have the same rules, so they are in `framework.values`. The operator tables that `eval` uses
are in `lattices.sign`.
"""

from functools import partial

from analyses.lattices.sign import SignLattice
from analyses.textbook.framework.results import Result
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import ValueAnalysis, solve_values


def run(task: Task) -> Result:
    return solve_values(task, partial(ValueAnalysis, values=SignLattice()))
