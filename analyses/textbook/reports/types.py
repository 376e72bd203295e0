"""The types of expressions, and the types as a diagram."""

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import AbstractCell, CellKind
from analyses.framework.task import Task
from analyses.semantics.types.terms import INT
from analyses.textbook.types import LACKING, Types


def of_types(task: Task, types: Types) -> None:
    result = task.result
    if any(" ≠ " in remark.message for remark in result.remarks):
        # Using the value of an absent field fails too, which adds nothing.
        result.remarks = [remark for remark in result.remarks if LACKING not in remark.message]
    if not result.failed:
        _list_expressions(task, types)
    if task.options.view == "types":
        result.diagram = _diagram(result.solution or {})


def _list_expressions(task: Task, types: Types) -> None:
    """They are shown together with the names, so that a free variable is called the same in both."""
    cells = {str(key): term for key, term in types.terms.items() if _is_name(key)}
    names = [cells[name] for name in task.result.solution or ()]
    others = [t for key, t in types.terms.items() if not _is_name(key) and types.solved(t).constructor != INT]
    texts = types.texts([*names, *others])[len(names) :]
    if others:
        lines = dict.fromkeys(f"{term.origin} = {text}" for term, text in zip(others, texts, strict=True))
        task.result.add_listing("non_integer_expressions", "Expressions that are not int", list(lines))


def _is_name(key: object) -> bool:
    return isinstance(key, AbstractCell) and key.kind is not CellKind.TEMPORARY


def _diagram(solution: dict[str, list[str]]) -> Diagram:
    diagram, kinds = Diagram("types", sideways=True), dict[str, str]()
    for number, (name, (text,)) in enumerate(solution.items()):
        if text not in kinds:
            kinds[text] = f"t{number}"
            diagram.boxes.append(Box(kinds[text], [text], rounded=True))
        diagram.boxes.append(Box(f"n{number}", [name]))
        diagram.arrows.append(Arrow(f"n{number}", kinds[text]))
    return diagram
