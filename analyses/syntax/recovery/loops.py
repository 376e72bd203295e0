"""A `for` that is not SIP's, and `do`."""

from collections.abc import Callable
from dataclasses import replace

from analyses.findings import Edit, Finding, Fix
from analyses.syntax.derived import pattern_of, spelled
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.layout import indentation, newline_of, separator, starts_line
from analyses.syntax.mistakes import Mistake
from analyses.syntax.portability import portable
from analyses.syntax.recovery.cursor import CLOSE, OPEN, TokenCursor, names_in, span_of, split
from analyses.syntax.recovery.declarations import Declarations, starts_declaration
from analyses.syntax.recovery.expressions import attempt, report_foreign
from analyses.syntax.recovery.simple import clause
from analyses.syntax.size import too_deep, too_many_parentheses
from analyses.syntax.tokens import Token, tokenize
from analyses.syntax.tree import Block, BrokenExpr, BrokenStmt, Increment, Stmt, While
from analyses.text import Span

_LONGEST_HEAD = 200


def is_for(token: Token) -> bool:
    return token.text.lower() in ("for", "foreach")


def has_sip_head(cursor: TokenCursor) -> bool:
    """Whether the grammar takes the `for` at the cursor, up to its body."""
    if cursor.peek().type != "for" or (close := cursor.closing(cursor.index + 1)) is None:
        return False
    head = cursor.tokens[cursor.index : close + 1]
    try:
        loop = cursor.grammar.parse(Grammar.statement, [*head, *tokenize("{}")])
    except Mismatch:
        return False
    return not (too_many_parentheses(head) or too_deep(replace(loop, end=head[-1].end), cursor.depth))


def for_loop(cursor: TokenCursor, declarations: Declarations, branch: Callable[[Token, bool], Stmt]) -> Stmt:
    """Its test and step count as unknown, so that the body is analysed for any number of rounds and any counter."""
    is_branch = cursor.peek(-1).text in (")", "else")
    keyword = cursor.take()
    is_open = cursor.peek().text == "("
    declares = starts_declaration(cursor, is_open)
    counter = cursor.peek(is_open + declares)
    head = cursor.take_until(_end_of_head(cursor))
    is_ranging = any(token.text in ("in", "of", ":") for token in head)
    new = declarations.declare(counter) if declares or is_ranging else []
    head_end = cursor.end
    body = branch(keyword, True)
    edits = _as_while(cursor, keyword, head, declares, body, is_branch)
    fix = Fix("Rewrite with `while`", (*declarations.declaring(new), *edits))
    is_nearly_sip = any(token.text in ("..", ":") for token in head[:-1]) and keyword.type == "for"
    cursor.report(Mistake.MALFORMED_FOR if is_nearly_sip else Mistake.FOR_LOOP, keyword.span, *[fix] * bool(edits))
    loop = While(head_end, cursor.end, BrokenExpr(head_end, head_end, ()), body)
    return Block(keyword.start, cursor.end, (*_head(cursor, head, declares, Span(keyword.start, head_end)), loop))


def _head(cursor: TokenCursor, head: list[Token], declares: bool, span: Span) -> list[Stmt]:
    """The start, if it is an assignment, gives the counter its type."""
    inside = head[1 + declares :]
    first, *others = split(inside, ";")
    with cursor.held_back() as found:
        start = clause(cursor, first, inside[len(first)].end) if first and others else None
    if start is None or found:
        return [BrokenStmt(*span, names_in(head))]
    return [start, BrokenStmt(start.end, span.end, names_in(inside[len(first) :]))]


def _end_of_head(cursor: TokenCursor) -> int:
    depth = 0
    for index in range(cursor.index, cursor.index + _LONGEST_HEAD):
        token = cursor.at(index)
        if token.type in (OPEN, CLOSE, "return") or (cursor.on_new_line(index) and cursor.at(index - 1).text != ";"):
            return index
        depth += (token.text == "(") - (token.text == ")")
        is_as_in_python = token.text == ":" and index != cursor.index + 1
        if depth == 0 and (is_as_in_python or (token.text == ")" and cursor.peek().text == "(")):
            return index + 1
    return cursor.index


def _as_while(
    cursor: TokenCursor, keyword: Token, head: list[Token], declares: bool, body: Stmt, is_branch: bool
) -> list[Edit]:
    parts = split(head[1 + declares : -1], ";")
    if len(parts) != 3 or head[-1].text != ")" or is_branch or body.start == body.end:
        return []
    start, step = _plain_statement(cursor, parts[0]), _plain_statement(cursor, parts[2])
    if start is None or step is None or not (test := attempt(cursor, parts[1])):
        return []
    text = cursor.text
    condition = portable(text, test) or cursor.source(parts[1])
    loop = f"{start}{separator(text, keyword.start) if start else ''}while ({condition})"
    edits = [Edit(Span(keyword.start, head[-1].end), loop)]
    if not step:
        return edits
    if not isinstance(body, Block):
        return [Edit(edits[0].span, loop + " {"), Edit(Span(body.end, body.end), f" {step} }}")]
    brace = body.end - 1
    if starts_line(text, brace):
        outer = indentation(text, brace)
        inner = indentation(text, body.statements[0].start) if body.statements else outer + "  "
        step = inner.removeprefix(outer) + step + newline_of(text) + outer
    else:
        step += " "
    return [*edits, Edit(Span(brace, brace), step)] if text[brace] == "}" else []


def _plain_statement(cursor: TokenCursor, tokens: list[Token]) -> str | None:
    """An assignment, or `i++` and its like as one."""
    if not tokens:
        return ""
    with cursor.held_back() as found:
        statement = clause(cursor, tokens, tokens[-1].end)
    match found:
        case [] if (pattern := pattern_of(statement)) and isinstance(statement, Increment):
            return None if pattern.repeats_effect else spelled(pattern.code, pattern, cursor.text, {})
        case []:
            return cursor.source(tokens) + ";"
        case [Finding(fixes=[Fix(edits=[Edit(span, code)])])] if span == span_of(tokens):
            return code + ";"
    return None


def do_loop(cursor: TokenCursor) -> Stmt:
    """Reads a `do` loop as one broken statement, which leaves every variable in it unknown."""
    keyword = cursor.take()
    report_foreign(cursor, keyword)
    start = cursor.index
    cursor.index = cursor.end_of_block(start + 1) + 1
    if cursor.peek().type == "while" and (close := cursor.closing(cursor.index + 1)):
        cursor.index = close + 1 + (cursor.at(close + 1).type == ";")
    return BrokenStmt(keyword.start, cursor.end, names_in(cursor.tokens[start : cursor.index]))
