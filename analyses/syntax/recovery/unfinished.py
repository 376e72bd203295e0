"""Code that is right so far, and only stops too early. It is most likely being typed, so its message stays the same."""

from collections.abc import Sequence
from itertools import accumulate

from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.layout import inserting
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import BOUNDARIES, CLOSE, NESTING, OPEN, TokenCursor, closers, span_of
from analyses.syntax.tokens import NAMES, Token, tokenize
from analyses.text import Span

_HEADER = tokenize("f() {")
_HALF_OPERATORS = ("!", "=", "/")
"""The first keys of `!=`, `==` and `//`."""


def is_unfinished(cursor: TokenCursor, tokens: Sequence[Token]) -> bool:
    """Whether more keys could make a statement of `tokens`, which the cursor has just passed without finding a `;`."""
    if _is_whole(cursor, tokens, ";"):
        return True
    is_last = cursor.on_new_line(cursor.index) or cursor.peek().type == CLOSE
    return is_last and _could_go_on(cursor, tokens)


def report_unfinished(cursor: TokenCursor, tokens: Sequence[Token], ending: str = ";") -> None:
    """Marks the last character, as not every editor shows an empty range."""
    end, missing = tokens[-1].end, closers(tokens) + ending
    fixes = [inserting(missing, end)] if _is_whole(cursor, tokens, missing) else []
    cursor.report(Mistake.UNFINISHED_STATEMENT, Span(end - 1, end), *fixes)
    cursor.unfinished.append(span_of(tokens))


def unfinished_head(cursor: TokenCursor) -> int | None:
    """Where the `if` or loop at the cursor ends, if its head is half typed and no body seems to follow."""
    end = cursor.index + 1
    while cursor.at(end).type not in BOUNDARIES and not cursor.on_new_line(end):
        end += 1
    tokens, following = cursor.tokens[cursor.index : end], cursor.at(end)
    if following.type != CLOSE:
        goes_on = following.type == OPEN or (cursor.closing(cursor.index + 1) or 0) >= end or following.text == "("
        is_body = cursor.is_deeper(following, tokens[0])
        if not cursor.on_new_line(end) or is_body or (goes_on and not _assigns_on_line(cursor, end)):
            return None
    has_condition = _is_whole(cursor, tokens, "output 0;") or (cursor.closing(cursor.index + 1) or end) < end - 1
    return end if not has_condition and _could_go_on(cursor, tokens) else None


def is_unfinished_header(tokens: Sequence[Token]) -> bool:
    """From the first letter of a name up to the `{`."""
    words = [token.text for token in tokens]
    inside = tokens[2 : words.index(")") if ")" in words else None]
    after = words[2 + len(inside) + 1 :]
    return (
        tokens[0].type in NAMES
        and words[1:2] in ([], ["("])
        and all(token.text == "," if index % 2 else token.type in NAMES for index, token in enumerate(inside))
        and "poly".startswith(" ".join(after))
    )


def _assigns_on_line(cursor: TokenCursor, index: int) -> bool:
    while cursor.at(index).type not in BOUNDARIES and cursor.at(index).text != "=":
        index += 1
    return cursor.at(index).text == "="


def _could_go_on(cursor: TokenCursor, tokens: Sequence[Token]) -> bool:
    if min(accumulate(NESTING.get(token.text, 0) for token in tokens)) < 0:
        return False
    typed = list(tokens)
    while typed[-1].text in (")", "}", "]"):  # The editor closes a bracket as soon as it is opened.
        typed.pop()
    return _accepted(cursor, typed) >= len(typed) - (typed[-1].text in _HALF_OPERATORS)


def _is_whole(cursor: TokenCursor, tokens: Sequence[Token], ending: str) -> bool:
    whole = [*tokens, *tokenize(ending)]
    return _accepted(cursor, whole) == len(whole)


def _accepted(cursor: TokenCursor, tokens: Sequence[Token]) -> int:
    """How many of the tokens the grammar takes, at the start of a body."""
    try:
        cursor.grammar.parse(Grammar.function, [*_HEADER, *tokens])
    except Mismatch as mismatch:
        return mismatch.index - len(_HEADER)
    return len(tokens)
