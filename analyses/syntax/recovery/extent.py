"""Where a statement ends when its `;` may be missing."""

from analyses.syntax.recovery.cursor import ATOMS, BOUNDARIES, NESTING, OPERAND_ENDS, Cursor
from analyses.syntax.tokens import Kind

_WORD_OPERATORS = frozenset({"and", "or", "not", "new", "then", "do"})
_ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/=", "%=", "++"})
_LONGEST_TARGET = 40


def statement_end(cursor: Cursor, start: int, begun: bool) -> int:
    """The index of the `;`, or of what cannot belong to the statement. `begun` is for one that had its keyword."""
    depth = 0
    index = start
    while (token := cursor.at(index)).type not in BOUNDARIES:
        if not index % 1000:
            cursor.grammar.watch.check()
        if index > start or begun:
            before = cursor.at(index - 1)
            is_finished = before.type in OPERAND_ENDS or before.kind is Kind.FOREIGN
            adjacent = is_finished and token.type in ATOMS and not {token.text, before.text} & _WORD_OPERATORS
            if cursor.on_new_line(index):
                if (
                    (begun or depth or is_finished)
                    and _starts_assignment(cursor, index)
                    and not _in_record(cursor, index)
                ):
                    break
                if adjacent and depth <= 0 and before.text not in ("&&", "||"):
                    break
            elif (
                adjacent and begun and before.type in OPERAND_ENDS and depth <= 0 and _starts_assignment(cursor, index)
            ):
                break
        depth += NESTING.get(token.text, 0)
        begun |= token.text in _ASSIGNMENTS
        index += 1
    return index


def _in_record(cursor: Cursor, index: int) -> bool:
    return cursor.at(index - 1).type == "LBRACE"


def _starts_assignment(cursor: Cursor, start: int) -> bool:
    if cursor.at(start).type not in ATOMS and cursor.at(start).text not in ("*", "("):
        return False
    for index in range(start + 1, start + _LONGEST_TARGET):
        token = cursor.at(index)
        if token.type in BOUNDARIES or cursor.on_new_line(index):
            return False
        if token.text in _ASSIGNMENTS:
            return True
        if token.type in ATOMS and cursor.at(index - 1).type in OPERAND_ENDS:
            return False
    return False
