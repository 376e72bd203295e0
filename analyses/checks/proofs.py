"""Says why a condition always goes one way: the fact that decides it, and whether that needs unbounded integers."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from analyses.checks.evidence import Evidence
from analyses.checks.wording import in_words, quoted
from analyses.findings import Note
from analyses.lattices import bounds
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.values.queries import Context, Fact, term_of

_INT32 = -(2**31), 2**31 - 1
_ON_BOUNDS = {"+": bounds.add, "-": bounds.subtract, "*": bounds.multiply}
_MOST_CALLS = 20
_MOST_FACTS = 3

Guard = tuple[tree.If | tree.While, bool]
"""A statement, and the truth value that its condition never has."""


class GuardProof(NamedTuple):
    fact: str
    overflow: Note | None = None
    """An operation behind the fact whose result the other TIP tools might wrap around."""


class ProofFinder:
    def __init__(self, contexts: Sequence[Context], evidence: Evidence) -> None:
        self._contexts, self._evidence = contexts, evidence
        self._unit = evidence.values.program.functions[contexts[0].code.function]

    def prove(self, guard: Guard, is_check: bool) -> GuardProof:
        """Relations are tried only for a condition that guards a check; intervals are tried for all."""
        test, truth = guard
        relations = self._evidence.values.refutation(self._unit, test, truth) if is_check else []
        if relations and not self._is_decided_by_operands(test.condition):
            fact = (
                " and ".join(f"`{relation}`" for relation in relations)
                + f" always {'hold' if relations[1:] else 'holds'}"
            )
        else:
            fact = self._from_values(test.condition)
        if not is_check:
            return GuardProof(fact)
        if not fact:
            condition = quoted(self._unit.resolved, test.condition, "its condition")
            fact = f"{condition} is {'false' if truth else 'true'} on each path that gets here"
        # That two sums are equal also holds where integers wrap around.
        is_equation = isinstance(test.condition, tree.Binary) and test.condition.operator == ("!=" if truth else "==")
        needs_order = not (is_equation and relations and all(relation.symbol == "==" for relation in relations))
        return GuardProof(fact, self._overflow(test) if needs_order else None)

    def _fact(self, node: Node) -> Fact | None:
        return self._evidence.values.roughly_at(self._unit, node)

    def _is_decided_by_operands(self, condition: Node) -> bool:
        if not (isinstance(condition, tree.Binary) and condition.operator in tree.COMPARISONS):
            fact = self._fact(condition)
            return bool(
                fact and fact.numbers and term_of(condition) and (fact.numbers.sign == "0" or not fact.numbers.has_zero)
            )
        left, right = self._fact(condition.left), self._fact(condition.right)
        if not (left and right):
            return False
        a, b = left.numbers, right.numbers
        if not (a and b):
            return condition.operator in ("==", "!=") and tree.Null in (type(condition.left), type(condition.right))
        if condition.operator in ("==", "!="):
            excluded = any(x.constant is not None and not y.admits(x.constant) for x, y in ((a, b), (b, a)))
            return excluded or a.high < b.low or b.high < a.low or (not a.step and a == b)
        if condition.operator in ("<", ">="):
            a, b = b, a
        return a.low > b.high or a.high <= b.low

    def _from_values(self, condition: Node) -> str:
        """Empty unless they decide the condition."""
        if not self._is_decided_by_operands(condition):
            return ""
        is_comparison = isinstance(condition, tree.Binary) and condition.operator in tree.COMPARISONS
        operands = [
            each
            for each in (tree.children(condition) if is_comparison else [condition])
            if not isinstance(each, tree.Number | tree.Null)
        ]
        facts = [
            f"{quoted(self._unit.resolved, each, 'one side')} is {words}"
            for each in operands
            if (fact := self._fact(each)) and (words := _decisive(fact))
        ]
        return " and ".join(facts[:_MOST_FACTS])

    def _overflow(self, test: tree.If | tree.While) -> Note | None:
        """Looks through what the condition is computed from, in this function and in those that it calls."""
        contexts = [each for each in self._contexts if self._evidence.solved.reaches(each, test)]
        pending: list[tuple[Context, Node]] = [(self._evidence.first(contexts), test.condition)]
        met = set(pending)
        for context, root in pending:
            for node in _slice(self._evidence.resolved(context).tree, root):
                if isinstance(node, tree.Binary) and self._may_overflow(context, node):
                    text = quoted(self._evidence.resolved(context), node, "This")
                    message = f"{text} may not fit in 32 bits. The Aarhus tool wraps around there, and tipc at 64."
                    return Note(node.span, message, context.code.function)
                if isinstance(node, tree.Call) and len(met) < _MOST_CALLS:
                    found = [
                        (each, self._evidence.resolved(each).tree.result.value)
                        for each in self._evidence.callees(context, node)
                    ]
                    pending += [each for each in found if each not in met]
                    met.update(found)
        return None

    def _may_overflow(self, context: Context, node: tree.Binary) -> bool:
        """Whether its result may exceed 32 bits although its operands do not."""
        facts = [self._evidence.fact(context, each) for each in (node.left, node.right, node)]
        known = [fact.numbers.bounds for fact in facts if fact and fact.numbers]
        if node.operator not in _ON_BOUNDS or len(known) < len(facts) or _fits(known[2]):
            return False
        left, right = [(max(low, _INT32[0]), min(high, _INT32[1])) for low, high in known[:2]]
        low, high = _ON_BOUNDS[node.operator](left, right)
        return not _fits((max(low, known[2][0]), min(high, known[2][1]))) and not self._is_guarded_step(context, node)

    def _is_guarded_step(self, context: Context, node: tree.Binary) -> bool:
        """`i + 1` under `i < n` fits if `n` does."""
        if not (isinstance(node.right, tree.Number) and node.right.value == 1 and node.operator in "+-"):
            return False
        for parent, child in self._evidence.ancestors(context, node):
            if isinstance(parent, tree.While) or (isinstance(parent, tree.If) and child is parent.then):
                guard = parent.condition
                if isinstance(guard, tree.Binary) and guard.operator in ("<", ">") and child is not guard:
                    side = guard.left if (guard.operator == "<") == (node.operator == "+") else guard.right
                    if term_of(side) and term_of(side) == term_of(node.left):
                        return True
        return False


def _fits(interval: bounds.Bounds) -> bool:
    return _INT32[0] <= interval[0] and interval[1] <= _INT32[1]


def _decisive(fact: Fact) -> str:
    numbers = fact.numbers
    if numbers is None:
        return "always null" if fact.is_null else "" if fact.null else "never null"
    if numbers.members and len(numbers.members) > 1 and len(numbers.members) <= numbers.high - numbers.low:
        return f"one of {', '.join(map(str, numbers.members))}"
    if numbers.step > 1:
        multiple = f"{numbers.offset} more than a" if numbers.offset else "a"
        return " and ".join(filter(None, [in_words(fact, ""), f"{multiple} multiple of {numbers.step}"]))
    return "never 0" if numbers.sign == "≠0" else in_words(fact, "")


def _slice(function: tree.Function, root: Node) -> Iterator[Node]:
    """The nodes of `root`, and of every value that is assigned to what it reads."""
    assigned: dict[object, list[Node]] = {}
    for node in tree.walk(function):
        if isinstance(node, tree.Assign):
            assigned.setdefault(term_of(node.target), []).append(node.value)
    pending = [root]
    for expr in pending:
        for node in tree.walk(expr):
            yield node
            if text := term_of(node):
                pending += assigned.pop(text, ())
