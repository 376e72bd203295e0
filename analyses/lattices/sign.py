"""The sign lattice, with the operator tables of the book's section 5.1."""

from enum import StrEnum


class Sign(StrEnum):
    BOTTOM = "⊥"
    ZERO = "0"
    NEGATIVE = "-"
    POSITIVE = "+"
    TOP = "⊤"


# One word for each left operand, and in it one letter for each right operand, both in the order 0 - + ⊤.
_TABLES = {
    "+": "0-+⊤ --⊤⊤ +⊤+⊤ ⊤⊤⊤⊤",
    "-": "0+-⊤ -⊤-⊤ ++⊤⊤ ⊤⊤⊤⊤",
    "*": "0000 0+-⊤ 0-+⊤ 0⊤⊤⊤",
    "/": "⊥00⊤ ⊥⊤⊤⊤ ⊥⊤⊤⊤ ⊥⊤⊤⊤",
    ">": "0+0⊤ 0⊤0⊤ ++⊤⊤ ⊤⊤⊤⊤",
    "==": "+00⊤ 0⊤0⊤ 00⊤⊤ ⊤⊤⊤⊤",
    # The book has no tables for the rest.
    "%": "⊥000 ⊥⊤⊤⊤ ⊥⊤⊤⊤ ⊥⊤⊤⊤",
    "<": "00+⊤ +⊤+⊤ 00⊤⊤ ⊤⊤⊤⊤",
    ">=": "++0⊤ 0⊤0⊤ ++⊤⊤ ⊤⊤⊤⊤",
    "<=": "+0+⊤ +⊤+⊤ 00⊤⊤ ⊤⊤⊤⊤",
    "!=": "0++⊤ +⊤+⊤ ++⊤⊤ ⊤⊤⊤⊤",
}
_OPERANDS = (Sign.ZERO, Sign.NEGATIVE, Sign.POSITIVE, Sign.TOP)
_RESULTS = {
    (operator, a, b): Sign(letter)
    for operator, table in _TABLES.items()
    for a, word in zip(_OPERANDS, table.split(), strict=True)
    for b, letter in zip(_OPERANDS, word, strict=True)
}


class SignLattice:
    bottom = Sign.BOTTOM
    top = Sign.TOP

    def join(self, a: Sign, b: Sign) -> Sign:
        if a is Sign.BOTTOM or a is b:
            return b
        return a if b is Sign.BOTTOM else Sign.TOP

    def literal(self, number: int) -> Sign:
        return Sign.POSITIVE if number > 0 else Sign.NEGATIVE if number < 0 else Sign.ZERO

    def apply(self, operator: str, a: Sign, b: Sign) -> Sign:
        return _RESULTS.get((operator, a, b), Sign.BOTTOM)

    def assume(self, comparison: str, a: Sign, b: Sign) -> Sign:
        left = Sign.BOTTOM
        for sign in (Sign.ZERO, Sign.NEGATIVE, Sign.POSITIVE):
            if a in (sign, Sign.TOP) and self.apply(comparison, sign, b) in (Sign.POSITIVE, Sign.TOP):
                left = self.join(left, sign)
        return left

    def show(self, a: Sign) -> str:
        return a.value
