"""Questions about the values of one version of a program. Checks and features import nothing else of the engine."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from analyses.lattices.bounds import Bounds
from analyses.semantics.core.expressions import Expression
from analyses.semantics.core.source_map import Role
from analyses.semantics.program import Unit
from analyses.semantics.types.checker import Types
from analyses.semantics.types.links import links_of
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import Span
from analyses.values.calls.contexts import Context
from analyses.values.calls.inspection import Inspection
from analyses.values.domains import numbers, overflow
from analyses.values.domains.expressions import content, evaluate, is_vague
from analyses.values.domains.heap.shapes import Shape, shape_of
from analyses.values.domains.numbers import ANY, Numbers
from analyses.values.domains.replay import Margins, shown, states_at
from analyses.values.domains.sharing import Footprint, footprints
from analyses.values.domains.state import State
from analyses.values.domains.value import NOTHING, Value, initialized, join_all, meet
from analyses.values.facts import ContextFact, Fact, Place
from analyses.values.losses import CallEdges, Loss, LossFinder
from analyses.values.probes import Probes
from analyses.values.relations import Relations
from analyses.values.solved import Solved
from analyses.values.terms import DEREFERENCE, Relation, Term, term_of
from analyses.watch import Watch

if TYPE_CHECKING:
    from analyses.values.algebra.equations import PolynomialFacts

__all__ = [
    "ANY",
    "Context",
    "ContextFact",
    "Fact",
    "Loss",
    "LossFinder",
    "Margins",
    "Numbers",
    "Place",
    "Relation",
    "Shape",
    "Solved",
    "Term",
    "Values",
    "numbers",
    "term_of",
]

MOST_RELATIONS = 4
MOST_IN_INVARIANT = 6
_LONGEST_CHAIN = 4

_Visit = tuple[Context, Value]
_Chain = tuple[tuple[str, Span], ...]
"""Calls with their callers, innermost first."""
_Row = tuple[_Chain, Value]


class Values:
    def __init__(self, solved: Solved, types: Types, inspection: Inspection | None, used: Collection[str]) -> None:
        self.solved, self.program = solved, solved.program
        self.used = used
        """The functions that `main` names, directly or not."""
        self._types, self._inspection = types, inspection
        self._known: dict[str, bool] = {}
        self._joined: dict[Node, Value | None] = {}
        self._rows: dict[Node, list[ContextFact]] = {}
        self._related: dict[Node, list[Relation]] = {}
        self._algebra: dict[str, PolynomialFacts] = {}
        self._mentions: dict[str, dict[Node, list[Node]]] = {}

    def knows(self, unit: Unit) -> bool:
        """False where a limit or a crash stopped the analysis: then nothing is claimed about the function."""
        name = unit.name
        if name not in self._known:
            contexts = self.solved.contexts(name)
            self._known[name] = bool(contexts) and not any(context.failure for context in contexts)
        return self._known[name] and self.program.functions[name].resolved is unit.resolved

    def reaches(self, unit: Unit, node: Node) -> bool:
        """Whether a statement may start, or an expression may be evaluated."""
        parts = [*tree.walk(node)]
        return all(
            any(self.solved.reaches(each, part) for part in parts for each in view) for view in self._views(unit)
        )

    def at(self, unit: Unit, node: Node) -> Fact | None:
        """What holds over all executions, or None if the node never has a value.

        That is the value of an expression, the value just assigned for the target of an assignment,
        the argument for a parameter, and everything that a local ever holds for its declaration.
        The first question about a function runs the precise analysis on it.
        """
        value = self._value(unit, node)
        return None if value is None else self.solved.fact(value)

    def roughly_at(self, unit: Unit, node: Node) -> Fact | None:
        """`at`, from no more than what the diagnostics needed."""
        visits = self._visits(unit, node, self.solved.contexts(unit.name)) if self.knows(unit) else []
        return self.solved.fact(_joined(visits)) if visits else None

    def by_context(self, unit: Unit, node: Node) -> list[ContextFact]:
        """`at`, for each call that enters the function, in source order."""
        if node not in self._rows:
            overall = self._value(unit, node)
            visits = self._visits(unit, node, self.solved.contexts(unit.name)) if overall else []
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
        """What a variable holds whenever the statement or its condition starts; None if that is not known."""
        states = self._starting(
            self._inspected(unit), statement.condition if isinstance(statement, tree.While) else statement
        )
        cases = [(state, content(context.code.body.variables[name], state)) for context, state in states]
        found = shown(cases) if all(value is not NOTHING for _, value in cases) else None
        return None if found is None or found.broken else self.solved.fact(found)

    def relations(self, unit: Unit, node: Node) -> list[Relation]:
        """Conditions on the variable, field or list at `node` that hold whenever a run gets there."""
        term, fact = term_of(node), self.at(unit, node)
        if term is None or fact is None or fact.functions or (fact.numbers and not fact.numbers.step):
            return []
        if node not in self._related:
            cases = [(each, *case) for each in self._inspected(unit) for case in self.solved.cases(each, node)]
            states = [(each, state) for each, state, value in cases if initialized(value) is not NOTHING]
            subjects = term, term._replace(measure="length"), term._replace(measure="#")
            relations = self._relations(unit, states)
            found = self._equations(unit).at(node, [term], relations.terms) + relations.about(subjects, MOST_RELATIONS)
            self._related[node] = found[:MOST_RELATIONS]
        return self._related[node]

    def invariant(self, unit: Unit, loop: tree.While | tree.ForRange | tree.ForEach) -> list[Relation]:
        """Conditions on what the loop changes that hold whenever its condition is about to be tested."""
        view = self._inspected(unit)
        states = self._starting(view, loop.condition) if isinstance(loop, tree.While) else self._testing(view, loop)
        relations = self._relations(unit, states)
        may_change = _changed_in(unit, loop)
        changing = [
            term
            for term in relations.terms
            if term.measure == "length"
            or DEREFERENCE in term.steps
            or (term.variable in may_change and term.measure != "old")
        ]
        found = self._equations(unit).in_loop(loop, changing, relations.terms)
        linear = relations.about(changing, MOST_IN_INVARIANT, with_bounds=True)
        # Beside the equation of a curve, its tangents are noise.
        return [*found, *[each for each in linear if not found or each.is_plain or not each.right]][:MOST_IN_INVARIANT]

    def postcondition(self, unit: Unit, result: tree.Name) -> list[Relation]:
        """Conditions on a variable that is returned, in what the parameters held at entry."""
        parameters, changed = [each.name for each in unit.tree.parameters], _changed_in(unit, unit.tree)
        subjects, *kept = [
            [Term(name), Term(name, (), "length"), Term(name, (), "#")]
            for name in (result.name, *[x for x in parameters if x not in changed])
        ]
        wanted = {*subjects, *[term for terms in kept for term in terms], *[Term(x, (), "old") for x in parameters]}
        states = [(each, state) for each in self._inspected(unit) for state, _ in self.solved.cases(each, result)]
        relations = self._relations(unit, states, wanted)
        found = self._equations(unit).at(result, subjects, relations.terms)
        return found + relations.about(subjects, MOST_IN_INVARIANT, with_bounds=True)

    def shape(self, unit: Unit, node: tree.Expr) -> Shape | None:
        """The list, cycle or tree that the pointer at `node` leads to."""
        links = links_of(self._types.of_expression(unit, node))
        view = self._inspected(unit) if links else []
        return shape_of([case for each in view for case in self.solved.cases(each, node)], links)

    def refutation(self, unit: Unit, test: tree.If | tree.While, truth: bool) -> list[Relation]:
        """Relations that show why the condition is never `truth`, if the diagnostics rest on any."""
        states = self._testing(self.solved.in_order(self.solved.contexts(unit.name)), test)
        wanted = {term for node in tree.walk(test.condition) if (term := term_of(node))}
        return self._relations(unit, states, wanted).refuting(test.condition, truth)

    def known(self, unit: Unit, context: Context, point: int, terms: Collection[Term]) -> list[Relation]:
        """Relations between the terms, or else between them and others, whenever a run gets to a point of a context."""
        contexts = self.solved.in_order(self.solved.contexts(unit.name))
        if any(each.code.name != context.code.name for each in contexts):
            return []  # The instances of a `poly` function need not agree on their points.
        states = [(each, state) for each in contexts for state in each.seen.states.get(point, ())]
        # What pointers lead to is costly to name. Only polyhedra relate it, and only that of the terms has a bearing.
        has_polyhedra = all(state.numeric for _, state in states)
        names = context.code.body.measured | {term.variable for term in terms if has_polyhedra}
        if names.isdisjoint([term.variable for term in terms]):
            return []
        types = {name: self._types.of_variable(unit, name) for name in unit.resolved.variables if name in names}
        for wanted, most in ((terms, 2), (None, 1)):
            if found := [x for x in Relations(states, types, wanted).about(terms, MOST_RELATIONS) if x.is_plain]:
                return found[:most]
        return []

    def losses(self, neighbours: CallEdges) -> LossFinder | None:
        """A preview has none."""
        return LossFinder(self.solved, self._inspection, neighbours) if self._inspection else None

    def overflows(self, unit: Unit, node: Node, machine: range) -> list[str]:
        """On which sides, `>` and `<`, one of the source map's `arithmetic` may be the first to leave the range."""
        sides = [">", "<"] if self.knows(unit) else []
        for view in self._views(unit):
            cases = [
                (expr, state, each.code)
                for each in view
                for point, expr in self.solved.source(each).arithmetic.get(node, ())
                for state in states_at(point, expr, each.code, each.seen)
            ]
            sides = [x for x in sides if any(overflow.may_pass(e, x, state, code, machine) for e, state, code in cases)]
        return sides

    def bounds(self, unit: Unit, point: int, expr: Expression) -> Bounds:
        """Of an integer expression of the core, whenever a run gets to the point."""
        low, high = ANY.bounds
        for view in self._views(unit):
            found = [evaluate(expr, state) for x in view for state in states_at(point, expr, x.code, x.seen)]
            if not any(map(is_vague, found)) and (known := join_all(found).numbers):
                low, high = max(low, known.low), min(high, known.high)
        return low, high

    def sharing(self, unit: Unit, node: tree.Name) -> dict[str, bool]:
        """Whether each other variable may lead to a cell that the one at `node` leads to.

        Those that lead to no cell are left out, and so are those that the engine no longer follows.
        """
        kinds = {name: self._types.of_variable(unit, name).kind for name in unit.resolved.variables}
        names = [name for name, kind in kinds.items() if kind in ("pointer", "array", "record", "unknown")]
        found: dict[str, bool] = {}
        for view in self._views(unit) if node.name in names else ():
            cases = [(x.code.body.variables, state) for x in view for state, _ in self.solved.cases(x, node)]
            known = {name: footprints([(places[name], state) for places, state in cases]) for name in names}
            filled = {name: each for name, each in known.items() if each and not all(x.is_empty for x in each)}
            ours = filled.pop(node.name, [])
            for name, theirs in filled.items() if ours else ():
                found[name] = found.get(name, True) and any(map(Footprint.meets, ours, theirs))
        return found

    def probes(self, watch: Watch) -> Probes | None:
        """For the termination prover. A preview has none."""
        return Probes(self.solved, self._inspection, watch) if self._inspection else None

    def _inspected(self, unit: Unit) -> list[Context]:
        if self._inspection and self.knows(unit):
            return self._inspection.view(unit.name, self.solved.contexts(unit.name))
        return []

    def _equations(self, unit: Unit) -> PolynomialFacts:
        if unit.name not in self._algebra:
            from analyses.values.algebra.equations import PolynomialFacts  # The server starts without it.

            is_short_of_steps = bool(self._inspection and self._inspection.is_short_of_steps)
            self._algebra[unit.name] = PolynomialFacts(self._inspected(unit), self.solved, is_short_of_steps)
        return self._algebra[unit.name]

    def _views(self, unit: Unit) -> list[Sequence[Context]]:
        """Each covers every run, so what either of them excludes cannot happen."""
        return [view for view in (self.solved.contexts(unit.name), self._inspected(unit)) if view and self.knows(unit)]

    def _starting(self, view: list[Context], node: Node) -> list[tuple[Context, State]]:
        marks = [(each, [x for x in self.solved.source(each).marks_of(node) if x.role is Role.START]) for each in view]
        return [(each, x) for each, starts in marks for mark in starts for x in each.seen.states.get(mark.point, ())]

    def _testing(self, view: list[Context], test: Node) -> list[tuple[Context, State]]:
        return [(x, state) for x in view for state in x.seen.states.get(self.solved.source(x).last_point_of(test), ())]

    def _relations(
        self, unit: Unit, states: list[tuple[Context, State]], wanted: Collection[Term] | None = None
    ) -> Relations:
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
        is_declaration = isinstance(node, tree.Name) and unit.resolved.variables.get(node.name) is node
        if not (is_declaration and unit.tree.body_start < node.start):
            return [(context, value) for context in contexts if (value := self.solved.value(context, node))]
        mentions = self._mentions_in(unit).get(node, ())
        seen = [(context, self.solved.value(context, use)) for context in contexts for use in mentions]
        seen += [
            (context, self.solved.written.get(origin))
            for context in contexts
            for origin in context.code.body.cells.values()
            if unit.resolved.variables[origin.variable] is node
        ]
        return [(context, held) for context, value in seen if value and (held := initialized(value)) is not NOTHING]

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
        if roots := [value for context, value in visits if self.solved.is_root(context)]:
            rows.append(((), join_all(roots)))
        by_call: dict[tuple[Span, str], list[_Visit]] = {}
        for context, value in dict.fromkeys(visits):
            for caller, call in self.solved.calls_to(context):
                name = caller.code.function
                by_call.setdefault((self.program.functions[name].span(call), name), []).append((caller, value))
        for (span, name), group in sorted(by_call.items(), key=lambda item: item[0]):
            outer: list[_Row] = []
            if len(chain) < _LONGEST_CHAIN and name not in chain and len({value for _, value in group}) > 1:
                outer = self._split_by_caller(group, chain | {name})
            if len({value for _, value in outer}) < 2:
                outer = [((), _joined(group))]
            rows += [(((name, span), *calls), value) for calls, value in outer]
        return rows

    def _row(self, chain: _Chain, value: Value) -> ContextFact:
        caller, call = chain[0] if chain else (None, None)
        return ContextFact(caller, call, self.solved.fact(value), tuple(outer for _, outer in chain[1:]))


def _changed_in(unit: Unit, code: Node) -> set[str]:
    stores = [node.target for node in tree.walk(code) if isinstance(node, tree.Assign | tree.DerivedStmt)]
    return {base.name for x in stores if isinstance(base := tree.base_of(x), tree.Name)} | unit.resolved.address_taken


def _joined(visits: list[_Visit]) -> Value:
    return join_all(dict.fromkeys(value for _, value in visits))


def _met(a: Value, b: Value) -> Value:
    """Past a fault one of them may be `NOTHING`, or they may share nothing. Then the first is shown."""
    both = meet(a, b)
    return a if initialized(both) is NOTHING else both
