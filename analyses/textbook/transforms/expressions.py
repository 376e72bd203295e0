"""Common subexpressions, from available expressions; and hoisting, from very busy expressions."""

from collections.abc import Collection, Iterator

from analyses.framework.memory import names_read
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.syntax.effects import may_fail
from analyses.textbook.expressions import ExpressionAnalysis, Expressions
from analyses.textbook.transforms.rewriter import Rewriter

Occurrence = tuple[CfgNode, tree.Node]
_SEEN_FROM_OUTSIDE = tree.Call | tree.Input | tree.Output | tree.Error | tree.Assert | tree.Return


class _Safety:
    """Where an expression may be computed earlier than the program computes it.

    An available or a very busy expression says nothing of faults. A division must not move ahead of a loop that never
    ends, nor ahead of an `output` that the run would have reached.
    """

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


class _Occurrences:
    """The expressions of one function, and which of their occurrences are still there."""

    def __init__(self, task: Task, rewriter: Rewriter, analysis: ExpressionAnalysis) -> None:
        self.task, self.rewriter, self.analysis, self.nodes = task, rewriter, analysis, analysis.nodes
        self.unit = task.program.functions[analysis.function]
        self.runs = reachable(self.nodes[:1], lambda node: node.successors)
        self._places: dict[str, list[Occurrence]] = {}
        for node in self.nodes:
            for part, text in analysis.occurrences[node].items() if node in self.runs else ():
                self._places.setdefault(text, []).append((node, part))
        self._gone: set[tree.Node] = set()
        self._safety = _Safety(analysis, is_typed=not task.subject.types.error_count)

    def expressions(self) -> list[str]:
        """The larger ones first, so that an expression is replaced before its parts are."""
        return sorted(self._places, key=lambda text: -len(text))

    def occurrences(self, expression: str) -> list[Occurrence]:
        """Where the expression still occurs, unless a call in the same statement may change it."""
        self.task.budget.spend(len(self.nodes))
        places = self._places[expression]
        return [(n, part) for n, part in places if part not in self._gone and not self.calls_change(n, expression)]

    def source(self, expression: str) -> str:
        return self.rewriter.source(self._places[expression][0][1])

    def can_compute_before(self, node: CfgNode, expression: str) -> bool:
        return self._safety.can_compute_before(node, self._places[expression][0])

    def calls_change(self, node: CfgNode, expression: str) -> bool:
        written = self.task.memory.written_by_calls(node.unit, node.calls)
        return not self.analysis.without(frozenset({expression}), written)

    def changes(self, node: CfgNode, expression: str) -> bool:
        return not self.analysis.without(frozenset({expression}), {node.assigned, *self.analysis.may_write(node)})

    def replace(self, occurrences: list[Occurrence], temporary: str) -> None:
        for _, part in occurrences:
            self.rewriter.replace(part, temporary)
            self._gone.update(tree.walk(part))


def _functions(task: Task, solution: Solution[Expressions], rewriter: Rewriter) -> Iterator[_Occurrences]:
    for analysis in solution.analyses.values():
        assert isinstance(analysis, ExpressionAnalysis)
        yield _Occurrences(task, rewriter, analysis)


def reuse_subexpressions(task: Task, solution: Solution[Expressions]) -> None:
    """Where an expression is available, a temporary has its value: it is set where the value was computed."""
    rewriter = Rewriter(task)
    for function in _functions(task, solution, rewriter):
        for expression in function.expressions():
            _reuse(function, expression, solution)
    rewriter.finish()


def _reuse(function: _Occurrences, expression: str, solution: Solution[Expressions]) -> None:
    available = {node for node in function.runs if expression in solution.before[node]}
    occurrences, rewriter = function.occurrences(expression), function.rewriter
    # Where the temporary cannot be set safely, nothing that would depend on it is changed.
    computing = [node for node in function.runs - available if expression in solution.after[node]]
    unsafe = [node for node in computing if not function.can_compute_before(node, expression)]
    unset = reachable(unsafe, lambda node: available.intersection(node.successors))
    users = [node for node, _ in occurrences if node in available and node not in unset]
    if not users:
        return

    def kept_by_loop(node: CfgNode) -> list[CfgNode]:
        """The ends of a loop's body, if the expression is available at all of them."""
        ends = [end for end in node.predecessors if end in function.runs and end.syntax.start >= node.syntax.start]
        return ends if all(expression in solution.after[end] and end not in unset for end in ends) else []

    feeding = reachable(users, lambda n: n.predecessors if n in available else kept_by_loop(n)) & function.runs
    temporary = rewriter.temporary(function.unit)
    for node in function.nodes:
        if node in feeding and node not in available:
            insert = rewriter.insert_before if kept_by_loop(node) else rewriter.insert_each_time
            insert(node, f"{temporary} = {function.source(expression)};")
    function.replace([each for each in occurrences if each[0] in feeding], temporary)


def hoist(task: Task, solution: Solution[Expressions]) -> None:
    """An expression that is very busy before an `if` or a `while` is computed there, if that saves computing it."""
    rewriter = Rewriter(task)
    for function in _functions(task, solution, rewriter):
        for expression in function.expressions():
            for test in function.nodes:
                if test.kind is Kind.CONDITION and test in function.runs and expression in solution.before[test]:
                    _hoist(function, expression, test)
    rewriter.finish()


def _hoist(function: _Occurrences, expression: str, test: CfgNode) -> None:
    statement = function.rewriter.statement_of(test)

    def inside(node: CfgNode) -> bool:
        return statement.start <= node.syntax.start and node.syntax.end <= statement.end

    def following(node: CfgNode) -> list[CfgNode]:
        """Along the edges on which the temporary is not set."""
        return [successor for successor in node.successors if successor is not test or inside(node)]

    changers = [node for node in function.nodes if function.changes(node, expression)]
    stale = reachable([function.nodes[0], *(after for node in changers for after in following(node))], following)
    served = [(node, part) for node, part in function.occurrences(expression) if node not in stale]
    within = [node for node, _ in served if inside(node)]
    saves = within and (len(served) > 1 or isinstance(statement, tree.While))
    if saves and function.can_compute_before(test, expression):
        temporary = function.rewriter.temporary(function.unit)
        function.rewriter.insert_before(test, f"{temporary} = {function.source(expression)};")
        function.replace(served, temporary)
