"""Where a statement ends when its `;` may be missing."""

from analyses.syntax.recovery.cursor import ATOMS, BOUNDARIES, NESTING, OPERAND_ENDS, TokenCursor
from analyses.syntax.tokens import TokenKind

_WORD_OPERATORS = frozenset({"and", "or", "not", "new", "then", "do"})
ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/=", "%=", "++"})
_LONGEST_TARGET = 40


def statement_end(cursor: TokenCursor, start: int, begun: bool) -> int:
    """The index of the `;`, or of what cannot belong to the statement. `begun` is for one that had its keyword."""
    depth = 0
    index = start
    while (token := cursor.at(index)).type not in BOUNDARIES:
        if not index % 1000:
            cursor.watch.check()
        if (index > start or (begun and cursor.on_new_line(index))) and _starts_another(cursor, index, begun, depth):
            break
        depth += NESTING.get(token.text, 0)
        begun |= token.text in ASSIGNMENTS
        index += 1
    return index


def _starts_another(cursor: TokenCursor, index: int, begun: bool, depth: int) -> bool:
    before, token = cursor.at(index - 1), cursor.at(index)
    is_finished = before.type in OPERAND_ENDS or (before.kind is TokenKind.FOREIGN and before.text not in ("&&", "||"))
    lacks_operator = is_finished and token.type in ATOMS and not {token.text, before.text} & _WORD_OPERATORS
    if not cursor.on_new_line(index):
        is_complete = begun and depth <= 0 and before.type in OPERAND_ENDS
        return lacks_operator and is_complete and _starts_assignment(cursor, index)
    if lacks_operator and depth <= 0:
        return True
    is_field = before.type == "{" and cursor.is_deeper(token, before)
    is_cut_off = (
        begun
        or depth > 0
        or is_finished
        or (before.text == "." and index > 1 and cursor.at(index - 2).type in OPERAND_ENDS)
    )
    return is_cut_off and not is_field and _starts_assignment(cursor, index)


def _starts_assignment(cursor: TokenCursor, start: int) -> bool:
    if cursor.at(start).type not in ATOMS and cursor.at(start).text not in ("*", "("):
        return False
    for index in range(start + 1, start + _LONGEST_TARGET):
        token = cursor.at(index)
        if token.type in BOUNDARIES or cursor.on_new_line(index):
            return False
        if token.text in ASSIGNMENTS:
            return True
        if token.type in ATOMS and cursor.at(index - 1).type in OPERAND_ENDS:
            return False
    return False
