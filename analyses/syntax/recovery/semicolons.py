"""A `;` in the middle of a statement. Left there, it would cut one mistake into two broken halves."""

from analyses.findings import Edit, Fix
from analyses.syntax.layout import removal
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import (
    ASSIGNMENTS,
    ATOMS,
    BOUNDARIES,
    OPERAND_ENDS,
    STATEMENT_KEYWORDS,
    TokenCursor,
    statement_end,
)
from analyses.syntax.recovery.loops import is_for
from analyses.syntax.recovery.words import UNREADABLE
from analyses.syntax.tokens import watched
from analyses.syntax.tree import ARITHMETIC, COMPARISONS

_OPERATORS = frozenset({".", ",", ":", *ARITHMETIC, *COMPARISONS})
_NEVER_LAST = _OPERATORS | {"=", "&", "var", "return", "output", "error", "alloc"}
_EITHER_WAY = frozenset({"(", "*", "-"})
"""These may start an operand, or continue one."""
_NEVER_FIRST = _OPERATORS - _EITHER_WAY


def mend_semicolons(cursor: TokenCursor) -> None:
    """Each one is reported, and dropped or replaced by what was meant."""
    dropped: set[int] = set()
    for opening, semicolons in _in_parentheses(cursor):
        if not cursor.exhausted:
            dropped.update(_mend_enclosed(cursor, opening, semicolons))
    for index, token in enumerate(watched(cursor.tokens, cursor.watch)):
        if token.type == ";" and index not in dropped and _is_too_early(cursor, index):
            cursor.report_surplus(Mistake.EARLY_SEMICOLON, token)
            dropped.add(index)
    cursor.tokens = [token for index, token in enumerate(cursor.tokens) if index not in dropped]


def _in_parentheses(cursor: TokenCursor) -> list[tuple[int, list[int]]]:
    """Each `(` that is closed after a `;`, with every such `;`. The head of a `for` has its own finding."""
    found = []
    opened: list[tuple[int, list[int]]] = []
    for index, token in enumerate(watched(cursor.tokens, cursor.watch)):
        if token.type in STATEMENT_KEYWORDS or _assigns_on_later_line(cursor, index, opened):
            opened.clear()
        elif token.text in ("(", "{"):
            opened.append((index, []))
        elif token.text == ";" and opened:
            opened[-1][1].append(index)
        elif token.text in (")", "}") and opened:
            opening, semicolons = opened.pop()
            if cursor.at(opening).text + token.text not in ("()", "{}"):
                opened.clear()
            elif semicolons and token.text == ")" and not is_for(cursor.at(opening - 1)):
                found.append((opening, semicolons))
    return found


def _assigns_on_later_line(cursor: TokenCursor, index: int, opened: list[tuple[int, list[int]]]) -> bool:
    """Whether an assignment follows on a later line. If so, the `;` is right and a `)` is missing."""
    semicolons = opened[-1][1] if opened else []
    return cursor.at(index).text in ASSIGNMENTS and bool(semicolons) and cursor.on_new_line(semicolons[-1] + 1)


def _mend_enclosed(cursor: TokenCursor, opening: int, semicolons: list[int]) -> list[int]:
    """Returns those to drop."""
    tokens = cursor.tokens
    span = tokens[semicolons[0]].span
    separating = [i for i in semicolons if tokens[i - 1].type in OPERAND_ENDS and _starts_operand(cursor, i + 1)]
    if not separating:
        edits = tuple(removal(cursor.text, tokens[index].span) for index in semicolons)
        cursor.report(Mistake.EARLY_SEMICOLON, span, Fix("Remove `;`", edits))
        return semicolons
    is_call = tokens[opening - 1].type == "NAME"
    assigns = any(token.text in ASSIGNMENTS for token in tokens[opening : semicolons[-1]])
    is_clear = separating == semicolons and not any(tokens[index + 1].text in _EITHER_WAY for index in semicolons)
    if is_call and is_clear and not assigns:
        edits = tuple(Edit(tokens[index].span, ",") for index in semicolons)
        cursor.report(Mistake.SEMICOLON_IN_LIST, span, Fix("Write `,`", edits), items="Arguments")
        text, terminal = ",", ","
    else:
        cursor.report(Mistake.SEMICOLON_IN_PARENTHESES, span)
        text, terminal = ";", UNREADABLE
    for index in semicolons:
        tokens[index] = tokens[index]._replace(text=text, type=terminal)
    return []


def _is_too_early(cursor: TokenCursor, index: int) -> bool:
    """Whether the statement is unfinished, and the rest of it follows on the same line."""
    before, after = cursor.at(index - 1), cursor.at(index + 1)
    if cursor.on_new_line(index + 1) or after.type in BOUNDARIES:
        return False
    if before.type in ("if", "while"):
        return after.text == "("
    if after.text in _NEVER_FIRST:
        return before.type in OPERAND_ENDS and not _assigns(cursor, index + 1)
    if after.text == "=":
        return before.type in OPERAND_ENDS and cursor.at(index - 2).text in (";", "{", "}", ")", "*", ".", "else")
    is_update = cursor.source([cursor.at(index - 2), before]) == "--"
    is_unfinished = before.text in _NEVER_LAST and not is_update
    return is_unfinished and _starts_operand(cursor, index + 1) and not _assigns(cursor, index + 1)


def _assigns(cursor: TokenCursor, start: int) -> bool:
    """Whether an assignment begins at `start`, and so a statement of its own."""
    rest = cursor.tokens[start : statement_end(cursor, start, begun=False)]
    return any(token.text in ASSIGNMENTS for token in rest)


def _starts_operand(cursor: TokenCursor, index: int) -> bool:
    return cursor.at(index).type in ATOMS or cursor.at(index).text in _EITHER_WAY | {"&", "alloc"}
