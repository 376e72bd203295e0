"""Control-flow graphs as diagrams."""

from collections.abc import Mapping, Sequence

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.results import Result, State, show_state

_STYLES = {"after-call": "dotted", "call": "dashed", "return": "dashed"}


def flow_diagram(
    result: Result, states: Mapping[int, State], *, above: bool, marks: Mapping[int, Sequence[str]]
) -> Diagram:
    """The graphs of `result`, with each node's state `above` its text or below it."""
    diagram = Diagram("control flow")
    for node in result.nodes:
        lines, classes = [node.caption], [*marks.get(node.id, ())]
        if node.id in states:
            classes.append("state-above" if above else "state-below")
            lines.insert(0 if above else 1, show_state(states[node.id]))
        rounded = node.kind in ("entry", "exit", "assume")
        diagram.boxes.append(Box(f"v{node.id}", lines, node.span, rounded, node.function, classes))
    for source, target, label, parenthesis in result.edges:
        shown = parenthesis if label in _STYLES else label
        diagram.arrows.append(Arrow(f"v{source}", f"v{target}", shown, _STYLES.get(label, "solid")))
    return diagram


def solved_diagram(result: Result) -> Diagram:
    return flow_diagram(
        result, {node: result.own_state(node) for node in result.points}, above=result.backward, marks={}
    )
