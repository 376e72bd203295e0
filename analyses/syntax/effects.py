"""What evaluating an expression may do besides giving a value, as far as its syntax tells."""

from collections.abc import Container

from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node


def has_effect(expression: Expr) -> bool:
    """Whether it may take input, give output or write a cell."""
    return any(isinstance(node, tree.Call | tree.Input | tree.BrokenExpr) for node in tree.walk(expression))


def is_harmless(expression: Expr, unassigned: Container[str] = ()) -> bool:
    """Whether it has no effect and cannot fail, given that its variables hold values unless they are `unassigned`."""
    return not has_effect(expression) and not any(
        may_fail(node) or (isinstance(node, tree.Name) and node.name in unassigned) for node in tree.walk(expression)
    )


def may_fail(node: Node) -> bool:
    """Whether this one operation may, on operands that have values."""
    if isinstance(node, tree.Binary) and node.operator in ("/", "%"):
        return not (isinstance(node.right, tree.Number) and node.right.value)
    return isinstance(node, tree.Deref | tree.Index | tree.ArrayOf)
