"""Adds contracts to a generated program. Those that a few runs refute are dropped, so most of the rest nearly hold."""

from random import Random

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.outcomes import Budget
from analyses.semantics.types.links import is_list
from analyses.snapshot import Analyzer, Dialect
from analyses.syntax import tree
from analyses.text import LineIndex
from analyses.watch import Watch
from tests.generator.arrays import generate_array_program
from tests.generator.integers import generate_integer_program
from tests.generator.programs import generate, inputs
from tests.generator.relations import generate_relational_program
from tests.generator.repetitions import generate_repetitions
from tests.generator.structures import generate_structure_program

_HOSTS = (
    generate_relational_program,
    generate_structure_program,
    generate_array_program,
    generate_repetitions,
    generate_integer_program,
    generate,
)
_ATTEMPTS = 20


def generate_contract_program(seed: int) -> str:
    random = Random(f"contracts {seed}")
    text = random.choice(_HOSTS)(seed)
    _, program, types = Analyzer().read(text, Dialect.AUTO, Watch())
    added = [each for unit in program.units for each in _contracts(random, unit, types)]
    for offset, contract in sorted(added, reverse=True):
        text = f"{text[:offset]}\n//@ {contract}\n{text[offset:]}"
    return _sifted(text, [inputs(100 + seed + run) for run in range(random.randrange(1, 5))])


def _contracts(random, unit, types):
    variables = {name: types.of_variable(unit, name) for name in unit.resolved.variables}
    parameters = {each.name: variables[each.name] for each in unit.tree.parameters}
    outer, inner = _Writer(random, parameters, parameters), _Writer(random, variables, parameters)
    final = _Writer(random, {**parameters, "result": types.of_function(unit).result}, parameters)
    writers = {"requires": outer.condition, "ensures": final.condition, "decreases": outer.measure}
    for keyword in random.sample(["requires", "ensures", "ensures", "ensures", "decreases"], random.randrange(6)):
        yield unit.start + unit.tree.start, f"{keyword} {writers[keyword]()}"
    for node in [each for each in tree.walk(unit.tree) if isinstance(each, tree.Stmt)]:
        keywords = ["assert"] * (random.random() < 0.12) + ["assume"] * (random.random() < 0.03)
        if isinstance(node, tree.While | tree.ForLoop):
            keywords += random.sample(["invariant", "invariant", "invariant", "decreases"], random.randrange(5))
        for keyword in keywords:
            yield (
                unit.start + node.start,
                f"{keyword} {inner.measure() if keyword == 'decreases' else inner.condition()}",
            )


def _sifted(text, runs):
    """Without the contracts that are left out, and the first few that the runs refute."""
    analyzer, runs = Analyzer(), [[number for number, _ in zip(each, range(60), strict=False)] for each in runs]
    for _ in range(_ATTEMPTS):
        program, lines = analyzer.read(text, Dialect.AUTO, Watch())[1], LineIndex(text)
        bad = [
            unit.start + finding.span.start
            for unit in program.units
            if unit.resolved in program.contracts
            for finding in program.contracts[unit.resolved].own.findings
        ]
        for outcome in [] if bad else [Machine(program).run(each, budget=Budget(3_000, 100)) for each in runs]:
            if outcome.fault == "contract-failure" and isinstance(outcome.node, tree.Contract):
                bad.append(outcome.span.start)
            elif outcome.fault == "contract-failure":
                called = program.contracts[outcome.frames[-1].unit.resolved].callees[outcome.node]
                for own in [each.specification for each in called]:
                    start = program.functions[own.resolved.name].start
                    bad += [start + each.start for each in own.on(own.resolved.tree, "requires")]
        if not bad:
            break
        dropped = {lines.line_of(each) for each in bad}
        text = "\n".join(line for number, line in enumerate(text.split("\n")) if number not in dropped)
    return text


class _Writer:
    def __init__(self, random, names, parameters):
        self.random = random
        self.integers, self.pointers, self.arrays = [], [], []
        for name, kind in names.items():
            self.collect(name, kind, 2)
        if names is not parameters:
            self.integers += [f"old({each})" for each in _Writer(random, parameters, parameters).integers]

    def collect(self, text, kind, depth):
        if kind.kind == "int":
            self.integers.append(text)
        elif kind.kind == "array":
            self.integers.append(f"#{text}")
            self.arrays += [text] * (kind.target.kind == "int")
        elif kind.kind == "pointer" and depth:
            self.pointers.append(text)
            self.integers += [f"length({text})"] * 2 * is_list(kind)
            self.collect(f"(*{text})", kind.target, depth - 1)
        elif kind.kind == "record":
            for name, field in kind.fields.items():
                self.collect(f"{text}.{name}", field, depth)

    def term(self):
        random = self.random
        a, b = (random.choice(self.integers or ["1"]) for _ in range(2))
        literal = str(random.choice((-1, 0, 0, 0, 1, 1, 2, 5, 10, 100)))
        forms = (a, a, a, a, literal, literal, f"{a} + {b}", f"{a} - {b}", f"{a} + {literal}", f"2 * {a}")
        rare = (f"{a} * {b}", f"{a} / {b}", f"{a} % 2", f"({a} > {b} ? {a} : {b})")
        elements = [f"{each}[{random.choice((a, '0'))}]" for each in self.arrays]
        return random.choice(forms if random.random() < 0.85 else (*rare, *elements))

    def measure(self):
        a, b = (self.random.choice(self.integers or ["1"]) for _ in range(2))
        return self.random.choice((a, a, f"{a} - {b}", f"100 - {a}", f"{a}, {b}", f"{self.term()}, {a}"))

    def condition(self, depth=2):
        random, roll = self.random, self.random.random()
        symbol = random.choice(("<=", "<=", ">=", ">=", "<", ">", "==", "!="))
        if depth and roll < 0.3:
            a, b = self.condition(depth - 1), self.condition(depth - 1)
            return random.choice((f"({a} && {b})", f"({a} || {b})", f"({a} ==> {b})", f"!({a})", f"({a} and {b})"))
        if self.arrays and roll < 0.55:
            array = random.choice(self.arrays)
            low, high = random.choice(("0", "0", "0", "1")), random.choice((f"#{array}", f"#{array}", self.term()))
            return f"(forall (k_ : {low} .. {high}) {array}[k_] {symbol} {random.choice((self.term(), 'k_'))})"
        if self.pointers and roll > 0.85:
            return f"{random.choice(self.pointers)} {random.choice(('==', '!='))} null"
        return f"{self.term()} {symbol} {self.term()}"
