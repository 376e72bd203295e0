"""The types of expressions, and the types as a diagram."""

from collections.abc import Iterator

from analyses.framework.diagram import Arrow, Box, Diagram
from analyses.framework.operations import AbstractCell, CellKind
from analyses.framework.task import Task
from analyses.semantics.types.terms import INT
from analyses.solvers.unification import Term
from analyses.textbook.types import LACKING, Types

_LONGEST_TEXT = 120


def of_types(task: Task, types: Types) -> None:
    result = task.result
    if any(" ≠ " in remark.message for remark in result.remarks):
        # Using the value of an absent field fails too, which adds nothing.
        result.remarks = [remark for remark in result.remarks if LACKING not in remark.message]
    terms = {str(key): term for key, term in types.terms.items() if _is_name(key)}
    if not result.failed:
        _list_expressions(task, types, [terms[name] for name in result.solution or ()])
    if task.options.view == "types":
        result.diagram = _diagram(task, types, terms)


def _list_expressions(task: Task, types: Types, names: list[Term]) -> None:
    """They are shown together with the names, so that a free variable is called the same in both."""
    others = [t for key, t in types.terms.items() if not _is_name(key) and types.solved(t).constructor != INT]
    texts = types.texts([*names, *others])[len(names) :]
    if others:
        lines = dict.fromkeys(f"{term.origin} = {text}" for term, text in zip(others, texts, strict=True))
        task.result.add_listing("non_integer_expressions", "Expressions that are not int", list(lines))


def _is_name(key: object) -> bool:
    return isinstance(key, AbstractCell) and key.kind is not CellKind.TEMPORARY


def _diagram(task: Task, types: Types, terms: dict[str, Term]) -> Diagram:
    """An arrow leads from a name to its type, from the step that completes that."""
    diagram, kinds = Diagram("types", sideways=True, stepped=True), dict[str, Box]()
    for number, (name, (text,)) in enumerate((task.result.solution or {}).items()):
        history = list(_history(types, terms[name])) if task.options.trace else []
        since = history[-1][0] if history else 0
        kind = kinds.setdefault(text, Box(f"t{number}", [text], rounded=True, since=since))
        kinds[text] = kind._replace(since=min(kind.since, since))
        diagram.boxes.append(Box(f"n{number}", [name], history=history))
        diagram.arrows.append(Arrow(f"n{number}", kind.id, since=since))
    diagram.boxes += kinds.values()
    return diagram


def _history(types: Types, term: Term) -> Iterator[tuple[int, str]]:
    """What the term is unified with, from each step that changes that. A recursive type has … where it repeats."""

    def write(term: Term, step: int) -> str:
        root, replaced = types.unifier.find_after(term, step)
        if root not in known:
            known[root] = "…"
            later.add(replaced)
            parts = {label: write(part, step) for label, part in root.arguments.items()}
            known[root] = types.write(root.constructor, parts)[:_LONGEST_TEXT] if root.constructor else str(root.origin)
        return known[root]

    step: int | None = 0
    last = None
    while step is not None:
        known, later = dict[Term, str](), set[int | None]()
        if (text := write(term, step)) != last:
            yield step, text
        step, last = min(filter(None, later), default=None), text
