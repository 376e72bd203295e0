"""Graphs in DOT, for editors that have no workbench: control flow at a solver's step, calls, and pointers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from analyses.framework.diagram import Diagram
from analyses.framework.results import Result, show_state
from analyses.framework.solving.drawing import flow_diagram, solved_diagram
from analyses.framework.subject import Subject
from analyses.text import Span
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.phrases import shortened
from tip_lsp.features.runs import Choice, attempt, states_after

KINDS = ("cfg", "calls", "points-to")
MAX_BOXES = 600
MAX_ARROWS = 1_500
"""Past these, Graphviz takes many seconds, and nobody can read the result."""
_MAX_LISTED = 8


@dataclass(frozen=True)
class Drawing:
    """Its fields are those of the answer to `tip/graph`."""

    dot: str = ""
    ranges: Mapping[str, Span] = field(default_factory=dict)
    """Where the source of each node is, by its `id`."""
    functions: Sequence[str] = ()
    function: str | None = None
    analysis: str | None = None
    steps: int = 0
    step: int = 0
    description: str = ""
    error: str | None = None


def draw(
    subject: Subject, kind: str, function: str | None, analysis: str | None, step: int | None, watch: Watch
) -> Drawing:
    """`step` 0 is the solver's start and None its end. A `function` that is gone gives way to `main` or the first."""
    functions = list(subject.program.functions)
    if function not in functions:
        function = "main" if "main" in functions else next(iter(functions), None)
    blank = Drawing(functions=functions, function=function, analysis=analysis)
    if kind not in KINDS:
        return replace(blank, error=f"There is no graph `{kind}`. Choose from {', '.join(KINDS)}.")
    if analysis is not None and analysis not in ANALYSES:
        return replace(blank, analysis=None, error=f"There is no analysis `{analysis}`.")
    if kind == "cfg":
        return _control_flow(subject, blank, step, watch)
    if kind == "calls":
        name, description = "cfa", "The call graph, by 0-CFA. A dashed arrow is an indirect call."
    else:
        name = analysis if analysis in ("steensgaard", "points-to") else "andersen"
        description = f"{ANALYSES[name].title}{', at the exits of the functions' * (name == 'points-to')}."
    result, failure, *_ = attempt(subject, Choice(name, {"view": kind}), watch)
    if result is None or result.diagram is None or result.stopped:
        return _failed(blank, result, failure)
    is_empty = kind == "points-to" and not result.diagram.boxes
    return _with(blank, result.diagram, description + " Nothing points anywhere." * is_empty)


def _failed(drawing: Drawing, result: Result | None, failure: str) -> Drawing:
    return replace(drawing, error=f"analysis-limit: {result.stopped}" if result else failure)


def _with(drawing: Drawing, diagram: Diagram, description: str) -> Drawing:
    if len(diagram.boxes) > MAX_BOXES or len(diagram.arrows) > MAX_ARROWS:
        size = f"{len(diagram.boxes):,} nodes and {len(diagram.arrows):,} edges"
        return replace(drawing, error=f"This graph has {size}; the limits are {MAX_BOXES:,} and {MAX_ARROWS:,}.")
    ranges = {box.id: box.span for box in diagram.boxes if box.span}
    return replace(drawing, dot=diagram.dot(), ranges=ranges, description=description)


def _control_flow(subject: Subject, blank: Drawing, step: int | None, watch: Watch) -> Drawing:
    if blank.function is None:
        return replace(blank, error="This file has no function yet.")
    chosen = ANALYSES[blank.analysis or "cfg"]
    shown = chosen if "function" in chosen.options else ANALYSES["cfg"]
    choice = Choice(shown.name, {"function": blank.function})
    result, failure, *_ = attempt(subject, choice.having(trace="rounds" in shown.options), watch)
    if result is None or result.stopped:
        result, failure, *_ = attempt(subject, choice, watch)
    if result is None or result.stopped:
        return _failed(blank, result, failure)
    steps = len(result.steps)
    drawing = replace(blank, steps=steps, step=steps if step is None else min(max(step, 0), steps))
    if steps and step is not None:
        return _stepped(drawing, result)
    description = ""
    if result.points:
        description = f"{shown.title}: the state {result.own_side} each node, at the fixed point."
    elif chosen.inline:
        description = f"{chosen.title} is flow-insensitive, so it has no state for each node."
    return _with(drawing, _only(solved_diagram(result), blank.function), description)


def _stepped(drawing: Drawing, result: Result) -> Drawing:
    states, marks = states_after(result, drawing.step), dict[int, list[str]]()
    quoted = {node.id: f"`{shortened(node.caption, 30)}`" for node in result.nodes}
    description, worklist = "At the start, every state is the bottom of the lattice.", list(result.start)
    if drawing.step and (last := result.steps[drawing.step - 1]).node is not None:
        marks[last.node] = ["current"]
        for node in last.states:
            marks.setdefault(node, []).append("changed")
        outcome = f"now has {shortened(show_state(states[last.node]), 200)}" if last.states else "did not change"
        description, worklist = f"{quoted[last.node]} {outcome}.", list(last.queued)
    for node in worklist:
        marks.setdefault(node, []).append("queued")
    listed = ", ".join(quoted[node] for node in worklist[:_MAX_LISTED])
    if len(worklist) > _MAX_LISTED:
        listed += f" and {len(worklist) - _MAX_LISTED} more"
    description += f" Worklist: {listed}." if worklist else " The worklist is empty: this is the fixed point."
    diagram = flow_diagram(result, states, above=result.backward, marks=marks)
    return _with(drawing, _only(diagram, drawing.function), description)


def _only(diagram: Diagram, function: str | None) -> Diagram:
    """The trace of an analysis that follows calls has the nodes of every function."""
    boxes = {box.id: box for box in diagram.boxes if box.group == function}
    arrows = [arrow for arrow in diagram.arrows if arrow.source in boxes and arrow.target in boxes]
    return replace(diagram, boxes=list(boxes.values()), arrows=arrows)
