"""Recognises SIP, which extends TIP with arrays, booleans and `for` loops. Its files are often named `.tip`."""

from collections.abc import Sequence

from analyses.findings import Finding
from analyses.syntax.mistakes import Mistake
from analyses.syntax.tokens import Token, TokenKind
from analyses.syntax.tree import ARITHMETIC, COMPARISONS
from analyses.text import Span

_BEFORE_OPERAND = frozenset({"=", "(", "[", ",", ".", "?", "return", "output", "error", *ARITHMETIC, *COMPARISONS})
_WORDS = TokenKind.NAME, TokenKind.NUMBER, TokenKind.KEYWORD


def sip_form(text: str, tokens: Sequence[Token]) -> Finding | None:
    """The first form that only SIP has. Those that it shares with C or Python may be a learner's habit instead."""
    open_arrays = 0
    for index, token in enumerate(tokens[1:-1], 1):
        before, after = tokens[index - 1], tokens[index + 1]
        open_arrays = 0 if token.text == ";" else open_arrays + (token.text == "[") - (token.text == "]")
        if token.text == "of" and open_arrays > 0 and (before.kind in _WORDS or before.text in ")]"):
            return Mistake.SIP.at(text, token.span, form="`[n of value]`")
        if token.text[0] == "#" and before.text in _BEFORE_OPERAND and _is_length(text, token, before):
            return Mistake.SIP.at(text, Span(token.start, token.start + 1), form="`#array`")
        if token.text == "for" and after.text == "(" and _is_ranging(tokens[index + 2 : index + 4]):
            return Mistake.SIP.at(text, token.span, form="`for (x : …)`")
    return None


def _is_length(text: str, sign: Token, before: Token) -> bool:
    """Whether a `#` is SIP's length operator. A Python comment has a space after it, or starts its line."""
    following, gap = text[sign.start + 1 : sign.start + 2], text[before.end : sign.start]
    return (following.isidentifier() or following in ("(", "[", "*")) and not gap.strip(" \t")


def _is_ranging(head: Sequence[Token]) -> bool:
    """Whether a `for` is SIP's `for (x : a)`. Java's has a type first."""
    return len(head) == 2 and head[0].kind is TokenKind.NAME and head[1].text == ":"
