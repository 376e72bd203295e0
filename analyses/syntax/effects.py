"""What evaluating an expression may do besides giving a value, as far as its syntax tells."""

from collections.abc import Container
from typing import assert_never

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


def unassigned_locals(function: tree.Function) -> set[str]:
    """The local variables that may be used before anything is assigned to them."""
    return used_first(function) & {name.name for line in function.declarations for name in line.names}


def used_first(function: tree.Function) -> set[str]:
    """The names that the body may use before it assigns to them."""
    return _flow(tree.Block(0, 0, (*function.body, function.result)))[0]


def _flow(node: tree.Stmt | None) -> tuple[set[str], set[str]]:
    """The names that it may use before it assigns to them, and those that it always assigns to."""
    match node:
        case None:
            return set(), set()
        case tree.Assign(target=tree.Name(name=name)):
            return _names(node.value), {name}
        case tree.Block():
            used, assigned = set[str](), set[str]()
            for uses, assigns in [_flow(statement) for statement in node.statements]:
                used |= uses - assigned
                assigned |= assigns
            return used, assigned
        case tree.If():
            then, otherwise = _flow(node.then), _flow(node.otherwise)
            return _names(node.condition) | then[0] | otherwise[0], then[1] & otherwise[1]
        case tree.While():
            return _names(node.condition) | _flow(node.body)[0], set()
        case _ if isinstance(node, tree.SimpleStmt | tree.DerivedStmt):
            return _names(node), set()
        case _:
            assert_never(node)


def _names(root: Node) -> set[str]:
    return {node.name for node in tree.walk(root) if isinstance(node, tree.Name)}
