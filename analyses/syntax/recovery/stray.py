"""Text that is outside every function."""

from itertools import islice

from analyses.findings import Finding, Fix
from analyses.syntax.layout import replacing
from analyses.syntax.recovery.cursor import STATEMENT_KEYWORDS, quoted
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.recovery.words import character_mistake, comment_mistake, is_foreign_comment, meaning
from analyses.syntax.tokens import Kind, Token, scan
from analyses.text import LINE_END, Span

_SHAPE = "A function looks like `name(parameters) { … return result; }`."
_LONGEST_MARK = 200


def stray_text(text: str) -> Finding:
    """One finding, however much text there is."""
    # The space keeps a byte-order mark in the middle of a file from passing as the one at its start.
    tokens = [token._replace(start=token.start - 1, end=token.end - 1) for token in islice(scan(" " + text), 50)]
    first = tokens[0]
    if is_foreign_comment(first):
        return _finding(*comment_mistake(first))
    if first.kind is Kind.FOREIGN and meaning(first.text) == " ":
        return _finding(*character_mistake([token for token in tokens if token.text == first.text]))
    if text in ("}", ";"):
        message = "This `}` has no `{` to close." if text == "}" else "There is no `;` after a function."
        return _finding(first.span, message, replacing(f"Remove `{text}`", first.span, ""))
    line_end = LINE_END.search(text, 0, _LONGEST_MARK)
    return _finding(
        Span(0, len(text[: line_end.start() if line_end else _LONGEST_MARK].rstrip(" \t"))), _message(tokens)
    )


def _message(tokens: list[Token]) -> str:
    first, words = tokens[0], [token.text for token in tokens]
    if first.text == "var" or (first.text in TYPE_WORDS and "(" not in words[:3]):
        return "TIP has no global variables. Declare this inside a function, and pass it to the others."
    if first.text == "}":
        return "This `}` has no `{` to close."
    if first.text in ("(", "{"):
        return f"The name of the function is missing before {quoted(first)}. {_SHAPE}"
    if first.type in STATEMENT_KEYWORDS or (";" in words and "{" not in words):
        return "This is outside every function. Statements go inside one, before its `return`."
    return f"This is neither a function nor a comment. {_SHAPE}"


def _finding(span: Span, message: str, *fixes: Fix) -> Finding:
    return Finding("syntax-error", span, message, fixes=fixes)
