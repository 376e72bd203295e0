"""Findings for code that does nothing: unreachable code, dead stores and unused names."""

from collections.abc import Container, Iterator, Sequence

from analyses.findings import Finding, Note
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node, Stmt
from analyses.text import Span
from analyses.values.code import Code


def unused_function(resolved: Resolved) -> Finding:
    return Finding("unused-function", resolved.tree.name.span, f"`{resolved.name}` is never used from `main`.")


def unused_variables(resolved: Resolved) -> Iterator[Finding]:
    for name in resolved.unused:
        yield Finding("unused-variable", name.span, f"`{name.name}` is never used.")


def dead_stores(lowered: Code, reached: Container[Node]) -> Iterator[Finding]:
    for statement in lowered.dead_stores:
        assert isinstance(statement, tree.Assign)
        target = statement.target
        assert isinstance(target, tree.Name)
        effects = {type(node) for node in tree.walk(statement.value)} & {tree.Call, tree.Input, tree.BrokenExpr}
        slot = lowered.homes[target.name]
        # A call is no statement in TIP, so a variable that only ever swallows results is there on purpose.
        swallows_result = tree.Call in effects and isinstance(slot, int) and not lowered.read_slots >> slot & 1
        if statement in reached and not swallows_result and tree.BrokenExpr not in effects:
            # Editors fade the span, and a call or `input` still matters.
            span = target.span if effects else statement.span
            yield Finding("dead-store", span, f"The value assigned to `{target.name}` here is never read.")


def unreachable_code(function: tree.Function, reached: Container[Node]) -> list[Finding]:
    findings = []
    pending: list[tuple[Sequence[Stmt], Note | None]] = [((*function.body, function.result), None)]
    for block, why in pending:
        statements = _flattened(block)
        for statement in statements:
            if statement not in reached:
                is_check = isinstance(statement, tree.Error) and len(statements) == 1
                message = "This `error` is proved never to run." if is_check else "This code never runs."
                span = Span(statement.start, statements[-1].end)
                findings.append(Finding("unreachable-code", span, message, (why,) if why else ()))
                break
            why = Note(statement.span, "No run gets past this statement.")
            if isinstance(statement, tree.If | tree.While):
                body = statement.then if isinstance(statement, tree.If) else statement.body
                pending.append(([body], Note(statement.condition.span, "This condition is never true here.")))
            if isinstance(statement, tree.If) and statement.otherwise:
                pending.append(
                    ([statement.otherwise], Note(statement.condition.span, "This condition is never false here."))
                )
    return findings


def _flattened(block: Sequence[Stmt]) -> list[Stmt]:
    """Without braces, and without what error recovery made up."""
    statements = []
    for statement in block:
        if isinstance(statement, tree.Block):
            statements += _flattened(statement.statements)
        elif statement.start < statement.end:
            statements.append(statement)
    return statements
