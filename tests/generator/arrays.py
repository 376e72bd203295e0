"""Random SIP programs that fill, scan, alias and pass on arrays: of integers, indices, rows, records and pointers."""

import re
from random import Random
from string import Template

# In these, $a and $b are the two arrays of integers in some order, and $x and $y two integer variables.
_LENGTHS = ("n", "n", "n", "n + 1", "m", "1", "3", "2 * n", "n * m", "#$b", "n - 1", "$x - 1", "m - 2")
_VALUES = ("0", "1", "7", "i", "i", "i + 1", "n", "n - 1", "n - i", "$x", "$x + 1", "input", "#$a", "2 * i", "i % 3")
_INDICES = (
    "0",
    "i",
    "i",
    "i",
    "$x",
    "i + 1",
    "i - 1",
    "#$a - 1",
    "#$a - 1 - i",
    "i / 2",
    "n - 1",
    "$x % #$a",
    "i * m + $y",
)
_RANGES = ("0 .. #$a", "0 .. #$a", "0 .. n", "0 .. n", "1 .. n", "0 .. n - 1", "0 .. n by 2", "$x .. #$a", "0 .. 3")
_TESTS = (
    "$x < $y",
    "$x == n",
    "input > 1",
    "$x >= 0 and $x < #$a",
    "i < #$a ? $a[i] > $x : false",
    "not (i < 0 or i >= #$b)",
    "$a == $b",
    "$a[$index] != 0",
    "$a[$index] < $b[$index]",
    "f",
)
_HELPERS = {
    "fill": "(a, x) { var i; for (i : 0 .. #a) a[i] = $filling; return x; }",
    "make": "(b, x) { var a, i; a = [x < 0 ? 0 : x of 0]; for (i : 0 .. #a) a[i] = $filling; return a; }",
    "sum": "(a, x) { var e, s; s = 0; for (e : a) s = s + e; return s; }",
    "at": "(a, x) { return x >= 0 and x < #a ? a[x] : -1; }",
    "find": "(a, x) { var r; r = x; if (x >= 0 and x < #a) if (a[x] < x) { r = find(a, a[x]); a[x] = r; } return r; }",
    "best": "(a, x) { var i, r; r = -1; for (i : 0 .. #a) { if (a[i] > x) r = i; } return r; }",
    "half": "(a, x) { var r; r = 0; if (x > 1 and x <= #a) { a[x / 2] = x - 1; r = half(a, x / 2) + 1; } return r; }",
    "same": "(a, x) { if (#a > 0) a[0]++; return a; }",
    "flat": "(w, r, c) { return r * w + c; }",
}
_STEPS = (
    "$a[$index] = $value;",
    "$a[$index] = $value;",
    "$a[$index] = $b[$index] + 1;",
    "$a[$index]++;",
    "$x = $a[$index];",
    "$x = $b[$a[$index]];",
    "$x = $x + $a[$index];",
    "$x++;",
    "$x = $value;",
    "f = $test;",
    "$a = $b;",
    "$a = [$length of $value];",
    "$a = [$value, $value];",
    "$a = [];",
    "p = &$a[$index];",
    "*p = $value;",
    "$x = *p;",
    "if ($test) { $step }",
    "if ($test) { $step } else { $step }",
    "if ($a[$index] != 0) { output 9 / $a[$index]; }",
    "if (i >= 0 and i < #$a) { if ($a[i] > 0) { $step output 9 / $a[i]; } }",
    "if ($x >= 0 and $x < #$a) { $a[$x] = i; $x++; }",
    "if ($a[$index] > $value) { error 1; }",
    "$x = $counting($a, $value);",
    "$a = $making($b, $value);",
    "$a[flat(m, i, $y)] = $value;",
    "g[$index] = [$length of $value];",
    "g[i] = $a;",
    "$a = g[$index];",
    "g[i][$index] = $value;",
    "$x = #g[$index];",
    "r[i].v = $value;",
    "r[i] = {v: $value, next: alloc $value};",
    "if (r[i].next != null) { $x = *(r[i].next) + r[i].v; }",
)
_LOOPS = (
    "for (i : $range) $a[i] = $value;",
    "for (i : $range) $a[i] = $value;",
    "for (i : $range) { $a[i] = $value; $step }",
    "for (i : $range) { $step $a[i] = $value; }",
    "for (i : $range) { if ($test) $a[i] = $value; else $a[i] = $value; }",
    "for (i : $range) { $step $step }",
    "for (i : 0 .. n) { g[i] = [$length of $value]; $step }",
    "for (i : 0 .. n) for ($y : 0 .. m) { $step }",
    "for ($x : $a) { $step }",
    "for ($a : g) { $step }",
    "i = #$a; while (i > 0) { i--; $step }",
    "i = 0; while (i < #$a) { $a[i] = $value; $step i++; }",
)


def generate_array_program(seed: int | str) -> str:
    random = Random(seed)
    helpers: set[str] = set()

    def fill(template: str, names: dict[str, str], depth: int = 0) -> str:
        pieces = {
            "length": _LENGTHS,
            "value": _VALUES,
            "index": ("i", "i", "i", "0", *_INDICES),
            "range": _RANGES,
            "test": _TESTS,
            "step": _STEPS if depth < 2 else _STEPS[:10],
            "counting": ("fill", "sum", "at", "find", "best", "half"),
            "making": ("make", "same"),
            "filling": ("i", "x", "0", "i + x", "#a - 1 - i"),
        }
        # One choice of an index is often used again, as it is after a guard.
        index = fill(random.choice(pieces["index"]), names, depth) if "$index" in template else ""

        def choice(match) -> str:
            word = match["named"]
            if word == "index" and random.random() < 0.7:
                return index
            return names.get(word) or fill(random.choice(pieces[word]), names, depth + 1)

        text = Template.pattern.sub(choice, template)
        helpers.update(name for name in _HELPERS if f"{name}(" in text or text == name)
        return text

    def statement(templates: tuple[str, ...]) -> str:
        (a, b), (x, y) = random.sample("ab", 2), random.sample("xy", 2)
        return fill(random.choice(templates), {"a": a, "b": b, "x": x, "y": y})

    lines = [f"n = n < {(least := random.choice((0, 1, 1, 2)))} or n > 9 ? {least} : n; m = m < 1 or m > 5 ? 2 : m;"]
    lines.append(f"a = [{random.choice(_LENGTHS[:9])} of 0]; b = [{random.choice(_LENGTHS[:9])} of 1];")
    for _ in range(random.choice((1, 2, 2, 3))):
        lines.append(f"{statement(_LOOPS)} i = 0;" if random.random() < 0.7 else statement(_STEPS))
    lines.append("for (x : a) output x; if (#b > 0) output b[#b - 1];")
    body = "\n".join(lines)
    start = {"i": "0", "x": "0", "y": "0", "f": "true", "p": "alloc 0", "g": "[n < 1 or n > 9 ? 2 : n of [0]]"}
    start["r"] = "[9 of {v: 0, next: null}]"
    used = {name: value for name, value in start.items() if name in "ixy" or re.search(rf"\b{name}\b", body)}
    first = " ".join(f"{name} = {value};" for name, value in used.items())
    functions = [f"{name}{fill(_HELPERS[name], {})}" for name in sorted(helpers)]
    return "\n".join([*functions, "main(n, m) {", f"var a, b, {', '.join(used)};", first, body, "return y;", "}"])
