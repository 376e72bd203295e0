"""Unification of regular terms by union-find (book, "Solving Constraints with Unification").

There is no occurs check, so a solution may be cyclic. Paths are not compressed: that lets a failed unification be
undone, and lets any thread read solved terms. Union by size keeps the paths logarithmic.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

Label = int | str
_NO_ARGUMENTS: Mapping[Label, Term] = {}


class Term:
    """A variable, or a constructor applied to labelled arguments. Read a term's solution from `find(term)`.

    `Term()` is a variable, `Term("int")` a constant and `Term("&", {0: target})` a compound. An `open` term may
    have more arguments than it lists, and gains them by unification. `origin` is the caller's own.
    """

    __slots__ = ("arguments", "constructor", "open", "origin", "parent", "size")

    def __init__(
        self,
        constructor: str | None = None,
        arguments: Mapping[Label, Term] = _NO_ARGUMENTS,
        origin: object = None,
        open: bool = False,
    ) -> None:
        self.constructor = constructor
        self.arguments = arguments
        self.origin = origin
        self.open = open
        self.parent: Term | None = None
        self.size = 1


class Clash(NamedTuple):
    """The two subterms that cannot be equal, one from each side."""

    left: Term
    right: Term
    label: Label | None = None
    """The argument that only one of them has; None if the constructors differ."""


def find(term: Term) -> Term:
    """The representative of all that `term` is unified with. Equal constants may keep separate ones."""
    while term.parent is not None:
        term = term.parent
    return term


def first_binding(term: Term) -> Term:
    """The term that first gave `term` its constructor and all its labels, which is the best one to explain it."""
    while term.parent is not None and (term.constructor is None or term.open):
        term = term.parent
    return term


def unify(left: Term, right: Term) -> Clash | None:
    """Makes two terms equal, or else changes nothing and tells why."""
    root, child = find(left), find(right)
    # Most equations bind a variable, or hold already. Those cannot fail, and need no trail.
    if root.constructor is None and child.constructor is not None:
        root.parent = child
    elif child.constructor is None and root.constructor is not None:
        child.parent = root
    elif root.constructor != child.constructor or root.constructor is None or _has_parts(root) or _has_parts(child):
        return unify_all([(left, right)])
    return None


def _has_parts(term: Term) -> bool:
    return term.open or bool(term.arguments)


def unify_all(equations: Iterable[tuple[Term, Term]]) -> Clash | None:
    """Solves all of the equations, or none of them."""
    pending = [*equations]
    trail: list[tuple[Term, Term, int, Mapping[Label, Term]]] = []
    for left, right in pending:  # The list grows as compounds are taken apart.
        root, child = find(left), find(right)
        if root is child:
            continue
        if root.constructor is not None and child.constructor is not None:
            if clash := _compare(left, right, root, child):
                for root, child, size, arguments in reversed(trail):
                    child.parent, root.size, root.arguments = None, size, arguments
                return clash
            if not (root.arguments or root.open or child.open):
                continue  # Two constants stay apart, so that each keeps its own origin.
            ours = root.arguments
            pending += [(ours[label], term) for label, term in child.arguments.items() if label in ours]
        if _precedence(child) > _precedence(root):
            root, child = child, root
        trail.append((root, child, root.size, root.arguments))
        child.parent = root
        if child.constructor == root.constructor:
            root.size += child.size
            if root.open:
                root.arguments = {**child.arguments, **root.arguments}
    return None


def _compare(left: Term, right: Term, left_root: Term, right_root: Term) -> Clash | None:
    if left_root.constructor != right_root.constructor:
        return Clash(first_binding(left), first_binding(right))
    if left_root.arguments.keys() != right_root.arguments.keys():
        for has, lacks in (left_root, right_root), (right_root, left_root):
            if not lacks.open:
                for label in has.arguments:
                    if label not in lacks.arguments:
                        return Clash(first_binding(left), first_binding(right), label)
    return None


def _precedence(term: Term) -> tuple[bool, bool, int]:
    """The representative is the term that says most, and among equals the one with the larger class."""
    return term.constructor is not None, not term.open, term.size
