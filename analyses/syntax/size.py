"""Whether code is past a limit of `limits.py`."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from analyses.limits import MAX_LITERAL_DIGITS, MAX_NESTING
from analyses.syntax.tokens import Token, TokenKind, watched
from analyses.syntax.tree import Node, children
from analyses.watch import Watch

MAX_RECOVERED_TOKENS = 150_000
"""Recovery is several times slower than parsing. A function without mistakes may be longer, but no statement."""
_STEP = {"(": 1, ")": -1}


def within_limits(text: str, tokens: Iterable[Token], watch: Watch) -> list[Token]:
    """The tokens of `text`, up to one that the grammar would take but must not. That one loses its type."""
    if text.isascii() and len(text) <= MAX_NESTING:
        return list(tokens)
    kept: list[Token] = []
    depth = statement = 0
    for index, token in enumerate(watched(tokens, watch)):
        depth += _STEP.get(word := token.text, 0)
        if word == ";":
            statement = index
        if depth > MAX_NESTING or index - statement > MAX_RECOVERED_TOKENS or not word.isascii() or too_long(token):
            return [*kept, token._replace(type="")]
        kept.append(token)
    return kept


def too_long(token: Token) -> bool:
    return len(token.text) > MAX_LITERAL_DIGITS and token.kind is TokenKind.NUMBER


def too_many_parentheses(tokens: Sequence[Token]) -> bool:
    """Parentheses leave no node, so `too_deep` does not see them."""
    return len(tokens) > MAX_NESTING and max(accumulate([_STEP.get(token.text, 0) for token in tokens])) > MAX_NESTING


def too_deep(root: Node, depth: int = 0) -> bool:
    """`depth` is the number of nodes above `root`."""
    level = [root]
    # Each level takes at least a character, so short nodes need no visit.
    while level := [node for node in level if depth + node.end - node.start > MAX_NESTING]:
        if depth >= MAX_NESTING:
            return True
        level = [child for node in level for child in children(node)]
        depth += 1
    return False
