"""Quoting parts of a function in new code, with parentheses wherever any TIP tool needs them."""

from collections.abc import Iterator

from analyses.findings import Edit, Fix
from analyses.syntax import tree
from analyses.syntax.layout import apart, insertion, next_token, replacing
from analyses.syntax.tree import Expr, Node

LONGEST_REWRITE = 1_000
"""Each operator of a chain would quote the whole chain before it, which takes quadratic room."""
_LONGEST_TITLE = 50


def with_parents(root: Node) -> Iterator[tuple[Node, Node]]:
    for parent in tree.walk(root):
        for child in tree.children(parent):
            yield child, parent


def source(text: str, node: Node) -> str:
    return text[node.start : node.end]


def operand(text: str, node: Expr) -> str:
    """The text of `node`, in parentheses if a binary operator beside it would need them."""
    inner: Node = node
    while isinstance(inner, tree.Deref | tree.AddressOf | tree.Unary | tree.Length):
        (inner,) = tree.children(inner)
    is_open = isinstance(inner, tree.Binary | tree.Ternary | tree.Alloc) and inner.end == node.end
    return f"({source(text, node)})" if is_open else source(text, node)


def factor(text: str, node: Expr) -> str:
    """As `operand`, and fit for Aarhus before `*` or `/`."""
    return f"({source(text, node)})" if isinstance(node, tree.FieldAccess) else operand(text, node)


def is_bare_operand(node: Node, parent: Node) -> bool:
    """Whether an operator of `parent` applies to `node` with no parentheses between."""
    if isinstance(parent, tree.Binary):
        return node.start == parent.start or node.end == parent.end
    return isinstance(parent, tree.Unary | tree.Deref | tree.AddressOf | tree.Length) and node.end == parent.end


def terminator(text: str, end: int) -> list[Edit]:
    """Adds the `;` to a statement that ends at `end`, if that is missing as well."""
    return [] if text.startswith((";", ",", ":"), next_token(text, end)) else [insertion(end, ";")]


def rewrite(text: str, node: Node, parent: Node, code: str, is_atom: bool = False) -> Fix:
    """`is_atom` is for code that binds as tightly as `node` did."""
    is_condition = isinstance(parent, tree.Ternary) and "?" in code
    code = f"({code})" if (is_bare_operand(node, parent) or is_condition) and not is_atom else code
    fits = len(code) <= _LONGEST_TITLE and code.isprintable()
    return replacing(f"Write `{code}`" if fits else "Rewrite in plain TIP", node.span, apart(text, node.start, code))
