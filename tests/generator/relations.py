"""Random programs whose variables move together: counters in step, guarded updates, quotients, products, recursion."""

from random import Random

_COMPARISONS = (">", ">", "<", ">=", "<=", "==", "!=")


def generate_relational_program(seed: int | str) -> str:
    random = Random(seed)
    helpers = [_Writer(random, ["a", "b"]).helper(f"h{index}") for index in range(random.choice((0, 0, 1, 1, 2)))]
    return "\n".join([*[text for _, text in helpers], _Writer(random, ["n"], [name for name, _ in helpers]).main()])


class _Writer:
    def __init__(self, random: Random, parameters: list[str], helpers: list[str] | None = None) -> None:
        self.random, self.parameters, self.helpers = random, parameters, helpers or []
        self.locals = ["x", "y", "z"][: random.randint(2, 3)]
        self.places = [*parameters, *self.locals]
        self.is_linear = random.random() < 0.7
        """If not, most values are products and quotients of unknown numbers."""

    def main(self) -> str:
        random = self.random
        lines = [f"{name} = {self.start()};" for name in self.locals]
        more = random.choice(("", "", "r", "p", "q"))
        if more:
            lines.append({"r": "r = {u: x, v: 0};", "p": "p = alloc y;", "q": "q = &x;"}[more])
            self.places += {"r": ["r.u", "r.v"], "p": ["*p"], "q": ["*q"]}[more]
        for _ in range(random.choice((1, 1, 1, 2))):
            lines += [*self.block(0, random.randint(0, 2)), self.loop(1)]
        lines += [*self.block(1, 1), self.check(), self.check()]
        return self.function("main", [*self.locals, *more], lines, self.linear())

    def helper(self, name: str) -> tuple[str, str]:
        random = self.random
        lines = [f"{local} = {self.start()};" for local in self.locals]
        style = random.choice(("plain", "loop", "recursive", "recursive", "out"))
        if style == "recursive":
            call = f"{name}(a - {random.randint(1, 2)}, {random.choice(('b', 'b + 1', 'b + a', 'a', 'x'))})"
            after = random.choice((f"x = {call};", f"x = {call} + {self.operand()};", f"y = {call}; x = x + y;"))
            lines.append(f"if (a > {random.randint(0, 1)}) {{ {after} }} else {{ x = {self.linear()}; }}")
        elif style == "out":
            self.places = ["a", "*b", *self.locals]
            name = name.replace("h", "out")
        lines += [self.loop(1)] if style in ("loop", "out") and random.random() < 0.7 else self.block(1, 2)
        return name, self.function(name, self.locals, lines, random.choice(("x", "x", self.linear(), self.atom())))

    def function(self, name: str, variables: list[str], lines: list[str], result: str) -> str:
        body = "\n".join([f"var {', '.join(variables)};", *lines, f"return {result};"])
        return f"{name}({', '.join(self.parameters)}) {{\n{body}\n}}"

    def start(self) -> str:
        if not self.is_linear and self.random.random() < 0.6:
            return "input"
        return self.random.choice(("0", "0", "1", "input", str(self.random.randint(-3, 9)), self.parameters[0]))

    def place(self) -> str:
        return self.random.choice(self.places)

    def operand(self) -> str:
        return self.place() if self.random.random() < 0.6 else str(self.random.randint(0, 4))

    def linear(self) -> str:
        factor = self.random.choice(("", "", "", "2 * ", "3 * "))
        return f"{factor}{self.place()} {self.random.choice('++-')} {self.operand()}"

    def value(self) -> str:
        a, b, k = self.place(), self.place(), self.random.choice((2, 2, 3, 4, -2))
        rare = (f"{a} / {k}", f"{a} % {k}", f"{a} - {a} / {k} * {k}", f"{a} * {b}", f"({a} + 1) * {b}", "input")
        rare += () if self.is_linear else (f"{a} * {b}", f"{b} * {a} + {self.operand()}", f"{a} / 2")
        rarer = (f"{a} / {b}", f"{a} % {b}", f"{a} - {b} * ({a} / {b})", self.atom(), f"0 - {a}", f"({a} + {b}) / 2")
        return self.random.choice(
            self.random.choices(([self.linear(), a], rare, rarer), (6 if self.is_linear else 1, 3, 1))[0]
        )

    def atom(self) -> str:
        left = self.place() if self.random.random() < 0.6 else self.linear()
        return f"{left} {self.random.choice(_COMPARISONS)} {self.operand()}"

    def condition(self) -> str:
        roll = self.random.random()
        if roll < 0.2:
            both = f"({self.atom()}) {self.random.choice('*+')} ({self.atom()})"
            return both + self.random.choice(("", "", " == 0", " > 1"))
        if roll < 0.4:
            return f"({self.value()}) {self.random.choice(_COMPARISONS)} {self.operand()}"
        return "input > 1" if roll < 0.55 else self.atom()

    def check(self) -> str:
        if self.random.random() < 0.3:
            return f"if ({self.atom()}) {{ output 9 / ({self.linear()}); }}"
        return f"if ({self.atom()}) {{ if ({self.condition()}) {{ error 1; }} }}"

    def loop(self, depth: int) -> str:
        random = self.random
        counter, limit = random.sample(self.places, 2)
        guard, step = random.choice(
            (
                (f"{limit} > {counter}", f"{counter} = {counter} + {random.choice((1, 1, 2))};"),
                (f"{counter} > 0", f"{counter} = {counter} - 1;"),
                (f"{counter} > 1", f"{counter} = {counter} / 2;"),
                (f"{random.randint(2, 30)} > {counter}", f"{counter} = {counter} + 1;"),
                (f"({limit} > {counter}) * (input > -2)", f"{counter} = {counter} + 1;"),
                (f"{limit} >= {counter} * {counter}", f"{counter} = {counter} + 1;"),
                ("input > -1", ""),
            )
        )
        return "\n".join([f"while ({guard}) {{", *self.block(depth, random.randint(1, 3), counter), step, "}"])

    def block(self, depth: int, count: int, spared: str = "") -> list[str]:
        return [self.statement(depth, spared) for _ in range(count)]

    def statement(self, depth: int, spared: str) -> str:
        random, roll = self.random, self.random.random()
        target = random.choice([place for place in self.places if place != spared])
        if depth and roll < 0.3:
            sides = ["\n".join(self.block(depth - 1, random.randint(1, 2), spared)) for _ in range(2)]
            return f"if ({self.condition()}) {{\n{sides[0]}\n}}" + random.choice(("", f" else {{\n{sides[1]}\n}}"))
        if depth and roll < 0.35:
            return self.loop(depth - 1)
        if self.helpers and roll > 0.8:
            name = random.choice(self.helpers)
            return f"{target} = {name}({self.operand()}, {'&y' if name.startswith('out') else self.place()});"
        if roll < (0.7 if self.is_linear else 0.2):
            return f"{target} = {target} {random.choice('+++-')} {random.choice(('1', '1', '2', self.place()))};"
        return f"{target} = {self.value()};"
