"""Runs that remember how each number and each decision came from the input."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from analyses.semantics.interpreter.machine import Machine
from analyses.semantics.interpreter.memory import Array, Pointer
from analyses.semantics.interpreter.outcomes import Budget, Ending, Outcome
from analyses.syntax.tree import COMPARISONS, Assert, If, Node, While
from analyses.witness import budgets

INPUT = "input"


class SymbolicNumber(int):
    """A number that depends on the input. To the interpreter it is just its value in this run."""

    symbol: str
    """An operator, or `INPUT` with the position in the input as `left`."""
    left: int
    right: int
    sources: int
    """A bit for each position in the input that it depends on."""
    depth: int
    logical: bool
    """Its operands are truth values: comparisons, 0, 1, or such terms in turn."""

    @staticmethod
    def of(value: int, symbol: str, left: int, right: int = 0) -> SymbolicNumber:
        term = SymbolicNumber(value)
        term.symbol, term.left, term.right = symbol, left, right
        term.sources, term.depth = 1 << left if symbol == INPUT else 0, 0
        term.logical = symbol != INPUT
        for operand in (left, right):
            if not isinstance(operand, SymbolicNumber):
                term.logical &= operand in (0, 1)
            else:
                term.logical &= operand.logical or operand.symbol in COMPARISONS
                term.sources |= operand.sources
                term.depth = max(term.depth, operand.depth + 1)
        return term


class Branch(NamedTuple):
    """One way that a condition or a divisor can go."""

    node: Node
    holds: bool

    @property
    def other(self) -> Branch:
        return Branch(self.node, not self.holds)


class Decision(NamedTuple):
    branch: Branch
    term: SymbolicNumber


@dataclass(slots=True)
class RunTrace:
    inputs: list[int] = field(default_factory=list)
    """Those that the run read."""
    decisions: list[Decision] = field(default_factory=list)
    """Those that depend on the input, in order."""
    distances: dict[Branch, int] = field(default_factory=dict)
    """For each branch taken, the least change of a number that might have negated it."""
    exact: bool = True
    """Every input that makes the same `decisions` ends the run in the same way."""


def relevant(decisions: list[Decision]) -> list[Decision]:
    """The last decision, behind those that share an input with it, directly or through one another."""
    sources, before = decisions[-1].term.sources, 0
    while sources != before:
        before = sources
        for _, term in decisions:
            if term.sources & sources:
                sources |= term.sources
    return [decision for decision in decisions if decision.term.sources & sources]


def positions(sources: int) -> list[int]:
    found = []
    while sources:
        found.append(sources.bit_length() - 1)
        sources ^= 1 << found[-1]
    return found


class Tracer(Machine):
    def trace(self, inputs: Iterable[int], steps: int) -> tuple[Outcome, RunTrace]:
        self._trace = RunTrace()
        self._comparison: tuple[Node, int] | None = None
        outcome = self.run(self._terms(inputs), budget=Budget(steps, budgets.DIGITS))
        self._trace.exact &= outcome.ending in (Ending.RETURNED, Ending.FAULT)
        return outcome, self._trace

    def _terms(self, inputs: Iterable[int]) -> Iterator[int]:
        for position, number in enumerate(islice(inputs, budgets.INPUTS)):
            self._trace.inputs.append(number)
            yield SymbolicNumber.of(number, INPUT, position)

    def compute(self, node: Node, symbol: str, left: int, right: int) -> int:
        value = super().compute(node, symbol, left, right)
        if symbol in COMPARISONS:
            self._comparison = node, left - right
        if not (isinstance(left, SymbolicNumber) or isinstance(right, SymbolicNumber)):
            return value
        if symbol in ("+", "-") and not isinstance(right, SymbolicNumber):
            # A counter stays one sum, however often it is stepped.
            symbol, right = "+", value - left
            if isinstance(left, SymbolicNumber) and left.symbol == "+" and not isinstance(left.right, SymbolicNumber):
                right += left.right
                left = left.left
        term = SymbolicNumber.of(value, symbol, left, right)
        if term.depth <= budgets.TERM_DEPTH and len(self._trace.decisions) < budgets.DECISIONS:
            return term
        self._trace.exact = False
        return value

    def element(self, array: Array, index: int) -> Pointer:
        """Which element it is depends on the input, and no decision says so."""
        self._trace.exact &= not isinstance(index, SymbolicNumber)
        return super().element(array, index)

    def holds(self, node: Node, number: int) -> bool:
        trace, branch, distance = self._trace, Branch(node, super().holds(node, number)), abs(number)
        if self._comparison and isinstance(node, If | While | Assert) and self._comparison[0] is node.condition:
            distance = abs(self._comparison[1])
        if distance <= trace.distances.get(branch, distance):
            trace.distances[branch] = distance
        if isinstance(number, SymbolicNumber):
            if len(trace.decisions) < budgets.DECISIONS:
                trace.decisions.append(Decision(branch, number))
            else:
                trace.exact = False
        return branch.holds
