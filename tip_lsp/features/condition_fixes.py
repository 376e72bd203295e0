"""Quick fixes for `&&` and `||`. Each keeps the short circuit, or does without where that changes nothing."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analyses.findings import Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Dialect, Snapshot
from analyses.syntax import tree
from analyses.syntax.assignment import unassigned_locals
from analyses.syntax.effects import is_harmless
from analyses.syntax.grammar import SHADOWABLE, Grammar, Mismatch
from analyses.syntax.layout import apart, insertion, newline_of, replacing
from analyses.syntax.portability import portable
from analyses.syntax.recovery.cursor import split
from analyses.syntax.rewriting import LONGEST_REWRITE, operand
from analyses.syntax.tokens import Token, TokenKind, is_balanced, scan
from analyses.syntax.tree import Expr, Node
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.fragments import type_of_tokens
from tip_lsp.features.restructuring import after, fresh_name, laid_out
from tip_lsp.features.variable_fixes import can_be_dropped, declaring

_SPELLINGS = {"and": "&&", "or": "||"}


class _Test(NamedTuple):
    """An operand of `&&` or `||`, in plain TIP."""

    expression: Expr
    code: str
    truth: str
    """The same as 0 or 1."""


class _Chain(NamedTuple):
    is_conjunction: bool
    parts: Sequence["_Test | _Chain"]


_Condition = _Test | _Chain


def for_connective(snapshot: Snapshot, unit: Unit, path: Sequence[Node]) -> Iterator[Fix]:
    """`path` leads to the broken expression."""
    *_, parent, statement, broken = [unit.tree, *path]
    text = unit.resolved.parsed.text
    if not isinstance(broken, tree.BrokenExpr) or broken.end - broken.start > LONGEST_REWRITE:
        return
    if isinstance(statement, tree.If | tree.While) and not re.match(r"(if|while)\b", unit.source(statement)):
        return  # An `elif` or a misspelt keyword has to be mended first.
    tokens = list(scan(unit.source(broken), broken.start))
    reader = _ConditionReader(snapshot, unit, tokens)
    try:
        condition = reader.read([token for token in tokens if token.kind is not TokenKind.COMMENT])
    except Mismatch:
        return
    rewriter = _ConditionRewriter(
        snapshot, unit, condition, [token for token in tokens if token.kind is TokenKind.COMMENT]
    )
    can_move = (
        isinstance(condition, _Chain) and is_balanced(text) and _stands_alone(snapshot, unit, statement, condition)
    )
    can_nest = can_move and isinstance(statement, tree.If) and not statement.otherwise and _conjuncts(condition)
    if can_nest and isinstance(statement, tree.If):
        yield rewriter.nesting(statement)
    if all(is_harmless(test.expression, reader.unassigned) for test in _tests(condition)[1:]):
        yield rewriter.arithmetic(statement, broken)
    if can_move and not can_nest:
        yield rewriter.with_flag(parent, statement, broken)


def _stands_alone(snapshot: Snapshot, unit: Unit, statement: Node, condition: _Condition) -> bool:
    """Whether new statements can go before it, and compute its value first."""
    if any(line.start <= statement.start < line.end for line in unit.tree.declarations):
        return False
    place = tree.base_of(statement.target) if isinstance(statement, tree.Assign) else None
    if not isinstance(place, tree.Deref):
        return not isinstance(place, tree.Index)
    # The place comes before the value: finding it must not fail, and no call in the value may change where it is.
    parts = [node for test in _tests(condition) for node in tree.walk(test.expression)]
    exposed = {tree.base_of(node.target) for node in parts if isinstance(node, tree.AddressOf)}
    names = {*unit.resolved.address_taken, *(node.name for node in exposed if isinstance(node, tree.Name))}
    is_fixed = isinstance(place.pointer, tree.Name) and place.pointer.name not in names
    has_calls = any(isinstance(node, tree.Call) for node in parts)
    return (is_fixed or not has_calls) and can_be_dropped(snapshot, unit, tree.AddressOf(*place.span, place))


def _tests(condition: _Condition) -> list[_Test]:
    return [condition] if isinstance(condition, _Test) else [test for part in condition.parts for test in _tests(part)]


def _conjuncts(condition: _Condition) -> list[_Test]:
    """Empty unless the condition has only `&&`."""
    if isinstance(condition, _Test) or not condition.is_conjunction:
        return []
    return _tests(condition) if all(isinstance(part, _Test) for part in condition.parts) else []


class _ConditionReader:
    """Reads tokens as a condition, with each negation moved down to the operands."""

    def __init__(self, snapshot: Snapshot, unit: Unit, tokens: Sequence[Token]) -> None:
        self.snapshot, self.unit = snapshot, unit
        self.unassigned = unassigned_locals(unit.tree)
        self.declared = SHADOWABLE.intersection([*unit.resolved.variables, *snapshot.program.functions])
        self.followed = {
            name.text
            for star, name, before in zip(tokens, tokens[1:], [None, *tokens], strict=False)
            if star.text == "*" and not (before and _ends_operand(before))
        }

    def read(self, tokens: Sequence[Token], is_negated: bool = False) -> _Condition:
        spelt = [token._replace(text=_SPELLINGS.get(token.text, token.text)) for token in tokens]
        for operator in ("||", "&&"):
            if len(parts := split(spelt, operator)) > 1:
                return _Chain((operator == "&&") != is_negated, [self.read(part, is_negated) for part in parts])
        words = [token.text for token in tokens]
        if (
            words[:1] in (["!"], ["not"])
            and words[0] not in self.declared
            and (len(tokens) == 2 or _is_group(tokens[1:]))
        ):
            return self.read(tokens[1:], not is_negated)
        if _is_group(tokens):
            return self.read(tokens[1:-1], is_negated)
        return self._test(tokens, is_negated)

    def _test(self, tokens: Sequence[Token], is_negated: bool) -> _Test:
        text = self.unit.resolved.parsed.text
        test = Grammar(self.snapshot.reading, Watch(), self.declared).parse(Grammar.expression, tokens)
        is_portable = self.snapshot.dialect is Dialect.EXTENDED or self.snapshot.is_sip
        plain = None if is_portable else portable(text, test, self.unassigned)
        code = plain or text[tokens[0].start : tokens[-1].end]
        found = type_of_tokens(self.snapshot, self.unit, tokens, self.snapshot.reading)
        if code in self.followed or (found and found.kind == "pointer"):
            code = f"{operand(text, test)} {'==' if is_negated else '!='} null"
        elif self.snapshot.is_sip:
            code = f"not {operand(text, test)}" if is_negated else code
        elif isinstance(test, tree.Binary) and test.operator in tree.COMPARISONS:
            code = f"({code}) == 0" if is_negated else code
        elif is_negated:
            code = f"{operand(text, test)} == 0"
        else:
            return _Test(test, code, f"({operand(text, test)} == 0) == 0")
        return _Test(test, code, code)


def _ends_operand(token: Token) -> bool:
    return token.text in (")", "input") or (
        token.kind in (TokenKind.NAME, TokenKind.NUMBER) and token.text not in ("and", "or", "not")
    )


def _is_group(tokens: Sequence[Token]) -> bool:
    """Whether one pair of parentheses holds it all."""
    depth = 0
    for token in tokens[:-1]:
        depth += (token.text == "(") - (token.text == ")")
        if depth <= 0:
            return False
    return len(tokens) > 2 and tokens[-1].text == ")"


class _ConditionRewriter:
    def __init__(self, snapshot: Snapshot, unit: Unit, condition: _Condition, comments: list[Token]) -> None:
        self.snapshot, self.unit, self.condition = snapshot, unit, condition
        self.text, self.is_sip = unit.resolved.parsed.text, snapshot.is_sip
        self.yes, self.no = ("true", "false") if self.is_sip else ("1", "0")
        inside = [test.expression.span for test in _tests(condition)]
        loose = [each.text for each in comments if not any(start <= each.start < end for start, end in inside)]
        self.comments = "".join(comment + newline_of(self.text) for comment in loose)
        """Those between the operands, which would be lost."""

    def arithmetic(self, statement: Node, broken: Node) -> Fix:
        title = "Compare with 0" if isinstance(self.condition, _Test) else "Rewrite with `*` and `+`"
        title = "Write `and` and `or`, which evaluate both sides" if self.is_sip else title
        if isinstance(statement, tree.If | tree.While):
            keyword = "if" if isinstance(statement, tree.If) else "while"
            return Fix(title, (self._head(statement, f"{keyword} ({self._truth(self.condition)})"),))
        return replacing(
            title, broken.span, apart(self.text, broken.start, self.comments + self._truth(self.condition))
        )

    def nesting(self, statement: tree.If) -> Fix:
        *outer, last = _conjuncts(self.condition)
        head = "".join(f"if ({test.code}) {{ " for test in outer) + f"if ({last.code})"
        edits = [self._head(statement, head), after(self.text, statement.end, "}" * len(outer))]
        return Fix("Nest two `if`s" if len(outer) == 1 else "Nest the `if`s", (laid_out(self.unit, edits),))

    def with_flag(self, parent: Node, statement: Node, broken: Node) -> Fix:
        flag = fresh_name(self.snapshot, self.unit, "more" if isinstance(statement, tree.While) else "holds")
        if isinstance(statement, tree.While):
            edits = self._loop(statement, flag)
        elif isinstance(statement, tree.If):
            edits = [self._head(statement, f"{self._assigning(flag, self.condition)} if ({flag})")]
        else:
            code = f"{self.comments}{self._assigning(flag, self.condition)} "
            edits = [insertion(statement.start, code), Edit(broken.span, apart(self.text, broken.start, flag))]
        if not isinstance(parent, tree.Block | tree.Function):
            edits = [insertion(statement.start, "{ "), *edits, after(self.text, statement.end, "}")]
        title = f"Test one side at a time, with the variable `{flag}`"
        return Fix(title, (declaring(self.unit, flag), laid_out(self.unit, edits)))

    def _loop(self, loop: tree.While, flag: str) -> list[Edit]:
        start = f"{flag} = {self.yes}; while ({flag}) {{ "
        if not (tests := _conjuncts(self.condition)):
            head = self._head(loop, f"{start}{self._assigning(flag, self.condition)} if ({flag})")
            return [head, after(self.text, loop.end, "}")]
        # The body stands right under its tests, so a reader and an analysis both see what guards it.
        is_block = isinstance(loop.body, tree.Block)
        guards = "".join(f" if ({test.code}) {{" for test in tests)
        head = Edit(Span(loop.start, loop.body.start + is_block), f"{self.comments}{start}{flag} = {self.no};{guards} ")
        last = (
            after(self.text, loop.end, f"{flag} = {self.yes}; }}")
            if not is_block
            else insertion(loop.end - 1, f" {flag} = {self.yes}; ")
        )
        return [head, last, after(self.text, loop.end, "}" * len(tests))]

    def _head(self, statement: tree.If | tree.While, code: str) -> Edit:
        """Replaces all up to the `)` after the condition."""
        end = statement.condition.end
        body = statement.then if isinstance(statement, tree.If) else statement.body
        closing = [token.end for token in scan(self.text[end : body.start], end) if token.kind is not TokenKind.COMMENT]
        return Edit(Span(statement.start, max(closing, default=end)), self.comments + code)

    def _truth(self, condition: _Condition) -> str:
        if isinstance(condition, _Test):
            return condition.truth
        parts = [f"({self._truth(part)})" for part in condition.parts]
        if self.is_sip:
            return (" and " if condition.is_conjunction else " or ").join(parts)
        return " * ".join(parts) if condition.is_conjunction else f"({' + '.join(parts)}) > 0"

    def _assigning(self, flag: str, condition: _Condition) -> str:
        """Statements that give `flag` the condition's value, and evaluate no more of it than they must."""
        if isinstance(condition, _Test):
            return f"{flag} = {condition.truth};"
        first, *others = condition.parts
        rest = self._assigning(flag, others[0] if len(others) == 1 else condition._replace(parts=others))
        if isinstance(first, _Chain):
            goes_on = flag if condition.is_conjunction else f"{flag} == {self.no}"
            return f"{self._assigning(flag, first)} if ({goes_on}) {{ {rest} }}"
        then, otherwise = (
            (rest, f"{flag} = {self.no};") if condition.is_conjunction else (f"{flag} = {self.yes};", rest)
        )
        return f"if ({first.code}) {{ {then} }} else {{ {otherwise} }}"
