"""The result of a textbook analysis, for scripts."""

from analyses.framework.diagram import Diagram
from analyses.framework.options import OWN
from analyses.framework.results import NodeInfo, Result, Step
from analyses.framework.subject import Subject, position
from analyses.solvers.fixed_point import SOLVERS

Json = dict[str, object]


def as_json(result: Result, subject: Subject, function: str | None = None) -> Json:
    document: Json = {"analysis": result.analysis}
    if result.program is not None:
        document["program"] = result.program
    elif result.solution is not None:
        document["solution"] = result.solution
    elif result.points:
        document |= _states(result, subject, function)
    else:
        captioned = [node if node.kind == "entry" else node._replace(text=node.caption) for node in result.nodes]
        document["nodes"] = [_node(node, subject) for node in captioned]
        document["edges"] = [
            {"from": source, "to": target, "label": label} | ({"parenthesis": parenthesis} if parenthesis else {})
            for source, target, label, parenthesis in result.edges
        ]
    if result.about:
        document["about"] = dict(result.about)
    if result.equations:
        document["equations"] = [equation.text for equation in result.equations]
    if rounds := [table for table in result.tables if table.key == "rounds"]:
        document["rounds"] = [{"node": int(row[0][1:]), "states": row[2:]} for table in rounds for row in table.rows]
    if result.diagram:
        document["graph"] = _graph(result.diagram)
    document |= result.data
    document["findings"] = [
        _place(span.start, subject) | {"message": message, "alarm": alarm} for span, message, alarm in result.remarks
    ]
    if result.solver:
        document |= {"solver": result.solver, "steps": result.step_count}
    if result.is_traced:
        document["trace"] = [_step(step, result.solver in (*SOLVERS, OWN)) for step in result.steps]
    if result.stopped:
        document["error"] = {"code": "analysis-limit", "message": result.stopped}
    return document | {"notes": result.notes}


def _place(offset: int, subject: Subject) -> Json:
    return dict(zip(("line", "column"), position(subject, offset), strict=True))


def _node(node: NodeInfo, subject: Subject) -> Json:
    place = _place(node.span.start, subject)
    return {"id": node.id, "function": node.function, **place, "kind": node.kind, "text": node.text}


def _states(result: Result, subject: Subject, function: str | None) -> Json:
    """`nodes` has the user's own statements and conditions, and `other_nodes` the rest that a trace may name."""
    assumptions = {node.id for node in result.nodes if node.kind == "assume"}
    branches: dict[int, Json] = {}
    for edge in result.edges:
        if edge.target in assumptions:
            branches.setdefault(edge.source, {})[edge.label] = result.points[edge.target].after
    own: list[Json] = []
    others: list[Json] = []
    for node in result.nodes:
        point = result.points[node.id]
        contexts = [{"context": context, "before": before, "after": after} for context, before, after in point.contexts]
        entry = _node(node, subject) | {"before": point.before, "after": point.after, "contexts": contexts}
        if joined := result.over_paths.get(node.id):
            entry["over_paths"] = joined.before if result.backward else joined.after
            entry |= {"over_paths_before": joined.before, "over_paths_after": joined.after}
        is_own = node.kind not in ("call", "assume") and function in (None, node.function)
        (own if is_own else others).append(entry | ({"branches": branches[node.id]} if node.id in branches else {}))
    return {"nodes": own, "other_nodes": others} if others else {"nodes": own}


def _step(step: Step, on_nodes: bool) -> Json:
    reasons = {"reasons": [{"label": label, "value": why} for label, why in step.reasons]}
    if not on_nodes:
        return {"text": step.text, "changed": step.changed, "worklist": step.worklist, **reasons}
    return {
        "node": step.node,
        "text": step.text,
        "changed": [{"node": node, "state": state} for node, state in step.states.items()],
        "worklist": None if step.worklist is None else step.queued,
        "round": step.round,
        "narrowing": step.narrowing,
        **reasons,
    }


def _graph(diagram: Diagram) -> Json:
    return {
        "title": diagram.title,
        "nodes": [{"id": box.id, "lines": box.lines, "marks": box.marks} for box in diagram.boxes],
        "edges": [{"from": a.source, "to": a.target, "label": a.label, "marks": a.marks} for a in diagram.arrows],
    }
