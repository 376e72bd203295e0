"""A solved type, and how it is written."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import count
from typing import Literal, TypeVar, cast

from analyses.limits import MAX_TYPE_CHARACTERS
from analyses.semantics.types.terms import (
    ARRAY,
    BOOL,
    FUNCTION,
    INT,
    POINTER,
    RECORD,
    RESULT,
    SCALARS,
    TARGET,
    parameters_of,
)
from analyses.solvers.unification import Term, find

Kind = Literal["int", "bool", "array", "pointer", "function", "record", "unknown"]

ELLIPSIS = "…"
_MOST_CHARACTERS = {
    None: len("α99"),
    INT: len(INT),
    BOOL: len(BOOL),
    ARRAY: len("[]"),
    POINTER: len("&"),
    FUNCTION: len("() -> "),
    RECORD: len("{..}"),
}
_LETTERS = "αβγδεζηθικλνξπρστυφχψω"  # Without μ, which binds, and omicron, which reads as a Latin letter.

_Node = TypeVar("_Node", bound=Hashable)


class Type:
    """A node of a graph that may have cycles. Two types are `==` if inference unified them, or are the same scalar."""

    __slots__ = ("_solution", "_term")

    def __init__(self, term: Term, solution: Callable[[Term], Term] = find) -> None:
        self._term = solution(term)
        self._solution = solution

    @property
    def kind(self) -> Kind:
        return cast(Kind, self._term.constructor or "unknown")

    @property
    def target(self) -> Type:
        """What a pointer points to, or an array holds; unknown for any other kind."""
        return self._part(self._term.arguments[TARGET] if self.kind in (POINTER, ARRAY) else Term())

    @property
    def parameters(self) -> tuple[Type, ...]:
        return tuple(map(self._part, parameters_of(self._term))) if self.kind == FUNCTION else ()

    @property
    def result(self) -> Type:
        """What a function returns; unknown for any other kind."""
        return self._part(self._term.arguments[RESULT] if self.kind == FUNCTION else Term())

    @property
    def fields(self) -> Mapping[str, Type]:
        """A record's fields, sorted by name."""
        arguments = self._term.arguments if self.kind == RECORD else {}
        return {str(name): self._part(arguments[name]) for name in sorted(arguments)}

    @property
    def open(self) -> bool:
        """The record is known from its uses alone, so it may have more fields."""
        return self._term.open

    def may_be_too_long(self) -> bool:
        """Whether `str` may cut the type short. Much quicker than finding out."""
        return self._room_left(self._term, MAX_TYPE_CHARACTERS, set()) < 0

    def _room_left(self, term: Term, room: int, around: set[Term]) -> int:
        if term in around:
            return room - len("μα1.α1")
        room -= _MOST_CHARACTERS[term.constructor]
        around.add(term)
        for label, part in term.arguments.items():
            if room < 0:
                break
            if term.constructor not in (POINTER, ARRAY):
                room -= len(f"{label}: , " if term.constructor == RECORD else ", ")
            room = self._room_left(self._solution(part), room, around)
        around.remove(term)
        return room

    def _part(self, term: Term) -> Type:
        return Type(term, self._solution)

    def _identity(self) -> Hashable:
        return self._term.constructor if self._term.constructor in SCALARS else self._term

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Type) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __str__(self) -> str:
        return show_together([self])[0]

    def __repr__(self) -> str:
        return f"Type({self})"


def show_together(types: Sequence[Type], limit: int = MAX_TYPE_CHARACTERS) -> list[str]:
    """Writes each type in its smallest form, cut to `limit` characters. A letter means the same in all of them."""
    return list(show_in_turn(types, limit))


def show_in_turn(types: Iterable[Type], limit: int = MAX_TYPE_CHARACTERS) -> Iterator[str]:
    """`show_together`, one type at a time, for a caller that may stop early."""
    letters: dict[Hashable, str] = {}
    return (shown.kind if shown.kind in SCALARS else _Writer(shown, limit).text(letters) for shown in types)


def _layout(shown: Type) -> list[str | Type]:
    """The outermost level of a type's notation."""
    match shown.kind:
        case "pointer":
            return ["&", shown.target]
        case "array":
            return ["[", shown.target, "]"]
        case "function":
            listed = [piece for parameter in shown.parameters for piece in (", ", parameter)]
            return ["(", *listed[1:], ") -> ", shown.result]
        case "record":
            listed = [piece for name, field in shown.fields.items() for piece in (", ", f"{name}: ", field)]
            return ["{", *listed[1:], ", ..}" if shown.open else "}"]
    return [shown.kind] if shown.kind in SCALARS else []


def _smallest_form(root: Type, limit: int) -> Mapping[Type, Type]:
    """Maps each part of a type to the first that is equal to it. Empty for a type with too many parts to show."""
    parts = [root]
    heads: dict[Type, Hashable] = {root: None}
    children: dict[Type, list[Type]] = {}
    for part in parts:
        if len(parts) > limit:
            return {}
        layout = _layout(part)
        # What is not known of a variable or an open record may differ from one to the next.
        unique = part.kind == "unknown" or part.open
        heads[part] = part if unique else tuple(piece if isinstance(piece, str) else None for piece in layout)
        children[part] = [piece for piece in layout if isinstance(piece, Type)]
        for child in children[part]:
            if child not in heads:
                heads[child] = None
                parts.append(child)
    classes = equivalence_classes(heads, children)
    first: dict[int, Type] = {}
    return {part: first.setdefault(classes[part], part) for part in parts}


def equivalence_classes(heads: Mapping[_Node, Hashable], children: Mapping[_Node, Sequence[_Node]]) -> dict[_Node, int]:
    """Numbers the nodes by partition refinement: two get the same number if they unfold to the same infinite tree."""
    parents: dict[_Node, list[_Node]] = {node: [] for node in heads}
    for node in heads:
        for child in children[node]:
            parents[child].append(node)
    classes = dict.fromkeys(heads, 0)
    sizes = Counter({0: len(heads)})
    numbers = count(1)
    unsettled = set(heads)
    while unsettled:
        splits: defaultdict[int, defaultdict[Hashable, list[_Node]]] = defaultdict(lambda: defaultdict(list))
        for node in unsettled:
            splits[classes[node]][heads[node], *[classes[child] for child in children[node]]].append(node)
        unsettled = set()
        for old, split in splits.items():
            parts = sorted(split.values(), key=len)
            if sum(map(len, parts)) == sizes[old]:
                parts.pop()  # The largest part keeps the number, so its parents need no second look.
            for part in parts:
                new = next(numbers)
                sizes[old] -= len(part)
                sizes[new] = len(part)
                for node in part:
                    classes[node] = new
                    unsettled.update(parents[node])
    return classes


class _Writer:
    """Writes one type. Variables are named last, as only the inside of a type shows whether it needs a `μ`."""

    def __init__(self, root: Type, limit: int) -> None:
        self._limit = limit
        self._write_all(root, {})
        if self._recursive or self._length > self._limit:
            self._write_all(root, _smallest_form(root, limit))

    def _write_all(self, root: Type, smallest: Mapping[Type, Type]) -> None:
        self._smallest = smallest
        self._pieces: list[tuple[str, Type | None]] = []
        """Each is a format with a place for the letter of its type, or plain text."""
        self._around: dict[Type, int] = {}
        self._length = 0
        self._recursive = False
        self._write(root)

    def _write(self, shown: Type) -> None:
        shown = self._smallest.get(shown, shown)
        if shown in self._around:
            self._recursive = True
            self._pieces[self._around[shown]] = "μ{}.", shown
        if shown in self._around or shown.kind == "unknown":
            self._pieces.append(("{}", shown))
            self._length += 1
            return
        self._around[shown] = len(self._pieces)
        self._pieces.append(("", None))
        for piece in _layout(shown):
            if self._length > self._limit:
                break
            if isinstance(piece, str):
                self._pieces.append((piece, None))
                self._length += len(piece)
            else:
                self._write(piece)
        del self._around[shown]

    def text(self, letters: dict[Hashable, str]) -> str:
        text = "".join(
            piece if named is None else piece.format(letters.setdefault(named, _letter(len(letters))))
            for piece, named in self._pieces
        )
        return text if len(text) <= self._limit else text[: self._limit - 1] + ELLIPSIS


def _letter(index: int) -> str:
    lap, place = divmod(index, len(_LETTERS))
    return f"{_LETTERS[place]}{lap or ''}"
