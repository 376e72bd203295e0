"""The extensions, which neither Aarhus nor tipc takes, and how to say the same for them."""

from collections.abc import Container

from analyses.findings import Finding, Severity
from analyses.syntax import tree
from analyses.syntax.assignment import unassigned_locals
from analyses.syntax.effects import has_effect, is_harmless
from analyses.syntax.rewriting import LONGEST_REWRITE, factor, operand, rewrite, with_parents
from analyses.syntax.tokens import scan
from analyses.syntax.tree import Binary, Expr, Function, Node
from analyses.text import Span

_LONGEST_KEYWORD = 16
_NO_ARRAYS = "Use a record, or a list of records linked by pointers."
_INSTEAD = {
    "`true`": "Write `1`.",
    "`false`": "Write `0`.",
    "`not`": "Compare with 0.",
    "`and`": "Multiply the two conditions, or nest two `if`s.",
    "`or`": "Add the two conditions, or use `else if`.",
    "`? :`": "Use `if` and `else`.",
    "`++`": "Write `x = x + 1;`.",
    "`--`": "Write `x = x - 1;`.",
    "`for`": "Use `while`.",
    "`#`": _NO_ARRAYS,
    "an array": _NO_ARRAYS,
}


def find_extensions(text: str, function: Function) -> tuple[Finding, ...]:
    findings, unassigned = [], unassigned_locals(function)
    for node, parent in with_parents(function):
        if found := _extension(text, node):
            span, what, advice = found
            code = _plain(text, node, parent, unassigned) if node.end - node.start <= LONGEST_REWRITE else None
            what = what[0].upper() + what[1:]
            message = f"{what} is an extension that neither the Aarhus implementation nor tipc accepts. {advice}"
            fixes = (rewrite(text, node, parent, code),) if code else ()
            findings.append(Finding("non-portable-syntax", span, message, fixes=fixes))
    return tuple(findings)


def unlike_sip(text: str, function: Function) -> tuple[Finding, ...]:
    """The extensions that SIP lacks too."""
    findings = []
    for node, parent in with_parents(function):
        if isinstance(node, tree.Assert):
            code = f"if (not {operand(text, node.condition)}) {{ error 0; }}"
            code = code if isinstance(parent, tree.Block | Function) else f"{{ {code} }}"
        elif isinstance(node, tree.Unary) and node.operator == "!":
            code = f"not {operand(text, node.operand)}"
        else:
            continue
        span, what, advice = _extension(text, node) or (node.span, "", "")
        message = f"{what} is an extension that SIP's compilers do not accept. "
        message += advice if isinstance(node, tree.Assert) else "Write `not`."
        fixes = [rewrite(text, node, parent, code, is_atom=True)] if len(code) <= LONGEST_REWRITE else []
        findings.append(Finding("non-portable-syntax", span, message, fixes=tuple(fixes)))
    return tuple(findings)


def read_as_sip(text: str, function: Function) -> Finding:
    """At the function's first construct of SIP."""
    span, what, advice = min(
        found for node in tree.walk(function) if tree.is_sip(node) and (found := _extension(text, node))
    )
    message = f"This file is read as SIP, as it has {what}. For plain TIP, "
    return Finding("non-portable-syntax", span, message + advice[0].lower() + advice[1:], severity=Severity.INFO)


def portable(text: str, condition: Expr, unassigned: Container[str] = ()) -> str | None:
    """A condition that is an extension, in plain TIP. A fix that rewrites it anyway then brings no new warning."""
    if isinstance(condition, Binary) and condition.operator in ("<", "<=", ">="):
        return _comparison(text, condition, unassigned)
    return None


def _extension(text: str, node: Node) -> tuple[Span, str, str] | None:
    match node:
        case _ if tree.is_sip(node) or isinstance(node, tree.DerivedStmt):
            name = construct_name(node)
            return _sign_of(text, node), name, _INSTEAD.get(name, "Use `if` and `while`.")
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


def _sign_of(text: str, node: Node) -> Span:
    """The operator or the first word, so that a loop is not underlined as a whole."""
    match node:
        case Binary():
            start = node.operator_start
        case tree.Increment():
            start = next(
                token.start
                for token in scan(text[node.target.end : node.end], node.target.end)
                if token.text[0] in "+-"
            )
        case _ if isinstance(node, tree.Stmt | tree.Unary):
            return next(scan(text[node.start : node.start + _LONGEST_KEYWORD], node.start)).span
        case _:
            return node.span
    return Span(start, start + len(node.operator))


def _plain(text: str, node: Node, parent: Node, unassigned: Container[str]) -> str | None:
    match node:
        case _ if tree.is_sip(node):
            return None  # Its fix may need new variables, so it is worked out when it is asked for.
        case tree.Unary(operator="!"):
            return f"{operand(text, node.operand)} == 0"
        case tree.Unary():
            return f"0 - {operand(text, node.operand)}"
        case tree.Assert():
            check = f"if ({operand(text, node.condition)} == 0) {{ error 0; }}"
            # Without braces, an `else` that follows would join the new `if`.
            return f"{{ {check} }}" if not isinstance(parent, tree.Block | Function) else check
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


def construct_name(node: tree.Node) -> str:
    """What a message calls a construct that TIP lacks."""
    match node:
        case tree.Binary() | tree.Unary() | tree.Increment():
            return f"`{node.operator}`"
        case tree.Boolean():
            return "`true`" if node.value else "`false`"
        case tree.ForEach() | tree.ForRange():
            return "`for`"
        case tree.Ternary() | tree.Assign() | tree.Output():
            return "`? :`"
        case tree.Length():
            return "`#`"
    return "an array" if isinstance(node, tree.ArrayExpr) else "this statement"
