"""Rewords a program without changing what it does: with temporaries, helpers, and counters and cells of no concern."""

from random import Random

from analyses.snapshot import Analyzer, Dialect
from analyses.syntax import tree
from analyses.watch import Watch

_HELPERS = {"+": "plus_", "-": "minus_", ">": "above_"}
_CHANCE = 0.3


def reword(text: str, seed: int | str) -> str:
    random, helpers = Random(seed), {}
    _, program, _ = Analyzer().read(text, Dialect.EXTENDED, Watch())
    functions = [_Function(unit, random, helpers).text() for unit in program.units]
    return "\n".join([*helpers.values(), *functions])


class _Function:
    def __init__(self, unit, random, helpers):
        self.unit, self.random, self.helpers = unit, random, helpers
        self.temporaries = []
        self.counter = random.choice(("", "", "count_", "*log_"))

    def text(self):
        function = self.unit.tree
        body = [self.statement(each) for each in (*function.body, function.result)]
        start = {"": "", "count_": "count_ = 0;", "*log_": "log_ = alloc 0;"}[self.counter]
        body.insert(-1, f"output {self.counter};" if self.counter else "")
        names = [name for name, node in self.unit.resolved.variables.items() if node not in function.parameters]
        names += filter(None, [*self.temporaries, self.counter.lstrip("*")])
        header = self.unit.source(function)[: function.body_start - function.start + 1]
        return "\n".join([header, f"var {', '.join(names)};" if names else "", start, *body, "}"])

    def statement(self, node):
        match node:
            case tree.Block():
                return f"{{ {' '.join(map(self.statement, node.statements))} }}"
            case tree.If():
                before, condition = self.named(node.condition)
                otherwise = f" else {{ {self.statement(node.otherwise)} }}" if node.otherwise else ""
                return f"{before}if ({condition}) {{ {self.statement(node.then)} }}{otherwise}"
            case tree.While():
                count = f"{self.counter} = {self.counter} + 1;" if self.counter else ""
                return f"while ({self.expression(node.condition)}) {{ {count} {self.statement(node.body)} }}"
            case tree.Assign() if isinstance(node.target, tree.Name):
                before, value = self.named(node.value)
                return f"{before}{node.target.name} = {value};"
            case tree.Return():
                return "{}return {};".format(*self.named(node.value))
        return self.unit.source(node)

    def named(self, node):
        """The statement that puts the expression in a temporary, if it gets one, and what to write in its place."""
        if self.random.random() > _CHANCE:
            return "", self.expression(node)
        self.temporaries.append(name := f"tmp_{len(self.temporaries)}")
        return f"{name} = {self.expression(node)}; ", name

    def expression(self, node):
        if not isinstance(node, tree.Binary):
            return self.unit.source(node)
        left, right = self.expression(node.left), self.expression(node.right)
        name = _HELPERS.get(node.operator)
        if name and self.random.random() < _CHANCE / 2 and not _is_remainder(node):
            self.helpers[name] = f"{name}(a_, b_) {{ return a_ {node.operator} b_; }}"
            return f"{name}({left}, {right})"
        return f"({left}) {node.operator} ({right})"


def _is_remainder(node):
    """`a - a / b * b` is how TIP spells one operator."""
    return node.operator == "-" and any(getattr(part, "operator", "") == "/" for part in tree.walk(node.right))
