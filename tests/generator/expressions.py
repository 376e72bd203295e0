"""Well-typed expressions over the variables of one function."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from random import Random

from tests.generator.kinds import INT, LIST, RECORDS, SIGNATURES, accesses, follows_list, spell

COMPARISONS = (">", ">", "==", "==", "!=", "<", "<=", ">=")
NUMBERS = (0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 5, 7, 8, 10, 12, 25, 100, -1, -1, -2, -3, -9)

LIBRARY = {
    "same": "same(x) poly { return x; }",
    "boxed": "boxed(x) poly { return alloc x; }",
    "either": "either(c, x, y) poly { var z; if (c) { z = x; } else { z = y; } return z; }",
    "put": "put(p, x) poly { *p = x; return 1; }",
    "swap": "swap(p, q) poly { var t; t = *p; *p = *q; *q = t; return 0; }",
    "isNull": "isNull(p) poly { return p == null; }",
    "isZero": "isZero(x) { return x == 0; }",
    "isPositive": "isPositive(x) { var r; if (x > 0) { r = 1; } else { r = 0; } return r; }",
    "bump": "bump(p, d) { *p = *p + d; return *p; }",
    "reset": "reset(p, v) { var old; old = *p; *p = v; return old; }",
    "twice": "twice(x) { return 2 * x; }",
    "lower": "lower(x) { return x - 1; }",
    "fresh": "fresh(x) { return alloc x; }",
    "fail": "fail(code) { error code; return 0; }",
    "cons": "cons(v, rest) { return alloc {val: v, next: rest}; }",
    "length": "length(l) { var n; n = 0; if (l != null) { n = 1 + length((*l).next); } return n; }",
}
_LIBRARY_VALUES = {"map": ("twice", "lower", "isZero"), "action": ("bump", "reset"), "maker": ("fresh",)}


@dataclass(frozen=True)
class Signature:
    name: str
    parameters: tuple[str, ...]
    result: str
    recursive: bool = False
    """Its first parameter bounds the depth."""


@dataclass
class Draft:
    """A program being written."""

    random: Random
    kinds: Sequence[str]
    risk: float
    """How often a precaution against a fault is left out."""
    callable: list[Signature] = field(default_factory=list)
    texts: dict[str, str] = field(default_factory=dict)

    def library(self, name: str) -> str:
        self.texts[name] = LIBRARY[name]
        return name

    def new_name(self, stem: str) -> str:
        name = f"{stem}{len(self.texts)}"
        self.texts[name] = ""
        return name


class Scope:
    """A function being written."""

    def __init__(self, draft: Draft, is_main: bool = False) -> None:
        self.draft = draft
        self.random = draft.random
        self.is_main = is_main
        self.variables: dict[str, str] = {}
        self.parameters: list[str] = []
        self.ready: set[str] = set()
        """Certainly initialised."""
        self.reserved: set[str] = set()
        """Counters and flags, which only their own statements change."""
        self.conditions: list[str] = []

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def careless(self) -> bool:
        return self.chance(self.draft.risk)

    def declare(self, kind: str, stem: str = "") -> str:
        name = f"{stem or kind.replace('&', 'p')[:3]}_{len(self.variables)}"
        self.variables[name] = kind
        return name

    def kind(self) -> str:
        return self.random.choice(self.draft.kinds)

    def number(self) -> str:
        return str(self.random.choice(NUMBERS) if self.chance(0.99) else self.random.choice((2**31, -(2**63), 10**30)))

    def place(self, kind: str, writing: bool = False) -> str | None:
        careless = self.careless()
        places = [
            (name, steps)
            for name, declared in self.variables.items()
            if careless or (name in self.ready and not (writing and name in self.reserved))
            for steps, end in accesses(declared)
            if end == kind and (careless or not follows_list(declared, steps))
        ]
        return spell(*self.random.choice(places)) if places else None

    def value(self, kind: str, depth: int = 2, lasting: bool = False) -> str:
        """A `lasting` value outlives the function, so it seldom holds the address of a variable."""
        if kind == INT:
            return self.integer(depth)
        lasting = lasting and not self.is_main and not self.chance(4 * self.draft.risk)
        if depth > 0 and self.chance(0.2) and (call := self.call(kind, depth, lasting)):
            return call
        if lasting:
            given = [name for name in self.parameters if self.variables[name] == kind]
            if given and self.chance(0.5):
                return self.random.choice(given)
        elif self.chance(0.45) and (place := self.place(kind)):
            return place
        if kind in RECORDS:
            fields = [f"{name}: {self.value(part, depth - 1, lasting)}" for name, part in RECORDS[kind].items()]
            return "{" + ", ".join(self.random.sample(fields, len(fields))) + "}"
        if kind in SIGNATURES:
            own = [each.name for each in self.draft.callable if (each.parameters, each.result) == SIGNATURES[kind]]
            name = self.random.choice([*own, *own, *_LIBRARY_VALUES[kind]])
            return name if name in own else self.draft.library(name)
        if self.careless() or (kind == LIST and (depth <= 0 or self.chance(0.3))):
            return "null"
        if not lasting and self.chance(0.7) and (place := self.place(kind[1:], writing=True)):
            return f"&{place}"
        return f"(alloc {self.value(kind[1:], depth - 1, lasting)})"

    def integer(self, depth: int = 2) -> str:
        roll = self.random.random()
        if depth <= 0 or roll < 0.4:
            if self.chance(0.07):
                return "input"
            return (self.place(INT) if self.chance(0.65) else None) or self.number()
        if roll < 0.68:
            return f"({self.integer(depth - 1)} {self.random.choice('+++--*')} {self.integer(depth - 1)})"
        if roll < 0.77:
            careless = self.chance(0.1 + 15 * self.draft.risk)
            divisor = self.integer(depth - 1) if careless else self.random.choice((2, 2, 3, 4, 10, -2, -3))
            return f"({self.integer(depth - 1)} {self.random.choice('/%')} {divisor})"
        if roll < 0.8:
            return f"(-({self.integer(depth - 1)}))"
        if roll < 0.85:
            return f"({self.condition(depth - 1)})"
        if roll < 0.9:
            return self.side_effect(depth)
        return self.call(INT, depth) or self.number()

    def side_effect(self, depth: int = 1, target: str | None = None) -> str:
        """An integer whose evaluation writes to a place."""
        kind = INT if target else self.kind()
        target = target or self.place(kind, writing=True)
        if target is None:
            return "input"
        if kind == INT:
            return f"{self.draft.library(self.random.choice(('bump', 'reset')))}(&{target}, {self.integer(depth - 1)})"
        if self.chance(0.3):
            return f"{self.draft.library('swap')}(&{target}, &{self.place(kind, writing=True) or target})"
        return f"{self.draft.library('put')}(&{target}, {self.value(kind, depth - 1, lasting='*' in target)})"

    def condition(self, depth: int = 1) -> str:
        if self.conditions and self.chance(0.2):
            earlier = self.random.choice(self.conditions)
            return earlier if self.chance(0.7) else f"!({earlier})"
        text = self._new_condition(depth)
        if all(name in self.ready for name in self.variables if name in text):
            self.conditions.append(text)
        return text

    def _new_condition(self, depth: int) -> str:
        roll, kind = self.random.random(), self.kind()
        subject, comparison = self.place(INT) or "input", self.random.choice(COMPARISONS)
        if roll < 0.25 and kind != INT and (place := self.place(kind)):
            if kind.startswith("&") and self.chance(0.15):
                return f"{self.draft.library('isNull')}({place})"
            other = "null" if kind.startswith("&") and self.chance(0.3) else self.value(kind, 0)
            return f"{place} {self.random.choice(('==', '!='))} {other}"
        if roll < 0.5:
            return f"{subject} {comparison} {self.number()}"
        if roll < 0.58:
            return self.random.choice(("input", "input > 0", subject, f"!{subject}"))
        if roll < 0.64:
            return f"{self.draft.library(self.random.choice(('isZero', 'isPositive')))}({subject})"
        if roll < 0.72:
            scaled = f"{subject} {self.random.choice('+-*/%')} {self.random.choice((2, 3, 5, -2))}"
            return f"{scaled} {comparison} {self.number()}"
        if roll < 0.77 and depth > 0:
            return f"({self.condition(depth - 1)}) {self.random.choice('*+')} ({self.condition(depth - 1)})"
        if roll < 0.83 and subject != "input" and subject not in self.reserved:
            operands = self.random.sample((subject, self.side_effect(1, subject)), 2)
            return f" {comparison} ".join(operands)
        return f"{self.integer(depth)} {comparison} {self.integer(depth)}"

    def call(self, kind: str, depth: int, lasting: bool = False) -> str | None:
        known = [each for each in self.draft.callable if each.result == kind]
        indirect = [name for name, (_, result) in SIGNATURES.items() if result == kind and name in self.draft.kinds]
        if indirect and self.chance(0.5):
            signature = self.random.choice(indirect)
            callee = self.place(signature) or self.value(signature, depth - 1)
            arguments = [self.value(part, depth - 1) for part in SIGNATURES[signature][0]]
            return f"{callee if callee.isidentifier() else f'({callee})'}({', '.join(arguments)})"
        if known and self.chance(0.85):
            return self.call_of(self.random.choice(known), depth, lasting)
        if kind.startswith("&") and self.chance(0.4):
            return f"{self.draft.library('boxed')}({self.value(kind[1:], depth - 1, lasting)})"
        first, second = self.value(kind, depth - 1, lasting), self.value(kind, depth - 1, lasting)
        if self.chance(0.3):
            return f"{self.draft.library('same')}({first})"
        return f"{self.draft.library('either')}({self.condition(0)}, {first}, {second})"

    def call_of(self, callee: Signature, depth: int = 2, lasting: bool = False) -> str:
        arguments = [self.value(part, depth - 1, lasting) for part in callee.parameters]
        if callee.recursive:
            arguments[0] = self.random.choice(("1", "2", "3", "4", "26", "input", "input", f"{arguments[0]} % 5"))
        return f"{callee.name}({', '.join(arguments)})"
