"""The integers that a user can name, and the relations between them."""

from typing import Literal, NamedTuple

from analyses.syntax import tree

DEREFERENCE = "*"


class Term(NamedTuple):
    variable: str
    steps: tuple[str, ...] = ()
    """Fields and dereferences, from the variable on."""
    measure: Literal["", "length", "#", "old"] = ""
    """The length of the list or the array there, or what a parameter held when the call began."""

    def then(self, step: str) -> "Term":
        return Term(self.variable, (*self.steps, step))

    def __str__(self) -> str:
        text = self.variable
        for step in self.steps:
            text = f"*{text}" if step == DEREFERENCE else f"({text}).{step}" if text[0] == "*" else f"{text}.{step}"
        return f"{self.measure}({text})" if self.measure.isalpha() else self.measure + text


class TermProduct(NamedTuple):
    factors: tuple[Term, ...]

    def __str__(self) -> str:
        return "*".join(map(str, self.factors))


Sum = tuple[tuple[Term | TermProduct, int], ...]
"""With positive factors."""


class Relation(NamedTuple):
    """`left symbol right + constant`."""

    left: Sum
    symbol: str
    right: Sum
    constant: int = 0

    @property
    def is_plain(self) -> bool:
        """An equation, or a comparison of one term with another."""
        factors = [[factor for _, factor in side] for side in (self.left, self.right)]
        return self.symbol == "==" or (factors == [[1], [1]] and abs(self.constant) <= 1)

    def __str__(self) -> str:
        tail = f" {'+' if self.constant > 0 else '-'} {abs(self.constant)}" if self.constant else ""
        return f"{_text(self.left)} {self.symbol} {_text(self.right) + tail if self.right else self.constant}"


def _text(terms: Sum) -> str:
    texts = [(str(term), factor) for term, factor in terms]
    return " + ".join(
        x if factor == 1 else f"{factor}*({x})" if x[0] == "*" else f"{factor}*{x}" for x, factor in texts
    )


def term_of(node: tree.Node) -> Term | None:
    """If it is a variable, a field or a dereference."""
    match node:
        case tree.Name():
            return Term(node.name)
        case tree.Length() if inner := term_of(node.array):
            return inner._replace(measure="#")
        case tree.Deref() if inner := term_of(node.pointer):
            return inner.then(DEREFERENCE)
        case tree.FieldAccess() if inner := term_of(node.record):
            return inner.then(node.field.name)
    return None
