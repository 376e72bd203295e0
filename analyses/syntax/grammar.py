"""Runs the grammar in `tip.lark` over tokens."""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import cast

import lark

from analyses.syntax.builder import Builder, Operand, bare
from analyses.syntax.parsed import Reading
from analyses.syntax.tokens import Kind, Token
from analyses.syntax.tree import Expr, Function
from analyses.watch import Watch

_END = Token(Kind.SYMBOL, "", 0, 0, "$END")
_TOKENS_BETWEEN_CHECKS = 512
_BUILDER = Builder()


class Mismatch(Exception):
    """The grammar takes no more than the first `index` tokens. If those are all, it wants more."""

    def __init__(self, index: int) -> None:
        self.index = index


class Grammar:
    """Parses parts of one piece of text, and remembers whether any of them depended on the reading."""

    def __init__(self, reading: Reading, watch: Watch) -> None:
        self.reading = reading
        self.watch = watch
        self.ambiguous = False

    def function(self, tokens: Sequence[Token]) -> Function:
        return cast(Function, self._parse("function", tokens))

    def expression(self, tokens: Sequence[Token]) -> Expr:
        return bare(cast(Operand, self._parse("expression", tokens)))

    def _parse(self, start: str, tokens: Sequence[Token]) -> object:
        _BUILDER.reading, _BUILDER.ambiguous = self.reading, False
        # lark reads nothing of a token but its `type`, so ours serve as they are.
        feed = cast(Callable[[Token, bool], object], _lark().parse_interactive(start=start).parser_state.feed_token)
        index = 0
        try:
            for index, token in enumerate(tokens):
                if not index % _TOKENS_BETWEEN_CHECKS:
                    self.watch.check()
                feed(token, False)
            index = len(tokens)
            result = feed(_END, True)
        except lark.UnexpectedToken:
            raise Mismatch(index) from None
        self.ambiguous |= _BUILDER.ambiguous
        return result


class _Inline:
    """Hands a rule's children to the builder as separate arguments."""

    def __getattr__(self, rule: str) -> Callable[[list[object]], object]:
        method = getattr(_BUILDER, rule)
        return lambda children: method(*children)


@cache
def _lark() -> lark.Lark:
    grammar = Path(__file__).with_name("tip.lark").read_text(encoding="utf-8")
    return lark.Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=["function", "expression"],
        keep_all_tokens=True,
        transformer=_Inline(),
    )
