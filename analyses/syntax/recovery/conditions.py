"""The condition of an `if` or `while`, with its parentheses."""

from itertools import pairwise

from analyses.findings import Edit, Fix
from analyses.syntax.layout import inserting, insertion
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import ATOMS, NESTING, OPEN, OPERAND_ENDS, TokenCursor, span_of, statement_end
from analyses.syntax.recovery.expressions import attempt, broken, expression
from analyses.syntax.tokens import Token
from analyses.syntax.tree import BrokenExpr, Expr
from analyses.text import Span

_FILLERS = frozenset({"then", "do", ":"})
_OPERATORS = frozenset({"&&", "||", "and", "or", "+", "-", "/", "%", ">", "<", ">=", "<=", "==", "!=", ")", "."})


def condition(cursor: TokenCursor, keyword: Token) -> Expr:
    close = cursor.closing(cursor.index)
    if close is None or _goes_on(cursor, close + 1):
        return _without_parentheses(cursor, keyword)
    opening, *tokens, _ = cursor.take_until(close + 1)
    value = _parse(cursor, tokens, opening)
    if _is_filler(cursor, cursor.index):
        cursor.report_surplus(Mistake.WORD_AFTER_CONDITION, cursor.take())
    return value


def _is_filler(cursor: TokenCursor, index: int) -> bool:
    token, following = cursor.at(index), cursor.at(index + 1)
    is_block_of_do = token.text == "do" and cursor.on_new_line(index)
    return token.text in _FILLERS and following.text not in ("=", ".") and not is_block_of_do


def _goes_on(cursor: TokenCursor, index: int) -> bool:
    """Whether the first `)` is in the middle of the condition, as in `if (a + b) * 2 > c {`."""
    if cursor.at(index).text == "*":
        return cursor.at(statement_end(cursor, index, begun=False)).type == OPEN
    return cursor.at(index).text in _OPERATORS


def _parse(cursor: TokenCursor, tokens: list[Token], after: Token) -> Expr:
    compared = [token._replace(text="==", type="==") if token.text == "=" else token for token in tokens]
    # In `while ((x = input) > 0)` the assignment is meant, and `==` would read `x` before it has a value.
    reads_input = any(sign.text == "=" and value.type == "input" for sign, value in pairwise(tokens))
    if compared != tokens and not reads_input and attempt(cursor, compared):
        signs = [token.span for token in tokens if token.text == "="]
        fix = Fix("Write `==`", tuple(Edit(span, "==") for span in signs))
        cursor.report(Mistake.ASSIGNMENT_AS_CONDITION, signs[0], fix)
        return broken(tokens)
    return expression(cursor, tokens, after)


def _without_parentheses(cursor: TokenCursor, keyword: Token) -> Expr:
    start = cursor.index
    end = statement_end(cursor, start, begun=True)
    if cursor.at(end).type != OPEN:
        end = next((index for index in range(start + 1, end) if _starts_body(cursor, index)), end)
    end = next((index for index in range(start + 1, end) if _is_filler(cursor, index)), end)
    tokens = cursor.take_until(end)
    if not tokens:
        cursor.report(Mistake.MISSING_CONDITION, keyword.span)
        return BrokenExpr(keyword.end, keyword.end)
    filler = cursor.take() if _is_filler(cursor, end) else None
    surplus = sum(NESTING.get(token.text, 0) for token in tokens)
    first, last = tokens[0], tokens[-1]
    if surplus > 0 and first.text == "(":
        inner = tokens[1:]
        mistake, span, fix = Mistake.UNCLOSED_BRACKET, first.span, inserting(")", last.end)
    elif surplus < 0 and last.text == ")":
        inner = tokens[:-1]
        mistake, span, fix = Mistake.UNOPENED_BRACKET, last.span, inserting("(", first.start)
    else:
        inner = tokens
        closing = Edit(Span(last.end, (filler or last).end), ")")
        fix = Fix("Add parentheses", (insertion(first.start, "("), closing))
        mistake, span = Mistake.BARE_CONDITION, span_of(tokens)
    with cursor.held_back() as found:
        value = _parse(cursor, inner, first)
    cursor.add(found, *fix.edits)
    if not found:
        cursor.report(mistake, span, fix, keyword=keyword.text)
    # In `if (f(x > 0) {`, there is no telling where the `)` is missing.
    return broken(inner) if surplus > 0 and inner and last.text == ")" else value


def _starts_body(cursor: TokenCursor, index: int) -> bool:
    token, before = cursor.at(index), cursor.at(index - 1)
    words = {token.text, before.text}
    return before.type in OPERAND_ENDS and token.type in ATOMS and not words & {"and", "or", "not"}
