"""Live variables: may a variable's value be read before it is overwritten? Backward, may."""

from typing import ClassVar

from analyses.api import DataflowAnalysis, Feature, Node, Powerset


class Live(DataflowAnalysis[frozenset[str]]):
    name = "live"
    title = "Live variables"
    backward = True
    distributive = True
    notes: ClassVar = {
        Feature.POINTERS: "A load or a call reads each variable that Andersen's analysis says it may reach. "
        "A store through a pointer makes no variable dead.",
        Feature.RECORDS: "A record is one variable, and writing a field does not make it dead.",
    }

    def setup(self) -> None:
        self.lattice = Powerset(self.variables, name="Vars")

    def transfer(self, node: Node, state: frozenset[str]) -> frozenset[str]:
        if node.assigned:  # X = E
            return (state - {node.assigned}) | self.reads(node)
        if node.declared:  # var X₁, …, Xₙ
            return state - node.declared
        return state | self.reads(node)
