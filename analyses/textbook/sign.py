"""Sign analysis: is a variable negative, zero or positive?

        ⊤           A state maps each variable to a sign, and JOIN(v) = ⊔ ⟦w⟧ for w ∈ pred(v).
      / | \\
     +  0  -        X = E:          ⟦v⟧ = JOIN(v)[X ↦ eval(JOIN(v), E)]
      \\ | /         var X₁, …, Xₙ:  ⟦v⟧ = JOIN(v)[X₁ ↦ ⊤, …, Xₙ ↦ ⊤]
        ⊥           other nodes:    ⟦v⟧ = JOIN(v)

`ValueAnalysis` has these rules and `eval`, which looks up variables, takes the sign of a literal, gives ⊤ for `input`,
and applies the operators below. In a table, the left operand picks the row.
"""

from collections.abc import Hashable

from analyses.api import Flat, ValueAnalysis

SIGN = Flat(["0", "-", "+"])

TABLES = """
    +  ⊥ 0 - + ⊤      -  ⊥ 0 - + ⊤      *  ⊥ 0 - + ⊤      /  ⊥ 0 - + ⊤      >  ⊥ 0 - + ⊤     ==  ⊥ 0 - + ⊤
    ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥
    0  ⊥ 0 - + ⊤      0  ⊥ 0 + - ⊤      0  ⊥ 0 0 0 0      0  ⊥ ⊥ 0 0 ⊤      0  ⊥ 0 + 0 ⊤      0  ⊥ + 0 0 ⊤
    -  ⊥ - - ⊤ ⊤      -  ⊥ - ⊤ - ⊤      -  ⊥ 0 + - ⊤      -  ⊥ ⊥ ⊤ ⊤ ⊤      -  ⊥ 0 ⊤ 0 ⊤      -  ⊥ 0 ⊤ 0 ⊤
    +  ⊥ + ⊤ + ⊤      +  ⊥ + + ⊤ ⊤      +  ⊥ 0 - + ⊤      +  ⊥ ⊥ ⊤ ⊤ ⊤      +  ⊥ + + ⊤ ⊤      +  ⊥ 0 0 ⊤ ⊤
    ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ 0 ⊤ ⊤ ⊤      ⊤  ⊥ ⊥ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤
"""
TABLES_BEYOND_THE_BOOK = """
    %  ⊥ 0 - + ⊤      <  ⊥ 0 - + ⊤     >=  ⊥ 0 - + ⊤     <=  ⊥ 0 - + ⊤     !=  ⊥ 0 - + ⊤
    ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥      ⊥  ⊥ ⊥ ⊥ ⊥ ⊥
    0  ⊥ ⊥ 0 0 0      0  ⊥ 0 0 + ⊤      0  ⊥ + + 0 ⊤      0  ⊥ + 0 + ⊤      0  ⊥ 0 + + ⊤
    -  ⊥ ⊥ ⊤ ⊤ ⊤      -  ⊥ + ⊤ + ⊤      -  ⊥ 0 ⊤ 0 ⊤      -  ⊥ + ⊤ + ⊤      -  ⊥ + ⊤ + ⊤
    +  ⊥ ⊥ ⊤ ⊤ ⊤      +  ⊥ 0 0 ⊤ ⊤      +  ⊥ + + ⊤ ⊤      +  ⊥ 0 0 ⊤ ⊤      +  ⊥ + + ⊤ ⊤
    ⊤  ⊥ ⊥ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤      ⊤  ⊥ ⊤ ⊤ ⊤ ⊤
"""


def read(tables: str) -> dict[tuple[str, Hashable, Hashable], Hashable]:
    """Tables that stand side by side, by operator, left operand and right operand."""
    head, *rows = [line.split() for line in tables.strip().splitlines()]
    return {
        (head[first], SIGN.element(row[first]), SIGN.element(head[column])): SIGN.element(row[column])
        for first in range(0, len(head), 6)
        for row in rows
        for column in range(first + 1, first + 6)
    }


OPERATORS = read(TABLES) | read(TABLES_BEYOND_THE_BOOK)


def sign_of(number: int) -> str:
    return "+" if number > 0 else "-" if number < 0 else "0"


class Sign(ValueAnalysis[Hashable]):
    name = "sign"
    title = "Sign analysis"
    lattice = SIGN

    def abstract(self, number: int) -> Hashable:
        return sign_of(number)

    def binary(self, operator: str, left: Hashable, right: Hashable) -> Hashable:
        return OPERATORS[operator, left, right]

    def refine(self, comparison: str, left: Hashable, right: Hashable) -> Hashable:
        """Keeps the signs for which the comparison may be true."""
        kept = [sign for sign in "0-+" if SIGN.leq(sign, left) and SIGN.leq("+", self.binary(comparison, sign, right))]
        return SIGN.bottom if not kept else kept[0] if len(kept) == 1 else SIGN.top
