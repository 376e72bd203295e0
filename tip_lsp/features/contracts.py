"""Contracts as the editor reads them: from tokens, so that one which is half typed or ill-typed has its names too."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.semantics.specification import RESULT
from analyses.snapshot import Snapshot
from analyses.syntax.contracts import MARKER, START, tokens_of
from analyses.syntax.tokens import Token, TokenKind, comments
from analyses.text import Span
from tip_lsp.features.phrases import one_line

_LONGEST_SHOWN = 200


class Scope(NamedTuple):
    bound: Mapping[str, Token]
    """The variables of the `forall`s around it, with their declarations."""
    is_at_entry: bool
    """Of the function's variables, only the parameters are known, with their first values."""
    has_result: bool


@dataclass
class _Group:
    """An open bracket, or a `?` before its `:`. The body of a `forall` reaches to the end of its group."""

    opener: str
    outer: Scope
    declared: dict[str, Token] = field(default_factory=dict)


class Written(NamedTuple):
    """One contract. Its offsets count in the file."""

    keyword: Token
    tokens: Sequence[Token]
    scopes: Sequence[Scope]
    """For each token, and then for the end."""

    def is_result(self, index: int) -> bool:
        scope, is_field = self.scopes[index], self.is_field(index)
        return self.tokens[index].text == RESULT and scope.has_result and RESULT not in scope.bound and not is_field

    def is_field(self, index: int) -> bool:
        before, after = _text_at(self.tokens, index - 1), _text_at(self.tokens, index + 1)
        return before == "." or (after == ":" and before in ("{", ","))

    def as_code(self, unit: Unit) -> list[Token]:
        """For finding types: `result` has that of a call."""
        return [x._replace(text=f"{unit.name}()") if self.is_result(i) else x for i, x in enumerate(self.tokens)]


def read(text: str, comment: Span, unit: Unit | None) -> Written:
    start = START.match(text, comment.start)
    assert start
    keyword, tokens = Token(TokenKind.KEYWORD, start[1], *start.span(1), start[1]), [*tokens_of(text, comment)]
    is_outside = unit is None or comment.start < unit.span(unit.tree).start
    scope = Scope({}, is_outside, keyword.text == "ensures")
    groups, scopes = [_Group("", scope)], []
    for index, token in enumerate(tokens):
        before, top = _text_at(tokens, index - 1), groups[-1]
        declares = token.kind is TokenKind.NAME and (_text_at(tokens, index - 2), before) == ("forall", "(")
        top.declared |= {token.text: token} if declares else {}
        scopes.append(scope._replace(bound={**scope.bound, **top.declared}) if declares else scope)
        if token.text in ("(", "[", "{", "?"):
            groups.append(_Group(token.text, scope))
            scope = Scope(scope.bound, True, False) if (before, token.text) == ("old", "(") else scope
        elif (token.text in (")", "]", "}") and top.opener) or (token.text, top.opener) == (":", "?"):
            scope = groups.pop().outer._replace(bound={**top.outer.bound, **top.declared})
        elif token.text in (",", ".."):
            scope = scope._replace(bound=top.outer.bound)
    return Written(keyword, tokens, [*scopes, scope])


def _text_at(tokens: Sequence[Token], index: int) -> str:
    return tokens[index].text if 0 <= index < len(tokens) else ""


def marked_comment_at(snapshot: Snapshot, offset: int) -> Span | None:
    """The comment around the cursor, if it starts with `//@`."""
    text, line = snapshot.text, snapshot.lines.span(snapshot.lines.line_of(offset))
    found = comments(text) if text.find(MARKER, *line) >= 0 else ()
    return next((x for x in found if x.start <= offset <= x.end and text.startswith(MARKER, x.start)), None)


def promises(snapshot: Snapshot, functions: Sequence[str], named: bool = False) -> Iterator[str]:
    """The lines that say what callers of the functions must establish and may rely on."""
    for unit in map(snapshot.program.functions.__getitem__, functions):
        contracts = snapshot.program.contracts.get(unit.resolved)
        for each in contracts.own.on(unit.tree) if contracts else ():
            text = one_line(unit.source(each).removeprefix(MARKER), _LONGEST_SHOWN).rstrip("; ")
            yield f"{MARKER} {text}" + f"  // {unit.name}" * named
