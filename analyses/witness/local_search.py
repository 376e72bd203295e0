"""Negates a branch condition by local search: changes one input to lower the branch distance, then repairs the rest."""

from collections.abc import Iterator, Sequence

from analyses.semantics.core.expressions import OPERATORS
from analyses.syntax.tree import COMPARISONS
from analyses.witness import budgets
from analyses.witness.tracing import INPUT, Decision, SymbolicNumber, positions

_MENDS = 2
_MAX_PARTS = 24
_SECANT_ROUNDS = 8
_STRIDES = (1, -1, 2, -2, 3, -3, 10, -10, 100, -100)

Changes = dict[int, int]
"""New numbers for some positions of the input."""


class _Exhausted(Exception):
    pass


class LocalSearch:
    """One attempt to make the last of `decisions` go the other way, while the others stay as they are."""

    def __init__(self, decisions: list[Decision], inputs: Sequence[int], hints: Sequence[int]) -> None:
        self.decisions = decisions
        *kept, (branch, term) = decisions
        self._goals = _conjuncts(Decision(branch.other, term))
        self._required = self._goals + [part for decision in reversed(kept) for part in _conjuncts(decision)]
        self._inputs = inputs
        self._hints = hints
        self.steps = 0
        self.near_miss: Changes | None = None
        """An input that negates the condition, but an earlier one too. Its run may still take the branch."""

    def guess(self) -> Changes | None:
        try:
            goal = self._first_broken(self._goals, {}) or self._goals[0]
            for mends in range(len(self._goals) - 1, len(self._goals) + _MENDS):
                if changes := self._satisfy(goal, {}, mends):
                    return changes
                if self.near_miss is None:
                    break
        except _Exhausted:
            pass
        return None

    def _satisfy(self, decision: Decision, changes: Changes, mends: int) -> Changes | None:
        free = [position for position in positions(decision.term.sources) if position not in changes]
        for position, number in self._moves(decision.term, changes, free):
            moved = {**changes, position: number}
            if self._first_broken([decision], moved):
                continue
            self.near_miss = self.near_miss or moved
            broken = self._first_broken(self._required, moved)
            if broken is None:
                return moved
            if mends and (mended := self._satisfy(broken, moved, mends - 1)):
                return mended
        return None

    def _moves(self, term: SymbolicNumber, changes: Changes, free: list[int]) -> Iterator[tuple[int, int]]:
        """The likeliest first. A repair tries only the likeliest, or one bad first move would use up the budget."""
        for comparison in _comparisons(term):
            for position in (position for position in free if comparison.sources >> position & 1):
                for root in self._roots(comparison, changes, position):
                    yield from ((position, root + offset) for offset in (0, 1, -1))
        if not changes:
            for stride in _STRIDES:
                yield from ((position, self._inputs[position] + stride) for position in free)
            for hint in self._hints:
                yield from ((position, hint) for position in free)

    def _roots(self, term: SymbolicNumber, changes: Changes, position: int) -> Iterator[int]:
        """The secant method on the distance between the two sides. It is exact at once where that is linear."""
        previous = self._inputs[position]
        previous_gap = self._gap(term, changes)
        for stride in (1, 64):  # A quotient changes only over a long stride.
            current = previous + stride
            gap = self._gap(term, {**changes, position: current})
            if gap != previous_gap:
                break
        for _ in range(_SECANT_ROUNDS):
            if gap is None or previous_gap is None or gap == previous_gap:
                return
            root = current - gap * (current - previous) // (gap - previous_gap)
            if abs(root) >= budgets.TOO_LARGE:
                return
            yield root
            if root in (current, previous):
                return
            previous, previous_gap, current = current, gap, root
            gap = self._gap(term, {**changes, position: current})
            if not gap:
                return

    def _gap(self, term: SymbolicNumber, changes: Changes) -> int | None:
        moved, known = sum(1 << position for position in changes), dict[int, int]()
        self._spend(1)
        try:
            if term.symbol not in COMPARISONS:
                return self._evaluate(term, changes, moved, known)
            return self._evaluate(term.left, changes, moved, known) - self._evaluate(term.right, changes, moved, known)
        except ArithmeticError:
            return None

    def _first_broken(self, decisions: list[Decision], changes: Changes) -> Decision | None:
        moved, known = sum(1 << position for position in changes), dict[int, int]()
        self._spend(1 + len(decisions) // 4)
        for decision in decisions:
            try:
                if (self._evaluate(decision.term, changes, moved, known) != 0) != decision.branch.holds:
                    return decision
            except ArithmeticError:
                return decision
        return None

    def _evaluate(self, number: int, changes: Changes, moved: int, known: dict[int, int]) -> int:
        if not isinstance(number, SymbolicNumber) or not number.sources & moved:
            return number
        self._spend(1)
        if number.symbol == INPUT:
            return changes[number.left]
        if id(number) not in known:
            left = self._evaluate(number.left, changes, moved, known)
            right = self._evaluate(number.right, changes, moved, known)
            known[id(number)] = value = OPERATORS[number.symbol](left, right)
            if abs(value) >= budgets.TOO_LARGE:
                raise OverflowError
        return known[id(number)]

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps > budgets.GUESS_STEPS:
            raise _Exhausted


def _conjuncts(decision: Decision) -> list[Decision]:
    """TIP has no `&&` or `||`, so programs multiply and add comparisons. These are the parts that must all go right."""
    parts, pending = [], [decision]
    for branch, term in pending:
        operands = _truth_operands(term) if len(pending) < _MAX_PARTS else []
        if operands and term.symbol == ("*" if branch.holds else "+"):
            pending += [Decision(branch, operand) for operand in operands]
        elif len(operands) == 1 and term.symbol in ("==", "!="):
            constant = term.right if term.left is operands[0] else term.left
            negates = (term.symbol == "==") == (constant == 0)
            pending.append(Decision(branch.other if negates else branch, operands[0]))
        else:
            parts.append(Decision(branch, term))
    return parts


def _comparisons(term: SymbolicNumber) -> list[SymbolicNumber]:
    """The parts of a condition that have a slope."""
    parts, pending = [], [term]
    for part in pending:
        operands = _truth_operands(part) if len(pending) < _MAX_PARTS else []
        pending += operands
        parts += [] if operands else [part]
    return parts


def _truth_operands(term: SymbolicNumber) -> list[SymbolicNumber]:
    """The operands that depend on the input, if the term only combines truth values."""
    return (
        [operand for operand in (term.left, term.right) if isinstance(operand, SymbolicNumber)] if term.logical else []
    )
