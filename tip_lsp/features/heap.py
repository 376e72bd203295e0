"""What hovers say about the heap: how much of it a call allocates, and which variables share a part of it."""

from analyses.checks.allocation import Allocations, CountFormula, may_allocate
from analyses.semantics.program import Unit
from analyses.snapshot import Snapshot
from analyses.syntax import tree
from tip_lsp.features.endings import prover_for

_MOST_NAMES = 8


def allocation(snapshot: Snapshot, unit: Unit) -> list[str]:
    """Lines of Markdown; none for a function that allocates nothing."""
    if not (may_allocate(snapshot.program, unit) and (prover := prover_for(snapshot, unit))):
        return []
    bound = Allocations(snapshot.values, snapshot.types, prover).bound(unit)
    if bound is None:
        return ["- allocates: no bound is known"]
    terms = sorted(bound.items(), key=lambda term: (-len(term[0]), term[0]))
    text = " + ".join("*".join([str(k)] * (k > 1 or not counts) + [*map(_count, counts)]) for counts, k in terms)
    return [f"- allocates: at most `{text}` {'cell' if text == '1' else 'cells'}"] if bound else []


def _count(count: CountFormula) -> str:
    terms = sorted(count.terms, key=lambda term: (term[1] < 0, not term[0]))
    parts = [(k, f"{abs(k)}*{name}".removeprefix("1*") if name else str(abs(k))) for name, k in terms]
    text = "".join(f" {'-' if k < 0 else '+'} {part}" for k, part in parts)
    text = ("-" if terms[0][1] < 0 else "") + text[3:]
    if count.divisor > 1:
        text = f"({text}) / {count.divisor}" if terms[1:] else f"{text} / {count.divisor}"
    return text if text[0] == "#" and " " not in text else f"max({text}, 0)"


def sharing(snapshot: Snapshot, unit: Unit, variable: tree.Name) -> list[str]:
    """Lines of Markdown; none if no other variable is known to lead to cells."""
    shares = snapshot.values.sharing(unit, variable)
    lines = []
    for key, may_share in (("may share cells with", True), ("disjoint from", False)):
        names = [f"`{name}`" for name in sorted(shares) if shares[name] is may_share]
        rest = f" and {len(names) - _MOST_NAMES} more" * (len(names) > _MOST_NAMES)
        lines += [f"- {key}: {', '.join(names[:_MOST_NAMES])}{rest}"] if names else []
    return lines
