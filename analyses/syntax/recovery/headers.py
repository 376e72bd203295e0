"""The header of a function: all before the `{` of its body."""

from typing import NamedTuple

from analyses.syntax.layout import replacing
from analyses.syntax.recovery.braces import phantom
from analyses.syntax.recovery.cursor import NAMES, OPEN, STATEMENT_KEYWORDS, Cursor, name_of, quoted, span_of, split
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.tokens import Token
from analyses.syntax.tree import Name
from analyses.text import Span

_Mistake = tuple[Span, str]
_LONGEST_TAIL = 6
"""Tokens between `)` and `{` that may be a result type."""


class Header(NamedTuple):
    name: Name
    parameters: tuple[Name, ...]
    parameters_end: int
    poly: bool
    is_guess: bool


def read_header(cursor: Cursor) -> Header:
    """Reports at most one mistake, and leaves the cursor with the tokens of the body alone."""
    tokens = cursor.tokens
    mistakes: list[_Mistake] = []
    name, opening = _name(cursor, mistakes)
    parameters, is_guess, end = _parameter_list(cursor, opening, mistakes)
    parameters_end = tokens[end - 1].end
    poly = end < len(tokens) and tokens[end].type == "POLY"
    end += poly
    brace = _body_brace(tokens, end)
    if brace is None:
        end += end < len(tokens) and tokens[end].text == ":"
        offset = tokens[end - 1].end
        mistakes.append((Span(offset - 1, offset), "The body of the function must start with `{` here."))
        cursor.tokens = [phantom(OPEN, offset), *tokens[end:]]
    else:
        if brace > end:
            mistakes.append((span_of(tokens[end:brace]), "Only `poly` can stand between the parameters and the `{`."))
        cursor.tokens, end = tokens[brace:], brace
    if mistakes:
        code = f"{name.text}({', '.join(parameter.name for parameter in parameters)}){' poly' * poly}"
        code += " {" * (brace is None)
        is_mendable = brace is not None or tokens[-1].text == "}"
        fixes = [replacing("Correct the header", span_of(tokens[:end]), code)] if is_mendable else []
        cursor.report(*mistakes[0], *fixes)
    return Header(name_of(name), tuple(parameters), parameters_end, poly, is_guess)


def _name(cursor: Cursor, mistakes: list[_Mistake]) -> tuple[Token, int]:
    """Also returns the index after it."""
    tokens = cursor.tokens
    end = 1
    while end < len(tokens) and (tokens[end].type in NAMES or tokens[end].text == "*"):
        end += 1
    if end == 1 or cursor.at(end).text not in ("(", "{") or tokens[end - 1].text == "*":
        return tokens[0], 1
    reason = "types are inferred" if tokens[0].text in TYPE_WORDS else "no word comes before it"
    mistakes.append((span_of(tokens[: end - 1]), f"A function starts with its name: {reason}."))
    return tokens[end - 1], end


def _parameter_list(cursor: Cursor, start: int, mistakes: list[_Mistake]) -> tuple[list[Name], bool, int]:
    """The names, whether their number is a guess, and the index after the list."""
    tokens, name = cursor.tokens, cursor.tokens[start - 1]
    if cursor.at(start).text == "{":
        mistakes.append((name.span, "A function needs `(` and `)` after its name, even with no parameters."))
        return [], True, start
    if cursor.at(start).text != "(":
        mistakes.append((name.span, "A `(` is missing right after the name of this function."))
        end = next((index for index in range(start, len(tokens)) if tokens[index].text == "{"), start)
        return [name_of(token) for token in tokens[start:end] if token.type == "NAME"], True, end
    end = _end_of_parameters(cursor, start + 1)
    names, is_guess = _parameters(tokens[start + 1 : end], mistakes)
    is_closed = end < len(tokens) and tokens[end].text == ")"
    if not is_closed:
        mistakes.append((tokens[start].span, "This `(` is never closed."))
    return names, is_guess, end + is_closed


def _end_of_parameters(cursor: Cursor, index: int) -> int:
    tokens = cursor.tokens
    depth = 0
    while index < len(tokens) and tokens[index].text not in "{}":
        token = tokens[index]
        depth += (token.text == "(") - (token.text == ")")
        if depth < 0 or (token.type in STATEMENT_KEYWORDS and (token.type != "VAR" or cursor.on_new_line(index))):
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
        elif words and (item[0].text in TYPE_WORDS | {"var", "*", "&"} or (len(item) > 1 and item[1].text == ":")):
            names.append(words[0] if item[1].text == ":" else words[-1])
            mistakes.append((span_of(item), "A parameter is only a name: types are inferred."))
        else:
            is_guess = True
            names += words
            if not item:
                mistakes.append((span_of(tokens), "A name is missing among these parameters."))
            elif odd := [token for token in item if token.type not in NAMES]:
                mistakes.append(
                    (odd[0].span, f"Parameters are names with `,` between, and {quoted(odd[0])} is neither.")
                )
            else:
                mistakes.append((item[1].span, f"A `,` is missing before {quoted(item[1])}."))
    return [name_of(token) for token in names], is_guess


def _body_brace(tokens: list[Token], start: int) -> int | None:
    for index, token in enumerate(tokens[start : start + _LONGEST_TAIL], start):
        if token.text == "{":
            return index
        if token.type in STATEMENT_KEYWORDS or (token.text == "=" and index > start):
            break
    return None
