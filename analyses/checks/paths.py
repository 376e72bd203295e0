"""Explains an alarm by one abstract path: where the bad value is made, and what carries it to the fault.

The search goes backwards from the fault, through the tree and along the calls. It takes an assignment only if the
engine found that it may yield the bad value in that very context, and at each branch it takes one side.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from analyses.checks.bad_values import ANY_VALUE, COMPARE, DANGLING, UNSET, ZERO, BadValue, deciding, giving, is_test
from analyses.checks.evidence import Evidence
from analyses.checks.visits import Visit, truth_for
from analyses.checks.wording import PathStep, shown_at
from analyses.findings import Note
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, Place, numbers, term_of
from analyses.watch import check_current_watch

_MOST_STEPS = 1_500
_MOST_COMPUTATIONS = 2
"""How far a path goes on through arithmetic, where the value is no longer the same one."""

Explanation = list[Note]


class _Holder(NamedTuple):
    """Where the bad value is: in a variable of the current call, or in one of a set of cells."""

    variable: str | None
    places: frozenset[Place] = frozenset()
    field: str | None = None

    @property
    def name(self) -> str:
        name = self.variable or (min(self.places).variable if len(self.places) == 1 and not self.field else None)
        return f"`{name}`" if name else "it"


class _Crossing(NamedTuple):
    """The result of searching backwards through a statement. If both fields are None, it overwrites the value."""

    source: Explanation | None = None
    """The whole path so far, if the code makes the value."""
    passage: Explanation | None = None
    """The branches on which the statement leaves the value unchanged."""
    may_overwrite: bool = False


def _steps(node: tree.DerivedStmt, holder: _Holder, bad: BadValue) -> bool:
    return bad is not UNSET and isinstance(node.target, tree.Name) and node.target.name == holder.variable


class PathFinder:
    def __init__(self, evidence: Evidence) -> None:
        self._evidence = evidence
        self._steps = _MOST_STEPS
        self._computations = 0
        self._tested: list[tuple[tree.Binary, bool]] = []
        """The comparisons of a variable with a literal that the path has to pass later."""
        self._open: set[tuple[Context, Node]] = set()

    def to_value(self, context: Context, expr: tree.Expr, bad: BadValue) -> Explanation:
        """A path that brings the bad value to the fault, without the fault's own step."""
        return self._source(Visit(self._evidence, context), expr, bad) or self.to_node(context, expr)

    def to_unset(self, context: Context, use: Node) -> Explanation:
        at = Visit(self._evidence, context)
        guards = [
            (parent.condition, child is parent.then)
            for parent, child in self._evidence.ancestors(context, use)
            if isinstance(parent, tree.If) and child is not parent.condition
        ]
        for tested in ([(test, truth) for test, truth in guards if isinstance(test, tree.Binary)], []):
            self._tested = tested
            if path := self._before(at, use, self._holder(at, use), UNSET):
                return path
        return self.to_node(context, use)

    def to_statement(self, context: Context, statement: Node) -> Explanation:
        """For an `error` or an `assert`: where the value comes from that the last condition tests."""
        at = Visit(self._evidence, context)
        decisions = (
            [at.decision(statement.condition, False, at.about(statement.condition))]
            if isinstance(statement, tree.Assert)
            else []
        )
        condition, truth = statement.condition if isinstance(statement, tree.Assert) else None, False
        for parent, child in self._evidence.ancestors(context, statement) if condition is None else ():
            if guard := at.guard(parent, child):
                assert isinstance(parent, tree.If | tree.While)
                decisions, condition = [guard], parent.condition
                truth = truth_for(parent, child)
                break
        path = condition and self._source(at, condition, giving(truth))
        return path + decisions if path else self.to_node(context, statement) + decisions

    def to_node(self, context: Context, node: Node) -> Explanation:
        """The calls and the conditions that lead to it."""
        at = Visit(self._evidence, context)
        path: Explanation = []
        for _ in range(_MOST_COMPUTATIONS * 3):
            guards = [at.guard(parent, child) for parent, child in self._evidence.ancestors(at.context, node)]
            path = [note for note in reversed(guards) if note] + path
            if not (way := next(self._callers(at), None)):
                break
            path.insert(0, way[0].note(way[1], PathStep.CALLED.told(f"`{at.resolved.name}`")))
            at, node = way
        return path

    def _source(self, at: Visit, expr: tree.Expr, bad: BadValue) -> Explanation | None:
        """A path at whose end `expr` has the bad value."""
        fact = self._evidence.fact(at.context, expr)
        self._steps -= 1
        if fact is None or not bad.admits(fact) or (at.context, expr) in self._open or self._steps < 0:
            return None
        self._open.add((at.context, expr))
        try:
            return self._explain(at, expr, bad, fact)
        finally:
            self._open.remove((at.context, expr))

    def _explain(self, at: Visit, expr: tree.Expr, bad: BadValue, fact: Fact) -> Explanation | None:
        match expr:
            case tree.Name() if expr.name not in at.resolved.variables:
                return []  # A function.
            case tree.Name() | tree.Deref() | tree.FieldAccess():
                return self._before(at, expr, self._holder(at, expr), bad)
            case tree.Call():
                for callee in self._evidence.callees(at.context, expr):
                    inside, result = (
                        Visit(self._evidence, callee, (at, expr)),
                        self._evidence.resolved(callee).tree.result,
                    )
                    if (path := self._source(inside, result.value, bad)) is not None:
                        told = PathStep.RETURNED.told(f"`{inside.resolved.name}`", inside.what(result.value, bad.noun))
                        return [*path, inside.note(shown_at(result, result.value), told)]
                return None
            case tree.AddressOf() if bad is DANGLING:
                name = at.quote(tree.base_of(expr.target), "a variable")
                return [at.note(expr, f"This is the address of {name}, which ends when `{at.resolved.name}` returns.")]
            case tree.Ternary():
                paths = [(self._source(at, arm, bad), arm is expr.then) for arm in (expr.then, expr.otherwise)]
                return next(
                    ([at.decision(expr.condition, x, ""), *path] for path, x in paths if path is not None), None
                )
            case tree.Input():
                return [at.note(expr, "The input may be 0." if bad is ZERO else "The input may be any number.")]
            case tree.Binary() | tree.Unary():
                return self._computed(at, expr, bad, fact)
        return []

    def _computed(self, at: Visit, expr: tree.Binary | tree.Unary, bad: BadValue, fact: Fact) -> Explanation:
        operands = [
            each for each in tree.children(expr) if isinstance(each, tree.Expr) and not isinstance(each, tree.Number)
        ]
        if bad is ZERO and expr.operator == "*":
            for operand in operands:
                if (found := self._source(at, operand, ZERO)) is not None:
                    return found
        path: Explanation = []
        if is_test(expr):
            truth = not (at.may_be(expr, False) and bad.admits(replace(fact, numbers=numbers.ZERO)))
            tested = deciding(expr, truth, lambda operand: self._evidence.fact(at.context, operand))
            path = next((found for each, values in tested if (found := self._source(at, each, values))), [])
        elif self._computations < _MOST_COMPUTATIONS:
            self._computations += 1
            path = next((found for each in operands if (found := self._source(at, each, ANY_VALUE))), [])
        if bad is not ZERO:
            return path
        verb = "is" if fact.numbers and not fact.numbers.step else "may be"
        return [*path, at.note(expr, f"{at.quote(expr, 'This')} {verb} 0{at.with_values(operands)}.")]

    def _holder(self, at: Visit, expr: Node) -> _Holder:
        field = expr.field.name if isinstance(expr, tree.FieldAccess) else None
        base = tree.base_of(expr) if isinstance(expr, tree.Expr) else expr
        if isinstance(base, tree.Deref):
            pointer = self._evidence.fact(at.context, base.pointer)
            places = pointer.places if pointer else ()
            inner = next((place.fields[-1] for place in places if place.fields), None)
            return _Holder(None, frozenset(Place(p.function, p.variable, p.span, ()) for p in places), field or inner)
        if isinstance(base, tree.Name) and base.name in at.resolved.address_taken:
            return _Holder(None, frozenset([self._evidence.place_of(at.context, base.name)]), field)
        return _Holder(base.name if isinstance(base, tree.Name) and not field else None, field=field)

    def _before(self, at: Visit, node: Node, holder: _Holder, bad: BadValue) -> Explanation | None:
        """A path at whose end, just before `node`, the holder has the bad value."""
        later: Explanation = []
        loops: list[tuple[tree.While, Explanation]] = []
        found = None
        for parent, child in self._evidence.ancestors(at.context, node):
            if isinstance(parent, tree.While):
                loops.append((parent, later))
            if (
                isinstance(parent, tree.ForEach | tree.ForRange)
                and child is parent.body
                and _steps(parent, holder, bad)
            ):
                return [at.note(parent.target, f"{holder.name} gets a new value in each round."), *later]
            if guard := at.guard(parent, child):
                later = [guard, *later]
            crossing = self._cross_all(at, self._evidence.earlier(parent, child), holder, bad)
            if crossing.source is not None:
                return crossing.source + later
            if crossing.passage is None:
                break
            later = crossing.passage + later
        else:
            found = self._at_entry(at, holder, bad)
        if found is not None:
            return found + later
        # The first round of the loops around it cannot have the value, so an earlier round makes it.
        for loop, inside in loops:
            if (source := self._cross(at, loop.body, holder, bad).source) is not None:
                return [*source, at.note(loop.condition, "The loop goes round again."), *inside]
        return None

    def _at_entry(self, at: Visit, holder: _Holder, bad: BadValue) -> Explanation | None:
        function = at.resolved
        own = [place.variable for place in holder.places if place.variable and place.function == function.name]
        name = holder.variable or (own[0] if own and not holder.field else None)
        position = next((index for index, each in enumerate(function.tree.parameters) if each.name == name), None)
        if name and position is None:
            return [at.note(function.variables[name], PathStep.DECLARED.told(f"`{name}`"))] if bad is UNSET else None
        for caller, call in self._callers(at):
            if position is None:
                path, message = (
                    self._inside_caller(caller, call, holder, bad),
                    PathStep.CALLED.told(f"`{function.name}`"),
                )
            else:
                path = self._source(caller, call.arguments[position], bad)
                message = PathStep.PASSED.told(f"`{name}`", caller.what(call.arguments[position], bad.noun))
            if path is not None:
                is_news = position is not None or at.caller is None
                return [*path, caller.note(call, message)] if is_news else path
        if position is not None and self._evidence.is_root(at.context):
            parameter = function.tree.parameters[position]
            origin = "is read from the input" if function.name == "main" else "comes from an unknown caller"
            anything = "any number" if function.name == "main" else "anything"
            return [at.note(parameter, f"`{name}` {origin}, so it may be {bad.noun or anything}.")]
        return None

    def _inside_caller(self, caller: Visit, call: tree.Call, holder: _Holder, bad: BadValue) -> Explanation | None:
        self._steps -= 1
        if (caller.context, call.callee) in self._open or self._steps < 0:
            return None
        self._open.add((caller.context, call.callee))
        try:
            source = self._cross_all(caller, call.arguments, holder, bad).source
            return source if source is not None else self._before(caller, call, holder, bad)
        finally:
            self._open.remove((caller.context, call.callee))

    def _callers(self, at: Visit) -> Iterator[tuple[Visit, tree.Call]]:
        if at.caller:
            yield at.caller
            return
        count = len(at.resolved.tree.parameters)
        for caller, call in self._evidence.callers(at.context):
            if isinstance(call, tree.Call) and len(call.arguments) == count:
                yield Visit(self._evidence, caller), call

    def _cross_all(self, at: Visit, nodes: Sequence[Node], holder: _Holder, bad: BadValue) -> _Crossing:
        later: Explanation = []
        may_overwrite = False
        for node in reversed(nodes):
            crossing = self._cross(at, node, holder, bad)
            if crossing.source is not None:
                return _Crossing(crossing.source + later)
            if crossing.passage is None:
                return crossing
            later, may_overwrite = crossing.passage + later, may_overwrite or crossing.may_overwrite
        return _Crossing(None, later, may_overwrite)

    def _cross(self, at: Visit, node: Node, holder: _Holder, bad: BadValue) -> _Crossing:
        check_current_watch()
        self._steps -= isinstance(node, tree.Stmt)
        if self._steps < 0 or isinstance(node, tree.Error):
            return _Crossing()
        match node:
            case tree.Assign() if self._contradicts_a_later_test(node):
                return _Crossing(may_overwrite=True)
            case tree.If():
                return self._cross_branches(at, node, holder, bad)
            case tree.Increment() | tree.ForEach() | tree.ForRange() if _steps(node, holder, bad):
                return _Crossing([at.note(node.target, f"{holder.name} gets a new value here.")])
            case tree.ForEach() | tree.ForRange():
                return self._cross(at, node.body, holder, bad)._replace(passage=[])
            case tree.While():
                return self._cross_loop(at, node, holder, bad)
            case tree.Assign() if crossing := self._cross_assignment(at, node, holder, bad):
                return crossing
            case _ if holder.variable and not isinstance(node, tree.Block):
                return _Crossing(None, [])
            case tree.Call():
                crossing = self._cross_call(at, node, holder, bad)
                if crossing.source is not None or crossing.passage is None or crossing.may_overwrite:
                    return crossing
            case tree.Alloc() if not holder.field and self._evidence.allocates(at.context, node, holder.places):
                if (path := self._made(at, node.value, node, PathStep.ALLOCATED, "", bad)) is not None:
                    return _Crossing(path)
            case tree.Alloc() if holder.places and not self._evidence.allocates(at.context, node, holder.places):
                inner = (
                    [value for _, value in node.value.fields] if isinstance(node.value, tree.Record) else [node.value]
                )
                return self._cross_all(at, inner, holder, bad)
            case tree.Record():
                for name, value in node.fields:
                    is_held = name.name == holder.field
                    if is_held and (path := self._made(at, value, value, PathStep.PUT_IN_FIELD, f"`{name.name}`", bad)):
                        return _Crossing(path)
        return self._cross_all(at, tree.children(node), holder, bad)

    def _contradicts_a_later_test(self, node: tree.Assign) -> bool:
        """Flags are matched by name, since a caller mostly names a returned flag as its callee does."""
        return isinstance(node.value, tree.Number) and any(
            COMPARE[test.operator](node.value.value, test.right.value) != truth
            for test, truth in self._tested
            if test.operator in tree.COMPARISONS
            and isinstance(test.right, tree.Number)
            and term_of(test.left) == term_of(node.target)
        )

    def _cross_assignment(self, at: Visit, node: tree.Assign, holder: _Holder, bad: BadValue) -> _Crossing | None:
        """None if it has nothing to do with the holder."""
        if holder.variable and not (isinstance(node.target, tree.Name) and node.target.name == holder.variable):
            return None
        target = self._holder(at, node.target)
        is_elsewhere = holder.places and holder.places.isdisjoint(target.places)
        if not holder.variable and (target.variable or is_elsewhere or target.field != holder.field):
            return None
        if path := self._made(at, node.value, node, PathStep.ASSIGNED, at.quote(node.target, "This place"), bad):
            return _Crossing(path)
        is_certain = holder.variable or (len(target.places) == 1 and min(target.places).variable)
        return _Crossing(may_overwrite=True) if is_certain and holder.places <= target.places else None

    def _made(
        self, at: Visit, value: tree.Expr, node: Node, step: PathStep, name: str, bad: BadValue
    ) -> Explanation | None:
        path = self._source(at, value, bad)
        return (
            None if path is None else [*path, at.note(shown_at(node, value), step.told(name, at.what(value, bad.noun)))]
        )

    def _cross_call(self, at: Visit, call: tree.Call, holder: _Holder, bad: BadValue) -> _Crossing:
        crossing = _Crossing(None, [])
        for callee in self._evidence.callees(at.context, call):
            function = self._evidence.resolved(callee).tree
            if (callee, function) not in self._open:
                self._open.add((callee, function))
                crossing = self._cross_all(
                    Visit(self._evidence, callee, (at, call)), (*function.body, function.result), holder, bad
                )
                self._open.remove((callee, function))
                if crossing.source is not None or crossing.passage is not None:
                    break
        if crossing.passage:
            called = at.note(call, PathStep.CALLED.told(at.quote(call.callee, "The function")))
            return crossing._replace(passage=[called, *crossing.passage])
        return crossing

    def _cross_branches(self, at: Visit, node: tree.If, holder: _Holder, bad: BadValue) -> _Crossing:
        sides = {}
        for truth, branch in ((True, node.then), (False, node.otherwise)):
            if at.may_be(node.condition, truth):
                sides[truth] = crossing = self._cross(at, branch, holder, bad) if branch else _Crossing(None, [])
                if crossing.source is not None:
                    is_told = any(note.span == node.condition.span for note in crossing.source)
                    return (
                        crossing if is_told else _Crossing([at.decision(node.condition, truth, ""), *crossing.source])
                    )
        may_overwrite = any(crossing.may_overwrite for crossing in sides.values())
        for truth, crossing in sorted(sides.items(), key=lambda side: side[1].may_overwrite):
            if crossing.passage is not None:
                if not may_overwrite:
                    return self._cross(at, node.condition, holder, bad)
                skipped = "" if crossing.may_overwrite else f", so the branch that assigns {holder.name} is skipped"
                return _Crossing(None, [at.decision(node.condition, truth, skipped), *crossing.passage], True)
        return _Crossing(may_overwrite=may_overwrite)

    def _cross_loop(self, at: Visit, loop: tree.While, holder: _Holder, bad: BadValue) -> _Crossing:
        if not at.may_be(loop.condition, False):
            return _Crossing()
        crossing = self._cross(at, loop.body, holder, bad) if at.may_be(loop.condition, True) else _Crossing()
        if crossing.source is not None:
            return _Crossing([*crossing.source, at.decision(loop.condition, False, ", so the loop ends")])
        skipped = f" from the start, so the loop that assigns {holder.name} is skipped"
        return _Crossing(
            None, [at.decision(loop.condition, False, skipped)] * crossing.may_overwrite, crossing.may_overwrite
        )
