"""The way from a core body to what the user wrote, and back."""

from bisect import bisect_right
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

from analyses.semantics.core.expressions import Expression
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node

_FEW_MARKS = 128
"""So few are quickly searched. An index of them would stay in memory for each function that was ever hovered over."""


class Role(Enum):
    """What a point of the core is to a node of the tree."""

    START = auto()
    """The statement or the condition begins here."""
    VALUE = auto()
    """The expression has been evaluated when a run gets here."""
    READ = auto()
    """The variable or the dereference is read once the check here has passed."""
    RESULT = auto()
    """The instruction here computes the call, the `alloc` or the `input`."""
    TARGET = auto()
    """The instruction here assigns to the place, or to a field of it."""
    ENCLOSING = auto()
    """The check here makes sure that the record is there, before a field of it is assigned to."""
    PLACE = auto()
    """The place is named without being read: it is a parameter, or stands under `&`."""


@dataclass(slots=True, eq=False)
class Mark:
    node: Node
    point: int
    role: Role
    expression: Expression
    """It has the node's value: after the instruction for a result or a target, and else before."""


class Purpose(Enum):
    """Why a contract is evaluated at a place."""

    HOLDS = auto()
    ON_ENTRY = auto()
    """An invariant, before its loop."""
    PRESERVED = auto()
    """An invariant, after a round."""
    NOT_NEGATIVE = auto()
    FALLS = auto()


class Clause(NamedTuple):
    """What a check of a contract was made for."""

    contract: tree.Contract
    owner: Resolved
    """The function in whose text the nodes of this clause are."""
    purpose: Purpose
    node: Node
    """The condition that must hold, or the operation that must not fault."""
    is_condition: bool
    is_guarded: bool
    """A run may pass the contract without making this check."""


def is_arithmetic(node: Node) -> bool:
    """A remainder is left out, as it is never larger than its operands."""
    return isinstance(node, tree.Number) or (
        isinstance(node, tree.Binary | tree.Unary) and node.operator in ("+", "-", "*", "/")
    )


@dataclass(eq=False)
class SourceMap:
    resolved: Resolved
    nodes: list[Node] = field(default_factory=list)
    """For each point, what it was made for. A check has the node where its fault is reported."""
    marks: list[Mark] = field(default_factory=list)
    """In the order of evaluation."""
    sites: list[Node] = field(default_factory=list)
    """The nodes that cells come from. Their positions in this list outlive more edits than their points do."""
    steps: list[tuple[Node, int, Expression]] = field(default_factory=list)
    """Each `++`, `--` and `for` over a range, with the point that steps its variable, and the new value."""
    clauses: dict[int, Clause] = field(default_factory=dict)
    """By the point of each check of a contract."""
    assumptions: list[tuple[tree.Contract, int, int]] = field(default_factory=list)
    """Each `assume` and `requires` of the function, with its first point and the point after it."""

    @cached_property
    def arithmetic(self) -> dict[Node, list[tuple[int, Expression]]]:
        """The nodes that make a new integer, each with its value and the points where it has that."""
        made = [(x.node, x.point, x.expression) for x in self.marks if x.role is Role.VALUE and is_arithmetic(x.node)]
        found: dict[Node, list[tuple[int, Expression]]] = {}
        for node, point, value in made + self.steps:
            found.setdefault(node, []).append((point, value))
        return found

    def marks_of(self, node: Node) -> list[Mark]:
        if len(self.marks) <= _FEW_MARKS:
            return [mark for mark in self.marks if mark.node is node]
        return self._by_node.get(node, [])

    def statement_at(self, point: int) -> Node:
        return self._statements[bisect_right(self._statements, point, key=lambda mark: mark.point) - 1].node

    def last_point_of(self, node: Node) -> int:
        """For an `if` or a `while`, that is its test."""
        return self._last_points[node]

    @cached_property
    def _statements(self) -> list[Mark]:
        return [mark for mark in self.marks if mark.role is Role.START and isinstance(mark.node, tree.Stmt)]

    @cached_property
    def _last_points(self) -> dict[Node, int]:
        return {node: point for point, node in enumerate(self.nodes)}

    @cached_property
    def _by_node(self) -> dict[Node, list[Mark]]:
        found: dict[Node, list[Mark]] = {}
        for mark in self.marks:
            found.setdefault(mark.node, []).append(mark)
        return found
