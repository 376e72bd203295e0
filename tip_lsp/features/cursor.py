"""Where a cursor is, told from tokens alone: while a line is half typed, the tree is only a guess."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from analyses.semantics.program import Unit
from analyses.semantics.types.view import Type
from analyses.snapshot import Snapshot
from analyses.syntax.tokens import Token, TokenKind, is_closed_comment, scan
from analyses.text import Span
from tip_lsp.features.fragments import operand_before, type_of_tokens

_JOINING = ("&&", "||", "and", "or", "not", "of", "by")


class BracketRole(Enum):
    BLOCK = auto()
    RECORD = auto()
    PARENTHESIS = auto()
    ARRAY = auto()
    """A literal or an index."""


@dataclass(slots=True)
class Bracket:
    role: BracketRole
    index: int
    """Among the cursor's tokens."""
    commas: int = 0


@dataclass(frozen=True, slots=True)
class Cursor:
    unit: Unit | None
    """The function whose body it is in."""
    tokens: Sequence[Token]
    """From the start of the function up to `word`, without comments. Their offsets count in the file."""
    word: Span
    """The name, keyword or number that is being typed; empty if there is none."""
    brackets: Sequence[Bracket]
    """Those that are still open, outermost first."""
    closed: Bracket | None
    """The one that the last token has closed."""

    @property
    def previous(self) -> str:
        return self.tokens[-1].text if self.tokens else ""


class OpenCall(NamedTuple):
    callee: Sequence[Token]
    type: Type
    bracket: Bracket


def cursor_at(snapshot: Snapshot, offset: int) -> Cursor | None:
    """None in a comment."""
    pieces = snapshot.program.pieces
    index = bisect_right(pieces, offset - 1, key=lambda piece: piece[0]) - 1
    start = pieces[index][0] if index >= 0 else 0
    tokens: list[Token] = []
    word = Span(offset, offset)
    for token in scan(snapshot.text[start:], start):
        if token.start >= offset:
            break
        if token.kind is TokenKind.COMMENT:
            runs_on = token.text.startswith("//") or not is_closed_comment(token.text)
            if offset < token.end + runs_on:
                return None
        elif offset <= token.end and token.kind in (TokenKind.NAME, TokenKind.KEYWORD, TokenKind.NUMBER):
            word = token.span
        else:
            tokens.append(token)
    brackets, closed = _open_brackets(tokens)
    unit = snapshot.program.unit_at(start)
    if unit is not None and unit.start != start:
        unit = None
    # With a `{` too few, the brackets close before the function does.
    inside = unit is not None and (bool(brackets) or offset < unit.span(unit.tree).end)
    in_body = unit is not None and inside and offset > unit.start + unit.tree.body_start
    return Cursor(unit if in_body else None, tokens, word, brackets, closed)


def _open_brackets(tokens: Sequence[Token]) -> tuple[list[Bracket], Bracket | None]:
    brackets: list[Bracket] = []
    closed = None

    def abandon(*roles: BracketRole) -> None:
        while brackets and brackets[-1].role in roles:
            brackets.pop()

    for index, token in enumerate(tokens):
        closed = None
        match token.text:
            case "(":
                brackets.append(Bracket(BracketRole.PARENTHESIS, index))
            case "[":
                brackets.append(Bracket(BracketRole.ARRAY, index))
            case "]" if brackets and brackets[-1].role is BracketRole.ARRAY:
                closed = brackets.pop()
            case "{" if index > 0 and expects_operand(tokens[index - 1]):
                brackets.append(Bracket(BracketRole.RECORD, index))
            case "{":
                abandon(BracketRole.PARENTHESIS, BracketRole.RECORD, BracketRole.ARRAY)
                brackets.append(Bracket(BracketRole.BLOCK, index))
            case ")":
                abandon(BracketRole.RECORD, BracketRole.ARRAY)
                if brackets and brackets[-1].role is BracketRole.PARENTHESIS:
                    closed = brackets.pop()
            case "}":
                abandon(BracketRole.PARENTHESIS, BracketRole.ARRAY)
                closed = brackets.pop() if brackets else None
            case ";":
                abandon(BracketRole.PARENTHESIS, BracketRole.RECORD, BracketRole.ARRAY)
            case "," if brackets:
                brackets[-1].commas += 1
    return brackets, closed


def expects_operand(token: Token) -> bool:
    """Whether an expression must follow."""
    if token.kind is TokenKind.KEYWORD:
        return token.text in ("alloc", "error", "output", "return")
    return token.text in _JOINING or (token.kind is TokenKind.SYMBOL and token.text not in (*";{})]", "++"))


def open_call(snapshot: Snapshot, cursor: Cursor) -> OpenCall | None:
    """The innermost call that has the cursor among its arguments, if its callee is known to be a function."""
    for bracket in reversed(cursor.brackets):
        if cursor.unit is None or bracket.role is BracketRole.BLOCK:
            break
        if bracket.role is BracketRole.PARENTHESIS and (callee := operand_before(cursor.tokens, bracket.index)):
            found = type_of_tokens(snapshot, cursor.unit, callee, snapshot.reading)
            return OpenCall(callee, found, bracket) if found and found.kind == "function" else None
    return None
