"""Recovers a whole function."""

from dataclasses import replace
from itertools import count

from analyses.findings import Edit, Finding, Fix
from analyses.syntax import tree
from analyses.syntax.grammar import Grammar
from analyses.syntax.layout import indentation, insertion, newline_of, next_token, starts_line
from analyses.syntax.recovery.braces import mend_braces
from analyses.syntax.recovery.cursor import MAX_SYNTAX_ERRORS, Cursor
from analyses.syntax.recovery.headers import read_header
from analyses.syntax.recovery.semicolons import mend_semicolons
from analyses.syntax.recovery.simple import BARE_RETURN, CALL_AS_STATEMENT, VALUE_AS_STATEMENT
from analyses.syntax.recovery.statements import Statements
from analyses.syntax.recovery.stray import stray_text
from analyses.syntax.recovery.words import mend_characters, mend_keywords
from analyses.syntax.tokens import Token
from analyses.syntax.tree import Block, Function, Name, Return, Stmt
from analyses.text import Span

MAX_RECOVERED_TOKENS = 150_000
"""Recovery is several times slower than parsing. A function without mistakes may be longer."""
_LONGEST_HEADER = 1_000


def recover(text: str, tokens: list[Token], grammar: Grammar, stop: int) -> tuple[Function | None, tuple[Finding, ...]]:
    """`tokens` start like a function, but the parser stopped at the one with index `stop`."""
    texts = {token.text for token in tokens[:MAX_RECOVERED_TOKENS]}
    if not texts & {"return", "var"} and not ("{" in texts and texts & {"(", ")"}):
        return None, (stray_text(text),)
    if len(tokens) > MAX_RECOVERED_TOKENS:
        return _header_only(Cursor(text, tokens[:_LONGEST_HEADER], grammar), tokens[min(stop, len(tokens) - 1)])
    cursor = Cursor(text, tokens, grammar)
    mend_characters(cursor)
    mend_keywords(cursor)
    explained = len(cursor.findings)
    header = read_header(cursor)
    mend_braces(cursor)
    mend_semicolons(cursor)
    statements = Statements(cursor, header.parameters)
    block = statements.block()
    body, result = _result(cursor, block)
    statements.declarations.report()
    _offer_variable(cursor, statements, texts)
    if cursor.exhausted:
        message = f"This function has {MAX_SYNTAX_ERRORS} syntax errors or more. The rest of it is not analysed."
        cursor.report_limit(header.name.span, message)
    if any(token.text.startswith("/*") and set(token.text) & set(";{}") for token in tokens):
        del cursor.findings[explained:]  # An open comment has swallowed code, and the rest follows from that.
    function = Function(
        0,
        len(text),
        header.name,
        header.parameters,
        header.parameters_end,
        header.poly,
        block.start,
        statements.declarations.nodes(),
        body,
        result,
        header.is_guess,
    )
    return function, tuple(sorted(cursor.findings, key=lambda finding: finding.span))


def _header_only(cursor: Cursor, stop: Token) -> tuple[Function, tuple[Finding, ...]]:
    """Callers still see a function, with an unknown result."""
    name, parameters, parameters_end, poly, is_guess = read_header(cursor)
    start, end = cursor.tokens[0].start, len(cursor.text)
    # As the body may do anything with the arguments, it names them all.
    body = tree.BrokenStmt(0, end, tuple(Name(*parameter.span, parameter.name) for parameter in parameters))
    result = Return(end, end, tree.BrokenExpr(end, end))
    function = Function(0, end, name, parameters, parameters_end, poly, start, (), (body,), result, is_guess)
    message = (
        f"`{name.name}` is not analysed: parsing stopped here, and it has more than {MAX_RECOVERED_TOKENS:,} tokens, "
        "too many to look for the cause."
    )
    return function, (Finding("analysis-limit", stop.span, message),)


def _result(cursor: Cursor, block: Block) -> tuple[tuple[Stmt, ...], Return]:
    """Takes the final `return` off the body, and reports every other."""
    body, end = block.statements, cursor.tokens[-1].start
    result = Return(end, end, tree.BrokenExpr(end, end))
    last = len(body) - 1
    while last > 0 and isinstance(body[last], tree.BrokenStmt):
        last -= 1
    if body and isinstance(final := body[last], Return):
        body, result = body[:last] + body[last + 1 :], final
    early = [node for statement in body for node in tree.walk(statement) if isinstance(node, Return)]
    # A value would not mend a `return` that is also too early.
    starts = {statement.start for statement in early}
    cursor.findings = [each for each in cursor.findings if each.message != BARE_RETURN or each.span.start not in starts]
    explained = {finding.span.start for finding in cursor.findings}
    for statement in early:
        if statement.start in explained:
            continue
        message = "`return` can only be the last statement of a function. Keep the result in a variable until then."
        cursor.report(Span(statement.start, statement.start + len("return")), message)
    if result.start == result.end and body and _offer_return(cursor, body[-1]):
        return body, result
    # A broken last statement may be the `return`, and a function that is never closed is still being typed.
    is_excused = early or end == block.end or (body and isinstance(body[-1], tree.BrokenStmt))
    if result.start == result.end and not is_excused:
        message = "A `return` is missing: every function ends with one, such as `return 0;`."
        cursor.report(Span(end, block.end), message, _adding_return(cursor, end))
    return body, result


def _offer_return(cursor: Cursor, last: Stmt) -> bool:
    """A bare value where the `return` belongs is one mistake, not two."""
    for index, finding in enumerate(cursor.findings):
        if finding.span.start == last.start and finding.message in (CALL_AS_STATEMENT, VALUE_AS_STATEMENT):
            what = "call" if finding.message == CALL_AS_STATEMENT else "value"
            message = f"A {what} is not a statement, and this function has no `return`. Did you mean to return it?"
            fix = Fix("Insert `return`", (insertion(last.start, "return "), *_ending(cursor, finding.span)))
            cursor.findings[index] = replace(finding, message=message, fixes=(fix,))
            return True
    return False


def _adding_return(cursor: Cursor, brace: int) -> Fix:
    text = cursor.text
    code = "return 0; " if text[brace - 1] in " \t" else " return 0; "
    if starts_line(text, brace):
        outer, first = indentation(text, brace), cursor.tokens[1]
        inner = indentation(text, first.start).removeprefix(outer) if first.start < brace else "  "
        code = f"{inner}return 0;{newline_of(text)}{outer}"
    return Fix("Insert `return 0;`", (insertion(brace, code),))


def _offer_variable(cursor: Cursor, statements: Statements, taken: set[str]) -> None:
    """A call that is used as a statement needs a new variable for its result."""
    name = next(name for number in count() if (name := f"ignored{number or ''}") not in taken)
    for index, finding in enumerate(cursor.findings):
        if finding.message == CALL_AS_STATEMENT:
            edits = (*statements.declarations.declaring([name]), insertion(finding.span.start, f"{name} = "))
            fix = Fix(f"Assign the result to `{name}`", (*edits, *_ending(cursor, finding.span)))
            cursor.findings[index] = replace(finding, fixes=(fix,))


def _ending(cursor: Cursor, statement: Span) -> list[Edit]:
    """Adds the `;` if that is missing as well."""
    is_ended = cursor.text.startswith((";", ",", ":"), next_token(cursor.text, statement.end))
    return [] if is_ended else [insertion(statement.end, ";")]
