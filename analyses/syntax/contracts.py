"""Contracts: the `//@` comments of a function, parsed and attached to what they speak of.

They stay out of the function's tree, so that all which works on TIP alone, as the book's analyses do, sees comments.
"""

import re
from collections.abc import Iterator
from itertools import islice
from typing import cast

from analyses.findings import Finding
from analyses.limits import MAX_CONTRACT_TOKENS
from analyses.syntax import tree
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.size import too_long
from analyses.syntax.tokens import Token, TokenKind, comments, is_closed_comment, mask, scan
from analyses.syntax.tree import Contract, Expr, Node
from analyses.text import Span

MARKER = "//@"
KEYWORDS = "requires", "ensures", "invariant", "decreases", "assert", "assume"
SHORT_CIRCUITS = "==>", "||", "&&"
"""The weakest first."""
BUILT_IN = "old", "length", "forall"
"""They are names unless a `(` follows."""
INVALID = "invalid-contract"

START = re.compile(rf"{MARKER}[^\S\r\n]*({'|'.join(KEYWORDS)})\b")
_PARENTHESIS = re.compile(r"\s*\(")
_CODE = re.compile(r"\S")
_PLACES = {
    "requires": "before a function",
    "ensures": "before a function",
    "invariant": "just before a loop",
    "decreases": "just before a loop or a function",
    "assert": "where a statement may",
    "assume": "where a statement may",
}
_FOREIGN = {"=": "==", "===": "==", "!==": "!=", "=>": "==>", "->": "==>", "=<": "<=", "<>": "!=", "<==>": "=="}
_FOREIGN |= {"≤": "<=", "≥": ">=", "≠": "!=", "\\result": "result", "return": "result", "\\old": "old"}


def has_marker(text: str) -> bool:
    """One rare character is found thirty times as fast as a word, and each edit asks this of the whole file."""
    return "@" in text and MARKER in text


def contract_comments(text: str) -> list[Span]:
    found = [each for each in comments(text) if START.match(text, each.start)] if MARKER in text else []
    return [Span(start, start + len(text[start:end].rstrip())) for start, end in found]


def tokens_of(text: str, comment: Span) -> Iterator[Token]:
    """Those after the keyword. `&&`, `||` and `==>` are symbols here."""
    keyword = START.match(text, comment.start)
    assert keyword
    arrow_end = 0
    # Without a `;` after it, a last `#a` would be taken for a comment in the style of Python.
    for token in scan(text[keyword.end() : comment.end] + ";", keyword.end()):
        if token.start == comment.end:
            return
        if token.text in BUILT_IN and _PARENTHESIS.match(text, token.end, comment.end):
            yield token._replace(kind=TokenKind.KEYWORD, type=token.text)
        elif token.text == "==" and text.startswith(">", token.end):
            yield Token(TokenKind.SYMBOL, "==>", token.start, arrow_end := token.end + 1, "==>")
        elif token.text in SHORT_CIRCUITS:
            yield token._replace(kind=TokenKind.SYMBOL, type=token.text)
        elif token.end != arrow_end and not is_closed_comment(token.text):
            yield token


def misplaced(text: str, comment: Span) -> Finding:
    keyword = _keyword(text, comment)
    return Finding(INVALID, comment, f"`{keyword}` must stand {_PLACES[keyword]}, so this contract is left out.")


def read_contracts(
    text: str, function: tree.Function, grammar: Grammar
) -> tuple[tuple[Contract, ...], tuple[Finding, ...]]:
    """`grammar` is the one that has read the function."""
    if not (found := contract_comments(text)):
        return (), ()
    statements = [node for node in tree.walk(function) if isinstance(node, tree.Stmt)]
    ahead: dict[int, Node] = {node.end - 1: node for node in statements if isinstance(node, tree.Block)}
    ahead |= {node.start: (*function.body, function.result)[0] for node in function.declarations}
    ahead |= {node.start: node for node in (*reversed(statements), function)}
    code, reader = mask(text), _ContractGrammar(grammar.reading, grammar.watch, grammar.shadowed)
    contracts, findings, following = [], [], 0
    for comment in found:
        grammar.watch.check()
        if following < comment.end:
            following = match.start() if (match := _CODE.search(code, comment.end)) else len(code)
        keyword, subject = _keyword(text, comment), ahead.get(following)
        at_end = isinstance(subject, tree.Block) and subject.start < comment.start
        if subject is None or not _may_precede(keyword, subject):
            findings.append(misplaced(text, comment))
        elif isinstance(parts := reader.contract(text, comment), Finding):
            findings.append(parts)
        else:
            contracts.append(Contract(*comment, keyword, parts, subject, at_end))
    return tuple(contracts), tuple(findings)


def free_names(node: Node, bound: frozenset[str] = frozenset()) -> list[tree.Name]:
    """The names in a contract, or in a part of one, that no `forall` in it declares."""
    if isinstance(node, tree.Name):
        return [] if node.name in bound else [node]
    if isinstance(node, tree.Forall):
        inner = free_names(node.body, bound | {node.variable.name})
        return free_names(node.low, bound) + free_names(node.high, bound) + inner
    return [name for child in tree.children(node) for name in free_names(child, bound)]


def _keyword(text: str, comment: Span) -> str:
    return cast(re.Match[str], START.match(text, comment.start))[1]


def _may_precede(keyword: str, subject: Node) -> bool:
    if isinstance(subject, tree.Function):
        return keyword in ("requires", "ensures", "decreases")
    is_loop = isinstance(subject, tree.While | tree.ForLoop)
    return keyword in ("assert", "assume") or (is_loop and keyword in ("invariant", "decreases"))


class _ContractGrammar(Grammar):
    def contract(self, text: str, comment: Span) -> tuple[Expr, ...] | Finding:
        keyword, tokens = _keyword(text, comment), [*islice(tokens_of(text, comment), MAX_CONTRACT_TOKENS + 1)]
        if len(tokens) > MAX_CONTRACT_TOKENS or any(map(too_long, tokens)):
            message = f"This contract is not checked: it is too long. The limit is {MAX_CONTRACT_TOKENS} tokens."
            return Finding("analysis-limit", comment, message)
        tokens = tokens[: -1 if tokens and tokens[-1].text == ";" else None]
        try:
            return self.parse(lambda _: self._parts(keyword), tokens)
        except Mismatch as mismatch:
            span = tokens[mismatch.index].span if mismatch.index < len(tokens) else comment
            return Finding(INVALID, span, f"{_mistake(keyword, tokens, mismatch.index)}, so this contract is left out.")

    def _parts(self, keyword: str) -> tuple[Expr, ...]:
        parts = [self.expression()]
        while keyword == "decreases" and self.peek().type == ",":
            self.take()
            parts.append(self.expression())
        return tuple(parts)

    def expression(self, weakest: int = 1) -> Expr:
        if weakest > 1:
            return super().expression(weakest)
        start, condition = self.peek().start, self._connected(0)
        if self.peek().type != "?":
            return condition
        _, then, _, otherwise = self.take(), self.expression(), self.expect(":"), self.expression()
        return tree.Ternary(start, self.end, condition, then, otherwise)

    def _connected(self, level: int) -> Expr:
        """All three group to the right, which changes the meaning of `==>` alone."""
        if level == len(SHORT_CIRCUITS):
            return super().expression(2)
        start, left = self.peek().start, self._connected(level + 1)
        if self.peek().type != SHORT_CIRCUITS[level]:
            return left
        operator, right = self.take(), self._connected(level)
        return tree.Binary(start, self.end, operator.text, left, right, operator.start)

    def _atom(self, first: Token) -> Expr:
        if first.type not in BUILT_IN:
            return super()._atom(first)
        self.take()
        if first.text != "forall":
            operand = self.expression()
            return tree.Unary(first.start, self.expect(")").end, first.text, operand)
        variable, _, low, _, high = (
            self.name(),
            self.expect(":"),
            self.expression(),
            self.expect(".."),
            self.expression(),
        )
        _, body = self.expect(")"), self.expression()
        return cast(Expr, tree.Forall(first.start, self.end, variable, low, high, body))


def _mistake(keyword: str, tokens: list[Token], index: int) -> str:
    if not tokens:
        return f"`{keyword}` needs {'an integer expression' if keyword == 'decreases' else 'a condition'}"
    if index >= len(tokens):
        is_open = sum([{"(": 1, ")": -1}.get(each.text, 0) for each in tokens]) > 0
        return "A `)` is missing" if is_open else "The line ends before the expression does"
    word = tokens[index].text
    for start in (index - 1, index):
        for end in (index + 2, index + 1):
            if meant := _FOREIGN.get(written := "".join([each.text for each in tokens[start:end]])):
                return f"`{written}` is written `{meant}` here"
    if any(each.text == "exists" for each in tokens[:index]):
        return "There is no `exists`: write `not forall (k : low .. high) not condition`"
    if any(each.text == "forall" for each in tokens[max(0, index - 2) : index + 1]) and word != "forall":
        return "A quantifier is written `forall (k : low .. high) condition`"
    return f"{f'`{word}`' if word.isprintable() and '`' not in word and len(word) < 40 else 'This'} does not fit here"
