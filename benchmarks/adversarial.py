"""Programs of under 200 lines that try to make the engine slow: each multiplies cases in another way."""

from collections.abc import Callable
from random import Random


def _names(letter: str, count: int) -> list[str]:
    return [f"{letter}{index}" for index in range(count)]


def _function(header: str, variables: list[str], lines: list[str], result: str) -> str:
    return "\n".join([f"{header} {{", f"var {', '.join(variables)};", *lines, f"return {result};", "}\n"])


def _test(random: Random, names: list[str]) -> str:
    a, b = random.sample(names, 2)
    return f"({a} {random.choice(('!=', '!=', '>', '=='))} {random.choice((b, b, f'{b} + 3', '5'))})"


def _wide(random: Random) -> str:
    """Long sums and products of comparisons."""
    names = _names("x", random.randint(6, 20))
    lines = [f"{name} = input;" for name in names]
    for _ in range(random.randint(20, 150)):
        wide = random.choice([" +", " *"]).join(_test(random, names) for _ in range(random.randint(4, 16)))
        target = random.choice(names)
        lines.append(random.choice((f"{target} = {wide};", f"if ({wide}) {{ {target} = {target} + 1; }}")))
    return _function("main()", names, ["while (input) {", *lines, "}"] if random.random() < 0.3 else lines, "1 / input")


def _aliases(random: Random) -> str:
    """Many pointers that may each be any of many cells, read together."""
    names, links = _names("p", random.randint(6, 24)), _names("f", random.randint(2, 8))
    cell = f"alloc {{v: input, {', '.join(f'{link}: null' for link in links)}}}"
    lines = [f"{name} = {cell};" for name in names]
    lines.append("while (input) {")
    for _ in range(random.randint(20, 160)):
        p, q = random.sample(names, 2)
        loads = " + ".join(f"(*(*{random.choice(names)}).{link}).v" for link in links)
        link = random.choice(links)
        steps = (f"if (input) {{ {p} = {q}; }}", f"(*{p}).{link} = {q};", f"{p} = (*{q}).{link};", f"{p} = {cell};")
        lines.append(random.choice((*steps, f"(*{p}).v = {loads};")))
    return _function("main()", names, [*lines, "}"], "0")


def _arguments(random: Random) -> str:
    """Calls whose many arguments each split the state."""
    parameters, names = _names("a", random.randint(8, 30)), _names("x", 8)
    lines = [f"if ({_test(random, parameters)}) {{ s = s + {name}; }}" for name in parameters]
    callee = _function(f"f({', '.join(parameters)})", ["s"], ["s = 0;", *lines], "100 / s")
    calls = [
        f"{random.choice(names)} = f({', '.join(_test(random, names) for _ in parameters)});"
        for _ in range(random.randint(10, 140))
    ]
    return callee + _function("main()", names, [*[f"{name} = input;" for name in names], *calls], "x0")


def _calls(random: Random) -> str:
    """Layers of functions, each of which calls several below it with new arguments, and some above."""
    count, lines = random.randint(12, 190), []
    for level in range(count):
        targets = [min(count - 1, level + random.randint(1, 3)) for _ in range(random.randint(2, 4))]
        targets = [] if level == count - 1 else targets + [random.randrange(count)] * (random.random() < 0.05)
        calls = " + ".join(f"f{target}(n - {random.randint(1, 9)}, k + n, p)" for target in targets) or "1 / k"
        body = f"var s; s = 1; if (n > k) {{ *p = *p + n; s = {calls}; }} return 100 / s;"
        lines.append(f"f{level}(n, k, p) {{ {body} }}")
    return "\n".join([*lines, "main(n) { var c; c = 0; return f0(n, 1, &c); }"])


def _loops(random: Random) -> str:
    """Nests of loops over many related counters, in functions that each get a budget of their own."""
    count, functions = random.choice((1, 3, 8)), []
    for index in range(count):
        names, depth = _names("x", random.randint(5, 14)), random.randint(2, 6)
        lines = [" ".join(f"{name} = {random.choice(('0', '1', 'n'))};" for name in names)]
        lines.append(" ".join(f"while ({name} < n) {{ {name} = {name} + 1;" for name in names[:depth]))
        for _ in range(190 // count - 7):
            a, b, c = random.sample(names, 3)
            step = random.choice((f"{b} + {c}", f"{a} + 2 * {b}", f"{b} * {c}", f"({b} + {c}) / 2", f"{a} - 1"))
            lines.append(random.choice((f"{a} = {step};", f"if {_test(random, names)} {{ {a} = {step}; }}")))
        functions.append(_function(f"f{index}(n)", names, [*lines, "}" * depth], f"1 / ({names[-1]} - n)"))
    return "".join([*functions, f"main() {{ return {' + '.join(f'f{index}(input)' for index in range(count))}; }}"])


def _trees(random: Random) -> str:
    """Recursions that rewire trees with many links."""
    links, count, lines = _names("f", random.randint(2, 5)), random.randint(3, 60), []
    for index in range(count):
        a, b, other = random.choice(links), random.choice(links), random.randrange(count)
        rewire = f"u = (*t).{a}; (*t).{a} = g{other}((*u).{b}, t); (*u).{b} = g{random.randrange(count)}(s, u);"
        fields = ", ".join(f"{link}: {random.choice(('null', 's'))}" for link in links)
        grow = f"u = alloc {{v: {index}, {fields}}};"
        lines.append(f"g{index}(t, s) {{ var u;\nif (t != null) {{ {rewire} }} else {{ {grow} }}\nreturn u; }}")
    return "\n".join([*lines, "main() { var t; t = null; while (input) { t = g0(t, g1(null, t)); } return (*t).v; }"])


KINDS: dict[str, Callable[[Random], str]] = {
    "wide expressions": _wide,
    "many aliases": _aliases,
    "many arguments": _arguments,
    "deep calls": _calls,
    "nested loops": _loops,
    "rewired trees": _trees,
}
