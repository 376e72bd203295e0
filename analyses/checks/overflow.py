"""Findings for arithmetic that may leave the integers of a compiled program."""

from collections.abc import Iterator

from analyses.checks.wording import quoted
from analyses.findings import Finding
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.syntax.parsed import Dialect
from analyses.syntax.tree import Node
from analyses.values.queries import Values
from analyses.watch import Watch

OVERFLOW = "integer-overflow"


def machine_bits(dialect: Dialect, is_sip: bool) -> int:
    return 64 if is_sip or dialect is Dialect.TIPC else 32


def integers_of(bits: int) -> range:
    return range(-(1 << bits - 1), 1 << bits - 1)


def blamed(node: Node) -> Node:
    """The step of a `for` is shown at its variable."""
    return node.target if isinstance(node, tree.ForRange) else node


def overflows(unit: Unit, values: Values, bits: int, watch: Watch) -> Iterator[Finding]:
    machine = integers_of(bits)
    for node in values.solved.source_of(unit.name).arithmetic if values.knows(unit) else ():
        watch.check()
        is_literal = isinstance(node, tree.Number)
        if isinstance(node, tree.Number) and node.value in machine:
            continue
        if sides := values.overflows(unit, node, machine):
            subject = quoted(unit.resolved, blamed(node), "This number" if is_literal else "This result")
            subject = "The next value of this loop's variable" if isinstance(node, tree.ForRange) else subject
            limits = " or ".join(f"above {machine[-1]}" if side == ">" else f"below {machine[0]}" for side in sides)
            verb = "does not" if is_literal else "may not"
            message = f"{subject} {verb} fit in {bits} bits: it {'is' if is_literal else 'may be'} {limits}."
            yield Finding(OVERFLOW, blamed(node).span, message)
