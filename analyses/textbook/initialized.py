"""Initialized variables: has a variable been assigned on every path? Forward, must."""

from collections.abc import Iterator
from typing import ClassVar

from analyses.api import DataflowAnalysis, Feature, Finding, Moment, Node, ReversePowerset, names_read


class Initialized(DataflowAnalysis[frozenset[str]]):
    name = "initialized"
    title = "Initialized variables"
    distributive = True
    notes: ClassVar = {
        Feature.POINTERS: "Only `X = E` initializes a variable: a store through a pointer does not count, "
        "and a read through one is not checked."
    }

    def setup(self) -> None:
        self.lattice = ReversePowerset(self.variables, name="Vars")

    def boundary(self) -> frozenset[str]:
        return frozenset(self.parameters)

    def transfer(self, node: Node, state: frozenset[str]) -> frozenset[str]:
        return state | {node.assigned} if node.assigned else state

    def findings(self, node: Node, state: frozenset[str]) -> Iterator[Finding]:
        for use in names_read(node):
            if use.name not in state:
                yield Finding(f"`{use.name}` may be read before it is initialized.", use)

    def describes(self, state: frozenset[str], moment: Moment) -> bool:
        return state.isdisjoint(moment.unset)
