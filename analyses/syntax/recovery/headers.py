"""The header of a function: all before the `{` of its body."""

from typing import NamedTuple

from analyses.findings import Edit, Fix
from analyses.syntax.recovery.braces import phantom
from analyses.syntax.recovery.cursor import NAMES, OPEN, STATEMENT_KEYWORDS, Cursor, name_of, quoted, span_of, split
from analyses.syntax.recovery.declarations import TYPE_WORDS
from analyses.syntax.tokens import Token
from analyses.syntax.tree import Name
from analyses.text import Span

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
    opening = next((index for index, token in enumerate(tokens) if token.text in "({)"), 1)
    is_unopened = cursor.at(opening).text == ")"
    opening = 1 if is_unopened else max(opening, 1)
    name = tokens[opening - 1]
    mistakes: list[tuple[Span, str]] = []
    if opening > 1:
        reason = "types are inferred" if tokens[0].text in TYPE_WORDS else "it needs no keyword"
        mistakes.append((span_of(tokens[: opening - 1]), f"A function starts with its name: {reason}."))
    end = opening
    parameters: list[Name] = []
    is_guess = cursor.at(opening).text != "("
    if is_unopened:
        mistakes.append((name.span, "A `(` is missing after the name of this function."))
        end = min(_end_of_parameters(cursor, opening) + 1, len(tokens))
        parameters, is_guess = _parameters(tokens[opening : end - 1], mistakes)
    elif is_guess:
        mistakes.append((name.span, "A function needs `(` and `)` after its name, even with no parameters."))
    else:
        end = _end_of_parameters(cursor, opening + 1)
        parameters, is_guess = _parameters(tokens[opening + 1 : end], mistakes)
        if end < len(tokens) and tokens[end].text == ")":
            end += 1
        else:
            mistakes.append((tokens[opening].span, "This `(` is never closed."))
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
        edit = Edit(span_of(tokens[:end]), code + " {" * (brace is None))
        is_mendable = brace is not None or tokens[-1].text == "}"
        cursor.report(*mistakes[0], *[Fix(f"Write `{edit.text}`", (edit,))] * is_mendable)
    return Header(name_of(name), tuple(parameters), parameters_end, poly, is_guess)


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


def _parameters(tokens: list[Token], mistakes: list[tuple[Span, str]]) -> tuple[list[Name], bool]:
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
