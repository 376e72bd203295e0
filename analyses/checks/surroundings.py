"""The engine's facts as one function's checks see them. Queries about other functions are logged, for the cache."""

from collections.abc import Callable, Collection, Iterator, Sequence
from weakref import WeakKeyDictionary

from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, Place, Values

Query = tuple[Callable[..., object], tuple[object, ...], object]
"""A method of `Values`, its arguments, and its answer."""

_parents: WeakKeyDictionary[Resolved, dict[Node, Node]] = WeakKeyDictionary()


class Surroundings:
    def __init__(self, values: Values) -> None:
        self.values = values
        self.queries: list[Query] = []

    def callers(self, context: Context) -> list[tuple[Context, Node]]:
        self.queries.append((Values.callers, (context,), found := self.values.callers(context)))
        return found

    def callees(self, context: Context, call: Node) -> list[Context]:
        self.queries.append((Values.callees, (context, call), found := self.values.callees(context, call)))
        return found

    def is_root(self, context: Context) -> bool:
        self.queries.append((Values.is_root, (context,), found := self.values.is_root(context)))
        return found

    def first(self, contexts: Sequence[Context]) -> Context:
        """The context that is nearest to `main`."""
        if len(contexts) == 1:
            return contexts[0]
        self.queries.append((Values.in_order, (contexts,), found := self.values.in_order(contexts)))
        return found[0]

    def fact(self, context: Context, node: Node) -> Fact | None:
        return self.values.fact_in(context, node)

    def place_of(self, context: Context, variable: str) -> Place:
        unit = self.values.program.functions[context.code.name]
        return Place(unit.name, variable, unit.span(unit.resolved.variables[variable]), ())

    def allocates(self, context: Context, node: tree.Alloc, places: Collection[Place]) -> bool:
        unit = self.values.program.functions[context.code.name]
        return Place(unit.name, None, unit.span(node), ()) in places

    def ancestors(self, context: Context, node: Node) -> Iterator[tuple[Node, Node]]:
        """Each node around `node`, innermost first, with its child on the way."""
        resolved = context.code.resolved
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


def have_same_answers(queries: Sequence[Query], values: Values) -> bool:
    """Whether the logged queries give the same answers. Order matters, as one may use the answer of an earlier one."""
    return all(method(values, *arguments) == answer for method, arguments, answer in queries)
