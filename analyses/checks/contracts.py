"""Findings for contracts: those that are left out, may fail, or can never hold."""

from collections.abc import Iterator, Sequence

from analyses.checks.doubts import Doubt, why_not
from analyses.checks.evidence import Evidence
from analyses.checks.paths import PathFinder
from analyses.checks.wording import crash_of, numbered, quoted
from analyses.findings import Finding, Note
from analyses.semantics.core.failures import clause_failure, is_length
from analyses.semantics.core.source_map import Clause, Purpose
from analyses.semantics.core.statements import CONTRACT_FAILURE
from analyses.semantics.program import Program, Resolved
from analyses.semantics.specification import RESULT
from analyses.semantics.types.checker import Types
from analyses.syntax import tree
from analyses.syntax.contracts import contract_comments, free_names, misplaced
from analyses.syntax.tree import Node
from analyses.termination.verdicts import Prover
from analyses.values.queries import Context, Solved, Values
from analyses.watch import Watch

CONTRADICTION = "No run can satisfy this"
"""The start of the message for an assumption that never holds."""
_UNREACHED = " Until `main` calls this function, nothing is known of the cells behind its parameters."


def left_out(text: str, program: Program, types: Types) -> Iterator[tuple[int, Finding]]:
    """Each with its offset. In a function with an error, that may be all that is wrong with its contracts."""
    for unit in program.units:
        resolved, contracts = unit.resolved, program.contracts.get(unit.resolved)
        if contracts and not (resolved.parsed.findings or resolved.findings or resolved in types.faulty):
            yield from ((unit.start, finding) for finding in contracts.own.findings)
    start, last = program.pieces[-1] if program.pieces else (0, None)
    if not (last and last.findings):
        rest = text[(end := start + len(last.text) if last else 0) :]
        yield from ((end, misplaced(rest, comment)) for comment in contract_comments(rest))


def failures(contexts: Sequence[Context], evidence: Evidence) -> Iterator[Finding]:
    """Of one function: at most one for each of its contracts, and for each of its calls."""
    solved = evidence.solved
    open_checks: dict[Node, dict[Clause, list[tuple[Context, int]]]] = {}
    for context in solved.alarming(contexts):
        source = solved.source(context)
        for point in solved.open_contracts(context):
            places = open_checks.setdefault(source.nodes[point], {}).setdefault(source.clauses[point], [])
            places.append((context, point))
    for node, clauses in open_checks.items():
        yield _failure(node, clauses, contexts, evidence)
    yield from contradictions(contexts, solved)


def _failure(
    node: Node, clauses: dict[Clause, list[tuple[Context, int]]], contexts: Sequence[Context], evidence: Evidence
) -> Finding:
    certain = next((each for each in clauses if _always_fails(node, each, contexts, evidence.solved)), None)
    clause = certain or min(clauses, key=lambda each: (each.purpose.value, each.node.start, each.node.end))
    context = evidence.first([*dict.fromkeys([each for each, _ in clauses[clause]])])
    message = clause_failure(clause, certain is not None)
    if clause.purpose is Purpose.PRESERVED:
        message = message.replace("The invariant", "The invariant holds on entry, but", 1)
    elif not certain and any(each.purpose is Purpose.PRESERVED for each in clauses):
        message += " It may not be preserved either."
    is_call = not isinstance(node, tree.Contract)
    path = PathFinder(evidence).to_node(context, node.subject if isinstance(node, tree.Contract) else node)
    last = Note(clause.node.span, f"This is {'required' if is_call else 'checked'} here.", clause.owner.name)
    doubt = Doubt("")
    if not certain:
        point = next(at for each, at in clauses[clause] if each is context)
        doubt = why_not(evidence, context, point, CONTRACT_FAILURE, "", _subjects(node, clause))
        resolved, body = evidence.resolved(context), context.code.body
        message += _passing(node, clause, resolved) if doubt.text else ""
        is_blind = not (evidence.solved.is_reached(resolved.name) or body.integers.issuperset(body.parameters))
        doubt = doubt._replace(text=doubt.text + _UNREACHED * (is_blind and _reads_cells(clause)))
    notes = doubt.notes + numbered([*path, last])
    return Finding(CONTRACT_FAILURE, node.span, message + doubt.text, notes, certain=certain is not None)


def _subjects(node: Node, clause: Clause) -> list[Node]:
    """The expressions of the function that have the values which the clause speaks of."""
    function, contract = clause.owner.tree, clause.contract
    earlier = {
        x
        for old in tree.walk(contract)
        if isinstance(old, tree.Unary) and old.operator == "old"
        for x in tree.walk(old)
    }
    names = [x for x in free_names(contract) if clause.node.start <= x.start < clause.node.end and x not in earlier]
    if isinstance(node, tree.Call):
        passed = zip(function.parameters, node.arguments, strict=True)
        return [argument for parameter, argument in passed if any(x.name == parameter.name for x in names)]
    if contract.keyword == "ensures":
        return [function.result.value] if any(x.name == RESULT for x in names) else []
    return [] if contract.subject is function else [*names]


def _passing(node: Node, clause: Clause, caller: Resolved) -> str:
    """The clause is in the callee's names, and what is known is in the caller's."""
    if not isinstance(node, tree.Call):
        return ""
    names = dict(zip(node.arguments, clause.owner.tree.parameters, strict=True))
    passed = [(quoted(caller, each, ""), f"`{names[each].name}`") for each in names if each in _subjects(node, clause)]
    shown = [f"{argument} for {name}" for argument, name in passed if argument not in ("", name)]
    return f" This call passes {' and '.join(shown)}." if shown else ""


def _reads_cells(clause: Clause) -> bool:
    """By its span, since that of a `decreases` has no node in the tree."""
    nodes = [x for x in tree.walk(clause.contract) if clause.node.start <= x.start and x.end <= clause.node.end]
    return any(isinstance(x, tree.Deref | tree.Index) or is_length(x) for x in nodes)


def _always_fails(node: Node, clause: Clause, contexts: Sequence[Context], solved: Solved) -> bool:
    """Whether no run gets past the contract. One that fails only after a round has been passed before."""
    if clause.is_guarded or not clause.is_condition or clause.purpose not in (Purpose.HOLDS, Purpose.ON_ENTRY):
        return False
    return not any(
        solved.may_hold(context, point)
        for context in contexts
        for source in [solved.source(context)]
        for point, other in source.clauses.items()
        if other == clause and source.nodes[point] is node
    )


def contradictions(contexts: Sequence[Context], solved: Solved) -> list[Finding]:
    """If the calls of a function never meet its `requires`, the fault is theirs."""
    reached: dict[tree.Contract, bool] = {}
    for context in contexts:
        for contract, first, after in solved.source(context).assumptions:
            if first in context.seen.states and (contract.keyword == "assume" or solved.is_root(context)):
                reached[contract] = reached.get(contract, False) or after in context.seen.states
    message = (
        f"{CONTRADICTION} assumption: it faults, or contradicts itself or what holds before it. "
        "So nothing that follows it counts as proved."
    )
    return [
        Finding(CONTRACT_FAILURE, contract.span, message, certain=True)
        for contract, is_passed in reached.items()
        if not is_passed
    ]


def vacuity(values: Values, types: Types, watch: Watch) -> list[tuple[int, Finding]]:
    """If no run returns, faults or goes on for ever, each stops at an assumption, though it may pass that at first."""
    solved, functions = values.solved, values.program.functions
    if any(len(x.code.body.points) - 1 in x.seen.states for x in solved.contexts("main")):  # Its `return` is last.
        return []
    reached = [name for name in functions if solved.is_reached(name)]
    if any(
        any(x.failure or x.seen.alarms for x in contexts) or contradictions(contexts, solved)
        for contexts in map(solved.contexts, reached)
    ):
        return []
    met = [
        (after not in context.seen.states, contract.keyword == "assume", functions[name].start, contract.span)
        for name in reached
        for context in solved.contexts(name)
        for contract, first, after in solved.source(context).assumptions
        if first in context.seen.states and (contract.keyword == "assume" or name == "main")
    ]
    prover = Prover(values, types, watch)
    try:
        if not met or not all(prover.why_it_ends(*each) for name in reached for each in prover.repeaters(name)):
            return []
    except Exception as crash:
        return [(functions["main"].start, crash_of("The test of the assumptions", crash, functions["main"]))]
    *_, start, span = max(met)
    message = f"{CONTRADICTION} and every other assumption up to the end of `main`, so nothing counts as proved."
    return [(start, Finding(CONTRACT_FAILURE, span, message))]
