"""The state of one function's recovery: its tokens, the place among them, and the findings so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from analyses.findings import Edit, Finding, Fix
from analyses.limits import MAX_NESTING
from analyses.syntax.grammar import Grammar
from analyses.syntax.layout import indentation, removal, replacing, without_overlap
from analyses.syntax.mistakes import Mistake, quoted
from analyses.syntax.tokens import NAMES, Token, TokenKind
from analyses.syntax.tree import KEYWORDS, Name
from analyses.text import LINE_END, Span

MAX_SYNTAX_ERRORS = 50
"""In one function. The rest of it is not read."""

# The types that `braces` gives to the braces of blocks, to tell them from those of records.
OPEN = "BLOCK_OPEN"
CLOSE = "BLOCK_CLOSE"

STATEMENT_KEYWORDS = KEYWORDS - {"alloc", "input", "null"}
BOUNDARIES = STATEMENT_KEYWORDS | {OPEN, CLOSE, ";"}
"""No expression goes past one of these."""
ATOMS = NAMES | {"NUMBER", "input", "null"}
OPERAND_ENDS = ATOMS | {")", "}", "]"}
NESTING = {"(": 1, "{": 1, "[": 1, ")": -1, "}": -1, "]": -1}
_CLOSER = {"(": ")", "{": "}", "[": "]"}
_WORD_OPERATORS = frozenset({"and", "or", "not", "of", "by", "new", "then", "do"})
ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/=", "%=", "++"})
_LONGEST_TARGET = 40


class TokenCursor(Grammar):
    def __init__(self, text: str, tokens: list[Token], grammar: Grammar) -> None:
        super().__init__(grammar.reading, grammar.watch, grammar.shadowed)
        self.text = text
        self.tokens = tokens
        self.grammar = grammar
        """For trying a few tokens by themselves."""
        self.depth = 1
        """How many nodes are above the one being read."""
        self.variables: set[str] = set()
        """Those declared so far."""
        self.findings: list[Finding] = []
        self.unfinished: list[Span] = []

    def peek(self, ahead: int = 0) -> Token:
        return self.at(self.index + ahead)

    def at(self, index: int) -> Token:
        """Past the end, this is the last token. Once the braces are mended, that closes the function."""
        return self.tokens[min(index, len(self.tokens) - 1)]

    def take(self) -> Token:
        self.index += 1
        return self.at(self.index - 1)

    def take_until(self, end: int) -> list[Token]:
        start, self.index = self.index, end
        return self.tokens[start:end]

    @property
    def end(self) -> int:
        """The offset at which the last token taken ends."""
        return self.peek(-1).end

    def on_new_line(self, index: int) -> bool:
        return LINE_END.search(self.text, self.at(index - 1).end, self.at(index).start) is not None

    def is_deeper(self, token: Token, other: Token) -> bool:
        """Whether the line of `token` is indented more than that of `other`."""
        return len(indentation(self.text, token.start)) > len(indentation(self.text, other.start))

    def closing(self, index: int) -> int | None:
        """Where the `(` at `index` is closed, if that is within its statement."""
        depth = 0
        while index < len(self.tokens) and (token := self.tokens[index]).type not in BOUNDARIES:
            depth += (token.text == "(") - (token.text == ")")
            if depth <= 0:
                return index if depth == 0 and token.text == ")" else None
            index += 1
        return None

    def end_of_block(self, index: int) -> int:
        """Where the block is closed that `index` is in."""
        depth = 0
        while depth or self.at(index).type != CLOSE:
            depth += (self.at(index).type == OPEN) - (self.at(index).type == CLOSE)
            index += 1
        return index

    def source(self, tokens: Sequence[Token]) -> str:
        return self.text[tokens[0].start : tokens[-1].end] if tokens else ""

    @property
    def exhausted(self) -> bool:
        return len(self.findings) >= MAX_SYNTAX_ERRORS

    def report(self, mistake: Mistake, span: Span, *fixes: Fix, **words: str) -> None:
        if not self.exhausted:
            self.findings.append(mistake.at(self.text, span, *fixes, **words))

    def report_surplus(self, mistake: Mistake, token: Token, **words: str) -> None:
        if not self.exhausted:
            fix = Fix(f"Remove {quoted(token.text)}", (removal(self.text, token.span),))
            self.report(mistake, token.span, fix, **words)

    def report_written(self, mistake: Mistake, span: Span, code: str, /, **words: str) -> None:
        """With the fix that writes `code` in the place of `span`."""
        self.report(mistake, span, replacing(f"Write `{code.strip()}`", span, code), meant=code.strip(), **words)

    def add(self, findings: list[Finding], *edits: Edit) -> None:
        """Reports the mistakes. Each of their fixes also makes `edits`, which mend a lesser mistake there."""
        for finding in findings:
            if not self.exhausted:
                fixes = tuple(Fix(fix.title, without_overlap(fix.edits + edits)) for fix in finding.fixes)
                self.findings.append(replace(finding, fixes=fixes))

    @contextmanager
    def held_back(self) -> Iterator[list[Finding]]:
        """Collects the mistakes in a part, for the caller to `add` or to drop."""
        found: list[Finding] = []
        start = len(self.findings)
        yield found
        found += [finding for finding in self.findings[start:] if finding.mistake]
        self.findings[start:] = [finding for finding in self.findings[start:] if not finding.mistake]

    def withdraw(self, is_meant: Callable[[Finding], bool]) -> list[Finding]:
        """Takes back findings that turn out to be part of a larger mistake."""
        found = [finding for finding in self.findings if is_meant(finding)]
        self.findings = [finding for finding in self.findings if not is_meant(finding)]
        return found

    def report_limit(self, span: Span, message: str) -> None:
        if all(finding.message != message for finding in self.findings):
            self.findings.append(Finding("analysis-limit", span, message))

    def report_too_deep(self, token: Token) -> None:
        message = f"This is not analysed: it is nested more than {MAX_NESTING:,} deep. Each operator is a level."
        self.report_limit(token.span, message)


def statement_end(cursor: TokenCursor, start: int, begun: bool) -> int:
    """The index of the `;`, or of what cannot belong to the statement. `begun` is for one that had its keyword."""
    depth = 0
    index = start
    while (token := cursor.at(index)).type not in BOUNDARIES:
        if not index % 1000:
            cursor.watch.check()
        if (index > start or (begun and cursor.on_new_line(index))) and _starts_another(cursor, index, begun, depth):
            break
        depth += NESTING.get(token.text, 0)
        begun |= token.text in ASSIGNMENTS
        index += 1
    return index


def _starts_another(cursor: TokenCursor, index: int, begun: bool, depth: int) -> bool:
    before, token = cursor.at(index - 1), cursor.at(index)
    is_foreign = before.kind is TokenKind.FOREIGN and before.text not in ("&&", "||")
    is_finished = before.type in OPERAND_ENDS or is_foreign or _ends_increment(cursor, index)
    lacks_operator = is_finished and token.type in ATOMS and not {token.text, before.text} & _WORD_OPERATORS
    if token.type == "for" and cursor.at(index + 1).text == "(" and "for" not in cursor.variables:
        return cursor.on_new_line(index) or is_finished
    if not cursor.on_new_line(index):
        is_complete = begun and depth <= 0 and before.type in OPERAND_ENDS
        return lacks_operator and is_complete and _starts_assignment(cursor, index)
    if lacks_operator and depth <= 0:
        return True
    is_field = before.type == "{" and cursor.is_deeper(token, before)
    is_cut_off = (
        begun
        or depth > 0
        or is_finished
        or (before.text == "." and index > 1 and cursor.at(index - 2).type in OPERAND_ENDS)
    )
    return is_cut_off and not is_field and _starts_assignment(cursor, index)


def _ends_increment(cursor: TokenCursor, index: int) -> bool:
    """Whether `++` or `--` stands before `index`, and ends its line."""
    return cursor.text.endswith(("++", "--"), 0, cursor.at(index - 1).end) and cursor.on_new_line(index)


def _starts_assignment(cursor: TokenCursor, start: int) -> bool:
    if cursor.at(start).type not in ATOMS and cursor.at(start).text not in ("*", "("):
        return False
    for index in range(start + 1, start + _LONGEST_TARGET):
        token = cursor.at(index)
        if token.type in BOUNDARIES or cursor.on_new_line(index):
            return False
        if token.text in ASSIGNMENTS:
            return True
        if token.type in ATOMS and cursor.at(index - 1).type in OPERAND_ENDS:
            return False
    return False


def span_of(tokens: Sequence[Token]) -> Span:
    return Span(tokens[0].start, tokens[-1].end)


def name_of(token: Token) -> Name:
    return Name(token.start, token.end, token.text)


def names_in(tokens: Sequence[Token]) -> tuple[Name, ...]:
    """The names among `tokens` that may be variables or functions, and so are no fields."""
    return tuple(
        name_of(token)
        for index, token in enumerate(tokens)
        if token.kind is TokenKind.NAME
        and not (index and tokens[index - 1].text in (".", "->"))
        and not (0 < index < len(tokens) - 1 and tokens[index + 1].text == ":" and tokens[index - 1].text in "{,")
    )


def split(tokens: Sequence[Token], separator: str, brackets: Mapping[str, int] = NESTING) -> list[list[Token]]:
    """Cuts at each `separator` that is outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += brackets.get(token.text, 0)
        if token.text == separator and depth <= 0:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def open_brackets(tokens: Sequence[Token]) -> list[Token]:
    opened: list[Token] = []
    for token in tokens:
        if token.text in ("(", "{", "["):
            opened.append(token)
        elif token.text in (")", "}", "]"):
            del opened[-1:]
    return opened


def closers(tokens: Sequence[Token]) -> str:
    """What would close the brackets that are still open."""
    return "".join(_CLOSER[bracket.text] for bracket in reversed(open_brackets(tokens)))
