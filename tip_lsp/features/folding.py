"""What can be folded: functions, blocks, records and comments."""

from collections.abc import Iterator
from typing import NamedTuple

from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.layout import starts_line
from analyses.syntax.tokens import Kind, scan, watched
from analyses.watch import Watch


class Fold(NamedTuple):
    first_line: int
    """It stays in view."""
    last_line: int
    is_comment: bool = False


def folds(snapshot: Snapshot, watch: Watch) -> list[Fold]:
    """In source order. Editors take one fold a line, so each line has its largest."""
    largest: dict[int, Fold] = {}
    for fold in sorted([*_code(snapshot, watch), *_comments(snapshot, watch)]):
        if fold.last_line > fold.first_line:
            largest[fold.first_line] = fold
    return list(largest.values())


def _code(snapshot: Snapshot, watch: Watch) -> Iterator[Fold]:
    text, lines = snapshot.text, snapshot.lines
    for unit in snapshot.program.units:
        watch.check()
        for node in tree.walk(unit.tree):
            if isinstance(node, tree.Function | tree.Block | tree.Record):
                start, end = unit.span(node)
                last = start + len(text[start:end].rstrip()) - 1 if node is unit.tree else end - 1
                # The line of the closing brace stays in view, for it may go on with `else`.
                yield Fold(lines.line_of(start), lines.line_of(last) - (text[last] == "}"))


def _comments(snapshot: Snapshot, watch: Watch) -> Iterator[Fold]:
    lines = snapshot.lines
    run = Fold(-2, -2)
    for token in watched(scan(snapshot.text), watch):
        if token.kind is not Kind.COMMENT:
            continue
        line = lines.line_of(token.start)
        if token.text.startswith("/*"):
            yield Fold(line, lines.line_of(token.end), is_comment=True)
        elif starts_line(snapshot.text, token.start):
            run = Fold(run.first_line if run.last_line == line - 1 else line, line, is_comment=True)
            yield run
