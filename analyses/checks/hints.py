"""Findings for code that does nothing: unreachable code, dead stores and unused names."""

from collections.abc import Callable, Container, Iterable, Iterator, Sequence

from analyses.checks.proofs import Guard, Proof
from analyses.findings import Finding, Note
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node, Stmt
from analyses.text import Span

Prove = Callable[[Guard, bool], Proof]
"""Explains a condition that always goes one way. Its argument says whether the condition guards an `error`."""


def unused_function(resolved: Resolved) -> Finding:
    return Finding("unused-function", resolved.tree.name.span, f"`{resolved.name}` is never used from `main`.")


def unused_variables(resolved: Resolved) -> Iterator[Finding]:
    for name in resolved.unused:
        yield Finding("unused-variable", name.span, f"`{name.name}` is never used.")


def dead_stores(stores: Iterable[tuple[tree.Assign, bool]], reached: Container[Node]) -> Iterator[Finding]:
    for statement, is_ever_read in stores:
        target = statement.target
        assert isinstance(target, tree.Name)
        effects = {type(node) for node in tree.walk(statement.value)} & {tree.Call, tree.Input, tree.BrokenExpr}
        # A call is no statement in TIP, so a variable that only ever swallows results is there on purpose.
        swallows_result = tree.Call in effects and not is_ever_read
        if statement in reached and not swallows_result and tree.BrokenExpr not in effects:
            # Editors fade the span, and a call or `input` still matters.
            span = target.span if effects else statement.span
            yield Finding("dead-store", span, f"The value assigned to `{target.name}` here is never read.")


def unreachable_code(function: tree.Function, reached: Container[Node], prove: Prove) -> list[Finding]:
    findings = []
    pending: list[tuple[Sequence[Stmt], Guard | None]] = [((*function.body, function.result), None)]
    for block, guard in pending:
        statements = _flattened(block)
        for index, statement in enumerate(statements):
            if statement not in reached:
                before = statements[index - 1] if index else None
                findings.append(_never_runs(statements[index:], before, None if index else guard, prove))
                break
            if isinstance(statement, tree.If | tree.While):
                body = statement.then if isinstance(statement, tree.If) else statement.body
                pending.append(([body], (statement, True)))
            if isinstance(statement, tree.ForEach | tree.ForRange):
                pending.append(([statement.body], None))
            if isinstance(statement, tree.If) and statement.otherwise:
                pending.append(([statement.otherwise], (statement, False)))
    return findings


def _never_runs(statements: list[Stmt], before: Stmt | None, guard: Guard | None, prove: Prove) -> Finding:
    span = Span(statements[0].start, statements[-1].end)
    if guard is None:
        notes = (Note(before.span, "No run gets past this statement."),) if before else ()
        return Finding("unreachable-code", span, "This code never runs.", notes)
    test, truth = guard
    has_check = any(isinstance(node, tree.Error) for statement in statements for node in tree.walk(statement))
    proof = prove(guard, has_check)
    because = f": {proof.fact}" if proof.fact else ""
    subject = "This `error` is proved never to run" if isinstance(statements[0], tree.Error) else "This code never runs"
    message = f"{subject}{because if has_check else ''}."
    if proof.overflow:
        message += " The proof takes integers to be unbounded."
    why = Note(test.condition.span, f"This condition is never {'true' if truth else 'false'} here{because}.")
    return Finding("unreachable-code", span, message, (why, proof.overflow) if proof.overflow else (why,))


def _flattened(block: Sequence[Stmt]) -> list[Stmt]:
    """Without braces, and without what error recovery made up."""
    statements = []
    for statement in block:
        if isinstance(statement, tree.Block):
            statements += _flattened(statement.statements)
        elif statement.start < statement.end:
            statements.append(statement)
    return statements
