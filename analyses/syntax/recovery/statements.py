"""The statements of a body whose braces balance."""

from analyses.findings import Fix
from analyses.limits import MAX_NESTING
from analyses.syntax import tree
from analyses.syntax.layout import inserting, insertion, replacing
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.conditions import condition
from analyses.syntax.recovery.cursor import ATOMS, CLOSE, OPEN, STATEMENT_KEYWORDS, Cursor, names_in
from analyses.syntax.recovery.declarations import Declarations, starts_declaration
from analyses.syntax.recovery.expressions import report_foreign
from analyses.syntax.recovery.loops import do_loop, for_loop, starts_for
from analyses.syntax.recovery.simple import simple_statement
from analyses.syntax.recovery.unfinished import report_unfinished, unfinished_head
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import Token
from analyses.syntax.tree import Block, BrokenStmt, Name, Stmt
from analyses.text import Span

_ELSE_IF = frozenset({"elif", "elsif", "elseif"})
_BODY_STARTS = STATEMENT_KEYWORDS | ATOMS | {OPEN}


class Statements:
    def __init__(self, cursor: Cursor) -> None:
        self.cursor = cursor
        self.declarations = Declarations(cursor)
        self.starts: list[int] = []
        """Of the statements so far in the innermost block."""
        self.count = 0
        """Of the statements begun so far. A broken one may have been meant as a `var` line, and does not count."""

    def block(self) -> Block:
        cursor = self.cursor
        start = cursor.take().start
        statements: list[Stmt] = []
        outer, self.starts = self.starts, []
        while cursor.peek().type != CLOSE:
            self.starts.append(cursor.peek().start)
            cursor.grammar.watch.check()
            if cursor.exhausted:
                statements.append(self._skip_until(cursor.end_of_block(cursor.index)))
            elif cursor.peek().type == "SEMICOLON":
                mistake = Mistake.SEMICOLON_AFTER_BLOCK if cursor.peek(-1).type == CLOSE else Mistake.SURPLUS_SEMICOLON
                cursor.report_surplus(mistake, cursor.take())
            elif starts_declaration(cursor):
                statements += self.declarations.read(self.count, is_branch=False)
            elif self.count or not self.declarations.read_without_keyword():
                statements.append(self.statement())
        self.starts = outer
        return Block(start, cursor.take().end, tuple(statements))

    def statement(self) -> Stmt:
        cursor = self.cursor
        if cursor.depth >= MAX_NESTING - 2:
            cursor.report_too_deep(cursor.peek())
            return self._skip_until(self._end_of_statements())
        cursor.depth += 1
        self.count += 1
        statement = self._statement()
        self.count -= isinstance(statement, BrokenStmt)
        cursor.depth -= 1
        return statement

    def _end_of_statements(self) -> int:
        """That of the block around the cursor, or its `return` if it has one."""
        cursor = self.cursor
        end = cursor.end_of_block(cursor.index)
        last = max((index for index in range(cursor.index + 1, end) if cursor.at(index).type == "RETURN"), default=end)
        return last if cursor.end_of_block(last) == end else end

    def _statement(self) -> Stmt:
        cursor = self.cursor
        first, second = cursor.peek(), cursor.peek(1)
        if first.type == OPEN:
            return self.block()
        if first.type in ("IF", "WHILE") and (end := unfinished_head(cursor)):
            report_unfinished(cursor, cursor.tokens[cursor.index : end], " { }")
            return self._skip_until(end)
        if first.type == "IF":
            return self._if(cursor.take())
        if first.type == "WHILE":
            return self._while(cursor.take())
        if first.type == "ELSE":
            cursor.take()
            if not self._follows_mistake(first):
                cursor.report(Mistake.ELSE_WITHOUT_IF, first.span)
            return self._maybe(first, ())
        if (close := cursor.closing(cursor.index)) and cursor.at(close + 1).type == OPEN:
            cursor.report(Mistake.MISSING_KEYWORD, first.span, inserting("if ", first.start))
            return self._if(first)
        if starts_for(cursor):
            return for_loop(cursor, self.declarations, self.branch)
        if first.text == "do" and second.type == OPEN:
            return do_loop(cursor)
        if first.type == "NAME" and (body := self._body_after_word()) is not None:
            return self._unknown_keyword(body)
        return simple_statement(cursor)

    def _follows_mistake(self, keyword: Token) -> bool:
        """Whether one of the last two statements has a mistake, which may hide the `if` of this `else`."""
        since = self.starts[-3 if len(self.starts) > 2 else 0]
        return any(since <= finding.span.start < keyword.start for finding in self.cursor.findings)

    def branch(self, keyword: Token, is_excused: bool) -> Stmt:
        """The body of an `if`, `else` or `while`. After a mistake before it, its absence is excused."""
        cursor = self.cursor
        first, end = cursor.peek(), cursor.end
        if first.type == "SEMICOLON":
            cursor.take()
            if not is_excused:
                cursor.report_surplus(Mistake.SEMICOLON_BEFORE_BODY, first, keyword=keyword.text)
            return self.statement() if cursor.peek().type == OPEN else Block(first.start, first.end, ())
        if first.type in (CLOSE, "ELSE") or self._is_final_return(keyword):
            if not is_excused:
                fix = Fix("Insert `{ }`", (insertion(end, " { }"),))
                cursor.report(Mistake.UNFINISHED_STATEMENT, Span(end - 1, end), fix)
                cursor.unfinished.append(Span(keyword.start, end))
            return Block(end, end, ())
        if starts_declaration(cursor):
            statements = self.declarations.read(self.count, is_branch=True)
            return Block(first.start, cursor.end, tuple(statements))
        return self.statement()

    def _is_final_return(self, keyword: Token) -> bool:
        cursor = self.cursor
        if cursor.peek().type != "RETURN" or not cursor.on_new_line(cursor.index):
            return False
        index = cursor.index + 1
        while cursor.at(index).type not in ("SEMICOLON", CLOSE, "RETURN"):
            index += 1
        is_last = index >= len(cursor.tokens) - 2
        return is_last and not cursor.is_deeper(cursor.peek(), keyword)

    def _while(self, keyword: Token) -> Stmt:
        mistakes = len(self.cursor.findings)
        test = condition(self.cursor, keyword)
        body = self.branch(keyword, len(self.cursor.findings) > mistakes)
        return tree.While(keyword.start, self.cursor.end, test, body)

    def _if(self, keyword: Token) -> Stmt:
        cursor = self.cursor
        mistakes = len(cursor.findings)
        test = condition(cursor, keyword)
        then = self.branch(keyword, len(cursor.findings) > mistakes)
        otherwise = self._else()
        return tree.If(keyword.start, cursor.end, test, then, otherwise)

    def _else(self) -> Stmt | None:
        cursor = self.cursor
        if cursor.peek().type == "SEMICOLON" and cursor.peek(1).type == "ELSE":
            cursor.report_surplus(Mistake.SEMICOLON_BEFORE_ELSE, cursor.take())
        word = cursor.peek()
        if word.text in _ELSE_IF and cursor.peek(1).text not in ("=", "."):
            fix = replacing("Write `else if`", word.span, "else if")
            cursor.report(Mistake.OTHER_SPELLING, word.span, fix, written=f"`{word.text}`", meant="else if")
            cursor.tokens[cursor.index] = word._replace(type="IF")
            return self.statement()
        has_body = cursor.peek(1).type == OPEN or (
            cursor.peek(1).type == "IF" and not cursor.on_new_line(cursor.index + 1)
        )
        if word.type == "NAME" and has_body and closest(word.text, ["else"]):
            cursor.report_misspelt(word, "else")
        elif word.type != "ELSE":
            return None
        cursor.take()
        close = cursor.closing(cursor.index)
        if close is not None and cursor.at(close + 1).type == OPEN:
            fix = replacing("Write `else if`", word.span, "else if")
            cursor.report(Mistake.ELSE_WITH_CONDITION, word.span, fix)
            cursor.index -= 1
            cursor.tokens[cursor.index] = word._replace(type="IF")
            return self.statement()
        return self.branch(word, is_excused=False)

    def _body_after_word(self) -> int | None:
        """Where the body starts, if the name at the cursor is used like `while` or `else`."""
        cursor = self.cursor
        if cursor.peek(1).type == OPEN:
            return cursor.index + 1
        close = cursor.closing(cursor.index + 1)
        if close is None:
            return None
        following = cursor.at(close + 1)
        word = cursor.peek().text
        is_misspelt = following.type in _BODY_STARTS and len(word) > 1 and closest(word, ["if", "while"])
        return close + 1 if following.type == OPEN or (is_misspelt and not cursor.on_new_line(close + 1)) else None

    def _unknown_keyword(self, body: int) -> Stmt:
        cursor = self.cursor
        word = cursor.peek()
        if body > cursor.index + 1 and len(word.text) > 1 and (near := closest(word.text, ["if", "while"])):
            cursor.report_misspelt(cursor.take(), near[0])
            return self._if(word) if near[0] == "if" else self._while(word)
        end = cursor.end_of_block(body + 1)
        if word.text == "switch":
            report_foreign(cursor, word)
            return self._skip_until(end + 1)
        if any(token.type == "RETURN" for token in cursor.tokens[body:end]) and body > cursor.index + 1:
            cursor.report(Mistake.NESTED_FUNCTION, word.span)
            skipped = self._skip_until(end + 1)
            # As a variable that holds anything, the name can be called without more findings.
            self.declarations.declare(word)
            return skipped
        cursor.report(Mistake.UNKNOWN_KEYWORD, word.span)
        return self._maybe(word, names_in(cursor.take_until(body)))

    def _maybe(self, first: Token, names: tuple[Name, ...]) -> Stmt:
        """A body that runs under some unknown condition."""
        test = tree.BrokenExpr(first.start, self.cursor.end, names)
        body, otherwise = self.branch(first, is_excused=True), self._else()
        return tree.If(first.start, self.cursor.end, test, body, otherwise)

    def _skip_until(self, end: int) -> BrokenStmt:
        start = self.cursor.peek().start
        tokens = self.cursor.take_until(end)
        return BrokenStmt(start, max(start, self.cursor.end), names_in(tokens))
