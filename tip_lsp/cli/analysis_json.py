"""The result of a textbook analysis, for scripts."""

from analyses.semantics.cfg import CfgNode, Kind
from analyses.text import LineIndex
from analyses.textbook.framework.drawing import caption, flow_edges
from analyses.textbook.framework.results import Result, Solving
from analyses.textbook.registry import Analysis

Json = dict[str, object]


def as_json(analysis: Analysis, result: Result, lines: LineIndex) -> Json:
    document: Json = {"analysis": analysis.name}
    ids = result.numbering()
    nodes = [node for cfg in result.cfgs for node in cfg.nodes]
    if result.solution is not None:
        document["solution"] = result.solution
    elif result.points:
        own = [node for node in nodes if node.kind not in (Kind.CALL, Kind.ASSUME)]
        document["nodes"] = [_node(node, ids, lines) | _states(node, result) for node in own]
    else:
        document["nodes"] = [_node(node, ids, lines) | {"text": _text(node)} for node in nodes]
        document["edges"] = [{"from": ids[a], "to": ids[b], "label": label} for a, b, label in flow_edges(result)]
    if result.program is not None:
        document = {"analysis": analysis.name, "program": result.program}
    document |= result.listings | result.data
    document["findings"] = [_place(remark.span.start, lines) | {"message": remark.message} for remark in result.remarks]
    if result.solving:
        document |= {"solver": result.solving.solver, "steps": result.solving.steps}
        if result.solving.trace:
            document["trace"] = _trace(result.solving, ids)
        elif result.solving.moves:
            document["trace"] = [move._asdict() for move in result.solving.moves]
    return document | {"notes": result.notes}


def _text(node: CfgNode) -> str:
    return node.text if node.kind is Kind.ENTRY else caption(node)


def _place(offset: int, lines: LineIndex) -> Json:
    line, column = lines.position(offset)
    return {"line": line + 1, "column": column + 1}


def _node(node: CfgNode, ids: dict[CfgNode, int], lines: LineIndex) -> Json:
    place = _place(node.span.start, lines)
    return {"id": ids[node], "function": node.unit.name, **place, "kind": node.kind.value, "text": node.text}


def _states(node: CfgNode, result: Result) -> Json:
    point = result.points[node]
    contexts = [{"context": context, "before": before, "after": after} for context, before, after in point.contexts]
    states: Json = {"before": point.before, "after": point.after, "contexts": contexts}
    branches = {label: result.points[to].after for to, label in node.successors.items() if to.kind is Kind.ASSUME}
    return states | {"branches": branches} if branches else states


def _trace(solving: Solving, ids: dict[CfgNode, int]) -> list[Json]:
    return [
        {
            "node": ids[step.node],
            "text": caption(step.node),
            "changed": [{"node": ids[node], "state": state} for node, state in step.changes.items()],
            "worklist": None if step.worklist is None else [ids[node] for node in step.worklist],
            "round": step.round,
            "narrowing": step.narrowing,
        }
        for step in solving.trace
    ]
