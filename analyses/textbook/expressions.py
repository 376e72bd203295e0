"""The nontrivial expressions of a function, for available and very busy expressions."""

from collections.abc import Iterable
from typing import ClassVar

from analyses.api import DataflowAnalysis, Feature, Node, ReversePowerset, notation, tree

Expressions = frozenset[str]

_LEVELS = {"==": 0, "!=": 0, ">": 1, "<": 1, ">=": 1, "<=": 1, "+": 2, "-": 2, "*": 3, "/": 3, "%": 3}
_PREFIX, _ATOM = 4, 5


class ExpressionAnalysis(DataflowAnalysis[Expressions]):
    """Expressions are the same if their trees are, however they are spaced or bracketed."""

    distributive = True
    notes: ClassVar = {
        Feature.NESTED_INPUT: "An expression with `input` in it is left out: it has a new value each time.",
        Feature.CALLS: "An expression with a call in it is left out.",
        Feature.POINTERS: "An expression that uses `*`, `&` or `alloc` is left out. A store or a call removes the "
        "expressions over each variable that Andersen's analysis says it may write.",
        Feature.RECORDS: "An expression with a record or a field in it is left out.",
    }

    def setup(self) -> None:
        self.mentions: dict[str, set[str]] = {}
        """The expressions that have each variable in them."""
        self.occurrences = {node: self._collect(node) for node in self.nodes}
        self.exps = {node: frozenset(found.values()) for node, found in self.occurrences.items()}
        self.lattice = ReversePowerset((text for found in self.exps.values() for text in found), name="Exps")

    def without(self, state: Expressions, variables: Iterable[str | None]) -> Expressions:
        for variable in sorted(filter(None, variables)):
            state = self.down(state, variable)
        return state

    @notation("{state} ↓ {variable}")
    def down(self, state: Expressions, variable: str) -> Expressions:
        return state.difference(self.mentions.get(variable, ()))

    def _collect(self, node: Node) -> dict[tree.Node, str]:
        pure: dict[tree.Node, tuple[str, int, set[str]]] = {}
        """The text, the precedence and the variables of each part that is made of names, literals and operators."""

        def operand(part: tree.Node, level: int) -> str:
            return pure[part][0] if pure[part][1] >= level else f"({pure[part][0]})"

        for part in node.parts:
            match part:
                case tree.Name(name=name):
                    pure[part] = name, _ATOM, {name}
                case tree.Number(value=value):
                    pure[part] = str(value), _ATOM if value >= 0 else _LEVELS["-"], set()
                case tree.Null():
                    pure[part] = "null", _ATOM, set()
                case tree.Unary(operator=operator, operand=inner) if inner in pure:
                    pure[part] = operator + operand(inner, _ATOM), _PREFIX, pure[inner][2]
                case tree.Binary(operator=operator, left=left, right=right) if left in pure and right in pure:
                    level = _LEVELS[operator]
                    text = operand(left, level) + operator + operand(right, level + 1)
                    pure[part] = text, level, pure[left][2] | pure[right][2]
        found: dict[tree.Node, str] = {}
        for part, (text, _, variables) in pure.items():
            if isinstance(part, tree.Unary | tree.Binary):
                found[part] = text
                for variable in variables:
                    self.mentions.setdefault(variable, set()).add(text)
        return found
