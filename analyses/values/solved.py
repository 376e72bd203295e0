"""What the diagnostics of one version rest on: its contexts, read through the source maps."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property

from analyses.semantics.core import statements as st
from analyses.semantics.core.expressions import Path
from analyses.semantics.core.source_map import Role, SourceMap
from analyses.semantics.program import Program, Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.calls.context_graph import ContextGraph, Edge
from analyses.values.calls.contexts import Context
from analyses.values.domains.expressions import content
from analyses.values.domains.numbers import ANY
from analyses.values.domains.replay import Case, Margins, cases_at, margins_at, may_hold, shown
from analyses.values.domains.slots import BLOCK, ELEMENT, LENGTH, AbstractCell, SiteCell
from analyses.values.domains.value import NOTHING, Value, join_all
from analyses.values.facts import Fact, Place


class Solved:
    def __init__(
        self,
        program: Program,
        maps: Mapping[str, SourceMap],
        reached: ContextGraph,
        unreached: ContextGraph,
        changed: Collection[str],
    ) -> None:
        self.program = program
        self.changed = changed
        """The functions whose text or contexts are not those of the version before."""
        self._maps, self._reached, self._unreached = maps, reached, unreached
        self._values: dict[tuple[Context, Node], Value | None] = {}
        self._facts: dict[Value, Fact] = {}
        self._callers: dict[str, dict[Context, list[Edge]]] = {}
        self._callees: dict[Context, dict[Node, list[Context]]] = {}

    def contexts(self, function: str) -> tuple[Context, ...]:
        """Its analyses, one for each entry state. What `main` does not reach never blurs the facts of what it does."""
        return self._reached.contexts.get(function) or self._unreached.contexts.get(function, ())

    def source(self, context: Context) -> SourceMap:
        return self._maps[context.code.name]

    def is_reached(self, function: str) -> bool:
        """Whether a run of `main` may call it."""
        return function in self._reached.contexts

    def source_of(self, function: str) -> SourceMap:
        return self._maps[function]

    def resolved(self, context: Context) -> Resolved | None:
        """None if the context is from an earlier version, and its function is gone."""
        source = self._maps.get(context.code.name)
        return source.resolved if source else None

    def reaches(self, context: Context, node: Node) -> bool:
        """Whether a run may get to the start of a statement, or have evaluated an expression."""
        return any(mark.point in context.seen.states for mark in self.source(context).marks_of(node))

    def reached(self, contexts: Sequence[Context]) -> set[Node]:
        """The statements and the conditions that may start."""
        found, start = set[Node](), Role.START
        for code in {context.code for context in contexts}:
            starts = [mark for mark in self._maps[code.name].marks if mark.role is start]
            unmet = {mark.point for mark in starts}
            for context in contexts:  # A helper may have thousands, of which the first few reach everything.
                if context.code is code and not (unmet := unmet.difference(context.seen.states)):
                    break
            found.update([mark.node for mark in starts if mark.point not in unmet])
        return found

    def cases(self, context: Context, node: Node) -> list[Case]:
        marks = self.source(context).marks_of(node)
        return [case for mark in marks for case in cases_at(mark, context.code, context.seen)]

    def value(self, context: Context, node: Node) -> Value | None:
        if (context, node) not in self._values:
            self._values[context, node] = shown(self.cases(context, node))
        return self._values[context, node]

    def fact_in(self, context: Context, node: Node) -> Fact | None:
        value = self.value(context, node)
        return None if value is None else self.fact(value)

    def variable_at(self, function: str, point: int, name: str) -> Fact | None:
        """What it holds whenever a run gets to the point, if the states there still have it."""
        contexts = self.contexts(function)
        if len({each.code for each in contexts}) != 1 or not (place := contexts[0].code.body.variables.get(name)):
            return None
        cases = [(state, content(place, state)) for each in contexts for state in each.seen.states.get(point, ())]
        value = shown(cases) if all(value is not NOTHING for _, value in cases) else None
        return None if value is None else self.fact(value)

    def open_contracts(self, context: Context) -> list[int]:
        """The points of the checks in contracts that may fail."""
        return sorted([point for fault, point in context.seen.alarms if fault == st.CONTRACT_FAILURE])

    @staticmethod
    def alarming(contexts: Sequence[Context]) -> list[Context]:
        """Those that have `alarms` or `escapes`."""
        return [each for each in contexts if each.is_alarming]

    def alarms(self, context: Context) -> Iterator[tuple[str, Node]]:
        """Diagnostic codes, each with the node where it may apply. Contracts are left out."""
        source = self.source(context)
        for fault, point in sorted(context.seen.alarms):
            if point not in source.clauses:
                yield fault, source.nodes[point]
        for point, operation in context.seen.overflows:
            marks = [mark for mark in source.marks if mark.point <= point and mark.expression == operation]
            yield "analysis-limit", marks[-1].node if marks else source.nodes[point]

    @staticmethod
    def may_hold(context: Context, point: int) -> bool:
        """Whether a run may pass the check of a condition."""
        return may_hold(point, context.code, context.seen)

    def margins(self, contexts: Sequence[Context], node: Node) -> Margins:
        """For the index or the length that is checked at `node`, over all the contexts."""
        found = [
            margins_at(point, x.code, x.seen)
            for x in contexts
            for point, at in enumerate(self.source(x).nodes)
            if at is node
        ]
        return Margins(any(x.may_pass for x in found), min(x.least for x in found), max(x.beyond for x in found))

    def escapes(self, context: Context) -> list[tuple[Node, str]]:
        """Statements, each with a variable whose address it lets out."""
        return [(self.source(context).statement_at(point), name) for point, name in sorted(context.seen.escapes)]

    def dead_stores(self, context: Context) -> Iterator[tuple[tree.Assign, bool]]:
        """Assignments to a variable whose value is never read, and whether any other value of it is."""
        code, source = context.code, self.source(context)
        targets = {x.point: x.node for x in source.marks if x.role is Role.TARGET} if code.dead_stores else {}
        for index in code.dead_stores:
            point = code.body.points[index]
            if index in targets and isinstance(point, st.Definition):
                statement = source.statement_at(index)
                if isinstance(statement, tree.Assign):
                    yield statement, bool(code.live.ever_read & point.target.reads)

    def calls_to(self, context: Context) -> list[tuple[Context, Node]]:
        """Its callers with their calls, in no order. Code that never runs is no caller of code that does."""
        function, graph = context.code.function, self._graph(context)
        if function not in self._callers:
            self._callers[function] = graph.callers(function) if function in graph.contexts else {}
        edges = self._callers[function].get(context, ())
        return [(caller, self._call_at(caller, site)) for site, caller in edges if self._graph(caller) is graph]

    def callers(self, context: Context) -> list[tuple[Context, Node]]:
        """`calls_to`, where the first lies on a shortest chain of calls."""
        calls = self.calls_to(context)
        return sorted(calls, key=lambda call: self._rank(call[0])) if len(calls) > 1 else calls

    def callees(self, context: Context, call: Node) -> list[Context]:
        if context not in self._callees:
            graph, found = self._graph(context), dict[Node, list[Context]]()
            if context not in graph.contexts.get(context.code.function, ()):
                graph = self._unreached
            for site, callee in graph.callees(context):
                found.setdefault(self._call_at(context, site), []).append(callee)
            self._callees[context] = found
        return self._callees[context].get(call, [])

    def is_root(self, context: Context) -> bool:
        """Whether it is analysed by itself, as `main` is."""
        return context in self._reached.starts or context in self._unreached.starts

    def in_order(self, contexts: Sequence[Context]) -> list[Context]:
        """Nearest to `main` first."""
        return sorted(contexts, key=self._rank) if len(contexts) > 1 else list(contexts)

    @cached_property
    def written(self) -> dict[st.Origin, Value]:
        """All that is stored in each variable through pointers."""
        stores: dict[st.Origin, list[Value]] = {}
        for graph in (self._reached, self._unreached):
            for context in graph.ranks:
                for origin, value in context.seen.written.items():
                    if graph is self._reached or origin.function not in self._reached.contexts:
                        stores.setdefault(origin, []).append(value)
        return {origin: join_all(values) for origin, values in stores.items()}

    def fact(self, value: Value) -> Fact:
        if value not in self._facts:
            self._facts[value] = self._fact(value)
        return self._facts[value]

    def _fact(self, value: Value) -> Fact:
        fields = {name: inner for name, inner in value.fields if name}
        length, blocks, elements = [fields.pop(name, NOTHING) for name in (LENGTH, BLOCK, ELEMENT)]
        unknown = value.unknown or value.broken or value is NOTHING or blocks.unknown or blocks.broken
        return Fact(
            numbers=ANY if unknown else value.numbers,
            places=tuple(sorted({self._place(*target) for target in value.pointers.targets}, key=_listing_order)),
            null=value.pointers.null,
            dangling=value.pointers.dangling,
            functions=tuple(sorted({self._maps[name].resolved.name for name in value.functions})),
            fields={name: self.fact(inner) for name, inner in fields.items()},
            uninitialized=value.uninitialized,
            unknown=unknown,
            length=None if blocks is NOTHING else (not length.broken and length.numbers) or ANY,
            elements=None if elements is NOTHING else self.fact(elements),
        )

    def _place(self, cell: AbstractCell, path: Path) -> Place:
        assert isinstance(cell, SiteCell)
        function, site, variable, _, _ = cell.origin
        path = tuple([name for name in path if name != ELEMENT])
        return Place(
            function, variable or None, self.program.functions[function].span(self._maps[function].sites[site]), path
        )

    def _graph(self, context: Context) -> ContextGraph:
        return self._reached if context.code.function in self._reached.contexts else self._unreached

    def _rank(self, context: Context) -> int:
        return self._graph(context).ranks[context]

    def _call_at(self, context: Context, site: int) -> Node:
        source = self.source(context)
        return source.resolved.tree.name if context.failure else source.nodes[site]


def _listing_order(place: Place) -> tuple[object, ...]:
    return (0, place.function, place.variable, place.fields) if place.variable else (1, place.span, place.fields)
