"""What the analysis of a call leaves behind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from analyses.syntax.tree import Node
from analyses.values.activation import Summary
from analyses.values.code import Code
from analyses.values.frames import Frame


@dataclass(slots=True, eq=False)
class Context:
    """A function on one input, in one version of the program."""

    code: Code
    entry: Frame
    summary: Summary = field(init=False)
    others: Sequence[tuple[int, Context]] = ()
    """What its final states call, each with the call site, but for helpers."""
    helpers: Sequence[tuple[int, Context]] = ()

    @property
    def callees(self) -> list[tuple[int, Context]]:
        return [*self.others, *self.helpers]

    def call_at(self, site: int) -> Node:
        return self.code.resolved.tree.name if self.summary.failure else self.code.sites[site]
