"""The links of a recursive record type: its fields that point to more records of the same kind."""

from collections.abc import Mapping

from analyses.semantics.types.view import Type

_BACKWARD = ("prev", "pred", "par", "back", "up", "before")


def backwardness(name: str) -> tuple[bool, str]:
    """Of two links that mirror each other, the greater counts as leading back. Either would be sound."""
    return name.lower().startswith(_BACKWARD), name


def links_of(pointer: Type) -> tuple[str, ...]:
    """Those of its target. One that leads back comes last."""
    fields = _record_behind(pointer)
    links = [
        name
        for name, inner in fields.items()
        if name in (onward := _record_behind(inner)) and onward.keys() <= fields.keys()
    ]
    return tuple(sorted(links, key=backwardness))


def _record_behind(pointer: Type) -> Mapping[str, Type]:
    return pointer.target.fields if pointer.kind == "pointer" else {}


def is_list(pointer: Type) -> bool:
    """Its target has one link, and so has each type of cell that this leads to. Only then is its length defined."""
    links, met = links_of(pointer), {pointer}
    while len(links) == 1 and (pointer := pointer.target.fields[links[0]]) not in met:
        met.add(pointer)
        if (onward := links_of(pointer)) != links:
            return not onward
    return len(links) == 1


def children(links: tuple[str, ...]) -> tuple[str, ...]:
    """The links but for one whose name says that it leads back."""
    return links[:-1] if len(links) > 1 and backwardness(links[-1])[0] else links
