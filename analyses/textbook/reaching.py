"""Reaching definitions: which assignments may have given the variables their values? Forward, may."""

import re
from collections import Counter
from typing import Any, ClassVar

from analyses.api import DataflowAnalysis, Feature, Node, Powerset, notation

Definitions = frozenset[tuple[str, Node]]
"""Each is a variable, and a node that may write it."""

_NEEDLESS_SPACE = re.compile(r"(?<!\w) | (?!\w)")


class Reaching(DataflowAnalysis[Definitions]):
    name = "reaching"
    title = "Reaching definitions"
    distributive = True
    notes: ClassVar = {
        Feature.PARAMETERS: "A parameter has no definition until it is assigned to.",
        Feature.POINTERS: "A store or a call is a definition of each variable that Andersen's analysis says it may "
        "write. That variable follows it in brackets, and its other definitions stay.",
        Feature.RECORDS: "Writing a field is a definition of the record, whose other definitions stay.",
    }

    def setup(self) -> None:
        definitions = [(x, node) for node in self.nodes for x in (node.assigned, *self.may_write(node)) if x]
        self.lattice = Powerset(definitions, name="Definitions")
        self._texts = {node: _NEEDLESS_SPACE.sub("", node.text) for node in self.nodes}
        for place in (self.line, self.position):  # Two nodes may have the same text, even on one line.
            counts = Counter(self._texts.values())
            for node, text in self._texts.items():
                if counts[text] > 1:
                    self._texts[node] = f"{text.partition('@')[0]}@{place(node)}"

    def transfer(self, node: Node, state: Definitions) -> Definitions:
        state |= {(variable, node) for variable in self.may_write(node)}
        return self.down(state, node.assigned) | {(node.assigned, node)} if node.assigned else state

    @notation("{state} ↓ {variable}")
    def down(self, state: Definitions, variable: str) -> Definitions:
        return frozenset(definition for definition in state if definition[0] != variable)

    def name_of(self, thing: Any) -> str:
        if not isinstance(thing, tuple):
            return super().name_of(thing)
        variable, node = thing
        return self._texts[node] + ("" if variable == node.assigned else f" ({variable})")
