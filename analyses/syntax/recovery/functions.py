"""Recovers a whole piece of a file: a function, or text that is outside every function."""

import re
from dataclasses import replace
from itertools import islice

from analyses.findings import Edit, Finding, Fix
from analyses.syntax import tree
from analyses.syntax.grammar import SHADOWABLE, Grammar
from analyses.syntax.layout import indentation, insertion, newline_of, replacing, starts_line
from analyses.syntax.mistakes import Mistake
from analyses.syntax.parsed import Parsed
from analyses.syntax.recovery.braces import mend_braces
from analyses.syntax.recovery.cursor import CLOSE, MAX_SYNTAX_ERRORS, TokenCursor
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.recovery.headers import read_header
from analyses.syntax.recovery.semicolons import mend_semicolons
from analyses.syntax.recovery.statements import Recovery
from analyses.syntax.recovery.unfinished import is_unfinished_header
from analyses.syntax.recovery.words import (
    character_mistake,
    comment_mistake,
    is_foreign_comment,
    meaning,
    mend_annotations,
    mend_characters,
    mend_keywords,
)
from analyses.syntax.rewriting import terminator
from analyses.syntax.size import MAX_RECOVERED_TOKENS
from analyses.syntax.splitter import is_fragment
from analyses.syntax.tokens import Token, TokenKind, is_closed_comment, scan
from analyses.syntax.tree import Block, Name, Return, Stmt
from analyses.text import LINE_END, Span

_LONGEST_HEADER = 1_000
_LONGEST_MARK = 200


def recover(text: str, tokens: list[Token], grammar: Grammar, stop: Span) -> Parsed:
    """`tokens` start like a function, but the grammar stopped at `stop`."""
    texts = {token.text for token in tokens}
    if not texts & {"return", "var"} and not ("{" in texts and texts & {"(", ")"}):
        return Parsed(text, None, (stray_text(text),))
    if len(tokens) > MAX_RECOVERED_TOKENS:
        return _header_only(TokenCursor(text, tokens[:_LONGEST_HEADER], grammar), stop)
    grammar.shadowed |= _shadowed(tokens)
    cursor = Recovery(text, tokens, grammar)
    mend_annotations(cursor)
    mend_characters(cursor)
    mend_keywords(cursor)
    explained = len(cursor.findings)
    header = read_header(cursor)
    cursor.variables.update(parameter.name for parameter in header.parameters)
    mend_braces(cursor)
    mend_semicolons(cursor)
    body, result = _split_off_result(cursor, cursor.block())
    if not _report_early_returns(cursor, body):
        _report_ending(cursor, header.name, body, result)
    cursor.declarations.report()
    if cursor.exhausted:
        message = f"This function has {MAX_SYNTAX_ERRORS} syntax errors or more. The rest of it is not analysed."
        cursor.report_limit(header.name.span, message)
    if any(token.text.startswith("/*") and set(token.text) & set(";{}") for token in tokens):
        del cursor.findings[explained:]  # An open comment has swallowed code, and the rest follows from that.
    function = replace(header, declarations=cursor.declarations.nodes(), body=body, result=result)
    findings = tuple(sorted(cursor.findings, key=lambda finding: finding.span))
    return Parsed(text, function, findings, ambiguous=grammar.ambiguous, unfinished=tuple(cursor.unfinished))


def _shadowed(tokens: list[Token]) -> set[str]:
    """The words of SIP that stand among the parameters or in a `var` line."""
    found, is_declaring = set(), True
    for token in tokens:
        is_declaring = token.text == "var" or (is_declaring and token.text not in ("{", ";", "="))
        if is_declaring and token.text in SHADOWABLE:
            found.add(token.text)
    return found


def _header_only(cursor: TokenCursor, stop: Span) -> Parsed:
    """Callers still see a function, with an unknown result."""
    header = read_header(cursor)
    # As the body may do anything with the arguments, it names them all.
    body = tree.BrokenStmt(header.start, header.end, tuple(map(replace, header.parameters)))
    message = (
        f"`{header.name.name}` is not analysed: parsing stopped here, and it has more than {MAX_RECOVERED_TOKENS:,} "
        "tokens, too many to look for the cause."
    )
    return Parsed(cursor.text, replace(header, body=(body,)), (Finding("analysis-limit", stop, message),))


def _split_off_result(cursor: TokenCursor, block: Block) -> tuple[tuple[Stmt, ...], Return]:
    body, end = block.statements, cursor.tokens[-1].start
    last = len(body) - 1
    while last > 0 and isinstance(body[last], tree.BrokenStmt):
        last -= 1
    if body and isinstance(final := body[last], Return):
        return body[:last] + body[last + 1 :], final
    return body, Return(end, end, tree.BrokenExpr(end, end))


def _report_early_returns(cursor: TokenCursor, body: tuple[Stmt, ...]) -> bool:
    starts = [node.start for statement in body for node in tree.walk(statement) if isinstance(node, Return)]
    # A value would not mend a `return` that is also too early.
    cursor.withdraw(lambda finding: finding.mistake is Mistake.BARE_RETURN and finding.span.start in starts)
    explained = {finding.span.start for finding in cursor.findings}
    for start in starts:
        if start not in explained:
            cursor.report(Mistake.EARLY_RETURN, Span(start, start + len("return")))
    return bool(starts)


def _report_ending(cursor: TokenCursor, name: Name, body: tuple[Stmt, ...], result: Return) -> None:
    """Until a function has its `return`, all that is open at its end is one mistake."""
    brace = cursor.tokens[-1]
    is_closed = brace.start < brace.end
    last = next((token for token in reversed(cursor.tokens) if token.type != CLOSE), brace)
    is_typing = bool(cursor.unfinished) and cursor.unfinished[-1].end == last.end
    if result.start < result.end and (is_closed or not is_typing):
        return
    if body and not is_typing and (_offer_return(cursor, body[-1]) or isinstance(body[-1], tree.BrokenStmt)):
        return  # A broken last statement may be the `return`.
    parts = [
        *cursor.withdraw(lambda each: each.mistake is Mistake.UNFINISHED_STATEMENT and each.span.end == last.end),
        *cursor.withdraw(lambda each: each.mistake is Mistake.UNCLOSED_BLOCK),
    ]
    edits = [edit for part in parts for fix in part.fixes for edit in fix.edits]
    if is_closed:
        edits.append(_adding_return(cursor, brace.start))
    fix = Fix("Finish the function" if parts else "Insert `return 0;`", tuple(edits))
    span = brace.span if is_closed else name.span
    cursor.report(Mistake.UNFINISHED_FUNCTION, span, *[fix] * all(part.fixes for part in parts))


def _offer_return(cursor: TokenCursor, last: Stmt) -> bool:
    """A bare value where the `return` belongs is one mistake, not two."""
    values = (Mistake.CALL_AS_STATEMENT, Mistake.VALUE_AS_STATEMENT)
    found = cursor.withdraw(lambda finding: finding.mistake in values and finding.span.start == last.start)
    for finding in found:
        edits = insertion(last.start, "return "), *terminator(cursor.text, finding.span.end)
        cursor.report(Mistake.VALUE_AS_RESULT, finding.span, Fix("Insert `return`", edits))
    return bool(found)


def _adding_return(cursor: TokenCursor, brace: int) -> Edit:
    text = cursor.text
    if not starts_line(text, brace):
        return insertion(brace, "return 0; " if text[brace - 1] in " \t" else " return 0; ")
    outer, first = indentation(text, brace), cursor.tokens[1]
    inner = indentation(text, first.start).removeprefix(outer) if first.start < brace else "  "
    return insertion(brace, f"{inner}return 0;{newline_of(text)}{outer}")


def stray_text(text: str) -> Finding:
    """The one finding for text outside every function, however much there is."""
    # The space keeps a byte-order mark in the middle of a file from passing as the one at its start.
    tokens = list(islice((token for token in scan(" " + text, -1) if not is_closed_comment(token.text)), 50))
    first = tokens[0]
    line_end = LINE_END.search(text, 0, _LONGEST_MARK)
    line = Span(0, len(text[: line_end.start() if line_end else _LONGEST_MARK].rstrip(" \t")))
    if is_foreign_comment(first):
        return comment_mistake(text, first)
    if first.kind is TokenKind.FOREIGN and meaning(first.text) == " ":
        return character_mistake(text, [token for token in tokens if token.text == first.text])
    if is_fragment(text):
        return Mistake.FRAGMENT.at(text, line)
    if is_unfinished_header(tokens):
        return Mistake.UNFINISHED_FUNCTION.at(text, first.span)
    if text == ";":
        return Mistake.SEMICOLON_AFTER_FUNCTION.at(text, first.span, replacing("Remove `;`", first.span, ""))
    if braces := re.match(r"\}(\s*[};])*", text):  # Several are one mistake, and go together.
        fix = replacing("Remove `}`" if text == "}" else "Remove the surplus `}`", Span(*braces.span()), "")
        return Mistake.SURPLUS_CLOSING_BRACE.at(text, first.span, fix)
    if first.text == "var" or (first.text in TYPE_WORDS and all(token.text != "(" for token in tokens[:3])):
        return Mistake.GLOBAL_VARIABLE.at(text, line)
    if first.text in ("(", "{"):
        return Mistake.NAMELESS_FUNCTION.at(text, first.span)
    return Mistake.STRAY_TEXT.at(text, line)
