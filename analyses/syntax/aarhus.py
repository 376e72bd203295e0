"""The plain TIP that Aarhus rejects, or groups in another way."""

from collections.abc import Iterator
from itertools import pairwise

from analyses.findings import Finding, Fix
from analyses.syntax import tree
from analyses.syntax.layout import insertion, next_token
from analyses.syntax.rewriting import LONGEST_REWRITE, operand, rewrite, with_parents
from analyses.syntax.tree import Binary, Function, Node
from analyses.text import Span

_LEVELS = ({"*", "/"}, {"+", "-", ">", "=="})
"""Aarhus has only these two levels, and groups each to the right."""
_ASSOCIATIVE = {("+", "+"), ("+", "-"), ("*", "*")}


def unlike_aarhus(text: str, function: Function) -> tuple[Finding, ...]:
    findings = []
    if function.poly:
        start = next_token(text, function.parameters_end)
        findings.append(_finding(Span(start, start + len("poly")), "has no `poly`."))
    in_chain: set[Node] = set()
    for node, parent in with_parents(function):
        findings += _rejected(text, node, parent)
        if isinstance(node, Binary) and node not in in_chain:
            chain = _left_chain(node)
            in_chain.update(chain)
            findings += _regrouped(chain)
    return tuple(findings)


def _rejected(text: str, node: Node, parent: Node) -> Iterator[Finding]:
    match node:
        case Binary(operator="!="):
            sides = [
                operand(text, side) for side in (node.left, node.right) if node.end - node.start <= LONGEST_REWRITE
            ]
            fixes = [rewrite(text, node, parent, f"({' == '.join(sides)}) == 0")] if sides else []
            yield _finding(Span(node.operator_start, node.operator_start + 2), "has no `!=`.", *fixes)
        case Binary(operator="*" | "/", left=left) if left.start == node.start:
            last = left.right if isinstance(left, Binary) and left.right.end == left.end else left
            if isinstance(last, tree.FieldAccess):
                yield _finding(last.span, f"needs parentheses around a field before `{node.operator}`.", _group(last))
        case tree.AddressOf(target=tree.FieldAccess()):
            yield _finding(node.span, "cannot take the address of a field.")
        case tree.Call(callee=tree.Call() | tree.FieldAccess() as callee) if callee.start == node.start:
            yield _finding(callee.span, "needs parentheses around a callee that is not a name.", _group(callee))


def _left_chain(node: Binary) -> list[Binary]:
    """`a - b - c` and `a - b`, of `a - b - c`."""
    chain = [node]
    while isinstance(left := chain[-1].left, Binary) and left.start == node.start:
        chain.append(left)
    return chain


def _regrouped(chain: list[Binary]) -> Iterator[Finding]:
    pairs = [
        (outer, inner)
        for outer, inner in pairwise(chain)
        if (inner.operator, outer.operator) not in _ASSOCIATIVE
        and any({inner.operator, outer.operator} <= level for level in _LEVELS)
    ]
    if pairs:
        first, second = pairs[-1][1].operator, pairs[-1][0].operator
        message = (
            f"reads `a {first} b {second} c` as `a {first} (b {second} c)`. Here it is `(a {first} b) {second} c`."
        )
        yield _finding(pairs[0][0].span, message, _group(*[inner for _, inner in pairs]))


def _group(*nodes: Node) -> Fix:
    """Puts parentheses around the nodes, which all start at one place."""
    closing = [insertion(node.end, ")") for node in reversed(nodes)]
    return Fix("Add parentheses", (insertion(nodes[0].start, "(" * len(nodes)), *closing))


def _finding(span: Span, problem: str, *fixes: Fix) -> Finding:
    return Finding("non-portable-syntax", span, f"The Aarhus implementation {problem}", fixes=fixes)
