"""The parser for a body that has mistakes, once its braces balance."""

from analyses.findings import Fix
from analyses.limits import MAX_NESTING
from analyses.syntax import tree
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.layout import inserting, insertion
from analyses.syntax.mistakes import Mistake, quoted
from analyses.syntax.recovery.conditions import condition
from analyses.syntax.recovery.cursor import ATOMS, CLOSE, OPEN, STATEMENT_KEYWORDS, TokenCursor, names_in, statement_end
from analyses.syntax.recovery.declarations import Declarations, starts_declaration
from analyses.syntax.recovery.expressions import report_foreign
from analyses.syntax.recovery.loops import do_loop, for_loop, has_sip_head, is_for
from analyses.syntax.recovery.simple import simple_statement
from analyses.syntax.recovery.unfinished import report_unfinished, unfinished_head
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import Token
from analyses.syntax.tree import Block, BrokenStmt, Expr, Name, Stmt
from analyses.text import Span

_ELSE_IF = frozenset({"elif", "elsif", "elseif"})
_BODY_STARTS = STATEMENT_KEYWORDS | ATOMS | {OPEN}


class Recovery(TokenCursor):
    """Where `Grammar` would stop, this reports the mistake and goes on."""

    def __init__(self, text: str, tokens: list[Token], grammar: Grammar) -> None:
        super().__init__(text, tokens, grammar)
        self.declarations = Declarations(self)
        self.starts: list[int] = []
        """Of the statements so far in the innermost block."""
        self.count = 0
        """Of the statements begun so far. A broken one may have been meant as a `var` line, and does not count."""
        self._excused: Token | None = None
        """The keyword of the last condition that had a mistake."""

    def statements(self, closer: str) -> tuple[Stmt, ...]:
        statements: list[Stmt] = []
        outer, self.starts = self.starts, []
        while self.peek().type != CLOSE:
            self.starts.append(self.peek().start)
            self.watch.check()
            if self.exhausted:
                statements.append(self._skip_until(self.end_of_block(self.index)))
            elif self.peek().type == ";":
                mistake = Mistake.SEMICOLON_AFTER_BLOCK if self.peek(-1).type == CLOSE else Mistake.SURPLUS_SEMICOLON
                self.report_surplus(mistake, self.take())
            elif starts_declaration(self):
                statements += self.declarations.read(self.count, is_branch=False)
            elif self.count or not self.declarations.read_without_keyword():
                statements.append(self.statement())
        self.starts = outer
        return tuple(statements)

    def statement(self) -> Stmt:
        if self.depth >= MAX_NESTING - 2:
            self.report_too_deep(self.peek())
            return self._skip_until(self._end_of_statements())
        self.depth += 1
        self.count += 1
        statement = self._statement()
        self.count -= isinstance(statement, BrokenStmt)
        self.depth -= 1
        return statement

    def _end_of_statements(self) -> int:
        """The index at which the block around the cursor ends, or that of its `return` if it has one."""
        end = self.end_of_block(self.index)
        last = max((index for index in range(self.index + 1, end) if self.at(index).type == "return"), default=end)
        return last if self.end_of_block(last) == end else end

    def _statement(self) -> Stmt:
        first, second = self.peek(), self.peek(1)
        if first.type == OPEN:
            return self.block()
        if (first.type in ("if", "while") or (first.type == "for" and second.text == "(")) and (
            end := unfinished_head(self)
        ):
            report_unfinished(self, self.tokens[self.index : end], " { }")
            return self._skip_until(end)
        if first.type == "else":
            self.take()
            if not self._follows_mistake(first):
                self.report(Mistake.ELSE_WITHOUT_IF, first.span)
            return self._maybe(first, ())
        if (close := self.closing(self.index)) and self.at(close + 1).type == OPEN:
            self.report(Mistake.MISSING_KEYWORD, first.span, inserting("if ", first.start))
            return self.if_statement(first)
        if is_for(first) and not has_sip_head(self) and (second.text == "(" or second.type in ATOMS):
            return for_loop(self, self.declarations, self.branch)
        if first.text == "do" and second.type == OPEN:
            return do_loop(self)
        if first.type == "NAME" and (body := self._body_after_word()) is not None:
            return self._unknown_keyword(body)
        start = self.index
        try:
            return super().statement()
        except Mismatch as mismatch:  # In a part of a statement that has no explanation of its own.
            self.index = start
            before, token = self.at(mismatch.index - 1), self.at(mismatch.index)
            self.report(Mistake.BAD_SEQUENCE, token.span, before=quoted(before.text))
            end = statement_end(self, mismatch.index, begun=False)
            return self._skip_until(end + (self.at(end).type == ";"))

    def starts_block(self) -> bool:
        return False  # The braces of blocks have a type of their own by now.

    def simple_statement(self) -> Stmt:
        return simple_statement(self)

    def condition(self, keyword: Token) -> Expr:
        mistakes = len(self.findings)
        test = condition(self, keyword)
        self._excused = keyword if len(self.findings) > mistakes else None
        return test

    def _follows_mistake(self, keyword: Token) -> bool:
        """Whether one of the last two statements has a mistake, which may hide the `if` of this `else`."""
        since = self.starts[-3 if len(self.starts) > 2 else 0]
        return any(since <= finding.span.start < keyword.start for finding in self.findings)

    def branch(self, keyword: Token, is_excused: bool = False) -> Stmt:
        """The body of an `if`, an `else` or a loop. A missing one is not reported if its head had a mistake."""
        is_excused |= keyword is self._excused
        first, end = self.peek(), self.end
        if first.type == ";":
            self.take()
            if not is_excused:
                self.report_surplus(Mistake.SEMICOLON_BEFORE_BODY, first, keyword=keyword.text)
            return self.statement() if self.peek().type == OPEN else Block(first.start, first.end, ())
        if first.type in (CLOSE, "else") or self._is_final_return(keyword):
            if not is_excused:
                fix = Fix("Insert `{ }`", (insertion(end, " { }"),))
                self.report(Mistake.UNFINISHED_STATEMENT, Span(end - 1, end), fix)
                self.unfinished.append(Span(keyword.start, end))
            return Block(end, end, ())
        if starts_declaration(self):
            statements = self.declarations.read(self.count, is_branch=True)
            return Block(first.start, self.end, tuple(statements))
        return self.statement()

    def _is_final_return(self, keyword: Token) -> bool:
        if self.peek().type != "return" or not self.on_new_line(self.index):
            return False
        index = self.index + 1
        while self.at(index).type not in (";", CLOSE, "return"):
            index += 1
        is_last = index >= len(self.tokens) - 2
        return is_last and not self.is_deeper(self.peek(), keyword)

    def otherwise(self) -> Stmt | None:
        if self.peek().type == ";" and self.peek(1).type == "else":
            self.report_surplus(Mistake.SEMICOLON_BEFORE_ELSE, self.take())
        word = self.peek()
        if word.text in _ELSE_IF and self.peek(1).text not in ("=", "."):
            self.report_written(Mistake.OTHER_SPELLING, word.span, "else if", written=f"`{word.text}`")
            return self._as_if()
        has_body = self.peek(1).type == OPEN or (self.peek(1).type == "if" and not self.on_new_line(self.index + 1))
        if word.type == "NAME" and has_body and closest(word.text, ["else"]):
            self.report_written(Mistake.MISSPELT_KEYWORD, word.span, "else")
        elif word.type != "else":
            return None
        if (close := self.closing(self.index + 1)) and self.at(close + 1).type == OPEN:
            self.report_written(Mistake.ELSE_WITH_CONDITION, word.span, "else if")
            return self._as_if()
        return self.branch(self.take())

    def _as_if(self) -> Stmt:
        self.tokens[self.index] = self.peek()._replace(type="if")
        return self.statement()

    def _body_after_word(self) -> int | None:
        """Where the body starts, if the name at the cursor is used like `while` or `else`."""
        if self.peek(1).type == OPEN:
            return self.index + 1
        close = self.closing(self.index + 1)
        if close is None:
            return None
        following = self.at(close + 1)
        word = self.peek().text
        is_misspelt = following.type in _BODY_STARTS and len(word) > 1 and closest(word, ["if", "while"])
        return close + 1 if following.type == OPEN or (is_misspelt and not self.on_new_line(close + 1)) else None

    def _unknown_keyword(self, body: int) -> Stmt:
        word = self.peek()
        if body > self.index + 1 and len(word.text) > 1 and (near := closest(word.text, ["if", "while"])):
            self.report_written(Mistake.MISSPELT_KEYWORD, self.take().span, near[0])
            return self.if_statement(word) if near[0] == "if" else self.while_statement(word)
        end = self.end_of_block(body + 1)
        if word.text == "switch":
            report_foreign(self, word)
            return self._skip_until(end + 1)
        if any(token.type == "return" for token in self.tokens[body:end]) and body > self.index + 1:
            self.report(Mistake.NESTED_FUNCTION, word.span)
            skipped = self._skip_until(end + 1)
            # As a variable that holds anything, the name can be called without more findings.
            self.declarations.declare(word)
            return skipped
        self.report(Mistake.UNKNOWN_KEYWORD, word.span)
        return self._maybe(word, names_in(self.take_until(body)))

    def _maybe(self, first: Token, names: tuple[Name, ...]) -> Stmt:
        """A body that runs under some unknown condition."""
        test = tree.BrokenExpr(first.start, self.end, names)
        body, otherwise = self.branch(first, is_excused=True), self.otherwise()
        return tree.If(first.start, self.end, test, body, otherwise)

    def _skip_until(self, end: int) -> BrokenStmt:
        start = self.peek().start
        tokens = self.take_until(end)
        return BrokenStmt(start, max(start, self.end), names_in(tokens))
