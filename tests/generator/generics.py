"""Random programs in which one function or one cell could be taken to serve two types.

Some keep values of several types in the same `poly` containers. The others recurse with stack and heap cells of
several types among their arguments, in changing positions.
"""

from random import Random
from typing import NamedTuple


class _Type(NamedTuple):
    values: tuple[str, ...]
    uses: tuple[str, ...]
    """Statements about the value `@`."""


_TYPES = (
    _Type(("input", "0", "1", "n", "i"), ("output 100 / @;", "s = s + @;", "if (@ == 1) { error 1; }")),
    _Type(("alloc 1", "alloc input", "&i", "&s", "null"), ("output *@;", "*@ = 0;", "if (@ == &i) { s = s + 1; }")),
    _Type(("{x: input, y: 1}", "{x: 0, y: n}"), ("output 10 / @.x;", "s = @.y;")),
    _Type(("twice", "less"), ("s = @(s);", "output 9 / @(1);")),
    _Type(("alloc {x: i, p: alloc 2}", "alloc {x: 1, p: &s}", "null"), ("output *((*@).p);", "(*@).x = input;")),
    _Type(("cons(input, null)", "cons(1, cons(0, null))", "null"), ("output size(@);", "output 7 / first(@);")),
)
_LIBRARY = {
    "twice": "(k) { return 2 * k; }",
    "less": "(k) { return k - 1; }",
    "cons": "(h, t) poly { var c; c = alloc {head: h, tail: t}; if (0) { c = t; } return c; }",
    "push": "(l, h) poly { *l = cons(h, *l); return 0; }",
    "first": "(l) poly { return (*l).head; }",
    "last": "(l, v) poly { while (l != null) { v = (*l).head; l = (*l).tail; } return v; }",
    "size": "(l) poly { var k; k = 0; while (l != null) { k = k + 1; l = (*l).tail; } return k; }",
    "reverse": "(l) poly { var r; r = null; while (l != null) { r = cons(first(l), r); l = (*l).tail; } return r; }",
    "box": "(v) poly { return alloc v; }",
    "pick": "(c, a, b) poly { if (c) { a = b; } return a; }",
    "swap": "(p, q) poly { var t; t = *p; *p = *q; *q = t; return 0; }",
    "pair": "(a, b) poly { return alloc {one: a, other: b}; }",
    "through": "(v) poly { var cell, p; p = &cell; *p = v; return cell; }",
    "apply": "(f, v) poly { return f(v); }",
}
_ADDITIONS = ("$l = cons($v, $l);", "s = s + push(&$l, $v);", "$l = cons(through($v), $l);", "$l = cons(*box($v), $l);")
_FETCHES = (
    "$e = last($l, $v);",
    "$e = $v; if ($l != null) { $e = first($l); }",
    "$e = pick(input, $v, last($l, $v));",
    "$e = (*pair($v, $other)).one;",
    "$e = $v; if ($l != null) { s = swap(&$e, &(*$l).head); }",
    "$l = reverse($l); $e = last($l, $v);",
    "$e = apply(through, $v);",
)


def generate_generic_program(seed: int | str) -> str:
    random = Random(seed)
    kinds = random.sample(_TYPES, random.choice((2, 2, 3)))

    def fill(template: str, index: int) -> str:
        while "$v" in template:
            template = template.replace("$v", random.choice(kinds[index].values), 1)
        other = random.choice(random.choice(kinds).values)
        return template.replace("$other", other).replace("$l", f"l{index}").replace("$e", f"e{index}")

    indices = range(len(kinds))
    lines = [f"var i, s, {', '.join(f'l{k}, e{k}' for k in indices)};", "i = 0; s = 1;"]
    lines += [f"l{index} = null;" for index in indices]
    additions = " ".join(fill(random.choice(_ADDITIONS), index) for index in random.choices(indices, k=3))
    lines.append(
        random.choice(("while (n > i) {{ {} i = i + 1; }}", "while (input > 0) {{ {} }}", "{}")).format(additions)
    )
    for index in random.sample(indices, len(kinds)):
        lines += [fill(random.choice(_FETCHES), index), random.choice(kinds[index].uses).replace("@", f"e{index}")]
    text = "\n".join(["main(n) {", *lines, "return s;", "}"])
    for name, rest in reversed(_LIBRARY.items()):
        text = f"{name}{rest}\n{text}" if name in text else text
    return text


_ARGUMENTS = {
    "int": ("alloc 1", "alloc n", "&k", "{int}", "*{pointer}"),
    "pointer": ("alloc alloc 0", "alloc {int}", "&x", "{pointer}", "&(*{record}).p"),
    "record": ("alloc {{v: n, p: {int}}}", "&r", "{record}"),
}
"""By what they point to."""
_STEPS = (
    "x = *{pointer};",
    "*{pointer} = alloc 1;",
    "*{pointer} = {int};",
    "*{int} = *{int} - 1;",
    "k = *x;",
    "(*{record}).p = {int};",
    "(*{record}).v = k;",
    "if (x != *{pointer}) {{ s = s + 1; }}",
    "if (deep) {{ if (x == {int}) {{ error 1; }} }}",
    "if (deep) {{ output 10 / *{int}; }}",
    "output *((*{record}).p) + **{pointer};",
)


def generate_mixed_recursion(seed: int | str) -> str:
    random = Random(seed)
    kinds = [*_ARGUMENTS, *random.choices([*_ARGUMENTS], k=random.choice((0, 1, 2)))]
    random.shuffle(kinds)

    def fill(template: str) -> str:
        names = {kind: f"a{random.choice([i for i, each in enumerate(kinds) if each == kind])}" for kind in _ARGUMENTS}
        return template.format(**names)

    def steps() -> list[str]:
        return [fill(step) for step in random.choices(_STEPS, k=random.choice((1, 2, 3)))]

    def function(name: str, callee: str) -> list[str]:
        arguments = ", ".join(fill(random.choice(_ARGUMENTS[kind])) for kind in kinds)
        header = f"{name}({', '.join(f'a{index}' for index in range(len(kinds)))}, n, deep) {{"
        start = fill("var k, x, r, s; k = n; x = {int}; r = {{v: 0, p: x}}; s = 0;")
        return [
            header,
            start,
            *steps(),
            f"if (n > 0) {{ s = {callee}({arguments}, n - 1, 1); }}",
            *steps(),
            "return s;",
            "}",
        ]

    first = {"int": ("&i", "p", "alloc 2"), "pointer": ("&p", "alloc p"), "record": ("&r", "alloc r")}
    arguments = ", ".join(random.choice(first[kind]) for kind in kinds)
    functions = function("f", "f") if random.random() < 0.7 else function("f", "g") + function("g", "f")
    main = f"main(n) {{ var i, p, r; i = 1; p = alloc 1; r = {{v: 1, p: &i}}; return f({arguments}, n, 0) + i + *p; }}"
    return "\n".join([*functions, main])
