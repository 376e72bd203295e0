"""Names the loop or the recursion that a run is in."""

from collections.abc import Sequence

from analyses.semantics.interpreter.outcomes import Frame
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.text import LineIndex

_INSPECTED_CALLS = 50
_NAMED = 3


def whereabouts(frames: Sequence[Frame], node: Node, lines: LineIndex) -> str:
    """Such as `the loop on line 8, inside the loop on line 5`, for a run that is at `node`. Empty if there is none."""
    found: dict[str, None] = {}
    met: set[str] = set()
    for frame in reversed(frames[-_INSPECTED_CALLS:]):
        unit = frame.unit
        if unit.name in met:
            found[f"the recursion of `{unit.name}`"] = None
        met.add(unit.name)
        for each in reversed(tree.path_to(unit.tree, node.start)):
            if isinstance(each, tree.While | tree.ForEach | tree.ForRange):
                found[f"the loop on line {lines.line_of(unit.start + each.start) + 1}"] = None
        node = frame.call or node
    return ", inside ".join([*found][:_NAMED])
