"""Judges the states of a dataflow analysis: by its own lattice, and by its own equations."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import reduce
from typing import Any

from analyses.framework.results import NodeInfo, Result, State, show_state
from analyses.framework.solving.dataflow import Solution
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode, Kind
from analyses.solvers.fixed_point import Worklist, evaluate
from analyses.solvers.reachability import reachable
from analyses.textbook.worksheet.elements import StateReader
from analyses.textbook.worksheet.judge import Constraints, Judge, Judgement, Verdict, look_at
from analyses.textbook.worksheet.notation import Unreadable, bindings, canonical, differences, members, says

_MOST_EQUATIONS = 4


class TableJudge(Judge):
    """For an analysis that gives only its table. It knows no order but that of sets, and no rule."""

    def __init__(self, result: Result) -> None:
        self.nodes: dict[str, NodeInfo] = {f"v{node.id}": node for node in result.nodes}
        self.states: dict[str, State] = {name: result.own_state(node.id) for name, node in self.nodes.items()}
        self.solution = {name: show_state(state) for name, state in self.states.items()}
        self.verdicts: dict[str, Verdict] = {}
        self._is_must = ("kind", "must") in result.about

    def compare(self, question: str, text: str) -> Judgement:
        state = self.states[question]
        differing = differences(text, state)
        verdict = Verdict.WRONG if differing else Verdict.RIGHT
        if differing and isinstance(state, list):
            given, right = set(map(canonical, members(text))), set(map(canonical, state))
            verdict = Verdict.IMPRECISE if (given < right if self._is_must else given > right) else verdict
        self.verdicts[question] = verdict
        return Judgement(verdict, look_at(differing))

    def following(self) -> set[str]:
        return {question for question, verdict in self.verdicts.items() if verdict is Verdict.RIGHT}

    def constraints(self, question: str) -> Constraints:
        return Constraints([], {})

    def symbols(self, question: str) -> Iterable[str]:
        return ["∅"]


class FlowJudge(TableJudge):
    """With contexts, an answer is the join over them, as in the table. None stands for unreachable."""

    def __init__(self, result: Result, task: Task, solved: Solution[Any]) -> None:
        """`task` solved the equations. For IFDS and IDE it is a second run, on whole states."""
        super().__init__(result)
        self._task, self._solved, self._by_context = task, solved, task.options.context != "intra"
        self._nodes = {task.name(node): node for node in task.nodes}
        self._own = solved.before if result.backward else solved.after
        self._readers: dict[str, StateReader] = {}
        self._answers: dict[CfgNode, Any] = {}

    def _reader(self, function: str) -> StateReader:
        if function not in self._readers:
            sides = self._solved.before, self._solved.after
            known = [state for side in sides for node, state in side.items() if node.function == function]
            self._readers[function] = StateReader(self._solved.analyses[function], known)
        return self._readers[function]

    def _show(self, node: CfgNode, state: Any) -> State:
        return None if state is None else self._solved.analyses[node.function].show_state(state)

    def compare(self, question: str, text: str) -> Judgement:
        node, right = self._nodes[question], self.states[question]
        reader = self._reader(node.function)
        least = self._own.get(node)
        if self._show(node, least) != right:
            least = None if right is None else reader.state(show_state(right))
        if says(text, right):
            self._answers[node], self.verdicts[question] = least, Verdict.RIGHT
            return Judgement(Verdict.RIGHT)
        given = None if canonical(text).lower().startswith("unreach") and says(text, None) else reader.state(text)
        shown, lattice = self._show(node, given), reader.analysis.states
        differing = []
        if type(shown) is type(right) and isinstance(right, dict | list):
            differing = differences(show_state(shown), right) if isinstance(right, list) else _unequal(shown, right)
        if (left_out := _left_out(text, right)) or shown == right or given is None:
            verdict = Verdict.RIGHT if shown == right and not left_out else Verdict.WRONG
        else:
            with suppress(Unreadable):  # A state may hold what is not shown, such as the result of a call.
                least = least if least is None else reader.state(show_state(right))
            verdict = Verdict.IMPRECISE if least is None or lattice.leq(least, given) else Verdict.WRONG
        self._answers[node], self.verdicts[question] = given, verdict
        focus = "ask whether a run can get here" if None in (shown, right) else look_at(differing)
        return Judgement(verdict, focus, left_out)

    def following(self) -> set[str]:
        if not self._solved.iterations:  # Path contexts have equations over states of another kind.
            return super().following()
        found = set()
        for iteration in dict.fromkeys(self._solved.iterations.values()):
            system, x = iteration.system, dict(iteration.x)
            answered = [node for node in self._answers if self._solved.iterations[node.function] is iteration]
            slips = [node for node in answered if node in x and not self._is_right(node)]
            x |= {node: self._spread(node, x) for node in slips}
            stale = reachable(slips, lambda node, dep=system.dep: set(dep(node)) - self._answers.keys())  # type: ignore[misc]
            disturbed = {other for node in stale for other in system.dep(node)}
            found |= {node for node in answered if self._is_right(node) and node not in disturbed}
            # A rule need not cope with a state that no solver gives it.
            with suppress(LookupError, TypeError, AttributeError, ValueError):
                self._solve(iteration.system, x, [node for node in x if node in stale and node not in self._answers])
                for node in (node for node in answered if node in x and node not in found):
                    output = system.transfer(node, system.join(node, x))
                    outputs = output, system.widen(node, system.lattice(node).bottom, output)
                    if self._show(node, self._answers[node]) in (self._joined(node, each) for each in outputs):
                        found.add(node)
        return set(map(self._task.name, found))

    def _is_right(self, node: CfgNode) -> bool:
        return self.verdicts[self._task.name(node)] is Verdict.RIGHT

    def _solve(self, system: Any, x: dict[CfgNode, Any], nodes: list[CfgNode]) -> None:
        """Carries the student's answers on through the `nodes`, which have none."""
        x |= {node: system.lattice(node).bottom for node in nodes}
        pending, free = Worklist(nodes), set(nodes)
        while pending:
            self._task.budget.spend(20)
            node = pending.remove_next()
            step = evaluate(system, x, node, x, system.widen)
            for dependent in free.intersection(system.dep(node)) if step.changes else ():
                pending.add(dependent)

    def _spread(self, node: CfgNode, x: Mapping[CfgNode, Any]) -> Any:
        """The answer as the value of ⟦node⟧: the same in each context."""
        state = self._answers[node]
        if self._by_context:
            return {} if state is None else dict.fromkeys(x[node] or [()], state)
        return self._solved.analyses[node.function].states.bottom if state is None else state

    def _joined(self, node: CfgNode, value: Any) -> State:
        if self._by_context:
            value = reduce(self._solved.analyses[node.function].states.join, value.values()) if value else None
        return self._show(node, value)

    def constraints(self, question: str) -> Constraints:
        """The node's, and those of the nodes with no line of their own that it reads."""
        node = self._nodes[question]
        iteration, pending, reads = self._solved.iterations.get(node.function), [node], {}
        if iteration is None or node not in iteration.x:
            return Constraints([], {})
        icfg = self._solved.icfg
        for each in pending:
            call = icfg and icfg.call_before(each)
            exits = [icfg.exit_of(callee) for callee in icfg.callees(call)] if icfg and call else []
            for source in (*iteration.system.sources(each), *exits):
                if source in self._answers or source.kind in (Kind.STATEMENT, Kind.CONDITION):
                    reads[self._task.name(source)] = f"⟦{self._task.name(source)}⟧"
                elif source not in pending:
                    pending.append(source)
        return Constraints([iteration.equation(each) for each in pending[:_MOST_EQUATIONS]], reads)

    def symbols(self, question: str) -> Iterable[str]:
        return [*self._reader(self._nodes[question].function).symbols(), "unreachable"]


def _unequal(shown: Any, right: dict[str, str]) -> list[str]:
    return [key for key in right | shown if shown.get(key) != right.get(key)]


def _left_out(text: str, right: State) -> list[str]:
    """A key may be left out only where it maps to nothing."""
    with suppress(Unreadable):
        if isinstance(right, dict):
            given = bindings(text, right)
            return [key for key, value in right.items() if key not in given and value not in ("⊥", "∅")]
    return []
