"""Questions about the values of one version of a program."""

from collections.abc import Collection, Iterator, Mapping

from analyses.semantics.program import Program, Unit
from analyses.syntax import tree
from analyses.syntax.tree import Call, Node
from analyses.text import Span
from analyses.values.cells import Address, Cell
from analyses.values.code import Code
from analyses.values.contexts import Context
from analyses.values.facts import ContextFact, Fact, Place
from analyses.values.graph import ContextGraph
from analyses.values.numbers import ANY
from analyses.values.value import NOTHING, Value, initialized, join_all

_LONGEST_CHAIN = 4

_Visit = tuple[Context, Value]
_Chain = tuple[tuple[str, Span], ...]
"""Calls with their callers, innermost first."""
_Row = tuple[_Chain, Value]


class Values:
    def __init__(
        self,
        program: Program,
        codes: Mapping[str, Code],
        graph: ContextGraph,
        used: Collection[str],
        coarse: Collection[str],
    ) -> None:
        self.program = program
        self.codes = codes
        self.graph = graph
        self.contexts = graph.by_function
        self.used = used
        """The functions that `main` names, directly or not."""
        self.coarse = coarse
        """The functions from which the program had to be analysed with the least effort, or could not be."""
        self._known: dict[str, bool] = {}
        self._joined: dict[Node, Value | None] = {}
        self._rows: dict[Node, list[ContextFact]] = {}
        self._mentions: dict[str, dict[Node, list[Node]]] = {}

    def knows(self, unit: Unit) -> bool:
        """False where a limit or a crash stopped the analysis: then nothing is claimed about the function."""
        name = unit.name
        if name not in self._known:
            contexts = self.contexts.get(name, ())
            stopped = self.codes[name].crash or any(context.summary.failure for context in contexts)
            self._known[name] = bool(contexts) and not stopped
        return self._known[name] and self.codes[name].resolved is unit.resolved

    def reaches(self, unit: Unit, node: Node) -> bool:
        """Whether a statement may start, or an expression may be evaluated."""
        if not self.knows(unit):
            return True
        observed = [context.summary.seen for context in self.contexts[unit.name]]
        return any(part in seen.reached or part in seen.values for part in tree.walk(node) for seen in observed)

    def at(self, unit: Unit, node: Node) -> Fact | None:
        """What holds over all executions, or None if the node never has a value.

        That is the value of an expression, the value just assigned for the target of an assignment,
        the argument for a parameter, and everything that a local ever holds for its declaration.
        """
        value = self.value(unit, node)
        return None if value is None else self._fact(value)

    def by_context(self, unit: Unit, node: Node) -> list[ContextFact]:
        """`at`, for each call that enters the function, in source order."""
        if node not in self._rows:
            rows = self._split_by_caller(self._visits(unit, node), {unit.name})
            self._rows[node] = [self._row(*row) for row in rows]
        return self._rows[node]

    def targets(self, unit: Unit, call: Call) -> tuple[str, ...]:
        """The functions that a call may reach, sorted."""
        callee = self.value(unit, call.callee)
        return tuple(sorted(callee.functions)) if callee else ()

    def value(self, unit: Unit, node: Node) -> Value | None:
        if node not in self._joined:
            visits = self._visits(unit, node)
            self._joined[node] = join_all(dict.fromkeys(value for _, value in visits)) if visits else None
        return self._joined[node]

    def _visits(self, unit: Unit, node: Node) -> list[_Visit]:
        if not self.knows(unit):
            return []
        contexts = self.contexts[unit.name]
        if (
            isinstance(node, tree.Name)
            and unit.tree.body_start < node.start
            and unit.resolved.variables.get(node.name) is node
        ):
            mentions = self._mentions_in(unit).get(node, ())
            seen = [(context, context.summary.seen.values.get(use)) for context in contexts for use in mentions]
            if isinstance(home := self.codes[unit.name].homes[node.name], Cell):
                seen += [(context, value) for context in contexts for value in _stored_in(home, context)]
            return [(context, held) for context, value in seen if value and (held := initialized(value)) != NOTHING]
        return [(context, value) for context in contexts if (value := context.summary.seen.values.get(node))]

    def _mentions_in(self, unit: Unit) -> dict[Node, list[Node]]:
        if unit.name not in self._mentions:
            mentions: dict[Node, list[Node]] = {}
            for node in tree.walk(unit.tree):
                if isinstance(node, tree.Name) and (declaration := unit.resolved.variables.get(node.name)):
                    mentions.setdefault(declaration, []).append(node)
            self._mentions[unit.name] = mentions
        return self._mentions[unit.name]

    def _split_by_caller(self, visits: list[_Visit], chain: set[str]) -> list[_Row]:
        """One row for each call. A call that sees several values is split in turn by the calls that lead to it."""
        rows: list[_Row] = []
        if roots := [value for context, value in visits if context in self.graph.roots]:
            rows.append(((), join_all(roots)))
        by_call: dict[tuple[Span, str], list[_Visit]] = {}
        for context, value in visits:
            for caller, site in self.graph.callers[context]:
                name = caller.code.name
                call = self.program.functions[name].span(caller.call_at(site))
                by_call.setdefault((call, name), []).append((caller, value))
        for (call, name), group in sorted(by_call.items(), key=lambda item: item[0]):
            outer: list[_Row] = []
            if len(chain) < _LONGEST_CHAIN and name not in chain and len(group) > 1:
                outer = self._split_by_caller(group, chain | {name})
            if len({value for _, value in outer}) < 2:
                outer = [((), join_all(value for _, value in group))]
            rows += [(((name, call), *calls), value) for calls, value in outer]
        return rows

    def _row(self, chain: _Chain, value: Value) -> ContextFact:
        caller, call = chain[0] if chain else (None, None)
        return ContextFact(caller, call, self._fact(value), tuple(outer for _, outer in chain[1:]))

    def _fact(self, value: Value) -> Fact:
        unknown = value.unknown or value.broken or value == NOTHING
        return Fact(
            numbers=ANY if unknown else value.numbers,
            places=tuple(sorted({self._place(address) for address in value.targets}, key=_listing_order)),
            null=bool(value.null),
            dangling=bool(value.dangling),
            functions=tuple(sorted(value.functions)),
            fields={name: self._fact(inner) for name, inner in value.fields},
            uninitialized=bool(value.uninitialized),
            unknown=unknown,
        )

    def _place(self, address: Address) -> Place:
        cell, path = address
        node = self.codes[cell.function].sites[cell.site]
        return Place(cell.function, cell.variable or None, self.program.functions[cell.function].span(node), path)


def _stored_in(variable: Cell, owner: Context) -> Iterator[Value]:
    """What the call and those that it lends the variable to write there."""
    pending = [owner]
    visited = {owner}
    for context in pending:
        yield from (value for cell, value in context.summary.seen.written.items() if cell.origin == variable.origin)
        for _, callee in context.callees:
            if callee not in visited and any(cell.origin == variable.origin for cell in callee.summary.answer.written):
                visited.add(callee)
                pending.append(callee)


def _listing_order(place: Place) -> tuple[object, ...]:
    return (0, place.function, place.variable, place.fields) if place.variable else (1, place.span, place.fields)
