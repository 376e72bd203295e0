"""Tokens. Any text has them: what is not TIP is kept whole, so that a message can name it."""

import re
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from analyses.syntax.tree import KEYWORDS
from analyses.text import Span
from analyses.watch import Watch

_Item = TypeVar("_Item")

BYTE_ORDER_MARK = "\ufeff"
WHITE_SPACE = " \t\r\n\f\v"


class TokenKind(StrEnum):
    NAME = "name"
    """Also `poly`, `assert` and SIP's words, which are keywords only by their place."""
    KEYWORD = "keyword"
    NUMBER = "number"
    SYMBOL = "symbol"
    COMMENT = "comment"
    FOREIGN = "foreign"
    """Not TIP: a string, `&&`, `1.5`, a stray character."""


class Token(NamedTuple):
    kind: TokenKind
    text: str
    start: int
    end: int
    type: str
    """What the parser takes it for: the text of a keyword or symbol, or else its kind in capitals."""

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


_SYMBOLS = "( ) { } ; , : . = + - * / % & ! == != > < >= <= [ ] # ? .. ++"
KEYWORDS_BY_PLACE = ("assert", "poly", "true", "false", "not", "and", "or", "for", "of", "by")
NAMES = frozenset({"NAME", *KEYWORDS_BY_PLACE})
"""The types of the tokens that can be a name."""
_FIXED = {
    **{symbol: (TokenKind.SYMBOL, symbol) for symbol in _SYMBOLS.split()},
    **{word: (TokenKind.KEYWORD, word) for word in KEYWORDS},
    **{word: (TokenKind.NAME, word) for word in KEYWORDS_BY_PLACE},
}
_NAME, _NUMBER, _COMMENT, _FOREIGN = [(TokenKind[name], name) for name in ("NAME", "NUMBER", "COMMENT", "FOREIGN")]
_SCANNED_AT_ONCE = 5_000
"""Characters. A longer text is scanned only as far as its tokens are asked for."""

_LINE_COMMENT = r"//[^\r\n]*"
_BLOCK_COMMENT = r"/\*(?s:.*?)\*/"
# So that it costs little, a comment that is never closed ends before the next line that looks like code.
_UNCLOSED_COMMENT = r"/\*[^\r\n]*(?:[\r\n]++[^\r\n;{}]++(?![^\r\n]))*"
# After `#`, what reads as SIP's `#array` and not as a comment in the style of Python.
_MEASURED = r"[(\[*]|(?!include)\w++\s*+(?:[-+*/%<>=!,()\[\]?:.;]|(?:and|or|of|by)\b)| \w++ ?[)\]]"
_HASH_COMMENT = rf"\#(?<!\#\#)(?!{_MEASURED})[^\r\n;{{}}]{{1,200}}+(?![^\r\n])"
_QUOTED = rf""""[^"\r\n]*+"|'[^'\r\n;]*+'|“[^“”\r\n]*+”|‘[^‘’\r\n;]*+’|{_HASH_COMMENT}"""


class _Scanner:
    """Finds a pattern that has comments in it, without searching for a missing `*/` more than once."""

    def __init__(self, pattern: str) -> None:
        self._closing = re.compile(pattern.replace("COMMENT", rf"{_LINE_COMMENT}|{_BLOCK_COMMENT}|/\*"))
        self._unclosed = pattern.replace("COMMENT", f"{_LINE_COMMENT}|{_UNCLOSED_COMMENT}")

    def scan(self, text: str) -> Iterator[re.Match[str]]:
        matches = self._closing.finditer(text, text.startswith(BYTE_ORDER_MARK))
        return self._with_open_comment(text, matches) if may_leave_comment_open(text) else matches

    def groups(self, text: str) -> Iterable[tuple[str, ...]]:
        """Those of each match. Making no match objects saves much of the time."""
        if len(text) > _SCANNED_AT_ONCE or may_leave_comment_open(text):
            return map(re.Match.groups, self.scan(text))
        return self._closing.findall(text, text.startswith(BYTE_ORDER_MARK))

    def _with_open_comment(self, text: str, matches: Iterator[re.Match[str]]) -> Iterator[re.Match[str]]:
        for match in matches:
            if match[0].rstrip(WHITE_SPACE) == "/*":
                yield from re.compile(self._unclosed).finditer(text, match.start())
                return
            yield match


_TOKENS = _Scanner(
    rf"([(){{}};,]|[^\W\d]\w*+|[0-9]\w*+(?:\.[0-9]\w*)?|COMMENT|{_QUOTED}"
    rf"|[=!]==|[-+*/%:=!<>]=|&&|\|\||\+\+|\.\.|->|=[<>]|<[<>]|>>|[^{WHITE_SPACE}])([{WHITE_SPACE}]*+)"
)
"""Each with the white space after it."""
_OPAQUE = _Scanner(f"COMMENT|{_QUOTED}")


def scan(text: str, offset: int = 0) -> Iterator[Token]:
    """The tokens of `text` one by one, comments included. `offset` is where it starts in a longer text."""
    new, fixed = tuple.__new__, _FIXED.get  # Twice as quick as the constructor, on the parser's hottest path.
    start = offset + len(text) - len(text.removeprefix(BYTE_ORDER_MARK).lstrip(WHITE_SPACE))
    for word, space in _TOKENS.groups(text):
        kind, terminal = fixed(word) or _classified(word)
        yield new(Token, (kind, word, start, end := start + len(word), terminal))
        start = end + len(space) if space else end


def _classified(word: str) -> tuple[TokenKind, str]:
    if (first := word[0]).isdecimal():
        return _NUMBER if word.isdecimal() and word.isascii() else _FOREIGN
    if first.isalnum() or first == "_":
        return _NAME
    return _COMMENT if word.startswith(("//", "/*")) else _FOREIGN


def code_tokens(text: str) -> Iterator[Token]:
    """Without the comments, but for one that is never closed."""
    if "//" not in text and "/*" not in text:
        return scan(text)
    return (token for token in scan(text) if not is_closed_comment(token.text))


def tokenize(text: str) -> list[Token]:
    """All of `text` but its white space, comments included."""
    return list(scan(text))


def watched(tokens: Iterable[_Item], watch: Watch) -> Iterator[_Item]:
    """`tokens`, looking every so often whether the work is cancelled."""
    rest = iter(tokens)

    def batch() -> list[_Item]:
        watch.check()
        return list(islice(rest, 1000))

    return chain.from_iterable(iter(batch, []))


def may_leave_comment_open(text: str) -> bool:
    last = text.rfind("/*")
    return last >= 0 and text.find("*/", last + 2) < 0


def is_closed_comment(text: str) -> bool:
    return text.startswith("//") or (text.startswith("/*") and text.endswith("*/", 2))


def comments(text: str) -> list[Span]:
    """Much quicker than picking them out of all the tokens."""
    return [Span(*match.span()) for match in _OPAQUE.scan(text) if match[0].startswith("/")]


def mask(text: str) -> str:
    """`text` with spaces for its comments, and quotes for whatever else may hold a brace that does not count."""
    position = int(text.startswith(BYTE_ORDER_MARK))
    parts = [" " * position]
    for match in _OPAQUE.scan(text):
        filler = " " if is_closed_comment(match[0]) else '"'
        parts += text[position : match.start()], filler * len(match[0])
        position = match.end()
    return "".join(parts) + text[position:]


def is_balanced(text: str) -> bool:
    """Whether it has as many `{` as `}`."""
    code = mask(text)
    return code.count("{") == code.count("}")


ANY_COMMENT = re.compile(rf"{_LINE_COMMENT}|/\*(?s:.*?)(?:\*/|\Z)")
"""For excerpts, which may end inside a comment."""


def single_spaced(code: str) -> str:
    """Code for a label: each run of comments and white space becomes one space."""
    return " ".join(ANY_COMMENT.sub(" ", code).split())
