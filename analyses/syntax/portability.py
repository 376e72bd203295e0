"""Code that other TIP tools do not take, and how to say the same for them.

Neither Aarhus nor tipc takes the extensions. Aarhus also rejects some plain TIP, or groups it in another way.
"""

from collections.abc import Container, Iterator
from itertools import pairwise

from analyses.findings import Finding, Fix
from analyses.syntax import tree
from analyses.syntax.effects import has_effect, is_harmless, unassigned_locals
from analyses.syntax.layout import insertion, next_token
from analyses.syntax.rewriting import LONGEST_REWRITE, factor, operand, rewrite, with_parents
from analyses.syntax.tree import Binary, Expr, Function, Node
from analyses.text import Span

_LEVELS = ({"*", "/"}, {"+", "-", ">", "=="})
"""Aarhus has only these two levels, and groups each to the right."""
_ASSOCIATIVE = {("+", "+"), ("+", "-"), ("*", "*")}


def find_extensions(text: str, function: Function) -> tuple[Finding, ...]:
    findings, unassigned = [], unassigned_locals(function)
    for node, parent in with_parents(function):
        if found := _extension(node):
            span, what, advice = found
            code = _plain(text, node, parent, unassigned) if node.end - node.start <= LONGEST_REWRITE else None
            message = f"{what} is an extension that neither the Aarhus implementation nor tipc accepts. {advice}"
            fixes = (rewrite(text, node, parent, code),) if code else ()
            findings.append(Finding("non-portable-syntax", span, message, fixes=fixes))
    return tuple(findings)


def is_sip(node: Node) -> bool:
    """Whether only SIP has this construct."""
    if isinstance(node, Binary | tree.Unary):
        return node.operator in ("and", "or", "not")
    return isinstance(node, tree.SipExpr | tree.Increment | tree.ForEach | tree.ForRange)


def portable(text: str, condition: Expr, unassigned: Container[str] = ()) -> str | None:
    """A condition that is an extension, in plain TIP. A fix that rewrites it anyway then brings no new warning."""
    if isinstance(condition, Binary) and condition.operator in ("<", "<=", ">="):
        return _comparison(text, condition, unassigned)
    return None


def _extension(node: Node) -> tuple[Span, str, str] | None:
    match node:
        case Binary(operator=operator) if operator in tree.EXTENSION_OPERATORS:
            advice = "Use `a - (a / b) * b`." if operator == "%" else "Compare with `>` and `==`."
            if operator == "%" and node.end - node.start <= LONGEST_REWRITE and has_effect(node):
                advice = "Assign both sides to variables, so that each runs once, and use `a - (a / b) * b`."
            return Span(node.operator_start, node.operator_start + len(operator)), f"`{operator}`", advice
        case tree.Unary(operator="!"):
            return node.span, "`!`", "Compare with 0."
        case tree.Unary():
            return node.span, "`-` before anything but a literal", "Subtract from 0."
        case tree.Assert():
            return Span(node.start, node.start + len("assert")), "`assert`", "Use `if` and `error`."
    return None


def _plain(text: str, node: Node, parent: Node, unassigned: Container[str]) -> str | None:
    match node:
        case tree.Unary(operator="!"):
            return f"{operand(text, node.operand)} == 0"
        case tree.Unary():
            return f"0 - {operand(text, node.operand)}"
        case tree.Assert():
            check = f"if ({operand(text, node.condition)} == 0) {{ error 0; }}"
            # Without braces, an `else` that follows would join the new `if`.
            return f"{{ {check} }}" if isinstance(parent, tree.If | tree.While) else check
        case Binary(operator="%"):
            if has_effect(node):
                return None  # The operands would run twice.
            divisor = operand(text, node.right)
            return f"{operand(text, node.left)} - ({factor(text, node.left)} / {divisor}) * {divisor}"
        case Binary():
            return _comparison(text, node, unassigned)
    return None


def _comparison(text: str, node: Binary, unassigned: Container[str]) -> str:
    left, right = operand(text, node.left), operand(text, node.right)
    less = f"{right} > {left}" if _commute(node.left, node.right, unassigned) else f"0 > ({left} - {right})"
    match node.operator, node.left, node.right:
        case "<", _, _:
            return less
        case "<=", _, tree.Number(value=bound):
            return f"{bound + 1} > {left}"
        case "<=", tree.Number(value=bound), _:
            return f"{right} > {bound - 1}"
        case "<=", _, _:
            return f"({left} > {right}) == 0"
        case _, _, tree.Number(value=bound):
            return f"{left} > {bound - 1}"
        case _, tree.Number(value=bound), _:
            return f"{bound + 1} > {right}"
    return f"({less}) == 0"


def _commute(left: Expr, right: Expr, unassigned: Container[str]) -> bool:
    """Whether the order of evaluation cannot matter. A call may change a variable, and the first fault ends the run."""
    if has_effect(left) or has_effect(right):
        return isinstance(left, tree.Number) or isinstance(right, tree.Number)
    return is_harmless(left, unassigned) or is_harmless(right, unassigned)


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
