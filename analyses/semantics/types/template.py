"""A graph of terms as a plain value, which can be compared and copied."""

from collections.abc import Container, Sequence
from typing import NamedTuple

from analyses.semantics.types.terms import SCALARS
from analyses.solvers.unification import Label, Term, find, first_binding

_FIELD_USE = "field use"
"""Stands between an open record and a field's type, to remember which use asked for that field."""
_SHARED = "shared"

Shape = tuple[tuple[str | None, bool, tuple[tuple[Label, int], ...]], ...]
"""For each slot: its constructor, whether it is open, and the slots of its arguments."""


class Template(NamedTuple):
    shape: Shape
    terms: Sequence[Term]
    """What each slot was taken from."""
    roots: tuple[int, ...]


def capture(roots: Sequence[Term], shared: Container[Term] = ()) -> Template:
    """All that `roots` lead to, short of the `shared` representatives.

    Each `int` or `bool` gets a slot of its own, so that the shape tells nothing of where the integers came from.
    """
    terms: list[Term] = []
    slots: dict[Term, int] = {}
    field_uses: set[int] = set()

    def slot_of(term: Term) -> int:
        root = find(term)
        if root not in slots:
            if root.constructor not in SCALARS:
                slots[root] = len(terms)
            terms.append(first_binding(term))
            return len(terms) - 1
        return slots[root]

    def slot_of_use(field: Term) -> int:
        field_uses.add(len(terms))
        terms.append(field)
        return len(terms) - 1

    root_slots = tuple(map(slot_of, roots))
    shape: list[tuple[str | None, bool, tuple[tuple[Label, int], ...]]] = []
    for slot, term in enumerate(terms):  # The list grows as arguments are met.
        if slot in field_uses:
            shape.append((_FIELD_USE, False, ((0, slot_of(term)),)))
        elif find(term) in shared:
            shape.append((_SHARED, False, ()))
        else:
            place = slot_of_use if term.open else slot_of
            arguments = tuple([(label, place(part)) for label, part in term.arguments.items()])
            shape.append((term.constructor, term.open, arguments))
    return Template(tuple(shape), terms, root_slots)


def instantiate(shape: Shape, origins: Sequence[object], originals: Sequence[Term] = ()) -> list[Term]:
    """A fresh term for each slot. `originals` is needed for a shape that has shared slots."""
    copies = [Term(slot[0], origin=origin) for slot, origin in zip(shape, origins, strict=True)]
    for slot, original in enumerate(originals):
        if shape[slot][0] == _SHARED:
            copies[slot] = original
    for copy, (constructor, is_open, arguments) in zip(copies, shape, strict=True):
        if constructor == _FIELD_USE:
            copy.constructor, copy.parent = None, copies[arguments[0][1]]
        elif arguments:
            copy.arguments, copy.open = {label: copies[slot] for label, slot in arguments}, is_open
    return copies
