"""Text that is outside every function."""

from itertools import islice

from analyses.findings import Finding
from analyses.syntax.layout import replacing
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.recovery.unfinished import is_unfinished_header
from analyses.syntax.recovery.words import character_mistake, comment_mistake, is_foreign_comment, meaning
from analyses.syntax.splitter import is_fragment
from analyses.syntax.tokens import TokenKind, is_closed_comment, scan
from analyses.text import LINE_END, Span

_LONGEST_MARK = 200


def stray_text(text: str) -> Finding:
    """One finding, however much text there is."""
    # The space keeps a byte-order mark in the middle of a file from passing as the one at its start.
    scanned = (token for token in scan(" " + text) if not is_closed_comment(token.text))
    tokens = [token._replace(start=token.start - 1, end=token.end - 1) for token in islice(scanned, 50)]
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
    if first.text == "}" or text == ";":
        mistake = Mistake.SURPLUS_CLOSING_BRACE if first.text == "}" else Mistake.SEMICOLON_AFTER_FUNCTION
        return mistake.at(text, first.span, *[replacing(f"Remove `{text}`", first.span, "")] * (len(text) == 1))
    if first.text == "var" or (first.text in TYPE_WORDS and all(token.text != "(" for token in tokens[:3])):
        return Mistake.GLOBAL_VARIABLE.at(text, line)
    if first.text in ("(", "{"):
        return Mistake.NAMELESS_FUNCTION.at(text, first.span)
    return Mistake.STRAY_TEXT.at(text, line)
