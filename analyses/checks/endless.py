"""Findings for the loops and recursions that never end."""

from typing import TYPE_CHECKING

from analyses.checks.wording import crash_of
from analyses.findings import Finding
from analyses.semantics.program import Unit
from analyses.syntax import tree
from analyses.termination.suspects import EndlessLoops
from analyses.text import Span
from analyses.values.queries import Values
from analyses.watch import Watch

if TYPE_CHECKING:
    from analyses.termination.endless import Endless


def endless_loops(loops: EndlessLoops, values: Values, watch: Watch) -> list[tuple[Unit, tuple[Finding, ...]]]:
    """For a program that can run."""
    try:
        return [_finding(each, values) for each in loops.find(values, watch)]
    except Exception as crash:
        main = values.program.functions["main"]
        return [(main, (crash_of("The search for endless loops", crash, main),))]


def _finding(endless: "Endless", values: Values) -> tuple[Unit, tuple[Finding, ...]]:
    from analyses.termination.wording import Wording

    function, index = endless.visit.suspect[:2]
    sighting, solved = endless.visit.sightings[-1], values.solved
    message = Wording(solved.contexts(function)[0].code.body, index).never_ends(endless)
    unit = values.program.functions[sighting.function]
    return unit, (Finding("endless-loop", heading_of(unit, sighting.node), message, witness=endless.witness),)


def heading_of(unit: Unit, node: tree.Node) -> Span:
    """A loop without its body; all of anything else."""
    if not isinstance(node, tree.While | tree.ForEach | tree.ForRange):
        return node.span
    before_body = tree.children(node)[-2].end
    return Span(node.start, max(before_body, unit.resolved.parsed.text.rfind(")", before_body, node.body.start) + 1))
