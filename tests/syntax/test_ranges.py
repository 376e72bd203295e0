from analyses.snapshot import analyze
from analyses.watch import Watch
from tip_lsp.features.folding import Fold, folds
from tip_lsp.features.selection import selections

TEXT = """// one
// two
main(n) {
  if (n) {
    n = {
      a: ;
    }.a;
  } else {
    /* three
       four */
  }
  return 2 * (n + 1);
}
short() { return 0; }
"""


def test_folds_also_in_a_broken_function():
    expected = [Fold(0, 1, True), Fold(2, 11), Fold(3, 6), Fold(7, 9), Fold(8, 9, True)]
    assert folds(analyze(TEXT), Watch()) == expected


def test_a_record_folds():
    assert folds(analyze("f() { var r;\nr = {\na: 1\n}; return r; }"), Watch()) == [Fold(0, 2), Fold(1, 2)]


def test_a_selection_grows_to_the_file():
    steps = [TEXT[start:end] for start, end in selections(analyze(TEXT), TEXT.index("n + 1"))]
    function = TEXT[TEXT.index("main") : TEXT.index("\nshort")]
    expression = ["n", "n + 1", "(n + 1)", "2 * (n + 1)"]
    assert steps == [*expression, "return 2 * (n + 1);", function.removeprefix("main(n) "), function, TEXT]


def test_a_deep_selection_has_few_steps():
    text = "f() { return 1" + " + 1" * 500 + "; }"
    assert len(selections(analyze(text), text.index("1"))) == 64
