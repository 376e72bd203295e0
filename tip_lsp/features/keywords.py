"""Hover on a keyword: what it does."""

import re

from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import START
from analyses.syntax.tokens import TokenKind, comments
from analyses.text import Span
from tip_lsp.features.contracts import marked_comment_at, read
from tip_lsp.features.hover import Hover

MEANINGS = {
    "alloc": "`alloc E` makes a new cell that holds the value of `E`, and gives a pointer to it. "
    "The cell outlives the call that made it.",
    "assert": "`assert E;` stops the run if `E` is 0. It is an extension, which other TIP tools reject.",
    "else": "In `if (E) S else T`, `T` runs if `E` is 0. An `else` belongs to the nearest `if`.",
    "error": "`error E;` stops the run, and reports the integer `E`.",
    "if": "`if (E) S` runs `S` unless the integer `E` is 0. An `else` may follow.",
    "input": "`input` reads the next integer from the input. The analyses take it to be any integer.",
    "null": "`null` is the pointer that points to nothing. Following it with `*` stops the run.",
    "output": "`output E;` prints the integer `E`.",
    "poly": "`poly` lets each use of this function have a type of its own, unless the function is recursive.",
    "return": "`return E;` gives the function's result. Every function has one, as its last statement.",
    "var": "`var x, y;` declares variables, at the start of a function. They have no value until they are assigned.",
    "while": "`while (E) S` runs `S` again and again, until the integer `E` is 0.",
    "and": "`A and B` holds if both do. It always evaluates both, so `A` does not guard `B`.",
    "or": "`A or B` holds if either does. It always evaluates both, so `A` does not guard `B`.",
    "not": "`not E` holds if `E` does not. It binds tightly: write `not (a > b)`.",
    "true": "`true` is one of SIP's two values of the type `bool`.",
    "false": "`false` is one of SIP's two values of the type `bool`.",
    "for": "`for (i : a .. b) S` runs `S` with `i` from `a` up to, but not including, `b`. "
    "`for (x : array) S` copies each element to `x` in turn. The head is evaluated once.",
    "by": "`by E` is what a `for` adds to its variable after each round. A negative step does not count down.",
    "of": "`[n of v]` makes an array of `n` elements. `v` is evaluated once, and each element gets that value.",
}
_IN_SIP = {
    "assert": "`assert E;` stops the run if `E` is false. It is an extension, which SIP's compilers reject.",
    "else": "In `if (E) S else T`, `T` runs if `E` is false. An `else` belongs to the nearest `if`.",
    "if": "`if (E) S` runs `S` if the boolean `E` is true. An `else` may follow.",
    "while": "`while (E) S` runs `S` again and again, until the boolean `E` is false.",
}
_IN_CONTRACTS = {
    "requires": "`requires C`: each call must establish `C`, and the function may rely on it.",
    "ensures": "`ensures C`: `C` holds when the function returns. A parameter in it means its value at entry.",
    "invariant": "`invariant C`: `C` holds each time that the loop's condition is about to be tested.",
    "decreases": "`decreases E, …`: this falls with each round or recursive call, and is not negative before one. "
    "Several parts are compared in order.",
    "assert": "`assert C`: `C` must hold here.",
    "assume": "`assume C`: only the runs in which `C` holds here count.",
    "result": "`result` is the value that the function returns.",
    "old": "`old(E)` is the value that `E` had when the function was entered.",
    "length": "`length(p)` is the number of cells in the list at `p`, which must end in `null`.",
    "forall": "`forall (k : a .. b) C` holds if `C` does for each `k` from `a` up to, but not including, `b`.",
    "==>": "`A ==> B` holds unless `A` does and `B` does not. `B` is evaluated only if `A` holds.",
    "&&": "`A && B` holds if both do. `B` is evaluated only if `A` holds.",
    "||": "`A || B` holds if either does. `B` is evaluated only if `A` does not hold.",
}

_WORD = re.compile(rf"\b(?:{'|'.join(MEANINGS)})\b")
_LONGEST_WORD = max(map(len, MEANINGS))


def with_keyword(hover: Hover | None, snapshot: Snapshot, offset: int, *, markdown: bool) -> Hover | None:
    """Adds the meaning of the keyword at `offset`, after what is known of its values."""
    if span := _keyword_at(snapshot, offset):
        meaning = (MEANINGS | _IN_SIP if snapshot.is_sip else MEANINGS)[snapshot.text[span.start : span.end]]
        meaning += _verdict(snapshot, span)
    elif found := _in_contract(snapshot, offset):
        span, meaning = found
    else:
        return hover
    text = meaning if markdown else meaning.replace("`", "")
    return Hover(hover.span, f"{hover.text}\n\n---\n{text}") if hover else Hover(span, text)


def _verdict(snapshot: Snapshot, keyword: Span) -> str:
    """For an `assert` or an `error` that is proved. One that is not has its diagnostic."""
    unit = snapshot.program.unit_at(keyword.start)
    node = unit and tree.path_to(unit.tree, keyword.start - unit.start)[-1]
    if not (unit and isinstance(node, tree.Assert | tree.Error) and snapshot.values.knows(unit)):
        return ""
    from tip_lsp.features.obligations import obstacle_to_proof

    solved = snapshot.values.solved
    is_open = any(place is node for each in solved.contexts(unit.name) for _, place in solved.alarms(each))
    return "" if is_open or obstacle_to_proof(snapshot) else "\n\nThis one is proved: no run stops here."


def _in_contract(snapshot: Snapshot, offset: int) -> tuple[Span, str] | None:
    comment, unit = marked_comment_at(snapshot, offset), snapshot.program.unit_at(offset)
    if not (comment and unit and START.match(snapshot.text, comment.start)):
        return None
    contract = read(snapshot.text, comment, unit)
    if contract.keyword.span.touches(offset):
        from tip_lsp.features.obligations import standing

        parsed = next((x for x in unit.resolved.parsed.contracts if unit.span(x).start == comment.start), None)
        return contract.keyword.span, f"{_IN_CONTRACTS[contract.keyword.text]}\n\n{standing(snapshot, unit, parsed)[1]}"
    for index, token in enumerate(contract.tokens):
        is_special = token.kind is not TokenKind.NAME or contract.is_result(index)
        if token.start <= offset < token.end and is_special and token.text in _IN_CONTRACTS:
            return token.span, _IN_CONTRACTS[token.text]
    return None


def _keyword_at(snapshot: Snapshot, offset: int) -> Span | None:
    nearby = _WORD.finditer(snapshot.text, max(0, offset - _LONGEST_WORD), offset + _LONGEST_WORD + 1)
    span = next((Span(*word.span()) for word in nearby if word.start() <= offset < word.end()), None)
    unit = span and snapshot.program.unit_at(offset)
    if not span or not unit:
        return None
    place = offset - unit.start
    is_name = isinstance(tree.path_to(unit.tree, place)[-1], tree.Name | tree.FieldName)  # Most words may be.
    in_comment = any(start <= place < end for start, end in comments(unit.resolved.parsed.text))
    return None if is_name or in_comment else span
