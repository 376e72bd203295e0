"""Drawings as data, and their text in Graphviz's DOT."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import wrap
from typing import NamedTuple

from analyses.text import Span

_LINE_CHARACTERS = 56
_MAX_LINES = 24


class Box(NamedTuple):
    id: str
    lines: Sequence[str]
    span: Span | None = None
    rounded: bool = False
    group: str | None = None
    """The function whose frame it is drawn in."""
    marks: Sequence[str] = ()
    """Class names for a style sheet."""
    since: int = 0
    """The step of the solver, from 1, that reaches it; 0 if it is there from the start."""
    at: tuple[float, float] | None = None
    """Its place in points, from the top left, in a diagram that is a grid and needs no layout."""
    variable: str | None = None
    """The key of `Step.values` that its last line shows."""
    history: Sequence[tuple[int, str]] = ()
    """A further line that it has during the solver's steps: each text, with the step from which it holds."""


class Arrow(NamedTuple):
    source: str
    target: str
    label: str = ""
    style: str = "solid"
    marks: Sequence[str] = ()
    since: int = 0
    """The step of the solver, from 1, that finds it; 0 if it is there from the start."""


@dataclass(slots=True)
class Diagram:
    title: str
    boxes: list[Box] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    sideways: bool = False
    stepped: bool = False
    """Its parts say when the solver finds them, so it can be drawn at any step."""

    def dot(self, comments: Sequence[str] = ()) -> str:
        """The diagram in DOT. It sets no colours, so that a viewer's theme can."""
        lines = [
            f"digraph {_quoted([self.title])} {{",
            *(f"  // {' '.join(comment.split())}" for comment in comments),
            f'  graph [fontname="Courier", fontsize=12, rankdir={"LR" if self.sideways else "TB"}, ranksep=0.3];',
            '  node [fontname="Courier", fontsize=11, shape=box, height=0.3, margin="0.15,0.06"];',
            '  edge [fontname="Courier", fontsize=10, arrowsize=0.7];',
        ]
        groups: dict[str | None, list[Box]] = {}
        for box in self.boxes:
            groups.setdefault(None if box.at else box.group, []).append(box)
        if any(box.at for box in self.boxes):
            lines.append("  graph [layout=neato, inputscale=72];")
        if any("child" in arrow.marks for arrow in self.arrows):
            lines.append("  graph [ordering=out];")
        for number, (group, boxes) in enumerate(groups.items()):
            if group is None or len(groups) == 1:
                lines += [f"  {_box(box)}" for box in boxes]
            else:
                lines += [f"  subgraph cluster_{number} {{", f"    label={_quoted([group])};"]
                lines += [*(f"    {_box(box)}" for box in boxes), "  }"]
        lines += [f"  {_arrow(arrow)}" for arrow in self.arrows]
        return "\n".join([*lines, "}"])


def _box(box: Box) -> str:
    attributes = [f'id="{box.id}"', f"label={_quoted([] if 'fact' in box.marks else box.lines)}"]
    if "fact" in box.marks:
        attributes.append(f"shape={'point' if 'reached' in box.marks else 'circle'}, width=0.09, height=0.09")
    elif "label" in box.marks:
        attributes.append("shape=plain")
    elif box.rounded:
        attributes.append("style=rounded")
    if box.at:
        attributes.append(f'pos="{box.at[0]:g},{-box.at[1]:g}!"')
    if box.marks:
        attributes.append(f'class="{" ".join(box.marks)}"')
    return f"{box.id} [{', '.join(attributes)}];"


def _arrow(arrow: Arrow) -> str:
    attributes = [f"label={_quoted([f' {arrow.label}'])}"] if arrow.label else []
    if arrow.style != "solid":
        attributes.append(f"style={arrow.style}")
    if arrow.marks:
        attributes.append(f'class="{" ".join(arrow.marks)}"')
    if "order" in arrow.marks:
        attributes.append("dir=none")
    return f"{arrow.source} -> {arrow.target}" + (f" [{', '.join(attributes)}];" if attributes else ";")


def _quoted(lines: Sequence[str]) -> str:
    """A label that shows `lines` as they are. Graphviz reads HTML entities even in plain strings."""
    rows = [row for line in lines for row in _wrapped(line)]
    escaped = [row.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for row in rows]
    return '"' + "\\n".join(escaped) + '"'


def _wrapped(line: str) -> list[str]:
    if len(line) <= _LINE_CHARACTERS:
        return [line]
    # A binding or an interval reads badly when it is split.
    glued = line[: _LINE_CHARACTERS * (_MAX_LINES + 1)].replace(" ↦ ", "\xa0↦\xa0").replace(", +∞", ",\xa0+∞")
    rows = wrap(glued, _LINE_CHARACTERS, break_on_hyphens=False, max_lines=_MAX_LINES, placeholder=" …")
    return [row.replace("\xa0", " ") for row in rows]
