"""The functional approach needs a finite lattice. This notices where it has none, and can bound the contexts."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any

from analyses.framework.shapes.dataflow import FlowAnalysis
from analyses.framework.task import Task
from analyses.lattices.constructions import MapLattice
from analyses.semantics.cfg import CfgNode
from analyses.solvers.budget import OutOfBudget

OTHERS = "other states"
"""The context that a function's states share once it has `--bound` of them."""
MAX_VALUES = 100
"""Of one parameter of a recursive function, without a bound."""


class ContextBound:
    def __init__(self, task: Task, analyses: Mapping[str, FlowAnalysis[Any]]) -> None:
        self._task, self._analyses = task, analyses
        self._admitted: dict[CfgNode, dict[Any, None]] = defaultdict(dict)

    def context(self, callee: CfgNode, state: Any) -> Hashable:
        admitted, bound = self._admitted[callee], self._task.options.bound
        if state not in admitted:
            if bound is not None and len(admitted) >= bound:
                return OTHERS
            admitted[state] = None
            if bound is None and len(admitted) % MAX_VALUES == 0 and not self._task.exhausted:
                self._check(callee.function, list(admitted))
        return state  # type: ignore[no-any-return]

    def _check(self, function: str, states: list[Any]) -> None:
        analysis = self._analyses[function]
        if isinstance(analysis.states, MapLattice) and self._task.memory.is_recursive(function):
            for parameter in analysis.parameters:
                if len(values := [*dict.fromkeys(state[parameter] for state in states)]) >= MAX_VALUES:
                    self._task.result.stopped = (
                        f"Each state at the entry of `{function}` is a context, and its recursion keeps making more: "
                        f"`{parameter}` has been {', '.join(map(analysis.show_entry, values[:3]))} and "
                        f"{len(values) - 3} more. With infinitely many values, nothing has to end that. "
                        "With --bound 10, all states after the first 10 share one context."
                    )
                    raise OutOfBudget
