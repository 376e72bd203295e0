"""Possibly uninitialized variables, the IFDS problem of Reps, Horwitz and Sagiv (1995).

A variable is possibly uninitialized from its `var`, and after it is given a value computed from one that is.
"""

from collections.abc import Iterator
from typing import ClassVar

from analyses.api import Feature, Finding, Moment, Node, loads, names_read, tree
from analyses.api.pointers import RECORD_NOTE
from analyses.textbook.dependence import Dependence, Facts


class Uninitialized(Dependence):
    name = "uninitialized"
    title = "Possibly uninitialized variables"
    notes: ClassVar = {
        Feature.POINTERS: "Only `X = E` initializes a variable: a store through a pointer may miss it. "
        "Pointers lead where Andersen's analysis says.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def starts_at(self, node: tree.Node) -> bool:
        return isinstance(node, tree.VarDeclaration)

    def findings(self, node: Node, facts: Facts) -> Iterator[Finding]:
        for read in (*names_read(node), *loads(node)):
            if self.has_property(node, facts, read):
                yield Finding(f"`{self.name_of(read)}` may be uninitialized.", read)

    def describes(self, facts: Facts, moment: Moment) -> bool:
        return facts.issuperset(moment.unset)
