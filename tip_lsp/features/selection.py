"""Expanding a selection, from the cursor out to the whole file."""

import re

from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.text import Span

_MOST_STEPS = 64
"""The protocol nests the steps, and JSON libraries give up on deep nesting."""
_LOOK_AROUND = 200
_OPENING = re.compile(r"\(\s*\Z")
_CLOSING = re.compile(r"\s*\)")


def selections(snapshot: Snapshot, offset: int) -> list[Span]:
    """Innermost first, each inside the next."""
    spans = [Span(0, len(snapshot.text))]
    if unit := snapshot.program.unit_at(offset):
        function = unit.tree
        place = offset - unit.start
        around = [each for each in unit.resolved.parsed.contracts if each.span.touches(place)]
        for node in [node for root in (function, *around) for node in tree.path_to(root, place)]:
            if not node.span.touches(place) and place < function.start:
                continue
            span = unit.span(node)
            spans += [_with_parentheses(snapshot.text, span), span]
            if node is function and offset >= unit.start + function.body_start:
                spans.append(Span(unit.start + function.body_start, span.end))
    nested = spans[:1]
    for span in spans:
        outer = nested[-1]
        if span != outer and outer.start <= span.start < span.end <= outer.end:
            nested.append(span)
    del nested[_MOST_STEPS // 2 : -_MOST_STEPS // 2]
    return nested[::-1]


def _with_parentheses(text: str, span: Span) -> Span:
    opening = _OPENING.search(text, max(span.start - _LOOK_AROUND, 0), span.start)
    closing = _CLOSING.match(text, span.end)
    return Span(opening.start(), closing.end()) if opening and closing else span
