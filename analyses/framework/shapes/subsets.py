"""Conditional subset constraints (book, "The Cubic Algorithm"). One instance analyses the whole program."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping
from typing import Generic, TypeVar

from analyses.framework.operations import AbstractCell
from analyses.framework.shapes.analysis import ConstraintAnalysis
from analyses.framework.subsets import SubsetSystem
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode
from analyses.solvers.cubic import Constraint
from analyses.syntax import tree

X = TypeVar("X", bound=Hashable)
T = TypeVar("T", bound=Hashable)


class SubsetAnalysis(ConstraintAnalysis, ABC, Generic[X, T]):
    """Constraint variables `X` stand for sets of tokens `T`. Any hashable values will do for both."""

    def __init__(self, task: Task, nodes: Iterable[CfgNode]) -> None:
        super().__init__(task, nodes)
        self.system: SubsetSystem[X, T] = SubsetSystem(task, self.show_variable, self.show_token)

    @abstractmethod
    def constraints(self, node: CfgNode) -> Iterable[Constraint[X, T]]:
        """Each is a `Member`, a `Subset` or a `ForEach`."""

    def term(self, expression: tree.Node) -> AbstractCell:
        """A constraint variable for ⟦E⟧. All uses of a variable or a function have the same one."""
        return self.cell(expression)

    def tokens(self, variable: X) -> list[T]:
        """The set of `variable` in the solution."""
        return self.system[variable]

    def show_variable(self, variable: X) -> str:
        return f"⟦{self.name_of(variable)}⟧"

    def show_token(self, token: T) -> str:
        return self.name_of(token)

    def require(self, node: CfgNode, constraints: Iterable[Constraint[X, T]]) -> None:
        self.system.require(node.span, constraints)

    def solution(self) -> Mapping[str, Iterable[object]]:
        """What users are shown: by default, every constraint variable but the `term`s of nested expressions."""
        shown = [x for x in self.system.variables if not (isinstance(x, AbstractCell) and x.place != (0, 0))]
        return {
            str(x) if isinstance(x, AbstractCell) else self.name_of(x): map(self.show_token, self.tokens(x))
            for x in shown
        }
