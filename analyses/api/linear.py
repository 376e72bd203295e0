"""For relational analyses: expressions and conditions as linear forms over the variables."""

from typing import NamedTuple

from analyses.syntax import tree
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.watch import Watch

__all__ = ["LinearForm", "inequalities", "linear_form", "parse_expression"]

_NEGATED = {">": "<=", "<": ">=", ">=": "<", "<=": ">", "==": "!=", "!=": "=="}
_AT_MOST_ZERO = {"<=": [(1, 0)], "<": [(1, 1)], ">=": [(-1, 0)], ">": [(-1, 1)], "==": [(1, 0), (-1, 0)], "!=": []}
"""d ∘ 0 as bounds sign · d + gap ≤ 0."""


class LinearForm(NamedTuple):
    """The sum of `constant` and of each variable times its coefficient, which is never 0."""

    coefficients: dict[str, int]
    constant: int

    def plus(self, other: "LinearForm", factor: int = 1) -> "LinearForm":
        """self + factor · other"""
        ours, theirs = self.coefficients, other.coefficients
        sums = {name: ours.get(name, 0) + factor * theirs.get(name, 0) for name in ours | theirs}
        return LinearForm({name: each for name, each in sums.items() if each}, self.constant + factor * other.constant)


_ZERO = LinearForm({}, 0)


def parse_expression(text: str) -> tree.Expr:
    """For `read_answer`. Raises `ValueError`."""
    (_, parsed), *others = Parser().parse(f"main() {{ return {text}; }}", Reading.FIELD_FIRST, Watch())
    if others or parsed.findings or not parsed.function:
        raise ValueError(f"{text!r} is not an expression")
    return parsed.function.result.value


def linear_form(expression: tree.Node) -> LinearForm | None:
    """None if it is not linear, or has `input`, a call, a pointer or a record in it."""
    match expression:
        case tree.Number(value=number):
            return LinearForm({}, number)
        case tree.Name(name=name):
            return LinearForm({name: 1}, 0)
        case tree.Unary(operator="-", operand=operand) if inner := linear_form(operand):
            return _ZERO.plus(inner, -1)
        case tree.Binary(operator="+" | "-" | "*" as operator, left=left, right=right):
            a, b = linear_form(left), linear_form(right)
            if a and b and operator != "*":
                return a.plus(b, 1 if operator == "+" else -1)
            if a and b and not (a.coefficients and b.coefficients):
                return _ZERO.plus(a, b.constant) if a.coefficients else _ZERO.plus(b, a.constant)
    return None


def inequalities(condition: tree.Node, holds: bool) -> list[LinearForm]:
    """Forms that are at most 0 wherever `condition` is true, or with `holds` false, wherever it is false."""
    if isinstance(condition, tree.Unary) and condition.operator == "!":
        return inequalities(condition.operand, not holds)
    operator, left, right = "!=", linear_form(condition), _ZERO
    if isinstance(condition, tree.Binary) and condition.operator in _NEGATED:
        operator, left, right = condition.operator, linear_form(condition.left), linear_form(condition.right)  # type: ignore[assignment]
    if left is None or right is None:
        return []
    bounds = _AT_MOST_ZERO[operator if holds else _NEGATED[operator]]
    return [LinearForm({}, gap).plus(left.plus(right, -1), sign) for sign, gap in bounds]
