"""Random programs over integers alone, in the style of exercises on interval analysis."""

from random import Random

from tests.generator.statements import Lines, braced

_CONSTANTS = (0, 0, 1, 1, 2, 3, 4, 5, 7, 8, 10, 12, 16, 20, 50, 100, 255, 1000, -1, -2, -5, -10)
_COMPARISONS = (">", ">", ">", "<", "<=", ">=", "==", "!=")


def generate_integer_program(seed: int) -> str:
    random = Random(seed)
    helpers: dict[str, int] = {}
    texts = []
    for index in range(random.choice((0, 0, 1, 1, 2))):
        arity = random.randint(1, 2)
        texts.append(_Writer(random, helpers, ["a", "b"][:arity]).function(f"helper{index}", random.randint(1, 3), 1))
        helpers[f"helper{index}"] = arity
    texts.append(_Writer(random, helpers, []).function("main", random.randint(3, 6), 2))
    return "\n".join(texts) + "\n"


class _Writer:
    def __init__(self, random: Random, helpers: dict[str, int], parameters: list[str]) -> None:
        self.random = random
        self.helpers = helpers
        self.parameters = parameters
        self.data = [*parameters]
        self.counters: list[str] = []
        """Those of the open loops."""
        self.locals: list[str] = []

    def function(self, name: str, length: int, depth: int) -> str:
        lines = []
        for variable in ("x", "y", "z", "w")[: self.random.randint(1, 2) if self.parameters else 4]:
            is_input = not self.parameters and self.random.random() < 0.4
            lines += self.read(variable) if is_input else [f"{variable} = {self.constant()};"]
            self.locals.append(variable)
            self.data.append(variable)
        lines += self.block(depth, length)
        if name == "main":
            lines += [f"{self.random.choice(self.data)} = {self.call(helper)};" for helper in self.helpers]
        lines = [f"var {', '.join(self.locals)};", *lines, f"return {self.expression(1)};"]
        return "\n".join(braced(f"{name}({', '.join(self.parameters)})", lines))

    def constant(self) -> int:
        return self.random.choice(_CONSTANTS)

    def variable(self) -> str:
        return self.random.choice(self.data + self.counters)

    def read(self, target: str) -> Lines:
        low = self.random.choice((0, 0, 1, -10))
        high, roll = low + self.random.choice((3, 9, 20, 100)), self.random.random()
        if roll < 0.3:
            return [f"{target} = input;"]
        if roll < 0.45:
            return [f"{target} = input % {high - low + 1};"]
        clamps = [f"if ({low} > {target}) {{ {target} = {low}; }}", f"if ({target} > {high}) {{ {target} = {high}; }}"]
        return [f"{target} = input;", *(clamps if roll < 0.9 else clamps[:1])]

    def expression(self, depth: int) -> str:
        roll = self.random.random()
        if depth == 0 or roll < 0.2:
            return self.variable() if self.random.random() < 0.7 else str(self.constant())
        if roll < 0.72:
            return f"({self.expression(depth - 1)} {self.random.choice('+++--*')} {self.expression(depth - 1)})"
        if roll < 0.92 or not self.helpers:
            return (
                f"({self.expression(depth - 1)} {self.random.choice('/%')} {self.random.choice((2, 2, 3, 4, 10, -3))})"
            )
        return self.call(self.random.choice([*self.helpers]))

    def call(self, helper: str) -> str:
        return f"{helper}({', '.join(self.expression(0) for _ in range(self.helpers[helper]))})"

    def condition(self) -> str:
        roll, comparison = self.random.random(), self.random.choice(_COMPARISONS)
        if roll < 0.5:
            return f"{self.variable()} {comparison} {self.constant()}"
        if roll < 0.7:
            return f"{self.variable()} {comparison} {self.variable()}"
        if roll < 0.8:
            return f"{self.variable()} % {self.random.choice((2, 3, 4))} == {self.random.choice((0, 1))}"
        return "input > 0" if roll < 0.88 else f"{self.expression(1)} {comparison} {self.expression(0)}"

    def block(self, depth: int, length: int = 0) -> Lines:
        return [line for _ in range(length or self.random.randint(1, 3)) for line in self.statement(depth)]

    def statement(self, depth: int) -> Lines:
        roll, target = self.random.random() * (1 if depth else 0.55), self.random.choice(self.data)
        if roll < 0.28:
            return [f"{target} = {self.expression(2)};"]
        if roll < 0.43:
            return [
                f"{target} = {target} {self.random.choice('++-')} {self.random.choice((1, 1, 2, 4, self.variable()))};"
            ]
        if roll < 0.46:
            return self.read(target)
        if roll < 0.5:
            divisor = self.variable()
            quotient = f"{self.expression(0)} {self.random.choice('/%')} {divisor}"
            return [f"if ({divisor} {self.random.choice(('>', '!='))} 0) {{ {target} = {quotient}; }}"]
        if roll < 0.55:
            limit = abs(self.constant()) + 2
            capped = f"if ({limit} > {target}) {{ {target} = {target} + 1; }}"
            return [
                self.random.choice(
                    (capped, f"{capped} else {{ {target} = 0; }}", f"{target} = ({target} + 1) % {limit};")
                )
            ]
        if roll < 0.75:
            lines = braced(f"if ({self.condition()})", self.block(depth - 1))
            return lines + braced("else", self.block(depth - 1)) if self.random.random() < 0.5 else lines
        return self.counting_loop(depth) if roll < 0.93 else self.other_loop(target, depth)

    def counting_loop(self, depth: int) -> Lines:
        bound = self.variable() if self.random.random() < 0.4 else self.random.choice((3, 5, 10, 16, 50, 100, 1000))
        counter, step = f"i{len(self.locals)}", self.random.choice((1, 1, 1, 2, 3, 5))
        self.locals.append(counter)
        self.counters.append(counter)
        body = self.block(depth - 1)
        self.counters.pop()
        if self.random.random() < 0.3:
            start, test, change = bound, f"{counter} {self.random.choice(('>', '>='))} 0", f"- {step}"
        else:
            start, test, change = (
                self.random.randint(0, 1),
                f"{counter} {self.random.choice(('<', '<='))} {bound}",
                f"+ {step}",
            )
        lines = [f"{counter} = {start};", *braced(f"while ({test})", [*body, f"{counter} = {counter} {change};"])]
        return [*lines, f"{self.random.choice(self.data)} = {counter};"] if self.random.random() < 0.4 else lines

    def other_loop(self, target: str, depth: int) -> Lines:
        roll = self.random.random()
        if roll < 0.5:
            return braced("while (input > 0)", self.block(depth - 1))
        if roll < 0.75:
            return braced(f"while ({target} > 1)", [*self.block(0, 1), f"{target} = {target} / 2;"])
        return [
            f"{target} = 1;",
            *braced(f"while ({abs(self.constant()) + 5} > {target})", [f"{target} = {target} * 2;"]),
        ]
