"""The λ-calculus with `let`, `letrec`, `if`, integers and operators, and its parser.

    E → λX. E | E E | X | I | E op E | (E) | if E then E else E | let X = E in E | letrec X = λX. E in E

`\\` is λ too, and `λx y. E` and `let f x = E` are short for nested abstractions. The lecture's `fn X => E` and its
recursive `fun F X => E` may be used. Terms are labelled from 1, each after its parts.
"""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from typing import Literal, NamedTuple, NoReturn

from analyses.limits import MAX_NESTING
from analyses.text import Span

_TOKEN = re.compile(
    r"(?P<blank>\s+|(?://|--|#)[^\r\n]*)|[\\λ]|(?P<name>(?:(?!λ)[^\W\d])(?:(?!λ)[\w'′])*)|(?P<number>[0-9]+)"
    r"|=>|->|[<>=!]=|&&|\|\||.",
    re.DOTALL,
)
_LAMBDAS = str.maketrans("𝛌𝜆𝝀𝝺𝞴", "λλλλλ")
_KEYWORDS = frozenset({"let", "letrec", "rec", "in", "if", "then", "else", "fn", "fun", "true", "false"})
_LEVELS = {
    operator: level
    for level, operators in enumerate(["||", "&&", "== = != < <= > >=", "+ -", "* / %"])
    for operator in operators.split()
}
_OPEN_ENDED = frozenset({"\\", "λ", "fn", "fun", "let", "letrec", "if"})


class TermError(Exception):
    def __init__(self, span: Span, message: str) -> None:
        super().__init__(message)
        self.span = span


@dataclass(frozen=True, slots=True, eq=False)
class LambdaTerm:
    kind: Literal["variable", "constant", "abstraction", "application", "operator", "if", "let", "letrec"]
    label: int
    span: Span
    parts: tuple[LambdaTerm, ...] = ()
    name: str = ""
    """The variable that it uses or binds. A name that is bound again gets a number, as in `x#2`."""
    itself: str = ""
    """The F of `fun F X => E`."""
    symbol: str = ""
    """The text of a constant or an operator."""


class _Token(NamedTuple):
    text: str
    kind: str | None
    span: Span


def _tokenize(text: str) -> list[_Token]:
    """Text from a PDF or a Mac has a mathematical `𝜆`, or an accent as a character of its own."""
    text = text.translate(_LAMBDAS)
    marks = {ord(each): "'" for each in set(text) if unicodedata.category(each).startswith("M")}  # They go on a name.
    return [
        _Token(unicodedata.normalize("NFC", text[match.start() : match.end()]), match.lastgroup, Span(*match.span()))
        for match in _TOKEN.finditer(text.translate(marks))
        if match.lastgroup != "blank"
    ]


class LambdaParser:
    def __init__(self, text: str) -> None:
        self.terms: list[LambdaTerm] = []
        """By label. The last is the whole."""
        self.bound: list[str] = []
        self.free: list[str] = []
        self._tokens = [_Token("", None, Span(len(text), len(text))), *reversed(_tokenize(text))]
        self._scope: dict[str, str] = {}
        self._bindings: Counter[str] = Counter()
        self._depth = self._end = 0
        self._expression()
        self._skip(";")
        if self._next.text:
            self._fail("an operator or the end of the term")

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _take(self) -> _Token:
        self._end = self._next.span.end
        return self._tokens.pop()

    def _skip(self, *texts: str) -> bool:
        return self._next.text in texts and bool(self._take())

    def _expect(self, *texts: str) -> None:
        if not self._skip(*texts):
            self._fail(f"`{texts[0]}`")

    def _fail(self, expected: str) -> NoReturn:
        found = f"`{self._next.text[:20]}`" if self._next.text else "the end of the file"
        raise TermError(self._next.span, f"Expected {expected}, but found {found}.")

    def _at_name(self) -> bool:
        return self._next.kind == "name" and self._next.text not in _KEYWORDS

    def _name(self) -> str:
        return self._take().text if self._at_name() else self._fail("a variable")

    def _bind(self, name: str) -> str:
        self._bindings[name] += 1
        self.bound.append(name if self._bindings[name] == 1 else f"{name}#{self._bindings[name]}")
        return self.bound[-1]

    def _add(
        self,
        kind: str,
        start: int,
        parts: tuple[LambdaTerm, ...] = (),
        name: str = "",
        itself: str = "",
        symbol: str = "",
    ) -> LambdaTerm:
        label, span = len(self.terms) + 1, Span(start, self._end)
        self.terms.append(LambdaTerm(kind, label, span, parts, name, itself, symbol))  # type: ignore[arg-type]
        return self.terms[-1]

    def _expression(self, level: int = 0) -> LambdaTerm:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise TermError(self._next.span, f"The term is nested more than {MAX_NESTING:,} deep.")
        start = self._next.span.start
        term = self._operand()
        while self._at_name() or self._next.kind == "number" or self._next.text in {"(", "true", "false", *_OPEN_ENDED}:
            term = self._add("application", start, (term, self._operand()))
        while _LEVELS.get(self._next.text, -1) >= level:
            operator = self._take().text
            term = self._add("operator", start, (term, self._expression(_LEVELS[operator] + 1)), symbol=operator)
        self._depth -= 1
        return term

    def _operand(self) -> LambdaTerm:
        start, outer = self._next.span.start, self._scope
        try:
            if self._skip("("):
                term = self._expression()
                self._expect(")")
                return term
            if self._skip("\\", "λ", "fn"):
                return self._abstraction(start, ".", "=>", "->")
            if self._skip("fun"):
                name = self._name()
                self._scope = outer | {name: self._bind(name)}
                return self._abstraction(start, "=>", ".", "->", itself=self._scope[name])
            if self._next.text in ("let", "letrec"):
                return self._let(start, recursive=self._take().text == "letrec" or self._skip("rec"))
            if self._skip("if"):
                parts = [self._expression()]
                for keyword in ("then", "else"):
                    self._expect(keyword)
                    parts.append(self._expression())
                return self._add("if", start, tuple(parts))
            return self._atom(start)
        finally:
            self._scope = outer

    def _atom(self, start: int) -> LambdaTerm:
        if self._at_name():
            name = self._name()
            if name not in self._scope and name not in self.free:
                self.free.append(name)
            return self._add("variable", start, name=self._scope.get(name, ""))
        minus = "-" * bool(self._skip("-"))
        if minus and self._next.kind != "number":
            self._fail("a number")
        if self._next.kind != "number" and self._next.text not in ("true", "false"):
            self._fail("a term")
        symbol = minus + self._take().text
        return self._add("constant", start, symbol=symbol)

    def _abstraction(self, start: int, *arrows: str, itself: str = "") -> LambdaTerm:
        name = self._name()
        bound = self._bind(name)
        self._scope = self._scope | {name: bound}
        if self._at_name():
            body = self._abstraction(self._next.span.start, *arrows)
        else:
            self._expect(*arrows)
            body = self._expression()
        return self._add("abstraction", start, (body,), bound, itself)

    def _let(self, start: int, recursive: bool) -> LambdaTerm:
        name, outer = self._name(), self._scope
        inner = outer | {name: self._bind(name)}
        self._scope = inner if recursive else outer
        if self._at_name():
            value = self._abstraction(self._next.span.start, "=")
        else:
            self._expect("=")
            value = self._expression()
        self._scope = inner
        if self._skip(";") and self._at_name():
            body = self._let(self._next.span.start, recursive)
        else:
            self._expect("in")
            body = self._expression()
        return self._add("letrec" if recursive else "let", start, (value, body), inner[name])
