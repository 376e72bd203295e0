"""Strongly live variables: one that is only read to compute dead ones is dead too. Backward, may."""

from typing import ClassVar

from analyses.api import Feature, Node, notation, tree
from analyses.textbook.live import Live


class StronglyLive(Live):
    name = "strongly-live"
    title = "Strongly live variables"
    notes: ClassVar = Live.notes | {
        Feature.CALLS: "An assignment with a call or `input` has an effect, so what it reads is live."
    }

    def transfer(self, node: Node, state: frozenset[str]) -> frozenset[str]:
        is_addressed = node.assigned in node.unit.resolved.address_taken  # A store through `&X.f` needs X's record.
        has_effect = any(isinstance(part, tree.Call | tree.Input | tree.BrokenExpr) for part in node.parts)
        if node.assigned and not (has_effect or is_addressed) and (read := frozenset(self.reads(node))):
            return (state - {node.assigned}) | self.if_live(state, node.assigned, read)
        return super().transfer(node, state)

    @notation("({read} if {variable} ∈ {state})")
    def if_live(self, state: frozenset[str], variable: str, read: frozenset[str]) -> frozenset[str]:
        return read if variable in state else frozenset()
