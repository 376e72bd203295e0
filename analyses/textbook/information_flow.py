"""Information flow as an IFDS problem: may an output depend on `secret()`?

Explicit flows are those of taint analysis. An implicit flow goes through control: where a secret decides whether a
statement runs, all that the statement writes is secret, and so is the fact that it prints.
"""

from collections.abc import Iterator
from typing import ClassVar

from analyses.api import RESULT, ZERO, Feature, Kind, Node, tree
from analyses.api.pointers import RECORD_NOTE
from analyses.textbook.control import ControlDependence
from analyses.textbook.dependence import Dependence, Fact, Facts

CALLED, RUNNING, INPUT = "⟨call⟩", "⟨run⟩", "⟨input⟩"
"""It is secret whether this call was made; whether the run has got this far; and how much input has been read."""


class ImplicitFlows(Dependence):
    """Dependence through data and through control."""

    def setup(self) -> None:
        super().setup()
        self.control = ControlDependence(self.memory, self.entries)

    def branch(self, branch: tree.Node) -> Fact:
        """The fact that the condition of an `if` or a `while` has the property."""
        return f"⟨branch@{self.position(branch)}⟩"

    def guards(self, node: Node) -> Facts:
        """The facts that make it depend on a source whether `node` runs."""
        return frozenset({CALLED, RUNNING, *map(self.branch, self.control.around(node))})

    def causes(self, node: Node) -> Facts:
        """The `guards`, and what selects the branch to take, the function to call or the cell to write."""
        match node.syntax:
            case tree.Call(callee=selector) if node.kind is Kind.CALL:
                return self.guards(node) | self.sources(node, selector)
            case _ if node.kind is Kind.CONDITION or isinstance(node.syntax, tree.Assert):
                return self.guards(node) | self.sources(node, node.syntax)
            case tree.Assign(target=target) if isinstance(base := tree.base_of(target), tree.Deref):
                return self.guards(node).union(*(self.sources(node, part) for part in tree.children(base)))
        return self.guards(node)

    def effects(self, node: Node) -> Iterator[Fact]:
        """What has the property if one of the `causes` has it."""
        if node.kind is Kind.CONDITION:
            yield self.branch(self.control.branch_of[node.syntax])
        elif node.kind is Kind.STATEMENT:
            yield from [RESULT] if isinstance(node.syntax, tree.Return) else self.targets(node)
        elif node.kind is Kind.CALL and self.is_unknown(node):
            yield from [node.syntax, *self.memory.places(node.unit, self.memory.within_reach(node.calls[-1]))]
        if self.control.decides_stop(node):
            yield RUNNING

    def transfer(self, node: Node, facts: Facts) -> Facts:
        reads_input = any(isinstance(part, tree.Input) for part in node.parts)
        earlier = {self.branch(branch) for before in node.predecessors for branch in self._open_after(before)}
        after = super().transfer(node, facts) - (earlier - self.guards(node))
        after |= self.passed(self.allocate(node, facts), self.causes(node), self.effects(node))
        return after | self.passed(facts, self.guards(node) - {ZERO, RUNNING}, [INPUT] * reads_input)

    def _open_after(self, node: Node) -> list[tree.Node]:
        own = [self.control.branch_of[node.syntax]] if node.kind is Kind.CONDITION else []
        return [*self.control.around(node), *own]

    def enter(self, call: Node, facts: Facts, callee: Node) -> Facts:
        decided = self.passed(self.allocate(call, facts), self.causes(call), [CALLED])
        return super().enter(call, facts, callee) | decided | (facts & {RUNNING, INPUT})

    def leave(self, call: Node, facts: Facts, callee: Node) -> Facts:
        return super().leave(call, facts, callee) | (facts & {RUNNING, INPUT})

    def read_by(self, part: tree.Node) -> Facts:
        return frozenset({INPUT}) if isinstance(part, tree.Input) else frozenset()


class InformationFlow(ImplicitFlows):
    name = "information-flow"
    title = "Information flow"
    notes: ClassVar = {
        Feature.ANY: "⟨branch@3:5⟩ says that a secret decides that branch; ⟨call⟩, whether this call is made; ⟨run⟩, "
        "whether an `error` or `assert` has ended the run; ⟨input⟩, how much input has been read. A leak through "
        "time, a loop that never ends, or any other fault does not count.",
        Feature.POINTERS: "A store makes secret each cell that Andersen's analysis says it may reach, and none public.",
        Feature.RECORDS: RECORD_NOTE,
    }

    def setup(self) -> None:
        super().setup()
        self.secrets = self.options.names("secrets")
        if self.secrets.isdisjoint({"input", *self.memory.callers}):
            self.note(f"Nothing calls `{self.options.secrets}`. Name the secret's source with --secrets.")

    def starts_at(self, node: tree.Node) -> bool:
        if isinstance(node, tree.Call):
            return self.may_call(node, self.secrets)
        return isinstance(node, tree.Input) and "input" in self.secrets

    def boundary(self, entry: Node) -> Facts:
        return frozenset(self.parameters(entry) if "input" in self.secrets else ())

    def findings(self, node: Node, facts: Facts) -> Iterator[str]:
        """The result of `main` is its last output."""
        if isinstance(node.syntax, tree.Return) and node.function != "main":
            return
        if isinstance(node.syntax, tree.Output | tree.Error | tree.Return):
            if self.has_property(node, facts, node.syntax.value):
                yield f"`{node.text}` may print a value that depends on a secret."
            elif not isinstance(node.syntax, tree.Error) and facts & self.guards(node):
                yield f"Whether `{node.text}` runs may depend on a secret."
