"""Type constraints and their solution by unification (book, sections 3.2, 3.3 and 3.5).

`Constraints.rules` has the book's table, a case for each row. Each term keeps its text as its `origin`.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise

from analyses.semantics.cfg import evaluation_order
from analyses.semantics.program import Unit
from analyses.semantics.types.terms import FUNCTION, INT, POINTER, RECORD, RESULT, TARGET
from analyses.semantics.types.view import Type, show_together
from analyses.solvers.unification import Label, Term
from analyses.syntax import tree
from analyses.syntax.tree import Expr, Node
from analyses.textbook.framework.diagram import Arrow, Box, Diagram
from analyses.textbook.framework.narration import Unifier
from analyses.textbook.framework.operations import Cell, brief, function_cell, variable_cell
from analyses.textbook.framework.results import Remark, Result
from analyses.textbook.framework.task import Feature, Task


def integer() -> Term:
    return Term(INT, origin="int")


def pointer(target: Term) -> Term:
    return Term(POINTER, {TARGET: target}, f"&{target.origin}")


def function(parameters: Sequence[Term], result: Term) -> Term:
    arguments: dict[Label, Term] = dict(enumerate(parameters))
    text = f"({', '.join(str(parameter.origin) for parameter in parameters)}) -> {result.origin}"
    return Term(FUNCTION, arguments | {RESULT: result}, text)


class Constraints:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.names: dict[Cell, Term] = {}
        self.expressions: dict[Node, Term] = {}
        self._fresh = count(1)
        nodes = (node for unit in task.units for node in tree.walk(unit.tree))
        self._fields = sorted({node.name for node in nodes if isinstance(node, tree.FieldName)})

    def of(self, unit: Unit, e: Expr) -> Term:
        """⟦E⟧"""
        if isinstance(e, tree.Name) and e.name in unit.resolved.variables:
            return self.of_name(variable_cell(unit, e.name))
        if isinstance(e, tree.Name) and e.name in self.task.program.functions:
            return self.of_name(function_cell(e.name))
        if e not in self.expressions:
            self.expressions[e] = Term(origin=f"⟦{brief(unit, e)}⟧")
        return self.expressions[e]

    def of_name(self, cell: Cell) -> Term:
        if cell not in self.names:
            self.names[cell] = Term(origin=f"⟦{self.task.label(cell)}⟧")
        return self.names[cell]

    def alpha(self) -> Term:
        return Term(origin=f"α{next(self._fresh)}")

    def record(self, known: Mapping[str, Term]) -> Term:
        """Every record type has all the fields of the program."""
        self.task.budget.spend(4 * len(self._fields))
        fields: dict[Label, Term] = {name: known.get(name) or self.alpha() for name in self._fields}
        text = ", ".join(f"{name}: {term.origin}" for name, term in fields.items())
        return Term(RECORD, fields, f"{{{text}}}")

    def rules(self, unit: Unit, node: Node) -> Iterator[Sequence[Term]]:
        """Each is a chain of terms that must be equal."""

        def t(e: Expr) -> Term:
            return self.of(unit, e)

        match node:
            case tree.Number() | tree.Input():
                yield t(node), integer()
            case tree.Binary(operator="==" | "!=", left=left, right=right):
                yield t(left), t(right)
                yield t(node), integer()
            case tree.Binary(left=left, right=right):
                yield t(left), t(right), t(node), integer()
            case tree.Unary(operand=operand):
                yield t(operand), t(node), integer()
            case tree.Assign(target=tree.Deref(pointer=x), value=e):
                yield t(x), pointer(t(e))
            case tree.Assign(target=x, value=e):
                yield t(x), t(e)
            case (
                tree.Output(value=e)
                | tree.Error(value=e)
                | tree.Assert(condition=e)
                | tree.If(condition=e)
                | tree.While(condition=e)
            ):
                yield t(e), integer()
            case tree.Function(parameters=parameters, result=tree.Return(value=e)):
                yield self.of_name(function_cell(unit.name)), function([t(x) for x in parameters], t(e))
                if unit.name == "main":
                    yield *map(t, parameters), t(e), integer()
            case tree.Call(callee=callee, arguments=arguments):
                yield t(callee), function([t(e) for e in arguments], t(node))
            case tree.Alloc(value=e) | tree.AddressOf(target=e):
                yield t(node), pointer(t(e))
            case tree.Null():
                yield t(node), pointer(self.alpha())
            case tree.Deref(pointer=e):
                yield t(e), pointer(t(node))
            case tree.Record(fields=fields):
                yield t(node), self.record({name.name: t(e) for name, e in fields})
            case tree.FieldAccess(record=e, field=field):
                yield t(e), self.record({field.name: t(node)})


def run(task: Task) -> Result:
    note = "As in section 3.5, every record type has all the program's fields, so a missing field is no type error."
    task.note_features({Feature.RECORDS: note})
    system, unifier = Constraints(task), Unifier(task)
    result = Result(solving=unifier.solving, single_valued=True)
    listed: dict[str, None] = {}
    for unit in task.units:
        *body, whole = evaluation_order(unit.tree)
        stores = {node.target for node in body if isinstance(node, tree.Assign) and isinstance(node.target, tree.Deref)}
        for node in (whole, *body):
            for chain in () if node in stores else system.rules(unit, node):
                task.budget.spend(15 * len(chain))
                text = " = ".join(str(term.origin) for term in chain)
                listed[text] = None
                for left, right in pairwise(chain):
                    if clash := unifier.unify(left, right):
                        a, b = _shown(task, [Type(clash.left), Type(clash.right)])
                        result.remarks.append(Remark(unit.span(node), f"{text} cannot hold: {a} is not {b}."))
                        break
    result.listings["constraints"] = list(listed)
    _add_solution(task, system, result)
    return result


def _add_solution(task: Task, system: Constraints, result: Result) -> None:
    types: dict[str, Type] = {}
    editor = task.subject.types
    generalize = any(unit.tree.poly for unit in task.units) and not editor.error_count
    for unit in task.units:
        types[unit.name] = editor.of_function(unit) if generalize else Type(system.of_name(function_cell(unit.name)))
        for name in unit.resolved.variables:
            cell = variable_cell(unit, name)
            types[str(cell)] = editor.of_variable(unit, name) if generalize else Type(system.of_name(cell))
    if generalize:
        task.notes.append(
            "The book has no `poly`. The solution is the editor's, which copies such a function's type at each use."
        )
        result.remarks.clear()
    result.failed = bool(result.remarks)
    others = [] if generalize or result.failed else [t for t in system.expressions.values() if Type(t).kind != INT]
    shown = _shown(task, [*types.values(), *map(Type, others)])
    result.solution = {} if result.failed else {name: [text] for name, text in zip(types, shown, strict=False)}
    if others:
        pairs = zip(others, shown[len(types) :], strict=True)
        result.listings["non_integer_expressions"] = list(
            dict.fromkeys(f"{term.origin} = {text}" for term, text in pairs)
        )
    result.diagram = Diagram("types", sideways=True)
    kinds: dict[str, str] = {}
    for number, (name, (text,)) in enumerate(result.solution.items()):
        if text not in kinds:
            kinds[text] = f"t{number}"
            result.diagram.boxes.append(Box(kinds[text], [text], rounded=True))
        result.diagram.boxes.append(Box(f"n{number}", [name]))
        result.diagram.arrows.append(Arrow(f"n{number}", kinds[text]))


def _shown(task: Task, types: Sequence[Type]) -> list[str]:
    for type_ in types:
        task.budget.spend(10 * len(str(type_)))
    return show_together(types)
