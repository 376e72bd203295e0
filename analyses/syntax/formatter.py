"""The formatter. It decides only what stands between two tokens, so it cannot change anything but white space."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise

from analyses.findings import Edit
from analyses.syntax import tree
from analyses.syntax.contracts import MARKER, tokens_of
from analyses.syntax.layout import apply, newline_of
from analyses.syntax.parsed import Parsed, Reading
from analyses.syntax.parser import Parser
from analyses.syntax.tokens import BYTE_ORDER_MARK, NAMES, Token, TokenKind, is_balanced, tokenize, watched
from analyses.syntax.tree import Block, Function, If, Node, Stmt
from analyses.text import LINE_END, LineIndex, Span
from analyses.watch import Watch

_Part = Stmt | tree.VarDeclaration

_CLOSERS = (")", "}", "]")
_SPACED = NAMES | {":"}
_WITH_KEYWORDS = tree.Assert | tree.Binary | tree.Unary | tree.Ternary | tree.ArrayOf | tree.DerivedStmt | tree.Forall
_CALLED = (*_CLOSERS, "input", "null", "old", "length")

INDENT = "  "
_DEEPEST_INDENT = 40
"""Indenting further helps no reader, and would make the text grow with the square of its depth."""


class _Break(Enum):
    """Whether a line ends before a token."""

    ALWAYS = auto()
    NEVER = auto()
    AS_WRITTEN = auto()


def format_edits(text: str, pieces: Sequence[tuple[int, Parsed]], watch: Watch, indent: str = INDENT) -> list[Edit]:
    """A piece with a mistake is left alone, and so is the white space on both sides of it."""
    lines = LineIndex(text)
    tokens = tokenize(text)
    plan, edits = _Plan(lines, tokens), list[Edit]()
    for start, parsed in pieces:
        watch.check()
        if parsed.function and not parsed.findings:
            plan.add_function(start, parsed.function)
            edits += [edit for each in parsed.contracts for edit in _spaced(lines, start, each)]
        else:
            plan.broken.append(Span(start, start + len(parsed.text)))
            plan.places[start + (parsed.function.start if parsed.function else 0)] = _Break.AS_WRITTEN, 0
    edits = sorted([*_Spacer(plan, indent).edits(watch), *edits], key=lambda edit: edit.span)
    return [edit for edit in edits if text[edit.span.start : edit.span.end] != edit.text]


def _spaced(lines: LineIndex, start: int, contract: tree.Contract) -> Iterator[Edit]:
    """The gaps in a contract, but for those that hold a comment."""
    text, span = lines.text, contract.span.shifted(start)
    plan = _Plan(lines, [*tokens_of(text, span)])
    plan.add_operators(start, contract)
    keyword = text.index(contract.keyword, span.start)
    gaps = [(span.start + len(MARKER), keyword, True), (keyword + len(contract.keyword), plan.tokens[0].start, True)]
    gaps += [(before.end, token.start, plan.wants_space(before, token)) for before, token in pairwise(plan.tokens)]
    return (Edit(Span(first, last), " " * wide) for first, last, wide in gaps if not text[first:last].strip())


def format_part(text: str, part: Span, indent: str) -> str:
    """Formats code that a quick fix has put into the function `text`, even if other mistakes are left in it."""
    (_, parsed), *others = Parser().parse(text, Reading.FIELD_FIRST, Watch())
    if others or not parsed.function or not is_balanced(text):
        return text[part.start : part.end]
    plan = _Plan(LineIndex(text), tokenize(text))
    plan.add_function(0, parsed.function)
    inside = [
        Edit(edit.span.shifted(-part.start), edit.text)
        for edit in _Spacer(plan, indent).edits(Watch())
        if part.start <= edit.span.start and part.start < edit.span.end < part.end
    ]
    return apply(text[part.start : part.end], inside)


class _Plan:
    """What the trees say about the tokens, by their offsets in the file."""

    def __init__(self, lines: LineIndex, tokens: list[Token]) -> None:
        self.lines = lines
        self.tokens = tokens
        self.broken: list[Span] = []
        self.places: dict[int, tuple[_Break, int]] = {}
        """For what may start a line without continuing one: whether it does, and its indentation."""
        self.closers: set[int] = set()
        self.binary_operators: set[int] = set()
        self.keywords: set[int] = set()
        """The words that are keywords only by their place, and the `:` that is not a field's."""
        self.decrements: set[int] = set()
        self.function_ends: dict[int, bool] = {}
        """Whether the function that ends here is on one line."""
        self.function_starts: dict[int, bool] = {}
        # Breaking one of these lines would move code away from the comment that silences it.
        self._silenced = {
            lines.line_of(token.start)
            for token in tokens
            if token.kind is TokenKind.COMMENT and "ignore[" in token.text
        }
        self._base = 0

    def add_operators(self, start: int, root: Node) -> None:
        self._base = start
        for node in tree.walk(root):
            if isinstance(node, tree.Binary):
                self.binary_operators.add(start + node.operator_start)
            elif isinstance(node, tree.Increment) and node.operator == "--":
                sign = next(token for token in self._after(node.target.end) if token.text == "-")
                self.decrements.update((sign.start, sign.end))
            elif isinstance(node, tree.Forall):
                body = next(token for token in self._after(node.high.end) if token.text != ")")
                self.places[body.start] = _Break.NEVER, 0
            if isinstance(node, _WITH_KEYWORDS):
                self.keywords.update(token.start for token in self._own_tokens(node) if token.type in _SPACED)

    def add_function(self, start: int, function: Function) -> None:
        self.add_operators(start, function)
        parts: tuple[_Part, ...] = (*function.declarations, *function.body, function.result)
        is_short = len(parts) == 1 and self._on_one_line(function.start, function.end)
        self._place(function.start, _Break.ALWAYS, 0)
        self._braces(function.body_start, parts, function.end, 0, is_short)
        is_short |= self._is_silenced(function.start) and self._on_one_line(function.start, function.end)
        self.function_starts[start + function.start] = self.function_ends[start + function.end] = is_short
        self._place(function.body_start, _Break.NEVER, 0)

    def wants_space(self, before: Token, token: Token) -> bool:
        if before.kind is TokenKind.COMMENT:
            return token.text not in (")", "]", ",", ";")
        if token.start in self.places:
            return True
        if before.text == "assert" and before.start in self.keywords and token.text == "(":
            return token.start > before.end
        if before.start in self.keywords or (token.start in self.keywords and token.text != "not"):
            return True
        is_tight = token.text in (*_CLOSERS, ",", ";", ":", ".", "++") or before.text in ("(", "{", "[", ".", "#")
        if is_tight or token.start in self.decrements:
            return False
        if before.text in ("*", "&", "-", "!") and before.start not in self.binary_operators:
            return before.text == token.text and token.text in "&-"
        is_operand = before.kind in (TokenKind.NAME, TokenKind.NUMBER) or before.text in _CALLED
        return not (token.text in ("(", "[") and is_operand)

    def _place(self, offset: int, wish: _Break, level: int) -> None:
        if wish is _Break.ALWAYS and self._is_silenced(offset):
            wish = _Break.AS_WRITTEN
        self.places[self._base + offset] = wish, level

    def _is_silenced(self, offset: int) -> bool:
        return bool(self._silenced) and self.lines.line_of(self._base + offset) in self._silenced

    def _on_one_line(self, start: int, end: int) -> bool:
        return self.lines.line_of(self._base + start) == self.lines.line_of(self._base + end)

    def _braces(self, start: int, parts: Sequence[_Part], end: int, level: int, is_short: bool) -> None:
        wish = _Break.AS_WRITTEN if is_short else _Break.ALWAYS
        for part in parts:
            self._statement(part, wish, level + 1)
        self._place(end - 1, wish, level)
        self.closers.add(self._base + end - 1)

    def _statement(self, node: _Part, wish: _Break, level: int, is_short: bool | None = None) -> None:
        self._place(node.start, wish, level)
        is_short = self._is_short(node) if is_short is None else is_short
        match node:
            case Block():
                self._braces(node.start, node.statements, node.end, level, is_short)
            case If():
                self._branch(node.then, level, is_short)
                if node.otherwise:
                    is_joined = isinstance(node.then, Block) and not is_short
                    keyword = next(self._after(node.then.end)).start - self._base
                    self._place(keyword, _Break.NEVER if is_joined else _Break.AS_WRITTEN, level)
                    if isinstance(node.otherwise, If):
                        self._statement(node.otherwise, _Break.NEVER, level, is_short)
                    else:
                        self._branch(node.otherwise, level, is_short)
            case _:
                for body in tree.statements_in(node):
                    self._branch(body, level, is_short)

    def _branch(self, body: Stmt, level: int, is_short: bool) -> None:
        if isinstance(body, Block):
            self._statement(body, _Break.NEVER, level, is_short)
        elif tree.statements_in(body):
            self._statement(body, _Break.ALWAYS, level + 1)
        else:
            self._statement(body, _Break.AS_WRITTEN, level + 1)

    def _is_short(self, node: Node | None) -> bool:
        """Whether its blocks stay on one line: all were written so, and hold at most one plain statement."""
        if isinstance(node, If):
            return (not isinstance(node.then, Block) or self._is_short(node.then)) and self._is_short(node.otherwise)
        if node and not isinstance(node, Block):
            node = next(iter(tree.statements_in(node)), None)
        if not isinstance(node, Block):
            return True
        is_plain = len(node.statements) <= 1 and not any(
            isinstance(s, Block) or tree.statements_in(s) for s in node.statements
        )
        return is_plain and self._on_one_line(node.start, node.end)

    def _own_tokens(self, node: Node) -> Iterator[Token]:
        """Those before and between its children."""
        start = node.start
        for child in tree.children(node):
            for token in self._after(start):
                if token.start >= self._base + child.start:
                    break
                yield token
            start = child.end

    def _after(self, offset: int) -> Iterator[Token]:
        """The code from `offset` on."""
        first = bisect_left(self.tokens, self._base + offset, key=lambda token: token.start)
        following = map(self.tokens.__getitem__, range(first, len(self.tokens)))
        return (token for token in following if token.kind is not TokenKind.COMMENT)


class _Spacer:
    """Goes through the gaps between the tokens."""

    def __init__(self, plan: _Plan, indent: str) -> None:
        self.plan = plan
        self.text = plan.lines.text
        self.indent = indent
        self.newline = newline_of(self.text)
        self.statement_level = 0
        self.line_level = 0
        self.brackets: list[int] = []
        """The indentation of the line of each open `(` or record."""

    def edits(self, watch: Watch) -> Iterator[Edit]:
        tokens, broken = self.plan.tokens, self.plan.broken[::-1]
        position = int(self.text.startswith(BYTE_ORDER_MARK))
        before: Token | None = None
        comment_leads = False
        for token, code in watched(zip(tokens, _next_code(tokens), strict=True), watch):
            while broken and broken[-1].end < position:
                broken.pop()
            gap = Span(position, token.start)
            if not broken or token.start < broken[-1].start:
                yield Edit(gap, self._gap(before, token, code, comment_leads) if before else "")
            if not broken or token.start < broken[-1].start or token.start >= broken[-1].end:
                self._track(token)
                if token.text.startswith("//") and (kept := len(token.text.rstrip(" \t"))) < len(token.text):
                    yield Edit(Span(token.start + kept, token.end), "")
            starts_line = before is None or LINE_END.search(self.text, *gap) is not None
            comment_leads = token.kind is TokenKind.COMMENT and (starts_line or comment_leads)
            before, position = token, token.end
        if not any(span.end >= position for span in broken):
            ends = LINE_END.findall(self.text, position) or [self.newline]
            yield Edit(Span(position, len(self.text)), ends[0] if before else "")

    def _track(self, token: Token) -> None:
        if place := self.plan.places.get(token.start):
            self.brackets.clear()
            self.statement_level = place[1]
        if token.text in ("(", "[") or (token.text == "{" and not place):
            self.brackets.append(self.line_level)
        elif token.text in _CLOSERS and self.brackets:
            self.brackets.pop()

    def _gap(self, before: Token, token: Token, code: Token | None, comment_leads: bool) -> str:
        """`code` is the first token from `token` on that is no comment."""
        plan = self.plan
        written = self.text[before.end : token.start]
        ends = LINE_END.findall(written)[:2]
        wish, _ = plan.places.get(token.start, (_Break.AS_WRITTEN, 0))
        if before.kind is TokenKind.COMMENT and (wish is _Break.NEVER or comment_leads):
            wish = _Break.AS_WRITTEN
        if wish is _Break.NEVER or (wish is _Break.AS_WRITTEN and not ends):
            if token.kind is TokenKind.COMMENT:
                return written if written and not written.strip(" ") else " "  # Comments may be in a column.
            return " " * plan.wants_space(before, token)
        ends = ends or [self.newline]
        if (
            before.end in plan.function_ends
            and code
            and not (plan.function_ends[before.end] and plan.function_starts.get(code.start))
        ):
            ends = (ends * 2)[:2]
        elif token.start in plan.closers or (before.text == "{" and before.start in plan.places):
            ends = ends[:1]
        self.line_level = self._level(token, code)
        return "".join(ends) + self.indent * min(self.line_level, _DEEPEST_INDENT)

    def _level(self, token: Token, code: Token | None) -> int:
        if code is None:
            return 0
        if place := self.plan.places.get(code.start):
            return place[1] + (code is not token and code.start in self.plan.closers)
        if self.brackets:
            return self.brackets[-1] + (token.text not in _CLOSERS)
        return self.statement_level + 1


def _next_code(tokens: list[Token]) -> list[Token | None]:
    following: list[Token | None] = [None]
    for token in reversed(tokens):
        following.append(following[-1] if token.kind is TokenKind.COMMENT else token)
    return following[:0:-1]
