"""Hover, hints and call targets answer everywhere in a program that is being typed."""

from pathlib import Path

import pytest

from analyses.snapshot import Analyzer
from analyses.text import Span
from tip_lsp.features.hover import hover
from tip_lsp.features.inlay_hints import inlay_hints
from tip_lsp.features.targets import call_targets

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.[st]ip"))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_answers_stay_inside_the_text(path):
    whole, analyzer = path.read_text(encoding="utf-8"), Analyzer()
    for cut in range(0, len(whole), 23):
        for text in (whole[:cut], whole[:cut] + whole[cut + 2 :]):
            snapshot = analyzer.analyze(text)
            assert all(0 <= hint.offset <= len(text) for hint in inlay_hints(snapshot, Span(0, len(text))))
            for offset in range(max(cut - 30, 0), min(cut + 30, len(text) + 1)):
                if answer := hover(snapshot, offset):
                    assert answer.span.touches(offset)
                    assert answer.span.end <= len(text)
                assert all(
                    text[start:end] in snapshot.program.functions for start, end in call_targets(snapshot, offset)
                )
