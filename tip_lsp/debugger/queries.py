"""The requests that only look at a run at rest. Each takes the inspector and its arguments, and gives a body."""

from collections.abc import Callable
from typing import cast

from analyses.semantics.interpreter.evaluation import EvaluationError
from analyses.semantics.interpreter.memory import RecordedCell
from analyses.syntax import tree
from analyses.syntax.contracts import free_names
from tip_lsp.debugger.messages import Arguments, Json
from tip_lsp.debugger.picture import HeapDrawing
from tip_lsp.debugger.session import code_of
from tip_lsp.debugger.variables import Elements, Inspector
from tip_lsp.features.failure import RequestFailed

_LONGEST_VALUE = 60


def _depth(inspector: Inspector, arguments: Arguments) -> int:
    return inspector.depth_of(arguments.optional("frameId", int))


def _stack_trace(inspector: Inspector, arguments: Arguments) -> Json:
    total = len(inspector.timeline.frames)
    frames = [inspector.stack_frame(total - 1 - index) for index in arguments.page("startFrame", "levels", total)]
    return {"stackFrames": frames, "totalFrames": total}


def _scopes(inspector: Inspector, arguments: Arguments) -> Json:
    return {"scopes": inspector.scopes(inspector.depth_of(arguments.required("frameId", int)))}


def _variables(inspector: Inspector, arguments: Arguments) -> Json:
    items = inspector.children(arguments.required("variablesReference", int))
    if arguments.optional("filter", str) == ("named" if isinstance(items, Elements) else "indexed"):
        items = []
    return {"variables": [inspector.variable(items[index]) for index in arguments.page("start", "count", len(items))]}


def _evaluate(inspector: Inspector, arguments: Arguments) -> Json:
    depth, expression = _depth(inspector, arguments), arguments.required("expression", str).strip()
    # A hover shows a variable as its row does: with what the analysis says, and also when it is uninitialized.
    variables = inspector.variables(depth) if arguments.optional("context", str) == "hover" else ()
    item = next((each for each in variables if each.name == expression), None) or inspector.evaluate(depth, expression)
    return {"result": inspector.text(item), **inspector.unfolding(item)}


def _data_breakpoint_info(inspector: Inspector, arguments: Arguments) -> Json:
    name = arguments.required("name", str)
    if reference := arguments.optional("variablesReference", int):
        item = next((each for each in inspector.children(reference) if each.name == name), None)
        place, name = (item.place, item.expression or name) if item else (None, name)
    else:
        try:
            place = inspector.debuggee.evaluator.place(inspector.frame(_depth(inspector, arguments)), name)
        except EvaluationError as error:
            return {"dataId": None, "description": str(error)}
    if place is None or (data_id := inspector.data_id(place)).partition(".")[0] == "0":
        return {"dataId": None, "description": f"`{name}` is no variable, cell or field of the run."}
    return {"dataId": data_id, "description": name, "accessTypes": ["write"], "canPersist": False}


def _exception_info(inspector: Inspector, _: Arguments) -> Json:
    outcome = inspector.timeline.outcome
    if outcome is None or inspector.timeline.needs_input:
        raise RequestFailed("The program is not stopped at a fault.")
    return {"exceptionId": code_of(outcome), "description": outcome.message, "breakMode": "always"}


def _inline_values(inspector: Inspector, arguments: Arguments) -> Json:
    """For the ends of lines. Each variable once: on the current line if that names it, else where it got its value."""
    depth = _depth(inspector, arguments)
    frame, file = inspector.frame(depth), inspector.debuggee.file
    unit, nodes = frame.unit, set(tree.walk(frame.unit.tree))
    here = unit.start + inspector.node(depth).start
    line = file.lines.span(file.lines.line_of(here))
    names = [node for node in nodes if isinstance(node, tree.Name)]
    names += [name for each in unit.resolved.parsed.contracts for name in free_names(each)]
    names.sort(key=lambda name: -name.start)
    on_line = {name.name: unit.start + name.start for name in names if line.touches(unit.start + name.start)}
    shown = []
    for item, cell in zip(inspector.variables(depth), frame.cells, strict=True):
        writer = cast(RecordedCell, cell).writer
        if item.name in on_line:
            shown.append((on_line[item.name], item))
        elif item.value is not None:
            shown.append((unit.start + (writer if writer and writer in nodes else cell.site.node).start, item))
    if result := inspector.result(depth):
        shown.append((here, result))
    values: list[Json] = []
    for offset, item in sorted(shown, key=lambda entry: entry[0]):
        text = inspector.text(item)
        text = text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}…"
        values.append({"line": file.position(offset)[0], "text": f"{item.name} = {text}"})
    return {"values": values}


def _expression_at(inspector: Inspector, arguments: Arguments) -> Json:
    """The innermost one under the mouse. There is none in another function, whose names mean other variables."""
    offset = inspector.debuggee.file.offset(arguments.required("line", int), arguments.required("column", int))
    if offset is None:
        return {}
    unit = inspector.frame(_depth(inspector, arguments)).unit
    place = offset - unit.start
    # A function's own contracts, and `old`, speak of other moments than this one.
    inner = [x for x in unit.resolved.parsed.contracts if x.subject is not unit.tree and x.span.touches(place)]
    path = tree.path_to(inner[0] if inner else unit.tree, place)
    if inner and (path[-1] not in free_names(inner[0]) or any(getattr(x, "operator", "") == "old" for x in path)):
        return {}
    for node in reversed(path):
        is_function = isinstance(node, tree.Name) and node.name not in unit.resolved.variables
        if isinstance(node, tree.Expr) and not is_function:
            start, end = map(inspector.debuggee.file.position, unit.span(node))
            return {"expression": unit.source(node), "start": [*start], "end": [*end]}
    return {}


QUERIES: dict[str, Callable[[Inspector, Arguments], Json]] = {
    "stackTrace": _stack_trace,
    "scopes": _scopes,
    "variables": _variables,
    "evaluate": _evaluate,
    "dataBreakpointInfo": _data_breakpoint_info,
    "exceptionInfo": _exception_info,
    "tip/inlineValues": _inline_values,
    "tip/expressionAt": _expression_at,
    "tip/picture": lambda inspector, _: HeapDrawing(inspector).whole(),
}
