"""What each construct beyond TIP means, said in TIP.

The book's analyses and the quick fixes know such a construct only through its pattern here.
"""

import re
from collections.abc import Callable, Container, Mapping
from dataclasses import fields, replace
from functools import cache
from typing import Any, NamedTuple, TypeVar, assert_never

from analyses.syntax import tree
from analyses.syntax.effects import has_effect, is_harmless
from analyses.syntax.grammar import Grammar
from analyses.syntax.parsed import Reading
from analyses.syntax.rewriting import operand, source
from analyses.syntax.tokens import tokenize
from analyses.syntax.tree import Expr, Name, Node
from analyses.watch import Watch

_N = TypeVar("_N", bound=Node)
_WORD = re.compile(r"[A-Za-z]+")


class Pattern(NamedTuple):
    code: str
    """A word in capitals stands for one of `parts`. Any other name is a new variable."""
    parts: Mapping[str, Node]
    repeats_effect: bool = False
    """It evaluates a call or `input` more often than the construct does, so it does not mean quite the same."""

    @property
    def variables(self) -> list[str]:
        words = dict.fromkeys(_WORD.findall(self.code))
        return [word for word in words if word not in self.parts and word not in tree.KEYWORDS]


def pattern_of(node: Node, address_taken: Container[str] = ()) -> Pattern | None:
    """None for TIP's own constructs, and for what TIP cannot say: arrays, and `? :` inside an expression."""
    match node:
        case _ if isinstance(node, tree.DerivedStmt):
            return _statement(node, address_taken)
        case tree.Assign(target=Name(), value=tree.Ternary() as choice):
            return _choosing("X = {};", choice, X=node.target)
        case tree.Output(value=tree.Ternary() as choice):
            return _choosing("output {};", choice)
        case tree.Boolean():
            return Pattern(str(int(node.value)), {})
        case tree.Unary(operator="not"):
            return Pattern("E == 0", {"E": node.operand})
        case tree.Binary(operator="and" | "or"):
            # In a file with TIP's types, an operand may be any integer.
            if _is_truth(node.left) and _is_truth(node.right):
                code = "L * R" if node.operator == "and" else "(L + R) > 0"
            else:
                code = "((L * R) == 0) == 0" if node.operator == "and" else "((L == 0) * (R == 0)) == 0"
            return Pattern(code, {"L": node.left, "R": node.right})
    return None


def _statement(node: tree.DerivedStmt, address_taken: Container[str]) -> Pattern:
    match node:
        case tree.Increment():
            return Pattern(f"X = X {node.operator[0]} 1;", {"X": node.target}, has_effect(node.target))
        case tree.ForEach():
            is_named = isinstance(node.array, Name) and _is_invariant(node.array, node, address_taken)
            start, array = ("", "ARRAY") if is_named else ("array = ARRAY; ", "array")
            code = f"{start}index = 0; while (#{array} > index) {{ X = {array}[index]; BODY index = index + 1; }}"
            return Pattern(code, {"X": node.target, "ARRAY": node.array, "BODY": node.body})
        case tree.ForRange():
            return _counting(node, address_taken)
        case _:
            assert_never(node)


def _counting(loop: tree.ForRange, address_taken: Container[str]) -> Pattern:
    """The bound and the step are evaluated once. Where that can be told from each round, they get variables."""
    once = {"HIGH": loop.high} | ({"STEP": loop.step} if loop.step else {})
    saved = {hole: hole.lower() for hole, part in once.items() if not _is_invariant(part, loop, address_taken)}
    start = "".join(f"{variable} = {hole}; " for hole, variable in saved.items())
    counter = loop.target.name if isinstance(loop.target, Name) else None
    read = {node.name for part in once.values() for node in tree.walk(part) if isinstance(node, Name)}
    is_seen = counter is None or counter in address_taken or counter in read
    start = f"low = LOW; {start}X = low; " if saved and is_seen else f"X = LOW; {start}"
    high, step = saved.get("HIGH", "HIGH"), saved.get("STEP", "STEP" if loop.step else "1")
    parts = {"X": loop.target, "LOW": loop.low, "BODY": loop.body, **once}
    return Pattern(f"{start}while ({high} > X) {{ BODY X = X + {step}; }}", parts, has_effect(loop.target))


def _choosing(statement: str, choice: tree.Ternary, **parts: Node) -> Pattern:
    code = f"if (C) {{ {statement.format('THEN')} }} else {{ {statement.format('ELSE')} }}"
    return Pattern(code, {"C": choice.condition, "THEN": choice.then, "ELSE": choice.otherwise, **parts})


def _is_truth(expression: Expr) -> bool:
    """Whether it is 0 or 1 by its form."""
    is_operation = isinstance(expression, tree.Binary | tree.Unary) and expression.operator not in tree.ARITHMETIC
    return is_operation or isinstance(expression, tree.Boolean)


def _is_invariant(expression: Expr, loop: Node, address_taken: Container[str]) -> bool:
    targets = [tree.base_of(node.target) for node in tree.walk(loop) if isinstance(node, tree.WithTarget)]
    written = {target.name for target in targets if isinstance(target, Name)}
    names = [node.name for node in tree.walk(expression) if isinstance(node, Name)]
    return is_harmless(expression) and not any(name in written or name in address_taken for name in names)


def spelled(code: str, pattern: Pattern, text: str, variables: Mapping[str, str]) -> str:
    """Some of the pattern's `code`, with the text of its parts and the names of its variables."""

    def filling(word: re.Match[str]) -> str:
        part = pattern.parts.get(word[0])
        if isinstance(part, tree.Block):
            return text[part.start + 1 : part.end - 1]
        if isinstance(part, tree.Expr):
            before, after = code[: word.start()], code[word.end() :]
            is_alone = before.endswith(("(", " = ", "output ")) and after.startswith((")", ";"))
            return source(text, part) if is_alone else operand(text, part)
        return source(text, part) if part else variables.get(word[0], word[0])

    return _WORD.sub(filling, code)


def expanded(node: Node, pattern: Pattern, text: str, variables: Mapping[str, str]) -> tuple[Node, dict[Node, str]]:
    """The pattern as a tree, and the text of each node that is new in it. Those lie where their parts do."""
    code = _WORD.sub(
        lambda w: f"assert {w[0]};" if isinstance(pattern.parts.get(w[0]), tree.Stmt) else w[0], pattern.code
    )
    code = f"{{{code}}}" if isinstance(node, tree.Stmt) else code
    labels: dict[Node, str] = {}

    def fill(template: Node) -> Node:
        hole = template.condition if isinstance(template, tree.Assert) else template
        if isinstance(hole, Name) and hole.name in pattern.parts:
            return pattern.parts[hole.name]
        shown = template.value if isinstance(template, tree.Assign) else template
        parts = [pattern.parts[word] for word in _WORD.findall(source(code, shown)) if word in pattern.parts]
        start = min((part.start for part in parts), default=node.start)
        made = replace(rebuilt(template, fill), start=start, end=max((part.end for part in parts), default=start + 1))
        if isinstance(made, Name):
            made = replace(made, name=variables[made.name])
        if not isinstance(made, tree.Block | tree.If | tree.While):
            labels[made] = spelled(source(code, template), pattern, text, variables)
        return made

    whole = fill(_parsed(code))
    if isinstance(whole, tree.Block) and len(whole.statements) == 1:
        (whole,) = whole.statements
    return replace(whole, start=node.start, end=node.end), labels


@cache
def _parsed(code: str) -> Node:
    construct: Callable[[Grammar], Node] = Grammar.block if code.startswith("{") else Grammar.expression
    return Grammar(Reading.FIELD_FIRST, Watch()).parse(construct, tokenize(code))


def rebuilt(node: _N, change: Callable[[Node], Node]) -> _N:
    """A copy of `node`, with `change` applied to each of its children."""

    def changed(value: object) -> object:
        if isinstance(value, tuple):
            return tuple([changed(each) for each in value])
        return change(value) if isinstance(value, Node) else value

    values: list[Any] = [changed(getattr(node, field.name)) for field in fields(node)]
    return type(node)(*values)
