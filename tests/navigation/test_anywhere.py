"""What holds at every cursor and for every name."""

from analyses.snapshot import Analyzer, analyze
from analyses.text import Span
from analyses.watch import Watch
from tests.navigation.markers import applied
from tip_lsp.features.call_hierarchy import functions_at, outgoing_calls
from tip_lsp.features.completion import completions
from tip_lsp.features.definition import definitions
from tip_lsp.features.outline import outline
from tip_lsp.features.rename import rename
from tip_lsp.features.semantic_tokens import semantic_tokens
from tip_lsp.features.signature_help import signature_help
from tip_lsp.features.symbols import occurrences_in, references

PROGRAM = """head(l) poly { return (*l).item; } // The first.
main(n) {
  var l, r;
  l = alloc {item: n, next: null};
  r = {item: head, next: 0};
  if (n > 0) { (*l).next = l; } else r.next = 1;
  return r.item(l) + *head(alloc {item: &n});
}
"""


def test_every_feature_stays_in_the_text_while_it_is_typed():
    analyzer = Analyzer()
    for cursor in range(len(PROGRAM)):
        for rest in "", PROGRAM[PROGRAM.index("\n", cursor) :]:
            snapshot = analyzer.analyze(PROGRAM[:cursor] + rest)
            whole = Span(0, len(snapshot.text))
            tokens = [Span(start, end) for start, end, _, _ in semantic_tokens(snapshot, whole, Watch())]
            assert tokens == sorted(tokens)
            spans = [*tokens, *definitions(snapshot, cursor), completions(snapshot, cursor).word]
            spans += [occurrence.span for occurrence in references(snapshot, cursor)]
            for unit in functions_at(snapshot, cursor):
                spans += [span for calls in outgoing_calls(snapshot, unit) for span in calls.callees]
            for entry in outline(snapshot, Watch()):
                assert entry.span.start <= entry.name_span.start < entry.name_span.end <= entry.span.end
            assert all(0 <= start <= end <= whole.end for start, end in spans)
            signature = signature_help(snapshot, cursor)
            assert signature is None or "->" in signature.label


def test_renaming_anything_keeps_the_program_well_typed():
    snapshot = analyze(PROGRAM)
    names = [occurrence for unit in snapshot.program.units for occurrence in occurrences_in(snapshot, unit)]
    assert len(names) > 20
    for occurrence in names:
        edits = rename(snapshot, occurrence.span.start, "fresh")
        renamed = analyze(applied(PROGRAM, [(edit.span, edit.text) for edit in edits]))
        assert renamed.types.error_count == 0
        assert not any(unit.resolved.findings for unit in renamed.program.units)
