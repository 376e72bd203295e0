"""Programs whose loops and recursions may or may not end, with what could mislead a prover.

Counters are reached through aliases, callees and function values; lists may be relinked into cycles; a round may fault
or read input.
"""

import random

_HELPERS = """
bump(p) { *p = *p + 1; return *p; }
drop(p) { *p = *p - 1; return *p; }
keep(p) { return *p; }
half(n) { return n / 2; }
build(n) { var l; l = null; while (n > 0) { l = alloc {val: n, next: l, other: l}; n = n - 1; } return l; }
tie(l) { var e; e = l; if (e != null) { while ((*e).next != null) e = (*e).next; (*e).next = l; } return 0; }
grow(l) { if (l != null) (*l).next = alloc {val: 0, next: (*l).next, other: null}; return 0; }
"""


def generate_repetitions(seed: int) -> str:
    return _Writer(random.Random(seed)).program()


class _Writer:
    def __init__(self, chance: random.Random) -> None:
        self.pick, self.between, self.chance = chance.choice, chance.randint, chance
        self.has_pointers, self.has_lists = chance.random() < 0.35, chance.random() < 0.35

    def program(self) -> str:
        recursion = self.recursion() if self.chance.random() < 0.35 else ""
        lines = ["x = input;", "y = input;", f"z = {self.pick(['input', '0', '1', '-2', '7'])};"]
        if self.has_pointers:
            lines += [f"p = {self.pick(['&x', '&y', 'alloc 3'])};", f"q = {self.pick(['p', '&x', 'alloc y'])};"]
            lines += [f"f = {self.pick(['bump', 'drop'])};", f"if (z > 0) f = {self.pick(['keep', 'drop', 'bump'])};"]
        if self.has_lists:
            lines += ["l = build(x);", "m = l;", self.pick(["", "", "if (y > 1) z = tie(l);", self.relink()])]
        if recursion:
            lines.append(
                f"if ({self.pick(['1', self.condition()])}) z = f0(x, y, {'l' if self.has_lists else 'null'});"
            )
        if not recursion or self.chance.random() < 0.3:
            lines.append(self.pick(["", f"if ({self.condition()}) "]) + self.loop(0))
        body = "\n  ".join(lines)
        return f"{_HELPERS}{recursion}main() {{\n  var x, y, z, p, q, f, l, m;\n  {body}\n  return 0;\n}}\n"

    def recursion(self) -> str:
        count, text = self.pick([1, 1, 2]), ""
        outer, self.has_pointers = self.has_pointers, False
        for index in range(count):
            calls = []
            for _ in range(self.pick([1, 1, 2])):
                pointer = self.pick(["l", "(*l).next", "(*l).next", "(*l).other"]) if self.has_lists else "l"
                call = (
                    f"z = f{(index + 1) % count}({self.near('x')}, {self.pick([self.near('y'), 'x', 'z'])}, {pointer});"
                )
                calls.append(self.pick(["", "", f"if ({self.condition()}) "]) + call)
            guard = self.pick(["x > 0", "x > 0", "x > y", self.condition()])
            guard = "l != null" if self.has_lists and self.chance.random() < 0.7 else guard
            before = self.pick(["", "", self.statement(2)])
            text += f"f{index}(x, y, l) {{\n  var z, m;\n  z = 1; m = l;\n"
            text += f"  if ({guard}) {{ {before} {' '.join(calls)} }}\n  return {self.near('z')};\n}}\n"
        self.has_pointers = outer
        return text

    def place(self) -> str:
        return self.pick(["x", "x", "y", "z"] + ["*p", "*q"] * self.has_pointers)

    def near(self, name: str) -> str:
        step, other = self.between(1, 3), self.place()
        usual = [f"{name} - {step}"] * 4 + [f"{name} + {step}", f"{name} + {other}", f"{name} - {other}", name]
        rare = [f"{name} / {step + 1}", f"half({name})", f"{name} % {other}", f"{name} / {other}", "input", other]
        return self.pick(usual * 2 + rare + [f"{self.between(-3, 3)} * {name} + {step}", f"{name} * {other}"])

    def condition(self) -> str:
        left, symbol = self.place(), self.pick([">", ">", ">", ">=", "<", "<=", "!=", "!=", "=="])
        right = self.pick([self.place(), "0", "0", str(self.between(-5, 12)), f"{self.place()} + {self.place()}"])
        simple, roll = f"{left} {symbol} {right}", self.chance.random()
        if roll < 0.2:
            return f"({simple}) {self.pick('**+')} ({self.condition()})"
        return f"{self.pick(['f(p)', 'keep(q)'])} {symbol} {right}" if self.has_pointers and roll < 0.35 else simple

    def relink(self) -> str:
        target = self.pick(["l", "m", "null", "(*l).other"])
        return self.pick([f"if (l != null) (*l).{self.pick(['next', 'other'])} = {target};", "z = grow(l);", "l = m;"])

    def loop(self, depth: int) -> str:
        statements = [self.statement(depth) for _ in range(self.between(0, 2))]
        if self.has_lists and self.chance.random() < 0.7:
            condition, step = self.pick(["l != null", "l != null", "(*l).next != null"]), "l = (*l).next;"
        else:
            condition = self.condition()
            counter = next((name for name in ("*p", "*q", "x", "y", "z") if name in condition), "x")
            step = f"{counter} = {self.near(counter)};"
        statements.insert(self.between(0, len(statements)), step)
        return f"while ({condition}) {{ {' '.join(statements)} }}"

    def statement(self, depth: int) -> str:
        roll, place = self.chance.random(), self.place()
        if roll < 0.25 and depth < 2:
            return f"if ({self.condition()}) {{ {self.statement(depth + 1)} }} else {{ {self.statement(depth + 1)} }}"
        if roll < 0.33 and depth < 1:
            return self.loop(depth + 1)
        if roll < 0.38:
            return self.pick([f"if ({place} == {self.between(-40, 300)}) error 1;", f"output 5 / ({place} + 150);"])
        if roll < 0.55 and self.has_lists:
            return self.relink()
        if roll < 0.7 and self.has_pointers:
            return self.pick(["z = f(q);", "z = bump(p);", "p = q;", "f = drop;", "q = &y;"])
        return f"{place} = {self.near(place)};"
