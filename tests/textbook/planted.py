"""Analyses as a student might hand them in, each with one mistake."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
PARITY, SIZES, TYPESTATE = (
    (ROOT / "examples" / f"{name}.py").read_text(encoding="utf-8") for name in ("parity", "sizes", "typestate")
)
LIVE, INITIALIZED, TAINT, COPY, ANDERSEN, SIGN, STEENSGAARD, CFA = (
    (ROOT / "analyses" / "textbook" / f"{name}.py").read_text(encoding="utf-8").replace(' name = "', ' name = "my-')
    for name in ("live", "initialized", "taint", "copy_constant", "andersen", "sign", "steensgaard", "cfa")
)

BOOLEANS = """
from analyses.api import DataflowAnalysis, Lattice, tree

class Booleans(Lattice):
    bottom, top = False, True

    def join(self, a, b):
        return a or b

class Printed(DataflowAnalysis):
    name = "printed"
    lattice = Booleans()

    def transfer(self, node, state):
        return state or isinstance(node.syntax, tree.Output)
"""

COPIES = """
from analyses.api import IfdsAnalysis, names_read

class Unset(IfdsAnalysis):
    name = "unset"

    def transfer(self, node, facts):
        read = {name.name for name in names_read(node)}
        if node.assigned:
            return facts | {node.assigned} if read & facts else facts - {node.assigned}
        return facts | node.declared

    def describes(self, facts, moment):
        return facts.issuperset(moment.unset)
"""

LEVELS = """
from analyses.api import Equal, UnificationAnalysis, tree

class Levels(UnificationAnalysis):
    name = "levels"

    def constraints(self, node):
        for part in node.parts:
            match part:
                case tree.Number() if node.assigned:
                    yield Equal(self.term(part), self.compound("number"))
                case tree.Alloc(value=value):
                    yield Equal(self.term(part), self.compound("&", [self.term(value)]))
                case tree.Assign(target=target, value=value):
                    yield Equal(self.term(target), self.term(value), at=part)
"""

EQUALS = """
from analyses.api import DataflowAnalysis, ReversePowerset, tree

class Equals(DataflowAnalysis):
    name = "equals"

    def setup(self):
        self.lattice = ReversePowerset([(x, y) for x in self.variables for y in self.variables])

    def transfer(self, node, state):
        written = self.may_write(node) | {node.assigned}
        state = {pair for pair in state if written.isdisjoint(pair)}
        if node.assigned and isinstance(node.syntax.value, tree.Name):
            return state | {(node.assigned, node.syntax.value.name)}
        return state

    def describes(self, state, moment):
        return all(moment.variables.get(x) == moment.variables.get(y) for x, y in state)
"""


def changed(source, old, new):
    assert source.count(old) == 1
    return source.replace(old, new)


def with_join(body):
    lattice = f"class Broken(Flat):\n    def join(self, a, b):\n        {body}\n\n\nclass Parity("
    return changed(changed(PARITY, "class Parity(", lattice), "= Flat([", "= Broken([")


def in_binary(statement):
    return changed(PARITY, '        if operator == "*":\n', f'        if operator == "*":\n            {statement}\n')


LINEAR = """
from analyses.api import Line, LinearFunctions
from analyses.textbook.linear_constant import LinearConstant

class Functions(LinearFunctions):
    def compose(self, first, then):
        return super().compose(first, then)

class Mine(LinearConstant):
    name = "mine"
    edge_functions = Functions()
"""

MISTAKES = {
    "join is not commutative": (
        "lattice",
        with_join("return b if a is self.bottom else a if b is not self.top else b"),
    ),
    "but bottom is below everything": ("lattice", with_join("return a if a == b else self.top")),
    "with itself": ("lattice", changed(BOOLEANS, "a or b\n", "a != b\n")),
    "not sound: `odd - odd` gives `odd`, but 1 - 1 is 0": (
        "operators",
        changed(
            PARITY,
            'return "even" if left == right',
            'return "even" if left == right and (operator, left) != ("-", "odd")',
        ),
    ),
    "`abstract(0)` gives bottom": (
        "operators",
        changed(PARITY, 'else "even"\n\n', 'else "even" if number else self.lattice.bottom\n\n'),
    ),
    "not monotone: `⊥` ⊑ `even`": (
        "monotone",
        changed(PARITY, "            return bottom\n", "            return top\n"),
    ),
    "is refined to": (
        "operators",
        PARITY
        + "\n    def refine(self, comparison, left, right):\n        return right if comparison == '>' else left\n",
    ),
    "which is not above": ("widening", changed(SIZES, "return self.lattice.widen(old, new)", "return old")),
    "the widening does not end": (
        "widening",
        changed(SIZES, "return self.lattice.widen(old, new)", "return new[0] - 1, new[1] + 1"),
    ),
    "so the analysis needs `widen`": ("widening", changed(SIZES, "def widen(", "def unused(")),
    "`transfer` at": ("monotone", changed(BOOLEANS, "return state or isinstance", "return state != isinstance")),
    "not monotone: `∅` ⊑": (
        "monotone",
        changed(LIVE, "return state | self.reads(node)", "return self.reads(node) - state"),
    ),
    "the state is {closed}, but a run": ("sound", changed(TYPESTATE, "AFTER.get(callee(call), EITHER)  #", "state  #")),
    "not set": ("sound", changed(INITIALIZED, "frozenset(self.parameters)", "set(self.variables)")),
    "not distributive": ("distributive", changed(COPIES, "if read & facts", "if read and read <= facts")),
    "the facts are": ("sound", changed(COPIES, "facts | node.declared", "facts")),
    "= &alloc-1": (
        "sound",
        changed(ANDERSEN, "operations.at(node):", "operations.at(node) if 'alloc' not in node.text else ():"),
    ),
    "is false of the solution": ("sound", changed(STEENSGAARD, "yield from self.rules(ops.Address(x, cell))", "pass")),
    "and then": ("lattice", changed(LINEAR, "compose(first, then)", "compose(then, first)")),
    "(with --context call-string:1 --assertions)": (
        "sound",
        PARITY + "\n    def resume(self, call, state, at_exit):\n        return state.updated({call.syntax: 'even'})\n",
    ),
    "ZeroDivisionError: division by zero. In `binary('*', 'odd', 'odd')`": ("fault", in_binary("1 / 0")),
    "returned None": ("fault", in_binary("return")),
    "Does it loop for ever?": ("fault", in_binary("while True: pass")),
    "must not exit": ("fault", in_binary("raise SystemExit(0)")),
    "In `transfer`": ("fault", changed(LIVE, "state - node.declared", "state - list(node.declared)")),
    "In `abstract(0)`": ("fault", changed(PARITY, "if number % 2", "if 2 % number")),
    "`sign` is taken by a built-in analysis": ("load", changed(PARITY, '"parity"', '"sign"')),
    "`livevars` is taken": ("load", changed(LIVE, '"my-live"', '"livevars"')),
    "SyntaxError": ("load", in_binary("if")),
}
"""By a part of the message: the check that finds it, and the file."""
