"""Mistakes in statements that end with `;`, but for declarations."""

from contextlib import suppress
from itertools import takewhile

from analyses.findings import Edit, Fix
from analyses.syntax import tree
from analyses.syntax.effects import has_effect
from analyses.syntax.grammar import BY_KEYWORD, Grammar, Mismatch
from analyses.syntax.layout import insertion, removal, replacing
from analyses.syntax.mistakes import ADVICE, Mistake
from analyses.syntax.recovery.cursor import ATOMS, TokenCursor, names_in, span_of, split, statement_end
from analyses.syntax.recovery.expressions import attempt, broken, expression, report_foreign
from analyses.syntax.recovery.unfinished import is_unfinished, report_unfinished
from analyses.syntax.rewriting import operand
from analyses.syntax.size import too_deep, too_many_parentheses
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import NAMES, Token, TokenKind
from analyses.syntax.tree import BrokenStmt, Expr, Stmt
from analyses.text import Span

_BY_KEYWORD = {**BY_KEYWORD, "return": tree.Return}
_PRINTING = frozenset({"print", "println", "printf", "puts"})
_JUMPS = frozenset({"break", "continue", "goto"})
_UPDATES = frozenset({"+=", "-=", "*=", "/=", "%="})


def simple_statement(cursor: TokenCursor) -> Stmt:
    has_keyword = _is_keyword(cursor.peek(), cursor.peek(1))
    end = statement_end(cursor, cursor.index + has_keyword, begun=has_keyword)
    tokens = cursor.take_until(max(end, cursor.index + 1))
    if cursor.peek().type == ";":
        return clause(cursor, tokens, cursor.take().end)
    has_other_end = len(tokens) > 2 and tokens[-1].text in (",", ":") and not split(tokens, tokens[-1].text)[-1]
    with cursor.held_back() as found:
        statement = clause(cursor, tokens[:-1] if has_other_end else tokens, cursor.end)
    if has_other_end:
        ending = replacing("Write `;`", tokens[-1].span, ";")
        cursor.add(found or [Mistake.WRONG_TERMINATOR.at(cursor.text, tokens[-1].span, ending)])
    elif not found or ((has_keyword or _starts_with_place(tokens)) and is_unfinished(cursor, tokens)):
        report_unfinished(cursor, tokens)
    else:
        cursor.add(found, insertion(cursor.end, ";"))
    return statement


def _starts_with_place(tokens: list[Token]) -> bool:
    """Whether the text before `=` can be assigned to. The grammar also takes `f(x)` or `x + 1` there."""
    target = split(tokens, "=")[0]
    if not target or target[-1].text in _JUMPS:
        return False
    before_index = takewhile(lambda token: token.text != "[", target)
    return target[0].text in ("*", "(", "/") or all(token.type in NAMES or token.text == "." for token in before_index)


def clause(cursor: TokenCursor, tokens: list[Token], end: int) -> Stmt:
    """A statement without its `;`."""
    with suppress(Mismatch):
        statement = cursor.grammar.parse(
            Grammar.simple_statement, [*tokens, Token(TokenKind.SYMBOL, ";", end, end, ";")]
        )
        is_update = cursor.source(tokens[:2]) == "--"
        if not (is_update or too_many_parentheses(tokens) or too_deep(statement, cursor.depth - 1)):
            return statement
    first = tokens[0]
    if keyword := _keyword(cursor, tokens):
        if keyword == "return" and len(tokens) == 1:
            cursor.report_written(Mistake.BARE_RETURN, first.span, "return 0")
            return tree.Return(first.start, end, tree.BrokenExpr(first.end, first.end))
        return _BY_KEYWORD[keyword](first.start, end, expression(cursor, tokens[1:], first))
    if first.text in ADVICE and (call := _built_in(cursor, tokens, end)):
        return call
    unknown = BrokenStmt(first.start, end, names_in(tokens))
    if _explain_word(cursor, tokens) or _explain_update(cursor, tokens):
        return unknown
    target = split(tokens, "=")[0]
    if not target:
        cursor.report(Mistake.MISSING_TARGET, first.span)
        return unknown
    place = expression(cursor, target, first)
    if isinstance(place, tree.BrokenExpr):
        return unknown
    if len(target) == len(tokens):
        _explain_discard(cursor, place, span_of(tokens))
        return tree.Discard(first.start, end, place) if isinstance(place, tree.Call) else unknown
    return tree.Assign(first.start, end, place, expression(cursor, tokens[len(target) + 1 :], tokens[len(target)]))


def _is_keyword(first: Token, second: Token) -> bool:
    return first.type in _BY_KEYWORD and (first.kind is TokenKind.KEYWORD or second.text not in ("=", "."))


def _keyword(cursor: TokenCursor, tokens: list[Token]) -> str | None:
    """The keyword that starts the statement, or that its first word was meant to be."""
    first, second = tokens[0], tokens[min(1, len(tokens) - 1)]
    if _is_keyword(first, second):
        return first.text
    takes_value = second.type in ATOMS or second.text in ("*", "&", "-", "(", "{", "alloc")
    if first.type != "NAME" or len(tokens) == 1 or not takes_value or len(split(tokens, "=")) > 1:
        return None
    for meant in closest(first.text, _BY_KEYWORD)[:1] if second.text != "(" else ():
        cursor.report_written(Mistake.MISSPELT_KEYWORD, first.span, meant + " " * (first.end == second.start))
        return meant
    return None


def _built_in(cursor: TokenCursor, tokens: list[Token], end: int) -> Stmt | None:
    """Reports `print(x);` and `free p;`. Either may also be a call of the user's own function."""
    first, is_call = tokens[0], isinstance(attempt(cursor, tokens), tree.Call)
    is_known = first.text in _PRINTING or first.text == "free" or (first.text == "delete" and not is_call)
    if not is_known or first.text in cursor.variables or not (value := attempt(cursor, tokens[1:])):
        return None
    if first.text in _PRINTING:
        edits = Edit(Span(first.start, value.start), "output "), Edit(Span(value.end, tokens[-1].end), "")
        fixes = [Fix("Write `output`", edits)]
    else:
        whole, is_branch = Span(first.start, end), cursor.text[: first.start].rstrip().endswith((")", "else"))
        edit = Edit(whole, "{ }") if is_branch else removal(cursor.text, whole)
        fixes = [Fix("Remove the statement", (edit,))] * (end > tokens[-1].end and not has_effect(value))
    mistake = Mistake.FOREIGN_CALL if is_call else Mistake.FOREIGN_WORD
    cursor.report(mistake, first.span, *fixes, advice=ADVICE[first.text])
    return tree.Discard(first.start, end, broken(tokens))


def _explain_word(cursor: TokenCursor, tokens: list[Token]) -> bool:
    """Reports `break;`, and `input x;` on the pattern of `output`."""
    first = tokens[0]
    if first.text in _JUMPS and len(tokens) <= 2:
        report_foreign(cursor, first)
        return True
    if first.type == "input" and isinstance(target := attempt(cursor, tokens[1:]), tree.Name):
        code = f"{target.name} = input"
        fix = replacing(f"Write `{code}`", span_of(tokens), code)
        cursor.report(Mistake.INPUT_AS_STATEMENT, first.span, fix, code=code)
        return True
    return False


def _explain_update(cursor: TokenCursor, tokens: list[Token]) -> bool:
    """Reports `--x;` and `x += 2;`."""
    for symbol, size in (("++", 1), ("--", 2)):
        if tokens[size:] and cursor.source(tokens[:size]) == symbol:
            _report_update(cursor, tokens, tokens[:size], tokens[size:], "1")
            return True
    for index, token in enumerate(split(tokens, "=")[0]):
        if token.text in _UPDATES:
            value = attempt(cursor, tokens[index + 1 :])
            amount = operand(cursor.text, value) if value else "(…)"
            _report_update(cursor, tokens, [token], tokens[:index] if value else [], amount)
            return True
    return False


def _report_update(
    cursor: TokenCursor, tokens: list[Token], signs: list[Token], place: list[Token], amount: str
) -> None:
    sign, target = signs[0].text[0], attempt(cursor, place)
    pattern = f"x = x {sign} {'1' if amount == '1' else '(…)'}"
    if target is None:
        cursor.report(Mistake.UPDATE, span_of(signs), code=pattern)
    elif has_effect(target):
        cursor.report(Mistake.UPDATE_WITH_EFFECT, span_of(signs))
    else:
        rewritten = f"{cursor.source(place)} = {cursor.source(place)} {sign} {amount}"
        code = rewritten if len(rewritten) < 50 and rewritten.isprintable() else pattern
        fix = replacing(f"Write `{code}`", span_of(tokens), rewritten)
        cursor.report(Mistake.UPDATE, span_of(signs), fix, code=code)


def _explain_discard(cursor: TokenCursor, value: Expr, span: Span) -> None:
    match value:
        case tree.Call():
            cursor.report(Mistake.CALL_AS_STATEMENT, span)
        case tree.Binary(operator="==", left=tree.Name() | tree.Deref() | tree.FieldAccess() | tree.Index()):
            operator = Span(value.operator_start, value.operator_start + 2)
            cursor.report_written(Mistake.COMPARISON_AS_STATEMENT, operator, "=")
        case _:
            cursor.report(Mistake.VALUE_AS_STATEMENT, span)
