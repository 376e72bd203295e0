import pytest

from analyses.syntax.tree import KEYWORDS
from analyses.text import Span
from tests.navigation.markers import at_cursor
from tests.server.wire import editor
from tip_lsp.features.hover import Hover
from tip_lsp.features.keywords import MEANINGS, with_keyword

__all__ = ["editor"]

PROGRAM = """main() poly {
  var p; p = alloc null;
  while (input) if (1) output 1; else error 2;
  assert 1;
  return 0;
}"""


def meaning(marked):
    found = with_keyword(None, *at_cursor(marked), markdown=True)
    return found and found.text


@pytest.mark.parametrize("word", sorted({*KEYWORDS, "poly", "assert"}))
def test_each_keyword_says_what_it_does(word):
    for cut in (0, len(word) - 1):
        assert meaning(PROGRAM.replace(word, f"{word[:cut]}$0{word[cut:]}")).split("\n\n")[0] == MEANINGS[word]


@pytest.mark.parametrize(
    "marked",
    [
        "main() { /* $0while */ return 0; }",
        "// $0if\nmain() { return 0; }",
        "main() { return 0; } // $0var",
        "main($0poly) { return poly; }",
        "main() { var assert; $0assert = 1; return {poly: 1}.poly; }",
        "main() { return {poly: 1}.$0poly; }",
        "main(my_input) { return my_$0input; }",
        "main() { return$0 0; }",
    ],
)
def test_the_same_letters_elsewhere_do_not(marked):
    assert meaning(marked) is None


def test_it_follows_what_is_known_of_the_values():
    found = with_keyword(Hover(Span(0, 1), "known"), *at_cursor("f() { return $0null; }"), markdown=False)
    assert found.text.startswith("known\n\n---\nnull is the pointer")


def test_it_works_in_a_statement_that_is_still_being_typed(editor):
    _, params = editor.open_at("main() {\n  out$0put \n  return 0;\n}")
    assert editor.request("textDocument/hover", params)["contents"]["value"].endswith(MEANINGS["output"])


@pytest.mark.parametrize(
    ("body", "is_proved"),
    [("$0assert n < n + 1;", True), ("$0assert n > 0;", False), ("if (n > n) $0error 1;", True), ("$0error 1;", False)],
)
def test_a_proved_check_says_so(body, is_proved):
    found = with_keyword(None, *at_cursor(f"main(n) {{ {body} return 0; }}"), markdown=True)
    assert ("proved" in found.text) is is_proved
