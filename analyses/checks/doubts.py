"""Why a check is not proved: what it needs, what is known there, and where that may have been lost."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

from analyses.checks.evidence import Evidence
from analyses.checks.wording import quoted
from analyses.findings import Note
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, Loss, Relation, Term, term_of

WHY_NOT = "Not proved: "
"""The start of each note about a loss."""
_MOST_FACTS = 3
OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_LOSSES = {
    "join": "the check passes after each branch of this. That is lost where they join.",
    "invariant": "the check passes before this loop and after each round. That is lost where widening merges them.",
    "entry": "the check passes for each call of this function. That is lost where the calls are merged.",
    "loop": "the check passes after one round of this loop. Either more rounds break it, or widening loses that.",
    "recursion": "either this recursive call breaks the check, or widening loses what it needs.",
    "cells": "this reads one of many cells that share a summary. What holds of only some of them is not known.",
    "elements": "all elements of this array share a summary. What holds of only some of them is not known.",
}


class Doubt(NamedTuple):
    text: str
    """A sentence to follow the message, such as " It needs `d != 0`; here `d >= 0`." """
    notes: tuple[Note, ...] = ()
    """They go before the numbered path, and a witness replaces both."""


def why_not(
    evidence: Evidence,
    context: Context,
    point: int,
    fault: str,
    needs: str,
    subjects: Sequence[Node],
    outcome: bool = False,
) -> Doubt:
    """For the check at a point of a context that has its alarm, or else for a test that must not have the `outcome`.

    `needs` is in words, quoted, or empty if the message says it, and `subjects` are the expressions in it.
    """
    here = _known(evidence, context, point, subjects) if subjects else ""
    loss = evidence.losses.find(context, point, outcome, fault) if evidence.losses else None
    text = f" It needs {needs}{f'; here {here}' if here else ''}." if needs else here and f" Here {here}."
    return Doubt(text, (_note(evidence, loss),) if loss else ())


def required(resolved: Resolved, condition: Node, truth: bool = True) -> str:
    """That the condition is `truth`, as code if that reads well."""
    if not (text := quoted(resolved, condition, "")):
        return f"its condition to be {'true' if truth else 'false'}"
    if not (isinstance(condition, tree.Binary) and condition.operator in OPPOSITE):
        return f"{text} to be {'true' if truth else 'false'}"
    start, operator = condition.operator_start - condition.start + 1, condition.operator
    return text if truth else text[:start] + OPPOSITE[operator] + text[start + len(operator) :]


def _known(evidence: Evidence, context: Context, point: int, subjects: Sequence[Node]) -> str:
    """It holds in every context."""
    unit = evidence.values.program.functions[context.code.function]
    terms = {term for each in subjects for node in tree.walk(each) if (term := term_of(node))}
    terms |= {term._replace(measure=measure) for term in terms for measure in ("#", "length") if not term.measure}
    facts = [f"`{_index_first(each)}`" for each in evidence.values.known(unit, context, point, terms)]
    unbounded: list[str] = []
    for node in [atom for each in subjects for atom in _atoms(each)]:
        name, fact = quoted(unit.resolved, node, "")[1:-1], evidence.values.roughly_at(unit, node)
        if not fact and isinstance(node, tree.Name):  # The names in a contract have no values of their own.
            fact = evidence.solved.variable_at(unit.name, point, node.name)
        if name and fact and (words := _described(name, fact)):
            facts.append(words)
        elif name and fact and fact.numbers:
            unbounded.append(f"`{name}`")
    if shown := [*dict.fromkeys(facts)][:_MOST_FACTS]:
        return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))
    return f"no bound is known for {' or '.join([*dict.fromkeys(unbounded)][:_MOST_FACTS])}" if unbounded else ""


def _index_first(relation: Relation) -> Relation:
    left, symbol, right, constant = relation
    is_backwards = right and isinstance(first := left[0][0], Term) and first.measure == "#"
    return Relation(right, symbol.translate(str.maketrans("<>", "><")), left, -constant) if is_backwards else relation


def _atoms(node: Node) -> Iterator[Node]:
    """The variables, reads and calls that it is computed from."""
    if isinstance(node, tree.Binary | tree.Unary):
        yield from [atom for each in tree.children(node) for atom in _atoms(each)]
    elif not isinstance(node, tree.Number | tree.Boolean | tree.Null | tree.Ternary | tree.Input):
        yield node


def _described(name: str, fact: Fact) -> str:
    if not (numbers := fact.numbers):
        return f"`{name}` is null or points to a cell" if fact.null and fact.places and not fact.dangling else ""
    low, high = numbers.bounds
    if low == high:
        return f"`{name} == {low}`"
    if low > -inf and high < inf:
        return f"`{low} <= {name} <= {high}`"
    if low > -inf or high < inf:
        return f"`{name} >= {low}`" if low > -inf else f"`{name} <= {high}`"
    return "" if numbers.has_zero else f"`{name} != 0`"


def _note(evidence: Evidence, loss: Loss) -> Note:
    resolved, node = evidence.resolved(loss.context), evidence.solved.source(loss.context).nodes[loss.point]
    if loss.kind == "entry":
        node = resolved.tree.name
    elif isinstance(node, tree.If | tree.While | tree.Ternary):
        node = node.condition
    elif isinstance(node, tree.ForEach | tree.ForRange):
        node = node.target
    budget = " To stay within its budget, the analysis was coarser here." * loss.is_coarse
    return Note(node.span, WHY_NOT + _LOSSES[loss.kind] + budget, resolved.name)
