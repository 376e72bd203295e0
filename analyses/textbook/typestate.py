"""Typestate as an IFDS problem: do the calls of a run come in an order that an automaton allows?

A fact is a state that the automaton may be in. It goes through each callee, and a call of one of the automaton's
functions moves it along that function's transition.
"""

import re
from collections.abc import Iterator
from typing import ClassVar

from analyses.api import Feature, Finding, IfdsAnalysis, Kind, Node, Refusal, notation

States = frozenset[str]


class Automaton:
    def __init__(self, text: str) -> None:
        self.moves: dict[str, dict[str, States]] = {}
        """By function, and by the state before its call."""
        self.states: dict[str, None] = {}
        """The first is the initial one."""
        self.final: States = frozenset()
        for part in map(str.strip, text.split(",")):
            if move := re.fullmatch(r"(\w+)\s*-\s*(\w+)\s*->\s*(\w+)", part):
                source, function, target = move.groups()
                self.states |= {source: None, target: None}
                moves = self.moves.setdefault(function, {})
                moves[source] = moves.get(source, frozenset()) | {target}
            elif re.fullmatch(r"end(\s+\w+)+", part):
                self.final |= frozenset(part.split()[1:])
            else:
                raise Refusal(f"--automaton: {part!r} is neither `STATE -FUNCTION-> STATE` nor `end STATE …`")
        if unknown := sorted(self.final - self.states.keys()):
            raise Refusal(f"--automaton: no transition has the state `{unknown[0]}`")


class Typestate(IfdsAnalysis[str]):
    name = "typestate"
    title = "Typestate analysis"
    reviews_calls = True
    notes: ClassVar = {
        Feature.ANY: "One automaton follows the whole run, whatever the arguments. A call that it does not allow "
        "leaves its state as it is."
    }

    def setup(self) -> None:
        self.automaton = Automaton(self.options.automaton)
        for function in sorted(self.automaton.moves.keys() - self.memory.callers.keys()):
            self.note(f"Nothing calls `{function}`. Name the functions with --automaton.")

    def boundary(self, entry: Node) -> States:
        return frozenset(list(self.automaton.states)[:1])

    @notation("δ({states}, {function})")
    def move(self, states: States, function: str) -> States:
        moves = self.automaton.moves[function]
        return frozenset(target for state in states for target in moves.get(state, [state]))

    def events(self, call: Node) -> list[str]:
        """The automaton's functions that a call may reach."""
        return [function for function in self.automaton.moves if self.may_call(call.calls[-1], {function})]

    def transfer(self, node: Node, facts: States) -> States:
        if node.kind is not Kind.CALL:
            return facts
        if not self.is_unknown(node):
            return frozenset()  # The states come back from the callee.
        events = [function for function in self.events(node) if function not in self.functions]
        after = frozenset() if events and node.called[-1:] == events else facts
        for function in events:
            after |= self.move(facts, function)
        return after

    def enter(self, call: Node, facts: States, callee: Node) -> States:
        return self.move(facts, callee.function) if callee.function in self.automaton.moves else facts

    def leave(self, call: Node, facts: States, callee: Node) -> States:
        return facts

    def findings(self, node: Node, facts: States) -> Iterator[Finding]:
        for function in self.events(node) if node.kind is Kind.CALL else ():
            for state in sorted(facts - self.automaton.moves[function].keys()):
                yield Finding(f"`{function}` may be called in the state `{state}`, which does not allow it.")
        if node.kind is Kind.EXIT and node.function == "main" and self.automaton.final:
            yield from (Finding(f"The run may end in the state `{state}`.") for state in facts - self.automaton.final)
