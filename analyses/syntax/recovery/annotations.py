"""Types after a name or a header, as other languages have them and as the editor's hints show them."""

from analyses.findings import Edit, Fix
from analyses.syntax.mistakes import Mistake
from analyses.syntax.recovery.cursor import NESTING, TokenCursor
from analyses.syntax.tokens import NAMES, watched
from analyses.text import Span

_LONGEST_TYPE = 1_000
_TYPED = NAMES | {")", "poly"}


def mend_annotations(cursor: TokenCursor) -> None:
    """Drops them all. Together they are one mistake, with one fix."""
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
