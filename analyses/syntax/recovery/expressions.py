"""Parses one expression, and says what is wrong when it does not parse."""

from collections.abc import Sequence
from itertools import pairwise

from analyses.findings import Edit, Fix
from analyses.syntax.grammar import Grammar, Mismatch, TooDeep
from analyses.syntax.layout import inserting, insertion, replacing
from analyses.syntax.mistakes import ADVICE, Mistake, quoted
from analyses.syntax.recovery.cursor import (
    ATOMS,
    OPERAND_ENDS,
    TokenCursor,
    closers,
    names_in,
    open_brackets,
    span_of,
)
from analyses.syntax.recovery.words import UNREADABLE
from analyses.syntax.size import too_deep, too_many_parentheses
from analyses.syntax.tokens import NAMES, Token, TokenKind
from analyses.syntax.tree import BrokenExpr, Expr

_CONNECTIVES = {"&&": Mistake.AND, "||": Mistake.OR}


def expression(cursor: TokenCursor, tokens: Sequence[Token], after: Token) -> Expr:
    """`after` is the token before the expression, which gets the blame when there is none."""
    if not tokens:
        cursor.report(Mistake.MISSING_OPERAND, after.span)
        return BrokenExpr(after.end, after.end)
    try:
        if not too_many_parentheses(tokens):
            result = cursor.grammar.parse(Grammar.expression, tokens)
            if not too_deep(result, cursor.depth):
                return result
        cursor.report_too_deep(tokens[0])
    except TooDeep:
        cursor.report_too_deep(tokens[0])
    except Mismatch as mismatch:
        if not _explain_foreign(cursor, tokens):
            _explain(cursor, tokens, mismatch.index)
    return broken(tokens)


def broken(tokens: Sequence[Token]) -> BrokenExpr:
    return BrokenExpr(*span_of(tokens), names_in(tokens))


def attempt(cursor: TokenCursor, tokens: Sequence[Token]) -> Expr | None:
    """Parses, and reports no mistake."""
    try:
        return cursor.grammar.parse(Grammar.expression, tokens)
    except Mismatch:
        return None


def report_foreign(cursor: TokenCursor, token: Token, *fixes: Fix) -> None:
    """Reports a symbol or a word that TIP does not have."""
    if token.text in _CONNECTIVES:
        mistake = _CONNECTIVES[token.text]
    elif token.text in ADVICE:
        mistake = Mistake.FOREIGN_WORD
    elif token.text[0] in "\"'“”‘’":
        mistake = Mistake.STRING
    elif token.text in ("{", "}"):
        mistake = Mistake.BRACE_IN_STATEMENT
    elif token.text[0] in "0123456789":
        mistake = Mistake.FRACTION if "." in token.text else Mistake.MALFORMED_NUMBER
    else:
        mistake = Mistake.FOREIGN_SYMBOL
    cursor.report(mistake, token.span, *fixes, advice=ADVICE.get(token.text, ""))


def _explain_foreign(cursor: TokenCursor, tokens: Sequence[Token]) -> bool:
    """Reports one token that is not TIP, if there is any. A connective comes last: its fix needs sound operands."""
    foreign = [
        token
        for index, token in enumerate(tokens)
        if token.kind is TokenKind.FOREIGN
        or token.type in (UNREADABLE, "++")
        or _is_word_operator(cursor, tokens, index)
    ]
    for token in sorted(foreign, key=lambda token: token.text in _CONNECTIVES)[:1]:
        if token.type != UNREADABLE:
            edits = _arrows(tokens) if token.text == "->" else ()
            report_foreign(cursor, token, *[Fix("Write `(*p).f`", edits)] * bool(edits))
    return bool(foreign)


def _is_word_operator(cursor: TokenCursor, tokens: Sequence[Token], index: int) -> bool:
    word = tokens[index].text
    if word in cursor.variables or word not in ADVICE:
        return False
    following = tokens[index + 1] if index + 1 < len(tokens) else None
    if word in ("mod", "div", "xor"):
        return index > 0 and tokens[index - 1].type in OPERAND_ENDS
    return following is not None and (following.type in ATOMS or following.text in ("{", "alloc"))


def _arrows(tokens: Sequence[Token]) -> tuple[Edit, ...]:
    """Rewrites every `->`, provided that each follows a name or a chain of fields."""
    openings: dict[int, str] = {}
    edits = []
    start = None
    for index, token in enumerate(tokens):
        if token.text == "->":
            if start is None:
                return ()
            is_chain = tokens[index - 1].start > start
            openings[start] = ("(*(" if is_chain else "(*") + openings.get(start, "")
            edits.append(Edit(token.span, "))." if is_chain else ")."))
        elif token.type in NAMES and not (index and tokens[index - 1].text in (".", "->")):
            start = token.start
        elif token.type not in NAMES and token.text != ".":
            start = None
    return (*[insertion(offset, text) for offset, text in openings.items()], *edits)


def _explain(cursor: TokenCursor, tokens: Sequence[Token], index: int) -> None:
    """The grammar stops at `tokens[index]`, or wants more than there is."""
    token = tokens[index] if index < len(tokens) else None
    before = tokens[max(index - 1, 0)]
    opened = next(reversed(open_brackets(tokens[:index])), None)
    if ends := [pair for pair in pairwise(tokens) if cursor.source(pair) == "*/"]:
        cursor.report(Mistake.NESTED_COMMENT, span_of(ends[0]))
    elif index == 0:
        cursor.report(Mistake.BAD_START, before.span)
    elif before.text == "alloc":
        fixes = [replacing("Write `alloc 0`", before.span, "alloc 0")] if token is None or token.text in ",)}" else []
        cursor.report(Mistake.BARE_ALLOC, before.span, *fixes)
    elif token and token.text == ")" and before.text == "(" and tokens[max(index - 2, 0)].text == "alloc":
        fix = replacing("Write `alloc 0`", span_of(tokens[index - 2 : index + 1]), "alloc 0")
        cursor.report(Mistake.BARE_ALLOC, tokens[index - 2].span, fix)
    elif before.text == ".":
        cursor.report(Mistake.MISSING_FIELD, before.span)
    elif index > 1 and cursor.source(tokens[index - 2 : index]) == "--":
        cursor.report(Mistake.FOREIGN_WORD, span_of(tokens[index - 2 : index]), advice=ADVICE["--"])
    elif before.text == "," and token and token.text in ")}]":
        cursor.report_surplus(Mistake.TRAILING_COMMA, before)
    elif opened and opened.text == "{" and _explain_record(cursor, tokens, index, opened):
        pass
    elif before.type not in OPERAND_ENDS or _is_operator(cursor, tokens, index - 1):
        cursor.report(Mistake.MISSING_OPERAND, before.span)
    elif (token is None or token.text in ",)}]") and (sign := _open_choice(tokens[:index])):
        cursor.report(Mistake.MISSING_ARM, sign.span)
    elif token is None:
        cursor.report(Mistake.UNCLOSED_BRACKET, (opened or before).span, inserting(closers(tokens), before.end))
    else:
        _explain_after_operand(cursor, tokens, index, opened)


def _is_operator(cursor: TokenCursor, tokens: Sequence[Token], index: int) -> bool:
    """Whether a word of SIP is no name here."""
    word = tokens[index].text
    return word in ("and", "or", "not", "of") and word not in cursor.variables


def _open_choice(tokens: Sequence[Token]) -> Token | None:
    """The last `?`, if no `:` follows it and no bracket after it is still open."""
    marks = [index for index, token in enumerate(tokens) if token.text in ("?", ":")]
    is_open = marks and tokens[marks[-1]].text == "?" and not open_brackets(tokens[marks[-1] :])
    return tokens[marks[-1]] if is_open else None


def _explain_record(cursor: TokenCursor, tokens: Sequence[Token], index: int, brace: Token) -> bool:
    before, token = tokens[index - 1], tokens[min(index, len(tokens) - 1)]
    wants_colon = before.type in NAMES and tokens[index - 2].text in "{,"
    if wants_colon and token.text == "=":
        cursor.report_written(Mistake.EQUALS_IN_RECORD, token.span, ":")
    elif token.text == ";":
        cursor.report(Mistake.SEMICOLON_IN_LIST, token.span, items="Fields")
    elif not wants_colon and before.text not in "{,":
        return False
    elif any(each.text == ":" for each in tokens if each.start > brace.start) or (wants_colon and token.type in ATOMS):
        cursor.report(Mistake.MALFORMED_FIELD, token.span)
    else:
        cursor.report(Mistake.ARRAY_IN_BRACES, brace.span)
    return True


def _explain_after_operand(cursor: TokenCursor, tokens: Sequence[Token], index: int, opened: Token | None) -> None:
    before, token = tokens[index - 1 : index + 1]
    if token.text == "=":
        cursor.report(Mistake.ASSIGNMENT_AS_VALUE, token.span)
    elif token.text in ")}]" and opened:
        cursor.report(Mistake.UNCLOSED_BRACKET, opened.span, inserting(closers([opened]), before.end))
    elif token.text == "..":
        cursor.report(Mistake.MISPLACED_RANGE, token.span)
    elif token.text in ")}]":
        cursor.report_surplus(Mistake.UNOPENED_BRACKET, token)
    elif token.text == ":" and not opened:
        cursor.report(Mistake.COLON_OUTSIDE_RECORD, token.span)
    elif token.text == "&":
        cursor.report(Mistake.BITWISE_AND, token.span)
    elif token.type not in ATOMS and token.text not in ("alloc", "{", "!"):
        cursor.report(Mistake.BAD_SEQUENCE, token.span, before=quoted(before.text))
    elif word := _word_as_operator(cursor, tokens, index):
        cursor.report(Mistake.WORD_AS_OPERATOR, word.span)
    else:
        cursor.report(Mistake.MISSING_OPERATOR_OR_COMMA if opened else Mistake.MISSING_OPERATOR, token.span)


def _word_as_operator(cursor: TokenCursor, tokens: Sequence[Token], index: int) -> Token | None:
    """Of two operands in a row, one that is no variable and has an operand after it: `abs x`, or `x max y`."""
    for at in (index - 1, index):
        word, is_field = tokens[at], at > 0 and tokens[at - 1].text == "."
        is_applied = at + 1 < len(tokens) and tokens[at + 1].type in ATOMS
        if word.type == "NAME" and word.text not in cursor.variables and is_applied and not is_field:
            return word
    return None
