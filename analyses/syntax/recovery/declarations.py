"""`var` lines: those with values, with types, in the wrong place, or in the words of another language."""

from dataclasses import dataclass, field

from analyses.findings import Edit, Fix
from analyses.syntax import tree
from analyses.syntax.layout import inserting, removal, separator, statement_after, without_overlap
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import NESTING, TokenCursor, name_of, names_in, span_of, split, statement_end
from analyses.syntax.recovery.expressions import expression, report_foreign
from analyses.syntax.recovery.unfinished import is_unfinished, report_unfinished
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import NAMES, Token, TokenKind
from analyses.syntax.tree import Name, Stmt
from analyses.text import Span

TYPE_WORDS = frozenset(
    {"int", "long", "short", "char", "bool", "boolean", "float", "double", "string", "String", "void"}
)
_DECLARING_WORDS = TYPE_WORDS | {"let", "const", "val", "auto"}


@dataclass(slots=True)
class _Line:
    keyword: Token
    end: int
    place: int
    """How many statements of the function come before it."""
    is_branch: bool
    """It is all there is under an `if`, `else` or `while`."""
    names: list[Name] = field(default_factory=list)
    assignments: list[str] = field(default_factory=list)
    mistake: tuple[Mistake, Span] | None = None
    """A mistake that the fix mends by rewriting the whole line."""
    is_readable: bool = True

    @property
    def span(self) -> Span:
        return Span(self.keyword.start, self.end)


def starts_declaration(cursor: TokenCursor, ahead: int = 0) -> bool:
    first, second = cursor.peek(ahead), cursor.peek(ahead + 1)
    if first.type != "NAME" or cursor.on_new_line(cursor.index + ahead + 1):
        return first.type == "var"
    if first.text in TYPE_WORDS and second.text in ("*", "["):
        return True
    return second.type in NAMES and (first.text in _DECLARING_WORDS or bool(closest(first.text, ["var"])))


class Declarations:
    """The `var` lines of a function. Their findings come last, because a fix must know where all of them are."""

    def __init__(self, cursor: TokenCursor) -> None:
        self.cursor = cursor
        self.lines: list[_Line] = []
        self.implied: list[Name] = []

    def nodes(self) -> tuple[tree.VarDeclaration, ...]:
        written = [tree.VarDeclaration(*line.span, tuple(line.names)) for line in self.lines if line.names]
        return (*written, *[tree.VarDeclaration(*name.span, (name,)) for name in self.implied])

    def read(self, place: int, is_branch: bool) -> list[Stmt]:
        """Reads one line, and returns the assignments that its values amount to."""
        cursor = self.cursor
        keyword = cursor.take()
        end = statement_end(cursor, cursor.index, begun=True)
        while cursor.at(end - 1).text == "," and cursor.at(end).type in NAMES and _has_value(cursor, end):
            end = statement_end(cursor, end, begun=False)
        tokens = cursor.take_until(end)
        has_semicolon = cursor.peek().type == ";"
        cursor.index += has_semicolon
        line = _Line(keyword, cursor.end, place, is_branch)
        self.lines.append(line)
        with cursor.held_back() as found:
            statements = self._items(line, tokens)
        if not has_semicolon and is_unfinished(cursor, [keyword, *tokens]):
            report_unfinished(cursor, [keyword, *tokens])
            line.is_readable = False
        else:
            cursor.add(found)
        return statements

    def read_without_keyword(self) -> bool:
        """Reads `a, b;` as a `var` line, if that is what comes and its names are new."""
        cursor, end = self.cursor, self.cursor.index
        while cursor.at(end).type == "NAME" and cursor.at(end + 1).text == ",":
            end += 2
        words = cursor.tokens[cursor.index : end + 1 : 2]
        is_list = cursor.at(end).type == "NAME" and cursor.at(end + 1).text == ";"
        if not is_list or any(word.text in cursor.variables or word.text in ("break", "continue") for word in words):
            return False
        cursor.index = end + 2
        cursor.report(Mistake.MISSING_VAR, span_of(words), inserting("var ", words[0].start))
        for word in words:
            self.declare(word)
        return True

    def declare(self, word: Token) -> list[str]:
        """Declares a name that a construct of another language brings in. Returns it if it is new."""
        if word.type not in NAMES or word.text in self.cursor.variables:
            return []
        self.cursor.variables.add(word.text)
        self.implied.append(name_of(word))
        return [word.text]

    def _items(self, line: _Line, tokens: list[Token]) -> list[Stmt]:
        cursor, keyword = self.cursor, line.keyword
        if keyword.type != "var":
            line.mistake = Mistake.DECLARING_WORD, keyword.span
        mistakes = len(cursor.findings)
        statements: list[Stmt] = []
        has_values = any(token.text == "=" for token in tokens)
        is_plain = not has_values and any(token.type in NAMES for token in tokens)
        # Without values, a bracket is a typo and hides no comma.
        for item in split(tokens, ",", NESTING if has_values else {}):
            left = split(item, "=")[0]
            names = self._names(line, left) if left else []
            if not left and is_plain:
                line.mistake = line.mistake or (Mistake.MISSING_NAME, span_of(tokens))
            elif not left and line.is_readable:
                cursor.report(Mistake.MISSING_NAME, keyword.span)
                line.is_readable = False
            # A name in a misplaced line may well be declared twice, as in two `for` loops.
            line.names += [name for name in names if not (line.place and name.name in cursor.variables)]
            cursor.variables.update(name.name for name in names)
            if names and not line.is_readable:
                statements.append(tree.BrokenStmt(item[0].start, item[-1].end, names_in(item)))
            elif names and len(left) < len(item):
                equals, value = item[len(left)], item[len(left) + 1 :]
                line.mistake = line.mistake or (Mistake.INITIAL_VALUE, equals.span)
                line.assignments.append(f"{names[-1].name} = {cursor.source(value)};")
                target = Name(names[-1].start, names[-1].end, names[-1].name)
                statements.append(tree.Assign(target.start, item[-1].end, target, expression(cursor, value, equals)))
        line.is_readable = len(cursor.findings) == mistakes
        return statements

    def _names(self, line: _Line, left: list[Token]) -> list[Name]:
        cursor = self.cursor
        words = [token for token in left if token.type in NAMES]
        if len(left) == 1 == len(words):
            return [name_of(left[0])]
        if len(words) > 1 and words[0].text in TYPE_WORDS:
            words = words[1:]
        odd = next((token for token in left if token.kind is TokenKind.FOREIGN), None)
        odd = odd or next((token for token in left if token.type not in NAMES and token.text != "*"), None)
        if odd or not words:
            odd = odd or left[0]
            if line.is_readable and odd.kind is TokenKind.FOREIGN:
                report_foreign(cursor, odd)
            elif line.is_readable:
                cursor.report(Mistake.SIZED_VARIABLE if odd.text == "[" else Mistake.NOT_A_NAME, odd.span)
            line.is_readable = False
            return [name_of(word) for word in words[:1]]
        if len(words) == len(left):
            line.mistake = line.mistake or (Mistake.MISSING_COMMA, words[1].span)
        else:
            kept = set(words)
            marker = next(token for token in left if token not in kept)
            line.mistake = line.mistake or (Mistake.TYPE_ANNOTATION, marker.span)
        return [name_of(word) for word in words]

    def report(self) -> None:
        leading = [line for line in self.lines if not line.place]
        rewritten = self._rewrite(leading)
        for line in leading:
            if line.mistake and line.is_readable:
                self.cursor.report(*line.mistake, *rewritten)
        runs: dict[int, list[_Line]] = {}
        for line in self.lines:
            if line.place and line.is_readable:
                runs.setdefault(line.place, []).append(line)
        for run in runs.values():
            if self.cursor.exhausted:
                break
            first = run[0]
            own = first.mistake if first.keyword.type != "var" else None
            self.cursor.report(*own or (Mistake.LATE_DECLARATION, first.keyword.span), self._move(run))

    def declaring(self, names: list[str]) -> list[Edit]:
        """Adds a `var` line after those at the start."""
        text = self.cursor.text
        leading = [line for line in self.lines if not line.place]
        if not names:
            return []
        if leading:
            return [statement_after(text, leading[-1].end, separator(text, leading[-1].keyword.start), _line(names))]
        brace, first = self.cursor.tokens[:2]
        return [statement_after(text, brace.end, separator(text, first.start), _line(names))]

    def _rewrite(self, leading: list[_Line]) -> list[Fix]:
        """One fix for all the lines at the start, since their values must stay in order."""
        faulty = [line for line in leading if line.mistake and line.is_readable]
        if not faulty:
            return []
        text = self.cursor.text
        edits = [Edit(line.span, _line([name.name for name in line.names])) for line in faulty]
        assignments = [assignment for line in faulty for assignment in line.assignments]
        if not assignments:
            return [Fix("Write a plain `var` line", tuple(edits))]
        if any(line.assignments and not line.is_readable for line in leading[leading.index(faulty[0]) :]):
            return []  # Its values would come first.
        gap = separator(text, leading[-1].keyword.start)
        edits.append(statement_after(text, leading[-1].end, gap, gap.join(assignments)))
        return [Fix("Split into a declaration and an assignment", tuple(edits))]

    def _move(self, run: list[_Line]) -> Fix:
        text = self.cursor.text
        edits = self.declaring([name.name for line in run for name in line.names])
        for line in run:
            code = separator(text, line.keyword.start).join(line.assignments)
            if line.is_branch and len(line.assignments) != 1:
                code = f"{{ {code} }}"
            edits.append(Edit(line.span, code) if code else removal(text, line.span))
        return Fix("Move the declaration to the start of the function", without_overlap(edits))


def _line(names: list[str]) -> str:
    return f"var {', '.join(names)};"


def _has_value(cursor: TokenCursor, end: int) -> bool:
    """Whether the line being read has a value before `end`. Then a line break after `,` does not end it."""
    return any(cursor.at(index).text == "=" for index in range(cursor.index, end))
