"""Findings for the places where a run may stop, and for addresses that escape."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from analyses.checks.explanations import Explainer
from analyses.checks.layout import quoted
from analyses.findings import Finding, Note
from analyses.limits import MAX_CONSTANT_DIGITS
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.contexts import Context
from analyses.values.numbers import ZERO
from analyses.values.value import NOTHING, Value, initialized, join_all

_MOST_CONTEXTS = 3


@dataclass(frozen=True, slots=True)
class _Suspect:
    rule: str
    node: Node
    contexts: Sequence[Context]
    """All of the function's."""
    culprits: Sequence[Context]
    """The first few in which the fault may happen."""
    explainer: Explainer

    @property
    def resolved(self) -> Resolved:
        return self.contexts[0].code.resolved

    def overall(self, node: Node) -> Value:
        return join_all(context.summary.seen.values.get(node, NOTHING) for context in self.contexts)

    def finding(self, message: str, explain: Callable[[Context], Iterable[Note]], certain: bool = False) -> Finding:
        notes = dict.fromkeys(note for context in self.culprits for note in explain(context))
        return Finding(self.rule, self.node.span, message, tuple(notes), certain=certain)


def faults(contexts: Sequence[Context], explainer: Explainer) -> Iterator[Finding]:
    """The findings of one function, over all its contexts."""
    culprits: dict[tuple[str, Node], list[Context]] = {}
    for context in contexts:
        for suspect in context.summary.seen.suspects:
            culprits.setdefault(suspect, []).append(context)
    for (rule, node), found_in in culprits.items():
        yield _DESCRIBE[rule](_Suspect(rule, node, contexts, found_in[:_MOST_CONTEXTS], explainer))
    yield from _escapes(contexts)


def _uninitialized_read(suspect: _Suspect) -> Finding:
    node = suspect.node
    value = suspect.overall(node)
    certain = initialized(value) == NOTHING
    declared = value.uninitialized[0]
    variable = f"`{suspect.explainer.variable(declared)}`"
    if isinstance(node, tree.Name):
        message = f"{variable} {'is' if certain else 'may be'} used before anything is assigned to it."
    else:
        through = quoted(suspect.resolved, node, "This")
        message = f"{through} {'uses' if certain else 'may use'} {variable} before anything is assigned to it."
    parent = suspect.explainer.layout(suspect.resolved).parents
    while isinstance(parent[node], tree.FieldAccess):
        node = parent[node]
    if isinstance(statement := parent[node], tree.Assign) and statement.target is node:
        message += " Assign a whole record before assigning to one of its fields."

    def explain(context: Context) -> Iterable[Note]:
        trail = context.summary.seen.values[suspect.node].uninitialized
        return suspect.explainer.history(trail, context, "its address")

    return suspect.finding(message, explain, certain)


def _bad_dereference(suspect: _Suspect) -> Finding:
    assert isinstance(suspect.node, tree.Deref)
    pointer = suspect.node.pointer
    value = initialized(suspect.overall(pointer))
    name = quoted(suspect.resolved, pointer, "This pointer")
    is_null = suspect.rule == "null-dereference"
    certain = value == (Value(null=value.null) if is_null else Value(dangling=value.dangling))
    if isinstance(pointer, tree.Null):
        message = "`null` points to nothing, so it cannot be dereferenced."
    elif is_null:
        state, fate = ("is", "fails") if certain else ("may be", "may fail")
        message = f"{name} {state} null here, so dereferencing it {fate}."
    else:
        message = f"{name} {'points' if certain else 'may point'} to a variable of a call that has returned."

    def explain(context: Context) -> Iterable[Note]:
        seen = context.summary.seen.values[pointer]
        trail, subject = (seen.null, "the `null`") if is_null else (seen.dangling, "the pointer")
        return suspect.explainer.history(trail, context, subject)

    return suspect.finding(message, explain, certain)


def _division_by_zero(suspect: _Suspect) -> Finding:
    assert isinstance(suspect.node, tree.Binary)
    divisor = suspect.node.right
    certain = initialized(suspect.overall(divisor)) == Value(ZERO)
    name = quoted(suspect.resolved, divisor, "")
    subject = f"The divisor {name}" if name and not isinstance(divisor, tree.Number) else "The divisor"

    def explain(context: Context) -> Iterable[Note]:
        why = "The input may be 0." if isinstance(divisor, tree.Input) else f"This {'is' if certain else 'may be'} 0."
        notes = [*suspect.explainer.zero_in(divisor, context)]
        return notes or [*suspect.explainer.calls_to(context), Note(divisor.span, why)]

    return suspect.finding(f"{subject} {'is' if certain else 'may be'} 0 here.", explain, certain)


def _error_reached(suspect: _Suspect) -> Finding:
    function = suspect.resolved.tree
    message = "A run may get to this `error`, and stop here."
    if suspect.node in function.body:
        message = f"This `error` stops every run of `{function.name.name}` that gets this far."

    def explain(context: Context) -> Iterable[Note]:
        notes = suspect.explainer.calls_to(context) + suspect.explainer.conditions_around(suspect.node, context)
        return notes or [Note(function.name.span, "No condition in this function guards it.")]

    return suspect.finding(message, explain)


def _assertion_failure(suspect: _Suspect) -> Finding:
    assert isinstance(suspect.node, tree.Assert)
    condition = suspect.node.condition
    always = suspect.overall(condition) == Value(ZERO)

    def explain(context: Context) -> Iterable[Note]:
        notes = [*suspect.explainer.operands_of(condition, context)] or suspect.explainer.calls_to(context)
        return notes or [Note(condition.span, f"This {'is' if always else 'may be'} 0.")]

    return suspect.finding(f"This assertion {'fails every time' if always else 'may fail'}.", explain)


def too_many_digits(node: Node) -> Finding:
    message = f"This number has more than {MAX_CONSTANT_DIGITS} digits, so its exact value is not tracked."
    return Finding("analysis-limit", node.span, message)


_DESCRIBE: dict[str, Callable[[_Suspect], Finding]] = {
    "uninitialized-read": _uninitialized_read,
    "null-dereference": _bad_dereference,
    "dangling-dereference": _bad_dereference,
    "division-by-zero": _division_by_zero,
    "error-reached": _error_reached,
    "assertion-failure": _assertion_failure,
    "analysis-limit": lambda suspect: too_many_digits(suspect.node),
}


def _escapes(contexts: Sequence[Context]) -> Iterator[Finding]:
    variables: dict[Node, set[str]] = {}
    for context in contexts:
        for statement, cell in context.summary.seen.escapes:
            variables.setdefault(statement, set()).add(cell.variable)
    resolved = contexts[0].code.resolved
    for statement, unordered in variables.items():
        names = sorted(unordered)
        listed = " and ".join(f"`{name}`" for name in names)
        how = "returns" if isinstance(statement, tree.Return) else "lets out"
        end = "ends" if len(names) == 1 else "end"
        message = f"This {how} the address of {listed}, which {end} when `{resolved.name}` returns."
        notes = [Note(resolved.variables[name].span, f"`{name}` lives only as long as this call.") for name in names]
        yield Finding("escaping-stack-cell", statement.span, message, tuple(notes))
