"""`tip-lsp show`: a file with its hints and diagnostics, as the editor shows it."""

import argparse
import shutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Iterator

from analyses.checks.rules import RULES
from analyses.findings import Diagnostic
from analyses.snapshot import Snapshot, analyze
from analyses.syntax.contracts import contract_comments
from analyses.syntax.tokens import TokenKind, tokenize
from analyses.syntax.tree import KEYWORDS
from analyses.text import Span
from analyses.textbook.worksheet.sheet import header_of
from tip_lsp.cli.excerpts import MAX_LINE_CHARACTERS, SEVERITY_STYLES, Gutter, Row, excerpt_line, extent, tag
from tip_lsp.cli.reports import exit_status, tally
from tip_lsp.cli.terminal import Palette, Style, palette_for, printable
from tip_lsp.cli.worksheets import with_answers_checked
from tip_lsp.features.contracts import read
from tip_lsp.features.inlay_hints import Hint, inlay_hints
from tip_lsp.features.phrases import one_line
from tip_lsp.sources import read_source

_MIN_MESSAGE_COLUMNS = 40
_MAX_QUOTE_CHARACTERS = 24


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a file, or - for standard input")


def run(arguments: argparse.Namespace) -> int:
    source = read_source(arguments.file)
    snapshot = with_answers_checked(analyze(source.text, arguments.dialect.for_file(source.name)))
    columns = shutil.get_terminal_size().columns if sys.stdout.isatty() else None
    for row in _Listing(snapshot, palette_for(sys.stdout), columns).rows():
        print(row)
    severities = [diagnostic.severity for diagnostic in snapshot.diagnostics]
    print(f"\n{tally(severities)} in {printable(source.name)}.")
    return exit_status(severities) if snapshot.is_complete else 1


class _Listing:
    def __init__(self, snapshot: Snapshot, palette: Palette, columns: int | None) -> None:
        """Messages are wrapped to `columns`. With None they stay whole, as `grep` wants them."""
        self._lines = snapshot.lines
        self._palette = palette
        self._columns = columns
        self._gutter = Gutter(len(snapshot.lines) - 1, palette)
        self._styles = _styles(snapshot) if palette.coloured else [Style.PLAIN] * len(snapshot.text)
        self._hints: dict[int, list[Hint]] = defaultdict(list)
        header = header_of(snapshot.text)
        for hint in () if header and not header.reveals else inlay_hints(snapshot, Span(0, len(snapshot.text))):
            self._hints[hint.offset].append(hint)
        self._diagnostics: dict[int, list[Diagnostic]] = defaultdict(list)
        for diagnostic in snapshot.diagnostics:
            self._diagnostics[self._lines.line_of(diagnostic.span.start)].append(diagnostic)

    def rows(self) -> Iterator[str]:
        for line in range(len(self._lines)):
            span = self._lines.span(line)
            if span.start == len(self._lines.text) and line not in self._diagnostics:
                return
            row, starts, ends = self._lay_out(span)
            yield self._gutter.numbered(line, row)
            for diagnostic in self._diagnostics.get(line, ()):
                if span.end - span.start > MAX_LINE_CHARACTERS:
                    text, first, size = excerpt_line(diagnostic.span, self._lines, self._palette)
                    yield self._gutter.blank(text)
                else:
                    start, end = [min(offset, span.end) for offset in diagnostic.span]
                    first, size = (starts[start], ends[end] - starts[start]) if start < end else (ends[start], 1)
                yield from map(self._gutter.blank, self._explain(diagnostic, first, max(size, 1)))

    def _lay_out(self, span: Span) -> tuple[Row, dict[int, int], dict[int, int]]:
        """The line with its hints, and for each offset the column after and before the hints there."""
        row = Row(self._palette)
        starts, ends = {}, {}
        for offset in range(span.start, span.end + 1):
            ends[offset] = row.column
            for hint in self._hints.get(offset, ()):
                row.add(" " if hint.padded else "")
                row.add(hint.printed_label if self._palette.coloured else f"‹{hint.printed_label}›", Style.HINT)
            starts[offset] = row.column
            if offset < span.end:
                row.add(self._lines.text[offset], self._styles[offset])
        return row, starts, ends

    def _explain(self, diagnostic: Diagnostic, first: int, size: int) -> Iterator[str]:
        style, paint = SEVERITY_STYLES[diagnostic.severity], self._palette.paint
        heading = f"{'^' * size} {tag(diagnostic)} {extent(diagnostic.span, self._lines)}".rstrip()
        yield " " * first + paint(heading, style)
        yield from self._wrapped(diagnostic.message, first, Style.BOLD)
        for note in diagnostic.notes:
            code = one_line(self._lines.text[note.span.start : note.span.end], _MAX_QUOTE_CHARACTERS)
            place = f"line {self._lines.line_of(note.span.start) + 1}"
            quoted = f"{place}, `{code}`" if code and f"`{code}`" not in note.message else place
            yield from self._wrapped(f"{quoted}: {note.message}", first, Style.PLAIN)

    def _wrapped(self, text: str, indent: int, style: Style) -> Iterator[str]:
        parts = [printable(text)]
        if self._columns:
            room = self._columns - self._gutter.columns
            indent = max(0, min(indent, room - _MIN_MESSAGE_COLUMNS))
            parts = textwrap.wrap(parts[0], max(room - indent, _MIN_MESSAGE_COLUMNS), break_on_hyphens=False)
        return (" " * indent + self._palette.paint(part, style) for part in parts)


def _styles(snapshot: Snapshot) -> list[Style]:
    """The style of each character. As in the editor, code that is not needed fades."""
    spans = [
        (Span(token.start, token.end), Style.MAGENTA if token.text in KEYWORDS else Style.GREEN)
        for token in tokenize(snapshot.text)
        if token.text in KEYWORDS or token.text.startswith(("//", "/*"))
    ]
    for comment in contract_comments(snapshot.text):
        contract = read(snapshot.text, comment, None)
        words = [contract.keyword, *contract.tokens]
        spans += [(x.span, Style.MAGENTA if x.kind is TokenKind.KEYWORD else Style.PLAIN) for x in words]
    spans += [(found.span, Style.FAINT) for found in snapshot.diagnostics if RULES[found.code].unnecessary]
    styles = [Style.PLAIN] * len(snapshot.text)
    for (start, end), style in spans:
        styles[start:end] = [style] * (end - start)
    return styles
