"""Advice for a fault that the left side of an `and` or an `or` seems meant to prevent."""

from collections.abc import Iterator
from dataclasses import replace

from analyses.findings import Edit, Finding, Fix
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node


def with_guard_advice(
    finding: Finding, resolved: Resolved, node: Node, ancestors: Iterator[tuple[Node, Node]]
) -> Finding:
    """`node` is what needs the guard: an element, a pointer or a divisor."""
    for parent, child in ancestors:
        if isinstance(parent, tree.Stmt):
            break
        is_right_side = (
            isinstance(parent, tree.Binary) and parent.operator in tree.CONNECTIVES and child is parent.right
        )
        if isinstance(parent, tree.Binary) and is_right_side and _guards(resolved, parent.left, node):
            text, operator = resolved.parsed.text, parent.operator
            left = text[parent.start : parent.operator_start].strip()
            right = text[parent.operator_start + len(operator) : parent.end].strip()
            rewritten = f"{left} ? {right} : false" if operator == "and" else f"{left} ? true : {right}"
            rewritten = rewritten if isinstance(next(ancestors)[0], tree.Stmt) else f"({rewritten})"
            advice = f" `{operator}` evaluates both sides, so the test on its left does not prevent that."
            fix = Fix("Evaluate the right side only if needed, with `? :`", (Edit(parent.span, rewritten),))
            fixes = () if "//" in left + right else (fix,)
            return replace(finding, message=finding.message + advice, fixes=fixes)
    return finding


def _guards(resolved: Resolved, condition: tree.Expr, operand: Node) -> bool:
    """Whether it tests a variable or a cell that the operand is made of. To look through one is not to test it."""
    places = tree.Name | tree.Deref | tree.Index

    def spelled(node: Node) -> str:
        return "".join(resolved.parsed.text[node.start : node.end].split())

    wanted = {spelled(part) for part in tree.walk(operand) if isinstance(part, places)}
    pending: list[Node] = [condition]
    for part in pending:
        if isinstance(part, places) and spelled(part) in wanted:
            return True
        pending += () if isinstance(part, places) else tree.children(part)
    return False
