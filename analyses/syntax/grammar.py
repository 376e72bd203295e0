"""The parser: recursive descent for statements, and precedence climbing for expressions.

Each construct is read here, and only here. `Grammar` stops at the first token that does not fit. The subclass in
`recovery/statements.py` reads a broken function with the same methods, and overrides the parts in which it can explain
a mistake and go on. A test holds the parser against `tip.lark`.
"""

from collections.abc import Callable, Sequence, Set
from dataclasses import replace
from typing import Self, TypeVar, cast

from analyses.limits import MAX_NESTING
from analyses.syntax import tree
from analyses.syntax.parsed import Reading
from analyses.syntax.tokens import NAMES, Token, TokenKind
from analyses.syntax.tree import Expr, Name, Stmt
from analyses.watch import Watch

T = TypeVar("T")
_Link = tree.FieldAccess | tree.Call | tree.Index

BY_KEYWORD: dict[str, Callable[[int, int, Expr], Stmt]] = {
    "output": tree.Output,
    "error": tree.Error,
    "assert": tree.Assert,
}
"""The statements of the form `keyword E;`."""

SHADOWABLE = frozenset({"true", "false", "not"})
"""The words of SIP that are names wherever a variable or a function is called so."""

_LEVELS = ("?", "or", "and", "== !=", "> < >= <=", "+ -", "* / %")
_PRECEDENCE = {operator: level for level, operators in enumerate(_LEVELS, 1) for operator in operators.split()}
_EXTENDED_OPERATORS = tree.EXTENSION_OPERATORS | tree.CONNECTIVES
_PREFIXES = frozenset({"*", "&", "-", "!", "#", "alloc"})
_POSTFIXES = frozenset({"(", ".", "["})
_EXPRESSION_STARTS = NAMES | _PREFIXES | {"NUMBER", "input", "null", "(", "{", "["}
_ONLY_AFTER_OPERAND = {*_PRECEDENCE, ".", "=", "++"} - _EXPRESSION_STARTS

_END = Token(TokenKind.SYMBOL, "", 0, 0, "END")
_DEEPEST = 10 * MAX_NESTING


class Mismatch(Exception):
    """The grammar takes no more than the first `index` tokens. If those are all, it wants more."""

    def __init__(self, index: int) -> None:
        self.index = index


class TooDeep(Mismatch):
    """The parser gave up early, on code that is far past the limit on nesting."""


class Grammar:
    """Parses a function, or a part of one. A method that is named after a construct takes that construct's tokens."""

    def __init__(self, reading: Reading, watch: Watch, shadowed: Set[str] = frozenset()) -> None:
        self.reading = reading
        self.shadowed = set(shadowed)
        """Those of `SHADOWABLE` that are declared: as functions of the file, or in this function so far."""
        self.watch = watch
        self.tokens: list[Token] = []
        self.index = 0
        self.ambiguous = False
        """Whether anything was built that depends on `reading`."""
        self.extended = False
        """Whether anything was built that plain TIP lacks."""
        self._nesting = 0

    def parse(self, construct: Callable[["Grammar"], T], tokens: Sequence[Token]) -> T:
        """Reads all of `tokens` as one construct, such as `Grammar.expression`, or raises `Mismatch`."""
        self.tokens, self.index, self._nesting = [*tokens, *[_END] * 4], 0, 0
        result = construct(self)
        self.expect(_END.type)
        return result

    # Tokens

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.index + ahead]

    def take(self) -> Token:
        index = self.index
        self.index = index + 1
        if not index % 1000:
            self.watch.check()
        return self.tokens[index]

    def expect(self, wanted: str) -> Token:
        if self.tokens[self.index].type != wanted:
            raise Mismatch(self.index)
        return self.take()

    @property
    def end(self) -> int:
        """The offset at which the last token taken ends."""
        return self.tokens[self.index - 1].end

    def separated(self, item: Callable[[Self], T], closer: str) -> tuple[T, ...]:
        """Any number of items with `,` between them, and then the `closer`."""
        items = [] if self.tokens[self.index].type == closer else [item(self)]
        while self.tokens[self.index].type == ",":
            self.take()
            items.append(item(self))
        self.expect(closer)
        return tuple(items)

    def _descend(self) -> None:
        self._nesting += 1
        if self._nesting > _DEEPEST:
            raise TooDeep(self.index)

    # Functions

    def function(self) -> tree.Function:
        name = self.name()
        self.expect("(")
        parameters, parameters_end = self.separated(Grammar._declared, ")"), self.end
        if poly := self.peek().type == "poly":
            self.take()
        header = name, parameters, parameters_end, poly, self.expect("{").start
        declarations = []
        while self.peek().type == "var":
            declarations.append(self.declaration())
        body = self.statements("return")
        keyword, value = self.take(), self.expression()
        result = tree.Return(keyword.start, self.expect(";").end, value)
        return tree.Function(name.start, self.expect("}").end, *header, tuple(declarations), body, result)

    def declaration(self) -> tree.VarDeclaration:
        keyword = self.take()
        if self.peek().type == ";":
            raise Mismatch(self.index)
        names = self.separated(Grammar._declared, ";")
        return tree.VarDeclaration(keyword.start, self.end, names)

    def _declared(self) -> Name:
        name = self.name()
        if name.name in SHADOWABLE:
            self.shadowed.add(name.name)
        return name

    def name(self) -> Name:
        if self.tokens[self.index].type not in NAMES:
            raise Mismatch(self.index)
        word = self.take()
        return Name(word.start, word.end, word.text)

    # Statements

    def statements(self, closer: str) -> tuple[Stmt, ...]:
        statements = []
        while self.tokens[self.index].type != closer:
            statements.append(self.statement())
        return tuple(statements)

    def statement(self) -> Stmt:
        match self.peek().type:
            case "if":
                return self.if_statement(self.take())
            case "while":
                return self.while_statement(self.take())
            case "for" if self.peek(1).type == "(":
                return self.for_statement(self.take())
            case "{" if self.starts_block():
                return self.block()
        return self.simple_statement()

    def simple_statement(self) -> Stmt:
        """A statement that ends with `;`."""
        first = self.tokens[self.index]
        # `assert` starts a statement unless only a name fits.
        if first.type in BY_KEYWORD and (first.kind is TokenKind.KEYWORD or self._asserts()):
            self.extended |= self.take().type == "assert"
            value = self.expression()
            return BY_KEYWORD[first.type](first.start, self.expect(";").end, value)
        target = self.expression()
        if (following := self.tokens[self.index].type) == "++" or (following == "-" and self._at_decrement()):
            operator = "++" if self.take().type == "++" else "-" + self.take().text
            self.extended = True
            return tree.Increment(first.start, self.expect(";").end, target, operator)
        self.expect("=")
        value = self.expression()
        return tree.Assign(first.start, self.expect(";").end, target, value)

    def _asserts(self) -> bool:
        return self.peek(1).type in _EXPRESSION_STARTS and not self._at_decrement(1)

    def _at_decrement(self, ahead: int = 0) -> bool:
        """`--` is two tokens, as `a--b` is a subtraction."""
        if self.tokens[self.index + ahead].type != "-" or self.peek(ahead + 1).type != "-":
            return False
        return self.peek(ahead + 2).type == ";" and self.peek(ahead).end == self.peek(ahead + 1).start

    def if_statement(self, keyword: Token) -> Stmt:
        condition, then, otherwise = self.condition(keyword), self.branch(keyword), self.otherwise()
        return tree.If(keyword.start, self.end, condition, then, otherwise)

    def otherwise(self) -> Stmt | None:
        return self.branch(self.take()) if self.peek().type == "else" else None

    def while_statement(self, keyword: Token) -> Stmt:
        condition, body = self.condition(keyword), self.branch(keyword)
        return tree.While(keyword.start, self.end, condition, body)

    def for_statement(self, keyword: Token) -> Stmt:
        self.expect("(")
        target = self.expression()
        self.expect(":")
        first, high, step = self.expression(), self._after(".."), None
        if high:
            step = self._after("by")
        self.expect(")")
        body, self.extended = self.branch(keyword), True
        if high is None:
            return tree.ForEach(keyword.start, self.end, target, first, body)
        return tree.ForRange(keyword.start, self.end, target, first, high, step, body)

    def _after(self, word: str) -> Expr | None:
        """The expression after `word`, if that comes."""
        if self.peek().type != word:
            return None
        self.take()
        return self._nested()

    def condition(self, keyword: Token) -> Expr:
        """The condition of an `if` or a loop, with its parentheses."""
        self.expect("(")
        condition = self.expression()
        self.expect(")")
        return condition

    def branch(self, keyword: Token) -> Stmt:
        """The body of an `if`, an `else` or a loop."""
        self._descend()
        body = self.statement()
        self._nesting -= 1
        return body

    def block(self) -> tree.Block:
        self._descend()
        brace, statements = self.take(), self.statements("}")
        self._nesting -= 1
        return tree.Block(brace.start, self.take().end, statements)

    def starts_block(self) -> bool:
        """Whether the `{` that comes starts a block and not a record. Where `{}` can be a block, it is one."""
        inside, following = self.peek(1).type, self.peek(2).type
        if inside == "}":
            return following not in _ONLY_AFTER_OPERAND and not self._at_decrement(2)
        return not (inside in NAMES and following == ":")

    # Expressions. A node's span covers the parentheses around its operands, so it is taken from the tokens.

    def expression(self, weakest: int = 1) -> Expr:
        """An expression, up to the first operator whose precedence is below `weakest`."""
        first = self.take()
        start, terminal = first.start, first.type
        left: Expr
        if terminal == "NAME":
            left = Name(start, first.end, first.text)
        elif terminal in _PREFIXES or (terminal == "not" and "not" not in self.shadowed):
            left = self._prefixed(first)
        else:
            left = self._atom(first)
        while (terminal := self.tokens[self.index].type) in _POSTFIXES:
            left = self._postfixed(start, left)
        while terminal in _PRECEDENCE and _PRECEDENCE[terminal] >= weakest and not self._at_decrement():
            operator = self.take()
            if terminal == "?":
                then, _, otherwise = self._nested(), self.expect(":"), self._nested()
                self.extended = True
                return tree.Ternary(start, self.end, left, then, otherwise)
            right = self.expression(_PRECEDENCE[terminal] + 1)
            self.extended |= operator.text in _EXTENDED_OPERATORS
            left = tree.Binary(start, self.end, operator.text, left, right, operator.start)
            terminal = self.tokens[self.index].type
        return left

    def _nested(self, weakest: int = 1) -> Expr:
        self._descend()
        inner = self.expression(weakest)
        self._nesting -= 1
        return inner

    def _prefixed(self, prefix: Token) -> Expr:
        operand = self._nested(1 if prefix.type == "alloc" else len(_LEVELS) + 1)
        start, end = prefix.start, self.end
        is_bare = operand.end == end
        match prefix.type:
            case "alloc":
                return tree.Alloc(start, end, operand)
            case "&":
                return tree.AddressOf(start, end, operand)
            case "*":
                chain = _chain_from_first_field(operand) if is_bare else []
                self.ambiguous |= bool(chain)
                if chain and self.reading is Reading.STAR_FIRST:
                    return _star_first(start, chain)
                return tree.Deref(start, end, operand)
            case "-" if is_bare and isinstance(operand, tree.Number) and operand.value >= 0:
                return tree.Number(start, end, -operand.value)
        self.extended = True
        return tree.Length(start, end, operand) if prefix.type == "#" else tree.Unary(start, end, prefix.text, operand)

    def _postfixed(self, start: int, operand: Expr) -> Expr:
        match self.take().type:
            case "(":
                arguments = self.separated(Grammar._nested, ")")
                return tree.Call(start, self.end, operand, arguments)
            case ".":
                field = self._field_name()
                return tree.FieldAccess(start, field.end, operand, field)
        index, self.extended = self._nested(), True
        return tree.Index(start, self.expect("]").end, operand, index)

    def _atom(self, first: Token) -> Expr:
        match first.type:
            case "NUMBER":
                return tree.Number(first.start, first.end, int(first.text))
            case "(":
                inner = self._nested()
                self.expect(")")
                return inner
            case "input":
                return tree.Input(first.start, first.end)
            case "null":
                return tree.Null(first.start, first.end)
            case "{":
                fields = self.separated(Grammar._field, "}")
                return tree.Record(first.start, self.end, fields)
            case "[":
                self.extended = True
                return self._array(first)
            case "true" | "false" if first.type not in self.shadowed:
                self.extended = True
                return tree.Boolean(first.start, first.end, first.type == "true")
        if first.type not in NAMES:
            raise Mismatch(self.index - 1)
        return Name(first.start, first.end, first.text)

    def _array(self, bracket: Token) -> Expr:
        elements = [] if self.peek().type == "]" else [self._nested()]
        if elements and (value := self._after("of")):
            return tree.ArrayOf(bracket.start, self.expect("]").end, elements[0], value)
        while element := self._after(","):
            elements.append(element)
        return tree.ArrayLiteral(bracket.start, self.expect("]").end, tuple(elements))

    def _field(self) -> tuple[tree.FieldName, Expr]:
        name = self._field_name()
        self.expect(":")
        return name, self._nested()

    def _field_name(self) -> tree.FieldName:
        word = self.name()
        return tree.FieldName(word.start, word.end, word.name)


def _chain_from_first_field(operand: Expr) -> list[_Link]:
    """The links `.a`, `(y)` and `.b` of `f(x).a(y).b`. Parentheses end a chain."""
    chain: list[_Link] = []
    start = operand.start
    while isinstance(operand, _Link) and operand.start == start:
        chain.append(operand)
        operand = cast(Expr, tree.children(operand)[0])
    while chain and not isinstance(chain[-1], tree.FieldAccess):
        chain.pop()
    return chain[::-1]


def _star_first(star: int, chain: list[_Link]) -> Expr:
    """The star goes to the record of the first field, with its parentheses if it has any."""
    first = chain[0]
    assert isinstance(first, tree.FieldAccess)
    end = first.record.end if first.record.start == first.start else first.field.start - 1
    result: Expr = tree.Deref(star, end, first.record)
    for link in chain:
        if isinstance(link, tree.FieldAccess):
            result = replace(link, start=star, record=result)
        elif isinstance(link, tree.Index):
            result = replace(link, start=star, array=result)
        else:
            result = replace(link, start=star, callee=result)
    return result
