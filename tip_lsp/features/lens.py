"""A textbook analysis shown inline: at the end of each line, the state that holds there."""

from collections.abc import Iterator

from analyses.semantics.cfg import Cfg, CfgNode, Kind
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.textbook.framework.options import Options, Refusal
from analyses.textbook.framework.results import Result, State, show_state
from analyses.textbook.framework.running import LimitReached, run_analysis
from analyses.textbook.registry import ANALYSES
from analyses.watch import Watch
from tip_lsp.features.inlay_hints import Hint, HintKind, Part
from tip_lsp.features.phrases import shortened

MAX_LABEL_CHARACTERS = 120
MAX_TOOLTIP_CHARACTERS = 2_000


def lens_hints(snapshot: Snapshot, name: str, watch: Watch) -> list[Hint]:
    """One hint for each line on which a node ends, in source order. Of several nodes on a line, the last one shows."""
    analysis, lines = ANALYSES[name], snapshot.lines
    if not analysis.inline or not snapshot.program.units:
        return []
    try:
        result = run_analysis(snapshot, name, Options(), watch)
    except LimitReached as limit:
        return [_hint(lines.span(0).end, f"{name}: analysis-limit", str(limit))]
    except Refusal as refusal:
        reason = str(refusal).partition(";")[0]
        return [_hint(lines.span(0).end, f"{name}: {reason}", f"{analysis.title} did not run: {reason}.")]
    hints = {}
    for node, label, details in _states(result) if result.points else _solutions(snapshot, result):
        watch.check()
        end = lines.span(lines.line_of(max(node.span.start, node.span.end - 1))).end
        # The exit adds nothing to a `return` on the same line.
        if node.kind is not Kind.EXIT or end not in hints:
            hints[end] = _hint(end, label, f"{analysis.title}, at `{shortened(node.text, 60)}`\n{details}")
    if result.failed:
        for remark in result.remarks:
            end = lines.span(lines.line_of(remark.span.start)).end
            hints[end] = _hint(end, remark.message, remark.message)
    return [hints[end] for end in sorted(hints)]


def _hint(offset: int, label: str, tooltip: str) -> Hint:
    parts = (Part(shortened(label, MAX_LABEL_CHARACTERS)),)
    return Hint(offset, HintKind.LENS, parts, shortened(tooltip, MAX_TOOLTIP_CHARACTERS))


def _states(result: Result) -> Iterator[tuple[CfgNode, str, str]]:
    for node, point in result.points.items():
        if node.kind not in (Kind.CALL, Kind.ASSUME):
            after = show_state(point.after)
            yield node, after, f"before: {show_state(point.before)}\nafter: {after}"


def _solutions(snapshot: Snapshot, result: Result) -> Iterator[tuple[CfgNode, str, str]]:
    """A flow-insensitive answer is the same everywhere, so each line shows the part about the names that it sets."""
    solution = result.solution or {}
    for unit in snapshot.program.functions.values():
        for node in Cfg(unit).nodes:
            keys = {name: f"{unit.name}.{name}" for name in _names_set(node)}
            if node.kind is Kind.ENTRY and solution.get(unit.name) != [unit.name]:
                keys = {unit.name: unit.name} | keys
            state: State = {name: result.show_value(solution[key]) for name, key in keys.items() if solution.get(key)}
            if state:
                yield node, show_state(state), f"everywhere: {show_state(state)}"


def _names_set(node: CfgNode) -> list[str]:
    if node.kind is Kind.ENTRY:
        return [parameter.name for parameter in node.unit.tree.parameters]
    if isinstance(node.syntax, tree.VarDeclaration):
        return [name.name for name in node.syntax.names]
    return [node.assigned] if node.assigned else []
