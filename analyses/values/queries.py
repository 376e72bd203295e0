"""Questions about the values of one version of a program. Checks and features import nothing else of the engine."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import cast

from analyses.semantics.program import Program, Unit
from analyses.semantics.types.checker import Types
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.values.calls.contexts import Context
from analyses.values.calls.inspection import Inspection
from analyses.values.calls.solved import Solved
from analyses.values.describe.relations import Relations, term_text
from analyses.values.describe.shapes import shape_of
from analyses.values.domains import numbers
from analyses.values.domains.heap.access import by_origin, load
from analyses.values.domains.numbers import ANY, Numbers
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Path, Value, initialized, join_all, meet
from analyses.values.facts import ContextFact, Fact, Place, Shape
from analyses.values.ir.instructions import Code, Origin
from analyses.values.ir.links import links_of

__all__ = [
    "ANY",
    "Code",
    "Context",
    "ContextFact",
    "Fact",
    "Numbers",
    "Place",
    "Shape",
    "Values",
    "numbers",
    "term_text",
]

MOST_RELATIONS = 4
MOST_IN_INVARIANT = 6
_LONGEST_CHAIN = 4

_Visit = tuple[Context, Value]
_Chain = tuple[tuple[str, Span], ...]
"""Calls with their callers, innermost first."""
_Row = tuple[_Chain, Value]


class Values:
    def __init__(
        self, program: Program, types: Types, solved: Solved, used: Collection[str], changed: Collection[str]
    ) -> None:
        self.program = program
        self.codes = solved.version.codes
        self.contexts = solved.contexts
        """By function: its analyses, one for each entry state. Diagnostics are drawn from these."""
        self.used = used
        """The functions that `main` names, directly or not."""
        self.changed = changed
        """The functions whose contexts are not those of the version before."""
        self._types = types
        self._solved = solved
        self._inspection = Inspection(solved)
        self._known: dict[str, bool] = {}
        self._joined: dict[Node, Value | None] = {}
        self._rows: dict[Node, list[ContextFact]] = {}
        self._related: dict[Node, list[str]] = {}
        self._mentions: dict[str, dict[Node, list[Node]]] = {}

    def knows(self, unit: Unit) -> bool:
        """False where a limit or a crash stopped the analysis: then nothing is claimed about the function."""
        name = unit.name
        if name not in self._known:
            contexts = self.contexts.get(name, ())
            stopped = self.codes[name].crash or any(context.failure for context in contexts)
            self._known[name] = bool(contexts) and not stopped
        return self._known[name] and self.codes[name].resolved is unit.resolved

    def reaches(self, unit: Unit, node: Node) -> bool:
        """Whether a statement may start, or an expression may be evaluated."""
        if not self.knows(unit):
            return True
        parts = [*tree.walk(node)]
        return all(
            any(part in each.seen.reached or part in each.seen.values for part in parts for each in view)
            for view in self._views(unit)
        )

    def at(self, unit: Unit, node: Node) -> Fact | None:
        """What holds over all executions, or None if the node never has a value.

        That is the value of an expression, the value just assigned for the target of an assignment,
        the argument for a parameter, and everything that a local ever holds for its declaration.
        The first question about a function runs the precise analyses on it.
        """
        value = self._value(unit, node)
        return None if value is None else self._fact(value)

    def roughly_at(self, unit: Unit, node: Node) -> Fact | None:
        """`at`, from no more than what the diagnostics needed."""
        visits = self._visits(unit, node, self.contexts[unit.name]) if self.knows(unit) else []
        return self._fact(_joined(visits)) if visits else None

    def by_context(self, unit: Unit, node: Node) -> list[ContextFact]:
        """`at`, for each call that enters the function, in source order."""
        if node not in self._rows:
            overall = self._value(unit, node)
            visits = self._visits(unit, node, self.contexts[unit.name]) if overall else []
            rows = self._split_by_caller(visits, {unit.name}) if visits else []
            self._rows[node] = [self._row(chain, _met(value, overall or value)) for chain, value in rows]
        return self._rows[node]

    def targets(self, unit: Unit, call: tree.Call) -> tuple[str, ...]:
        """The functions that a call may reach, sorted."""
        callee = self.roughly_at(unit, call.callee)
        if callee and len(callee.functions) > 1:
            callee = self.at(unit, call.callee)
        return callee.functions if callee else ()

    def variable(self, unit: Unit, statement: Node, name: str) -> Fact | None:
        """What a variable holds whenever the statement starts or tests its condition; None if that is not known."""
        found = None
        for view in self._closer_views(unit):
            states = [state for each in view for state, _ in each.seen.states.get(statement, ())]
            states += [state for each in view for state in each.seen.tests.get(statement, ())]
            is_cell = name in self.codes[unit.name].cells
            held = [load(each, each.store[f"&{name}"]) if is_cell else each.read((name, ())) for each in states]
            value = join_all(map(by_origin, states, held))
            found = value if found is None else _met(found, value)
        return None if found is None or found == NOTHING or found.broken else self._fact(found)

    def relations(self, unit: Unit, node: Node) -> list[str]:
        """Conditions on the variable, field or list at `node` that hold whenever a run gets there."""
        text, fact = term_text(node), self.at(unit, node)
        if text is None or fact is None or fact.functions or (fact.numbers and not fact.numbers.step):
            return []
        if node in self._related:
            return self._related[node]
        states = [
            (each, state)
            for view in self._closer_views(unit)[:1]
            for each in view
            for state, value in each.seen.states.get(node, ())
            if initialized(value) != NOTHING
        ]
        self._related[node] = self._relations(unit, states, None).about((text, f"length({text})"), MOST_RELATIONS)
        return self._related[node]

    def invariant(self, unit: Unit, loop: tree.While) -> list[str]:
        """Conditions on what the loop changes that hold whenever its condition is about to be tested."""
        views = self._closer_views(unit)[:1]
        states = [(each, state) for view in views for each in view for state in each.seen.tests.get(loop, ())]
        relations = self._relations(unit, states, None)
        stores = [node.target for node in tree.walk(loop) if isinstance(node, tree.Assign)]
        assigned = {base.name for target in stores if isinstance(base := tree.base_of(target), tree.Name)}
        cells = self.codes[unit.name].cells
        in_memory = [
            text for text in relations.terms if text[0] in "*(" or "length(" in text or text.split(".")[0] in cells
        ]
        if any(isinstance(node, tree.Call) for node in tree.walk(loop.condition)):
            # The states are those after the calls, which may have changed memory.
            relations, in_memory = self._relations(unit, states, set(relations.terms).difference(in_memory)), []
        changing = [text for text in relations.terms if text.split(".")[0] in assigned] + in_memory
        return relations.about(changing, MOST_IN_INVARIANT, with_bounds=True)

    def shape(self, unit: Unit, node: tree.Expr) -> Shape | None:
        """The list, cycle or tree that the pointer at `node` leads to."""
        links = links_of(self._types.of_expression(unit, node))
        for view in self._closer_views(unit) if links else ():
            if shape := shape_of([pointer for each in view for pointer in each.seen.states.get(node, ())], links):
                return shape
        return None

    def refutation(self, unit: Unit, test: tree.If | tree.While, truth: bool) -> list[str]:
        """Relations that show why the condition is never `truth`, if the diagnostics rest on any."""
        contexts = [each for each in self.in_order(self.contexts[unit.name]) if test in each.seen.reached]
        if not all(test in each.seen.tests for each in contexts):
            return []
        states = [(each, state) for each in contexts for state in each.seen.tests[test]]
        wanted = {text for node in tree.walk(test.condition) if (text := term_text(node))}
        return self._relations(unit, states, wanted).refuting(test.condition, truth)

    def fact_in(self, context: Context, node: Node) -> Fact | None:
        value = context.seen.values.get(node)
        return None if value is None else self._fact(value)

    def callers(self, context: Context) -> list[tuple[Context, Node]]:
        """Each with its call. The first lies on a shortest chain of calls."""
        return [(caller, _call_at(caller, site)) for site, caller in self._solved.callers[context]]

    def callees(self, context: Context, call: Node) -> list[Context]:
        return [callee for site, callee in self._solved.callees[context] if _call_at(context, site) is call]

    def is_root(self, context: Context) -> bool:
        """Whether it is analysed by itself, as `main` is."""
        return context in self._roots

    def in_order(self, contexts: Sequence[Context]) -> list[Context]:
        """Nearest to `main` first."""
        return sorted(contexts, key=self._solved.ranks.__getitem__) if len(contexts) > 1 else list(contexts)

    @cached_property
    def _roots(self) -> set[Context]:
        return set(self._solved.roots)

    def _closer_views(self, unit: Unit) -> list[list[Context]]:
        return self._inspection.views(unit.name) if self.knows(unit) else []

    def _views(self, unit: Unit) -> list[Sequence[Context]]:
        """Each covers every run, so what any of them excludes cannot happen."""
        return [self.contexts[unit.name], *self._closer_views(unit)] if self.knows(unit) else []

    def _relations(self, unit: Unit, states: list[tuple[Context, State]], wanted: Collection[str] | None) -> Relations:
        return Relations(
            states, {name: self._types.of_variable(unit, name) for name in unit.resolved.variables}, wanted
        )

    def _value(self, unit: Unit, node: Node) -> Value | None:
        if node not in self._joined:
            found = None
            for view in self._views(unit):
                if not (visits := self._visits(unit, node, view)):
                    found = None
                    break
                found = _joined(visits) if found is None else _met(found, _joined(visits))
            self._joined[node] = found
        return self._joined[node]

    def _visits(self, unit: Unit, node: Node, contexts: Sequence[Context]) -> list[_Visit]:
        if (
            isinstance(node, tree.Name)
            and unit.tree.body_start < node.start
            and unit.resolved.variables.get(node.name) is node
        ):
            mentions = self._mentions_in(unit).get(node, ())
            seen = [(context, context.seen.values.get(use)) for context in contexts for use in mentions]
            if origin := self.codes[unit.name].cells.get(node.name):
                seen += [(context, self._written.get(origin)) for context in contexts]
            return [(context, held) for context, value in seen if value and (held := initialized(value)) != NOTHING]
        return [(context, value) for context in contexts if (value := context.seen.values.get(node))]

    @cached_property
    def _written(self) -> dict[Origin, Value]:
        """All that is stored in each variable through pointers."""
        stores: dict[Origin, list[Value]] = {}
        for context in self._solved.callees:
            for origin, value in context.seen.written.items():
                if context.code.name in self._solved.reached or origin.function not in self._solved.reached:
                    stores.setdefault(origin, []).append(value)
        return {origin: join_all(values) for origin, values in stores.items()}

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
        if roots := [value for context, value in visits if self.is_root(context)]:
            rows.append(((), join_all(roots)))
        by_call: dict[tuple[Span, str], list[_Visit]] = {}
        for context, value in visits:
            for caller, call in self.callers(context):
                name = caller.code.name
                by_call.setdefault((self.program.functions[name].span(call), name), []).append((caller, value))
        for (span, name), group in sorted(by_call.items(), key=lambda item: item[0]):
            outer: list[_Row] = []
            if len(chain) < _LONGEST_CHAIN and name not in chain and len(group) > 1:
                outer = self._split_by_caller(group, chain | {name})
            if len({value for _, value in outer}) < 2:
                outer = [((), _joined(group))]
            rows += [(((name, span), *calls), value) for calls, value in outer]
        return rows

    def _row(self, chain: _Chain, value: Value) -> ContextFact:
        caller, call = chain[0] if chain else (None, None)
        return ContextFact(caller, call, self._fact(value), tuple(outer for _, outer in chain[1:]))

    def _fact(self, value: Value) -> Fact:
        unknown = value.unknown or value.broken or value == NOTHING
        targets = cast(Iterable[tuple[Origin, Path]], value.targets)
        return Fact(
            numbers=ANY if unknown else value.numbers,
            places=tuple(sorted({self._place(*target) for target in targets}, key=_listing_order)),
            null=value.null,
            dangling=value.dangling,
            functions=tuple(sorted(value.functions)),
            fields={name: self._fact(inner) for name, inner in value.fields if name},
            uninitialized=value.uninitialized,
            unknown=unknown,
        )

    def _place(self, origin: Origin, path: Path) -> Place:
        node = self.codes[origin.function].sites[origin.site]
        return Place(origin.function, origin.variable or None, self.program.functions[origin.function].span(node), path)


def _joined(visits: list[_Visit]) -> Value:
    return join_all(dict.fromkeys(value for _, value in visits))


def _met(a: Value, b: Value) -> Value:
    """Past a fault one of them may be `NOTHING`, or they may share nothing. Then the first is shown."""
    both = meet(a, b)
    return a if initialized(both) == NOTHING else both


def _call_at(context: Context, site: int) -> Node:
    return context.code.resolved.tree.name if context.failure else context.code.sites[site]


def _listing_order(place: Place) -> tuple[object, ...]:
    return (0, place.function, place.variable, place.fields) if place.variable else (1, place.span, place.fields)
