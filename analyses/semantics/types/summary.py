"""One function solved by itself, down to what it says about the functions that it names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from analyses.semantics.program import Resolved
from analyses.semantics.types.inference import Inference
from analyses.semantics.types.template import Shape, capture
from analyses.semantics.types.terms import FUNCTION, INT, SCALARS
from analyses.solvers.unification import Term, find
from analyses.syntax.tree import Name, Node
from analyses.watch import Watch


class Interface(NamedTuple):
    """The part of a function's types that other functions can depend on. It has no source positions."""

    name: str
    poly: bool
    callable: bool
    """False if its uses constrain nothing."""
    shape: Shape | None
    """Slot 0 is the function's own type. None if its constraints conflict among themselves."""
    needs: tuple[tuple[str, int], ...]
    """Each use of a function, with the slot of the type that it needs."""


@dataclass(frozen=True, slots=True, eq=False)
class BodyTerms:
    """The terms of a function's own type, variables and expressions."""

    type: Term
    variables: Mapping[str, Term]
    expressions: Mapping[Node, Term]
    compound: Sequence[tuple[Name, Term]]
    """The declared names whose types may grow long."""


@dataclass(frozen=True, slots=True, eq=False)
class Summary:
    resolved: Resolved
    interface: Interface
    body: BodyTerms
    terms: Sequence[Term]
    """The term of `body` in each slot of the interface."""
    slots: Mapping[Term, int]
    """The slot of each representative term."""
    crash: str | None = None


def summarize(resolved: Resolved, is_sip: bool, watch: Watch) -> Summary:
    inference = Inference(resolved, is_sip, lambda name: None, lambda inference, conflict: None, watch)
    inference.run()
    needs: dict[object, tuple[str, Term]] = {}
    for name, _, needed in inference.mentions:
        # Calls that pass and return integers all say the same, so one more of them leaves the interface as it is.
        key = (name.name, len(find(needed).arguments)) if _is_on_integers(needed) else name
        needs.setdefault(key, (name.name, needed))
    shape, terms, roots = capture([inference.type, *[needed for _, needed in needs.values()]])
    interface = Interface(
        resolved.name,
        resolved.tree.poly,
        callable=not resolved.tree.broken_header,
        shape=None if inference.ill_typed else shape,
        needs=tuple((name, slot) for (name, _), slot in zip(needs.values(), roots[1:], strict=True)),
    )
    slots = {root: slot for slot, root in enumerate(map(find, terms)) if root.constructor not in SCALARS}
    return Summary(resolved, interface, body_of(inference), terms, slots)


def crashed(resolved: Resolved, error: Exception) -> Summary:
    """The summary of a function whose inference crashed. It constrains nothing."""
    body = BodyTerms(Term(), {}, {}, ())
    interface = Interface(resolved.name, poly=False, callable=False, shape=capture([body.type]).shape, needs=())
    return Summary(resolved, interface, body, [body.type], {}, repr(error))


def body_of(inference: Inference) -> BodyTerms:
    resolved = inference.resolved
    compound = [] if _is_on_integers(inference.type) else [(resolved.tree.name, inference.type)]
    for name, term in inference.variables.items():
        if find(term).constructor not in SCALARS:
            compound.append((resolved.variables[name], term))
    return BodyTerms(inference.type, inference.variables, inference.expressions, compound)


def _is_on_integers(term: Term) -> bool:
    root = find(term)
    return root.constructor == FUNCTION and {find(part).constructor for part in root.arguments.values()} == {INT}
