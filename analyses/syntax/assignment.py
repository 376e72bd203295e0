"""Which variables have been assigned where, as far as the syntax tells."""

from typing import assert_never, cast

from analyses.syntax import tree
from analyses.syntax.derived import expanded, pattern_of
from analyses.syntax.tree import Node


def unassigned_locals(function: tree.Function) -> set[str]:
    """The local variables that may be used before anything is assigned to them."""
    return used_first(function) & {name.name for line in function.declarations for name in line.names}


def used_first(function: tree.Function) -> set[str]:
    """The names that the body may use before it assigns to them."""
    return _flow(tree.Block(0, 0, (*function.body, function.result)))[0]


def _flow(node: tree.Stmt | None) -> tuple[set[str], set[str]]:
    """The names that it may use before it assigns to them, and those that it always assigns to."""
    if node is None:
        return set(), set()
    if isinstance(node, tree.DerivedStmt) and (pattern := pattern_of(node)):
        return _flow(cast(tree.Stmt, expanded(node, pattern, "", {stem: f"{stem}′" for stem in pattern.variables})[0]))
    match node := cast(tree.TipStmt, node):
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
        case _ if isinstance(node, tree.SimpleStmt):
            return _names(node), set()
        case _:
            assert_never(node)


def _names(root: Node) -> set[str]:
    return {node.name for node in tree.walk(root) if isinstance(node, tree.Name)}
