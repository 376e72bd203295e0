"""What the fixes share that move statements into new blocks. Spans are relative to the function."""

from collections.abc import Sequence
from itertools import count

from analyses.findings import Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.contracts import contract_comments, free_names
from analyses.syntax.formatter import INDENT, format_part
from analyses.syntax.layout import (
    apply,
    indentation,
    insertion,
    newline_of,
    next_token,
    removal,
    starts_line,
    statement_after,
)
from analyses.syntax.parsed import Parsed
from analyses.syntax.parser import Parser
from analyses.syntax.tokens import scan
from analyses.text import Span, common_ends
from analyses.watch import Watch


def fresh_name(snapshot: Snapshot, unit: Unit, stem: str) -> str:
    taken = {token.text for token in scan(unit.resolved.parsed.text)} | snapshot.program.functions.keys()
    taken |= {name.name for x in unit.resolved.parsed.contracts if x.subject is not unit.tree for name in free_names(x)}
    return next(name for number in count(1) if (name := f"{stem}{number if number > 1 else ''}") not in taken)


def after(text: str, offset: int, code: str) -> Edit:
    """Puts `code` on a new line after a statement, which keeps its comment."""
    return statement_after(text, offset, newline_of(text), code)


def keeping_contracts(snapshot: Snapshot, unit: Unit, fix: Fix) -> Fix | None:
    """A loop's contracts follow it past the statements that the fix puts before it. None if one would be lost."""
    text, contracts = unit.resolved.parsed.text, unit.resolved.parsed.contracts

    def parsed(code: str) -> Parsed:
        return Parser(snapshot.program.functions).parse(code, snapshot.reading, Watch())[0][1]

    if not contracts or len((new := parsed(changed := apply(text, fix.edits))).contracts) >= len(contracts):
        return fix
    loops = (
        [x.start for x in tree.walk(new.function) if isinstance(x, tree.While | tree.ForLoop)] if new.function else []
    )
    placed, moves = {each.start for each in new.contracts}, []
    sources = {unit.source(each) for each in contracts}
    for span in contract_comments(changed):
        code, loop = changed[span.start : span.end], min([x for x in loops if x > span.start], default=0)
        if loop and code in sources and span.start not in placed:
            moves += [removal(changed, span), insertion(loop, code + newline_of(text) + indentation(changed, loop))]
    changed = apply(changed, moves)
    if len(parsed(changed).contracts) < len(contracts):
        return fix if unit.resolved.parsed.findings else None  # Mending a syntax error comes first.
    first, last = common_ends(text, changed)
    return Fix(fix.title, (Edit(Span(first, len(text) - last), changed[first : len(changed) - last]),))


def laid_out(unit: Unit, edits: Sequence[Edit]) -> Edit:
    """One edit that does what all of `edits` do, and formats the code from the first of them to the last."""
    text = unit.resolved.parsed.text
    span = Span(min(edit.span.start for edit in edits), max(edit.span.end for edit in edits))
    first = next_token(text, unit.tree.body_start + 1)
    indent = indentation(text, first) if starts_line(text, first) else INDENT
    changed = apply(text, edits)
    return Edit(span, format_part(changed, Span(span.start, span.end + len(changed) - len(text)), indent))
