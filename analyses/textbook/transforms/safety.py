"""Where an expression may be computed earlier than the program computes it.

An available or a very busy expression says nothing of faults. A division must not move ahead of a loop that never
ends, nor ahead of an `output` that the run would have reached.
"""

from collections.abc import Collection

from analyses.framework.memory import names_read
from analyses.semantics.cfg import CfgNode
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.syntax.effects import may_fail
from analyses.textbook.expressions import ExpressionAnalysis

_SEEN_FROM_OUTSIDE = tree.Call | tree.Input | tree.Output | tree.Error | tree.Assert | tree.Return


class Safety:
    def __init__(self, analysis: ExpressionAnalysis, is_typed: bool) -> None:
        self._analysis, self._is_typed = analysis, is_typed
        self._reads = {node: names_read(node) for node in analysis.nodes}
        self._unassigned: dict[str, Collection[CfgNode]] = dict.fromkeys(analysis.parameters, ())

    def can_compute_before(self, start: CfgNode, occurrence: tuple[CfgNode, tree.Node]) -> bool:
        """The expression cannot fail there, or every path computes it before anything else can happen."""
        home, expression = occurrence
        if not any(self._may_fail(start, part, self._reads[home]) for part in tree.walk(expression)):
            return True
        text = self._analysis.occurrences[home][expression]

        def following(node: CfgNode) -> list[CfgNode]:
            return [] if text in self._analysis.exps[node] else list(node.successors)

        for node in reachable([start], following):
            if any(after.loop_head and after.syntax.start <= node.syntax.start for after in following(node)):
                return False
            for part in self._parts_before(node, text):
                if isinstance(part, _SEEN_FROM_OUTSIDE) or self._may_fail(node, part, self._reads[node]):
                    return False
        return True

    def _parts_before(self, node: CfgNode, text: str) -> list[tree.Node]:
        """What the node evaluates before it begins on the expression."""
        first = next((part for part, each in self._analysis.occurrences[node].items() if each == text), None)
        return [part for part in node.parts if first is None or part.end <= first.start]

    def _may_fail(self, node: CfgNode, part: tree.Node, reads: Collection[tree.Name]) -> bool:
        if isinstance(part, tree.Name):
            return part in reads and node in self._may_lack_value(part.name)
        return may_fail(part) or not (self._is_typed or isinstance(part, tree.Number))

    def _may_lack_value(self, variable: str) -> Collection[CfgNode]:
        """The nodes that a run can reach with no assignment to the variable, and no read that it has survived."""

        def following(node: CfgNode) -> Collection[CfgNode]:
            has_value = node.assigned == variable or any(name.name == variable for name in self._reads[node])
            return () if has_value else node.successors

        if variable not in self._unassigned:
            self._unassigned[variable] = reachable(self._analysis.nodes[:1], following)
        return self._unassigned[variable]
