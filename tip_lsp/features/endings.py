"""What hovers and inlay hints say about whether a loop or a recursion ends."""

from analyses.semantics.core import statements as st
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax.tree import Node
from analyses.termination import syntactic
from analyses.termination.verdicts import Prover
from analyses.watch import Watch, current_watch


def prover_for(snapshot: Snapshot, unit: Unit) -> Prover | None:
    watch, values = current_watch.get() or Watch(), snapshot.values
    return Prover(values, snapshot.types, watch) if values.knows(unit) and values.probes(watch) else None


def rounds_of(snapshot: Snapshot, unit: Unit, loop: Node) -> str | None:
    """At most how many, in the values on reaching the loop."""
    if (prover := prover_for(snapshot, unit)) and (index := prover.index_of(unit.name, loop)) is not None:
        ranking = prover.ranking(unit.name, index)
        return prover.wording(unit.name, index).rounds(ranking) if ranking else None
    return None


def loop_ending(snapshot: Snapshot, unit: Unit, loop: Node) -> list[str]:
    """Lines of Markdown."""
    if not (prover := prover_for(snapshot, unit)) or (index := prover.index_of(unit.name, loop)) is None:
        return []
    body = prover.probes.code(unit.name).body
    points = syntactic.points_in(st.loop_at(body, index), body)[1:]
    if why := prover.why_it_ends(unit.name, index):
        rounds = rounds_of(snapshot, unit, loop)
        proviso = "if the loops and calls in it do; " * any(isinstance(x, st.Loop | st.Invoke) for x in points)
        return [f"- ends: {proviso}{why}", f"- rounds: at most `{rounds}`" if rounds else "- rounds: not known"]
    reads = "; it may depend on the input that it reads" * any(isinstance(x, st.ReadInput) for x in points)
    return [_refutation(snapshot, unit.span(loop).start) or f"- ends: not known{reads}", "- rounds: not known"]


def recursion_ending(snapshot: Snapshot, unit: Unit) -> list[str]:
    """Lines of Markdown; none for a function that is not recursive."""
    if not (prover := prover_for(snapshot, unit)) or not prover.probes.plan(unit.name).callee.convention.is_recursive:
        return []
    if not (members := prover.recursion(unit.name)):
        return []
    if why := prover.why_it_ends(unit.name, None):
        return [f"- ends: {why}"]
    units = [snapshot.program.functions[name] for name in members]
    calls = [
        x.start + prover.probes.source(x.name).nodes[site].start
        for x in units
        for site in prover.probes.callees(x.name)
    ]
    return [_refutation(snapshot, *calls) or "- ends: not known"]


def _refutation(snapshot: Snapshot, *starts: int) -> str | None:
    found = [each for each in snapshot.diagnostics if each.code == "endless-loop" and each.span.start in starts]
    return f"- ends: not always. {found[0].message}" if found else None
