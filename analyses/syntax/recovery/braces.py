"""Makes the braces of a body balance. Indentation tells where one is missing, or which one is too many."""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from analyses.findings import Edit, Fix
from analyses.syntax.layout import indentation, inserting, insertion, statement_after
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import CLOSE, OPEN, STATEMENT_KEYWORDS, TokenCursor
from analyses.syntax.tokens import Token, TokenKind, watched
from analyses.text import LINE_END, Span

_BEFORE_RECORD = frozenset({"=", "(", ",", "==", "!=", "return", "output", "error", "alloc"})
_AFTER_RECORD = frozenset({";", ")", ",", "."})
_TAB_WIDTH = 4


class _Head(NamedTuple):
    """An `if`, `else` or `while` with no `{` after it."""

    keyword: Token
    indent: int
    body: int
    """Where its body starts in the mended tokens."""


@dataclass(slots=True)
class _OpenBlock:
    brace: Token
    owner: Token
    """The first token on the line that opens it."""
    indent: int
    aligned: bool
    """The `}` that matches by counting is also in the right column."""
    open_ifs: int = 0
    heads: list[_Head] = field(default_factory=list)


def phantom(kind: str, offset: int) -> Token:
    """A brace that is missing from the text."""
    return Token(TokenKind.SYMBOL, "{" if kind == OPEN else "}", offset, offset, kind)


def mend_braces(cursor: TokenCursor) -> None:
    """The cursor's tokens start with the body's `{`. Afterwards they end with its `}`."""
    _mark_blocks(cursor)
    _unmark_strays(cursor)
    depths = list(accumulate(map(_step, cursor.tokens)))
    if depths[-1] or min(depths[:-1], default=1) <= 0:
        cursor.tokens = _Mender(cursor).mend()


def _step(token: Token) -> int:
    return (token.type == OPEN) - (token.type == CLOSE)


def _unmark_strays(cursor: TokenCursor) -> None:
    """A brace too many in the middle of a statement belongs to no block, and costs only that statement."""
    tokens = cursor.tokens
    surplus = sum(map(_step, tokens))
    for index in range(1, len(tokens) - 1):
        if not surplus:
            break
        before, token, after = tokens[index - 1 : index + 2]
        if _step(token) * surplus > 0 and not cursor.on_new_line(index + 1):
            starts_body = token.type == OPEN and before.text in (")", "else") and after.text not in (";", ")")
            is_inside = before.text not in (";", "{", "}") and after.type not in STATEMENT_KEYWORDS | {CLOSE}
            if is_inside and not starts_body:
                surplus -= _step(token)
                tokens[index] = token._replace(kind=TokenKind.FOREIGN, type="STRAY_BRACE")


def _mark_blocks(cursor: TokenCursor) -> None:
    tokens = cursor.tokens
    tokens[0] = tokens[0]._replace(type=OPEN)
    records, first_record = 0, tokens[0]
    for index, token in enumerate(watched(tokens, cursor.watch)):
        if token.type == "{":
            before = tokens[index - 1].text
            has_field = cursor.at(index + 1).kind is TokenKind.NAME and cursor.at(index + 2).text == ":"
            if before in _BEFORE_RECORD or (has_field and before not in (")", "else")) or (records and before == ":"):
                records, first_record = records + 1, first_record if records else token
            else:
                tokens[index], records = token._replace(type=OPEN), 0
        elif token.type == "}":
            is_operand = cursor.at(index + 1).text in _AFTER_RECORD
            if records and not is_operand and cursor.on_new_line(index) and cursor.is_deeper(first_record, token):
                records = 0  # It is too far to the left for the record, which is still being typed.
            never_opened = tokens[index - 1].text not in ";{}" and is_operand
            ends_inner_line = records and not cursor.on_new_line(index) and cursor.is_deeper(token, tokens[0])
            if (index == len(tokens) - 1 and not ends_inner_line) or not (records or never_opened):
                tokens[index] = token._replace(type=CLOSE)
            records = max(records - 1, 0)
        elif records and token.text == ";":
            first, second = cursor.at(index + 1).text, cursor.at(index + 2).text
            if second == ":" or (first, second) == ("}", ";"):
                tokens[index] = token._replace(type="FIELD_SEMICOLON")
            else:
                records = 0
        elif token.type in ("if", "while", "return"):
            records = 0


class _Mender:
    def __init__(self, cursor: TokenCursor) -> None:
        self.cursor = cursor
        self.missing = sum(map(_step, cursor.tokens))
        """Below 0 when there are more `}` than `{`."""
        self.indents = self._indents()
        self.is_indented = any(self.indents)
        self.mended: list[Token] = []
        self.blocks: list[_OpenBlock] = []

    def _indents(self) -> list[int]:
        """The indentation of each token's line. The function's own line counts as not indented."""
        cursor, indent, indents = self.cursor, 0, [0]
        for index in range(1, len(cursor.tokens)):
            if cursor.on_new_line(index):
                gap = cursor.text[cursor.tokens[index - 1].end : cursor.tokens[index].start]
                indent = len(LINE_END.split(gap)[-1].expandtabs(_TAB_WIDTH))
            indents.append(indent)
        return indents

    def _aligned(self) -> set[int]:
        aligned, opened = set(), []
        for index, token in enumerate(self.cursor.tokens):
            if token.type == OPEN:
                opened.append(index)
            elif token.type == CLOSE and opened and self.indents[start := opened.pop()] == self.indents[index]:
                aligned.add(start)
        return aligned

    def mend(self) -> list[Token]:
        cursor, tokens = self.cursor, self.cursor.tokens
        aligned = self._aligned()
        last_return = max((index for index, token in enumerate(tokens) if token.type == "return"), default=None)
        owner = tokens[0]
        heads: dict[int, tuple[Token, int]] = {}
        for index, token in enumerate(watched(tokens, cursor.watch)):
            indent, first_on_line = self.indents[index], index > 0 and cursor.on_new_line(index)
            if first_on_line:
                owner = token
            while self.missing > 0 and len(self.blocks) > 1 and self._has_ended(index, index == last_return):
                self._close()
            if index in heads and token.type not in (OPEN, "if"):
                self.blocks[-1].heads.append(_Head(*heads[index], len(self.mended)))
            if token.type == CLOSE and self._is_unmatched(index) and not self._open_for(index):
                continue
            if token.type == OPEN and self._opens_nothing(index, index in aligned):
                self.missing -= 1
                cursor.report_surplus(Mistake.SURPLUS_OPENING_BRACE, token)
                continue
            if token.type == OPEN:
                self.blocks.append(_OpenBlock(token, owner, indent, index in aligned))
            elif token.type == CLOSE:
                self.blocks.pop()
            else:
                block = self.blocks[-1]
                block.open_ifs += (token.type == "if") - (token.type == "else")
                while first_on_line and self.is_indented and block.heads and block.heads[-1].indent >= indent:
                    block.heads.pop()
                if token.type in ("if", "while", "else"):
                    heads[(index if token.type == "else" else cursor.closing(index + 1) or -1) + 1] = token, indent
                    heads.pop(0, None)
            self.mended.append(token)
        while self.blocks:
            self._close()
        return self.mended

    def _has_ended(self, index: int, is_last_return: bool) -> bool:
        """Whether the innermost block should have been closed before this token."""
        block, token = self.blocks[-1], self.cursor.tokens[index]
        if token.type == "else" and block.open_ifs <= 0:
            return True
        if not self.is_indented:
            return is_last_return
        if not self.cursor.on_new_line(index) or block.aligned:
            return is_last_return and not block.aligned and self.indents[index] <= block.indent
        return self.indents[index] < block.indent + (token.type != CLOSE)

    def _opens_nothing(self, index: int, is_aligned: bool) -> bool:
        is_ownerless = index > 0 and self.cursor.tokens[index - 1].text in (";", "{", "}")
        is_doubled = index > 0 and self.cursor.tokens[index - 1].type == OPEN and not self.cursor.on_new_line(index)
        return self.missing > 0 and (is_doubled or (is_ownerless and not is_aligned))

    def _is_unmatched(self, index: int) -> bool:
        block = self.blocks[-1]
        if index == len(self.cursor.tokens) - 1:
            return False
        if len(self.blocks) == 1:
            return True
        if self.missing >= 0:
            return False
        if self.cursor.on_new_line(index):
            return self.indents[index] > block.indent
        return bool(block.heads) and block.heads[-1].indent == self.indents[index] > block.indent

    def _open_for(self, index: int) -> bool:
        """Reports an unmatched `}`, and opens a block for it if an `if`, `else` or `while` lacks one."""
        cursor, heads = self.cursor, self.blocks[-1].heads
        self.missing += 1
        while heads and heads[-1].indent > self.indents[index]:
            heads.pop()
        if not heads or cursor.exhausted:
            cursor.report_surplus(Mistake.SURPLUS_CLOSING_BRACE, cursor.tokens[index])
            return False
        keyword, indent, body = heads.pop()
        offset = self.mended[body - 1].end
        cursor.report(Mistake.UNOPENED_BLOCK, Span(offset - 1, offset), inserting(" {", offset), keyword=keyword.text)
        self.mended.insert(body, phantom(OPEN, offset))
        self.blocks.append(_OpenBlock(self.mended[body], keyword, indent, aligned=True))
        return True

    def _close(self) -> None:
        cursor, block, end = self.cursor, self.blocks.pop(), self.mended[-1].end
        self.missing -= 1
        self.mended.append(phantom(CLOSE, end))
        # A body whose `{` is missing too has its finding already.
        if block.brace.end > block.brace.start and not cursor.exhausted:
            fix = Fix("Insert `}`", (self._closing_brace(block, end),))
            cursor.report(Mistake.UNCLOSED_BLOCK, block.brace.span, fix)

    def _closing_brace(self, block: _OpenBlock, end: int) -> Edit:
        text = self.cursor.text
        line_end = LINE_END.search(text, block.brace.end, end)
        lacks_result = not self.blocks and all(token.type != "return" for token in self.mended)
        if not line_end:
            return insertion(end, " return 0;" * lacks_result + " }")
        gap = line_end[0] + indentation(text, block.owner.start)
        return statement_after(text + "\n", end, gap, f"  return 0;{gap}" * lacks_result + "}")
