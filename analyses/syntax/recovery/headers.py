"""The header of a function: all before the `{` of its body."""

from analyses.syntax.layout import next_token, replacing
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.braces import phantom
from analyses.syntax.recovery.cursor import OPEN, STATEMENT_KEYWORDS, TokenCursor, name_of, span_of, split
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.spelling import closest
from analyses.syntax.tokens import NAMES, Token
from analyses.syntax.tree import BrokenExpr, Function, Name, Return
from analyses.text import Span

_Mistake = tuple[Mistake, Span]
_LONGEST_TAIL = 6
"""Tokens between `)` and `{` that may be a result type."""


def read_header(cursor: TokenCursor) -> Function:
    """The function with no body. It reports at most one mistake, and leaves the cursor with the body's tokens."""
    tokens = cursor.tokens
    mistakes: list[_Mistake] = []
    name, opening = _name(cursor, mistakes)
    parameters, is_guess, end = _parameter_list(cursor, opening, mistakes)
    parameters_end = tokens[end - 1].end
    poly = end < len(tokens) and tokens[end].type == "poly"
    end += poly
    brace = _body_brace(tokens, end)
    if brace is None:
        end += end < len(tokens) and tokens[end].text == ":"
        offset = tokens[end - 1].end
        mistakes.append((Mistake.NO_BODY, Span(offset - 1, offset)))
        cursor.tokens = [phantom(OPEN, offset), *tokens[end:]]
    else:
        if brace > end:
            is_type = tokens[end].text in TYPE_WORDS | {"->", "*", "&"}
            mistake = Mistake.TYPE_ANNOTATION if is_type else Mistake.TEXT_BEFORE_BODY
            mistakes.append((mistake, span_of(tokens[end:brace])))
            poly |= bool(closest(tokens[end].text, ["poly"]))
        cursor.tokens, end = tokens[brace:], brace
    if mistakes:
        code = f"{name.text}({', '.join(parameter.name for parameter in parameters)}){' poly' * poly}"
        code += " {" * (brace is None)
        is_mendable = brace is not None or tokens[-1].text == "}"
        fixes = [replacing("Correct the header", span_of(tokens[:end]), code)] if is_mendable else []
        cursor.report(*mistakes[0], *fixes)
    header, end = (name_of(name), tuple(parameters), parameters_end, poly, cursor.tokens[0].start), len(cursor.text)
    return Function(next_token(cursor.text, 0), end, *header, (), (), Return(end, end, BrokenExpr(end, end)), is_guess)


def _name(cursor: TokenCursor, mistakes: list[_Mistake]) -> tuple[Token, int]:
    """Also returns the index after it."""
    tokens = cursor.tokens
    end = 1
    while end < len(tokens) and (tokens[end].type in NAMES or tokens[end].text == "*"):
        end += 1
    if end == 1 or cursor.at(end).text not in ("(", "{") or tokens[end - 1].text == "*":
        return tokens[0], 1
    mistake = Mistake.TYPE_ANNOTATION if tokens[0].text in TYPE_WORDS else Mistake.WORD_BEFORE_NAME
    mistakes.append((mistake, span_of(tokens[: end - 1])))
    return tokens[end - 1], end


def _parameter_list(cursor: TokenCursor, start: int, mistakes: list[_Mistake]) -> tuple[list[Name], bool, int]:
    """The names, whether their number is a guess, and the index after the list."""
    tokens, name = cursor.tokens, cursor.tokens[start - 1]
    if cursor.at(start).text == "{":
        mistakes.append((Mistake.NO_PARAMETER_LIST, name.span))
        return [], True, start
    if cursor.at(start).text != "(":
        mistakes.append((Mistake.UNOPENED_PARAMETERS, name.span))
        end = next((index for index in range(start, len(tokens)) if tokens[index].text == "{"), start)
        return [name_of(token) for token in tokens[start:end] if token.type == "NAME"], True, end
    end = _end_of_parameters(cursor, start + 1)
    names, is_guess = _parameters(tokens[start + 1 : end], mistakes)
    is_closed = end < len(tokens) and tokens[end].text == ")"
    if not is_closed:
        mistakes.append((Mistake.UNCLOSED_BRACKET, tokens[start].span))
    return names, is_guess, end + is_closed


def _end_of_parameters(cursor: TokenCursor, index: int) -> int:
    tokens = cursor.tokens
    depth = 0
    while index < len(tokens) and tokens[index].text not in "{}":
        token = tokens[index]
        depth += (token.text == "(") - (token.text == ")")
        if depth < 0 or (token.type in STATEMENT_KEYWORDS and (token.type != "var" or cursor.on_new_line(index))):
            break
        index += 1
    return index


def _parameters(tokens: list[Token], mistakes: list[_Mistake]) -> tuple[list[Name], bool]:
    """The names, and whether their number is a guess."""
    names: list[Token] = []
    is_guess = False
    for item in split(tokens, ",") if tokens else []:
        words = [token for token in item if token.type in NAMES]
        if len(item) == 1 == len(words):
            names += words
        elif words and item[0].text in TYPE_WORDS | {"var", "*", "&"}:
            names.append(words[-1])
            is_type = item[0].text != "var"
            mistakes.append((Mistake.TYPE_ANNOTATION if is_type else Mistake.NOT_A_NAME, item[0].span))
        else:
            is_guess = True
            names += words
            if not item:
                mistakes.append((Mistake.MISSING_NAME, span_of(tokens)))
            elif odd := [token for token in item if token.type not in NAMES]:
                mistakes.append((Mistake.NOT_A_NAME, odd[0].span))
            else:
                mistakes.append((Mistake.MISSING_COMMA, item[1].span))
    return [name_of(token) for token in names], is_guess


def _body_brace(tokens: list[Token], start: int) -> int | None:
    for index, token in enumerate(tokens[start : start + _LONGEST_TAIL], start):
        if token.text == "{":
            return index
        if token.type in STATEMENT_KEYWORDS or (token.text == "=" and index > start):
            break
    return None
