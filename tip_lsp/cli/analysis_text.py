"""The result of a textbook analysis, for people."""

from collections.abc import Iterator, Sequence

from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.text import LineIndex
from analyses.textbook.framework.drawing import caption, flow_edges
from analyses.textbook.framework.results import Move, Result, Solving, show_set, show_state
from analyses.textbook.registry import Analysis
from tip_lsp.cli.terminal import Palette, Style, printable, width
from tip_lsp.features.phrases import shortened

_LONGEST_TEXT = 60
_WIDEST_COLUMN = 70
_HEADINGS = {"def_use": "Def-use graph", "non_integer_expressions": "Expressions that are not int"}


def columns(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned lines. A very wide cell pushes its own row along, and leaves the others narrow."""
    widths = [
        max((w for w in map(width, column) if w <= _WIDEST_COLUMN), default=0) for column in zip(*rows, strict=True)
    ]
    return [
        "  ".join(cell + " " * (w - width(cell)) for cell, w in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def as_text(analysis: Analysis, result: Result, lines: LineIndex, palette: Palette) -> Iterator[str]:
    source = f"section {analysis.section}" if analysis.section[0].isdigit() else analysis.section
    yield palette.paint(f"{analysis.title} ({source})", Style.BOLD)
    for heading, body in _parts(result, lines):
        yield from ("", palette.paint(heading, Style.BOLD))
        yield from (f"  {printable(line)}" for line in body or ["none"])
    if result.solving:
        steps = result.solving.steps
        yield from ("", f"The {result.solving.solver} solver took {steps:,} step{'' if steps == 1 else 's'}.")


def _parts(result: Result, lines: LineIndex) -> Iterator[tuple[str, list[str]]]:
    ids = result.numbering()
    if result.solving and result.solving.trace:
        yield "Trace", _trace(result.solving, ids)
    if "constraints" in result.listings:
        yield "Constraints", result.listings["constraints"]
    if result.solving and result.solving.moves:
        yield "Trace", _moves(result.solving.moves)
    edges: dict[CfgNode, list[str]] = {}
    for source, target, label in () if result.points else flow_edges(result):
        edges.setdefault(source, []).append(f"v{ids[target]} ({label})" if label else f"v{ids[target]}")
    for cfg in result.cfgs:
        rows = _states(cfg, result, ids, lines) if result.points else _graph(cfg, edges, ids, lines)
        yield f"Function {cfg.unit.name}", columns(rows)
    if result.solution is not None and not result.failed:
        yield (
            "Solution",
            [f"{name} ↦ {result.show_value(values)}" for name, values in result.solution.items() if values],
        )
    for key, listing in result.listings.items():
        if key != "constraints":
            yield _HEADINGS.get(key) or key.replace("_", " ").capitalize(), listing
    if result.remarks:
        yield (
            "Findings",
            [f"line {lines.line_of(remark.span.start) + 1}: {remark.message}" for remark in result.remarks],
        )
    if result.notes:
        yield "Notes", result.notes


def _names(node: CfgNode, text: str, ids: dict[CfgNode, int], lines: LineIndex) -> tuple[str, str, str]:
    return f"v{ids[node]}", str(lines.line_of(node.span.start) + 1), shortened(text, _LONGEST_TEXT)


def _states(cfg: Cfg, result: Result, ids: dict[CfgNode, int], lines: LineIndex) -> list[Sequence[str]]:
    """One column: the book's ⟦v⟧. The state on the other side of a node is the join of its neighbours'."""
    rows: list[Sequence[str]] = [("node", "line", "", "state before" if result.backward else "state after")]
    for node in cfg.nodes:
        if node.kind is not Kind.CALL:
            point = result.points[node]
            rows.append(
                (*_names(node, node.text, ids, lines), show_state(point.before if result.backward else point.after))
            )
            if len(point.contexts) > 1 or (point.contexts and node.kind is Kind.ENTRY):
                rows += [("", "", f"  in {context}", show_state(after)) for context, _, after in point.contexts]
    return rows


def _graph(cfg: Cfg, edges: dict[CfgNode, list[str]], ids: dict[CfgNode, int], lines: LineIndex) -> list[Sequence[str]]:
    rows = [(*_names(node, caption(node), ids, lines), ", ".join(edges.get(node, ()))) for node in cfg.nodes]
    return [("node", "line", "", "successors"), *rows]


def _trace(solving: Solving, ids: dict[CfgNode, int]) -> list[str]:
    rows = [("step", "node", "changed", "worklist" if solving.trace[0].round is None else "round")]
    for number, step in enumerate(solving.trace, 1):
        form = "JOIN(v{}) = {}" if solving.changes_joins and not step.narrowing else "⟦v{}⟧ = {}"
        changed = "; ".join(form.format(ids[node], show_state(state)) for node, state in step.changes.items())
        if step.worklist is None:
            progress = f"narrowing {step.round}" if step.narrowing else str(step.round)
        else:
            progress = show_set(f"v{ids[node]}" for node in step.worklist)
        rows.append(
            (str(number), f"v{ids[step.node]} {shortened(caption(step.node), 30)}", changed or "nothing", progress)
        )
    return columns(rows)


def _moves(moves: Sequence[Move]) -> list[str]:
    rows = [("step", "does", "changed", "" if moves[0].worklist is None else "worklist")]
    for number, (text, changed, worklist) in enumerate(moves, 1):
        waiting = "" if worklist is None else show_set(worklist)
        rows.append((str(number), shortened(text, _LONGEST_TEXT), "; ".join(changed) or "nothing", waiting))
    return columns(rows)
