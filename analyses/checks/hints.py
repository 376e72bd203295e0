"""Findings for code that does nothing: unreachable code, dead stores and unused names."""

from collections.abc import Container, Iterable, Iterator, Sequence

from analyses.checks.evidence import Evidence
from analyses.checks.proofs import Guard, ProofFinder
from analyses.findings import Finding, Note
from analyses.semantics.program import Resolved
from analyses.syntax import tree
from analyses.syntax.tree import Node, Stmt
from analyses.text import Span
from analyses.values.queries import Context

_NARROWING = "index-out-of-bounds", "assertion-failure"
"""After these checks, only the runs that pass them go on."""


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


def unreachable_code(
    function: tree.Function, reached: Container[Node], contexts: Sequence[Context], evidence: Evidence
) -> list[Finding]:
    findings, proofs = [], ProofFinder(contexts, evidence)
    pending: list[tuple[Sequence[Stmt], Guard | None]] = [((*function.body, function.result), None)]
    for block, guard in pending:
        statements = _flattened(block)
        for index, statement in enumerate(statements):
            if statement not in reached:
                before = statements[index - 1] if index else None
                if not (before and _may_be_stopped_by_check(before, contexts, evidence)):
                    findings.append(_never_runs(statements[index:], before, None if index else guard, proofs))
                break
            if isinstance(statement, tree.If):
                pending.append(([statement.then], (statement, True)))
                pending += [([statement.otherwise], (statement, False))] if statement.otherwise else ()
            elif isinstance(statement, tree.While):
                pending.append(([statement.body], (statement, True)))
            elif not isinstance(statement, tree.SimpleStmt):
                pending += [([body], None) for body in tree.statements_in(statement)]
    return findings


def _may_be_stopped_by_check(statement: Stmt, contexts: Sequence[Context], evidence: Evidence) -> bool:
    """A loop that always fails a check in its last round has a warning, so what follows it is not greyed out too."""
    if isinstance(statement, tree.While) and isinstance(statement.condition, tree.Number | tree.Boolean):
        return False
    solved, pending, seen = evidence.solved, [(each, set(tree.walk(statement))) for each in contexts], {*contexts}
    for context, nodes in pending:
        failing = [node for rule, node in solved.alarms(context) if rule in _NARROWING]
        failing += [solved.source(context).nodes[point] for point in solved.open_contracts(context)]
        if any((x.subject if isinstance(x, tree.Contract) else x) in nodes for x in failing):
            return True
        callees = {x for call in nodes if isinstance(call, tree.Call) for x in evidence.callees(context, call)} - seen
        pending += [(each, set(tree.walk(evidence.resolved(each).tree))) for each in callees]
        seen |= callees
    return False


def _never_runs(statements: list[Stmt], before: Stmt | None, guard: Guard | None, proofs: ProofFinder) -> Finding:
    span = Span(statements[0].start, statements[-1].end)
    if guard is None:
        notes = (Note(before.span, "No run gets past this statement."),) if before else ()
        return Finding("unreachable-code", span, "This code never runs.", notes)
    test, truth = guard
    has_check = any(isinstance(node, tree.Error) for statement in statements for node in tree.walk(statement))
    proof = proofs.prove(guard, has_check)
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
