"""Common subexpressions, from available expressions; and hoisting, from very busy expressions."""

from collections.abc import Iterator

from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.solvers.reachability import reachable
from analyses.syntax import tree
from analyses.textbook.expressions import ExpressionAnalysis, Expressions
from analyses.textbook.transforms.rewriter import Rewriter
from analyses.textbook.transforms.safety import Safety

Occurrence = tuple[CfgNode, tree.Node]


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
        self._safety = Safety(analysis, is_typed=not task.subject.types.error_count)

    def expressions(self) -> list[str]:
        """The larger ones first, so that an expression is replaced before its parts are."""
        return sorted(self._places, key=lambda text: -len(text))

    def occurrences(self, expression: str) -> list[Occurrence]:
        """Without those that a call in the same statement may change."""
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
