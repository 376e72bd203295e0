"""The engine's facts as one function's checks see them. Queries about other functions are logged, for the cache."""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from typing import TypeVar
from weakref import WeakKeyDictionary, proxy

from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, LossFinder, Place, Solved, Values

Queries = dict[tuple[Callable[..., object], tuple[object, ...]], object]
"""From a method of `Solved` and its arguments to its answer."""

_T = TypeVar("_T")
_parents: WeakKeyDictionary[Resolved, dict[Node, Node]] = WeakKeyDictionary()


class Evidence:
    def __init__(self, values: Values) -> None:
        self.values, self.solved = values, values.solved
        self.queries: Queries = {}

    @cached_property
    def losses(self) -> LossFinder | None:
        return self.values.losses(proxy(self))  # A cycle would keep each version's states alive.

    def _ask(self, method: Callable[..., _T], *arguments: object) -> _T:
        self.queries[method, arguments] = answer = method(self.solved, *arguments)
        return answer

    def resolved(self, context: Context) -> Resolved:
        resolved = self._ask(Solved.resolved, context)
        assert resolved
        return resolved

    def callers(self, context: Context) -> list[tuple[Context, Node]]:
        return self._ask(Solved.callers, context)

    def callees(self, context: Context, call: Node) -> list[Context]:
        return self._ask(Solved.callees, context, call)

    def is_root(self, context: Context) -> bool:
        return self._ask(Solved.is_root, context)

    def first(self, contexts: Sequence[Context]) -> Context:
        """The context that is nearest to `main`."""
        return contexts[0] if len(contexts) == 1 else self._ask(Solved.in_order, tuple(contexts))[0]

    def fact(self, context: Context, node: Node) -> Fact | None:
        return self.solved.fact_in(context, node)

    def place_of(self, context: Context, variable: str) -> Place:
        unit = self.values.program.functions[context.code.function]
        return Place(unit.name, variable, unit.span(unit.resolved.variables[variable]), ())

    def allocates(self, context: Context, node: tree.Alloc, places: Collection[Place]) -> bool:
        unit = self.values.program.functions[context.code.function]
        return Place(unit.name, None, unit.span(node), ()) in places

    def ancestors(self, context: Context, node: Node) -> Iterator[tuple[Node, Node]]:
        """Each node around `node`, innermost first, with its child on the way."""
        resolved = self.resolved(context)
        if resolved not in _parents:
            _parents[resolved] = {child: each for each in tree.walk(resolved.tree) for child in tree.children(each)}
        while parent := _parents[resolved].get(node):
            yield parent, node
            node = parent

    @staticmethod
    def earlier(parent: Node, child: Node) -> Sequence[Node]:
        """The children of `parent` that run before `child`."""
        if isinstance(parent, tree.If | tree.While):
            return () if child is parent.condition else (parent.condition,)
        children = (*parent.body, parent.result) if isinstance(parent, tree.Function) else tree.children(parent)
        return children[: children.index(child)] if child in children else ()


def have_same_answers(queries: Queries, solved: Solved) -> bool:
    """Whether the logged queries give the same answers. Order matters, as one may use the answer of an earlier one."""
    return all(method(solved, *arguments) == answer for (method, arguments), answer in queries.items())
