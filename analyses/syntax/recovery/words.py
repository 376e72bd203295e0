"""Characters, keywords and types whose meaning is plain. Each is reported, and replaced by what was meant."""

import unicodedata
from collections import defaultdict

from analyses.findings import Edit, Finding, Fix
from analyses.limits import MAX_LITERAL_DIGITS
from analyses.syntax.layout import inserting, replacing
from analyses.syntax.mistakes import Mistake, quoted
from analyses.syntax.recovery.cursor import ATOMS, NESTING, OPERAND_ENDS, TokenCursor
from analyses.syntax.size import too_long
from analyses.syntax.tokens import NAMES, Token, TokenKind, tokenize, watched
from analyses.syntax.tree import ARITHMETIC, COMPARISONS
from analyses.text import Span

UNREADABLE = "UNREADABLE"
"""The type of a token that has its finding already, and leaves its expression unknown."""

_MEANT = {
    "===": "==",
    "!==": "!=",
    "<>": "!=",
    "=>": ">=",
    "=<": "<=",
    ":=": "=",
    "←": "=",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "×": "*",
    "·": "*",
    "∗": "*",
    "÷": "/",
    "−": "-",
    "–": "-",
    "—": "-",
    "‐": "-",
}
_BEFORE_OPERAND = frozenset({"=", "(", "return", "output", *ARITHMETIC, *COMPARISONS})
_BEFORE_STATEMENT = frozenset({";", "{", "}", ")", "else"})
_LONGEST_TYPE = 1_000
_TYPED = NAMES | {")", "poly"}


def mend_characters(cursor: TokenCursor) -> None:
    mended = []
    habits: dict[str, list[Token]] = defaultdict(list)
    for token in watched(cursor.tokens, cursor.watch):
        if token.kind in (TokenKind.FOREIGN, TokenKind.COMMENT):
            if is_foreign_comment(token):
                cursor.add([comment_mistake(cursor.text, token)])
                continue
            if (meant := meaning(token.text)) is not None:
                habits[token.text].append(token)
                mended += [known._replace(start=token.start, end=token.end) for known in tokenize(meant)]
                continue
        elif too_long(token):
            cursor.report_limit(token.span, f"This number is not read: it has more than {MAX_LITERAL_DIGITS:,} digits.")
            token = token._replace(type=UNREADABLE)
        elif token.kind is TokenKind.NAME and not token.text.isascii():
            habits[token.text].append(token)
        mended.append(token)
    cursor.tokens = mended
    # Text from a slide or a web page has the same character all over. That is one mistake, with one fix.
    for tokens in habits.values():
        if tokens[0].kind is TokenKind.NAME:
            cursor.report(Mistake.FOREIGN_LETTER, tokens[0].span)
        else:
            cursor.add([character_mistake(cursor.text, tokens)])


def meaning(text: str) -> str | None:
    """The TIP that a foreign token looks like."""
    if text in _MEANT:
        return _MEANT[text]
    if len(text) > 1 or text.isascii():
        return None
    if unicodedata.category(text) in ("Zs", "Zl", "Zp", "Cf"):
        return " "
    plain = unicodedata.normalize("NFKC", text)
    return plain if len(plain) == 1 and plain in "(){};,.:=+-*/%&!<>" else None


def character_mistake(text: str, tokens: list[Token]) -> Finding:
    """`tokens` are the same character, which has a `meaning`."""
    first = tokens[0]
    meant = meaning(first.text) or ""
    edits = tuple(Edit(token.span, meant) for token in tokens)
    if meant == " ":
        character = f"U+{ord(first.text):04X}, {unicodedata.name(first.text).lower()}"
        fix = Fix("Replace it with a plain space", edits)
        return Mistake.INVISIBLE_CHARACTER.at(text, first.span, fix, character=character)
    written = quoted(first.text) + ("" if first.text.isascii() else f" (U+{ord(first.text):04X})")
    return Mistake.OTHER_SPELLING.at(text, first.span, Fix(f"Write `{meant}`", edits), written=written, meant=meant)


def is_foreign_comment(token: Token) -> bool:
    """A comment that is never closed, or one that starts with `#`."""
    return token.text.startswith("/*") or (token.text.startswith("#") and len(token.text) > 1)


def comment_mistake(text: str, token: Token) -> Finding:
    if token.text.startswith("#"):
        fix = replacing("Write `//`", Span(token.start, token.start + 1), "//")
        return Mistake.HASH_COMMENT.at(text, token.span, fix)
    words = token.text if "{" in token.text else token.text.rstrip(" \t}")
    fix = inserting(" */", token.start + len(words))
    return Mistake.UNCLOSED_COMMENT.at(text, Span(token.start, token.start + 2), fix)


def mend_keywords(cursor: TokenCursor) -> None:
    """A keyword that is used as a name is reported once. If it is declared, it is a name wherever one fits."""
    reported: set[str] = set()
    declared: set[str] = set()
    in_header, in_declaration = True, False
    for index, token in enumerate(watched(cursor.tokens, cursor.watch)):
        if token.text in ("{", ";", "="):
            in_header = in_declaration = False
        if token.kind is not TokenKind.KEYWORD:
            continue
        before, after = cursor.at(index - 1), cursor.at(index + 1)
        is_listed = before.text in ("var", ",", "(" * in_header) and after.text in (",", ")", ";", "=")
        if index == 0 or (is_listed and (in_header or in_declaration)):
            declared.add(token.text)
            terminal = "NAME"
        elif _is_field(cursor, index) or (token.text in declared and _may_be_operand(cursor, index)):
            terminal = "NAME"
        elif token.text in ("error", "output") and _must_be_operand(cursor, index):
            terminal = UNREADABLE
        else:
            in_header, in_declaration = False, token.text == "var"
            continue
        if token.text not in reported:
            cursor.report(Mistake.KEYWORD_AS_NAME, token.span)
        reported.add(token.text)
        cursor.tokens[index] = token._replace(kind=TokenKind.NAME if terminal == "NAME" else token.kind, type=terminal)


def _is_field(cursor: TokenCursor, index: int) -> bool:
    before, after = cursor.at(index - 1), cursor.at(index + 1)
    if before.text == ".":
        return cursor.at(index - 2).type in OPERAND_ENDS and not cursor.on_new_line(index) and after.type not in ATOMS
    return after.text == ":" and before.text in ("{", ",") and cursor.at(index).text != "else"


def _may_be_operand(cursor: TokenCursor, index: int) -> bool:
    starts_statement = cursor.at(index - 1).type in _BEFORE_STATEMENT or cursor.on_new_line(index)
    return not starts_statement or cursor.at(index + 1).text in ("=", ".")


def _must_be_operand(cursor: TokenCursor, index: int) -> bool:
    after = cursor.at(index + 1)
    follows_operator = cursor.at(index - 1).text in _BEFORE_OPERAND and not cursor.on_new_line(index)
    return after.text == "=" or (follows_operator and after.type not in ATOMS)


def mend_annotations(cursor: TokenCursor) -> None:
    """Drops the types after names and headers, as other languages and the hints have them. They are one mistake."""
    tokens, kept, types, edits = cursor.tokens, [], [], []
    in_header, in_declaration, resume = True, False, 0
    for index, token in enumerate(watched(tokens, cursor.watch)):
        if index < resume:
            continue
        may_have_type = (in_header or in_declaration) and index > 1 and tokens[index - 1].type in _TYPED
        if token.text in (":", "->") and may_have_type and (end := _end_of_type(cursor, index + 1)):
            resume = end
            # The blanks before it go too, but no comment.
            gap = cursor.text[tokens[index - 1].end : token.start]
            types.append(Span(token.start, tokens[end - 1].end))
            edits.append(Edit(Span(token.start - len(gap) + len(gap.rstrip(" \t")), types[-1].end), ""))
            continue
        if token.text in ("{", ";", "=", "var"):
            in_header, in_declaration = False, token.text == "var"
        kept.append(token)
    if types:
        cursor.report(Mistake.TYPE_ANNOTATION, types[0], Fix("Remove the types", tuple(edits)))
        cursor.tokens = kept


def _end_of_type(cursor: TokenCursor, start: int) -> int | None:
    """The index after a type that is on one line and is followed by what may follow a name or a header."""
    depth = 0
    for index in range(start, min(start + _LONGEST_TYPE, len(cursor.tokens))):
        token, before = cursor.at(index), cursor.at(index - 1)
        is_whole = depth == 0 and index > start and (before.type in NAMES or before.text in ")}]*")
        if is_whole and (token.text in (",", ";", ")", "{", "=", "poly") or cursor.on_new_line(index)):
            return index
        depth += NESTING.get(token.text, 0)
        if depth < 0 or cursor.on_new_line(index) or token.text in (";", "="):
            break
    return None
