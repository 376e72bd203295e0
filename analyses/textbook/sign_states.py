"""Sets of sign states, P(Vars → Sign): the relational counterpart of sign analysis, which has one state at a node.

A join is a union, so it loses no correlation. A ⊤ is split into the three signs when its variable is read.
"""

from collections.abc import Hashable, Iterator
from itertools import product
from typing import ClassVar

from analyses.api import DataflowAnalysis, Feature, Map, MapLattice, Moment, Node, Powerset, notation, tree
from analyses.textbook.sign import OPERATORS, SIGN, sign_of

SignState = Map[str, Hashable]
States = frozenset[SignState]

_MOST_SPLIT = 4
"""Variables of one expression. Each triples the number of states."""


class SignStates(DataflowAnalysis[States]):
    name = "sign-states"
    title = "Sets of sign states"
    distributive = True
    lattice = Powerset[SignState](name="Vars → Sign")
    notes: ClassVar = {
        Feature.CALLS: "Each function is analysed on its own, and the result of a call is ⊤.",
        Feature.POINTERS: "A store or a call sets each variable that Andersen's analysis says it may write to ⊤.",
    }

    def setup(self) -> None:
        self.numbers = self.integers(self.function)

    def boundary(self) -> States:
        return frozenset({MapLattice[str, Hashable](SIGN).element(dict.fromkeys(self.numbers, SIGN.top))})

    def transfer(self, node: Node, state: States) -> States:
        if written := self.may_write(node).intersection(self.numbers):
            state = self.forget(state, frozenset(written))
        match node.syntax:
            case tree.Assign(value=value) if node.assigned and node.assigned in self.numbers:
                return self.assign(state, node.assigned, value)
            case tree.Assert(condition=condition):
                return self.assume(state, condition, True)
        return state

    def assume(self, state: States, condition: tree.Node, holds: bool) -> States:
        return self.where_true(state, condition) if holds else self.where_false(state, condition)

    @notation("{{σ[{variable} ↦ eval(σ, {value})] | σ ∈ {states}}}")
    def assign(self, states: States, variable: str, value: tree.Expr) -> States:
        return frozenset(state.updated({variable: sign}) for state, sign in self.cases(states, value))

    @notation("{{σ[{variables} ↦ ⊤] | σ ∈ {states}}}")
    def forget(self, states: States, variables: frozenset[str]) -> States:
        return frozenset(state.updated(dict.fromkeys(variables, SIGN.top)) for state in states)

    @notation("{{σ ∈ {states} | eval(σ, {condition}) ≠ 0}}")
    def where_true(self, states: States, condition: tree.Node) -> States:
        return frozenset(state for state, sign in self.cases(states, condition) if sign != "0")

    @notation("{{σ ∈ {states} | eval(σ, {condition}) ⊒ 0}}")
    def where_false(self, states: States, condition: tree.Node) -> States:
        return frozenset(state for state, sign in self.cases(states, condition) if SIGN.leq("0", sign))

    def cases(self, states: States, expression: tree.Node) -> Iterator[tuple[SignState, Hashable]]:
        """Each state with the expression's sign. A call may change a variable after it is read, so then it is ⊤."""
        parts = list(tree.walk(expression))
        if any(isinstance(part, tree.Call) for part in parts) and self.functions[self.function].resolved.address_taken:
            yield from ((state, SIGN.top) for state in states)
            return
        read = [*dict.fromkeys(p.name for p in parts if isinstance(p, tree.Name) and p.name in self.numbers)]
        for state in states:
            unknown = [name for name in read[:_MOST_SPLIT] if state[name] is SIGN.top]
            self.spend(3 ** len(unknown) * (len(parts) + len(state)))
            for signs in product("-0+", repeat=len(unknown)):
                case = state.updated(dict(zip(unknown, signs, strict=True)))
                if (sign := self.eval(case, expression)) is not SIGN.bottom:
                    yield case, sign

    def eval(self, state: SignState, expression: tree.Node) -> Hashable:
        match expression:
            case tree.Name(name=name) if name in state:
                return state[name]
            case tree.Number(value=number):
                return sign_of(number)
            case tree.Binary(operator=operator, left=left, right=right):
                return OPERATORS[operator, self.eval(state, left), self.eval(state, right)]
            case tree.Unary(operator=operator, operand=operand):  # -E is 0 - E, and !E is 0 == E.
                return OPERATORS["-" if operator == "-" else "==", "0", self.eval(state, operand)]
        return SIGN.top

    def show(self, states: States) -> list[str] | None:
        return [f"[{', '.join(f'{x} ↦ {state[x]}' for x in self.numbers)}]" for state in states] or None

    def describes(self, states: States, moment: Moment) -> bool:
        signs = {x: sign_of(n) for x, n in moment.variables.items() if isinstance(n, int) and x in self.numbers}
        return any(all(SIGN.leq(sign, state[x]) for x, sign in signs.items()) for state in states)
