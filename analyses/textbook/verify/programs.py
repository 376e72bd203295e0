"""Random programs to try an analysis on, and a way to make one that fails it small."""

from collections.abc import Callable, Collection, Iterator, Sequence
from random import Random

from analyses.findings import Edit
from analyses.framework.subject import FrontEnd, front_end
from analyses.lattices.constant import OPERATORS
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.syntax import layout, tree
from analyses.text import Span

COUNT = 36
_MOST_ATTEMPTS = 300
_LITERALS = (0, 0, 1, 1, 2, 3, 5, 10, -1, -2, 100, 300)
_OPERATORS = ("+", "+", "+", "-", "-", "*", *OPERATORS)
_STORES = (
    "p = &{x}; *p = {new};",
    "p = &{x}; q = &p; **q = {new};",
    "q = alloc null; *q = &{x}; p = *q; *p = {new};",
    "p = &w; if (input > 0) p = &{x}; *p = {new};",
    "p = alloc 0; while (input > 0) {{\n        *p = {new};\n        p = &{x};\n    }}",
    "w = put(&{x}, {new}); p = &w;",
    "p = &{x}; output pass(p, {new});",
)
"""The ways to change a variable without naming it. Random programs seldom do so while something is known of it."""
_FAILING = "main() {\n    var x, y;\n    x = input;\n    y = x + 1;\n    if (x > 0) error y;\n    return x;\n}\n"
FUNCTION_VALUES = """one(a) { return 1; }
two(b) { return 2; }
choose(f) { if (input > 0) f = two; return f; }
apply(g, n) { return g(n); }
main() {
    var h, k, m;
    h = one;
    k = choose;
    m = k(h);
    output apply(m, 0);
    return h(0);
}
"""
"""For flow-insensitive analyses, some of which are about nothing else."""
_CALLEES = "put(r, v) { *r = v; return 0; }\npass(r, v) { return put(r, v); }\n"


def generated(seed: int, builtins: Sequence[str], without: Collection[str]) -> Iterator[str]:
    """Well-typed programs that grow: first on integers alone, then with calls, then with pointers too."""
    for number in range(COUNT):
        third = 3 * number // COUNT
        calls, pointers = third >= 1 and "calls" not in without, third == 2 and "pointers" not in without
        yield _Author(Random(f"{seed}:{number}"), builtins, calls, pointers).program(2 + number % (COUNT // 3) // 2)
    yield _FAILING
    for store in () if "pointers" in without else _STORES:
        calls = "put" in store or "pass" in store
        if not (calls and "calls" in without):
            yield _CALLEES * calls + _overwriting(store)


def _overwriting(store: str) -> str:
    """Changes a variable with no value, a constant, its copy, and their sum: in sign, parity and origin."""
    steps = ["var x, y, z, w, p, q;", store.format(x="x", new=1)]
    for x, old, new in ("x", 1, -2), ("y", 0, 7), ("z", -3, "input"), ("x", "input", 0):
        steps += [f"x = {old}; y = x; z = x + y;", store.format(x=x, new=new), "output x + y; output z;"]
    return "main() {\n    " + "\n    ".join([*steps, "return *p;"]).replace("; ", ";\n    ") + "\n}\n"


class _Author:
    def __init__(self, random: Random, builtins: Sequence[str], calls: bool, pointers: bool) -> None:
        self.random, self.builtins, self.calls, self.pointers = random, builtins, calls, pointers
        self.callable: list[str] = []
        """Calls of the functions so far, with {} for each argument."""
        self.variables: list[str] = []
        self.in_main = False

    def program(self, size: int) -> str:
        texts = [f"{name}() {{ return 0; }}" for name in self.builtins]
        if self.calls:
            texts.append(self.function("helper", ["a"], ["b"], 2))
            self.callable.append("helper({})")
            texts.append(self.function("again", ["n", "c"], ["d"], 1, "if (n > 0) { d = again(n - 1, {}); }"))
            self.callable.append("again(2, {})")
        if self.pointers and self.calls:
            texts.append("put(q, v) { *q = v; return v; }")
            self.callable.append("put(p, {})")
        self.in_main = True
        return "\n".join([*texts, self.function("main", [], ["x", "y", "z"], size)]) + "\n"

    def function(self, name: str, parameters: list[str], own: list[str], size: int, last: str = "") -> str:
        self.variables = [parameter for parameter in parameters if parameter != "n"]
        has_pointer = self.pointers and self.in_main
        lines = [f"var {', '.join([*own, 'i', *['p'] * has_pointer])};", *["p = alloc 0;"] * has_pointer]
        for variable in own:
            if self.variables and self.random.random() < 0.15:  # On some paths it has no value.
                lines += [f"if ({self.expression(1)}) {{", f"    {variable} = {self.expression(1)};", "}"]
            else:
                lines.append(f"{variable} = {self.expression(1)};")
            self.variables.append(variable)
        lines += self.statements(size, 2, counted=False)
        lines += [last.replace("{}", self.expression(1))] * bool(last) + [f"return {self.expression(1)};"]
        return "\n".join([f"{name}({', '.join(parameters)}) {{", *(f"    {line}" for line in lines), "}"])

    def statements(self, count: int, depth: int, counted: bool) -> list[str]:
        """`counted` says that a loop around them uses `i`."""
        return [line for _ in range(count) for line in self.statement(depth, counted)]

    def statement(self, depth: int, counted: bool) -> list[str]:
        def block(counted: bool) -> list[str]:
            return [f"    {line}" for line in self.statements(self.random.randint(1, 2), depth - 1, counted)]

        roll, variable = self.random.random(), self.random.choice(self.variables)
        if self.builtins and self.random.random() < 0.3:
            return [f"{variable} = {self.random.choice(self.builtins)}();"]
        if depth and roll < 0.2:
            otherwise = ["} else {", *block(counted)] if roll < 0.1 else []
            return [f"if ({self.condition()}) {{", *block(counted), *otherwise, "}"]
        if depth and roll < 0.3 and not counted:
            return ["i = 0;", f"while ({self.random.randint(2, 4)} > i) {{", *block(True), "    i = i + 1;", "}"]
        if depth and roll < 0.38:
            step = f"    {variable} = {variable} {self.random.choice('+-*')} {self.random.randint(1, 3)};"
            return ["while (input > 0) {", *block(counted), step, "}"]
        if self.pointers and self.in_main and roll < 0.6:
            stores = [f"p = &{variable};", f"*p = {self.expression(1)};", f"p = alloc {self.expression(0)};"]
            return [self.random.choice(stores)]
        return [f"output {self.expression(2)};" if roll > 0.88 else f"{variable} = {self.expression(2)};"]

    def condition(self) -> str:
        variable, comparison = self.random.choice(self.variables), self.random.choice(sorted(tree.COMPARISONS))
        return variable if self.random.random() < 0.2 else f"{variable} {comparison} {self.expression(0)}"

    def expression(self, depth: int, is_operand: bool = False) -> str:
        roll = self.random.random()
        if depth and self.callable and roll < 0.2:
            return self.random.choice(self.callable).format(self.expression(depth - 1))
        if depth and roll < 0.65:
            left, right = self.expression(depth - 1, True), self.expression(depth - 1, True)
            text = f"{left} {self.random.choice(_OPERATORS)} {right}"
            return f"({text})" if is_operand else text
        atoms = [
            str(self.random.choice(_LITERALS)),
            "input",
            *self.variables,
            *["*p"] * (self.pointers and self.in_main),
        ]
        return self.random.choice(atoms[:1] + atoms)


def shrunk(subject: FrontEnd, fails: Callable[[FrontEnd], bool]) -> FrontEnd:
    """Leaves out statements, functions and parts of expressions for as long as the program still fails."""
    attempts, skipped, improved = 0, 0, False
    while attempts < _MOST_ATTEMPTS:
        candidates = list(dict.fromkeys(_candidates(subject)))[skipped:]
        if not candidates and not improved:
            break
        if not candidates:
            skipped, improved = 0, False
            continue
        smaller = front_end(candidates[0])
        is_valid = "main" in smaller.program.functions and not obstacles(smaller.program, smaller.types)
        attempts += is_valid
        if is_valid and fails(smaller):
            subject, improved = smaller, True
        else:
            skipped += 1
    return subject


def _candidates(subject: FrontEnd) -> Iterator[str]:
    """Simpler versions of the program. Those that leave out more come first."""
    text = subject.text

    def put(span: Span, new: str = "") -> str:
        return layout.apply(text, [Edit(span, new) if new else layout.removal(text, span)])

    nodes = [(unit, node) for unit in subject.program.units for node in tree.walk(unit.tree)]
    for unit, node in reversed(nodes):
        if isinstance(node, tree.Function | tree.Block):
            parts = (*node.body, node) if isinstance(node, tree.Function) else node.statements
            yield from (put(unit.span(part)) for part in reversed(parts))
    for unit, node in nodes:
        if isinstance(node, tree.If | tree.While):
            for body in tree.children(node)[1:]:
                inner = body.statements if isinstance(body, tree.Block) else (body,)
                gap = layout.separator(text, unit.span(node).start)
                yield put(unit.span(node), gap.join(unit.source(each).replace("\n    ", "\n") for each in inner))
            if isinstance(node, tree.If) and node.otherwise:
                yield put(Span(unit.span(node.then).end, unit.span(node).end))
        elif isinstance(node, tree.VarDeclaration):
            names = [name.name for name in node.names if name not in unit.resolved.unused]
            if len(names) < len(node.names):
                yield put(unit.span(node), f"var {', '.join(names)};" if names else "")
        elif isinstance(node, tree.Assign | tree.Output | tree.Return | tree.Binary):
            for part in tree.children(node)[isinstance(node, tree.Assign) :]:
                start, end = unit.span(part)
                span = Span(start - 1, end + 1) if text[start - 1] + text[end] == "()" else Span(start, end)
                if unit.source(part) not in ("0", "1"):
                    yield from (put(span, new) for new in ("0", "1", *map(unit.source, tree.children(part))))
