"""Damaged programs, and what must hold for any text at all."""

import os
from itertools import pairwise
from pathlib import Path

from analyses.snapshot import Analyzer, analyze
from analyses.syntax import tree
from analyses.syntax.contracts import START
from analyses.syntax.formatter import format_edits
from analyses.syntax.grammar import Grammar
from analyses.syntax.layout import apply
from analyses.syntax.parsed import Reading
from analyses.syntax.parser import Parser
from analyses.syntax.tokens import tokenize
from analyses.text import Span
from analyses.watch import Watch
from tip_lsp.features.folding import folds
from tip_lsp.features.quick_fixes import quick_fixes
from tip_lsp.features.selection import selections

ROUNDS = int(os.environ.get("TIP_FUZZ_ROUNDS", "40"))
"""`TIP_FUZZ_ROUNDS=2000 pytest tests/syntax` tries many more programs."""
ROOT = Path(__file__).parents[2]
EXAMPLES = sorted((ROOT / "examples").glob("*.[st]ip"))
CASES = sorted((ROOT / "tests" / "cases").glob("*/*.tip"))

_WORDS = """
    { } { } ( ) ( ) ; ; , . : = == * & - + ! < <= % / [ ] && || ++ -- += -> /* */ // # " ' “ ≠ ； é @ 0 7 1.5 x y main
    if else while var return output error alloc input null poly assert for do int elif switch break print then not
    and or of by true .. ?
"""
_INSERTS = [*_WORDS.split(), "\n", "\r\n", "\r", " ", "\t", "\ufeff", "\xa0", "\0", "\nf(a) {", "g() { return 0; }"]


def mutate(text, random):
    """One edit, of the kinds that fingers and clipboards make."""
    spans = [token.span for token in tokenize(text)] or [Span(0, 0)]
    start, end = random.choice(spans)
    other = random.choice(spans)
    insert = random.choice(_INSERTS)
    return random.choice(
        [
            text[:start] + text[end:],
            text[:start] + text[end:],
            text[:start] + insert + text[end:],
            text[:start] + insert + " " + text[start:],
            text[:end] + insert + text[end:],
            text[:start] + text[start + random.randrange(40) :],
            text[:start] + text[other.start : other.start + random.randrange(60)] + text[start:],
        ]
    )


def formatted(text, indent="  "):
    pieces = Parser().parse(text, Reading.FIELD_FIRST, Watch())
    return apply(text, format_edits(text, pieces, Watch(), indent))


def check_snapshot(analyzer: Analyzer, text):
    """No crash, no range outside the text, and the same result as with no history."""
    snapshot, fresh = analyzer.analyze(text), analyze(text)
    assert snapshot.diagnostics == fresh.diagnostics, text
    assert _outline(snapshot) == _outline(fresh), text
    for diagnostic in snapshot.diagnostics:
        assert diagnostic.code != "internal-error", text
        for start, end in [diagnostic.span, *(note.span for note in diagnostic.notes)]:
            assert 0 <= start <= end <= len(text), text
    for _, parsed in snapshot.program.pieces:
        if not parsed.findings:  # Then the grammar itself must take it.
            tokens = [token for token in tokenize(parsed.text) if token.kind != "comment"]
            Grammar(Reading.FIELD_FIRST, Watch()).parse(Grammar.function, tokens)
        for node in tree.walk(parsed.function) if parsed.function else ():
            for child in tree.children(node):
                assert 0 <= node.start <= child.start <= child.end <= node.end <= len(parsed.text), text
    return snapshot


def check_features(snapshot, offset):
    text = snapshot.text
    for fix, _, _ in quick_fixes(snapshot, snapshot.diagnostics, Span(offset, offset)):
        spans = [Span(0, 0), *sorted(edit.span for edit in fix.edits), Span(len(text), len(text))]
        assert all(a.start <= a.end <= b.start for a, b in pairwise(spans)), (text, fix)
    assert all(0 <= first < last < len(snapshot.lines) for first, last, _ in folds(snapshot, Watch())), text
    assert all(a.start >= b.start and a.end <= b.end for a, b in pairwise(selections(snapshot, offset))), text
    check_formatting(text)


def check_formatting(text):
    once = formatted(text)
    assert _words(once) == _words(text), text
    assert formatted(once) == once, text


def _words(text):
    """A contract is spaced like code."""
    return ["".join(x.text.split()) if START.match(x.text) else x.text.rstrip(" \t") for x in tokenize(text)]


def _outline(snapshot):
    return [(start, parsed.text) for start, parsed in snapshot.program.pieces]
