"""What can be folded: functions, blocks, records, arrays and comments."""

from collections.abc import Iterator
from typing import NamedTuple
from weakref import WeakKeyDictionary

from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.parsed import Parsed
from analyses.syntax.tokens import comments
from analyses.text import LineIndex
from analyses.watch import Watch


class Fold(NamedTuple):
    first_line: int
    """It stays in view."""
    last_line: int
    is_comment: bool = False


_FOLDS_OF_PIECE: WeakKeyDictionary[Parsed, list[Fold]] = WeakKeyDictionary()
"""Editors ask after every edit. An entry goes when the parser forgets its piece."""


def folds(snapshot: Snapshot, watch: Watch) -> list[Fold]:
    """The folds in source order. Editors take one fold a line, so each line has its largest."""
    largest: dict[int, Fold] = {}
    for fold in sorted([*_code(snapshot, watch), *_comments(snapshot)]):
        if fold.last_line > fold.first_line:
            largest[fold.first_line] = fold
    return list(largest.values())


def _code(snapshot: Snapshot, watch: Watch) -> Iterator[Fold]:
    for start, parsed in snapshot.program.pieces:
        if parsed not in _FOLDS_OF_PIECE:
            watch.check()
            _FOLDS_OF_PIECE[parsed] = list(_braces(parsed))
        line = snapshot.lines.line_of(start)
        yield from (Fold(line + first, line + last) for first, last, _ in _FOLDS_OF_PIECE[parsed])


def _braces(parsed: Parsed) -> Iterator[Fold]:
    """Lines count from the piece's first."""
    text = parsed.text.rstrip()
    lines = LineIndex(text)
    for node in tree.walk(parsed.function) if parsed.function else ():
        if isinstance(node, tree.Function | tree.Block | tree.Record | tree.ArrayLiteral):
            end = min(node.end, len(text)) - 1
            # The line of the closing brace stays in view, for it may go on with `else`.
            first, last = lines.line_of(node.start), lines.line_of(end) - (text[end] in "}]")
            if last > first:
                yield Fold(first, last)


def _comments(snapshot: Snapshot) -> Iterator[Fold]:
    text, lines = snapshot.text, snapshot.lines
    run = Fold(-2, -2)
    for start, end in comments(text):
        line = lines.line_of(start)
        if text.startswith("/*", start):
            yield Fold(line, lines.line_of(end), is_comment=True)
        elif not text[lines.starts[line] : start].strip():
            run = Fold(run.first_line if run.last_line == line - 1 else line, line, is_comment=True)
            yield run
