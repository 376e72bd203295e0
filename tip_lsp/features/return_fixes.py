"""The quick fix for an early `return`: it leaves the function with a single exit."""

from collections.abc import Iterator, Sequence

from analyses.findings import Edit, Fix
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.effects import is_harmless
from analyses.syntax.layout import insertion, separator, starts_line
from analyses.syntax.rewriting import operand
from analyses.syntax.tokens import is_balanced
from analyses.syntax.tree import Block, If, Node, Return, Stmt, While
from analyses.text import Span
from tip_lsp.features.restructuring import after, fresh_name, laid_out
from tip_lsp.features.variable_fixes import declaring, default_result, first_statement


def for_early_return(snapshot: Snapshot, unit: Unit) -> Iterator[Fix]:
    """One fix for all the function's `return`s."""
    function, text = unit.tree, unit.resolved.parsed.text
    has_result = function.result.start < function.result.end
    statements = sorted([*function.body, *[function.result] * has_result], key=lambda statement: statement.start)
    if not is_balanced(text) or not all(_is_well_formed(unit, node) for node in tree.walk(function)):
        return
    rewriter = _SingleExit(snapshot, unit)
    rewriter.sequence(statements, signals=False)
    result = rewriter.variables["result"]
    setup = [f"{rewriter.variables['done']} = 0;"] if "done" in rewriter.variables else []
    if setup or rewriter.relies_on_default or not _always_returns(Block(0, 0, tuple(statements))):
        setup += [f"{result} = {rewriter.default};"] if rewriter.default else []
    edits = [
        declaring(unit, ", ".join(rewriter.variables.values())),
        *[first_statement(unit, statement) for statement in setup],
        *rewriter.edits,
        after(text, statements[-1].end, f"return {result};"),
        insertion(function.end, ""),  # So that the closing brace is laid out too.
    ]
    yield Fix(f"Keep the result in `{result}`, and return it at the end", (laid_out(unit, edits),))


def _is_well_formed(unit: Unit, node: Node) -> bool:
    """Whether the function can be rewritten safely: each `return` has its `;`, and is in no unknown loop."""
    if isinstance(node, While) and _returns(node):
        return unit.source(node).startswith("while")
    if isinstance(node, Return) and node.start < node.end:
        return unit.source(node).startswith("return") and unit.source(node).endswith(";")
    return isinstance(node, tree.ForLoop) or not (isinstance(node, tree.DerivedStmt) and _returns(node))


class _SingleExit:
    """What follows a `return` goes into an `else` where that is enough. Otherwise the variable `done` skips it."""

    def __init__(self, snapshot: Snapshot, unit: Unit) -> None:
        self.snapshot, self.unit = snapshot, unit
        self.text = unit.resolved.parsed.text
        last = unit.tree.result.value
        self.default = (
            unit.source(last)
            if isinstance(last, tree.Number | tree.Boolean | tree.Null)
            else default_result(snapshot, unit)
        )
        self.relies_on_default = False
        self.variables: dict[str, str] = {}
        self.edits: list[Edit] = []
        self._variable("result")

    def _variable(self, stem: str) -> str:
        if stem not in self.variables:
            self.variables[stem] = fresh_name(self.snapshot, self.unit, stem)
        return self.variables[stem]

    def _close(self, last: Node, code: str = "}") -> None:
        self.edits.append(after(self.text, last.end, code))

    def _drop(self, statement: Node) -> None:
        gap = separator(self.text, statement.start) if starts_line(self.text, statement.start) else ""
        self.edits.append(Edit(Span(statement.start - len(gap), statement.end), ""))

    def sequence(self, statements: Sequence[Stmt], signals: bool) -> None:
        """`signals` is for statements whose `return`s must set `done`, as more code follows them."""
        index = next((index for index, statement in enumerate(statements) if _returns(statement)), None)
        if index is None:
            return
        first, *rest = statements[index:]
        if rest == [self.unit.tree.result] and _always_returns(first):
            self.statement(first, signals)
            self._drop(rest[0])  # It was there only because TIP asks for one.
        elif not rest:
            self.statement(first, signals)
        elif _lacks_only_else(first):
            self.statement(first, signals)
            goes_on = len(rest) > 1 and _lacks_only_else(rest[0])
            self._close(first, "else " if goes_on else "else { ")
            self.sequence(rest, signals)
            if not goes_on:
                self._close(rest[-1])
        elif rest == [self.unit.tree.result] and self.unit.source(self.unit.tree.result.value) == self.default:
            self.statement(first, signals)
            self._drop(rest[0])
            self.relies_on_default = True
        else:
            self.statement(first, signals=True)
            self._close(first, f"if ({self._variable('done')} == 0) {{ ")
            self.sequence(rest, signals)
            self._close(rest[-1])

    def statement(self, node: Stmt, signals: bool) -> None:
        match node:
            case Return():
                value = f" {self.default or 0}" if node.value.start == node.value.end else " "
                keyword = Span(node.start, node.start + len("return"))
                self.edits.append(Edit(keyword, f"{self._variable('result')} ={value}"))
                if signals:
                    self._close(node, f"{self._variable('done')} = 1;")
            case Block():
                self.sequence(node.statements, signals)
            case If():
                self._branch(node.then, signals)
                if isinstance(node.otherwise, If):
                    self.statement(node.otherwise, signals)
                elif node.otherwise:
                    self._branch(node.otherwise, signals)
            case While():
                self._loop(node)
            case tree.ForEach() | tree.ForRange():
                # Its head is evaluated once, so the rounds that are left can run idle.
                self.edits.append(insertion(node.body.start, f"{{ if ({self._variable('done')} == 0) "))
                self._branch(node.body, signals=True)
                self._close(node)

    def _branch(self, body: Stmt, signals: bool, last: str = "") -> None:
        """Rewrites a body, in braces since it may grow, and adds `last` at its end."""
        if isinstance(body, Block):
            self.statement(body, signals)
            self.edits.append(insertion(body.end - 1, last))
        elif _returns(body):
            self.edits.append(insertion(body.start, "{ "))
            self.statement(body, signals)
            self._close(body, last + "}")

    def _loop(self, loop: While) -> None:
        test, going = loop.condition, f"{self._variable('done')} == 0"
        both, yes, no = ("and", "true", "false") if self.snapshot.is_sip else ("*", "1", "0")
        if is_harmless(test):
            is_endless = isinstance(test, tree.Number | tree.Boolean) and test.value
            self.edits.append(Edit(test.span, going if is_endless else f"({going}) {both} {operand(self.text, test)}"))
            self._branch(loop.body, signals=True)
            return
        # After a `return` the condition must not be evaluated again.
        more = self._variable("more")
        head = f"{more} = {yes}; while ({more}) {{ {more} = {no}; if"
        self.edits.append(Edit(Span(loop.start, loop.start + len("while")), head))
        self._branch(loop.body, signals=True, last=f" {more} = {going}; ")
        self._close(loop)


def _returns(statement: Stmt) -> list[Return]:
    return [node for node in tree.walk(statement) if isinstance(node, Return)]


def _always_returns(statement: Stmt | None) -> bool:
    match statement:
        case Block():
            return True in [_always_returns(inner) for inner in statement.statements]
        case If():
            return _always_returns(statement.then) and _always_returns(statement.otherwise)
    return isinstance(statement, Return)


def _lacks_only_else(statement: Stmt | None) -> bool:
    """Whether it is an `if`, or a chain of them, that returns in every branch and has no final `else`."""
    while isinstance(statement, If) and _always_returns(statement.then):
        if statement.otherwise is None:
            return True
        statement = statement.otherwise
    return False
