"""Statements that end with `;`, but for declarations."""

from collections.abc import Callable
from dataclasses import replace

from analyses.findings import Fix
from analyses.syntax import tree
from analyses.syntax.effects import has_effect
from analyses.syntax.layout import insertion, replacing
from analyses.syntax.recovery.cursor import ATOMS, Cursor, names_in, quoted, span_of, split
from analyses.syntax.recovery.expressions import attempt, expression
from analyses.syntax.recovery.extent import statement_end
from analyses.syntax.rewriting import operand
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import Token
from analyses.syntax.tree import BrokenStmt, Expr, Stmt
from analyses.text import Span

_BY_KEYWORD: dict[str, Callable[[int, int, Expr], Stmt]] = {
    "return": tree.Return,
    "output": tree.Output,
    "error": tree.Error,
    "assert": tree.Assert,
}
CALL_AS_STATEMENT = "A call is not a statement in TIP. Assign its result to a variable, even if you do not need it."
VALUE_AS_STATEMENT = "This value is not a statement. Assign it to a variable, or `output` it."
BARE_RETURN = "`return` needs a value: every TIP function has a result."
_PRINTING = frozenset({"print", "println", "printf", "puts"})
_JUMPS = frozenset({"break", "continue", "goto"})
_UPDATES = frozenset({"+=", "-=", "*=", "/=", "%="})


def simple_statement(cursor: Cursor) -> Stmt:
    first = cursor.peek()
    has_keyword = _is_keyword(first, cursor.peek(1))
    end = statement_end(cursor, cursor.index + has_keyword, begun=has_keyword)
    tokens = cursor.take_until(max(end, cursor.index + 1))
    mistakes = len(cursor.findings)
    if cursor.peek().type == "SEMICOLON":
        return clause(cursor, tokens, cursor.take().end)
    if len(tokens) > 2 and tokens[-1].text in (",", ":") and not split(tokens, tokens[-1].text)[-1]:
        statement = clause(cursor, tokens[:-1], cursor.end)
        if len(cursor.findings) == mistakes:
            cursor.report(tokens[-1].span, "A statement ends with `;`.", replacing("Write `;`", tokens[-1].span, ";"))
        return statement
    statement = clause(cursor, tokens, cursor.end)
    if len(cursor.findings) == mistakes:
        cursor.report_missing(";", cursor.end, "A `;` is missing at the end of this statement.")
    else:
        # Whatever mends the statement must end it too.
        found = cursor.findings[-1]
        fixes = tuple(Fix(fix.title, (*fix.edits, insertion(cursor.end, ";"))) for fix in found.fixes)
        cursor.findings[-1] = replace(found, fixes=fixes)
    return statement


def clause(cursor: Cursor, tokens: list[Token], end: int) -> Stmt:
    """A statement without its `;`."""
    first = tokens[0]
    if keyword := _keyword(cursor, tokens):
        cursor.grammar.builder.extended |= keyword == "assert"
        if keyword == "return" and len(tokens) == 1:
            fix = replacing("Return 0", first.span, "return 0")
            cursor.report(first.span, BARE_RETURN, fix)
            return tree.Return(first.start, end, tree.BrokenExpr(first.end, first.end))
        return _BY_KEYWORD[keyword](first.start, end, expression(cursor, tokens[1:], first))
    unknown = BrokenStmt(first.start, end, names_in(tokens))
    if _explain_habit(cursor, tokens):
        return unknown
    mistakes = len(cursor.findings)
    target = split(tokens, "=")[0]
    if len(target) == len(tokens):
        value = expression(cursor, tokens, first)
        if len(cursor.findings) > mistakes or isinstance(value, tree.BrokenExpr):
            return unknown
        _explain_discard(cursor, value, span_of(tokens))
        return tree.Discard(first.start, end, value) if isinstance(value, tree.Call) else unknown
    equals = tokens[len(target)]
    if not target:
        cursor.report(equals.span, "What is assigned to is missing before `=`.")
        return unknown
    place = expression(cursor, target, first)
    if isinstance(place, tree.BrokenExpr):
        return unknown
    return tree.Assign(first.start, end, place, expression(cursor, tokens[len(target) + 1 :], equals))


def _is_keyword(first: Token, second: Token) -> bool:
    return first.type in ("RETURN", "OUTPUT", "ERROR") or (first.type == "ASSERT" and second.text not in ("=", "."))


def _keyword(cursor: Cursor, tokens: list[Token]) -> str | None:
    """The keyword that starts the statement, or that its first word was meant to be."""
    first, second = tokens[0], tokens[min(1, len(tokens) - 1)]
    if _is_keyword(first, second):
        return first.text
    takes_value = second.type in ATOMS or second.text in ("*", "&", "-", "(", "{", "alloc")
    if first.type != "NAME" or len(tokens) == 1 or not takes_value or len(split(tokens, "=")) > 1:
        return None
    if first.text in _PRINTING and attempt(cursor, tokens[1:]):
        meant, message = "output", "To print a number, write `output`. In TIP, a call is not a statement."
    elif second.text != "(" and (near := closest(first.text, _BY_KEYWORD)):
        meant, message = near[0], f"{quoted(first)} is not a keyword. Did you mean `{near[0]}`?"
    else:
        return None
    cursor.report(
        first.span, message, replacing(f"Write `{meant}`", first.span, meant + " " * (first.end == second.start))
    )
    return meant


def _explain_habit(cursor: Cursor, tokens: list[Token]) -> bool:
    """Reports a statement of another language."""
    first = tokens[0]
    if first.text in _JUMPS and len(tokens) <= 2:
        cursor.report(first.span, f"TIP has no `{first.text}`. Let the loop's condition test a variable instead.")
        return True
    if _explain_input(cursor, tokens):
        return True
    for symbol in ("++", "--"):
        size = 1 if symbol == "++" else 2
        for signs, place in ((tokens[-size:], tokens[:-size]), (tokens[:size], tokens[size:])):
            if place and cursor.source(signs) == symbol:
                # In C, `*p++` moves the pointer. There is no telling what was meant.
                is_clear = signs[0] is first or first.text != "*"
                _report_update(cursor, tokens, signs, place if is_clear else [], "1")
                return True
    for index, token in enumerate(tokens):
        if token.text == "=":
            break
        if token.text in _UPDATES:
            value = attempt(cursor, tokens[index + 1 :])
            _report_update(
                cursor, tokens, [token], tokens[:index] if value else [], operand(cursor.text, value) if value else ""
            )
            return True
    return False


def _explain_input(cursor: Cursor, tokens: list[Token]) -> bool:
    """`input x;` and `input(x);`, on the pattern of `output`."""
    target = attempt(cursor, tokens[1:]) if tokens[0].type == "INPUT" else None
    if not isinstance(target, tree.Name):
        return False
    code = f"{target.name} = input"
    fix = replacing(f"Write `{code}`", span_of(tokens), code)
    cursor.report(tokens[0].span, f"`input` is a value, not a statement. Write `{code};`.", fix)
    return True


def _report_update(cursor: Cursor, tokens: list[Token], signs: list[Token], place: list[Token], amount: str) -> None:
    symbol = cursor.source(signs)
    target = attempt(cursor, place)
    fixes: list[Fix] = []
    code = f"x = x {symbol[0]} {'1' if symbol in ('++', '--') else '…'}"
    if target and not has_effect(target):
        written = cursor.source(place)
        rewritten = f"{written} = {written} {symbol[0]} {amount}"
        code = rewritten if len(rewritten) < 50 and rewritten.isprintable() else code
        fixes.append(replacing(f"Write `{code}`", span_of(tokens), rewritten))
    cursor.report(span_of(signs), f"TIP has no `{symbol}`. Write `{code};`.", *fixes)


def _explain_discard(cursor: Cursor, value: Expr, span: Span) -> None:
    match value:
        case tree.Call():
            cursor.report(span, CALL_AS_STATEMENT)
        case tree.Binary(operator="==", left=tree.Name() | tree.Deref() | tree.FieldAccess()):
            operator = Span(value.operator_start, value.operator_start + 2)
            cursor.report(operator, "`==` compares. To assign, write `=`.", replacing("Write `=`", operator, "="))
        case _:
            cursor.report(span, VALUE_AS_STATEMENT)
