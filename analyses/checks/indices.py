"""The words for an index that may be out of bounds: which bound it may break, and by how much."""

from collections.abc import Iterable
from dataclasses import replace
from math import inf

from analyses.checks.wording import quoted
from analyses.findings import Edit, Finding, Fix
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Fact, Margins


def describe(resolved: Resolved, node: tree.Index, margins: Margins, index: Fact, array: Fact) -> str:
    subject, name = quoted(resolved, node.index, "The index"), quoted(resolved, node.array, "the array")
    is_name = isinstance(node.array, tree.Name) and name != "the array"
    length = f"`#{name[1:]}" if is_name else f"the length of {name}"
    if array.length and array.length.constant is not None:
        length += f", which is {array.length.constant}"
    is_certain, value = not margins.may_pass, index.numbers.constant if index.numbers else None
    if value == 0:
        state = "is empty, so it has" if is_certain else "may be empty, and then it has"
        return f"{name[0].upper()}{name[1:]} {state} no index 0."
    low = f"be {margins.least}" if margins.least == -1 else "be negative"
    high = f"equal {length}" if margins.beyond == 1 else f"be at least {length}"
    if 1 < margins.beyond < inf:
        high = f"lie up to {margins.beyond} past the last index of {name}"
    ways = [way for way, may in ((low, margins.least < 0), (high, margins.beyond > 0)) if may]
    if isinstance(node.index, tree.Number):
        subject = f"The index {subject}"
    if is_certain and len(ways) == 1:
        verb, rest = ways[0].split(" ", 1)
        return f"{subject} {'is' if verb == 'be' else f'{verb}s'} {rest}, so it is out of bounds."
    return f"{subject} may {', or '.join(ways) or 'be out of bounds'}."


def with_guard_advice(
    finding: Finding, resolved: Resolved, node: tree.Index, ancestors: Iterable[tuple[Node, Node]]
) -> Finding:
    """For an index that the left side of an `and` or an `or` seems meant to guard."""
    for parent, child in ancestors:
        if isinstance(parent, tree.Stmt):
            break
        is_connective = isinstance(parent, tree.Binary) and parent.operator in tree.CONNECTIVES
        if isinstance(parent, tree.Binary) and is_connective and child is parent.right and _guards(parent.left, node):
            text, operator = resolved.parsed.text, parent.operator
            left = text[parent.start : parent.operator_start].strip()
            right = text[parent.operator_start + len(operator) : parent.end].strip()
            rewritten = f"({left} ? {right} : false)" if operator == "and" else f"({left} ? true : {right})"
            advice = f" `{operator}` evaluates both sides, so the test on its left does not prevent that."
            fix = Fix("Evaluate the right side only if needed, with `? :`", (Edit(parent.span, rewritten),))
            fixes = () if "//" in left + right else (fix,)
            return replace(finding, message=finding.message + advice, fixes=fixes)
    return finding


def _guards(condition: tree.Expr, access: tree.Index) -> bool:
    """Whether it compares a variable of the index, or the array's length, other than by looking at an element."""
    wanted = {part.name for part in tree.walk(access) if isinstance(part, tree.Name)}
    pending: list[Node] = [condition]
    for part in pending:
        if isinstance(part, tree.Name) and part.name in wanted:
            return True
        pending += () if isinstance(part, tree.Index) else tree.children(part)
    return False
