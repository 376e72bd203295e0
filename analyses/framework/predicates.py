"""The conditions that path contexts are made of."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from analyses.framework.options import Refusal
from analyses.framework.subject import front_end, mistakes
from analyses.framework.task import Task
from analyses.lattices.constant import compute
from analyses.semantics.cfg import one_line
from analyses.syntax import tree

MAX_PREDICATES = 6
"""Each doubles the number of path contexts."""


class Predicate(NamedTuple):
    text: str
    condition: tree.Expr
    variables: frozenset[str]

    def show(self, holds: bool) -> str:
        is_atom = isinstance(self.condition, tree.Name)
        return self.text if holds else f"!{self.text}" if is_atom else f"!({self.text})"

    def decided_by(self, condition: tree.Node, holds: bool) -> bool | None:
        """Its truth where `condition` has the truth `holds`, if the two say the same or the opposite."""
        (own, is_positive), (other, is_other_positive) = canonical(self.condition), canonical(condition)
        return holds == (is_positive == is_other_positive) if own == other else None

    def after(self, variable: str, number: int) -> bool | None:
        """Its truth after `variable = number`, if it has no other variable."""
        value = _value(self.condition, {variable: number})
        return None if value is None else value != 0


def given_predicates(task: Task) -> list[Predicate]:
    predicates = [_parsed(text.strip()) for text in task.options.predicates.split(",") if text.strip()]
    if len(predicates) > MAX_PREDICATES:
        raise Refusal(f"--predicates takes at most {MAX_PREDICATES} conditions")
    for predicate in predicates:
        if not any(predicate.variables <= unit.resolved.variables.keys() for unit in task.units):
            raise Refusal(f"--predicates: no function has all the variables of `{predicate.text}`")
    return predicates


def _parsed(text: str) -> Predicate:
    subject = front_end(f"f() {{ return {text}; }}")
    units = subject.program.units
    parses = len(units) == 1 and all(mistake.code == "undefined-name" for mistake in mistakes(subject))
    if parses and (predicate := _predicate(one_line(text), units[0].tree.result.value)):
        return predicate
    raise Refusal(f"--predicates: {text!r} is not a condition of variables, integers and operators")


def conditions_of(task: Task) -> Iterator[Predicate]:
    """The program's own conditions that can be predicates, in source order."""
    for unit in task.shown:
        for part in tree.walk(unit.tree):
            if isinstance(part, tree.If | tree.While | tree.Assert):
                predicate = _predicate(one_line(unit.source(part.condition)), part.condition)
                if predicate and predicate.variables <= unit.resolved.variables.keys():
                    yield predicate


def _predicate(text: str, condition: tree.Expr) -> Predicate | None:
    parts = list(tree.walk(condition))
    variables = frozenset(part.name for part in parts if isinstance(part, tree.Name))
    is_pure = all(isinstance(part, tree.Name | tree.Number | tree.Null | tree.Unary | tree.Binary) for part in parts)
    can_fail = any(isinstance(p, tree.Binary) and p.operator in "/%" and not _value(p.right, {}) for p in parts)
    return Predicate(text, condition, variables) if variables and is_pure and not can_fail else None


def canonical(condition: tree.Node) -> tuple[Hashable, bool]:
    """A form that is equal for `a < b`, `b > a` and `!(a >= b)`; and whether the condition is that, or its negation."""
    match condition:
        case (
            tree.Unary(operator="!", operand=operand)
            | tree.Binary(operator="==", left=operand, right=tree.Number(value=0))
            | tree.Binary(operator="==", left=tree.Number(value=0), right=operand)
        ):
            form, is_positive = canonical(operand)
            return form, not is_positive
        case tree.Binary(operator="!=", left=operand, right=tree.Number(value=0)):
            return canonical(operand)
        case tree.Binary(operator="==" | "!=" as operator, left=left, right=right):
            return frozenset({shape_of(left), shape_of(right)}), operator == "=="
        case tree.Binary(operator=operator, left=left, right=right) if operator in tree.COMPARISONS:
            greater, less = (left, right) if operator in (">", "<=") else (right, left)
            return (">", shape_of(greater), shape_of(less)), operator in (">", "<")
    return shape_of(condition), True


def shape_of(node: tree.Node) -> Hashable:
    """Equal for the same text, if it has no effects."""
    match node:
        case tree.Name():
            return node.name
        case tree.Number():
            return node.value
        case tree.Binary() | tree.Unary():
            return node.operator, *map(shape_of, tree.children(node))
    return None if isinstance(node, tree.Null) else node


def _value(node: tree.Node, known: dict[str, int]) -> int | None:
    match node:
        case tree.Number():
            return node.value
        case tree.Name():
            return known.get(node.name)
        case tree.Unary() if (operand := _value(node.operand, known)) is not None:
            return -operand if node.operator == "-" else int(not operand)
        case tree.Binary():
            left, right = _value(node.left, known), _value(node.right, known)
            return None if left is None or right is None else compute(node.operator, left, right)
    return None
