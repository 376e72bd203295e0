"""The condition of an `if` or `while`, with its parentheses."""

from dataclasses import replace

from analyses.findings import Edit, Fix
from analyses.syntax.extensions import portable
from analyses.syntax.layout import inserting, insertion, replacing
from analyses.syntax.recovery.cursor import ATOMS, NESTING, OPEN, OPERAND_ENDS, Cursor, quoted, span_of, split
from analyses.syntax.recovery.expressions import attempt, broken, expression
from analyses.syntax.recovery.extent import statement_end
from analyses.syntax.tokens import Token
from analyses.syntax.tree import BrokenExpr, Expr
from analyses.text import Span

_FILLERS = frozenset({"then", "do", ":"})
_OPERATORS = frozenset({"&&", "||", "and", "or", "+", "-", "/", "%", ">", "<", ">=", "<=", "==", "!=", ")", "."})


def condition(cursor: Cursor, keyword: Token) -> tuple[Expr, list[Token]]:
    """Also returns the tokens between the parentheses, if those are in order."""
    close = cursor.closing(cursor.index)
    if close is None or _goes_on(cursor, close + 1):
        return _without_parentheses(cursor, keyword), []
    opening, *tokens, _ = cursor.take_until(close + 1)
    value = _parse(cursor, tokens, opening)
    if _is_filler(cursor, cursor.index):
        filler = cursor.take()
        cursor.report_surplus(filler, f"TIP has no {quoted(filler)} here: the statement follows the `)` directly.")
    return value, tokens


def offer_nesting(cursor: Cursor, finding: int, tokens: list[Token]) -> None:
    """For an `if` without `else`, `a && b` is two `if`s, whatever `b` does."""
    parts = split(tokens, "&&")
    if len(parts) == 1 or finding >= len(cursor.findings):
        return
    codes = [portable(cursor.text, test) or cursor.source(part) for part in parts if (test := attempt(cursor, part))]
    if len(codes) == len(parts):
        fix = replacing("Nest two `if`s", span_of(tokens), ") if (".join(codes))
        cursor.findings[finding] = replace(cursor.findings[finding], fixes=(fix, *cursor.findings[finding].fixes))


def _is_filler(cursor: Cursor, index: int) -> bool:
    token, following = cursor.at(index), cursor.at(index + 1)
    is_block_of_do = token.text == "do" and cursor.on_new_line(index)
    return token.text in _FILLERS and following.text not in ("=", ".") and not is_block_of_do


def _goes_on(cursor: Cursor, index: int) -> bool:
    """Whether the first `)` is in the middle of the condition, as in `if (a + b) * 2 > c {`."""
    if cursor.at(index).text == "*":
        return cursor.at(statement_end(cursor, index, begun=False)).type == OPEN
    return cursor.at(index).text in _OPERATORS


def _parse(cursor: Cursor, tokens: list[Token], after: Token) -> Expr:
    compared = [token._replace(text="==", type="EQUALITY") if token.text == "=" else token for token in tokens]
    if compared != tokens and attempt(cursor, compared):
        signs = [token.span for token in tokens if token.text == "="]
        fix = Fix("Write `==`", tuple(Edit(span, "==") for span in signs))
        cursor.report(signs[0], "`=` assigns. To compare in a condition, write `==`.", fix)
        return broken(tokens)
    return expression(cursor, tokens, after)


def _without_parentheses(cursor: Cursor, keyword: Token) -> Expr:
    start = cursor.index
    end = statement_end(cursor, start, begun=True)
    if cursor.at(end).type != OPEN:
        end = next((index for index in range(start + 1, end) if _starts_body(cursor, index)), end)
    end = next((index for index in range(start + 1, end) if _is_filler(cursor, index)), end)
    tokens = cursor.take_until(end)
    if not tokens:
        cursor.report(keyword.span, f"`{keyword.text}` needs a condition in parentheses.")
        return BrokenExpr(keyword.end, keyword.end)
    filler = cursor.take() if _is_filler(cursor, end) else None
    surplus = sum(NESTING.get(token.text, 0) for token in tokens)
    first, last = tokens[0], tokens[-1]
    if surplus > 0 and first.text == "(":
        inner = tokens[1:]
        mistake = first.span, "This `(` is never closed.", inserting(")", last.end)
    elif surplus < 0 and last.text == ")":
        inner = tokens[:-1]
        mistake = last.span, "This `)` has nothing to close.", inserting("(", first.start)
    else:
        inner = tokens
        closing = Edit(Span(last.end, (filler or last).end), ")")
        fix = Fix("Add parentheses", (insertion(first.start, "("), closing))
        mistake = span_of(tokens), f"The condition of `{keyword.text}` needs parentheses around it.", fix
    mistakes = len(cursor.findings)
    value = _parse(cursor, inner, first)
    if len(cursor.findings) == mistakes:
        cursor.report(*mistake)
    else:
        # Whatever mends the inside must mend the parentheses too.
        found = cursor.findings[-1]
        fixes = tuple(Fix(fix.title, fix.edits + mistake[2].edits) for fix in found.fixes)
        cursor.findings[-1] = replace(found, fixes=fixes)
    # In `if (f(x > 0) {`, there is no telling where the `)` is missing.
    return broken(inner) if surplus > 0 and inner and last.text == ")" else value


def _starts_body(cursor: Cursor, index: int) -> bool:
    token, before = cursor.at(index), cursor.at(index - 1)
    words = {token.text, before.text}
    return before.type in OPERAND_ENDS and token.type in ATOMS and not words & {"and", "or", "not"}
