"""`&&`, `||` and an early `return`: no false warning before the fix, and the meaning of C after it."""

import re
from random import Random

import pytest

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget
from analyses.snapshot import analyze
from analyses.syntax.layout import apply
from tests.syntax.mutations import ROUNDS
from tip_lsp.features.quick_fixes import quick_fixes

LISTS = """value(p) { return (*p).v; }
run(n) {
  var p, d;
  p = null;
  d = 0;
  while (n > 0) {
    p = alloc {v: input, next: p};
    n = n - 1;
  }
  %s
  return d;
}
main(n) { return run(n); }
"""


def complaints(text):
    return [each for each in analyze(text).diagnostics if each.severity in ("error", "warning")]


def fixes(text):
    """Those for the first syntax error."""
    snapshot = analyze(text)
    first = [each for each in snapshot.diagnostics if each.code == "syntax-error"][:1]
    return [each.fix for error in first for each in quick_fixes(snapshot, [error], error.span)]


@pytest.mark.parametrize(
    "statements",
    [
        "while (p != null && (*p).v > 3) { d = d + value(p); p = (*p).next; }",
        "while (p && (*p).v > 3) p = (*p).next;",
        "while (!(p == null || (*p).v > 3)) { output value(p); p = null; }",
        "if (p != null && (*p).v > 3) d = value(p);",
        "if (p != null && (*p).v > 3) d = value(p); else d = 1;",
        "if (n > 9) d = 1; else if (p == null || (*p).v > 3) d = 2; else d = (*p).v;",
        "d = p != null && (*p).v > 3;",
        "while (d == 0 || d > 100) d = input;\n  output 100 / d;",
        "if (p == null) return 0;\n  d = value(p);",
        "while (p != null) {\n    if ((*p).v > 3) return (*p).v;\n    p = (*p).next;\n  }",
    ],
)
def test_a_guard_causes_no_warning_before_or_after_its_fix(statements):
    text = LISTS % statements
    assert [each.code for each in complaints(text)] == ["syntax-error"]
    assert complaints(apply(text, fixes(text)[0].edits)) == []


def test_a_product_is_not_offered_for_what_may_be_unassigned():
    text = "main(n) { var a; if (n) a = 1; if (n && a > 0) output 1; else output 2; return 0; }"
    assert [fix.title for fix in fixes(text)] == ["Test one side at a time, with the variable `holds`"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("body", "fixed"),
    [
        (
            "while (p != null && // first~       *p > 3) {~    p = null; // done~}~return 0;",
            "var more;~// first~more = 1;~while (more) {~    more = 0;~    if (p != null) {~        if (*p > 3) {~"
            "            p = null; // done~            more = 1;~        }~    }~}~return 0;",
        ),
        (
            "while (p > 0) {~    if (p == 5) return 1;~    p = p - 2;~}~return -1;",
            "var result, done;~done = 0;~result = -1;~while ((done == 0) * (p > 0)) {~    if (p == 5) {~"
            "        result = 1;~        done = 1;~    } else {~        p = p - 2;~    }~}~return result;",
        ),
        (
            "if (p == null) return 0; // empty~// small~if (3 > *p) {~    return 1;~}~return 2;",
            "var result;~if (p == null) {~    result = 0; // empty~} else~// small~if (3 > *p) {~    result = 1;~"
            "} else {~    result = 2;~}~return result;",
        ),
    ],
)
def test_layout_and_comments_are_kept(body, fixed, line_end):
    def function(lines):
        return ("f(p) {\n    " + lines.replace("~", "\n    ") + "\n}\n").replace("\n", line_end)

    assert apply(function(body), fixes(function(body))[0].edits) == function(fixed)


class Twins:
    """Makes a random function twice, in TIP with C's habits and in Python. `say` shows what is evaluated."""

    def __init__(self, seed):
        self.random = Random(seed)

    def condition(self, depth):
        number = self.random.randrange(4)
        if not depth or self.random.random() < 0.3:
            return self.random.choice([f"n > {number}", f"say(n - {number})", f"(n - {number})", f"say(n) == {number}"])
        left, right = self.condition(depth - 1), self.condition(depth - 1)
        return self.random.choice([f"{left} && {right}", f"({left} || {right})", f"!({left} && {right})"])

    def block(self, depth, indent):
        parts = [self.statement(depth, indent + " ") for _ in range(self.random.randint(1, 2))]
        if self.random.random() < 0.4:
            parts.append(("return n + 10;", f"{indent} return n + 10"))
        tip = " ".join(part for part, _ in parts)
        is_bare = len(parts) == 1 and not tip.startswith(("if", "while")) and self.random.random() < 0.5
        return tip if is_bare else f"{{\n{tip}\n}}", "\n".join(part for _, part in parts)

    def statement(self, depth, indent):
        kind, test = (
            self.random.choice(["if", "else", "while", "output"] if depth else ["output"]),
            self.condition(self.random.choice([0, 0, 1, 2])),
        )
        if kind == "output":
            if "&&" in test or "||" in test:
                return f"output {test};", f"{indent}say(int(bool({test})))"
            return "output n;", f"{indent}say(n)"
        tip, python = self.block(depth - 1, indent)
        if kind == "while":
            test = self.random.choice(["9 > n", "9 > say(n)", f"9 > n && {test}"])
            return f"while ({test}) {{ n = n + 1; {tip} }}", f"{indent}while {test}:\n{indent} n += 1\n{python}"
        tip, python = f"if ({test}) {tip}", f"{indent}if {test}:\n{python}"
        if kind == "else":
            other_tip, other_python = self.block(depth - 1, indent)
            return f"{tip} else {other_tip}", f"{python}\n{indent}else:\n{other_python}"
        return tip, python


@pytest.mark.parametrize("seed", range(ROUNDS // 5))
def test_the_fixes_give_the_meaning_of_c(seed):
    twins = Twins(seed)
    parts, last = [twins.statement(2, " ") for _ in range(2)], "n7"[seed % 2]
    text = "say(a) { output a; return a; }\nmain(n) {\n" + "\n".join(tip for tip, _ in parts) + f"\nreturn {last};\n}}"
    while offered := fixes(text):
        text = apply(text, twins.random.choice(offered).edits)
    assert complaints(text) == [], text
    python = "def main(n):\n" + "\n".join(part for _, part in parts) + f"\n return {last}"
    python = re.sub(r"!\(", "(lambda a: not a)(", python).replace("&&", "and").replace("||", "or")
    program = analyze(text).program
    for n in range(5):
        expected, outputs = [], []
        names = {"say": lambda a, expected=expected: expected.append(a) or a}
        exec(python, names)
        expected.append(names["main"](n))
        Machine(program).run(iter([n]), outputs.append, Budget(steps=100_000, digits=100))
        assert outputs == expected, text
