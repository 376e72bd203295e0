"""The result of a textbook analysis, for people."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from analyses.framework.diagram import Diagram
from analyses.framework.options import OWN
from analyses.framework.results import NodeInfo, Result, Step, Table, show_set, show_state
from analyses.solvers.fixed_point import SOLVERS
from analyses.text import LineIndex
from analyses.textbook.registry import Entry
from tip_lsp.cli.analysis_tables import column_widths, columns, in_bands, row_lines, side_by_side, wrapped
from tip_lsp.cli.terminal import Palette, Style
from tip_lsp.features.phrases import shortened

_LONGEST_TEXT = 60
_INDENT = "  "
_IN_THE_ROW = ("old", "join", "transfer", "widened")
"""The reasons that a step's row and its filled-in constraint have said already."""


def as_text(entry: Entry, result: Result, lines: LineIndex, palette: Palette, room: int) -> Iterator[str]:
    yield from (palette.paint(line, Style.BOLD) for line in wrapped(result.heading, room))
    yield from (palette.paint(line, Style.FAINT) for line in wrapped(entry.citation, room))
    if result.about:
        yield ""
        yield from (_INDENT + line for line in columns(result.about, room - len(_INDENT)))
    for heading, body in Parts(result, lines, room - len(_INDENT)):
        yield ""
        yield from (palette.paint(line, Style.BOLD) for line in wrapped(heading, room))
        yield from ((_INDENT + line).rstrip() for line in body or ["none"])
    if result.solver and (result.nodes or entry.language != "tip"):
        steps = f"{result.step_count:,} step{'' if result.step_count == 1 else 's'}"
        yield from (
            "",
            *wrapped(f"The {result.solver} solver {'has taken' if result.paused else 'took'} {steps}.", room),
        )
    if result.stopped:
        yield from wrapped("It was stopped short of a fixed point, so this is only how far it got.", room)


class Parts:
    """The headings, each with its lines."""

    def __init__(self, result: Result, lines: LineIndex, room: int) -> None:
        self.result, self.lines, self.room = result, lines, room

    def __iter__(self) -> Iterator[tuple[str, list[str]]]:
        result = self.result
        if result.equations and result.equations[0].node is not None:
            yield "Constraints", self._equations()
        yield from self._tables(first=True)
        if result.steps:
            yield "Trace", self.trace()
        if result.solution is None:
            rows_of = self._states if result.points else self._graph
            for function, nodes in groupby(result.nodes, lambda node: node.function):
                rows = rows_of(list(nodes))
                yield f"Function {function}", self.columns(rows)
        elif not result.failed:
            pairs = [(name, values) for name, values in result.solution.items() if values]
            yield "Solution", self.paragraphs([f"{name} ↦ {result.show_value(values)}" for name, values in pairs])
        yield from self._tables(first=False)
        if result.diagram and result.diagram.title != "control flow":
            yield f"Graph: {result.diagram.title}", self.paragraphs(_arrows(result.diagram))
        if result.remarks:
            found = [f"line {self.lines.line_of(each.span.start) + 1}: {each.message}" for each in result.remarks]
            yield "No solution" if result.failed else "Findings", self.paragraphs(found)
        if result.notes:
            yield "Notes", self.paragraphs(result.notes)

    def columns(self, rows: Sequence[Sequence[str]]) -> list[str]:
        return columns(rows, self.room)

    def tables(self, tables: Sequence[Table]) -> list[str]:
        return side_by_side([self.table(table) for table in tables], self.room)

    def paragraphs(self, texts: Sequence[str]) -> list[str]:
        return [line for text in texts for line in wrapped(text, self.room, _INDENT)]

    def _tables(self, first: bool) -> Iterator[tuple[str, list[str]]]:
        tables = [table for table in self.result.tables if (table.key in ("labels", "constraints")) == first]
        for table in sorted(tables, key=lambda table: table.key != "labels"):
            if table.key != "operators":
                yield table.title, self.table(table)
        if operators := [table for table in tables if table.key == "operators"]:
            yield "Operators (the left operand picks the row)", self.tables(operators)

    def table(self, table: Table) -> list[str]:
        if not table.header:
            return self.paragraphs([line for (line,) in table.rows])
        rows = [table.header, *table.rows]
        if table.key in ("rounds", "operators"):
            return in_bands(rows, 2 if table.key == "rounds" else 1, self.room)
        return self.columns(rows)

    def _names(self, node: NodeInfo) -> tuple[str, str, str]:
        return f"v{node.id}", str(self.lines.line_of(node.span.start) + 1), shortened(node.caption, _LONGEST_TEXT)

    def _equations(self) -> list[str]:
        nodes = {node.id: node for node in self.result.nodes}
        rows = [(*self._names(nodes[each.node]), each.text) for each in self.result.equations if each.node]
        return self.columns([("node", "line", "", "constraint"), *rows])

    def _states(self, nodes: list[NodeInfo]) -> list[Sequence[str]]:
        """One column: the book's ⟦v⟧. The state on the other side of a node is the join of its neighbours'."""
        result = self.result
        rows: list[Sequence[str]] = [("node", "line", "", f"state {result.own_side}")]
        for node in nodes:
            rows.append((*self._names(node), show_state(result.own_state(node.id))))
            contexts = result.points[node.id].contexts
            if len(contexts) > 1 or (contexts and node.kind == "entry"):
                own = [(context, before if result.backward else after) for context, before, after in contexts]
                rows += [("", "", f"  in {context}", show_state(state)) for context, state in own]
        return rows

    def _graph(self, nodes: list[NodeInfo]) -> list[Sequence[str]]:
        edges: dict[int, list[str]] = {node.id: [] for node in nodes}
        for source, target, label, parenthesis in self.result.edges:
            if source in edges:
                remark = f" {label} {parenthesis}" if parenthesis else f" ({label})" if label else ""
                edges[source].append(f"v{target}{remark}")
        return [("node", "line", "", "successors"), *((*self._names(n), ", ".join(edges[n.id])) for n in nodes)]

    def trace_rows(self) -> list[tuple[str, str, str, str]]:
        steps, on_nodes = self.result.steps, self.result.solver in (*SOLVERS, OWN)
        progress = "round" if steps[0].round else "" if steps[0].worklist is None else "worklist"
        rows = [("step", "node" if on_nodes else "does", "changed", progress)]
        for number, step in enumerate(steps, 1):
            text = f"v{step.node} " * on_nodes + shortened(step.text, _LONGEST_TEXT)
            rows.append((str(number), text, "; ".join(step.changed) or "nothing", _progress(step)))
        return rows

    def trace(self) -> list[str]:
        steps, rows, on_nodes = self.result.steps, self.trace_rows(), self.result.solver in (*SOLVERS, OWN)
        widths = column_widths(rows, self.room)
        lines, margin = row_lines(rows[0], widths, self.room), " " * (widths[0] + 4)
        for step, row in zip(steps, rows[1:], strict=True):
            lines += row_lines(row, widths, self.room)
            for label, why in step.reasons:
                if not (on_nodes and label in _IN_THE_ROW):
                    text = f"{label}: {show_state(why)}"
                    lines += [margin + line for line in wrapped(text, self.room - len(margin), _INDENT)]
        return lines


def _progress(step: Step) -> str:
    if step.round:
        return f"narrowing {step.round}" if step.narrowing else str(step.round)
    return "" if step.worklist is None else show_set(step.worklist)


def _arrows(diagram: Diagram) -> list[str]:
    names = {
        box.id: f"({box.id.partition('_')[0]}, {box.lines[0]})" if "fact" in box.marks else box.lines[0]
        for box in diagram.boxes
    }
    return [
        "  ".join(filter(None, [f"{names[arrow.source]} → {names[arrow.target]}", arrow.label, *arrow.marks]))
        for arrow in diagram.arrows
    ]
