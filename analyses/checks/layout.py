"""Looks upwards and backwards in a function's tree, for explanations."""

from bisect import bisect_left
from collections.abc import Iterator

from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node

_FURTHEST_BACK = 100
_LONGEST_QUOTE = 40


class Layout:
    def __init__(self, resolved: Resolved) -> None:
        self._assignments: dict[Node, dict[str, list[tree.Assign]]] = {}
        self.parents = {child: node for node in tree.walk(resolved.tree) for child in tree.children(node)}

    def ancestors(self, node: Node) -> Iterator[tuple[Node, Node]]:
        """Each node around `node`, innermost first, with its child on the way."""
        while parent := self.parents.get(node):
            yield parent, node
            node = parent

    def assignments_reaching(self, use: tree.Name) -> tuple[list[tree.Assign], bool]:
        """The assignments whose value `use` may read, and whether it may read what the variable started with."""
        found: list[tree.Assign] = []
        for parent, child in self.ancestors(use):
            if isinstance(parent, tree.While):
                found += self._assignments_in(parent.body).get(use.name, ())
            elif isinstance(parent, tree.Block | tree.Function):
                statements = parent.statements if isinstance(parent, tree.Block) else parent.body
                end = bisect_left(statements, child.start, key=lambda statement: statement.start)
                for statement in reversed(statements[max(0, end - _FURTHEST_BACK) : end]):
                    if assignments := self._assignments_in(statement).get(use.name):
                        found += assignments
                        if _always_assigns(statement, use.name):
                            return found, False
        return found, True

    def _assignments_in(self, statement: Node) -> dict[str, list[tree.Assign]]:
        if statement not in self._assignments:
            by_name = self._assignments[statement] = {}
            for node in tree.walk(statement):
                if isinstance(node, tree.Assign) and isinstance(node.target, tree.Name):
                    by_name.setdefault(node.target.name, []).append(node)
        return self._assignments[statement]


def quoted(resolved: Resolved, node: Node, otherwise: str) -> str:
    """The node's text as inline code, unless it would not read well in a sentence."""
    text = resolved.parsed.text[node.start : node.end]
    fits = 0 < len(text) <= _LONGEST_QUOTE and text.isprintable() and "`" not in text and "/*" not in text
    return f"`{text}`" if fits else otherwise


def _always_assigns(statement: Node | None, name: str) -> bool:
    match statement:
        case tree.Assign(target=tree.Name(name=assigned)):
            return assigned == name
        case tree.If():
            return _always_assigns(statement.then, name) and _always_assigns(statement.otherwise, name)
        case tree.Block():
            return True in [_always_assigns(inner, name) for inner in statement.statements]
    return False
