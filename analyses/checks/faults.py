"""Findings for the places where a run may stop, and for addresses that escape."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from analyses.checks import bad_values, indices
from analyses.checks.doubts import Doubt, required, why_not
from analyses.checks.evidence import Evidence
from analyses.checks.guards import with_guard_advice
from analyses.checks.paths import Explanation, PathFinder
from analyses.checks.wording import numbered, quoted
from analyses.findings import Finding, Note
from analyses.limits import MAX_CONSTANT_DIGITS
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, Solved

_NO_VALUE = Fact(None, (), False, False, (), {}, uninitialized=False, unknown=False)


@dataclass(frozen=True, slots=True)
class _Alarm:
    rule: str
    node: Node
    context: Context
    """A calling context in which the fault may happen."""
    evidence: Evidence

    @property
    def resolved(self) -> Resolved:
        return self.evidence.resolved(self.context)

    def overall(self, node: Node) -> Fact:
        """Over all contexts, for the runs in which it has a value."""
        values = self.evidence.values
        fact = values.roughly_at(values.program.functions[self.resolved.name], node)
        return replace(fact, uninitialized=False) if fact else _NO_VALUE

    @property
    def point(self) -> int:
        nodes = self.evidence.solved.source(self.context).nodes
        return min([at for rule, at in self.context.seen.alarms if rule == self.rule and nodes[at] is self.node])

    def needs(self, what: str, *subjects: Node) -> Doubt:
        return why_not(self.evidence, self.context, self.point, self.rule, what, subjects)

    def compares(self, node: Node, rest: str, otherwise: str) -> Doubt:
        """It needs `node` followed by `rest`."""
        text = quoted(self.resolved, node, "")
        is_loose = isinstance(node, tree.Ternary) or (isinstance(node, tree.Binary) and node.operator not in "+-*/%")
        return self.needs(f"{text[:-1]} {rest}`" if text and not is_loose else otherwise, node)

    def finding(
        self, message: str, path: Explanation, last: str, doubt: Doubt | None, certain: bool = False
    ) -> Finding:
        text, losses = doubt or Doubt("")
        notes = losses + numbered([*path, Note(self.node.span, last, self.resolved.name)])
        return Finding(self.rule, self.node.span, message + text, notes, certain=certain)

    def advised(self, finding: Finding, guarded: Node) -> Finding:
        return with_guard_advice(finding, self.resolved, guarded, self.evidence.ancestors(self.context, self.node))


def faults(contexts: Sequence[Context], evidence: Evidence) -> Iterator[Finding]:
    """The findings of one function, over all its alarming contexts."""
    culprits: dict[tuple[str, Node], list[Context]] = {}
    for context in contexts:
        for alarm in dict.fromkeys(evidence.solved.alarms(context)):
            culprits.setdefault(alarm, []).append(context)
    for (rule, node), found_in in culprits.items():
        yield _DESCRIBE[rule](_Alarm(rule, node, evidence.first(found_in), evidence))
    yield from _escapes(contexts, evidence.solved)


def _uninitialized_read(alarm: _Alarm) -> Finding:
    node = alarm.node
    certain = alarm.overall(node) == _NO_VALUE
    if isinstance(node, tree.Deref):
        through = quoted(alarm.resolved, node, "This")
        names = {place.variable for place in alarm.overall(node.pointer).places if place.variable}
        variable = f"`{min(names)}`" if len(names) == 1 else "a variable"
        message = f"{through} {'uses' if certain else 'may use'} {variable} before anything is assigned to it."
    else:
        variable = quoted(alarm.resolved, node, "This variable")
        message = f"{variable} {'is' if certain else 'may be'} used before anything is assigned to it."
    for parent, child in alarm.evidence.ancestors(alarm.context, node):
        if isinstance(parent, tree.Assign) and parent.target is child:
            message += " Assign a whole record before assigning to one of its fields."
        if not isinstance(parent, tree.FieldAccess):
            break
    path = PathFinder(alarm.evidence).to_unset(alarm.context, node)
    doubt = None if certain else alarm.needs("a value on every path; here only some are known to assign one")
    return alarm.finding(message, path, f"Here {variable} is used, and still has no value.", doubt, certain)


def _bad_dereference(alarm: _Alarm) -> Finding:
    assert isinstance(alarm.node, tree.Deref)
    pointer = alarm.node.pointer
    name = quoted(alarm.resolved, pointer, "This pointer")
    is_null = alarm.rule == "null-dereference"
    certain = alarm.overall(pointer) == replace(_NO_VALUE, null=is_null, dangling=not is_null)
    if isinstance(pointer, tree.Null):
        message = "`null` points to nothing, so it cannot be dereferenced."
    elif is_null:
        state, fate = ("is", "fails") if certain else ("may be", "may fail")
        message = f"{name} {state} null here, so dereferencing it {fate}."
    else:
        message = f"{name} {'points' if certain else 'may point'} to a variable of a call that has returned."
    path = PathFinder(alarm.evidence).to_value(
        alarm.context, pointer, bad_values.NULL if is_null else bad_values.DANGLING
    )
    last = f"{name} is then {'null' if is_null else 'dangling'}, and is dereferenced."
    doubt = alarm.compares(pointer, "!= null", "a pointer to a cell") if is_null and not certain else None
    finding = alarm.finding(message, path, last, doubt, certain)
    return alarm.advised(finding, pointer) if is_null else finding


def _division_by_zero(alarm: _Alarm) -> Finding:
    assert isinstance(alarm.node, tree.Binary)
    divisor = alarm.node.right
    fact = alarm.overall(divisor)
    certain = bool(fact.numbers and fact.numbers.constant == 0)
    name = quoted(alarm.resolved, divisor, "")
    subject = f"The divisor {name}" if name and not isinstance(divisor, tree.Number) else "The divisor"
    path = PathFinder(alarm.evidence).to_value(alarm.context, divisor, bad_values.ZERO)
    message = f"{subject} {'is' if certain else 'may be'} 0 here."
    doubt = None if certain else alarm.compares(divisor, "!= 0", "a divisor other than 0")
    return alarm.advised(alarm.finding(message, path, f"{subject} is then 0.", doubt, certain), divisor)


def _negative_length(alarm: _Alarm) -> Finding:
    assert isinstance(alarm.node, tree.ArrayOf)
    known = alarm.overall(length := alarm.node.length).numbers
    certain = bool(known and known.high < 0)
    subject = f"The length {quoted(alarm.resolved, length, 'of this array')}"
    path = PathFinder(alarm.evidence).to_value(alarm.context, length, bad_values.NEGATIVE)
    message = f"{subject} {'is' if certain else 'may be'} negative."
    doubt = None if certain else alarm.compares(length, ">= 0", "a length of 0 or more")
    return alarm.finding(message, path, f"{subject} is then negative.", doubt, certain)


def _index_out_of_bounds(alarm: _Alarm) -> Finding:
    node, evidence = alarm.node, alarm.evidence
    assert isinstance(node, tree.Index)
    margins = evidence.solved.margins(evidence.solved.contexts(alarm.resolved.name), node)
    message = indices.describe(alarm.resolved, node, margins, alarm.overall(node.index), alarm.overall(node.array))
    bad = bad_values.NEGATIVE if margins.beyond < 1 else bad_values.ANY_VALUE
    path = PathFinder(evidence).to_value(alarm.context, node.index, bad)
    doubt = None
    if margins.may_pass:
        doubt = alarm.needs(indices.required(alarm.resolved, node, margins), node.index, node.array)
    finding = alarm.finding(message, path, "The index is then outside the array.", doubt, not margins.may_pass)
    return alarm.advised(finding, node)


def _error_reached(alarm: _Alarm) -> Finding:
    function = alarm.resolved.tree
    message = "A run may get to this `error`, and stop here."
    if alarm.node in function.body:
        message = f"This `error` stops every run of `{function.name.name}` that gets this far."
    doubt = None
    if guard := alarm.context.code.body.points[alarm.point].guard:
        point, outcome = guard
        test = alarm.evidence.solved.source(alarm.context).nodes[point]
        if isinstance(test, tree.If | tree.While):
            needs = required(alarm.resolved, test.condition, not outcome)
            doubt = why_not(alarm.evidence, alarm.context, point, alarm.rule, needs, [test.condition], outcome)
    path = PathFinder(alarm.evidence).to_statement(alarm.context, alarm.node)
    return alarm.finding(message, path, "The run stops here.", doubt)


def _assertion_failure(alarm: _Alarm) -> Finding:
    assert isinstance(alarm.node, tree.Assert)
    known = alarm.overall(alarm.node.condition).numbers
    always = known and known.constant == 0
    doubt = None if always else alarm.needs(required(alarm.resolved, alarm.node.condition), alarm.node.condition)
    path = PathFinder(alarm.evidence).to_statement(alarm.context, alarm.node)
    message = f"This assertion {'fails every time' if always else 'may fail'}."
    return alarm.finding(message, path, "The run stops here.", doubt)


def too_many_digits(node: Node) -> Finding:
    message = f"This number has more than {MAX_CONSTANT_DIGITS} digits, so its exact value is not tracked."
    return Finding("analysis-limit", node.span, message)


_DESCRIBE: dict[str, Callable[[_Alarm], Finding]] = {
    "uninitialized-read": _uninitialized_read,
    "null-dereference": _bad_dereference,
    "dangling-dereference": _bad_dereference,
    "division-by-zero": _division_by_zero,
    "negative-length": _negative_length,
    "index-out-of-bounds": _index_out_of_bounds,
    "error-reached": _error_reached,
    "assertion-failure": _assertion_failure,
    "analysis-limit": lambda alarm: too_many_digits(alarm.node),
}


def _escapes(contexts: Sequence[Context], solved: Solved) -> Iterator[Finding]:
    variables: dict[Node, set[str]] = {}
    for context in contexts:
        for statement, name in solved.escapes(context):
            variables.setdefault(statement, set()).add(name)
    for statement, unordered in variables.items():
        resolved, names = solved.source(contexts[0]).resolved, sorted(unordered)
        listed = " and ".join(f"`{name}`" for name in names)
        how = "returns" if isinstance(statement, tree.Return) else "lets out"
        end = "ends" if len(names) == 1 else "end"
        message = f"This {how} the address of {listed}, which {end} when `{resolved.name}` returns."
        notes = [Note(resolved.variables[name].span, f"`{name}` lives only as long as this call.") for name in names]
        yield Finding("escaping-stack-cell", statement.span, message, tuple(notes))
