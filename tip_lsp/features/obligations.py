"""All that must hold for a program to end without a fault, each with its verdict."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, NamedTuple, assert_never

from analyses.checks.contracts import contradictions, vacuity
from analyses.checks.doubts import WHY_NOT
from analyses.checks.endless import heading_of
from analyses.checks.rules import RULES
from analyses.semantics.core import statements as st
from analyses.semantics.core.source_map import Role, SourceMap
from analyses.semantics.interpreter.obstacles import obstacles
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from analyses.syntax.tree import Node
from analyses.termination.verdicts import Prover, Repeater
from analyses.text import Span
from analyses.watch import Watch

ENDLESS = "endless-loop"
_LISTED = 8

_GUARANTEES = {
    "uninitialized-read": "It always has a value here.",
    "null-dereference": "The pointer is never null here.",
    "dangling-dereference": "The pointer never dangles here.",
    "division-by-zero": "The divisor is never 0.",
    "index-out-of-bounds": "The index is always within the array.",
    "negative-length": "The length is never negative.",
    "error-reached": "No run gets here.",
    "assertion-failure": "It always holds.",
}
_PROMISES = {
    "ensures": "It holds on every return.",
    "invariant": "It holds on entry, and each round preserves it.",
    "decreases": "It falls each time, and is not negative before.",
    "assert": "It always holds.",
}


class Status(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNKNOWN = "unknown"


@dataclass(frozen=True, slots=True)
class Obligation:
    kind: str
    """The code of the diagnostic that it would get."""
    function: str
    span: Span
    verdict: Status
    reason: str
    witness: tuple[int, ...] | None = None
    repeat: tuple[int, ...] | None = None
    """The input that follows the witness again and again."""
    bound: str | None = None
    rounds: str | None = None
    """The bound for people, which may count cells or take a logarithm."""


class Proof(NamedTuple):
    terminates: Literal["yes", "no", "unknown"]
    obligations: list[Obligation]
    """In source order."""
    obstacle: str | None = None
    """Why nothing at all can be proved."""


def prove(snapshot: Snapshot, watch: Watch, *, refute: bool) -> Proof:
    """With `refute`, it searches for a witness against each obligation that is not proved."""
    functions, prover = snapshot.program.functions, Prover(snapshot.values, snapshot.types, watch)
    obstacle = obstacle_to_proof(snapshot)
    faults = [each for unit in functions.values() for each in _faults(snapshot, unit, prover)]
    faults += [each for name in _specified(snapshot) for each in _contracts(snapshot, functions[name])]
    endings = {x: _ending(snapshot, prover, x, not obstacle) for name in functions for x in prover.repeaters(name)}
    if obstacle:
        unknown = [replace(each, verdict=Status.UNKNOWN, reason=obstacle) for each in (*faults, *endings.values())]
        return Proof("unknown", sorted(unknown, key=_order), obstacle)
    running = prover.called_from(["main"]) if "main" in functions else set()
    left = [each for each in endings if each[0] in running and endings[each].verdict is not Status.PROVED]
    if refute:
        faults = _refuted(snapshot, faults, watch)
        for each, endless in prover.endless(left).items():
            reason, repeat = prover.wording(*each).never_ends(endless), endless.repeat or None
            endings[each] = replace(
                endings[each], verdict=Status.REFUTED, reason=reason, witness=endless.witness, repeat=repeat
            )
    is_endless = any(each.verdict is Status.REFUTED for each in endings.values())
    ordered = sorted([*faults, *endings.values()], key=_order)
    return Proof("no" if is_endless else "yes" if running and not left else "unknown", ordered)


def obstacle_to_proof(snapshot: Snapshot) -> str | None:
    solved = snapshot.values.solved
    if obstacles(snapshot.program, snapshot.types):
        return "The file has errors."
    if not snapshot.is_complete:
        return "A limit or a crash left some of the file unanalysed."
    if any(contradictions(solved.contexts(name), solved) for name in _specified(snapshot)):
        return "An assumption can never hold, so any proof would be empty."
    if snapshot.program.contracts and snapshot.values.used and vacuity(snapshot.values, snapshot.types, Watch()):
        return "No run meets all assumptions, so any proof would be empty."
    return None


def standing(snapshot: Snapshot, unit: Unit, contract: tree.Contract | None) -> tuple[bool, str]:
    """Whether a contract is proved, and a sentence on that. None is one that does not parse."""
    contracts, solved = snapshot.program.contracts.get(unit.resolved), snapshot.values.solved
    if not (contract and contracts and contract in contracts.own.contracts):
        return False, "This one is left out: it is neither checked nor relied on."
    if obstacle := obstacle_to_proof(snapshot):
        return False, f"This one is open. {obstacle}"
    if contract.keyword == "assume" or (contract.keyword, unit.name) == ("requires", "main"):
        return False, "This one is an assumption: proofs rely on it, and only a run checks it."
    for context in [each for name in _specified(snapshot) for each in solved.contexts(name)]:
        source = solved.source(context)
        if any(contract in (source.nodes[at], source.clauses[at].contract) for at in solved.open_contracts(context)):
            where = f" at a call in `{source.resolved.name}`" * (contract.keyword == "requires")
            return False, f"This one is open: the analysis cannot rule out that it fails{where}."
    return True, f"This one is proved. {_PROMISES.get(contract.keyword, 'Every call in this file establishes it.')}"


class Tally(NamedTuple):
    title: str
    details: str


def tallies(snapshot: Snapshot, watch: Watch) -> dict[str, Tally]:
    """For each function that has obligations, in a file with no obstacle."""
    proof, own, found = prove(snapshot, watch, refute=False), dict[str, list[Obligation]](), {}
    for each in () if proof.obstacle else proof.obligations:
        own.setdefault(each.function, []).append(each)
    for name, obligations in own.items():
        left = [each for each in obligations if each.verdict is not Status.PROVED]
        places = dict.fromkeys([f"{x.kind} on line {snapshot.lines.line_of(x.span.start) + 1}" for x in left])
        listed = ", ".join([*places][:_LISTED] + ["…"] * (len(places) > _LISTED))
        found[name] = (
            Tally(f"{len(left)} of {len(obligations)} left to prove", f"Not ruled out in `{name}`: {listed}.")
            if left
            else Tally("✓ Proved", f"Nothing in `{name}` itself can fault, or go on for ever.")
        )
    return found


def _order(obligation: Obligation) -> tuple[Span, str]:
    return obligation.span, obligation.kind


def _ending(snapshot: Snapshot, prover: Prover, repeater: Repeater, may_prove: bool) -> Obligation:
    function, index = repeater
    unit, wording = snapshot.program.functions[function], prover.wording(*repeater)
    node = unit.tree.name if index is None else prover.probes.source(function).nodes[index]
    span = heading_of(unit, node).shifted(unit.start)
    if not (may_prove and (why := prover.why_it_ends(*repeater))):
        return Obligation(ENDLESS, function, span, Status.UNKNOWN, "No ranking function was found.")
    ranking = None if index is None else prover.ranking(*repeater)
    bound, rounds = (wording.bound(ranking), wording.rounds(ranking)) if ranking else (None, None)
    return Obligation(ENDLESS, function, span, Status.PROVED, f"It ends: {why}.", bound=bound, rounds=rounds)


def _faults(snapshot: Snapshot, unit: Unit, prover: Prover) -> Iterator[Obligation]:
    solved, source = snapshot.values.solved, prover.probes.source(unit.name)
    contexts = [each for each in solved.contexts(unit.name) if not each.failure]
    alarms = dict.fromkeys([x for each in contexts for x in solved.alarms(each) if x[0] != "analysis-limit"])
    for kind, node in alarms | dict.fromkeys(_operations(prover.probes.code(unit.name).body, source)):
        yield _obligation(snapshot, unit, kind, node, None if (kind, node) in alarms else _GUARANTEES[kind])


def _specified(snapshot: Snapshot) -> list[str]:
    return [
        each.name for each in snapshot.program.contracts if snapshot.values.knows(snapshot.program.functions[each.name])
    ]


def _contracts(snapshot: Snapshot, unit: Unit) -> Iterator[Obligation]:
    """A `requires` is an obligation of each call. An assumption is none, unless no run can meet it."""
    solved, (own, callees) = snapshot.values.solved, snapshot.program.contracts[unit.resolved]
    contexts = solved.contexts(unit.name)
    failing = {solved.source(each).nodes[point] for each in contexts for point in solved.open_contracts(each)}
    claims: dict[Node, str] = {x: _PROMISES[x.keyword] for x in own.contracts if x.keyword in _PROMISES}
    for call, targets in callees.items():
        if any(x.specification.on(x.specification.resolved.tree, "requires") for x in targets):
            claims[call] = "The precondition always holds."
    for node, reason in claims.items():
        yield _obligation(snapshot, unit, st.CONTRACT_FAILURE, node, None if node in failing else reason)
    for each in (*own.findings, *contradictions(contexts, solved)):
        yield Obligation(each.code, unit.name, each.span.shifted(unit.start), Status.UNKNOWN, each.message)


def _obligation(snapshot: Snapshot, unit: Unit, kind: str, node: Node, proof: str | None) -> Obligation:
    """With no `proof`, the reason is what its diagnostic says, unless that is silenced."""
    found, span, doubt = snapshot.diagnostics, unit.span(node), "The analysis cannot rule this fault out."
    for each in () if proof else found[bisect_left(found, (span, kind), key=lambda x: (x.span, x.code)) :][:1]:
        if (each.span, each.code) == (span, kind):
            losses = [note for note in each.notes if note.message.startswith(WHY_NOT)]
            lines = [f"Line {snapshot.lines.line_of(x.span.start) + 1}: {x.message[len(WHY_NOT) :]}" for x in losses]
            doubt = " ".join([each.message, *lines])
    return Obligation(kind, unit.name, span, Status.PROVED if proof else Status.UNKNOWN, proof or doubt)


def _operations(body: st.Body, source: SourceMap) -> Iterator[tuple[str, Node]]:
    """Each that could fault, with the code of that fault."""
    for point in body.points:
        if isinstance(point, st.Check) and not point.standing:
            node = source.nodes[point.index]
            yield from ((kind, node) for kind in _kinds(point.obligation, node))
    # The lowering leaves out the checks that it can see to pass.
    for mark in source.marks:
        node, role = mark.node, mark.role
        if role is Role.VALUE and isinstance(node, tree.Name) and node.name in body.variables:
            yield "uninitialized-read", node
        elif role is Role.VALUE and isinstance(node, tree.Binary) and node.operator in ("/", "%"):
            yield "division-by-zero", node
        elif role is Role.VALUE and isinstance(node, tree.Index):
            yield "index-out-of-bounds", node
        elif role is Role.RESULT and isinstance(node, tree.ArrayOf):
            yield "negative-length", node


def _kinds(obligation: st.Obligation, node: Node) -> tuple[str, ...]:
    pointer = "null-dereference", "dangling-dereference"
    match obligation:
        case st.Readable():
            return ("uninitialized-read", *pointer) if isinstance(node, tree.Deref) else ("uninitialized-read",)
        case st.Assignable():
            return ("uninitialized-read",) if obligation.place.path else ()
        case st.Followable():
            return pointer
        case st.Nonzero():
            return (obligation.fault,)
        case st.InBounds():
            return ("index-out-of-bounds",)
        case st.Unreached():
            return ("error-reached",)
        case st.WellTyped():
            return ()
    assert_never(obligation)


def _refuted(snapshot: Snapshot, faults: list[Obligation], watch: Watch) -> list[Obligation]:
    if not (
        doubts := [
            (each.kind, each.span) for each in faults if each.verdict is Status.UNKNOWN and RULES[each.kind].fault
        ]
    ):
        return faults
    from analyses.witness.search import search

    verdicts, found = search(snapshot, doubts, watch), []
    for each in faults:
        if verdict := verdicts.get((each.kind, each.span)):
            status = (
                Status.PROVED if verdict.impossible else Status.UNKNOWN if verdict.inputs is None else Status.REFUTED
            )
            reason = f"{each.reason} " * (status is Status.UNKNOWN) + f"{verdict.summary}. {verdict.cause}".strip()
            found.append(replace(each, verdict=status, reason=reason, witness=verdict.inputs))
        else:
            found.append(each)
    return found
