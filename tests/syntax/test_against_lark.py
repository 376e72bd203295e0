"""The parser takes what `tip.lark` takes, builds the same tree, and stops at the same token."""

import re
from random import Random

import lark
import pytest

from analyses.syntax import tree
from analyses.syntax.grammar import Grammar, Mismatch
from analyses.syntax.parsed import Reading
from analyses.syntax.tokens import TokenKind, code_tokens, tokenize
from analyses.watch import Watch
from tests.syntax.mutations import CASES, EXAMPLES, ROOT, ROUNDS, mutate
from tests.syntax.trees import pieces

LARK = lark.Lark.open(
    ROOT / "analyses" / "syntax" / "tip.lark",
    start="function",
    parser="lalr",
    lexer="basic",
    keep_all_tokens=True,
    maybe_placeholders=False,
    propagate_positions=True,
)
FUNCTIONS = [parsed.text for path in EXAMPLES + CASES for parsed in pieces(path.read_text(encoding="utf-8"))]
OPERANDS = ["x", "0", "7", "assert", "poly", "input", "null", "{}", "{a: @}", "{assert: @, b: @}", "(@)", "@.f"]
OPERANDS += ["true", "of", "and", "[]", "[@, @]", "[@ of @]"]
OPERATIONS = ["@[@]", "@ ? @ : @", "not @", "#@", "@()", "@(@, @)", "alloc @", *[f"{sign} @" for sign in "*&-!"]]
OPERATIONS += [f"@ {sign} @" for sign in sorted(tree.ARITHMETIC | tree.COMPARISONS | tree.CONNECTIVES)]
STATEMENTS = ["@ = @;", "output @;", "error @;", "assert @;", "{}", "{ $ $ }", "if (@) $", "if (@) $ else $"]
STATEMENTS += ["@++;", "@--;", "for (@ : @) $", "for (@ : @ .. @) $", "for (@ : @ .. @ by @) $"]


def by_hand(text):
    tokens = list(code_tokens(text))
    try:
        function = Grammar(Reading.FIELD_FIRST, Watch()).parse(Grammar.function, tokens)
    except Mismatch as mismatch:
        return tokens[mismatch.index].start if mismatch.index < len(tokens) else len(text)
    return [(type(node).__name__.lower().replace("fieldname", "name"), *node.span) for node in tree.walk(function)]


def by_lark(text):
    try:
        return nodes_of(LARK.parse(text))
    except lark.UnexpectedToken as error:
        return len(text) if error.token.type == "$END" else error.token.start_pos


def nodes_of(node):
    """Parents first. Parentheses leave no node, and a minus sign belongs to its literal."""
    below = [each for child in node.children if isinstance(child, lark.Tree) for each in nodes_of(child)]
    if node.data == "unary" and is_literal(node):
        return [("number", node.meta.start_pos, node.meta.end_pos)]
    return below if node.data == "group" else [(node.data.replace("_", ""), *span_of(node)), *below]


def span_of(node):
    return node.meta.start_pos, node.meta.end_pos


def is_literal(node):
    if node.data != "unary":
        return node.data == "number"
    sign, operand = node.children
    is_zero = not any(int(digits) for digits in operand.scan_values(lambda token: token.type == "NUMBER"))
    return sign == "-" and is_literal(operand) and (operand.data == "number" or is_zero)


def check(text):
    # What is foreign to TIP is one token for us, so that a message can name it, and none or several for lark.
    if re.search(r"(^[^{]*|\bvar\b[^;]*|[.{,]\s*)\b(not|true|false)\b", text):
        return  # Here the word may be a name, which lark cannot know.
    if text.isascii() and all(token.kind not in (TokenKind.FOREIGN, TokenKind.COMMENT) for token in code_tokens(text)):
        ours, theirs = by_hand(text), by_lark(text)
        # `--` is one token for lark, and two for us.
        is_in_decrement = isinstance(theirs, int) and text.startswith("--", theirs) and ours in (theirs + 1, theirs + 2)
        assert ours == theirs or is_in_decrement, text


def random_function(random):
    text = "f(x) { var y, z; $ $ return @; }"
    for _ in range(4):
        text = expand(text, "$", [*STATEMENTS, "while (@) $"], random)
        text = expand(text, "@", OPERANDS + OPERATIONS * random.randrange(2), random)
    return text.replace("$", "{}").replace("@", "y")


def expand(text, hole, choices, random):
    first, *others = text.split(hole)
    return first + "".join(random.choice(choices) + rest for rest in others)


def test_written_functions():
    for text in FUNCTIONS:
        check(text)


@pytest.mark.parametrize("seed", range(ROUNDS // 8))
def test_random_functions_whole_cut_off_and_damaged(seed):
    random = Random(seed)
    for _ in range(60):
        text = random_function(random)
        check(text)
        check(text[: random.choice(tokenize(text)).end])
        check(mutate(text, random))
        check(mutate(random.choice(FUNCTIONS), random))
