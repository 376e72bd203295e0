"""Changes to a program's text that leave the rest of it, and its comments, as they are."""

from collections import defaultdict
from itertools import chain, count

from analyses.findings import Edit
from analyses.framework.task import Task
from analyses.semantics.cfg import CfgNode
from analyses.semantics.program import Unit
from analyses.syntax import layout, tree
from analyses.syntax.contracts import contract_comments
from analyses.text import Span


def names_in(task: Task, unit: Unit) -> set[str]:
    """Those that a new variable of `unit` must not have."""
    used = (part.name for part in tree.walk(unit.tree) if isinstance(part, tree.Name))
    return {*used, *task.program.functions, *tree.KEYWORDS}


def fresh_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, with a number if it is taken. Then it is."""
    name = next(name for name in chain([wanted], (f"{wanted}{n}" for n in count(2))) if name not in taken)
    taken.add(name)
    return name


def drop_stale_contracts(task: Task, text: str) -> str:
    """The book's analyses do not read contracts. So in a body that they changed, one may no longer hold."""
    before, stale = {unit.resolved.parsed.text for unit in task.subject.program.units}, list[Span]()
    for unit in task.on(text).program.units:
        if (own := unit.resolved.parsed.text) not in before:
            stale += [each.shifted(unit.start) for each in contract_comments(own) if each.start > unit.tree.start]
    text = layout.apply(text, [layout.removal(text, each) for each in stale])
    if stale or len(contract_comments(text)) < len(contract_comments(task.subject.text)):
        task.note("The contracts in the code that was rewritten are left out, as they might no longer hold.")
    return text


class Rewriter:
    def __init__(self, task: Task) -> None:
        self._task, self._text = task, task.subject.text
        self._edits: list[Edit] = []
        self._parents = {child: parent for parent in task.unit_of for child in tree.children(parent)}
        self._temporaries: dict[str, list[str]] = defaultdict(list)
        self._before: dict[tree.Node, list[str]] = defaultdict(list)
        self._at_end: dict[tree.Node, list[str]] = defaultdict(list)
        """Of a loop's body."""

    def span(self, node: tree.Node) -> Span:
        return self._task.unit_of[node].span(node)

    def source(self, node: tree.Node) -> str:
        return self._text[slice(*self.span(node))]

    def statement_of(self, node: CfgNode) -> tree.Node:
        """The statement of a node: for a condition, its `if` or `while`."""
        return self._parents[node.syntax] if isinstance(node.syntax, tree.Expr) else node.syntax

    def replace(self, expression: tree.Node, atom: str) -> None:
        """Replaces an expression by a name or a literal."""
        start, end = self.span(expression)
        if isinstance(self._parents[expression], tree.Binary | tree.Unary):
            if self._text[start - 1] + self._text[end] == "()":
                start, end = start - 1, end + 1
            atom = f"({atom})" if atom.startswith("-") else atom
        self._edits.append(Edit(Span(start, end), layout.apart(self._text, start, atom)))

    def remove(self, statement: tree.Node) -> None:
        span = self.span(statement)
        self._edits.append(layout.removal(self._text, span) if self._is_listed(statement) else Edit(span, "{}"))

    def temporary(self, unit: Unit) -> str:
        """A new variable."""
        made = self._temporaries[unit.name]
        taken = {*made, *unit.resolved.variables, *self._task.program.functions}
        made.append(next(name for number in count(1) if (name := f"t{number}") not in taken))
        return made[-1]

    def insert_before(self, node: CfgNode, statement: str) -> None:
        """Puts `statement` before the node's own. For a loop's condition, that is before the loop."""
        self._before[self.statement_of(node)].append(statement)

    def insert_each_time(self, node: CfgNode, statement: str) -> None:
        """So that `statement` runs whenever `node` is about to."""
        self.insert_before(node, statement)
        if isinstance(loop := self.statement_of(node), tree.While):
            self._at_end[loop.body].append(statement)

    def finish(self) -> None:
        """Sets the result's program."""
        opening, closing = [], []
        for name, temporaries in self._temporaries.items():
            opening.append(self._declaration(self._task.program.functions[name].tree, temporaries))
        for statement in sorted({*self._before, *self._at_end}, key=lambda each: (self.span(each).start, -each.end)):
            span, before, at_end = self.span(statement), self._before[statement], self._at_end[statement]
            if isinstance(statement, tree.Block):
                last = self.span(statement.statements[-1]) if statement.statements else Span(span.start, span.start + 1)
                gap = layout.separator(self._text, last.start) if statement.statements else " "
                closing.append(layout.statement_after(self._text, last.end, gap, gap.join(at_end)))
            elif self._is_listed(statement):
                gap = layout.separator(self._text, span.start)
                opening.append(layout.insertion(span.start, "".join(line + gap for line in before)))
            else:
                opening.append(layout.insertion(span.start, " ".join(["{", *before, ""])))
                closing.append(layout.insertion(span.end, " ".join(["", *at_end, "}"])))
        edits = [*reversed(closing), *opening, *self._edits]  # At one place, what is inner closes first.
        self._task.result.program = layout.apply(self._text, layout.without_overlap(edits))

    def _is_listed(self, statement: tree.Node) -> bool:
        return isinstance(self._parents[statement], tree.Block | tree.Function)

    def _declaration(self, function: tree.Function, names: list[str]) -> Edit:
        if function.declarations:
            return layout.insertion(self.span(function.declarations[-1].names[-1]).end, f", {', '.join(names)}")
        start = self.span((*function.body, function.result)[0]).start
        return layout.insertion(start, f"var {', '.join(names)};{layout.separator(self._text, start)}")
