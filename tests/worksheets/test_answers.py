"""What can be written, and what the feedback says of it."""

import pytest

from analyses.framework.subject import completed
from analyses.textbook.worksheet.marking import Marking
from analyses.textbook.worksheet.sheet import header_of
from analyses.watch import Watch
from tests.worksheets.sheets import marks, verdicts
from tip_lsp.features.worksheet import objection

FLOW = "main(n) {{\n  var top, p;\n  p = &top;\n  output n * 2;\n  top = -4; //= {}\n  return top + n * 2;\n}}"
WHOLE = """id(v) {{ return v; }}
main() {{ var x, y, p, k, r; p = &x; p = &y; x = 1; k = alloc null; *k = k; r = {{a: 1, b: null}}; return 0; }}
//= {}"""
CASES = {
    "sign": {
        "right": [
            "[n ↦ ⊤, top ↦ -, p ↦ ⊤]", "top:-,p:top,n:TOP", "{ n -> T; top -> neg; p |-> Top }", "n=top top=- p=⊤",
            '{"n": "⊤", "top": "−", "p": "⊤"}', "⟦v5⟧ = [n→⊤,top→-,p→⊤,]", "n - > top , top->- , p := \\top // sure",
        ],
        "imprecise": ["n: top, top: top, p: top"],
        "wrong": ["n: top, top: +, p: top", "n: +, top: top, p: top", "top: -", "bot", "unreachable", "[]"],
        "blank": ["?", "", "??", "n: top, top: ?, p: top", "? // hint 2"],
        "unreadable": ["n: top, top: 4, p: top", "n: top, top: -, p: top, q: +", "[n: top", "n: +, n: +", "]]", "é"],
    },
    "interval": {
        "right": ["n: [-inf, inf], top: [-4, -4], p: top", "n=(-INF,+Infinity),top=-4,p=[-oo..oo]"],
        "imprecise": ["n: top, top: (-inf, -4], p: top"],
        "wrong": ["n: top, top: [0, inf], p: top", "n: top, top: bot, p: top"],
        "unreadable": ["n: top, top: [1, -4], p: top", "n: top, top: (-5, -3), p: top", f"n: {'9' * 5000}"],
    },
    "null": {"right": ["n: nn, top: NN, p: NN"], "imprecise": ["n: NN, top: top, p: NN"], "wrong": ["n: NN"]},
    "affine": {"right": ["{top == -4}", "2top + 8 = 0"], "imprecise": ["{}"], "wrong": ["top = n"]},
    "constant": {"right": ["n: top, top: - 4, p: top"], "wrong": ["n: top, top: 77, p: top"]},
    "live": {"right": ["{n}", "n", "[ n ]"], "imprecise": ["n top", "{top, n, p}"], "wrong": ["{}", "∅", "top"]},
    "available": {"right": ["{n * 2}", "(n*2)", "{(n)*(2)}"], "imprecise": ["{ }", "Empty"], "wrong": ["top+n*2, n*2"]},
    "reaching": {"right": ["{top = -4, p = &top}", "p=&top; top=-4;"], "wrong": ["top=-4", "n=1"]},
    "points-to": {
        "right": ["{(p, top)}", "(p,top)", "p -> top", "[p: {main.top}]"],
        "imprecise": ["p -> {top, n}"],
        "wrong": ["{}", "(top, p)"],
        "unreadable": ["{p}", "(p, q)"],
    },
    "andersen": {
        "right": ["main.p: {main.y, main.x}", "p ↦ {&x, &y}", "pt(p) = x y", "⟦k⟧ -> {alloc1}", "main.x: {}"],
        "imprecise": ["main.p: {x, y, k}", "id.v: {id}"],
        "wrong": ["main.p: {x}", "alloc-1: bot"],
        "blank": ["main.p: ?", "main.p:", "?"],
        "unreadable": ["main.p: {z}", "main.z: {}", "{main.x}"],
    },
    "types": {
        "right": [
            "id: (b) -> b", "id ↦ 'x → 'x", "main: ()->INT", "p: &i nt", "p = ↑int", "k: mu t.&t", "k: &&μα.&&α",
            "r: {b: &t1, a: int}",
        ],
        "imprecise": ["id: (int) -> int", "r: {a: int, b: &int}"],
        "wrong": ["id: (a) -> b", "p: &a", "p: int", "k: &&a", "r: {a: int}", "main: (int) -> int"],
        "unreadable": ["p: &", "p: &banana", "id: (a -> a", "r: {a int}", f"p: {'&' * 5000}int"],
    },
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "verdict", "answer"),
    [(name, verdict, each) for name, cases in CASES.items() for verdict, answers in cases.items() for each in answers],
    ids=lambda value: value[:30],
)
def test_verdicts(name, verdict, answer):
    program = WHOLE if name in ("andersen", "types") else FLOW
    assert [mark.verdict for mark in marks(f"// tip: worksheet {name}\n{program.format(answer)}")] == [verdict]


SLIP = """// tip: worksheet sign --assertions
main() {
  var a;        //= a: top
  a = 42;       //= a: - // hint 3
  a = a * 2;    //= ?
  if (a < 0) {  //= a: -
    output a;   //= a: -
  }
  return a;     //= a: top
}"""


def test_a_slip_is_carried_through_blanks_and_assertions():
    assert verdicts(SLIP) == ["right follows", "wrong", "blank", "wrong follows", "imprecise follows", "imprecise"]
    _, slip, _, later, *_ = marks(SLIP)
    assert "`⟦v3⟧ = ⟦v2⟧[a ↦ eval(⟦v2⟧, 42)]`, where ⟦v2⟧ is your `a: top` (line 3)" in slip.message
    assert "+" not in slip.message
    assert later.message.endswith("look at line 4 first.")


def test_only_the_last_hint_has_the_answer():
    marking = Marking(SLIP, header_of(SLIP), completed(SLIP), Watch())
    where, constraint, answer = marking.hints(marking.marks[1])
    assert (where, answer) == ("Hint 1: look at `a`.", "Hint 3: the answer is `[a ↦ +]`.")
    assert "eval(⟦v2⟧, 42)" in constraint


def test_a_fixed_point_that_is_not_the_least():
    sheet = "// tip: worksheet live\nb = 1;\nwhile (n) { //= n, b\n  n = n - 1; //= {b, n}\n}"
    assert verdicts(sheet) == ["imprecise follows"] * 2
    assert "a fixed point here, but not the least one" in marks(sheet)[0].message


@pytest.mark.parametrize(
    ("name", "answers", "constraint"),
    [
        ("andersen", "p: {y}\n//= q: {y}", "&x ∈ ⟦p⟧"),
        ("steensgaard", "p: {y}\n//= q: {y}", "⟦p⟧ = &⟦x⟧"),
        ("types", "p: int\n//= q: int", "⟦p⟧ = ⟦&x⟧"),
    ],
)
def test_following_through_without_flow(name, answers, constraint):
    sheet = f"// tip: worksheet {name}\nmain() {{ var x, y, p, q; q = p; p = &x; return 0; }}\n//= {answers}"
    assert verdicts(sheet) == ["wrong", "wrong follows"]
    assert f"`{constraint}`" in marks(sheet)[0].message


def test_following_through_a_call():
    sheet = (
        "// tip: worksheet taint\nf(v) {\n return v; //= {}\n}\nmain() {\n var a;\n a = f(input); //= {}\n return 0; }"
    )
    assert verdicts(sheet) == ["wrong", "wrong follows"]


def test_comments_that_are_no_answers():
    assert verdicts("// tip: worksheet live\n//=====\n// Write after //= here\n/* //= x */\nx = 1; //= {}") == [
        "right follows"
    ]


@pytest.mark.parametrize(
    ("answer", "old", "new", "said"),
    [
        ("b: +", {"a": "⊤", "b": "⊥"}, {"a": "⊤", "b": "+"}, ""),
        ("a: top", {"a": "⊤", "b": "⊥"}, {"a": "⊤", "b": "+"}, "Not quite: look at `b`."),
        ("same", ["x"], ["x"], ""),
        ("same", [], ["x"], "Not quite: this step changes something."),
        ("y, x", [], ["x", "y"], ""),
        ("{&y,&x}", "∅", "{&x, &y}", ""),
        ("c1: [b: 0, a: inf]", None, {"c1": "[a ↦ +∞, b ↦ 0]"}, ""),
    ],
)
def test_predicting_a_step(answer, old, new, said):
    assert objection(answer, old, new) == said
