"""Cloning and inlining: context sensitivity by rewriting (book, "Context Sensitivity").

Both may make a program exponentially larger. They leave recursive functions and calls through variables as they are.
"""

from collections.abc import Iterator, Mapping

from analyses.findings import Edit
from analyses.framework.task import Task
from analyses.semantics.program import Unit
from analyses.solvers.reachability import reachable
from analyses.syntax import layout, tree
from analyses.syntax.formatter import format_edits
from analyses.text import Span
from analyses.textbook import normalize
from analyses.textbook.transforms.rewriter import fresh_name, names_in
from analyses.watch import Watch


def _direct_calls(task: Task, unit: Unit) -> Iterator[tuple[tree.Call, Unit]]:
    for call in tree.walk(unit.tree):
        if isinstance(call, tree.Call) and isinstance(call.callee, tree.Name):
            name = call.callee.name
            if task.memory.targets(unit, call).functions == [name] and not task.memory.is_recursive(name):
                yield call, task.program.functions[name]


def _edited(unit: Unit, part: tree.Node, names: Mapping[tree.Node, str]) -> str:
    """The text of a part of a function, with new `names` for some of the names in it."""
    inside = [(name, new) for name, new in names.items() if part.start <= name.start < part.end]
    text = unit.resolved.parsed.text[part.start : part.end]
    return layout.apply(text, [Edit(name.span.shifted(-part.start), new) for name, new in inside])


def clone(task: Task) -> None:
    """The first call of a function keeps it, unless it is also used as a value. Each other call gets a copy."""
    taken = set[str]().union(*(names_in(task, unit) for unit in task.units))
    callees = {call.callee for unit in task.units for call, _ in _direct_calls(task, unit)} | {
        u.tree.name for u in task.units
    }
    used = {"main", *(part.name for part in task.unit_of if isinstance(part, tree.Name) and part not in callees)}
    copies: dict[str, list[str]] = {unit.name: [] for unit in task.units}

    def text_of(unit: Unit, name: str) -> str:
        task.budget.spend(10 * unit.tree.end)
        names: dict[tree.Node, str] = {unit.tree.name: name}
        for call, callee in _direct_calls(task, unit):
            if callee.name in used:
                names[call.callee] = fresh_name(callee.name, taken)
                copies[callee.name].append(text_of(callee, names[call.callee]))
            used.add(callee.name)
        return _edited(unit, unit.tree, names)

    originals = [text_of(unit, unit.name) for unit in task.units]
    gap = 2 * layout.newline_of(task.subject.text)
    edits = [
        Edit(u.span(u.tree), gap.join([text, *copies[u.name]])) for u, text in zip(task.units, originals, strict=True)
    ]
    task.result.program = layout.apply(task.subject.text, edits)


def inline(task: Task) -> None:
    """Replaces `X = f(E₁, …, Eₙ);` by the body of f, until none is left. It normalizes first if a call is nested."""
    step, inlined = task, set[str]()
    while calls := {call: callee for unit in step.units for call, callee in _direct_calls(step, unit)}:
        statements = [part for part in step.unit_of if isinstance(part, tree.Assign) and part.value in calls]
        simple = [statement for statement in statements if isinstance(statement.target, tree.Name)]
        inlined |= {callee.name for callee in calls.values()}
        text = _expanded(step, simple, calls) if len(simple) == len(calls) else normalize.normalized(step)
        step = task.on(text)
    functions = step.program.functions
    kept = reachable(functions.keys() - (inlined - {"main"}), lambda name: functions[name].resolved.functions)
    text = step.subject.text
    gone = [
        layout.removal(text, Span(unit.start, unit.span(unit.tree).end)) for unit in step.units if unit.name not in kept
    ]
    step = task.on(layout.apply(text, layout.without_overlap(gone)))
    layouts = format_edits(step.subject.text, step.program.pieces, Watch()) if inlined else []
    task.result.program = layout.apply(step.subject.text, layouts)


def _expanded(task: Task, statements: list[tree.Assign], callees: Mapping[tree.Call, Unit]) -> str:
    edits, in_file = [], set[str]().union(*(names_in(task, unit) for unit in task.units))
    listed = {
        child for part in task.unit_of if isinstance(part, tree.Block | tree.Function) for child in tree.children(part)
    }
    for statement in statements:
        call = statement.value
        assert isinstance(call, tree.Call)
        unit, callee = task.unit_of[statement], callees[call]
        task.budget.spend(10 * callee.tree.end)
        fresh = {x: fresh_name(f"{callee.name}_{x}", in_file) for x in callee.resolved.variables}
        names: dict[tree.Node, str] = {
            n: fresh[n.name] for n in tree.walk(callee.tree) if isinstance(n, tree.Name) and n.name in fresh
        }
        lines = [f"{names[x]} = {unit.source(e)};" for x, e in zip(callee.tree.parameters, call.arguments, strict=True)]
        lines += [_edited(callee, each, names) for each in callee.tree.body]
        lines.append(f"{unit.source(statement.target)} = {_edited(callee, callee.tree.result.value, names)};")
        body = layout.newline_of(task.subject.text).join(lines)
        edits.append(Edit(unit.span(statement), body if statement in listed else f"{{ {body} }}"))
        if fresh:
            start = unit.span(unit.tree.body[0]).start
            edits.append(
                layout.insertion(start, f"var {', '.join(fresh.values())};{layout.separator(task.subject.text, start)}")
            )
    return layout.apply(task.subject.text, edits)
