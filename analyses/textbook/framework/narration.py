"""Counts the steps of the tabulation, IDE and cubic solvers and of unification, and puts them in words on request."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from analyses.semantics.cfg import CfgNode
from analyses.semantics.icfg import Icfg
from analyses.solvers import cubic
from analyses.solvers.steps import Listener
from analyses.solvers.unification import Clash, Term, find, unify
from analyses.syntax.tree import Node
from analyses.textbook.framework.operations import brief
from analyses.textbook.framework.results import Move, Solving, show_set
from analyses.textbook.framework.task import Task
from analyses.textbook.framework.values import RESULT, result_name

V = TypeVar("V", bound=Hashable)
T = TypeVar("T", bound=Hashable)

ZERO = "0"
"""Λ, the fact of IFDS and IDE that holds wherever control reaches."""


class Narrator:
    def __init__(self, task: Task, solver: str, legend: str) -> None:
        self.task, self.solving = task, Solving(solver)
        if task.options.trace:
            task.notes.append(legend)

    def step(self, text: Callable[[], str], changed: Iterable[str], worklist: Iterable[str] | None = None) -> None:
        """The words cost far more than the step, so they are asked for only with --trace."""
        self.solving.steps += 1
        if self.task.options.trace:
            move = Move(text(), list(changed), None if worklist is None else list(worklist))
            texts = [move.text, *move.changed, *(move.worklist or ())]
            self.task.budget.spend(20 + 3 * len(texts) + sum(map(len, texts)) // 16)
            self.solving.moves.append(move)


class PathEdges(Narrator):
    """For the solvers that work on the exploded supergraph."""

    def __init__(self, task: Task, icfg: Icfg, solver: str, legend: str) -> None:
        super().__init__(task, solver, f"{legend} Λ holds wherever control reaches. `icfg` lists all the nodes.")
        self._numbers = {node: number for number, node in enumerate(icfg.nodes, 1)}

    def fact(self, node: CfgNode, fact: object) -> str:
        if isinstance(fact, Node):
            return brief(node.unit, fact)
        return "Λ" if fact == ZERO else result_name(node.unit) if fact == RESULT else str(fact)

    def edge(self, edge: tuple[object, CfgNode, object]) -> str:
        start, node, fact = edge
        return f"⟨{self.fact(node, start)}, v{self._numbers[node]}, {self.fact(node, fact)}⟩"

    def take(self, edge: tuple[object, CfgNode, object], changed: Iterable[str], worklist: Iterable[str]) -> None:
        self.step(lambda: f"{self.edge(edge)} at {edge[1].text}", changed, worklist)


def cubic_listener(
    task: Task, variable: Callable[[V], str], token: Callable[[T], str]
) -> tuple[Solving, Listener[cubic.Action[V, T], cubic.Change[V, T], V]]:
    narrator = Narrator(
        task,
        "cubic",
        "A step adds one constraint, or passes on the set of a variable from the worklist. A conditional constraint "
        "waits on its variable, and adds its right side for each token that arrives.",
    )

    def describe(action: cubic.Action[V, T]) -> str:
        match action:
            case cubic.Member():
                return f"add {token(action.token)} ∈ {variable(action.x)}"
            case cubic.Subset():
                return f"add {variable(action.x)} ⊆ {variable(action.y)}"
            case cubic.Await():
                return f"wait on {variable(action.x)}"
            case cubic.PassOn():
                return f"pass on {variable(action.x)}"

    def outcome(change: cubic.Change[V, T]) -> str:
        if isinstance(change, cubic.Merged):
            return f"{variable(change.x)} is merged into {variable(change.into)}"
        return f"{variable(change.x)} = {show_set(sorted(map(token, change.tokens)))}"

    def listen(action: cubic.Action[V, T], changes: Sequence[cubic.Change[V, T]], worklist: Iterable[V]) -> None:
        narrator.step(lambda: describe(action), map(outcome, changes), map(variable, worklist))

    return narrator.solving, listen


class Unifier(Narrator):
    """For terms whose `origin` is their text."""

    def __init__(self, task: Task) -> None:
        legend = "A step unifies two terms. `a joins b` is a union: from then on, b represents the class of a."
        super().__init__(task, "unification", legend)

    def unify(self, left: Term, right: Term) -> Clash | None:
        roots = list(self._roots(left, right)) if self.task.options.trace else []
        clash = unify(left, right)
        unions = (f"{root.origin} joins {find(root).origin}" for root in roots if root.parent)
        self.step(lambda: f"{left.origin} = {right.origin}", ["fails"] if clash else unions)
        return clash

    def _roots(self, left: Term, right: Term) -> Iterator[Term]:
        """All that unifying the two might put under another representative."""
        seen, pending = set(), [left, right]
        for term in pending:
            self.task.budget.spend(1)
            if (root := find(term)) not in seen:
                seen.add(root)
                pending += root.arguments.values()
                yield root
