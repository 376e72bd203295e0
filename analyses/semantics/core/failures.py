"""Words the failure of a contract, for a run that has it and for a warning."""

from analyses.semantics.core.source_map import Clause, Purpose
from analyses.syntax import tree

_LONGEST_QUOTE = 60
_FAULTS = {
    tree.Name: "has no value",
    tree.Deref: "cannot be read",
    tree.Index: "is outside its array",
    tree.Binary: "divides by 0",
    tree.Unary: "has no value",
}


def clause_failure(clause: Clause, certain: bool, is_ill_typed: bool = False) -> str:
    contract, node, name = clause.contract, clause.node, clause.owner.name
    does_not, fails = ("does not", "fails") if certain else ("may not", "may fail")
    text = clause.owner.parsed.text[node.start : node.end]
    fits = len(text) <= _LONGEST_QUOTE and text.isprintable() and "`" not in text
    subject = f"`{text}`" if fits else "its condition" if clause.is_condition else "a part of it"
    step = "recursive call" if contract.subject is clause.owner.tree else "round"
    if is_ill_typed:
        cause = f"{subject} meets the wrong kind of value"
    elif not clause.is_condition:
        problem = "is not a list that ends in `null`" if is_length(node) else _FAULTS.get(type(node), "faults")
        subject = subject.replace("length(", "", 1).replace(")`", "`") if is_length(node) else subject
        cause = f"{subject} {problem}" if certain else f"it may be that {subject} {problem}"
    elif clause.purpose is Purpose.NOT_NEGATIVE:
        cause = f"{subject} {'is' if certain else 'may be'} negative before a {step}"
    elif clause.purpose is Purpose.FALLS:
        cause = f"{subject if fits else 'it'} {does_not} fall with {'this' if certain else 'each'} {step}"
    else:
        cause = f"{subject} {does_not} hold"
    heading = {
        "requires": f"The precondition of `{name}` {fails}",
        "ensures": f"The postcondition of `{name}` {fails}",
        "invariant": f"The invariant {fails} on entry to the loop",
        "decreases": f"The `decreases` {fails}",
        "assert": f"The assertion {fails}",
        "assume": f"The assumption {fails}",
    }[contract.keyword]
    if clause.purpose is Purpose.PRESERVED:
        return f"The invariant {'is not' if certain else 'may not be'} preserved: after a round, {cause}."
    return f"{heading}: {cause}."


def is_length(node: tree.Node) -> bool:
    return isinstance(node, tree.Unary) and node.operator == "length"
